/* Lines that run through all the ranks: -u'' = 2 with u = 0 at both ends, so u = x (1 - x). */
#include <math.h>
#include <seamline_mpi.h>
#include <stdio.h>

enum { LINES = 100, NODES = 50 }; /* on each rank */

int main(int argc, char **argv) {
    static double u[LINES][NODES];
    int rank = 0, ranks = 1;
    int provided = 0; /* Seamline starts threads, but only this one calls MPI. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const double h = 1.0 / (NODES * ranks - 1);

    const seam_problem piece = {.size = sizeof piece,
                                .form = SEAM_FORM_CONDUCTANCE,
                                .nodes = NODES,
                                .lines = {LINES},
                                .k = seam_constant(1 / h),
                                .b = seam_constant(2 * h),
                                .left = {.kind = SEAM_END_DIRICHLET},
                                .right = {.kind = SEAM_END_DIRICHLET}};
    const seam_result result = {.size = sizeof result, .u = seam_strided(u, 1, NODES)};
    seam_report report = {.size = sizeof report};
    const seam_status status = seam_mpi_solve(MPI_COMM_WORLD, &piece, &result, NULL, &report);

    const double x = h * (rank * NODES + 1), error = fabs(u[0][1] - x * (1 - x));
    printf("rank %d: error %.1e %s\n", rank, error, report.message);
    MPI_Finalize();
    return !(status == SEAM_OK && error < 1e-13);
}
