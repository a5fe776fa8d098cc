/* The simple case: whole columns shared out among the ranks. Each rank calls seam_solve() on its
 * own, and the library sends nothing. */
#include <math.h>
#include <mpi.h>
#include <seamline.h>
#include <stdio.h>

enum { COLUMNS = 1000, NODES = 65 };

int main(int argc, char **argv) {
    static double snow_depth[COLUMNS], u[COLUMNS][NODES], surface_flux[COLUMNS];
    const double gamma[] = {0.3, 2.2}; /* snow on ice, 2 m in all */
    int rank = 0, ranks = 1;
    int provided = 0; /* Seamline starts threads, but only this one calls MPI. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int first = COLUMNS * rank / ranks, mine = COLUMNS * (rank + 1) / ranks - first;
    for (int c = 0; c < mine; c++)
        snow_depth[c] = 0.5 * (first + c) / COLUMNS;

    const seam_problem problem = {.size = sizeof problem,
                                  .nodes = NODES,
                                  .lines = {mine},
                                  .length = seam_constant(2),
                                  .gamma = seam_layers(gamma, 1, 0),
                                  .max_interfaces = 1,
                                  .interfaces = seam_per_line(snow_depth),
                                  .left = {.value = seam_constant(-20)}};
    const seam_result result = {.size = sizeof result,
                                .u = seam_strided(u, 1, NODES),
                                .interface_flux = {seam_per_line(surface_flux)}};
    seam_report report = {.size = sizeof report};
    if (seam_solve(&problem, &result, NULL, &report) != SEAM_OK) {
        (void)fprintf(stderr, "rank %d: %s\n", rank, report.message);
        MPI_Abort(MPI_COMM_WORLD, 1);
    }

    double sums[2] = {0, 0}; /* ours, and from the series resistance */
    for (int c = 0; c < mine; c++) {
        sums[0] += surface_flux[c] / COLUMNS;
        sums[1] += 20 / (snow_depth[c] / gamma[0] + (2 - snow_depth[c]) / gamma[1]) / COLUMNS;
    }
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        printf("mean heat loss %.6f W/m2 on %d ranks; exact %.6f\n", sums[0], ranks, sums[1]);
    MPI_Finalize();
    return !(fabs(sums[0] - sums[1]) < 1e-10);
}
