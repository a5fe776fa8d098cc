/* Line solves along each axis of a cube, beside hypre's cyclic reduction.
 *
 * Usage: mpiexec -n CORES seamline-bench-hypre [SIZE]
 *
 * Debian's hypre has no threads, so both solvers run one rank for each core, and each rank has a
 * slab of whole lines. hypre's set-up is not timed. Seamline is timed both with stored factors and
 * without, where it does its set-up in every solve. */
#include <math.h>
#include <stdlib.h>

#include <HYPRE_struct_ls.h>
#include <cli.h>
#include <median.h>
#include <random.h>

enum { ROUNDS = 7, FRESH = 0, STORED, HYPRE, SOLVERS };

/* Axis 0 is the fastest, as in hypre. */
typedef struct slab {
    HYPRE_Int low[3], high[3];
    int64_t size[3], stride[3], count;
    double *k, *s, *b, *u, *exact, *rows;
} slab;

static bool make_slab(slab *g, int n, int axis, pool *memory) {
    int rank = 0, ranks = 1;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    g->count = 1;
    for (int a = 0; a < 3; a++) {
        const bool split = a == (axis == 2 ? 1 : 2);
        g->low[a] = split ? n * rank / ranks : 0;
        g->high[a] = (split ? n * (rank + 1) / ranks : n) - 1;
        g->size[a] = g->high[a] - g->low[a] + 1;
        g->stride[a] = g->count;
        g->count *= g->size[a];
    }
    double **const arrays[] = {&g->k, &g->s, &g->b, &g->u, &g->exact, &g->rows};
    for (int a = 0; a < COUNT(arrays); a++)
        NEED(*arrays[a] = take(memory, g->count * (arrays[a] == &g->rows ? 2 : 1), sizeof(double)));
    uint64_t seed = (uint64_t)rank;
    const int64_t step = g->stride[axis];
    for (int64_t at = 0; at < g->count; at++) {
        g->k[at] = at / step % n == n - 1 ? 0 : 1 + 9 * random_unit(&seed);
        g->s[at] = 0.1 + random_unit(&seed);
        g->exact[at] = random_unit(&seed);
    }
    for (int64_t at = 0; at < g->count; at++) {
        const double before = at / step % n ? g->k[at - step] : 0;
        g->rows[2 * at] = -before;
        g->rows[2 * at + 1] = g->s[at] + before + g->k[at];
        g->b[at] = g->rows[2 * at + 1] * g->exact[at] -
                   (before > 0 ? before * g->exact[at - step] : 0) -
                   (g->k[at] > 0 ? g->k[at] * g->exact[at + step] : 0);
    }
    return true;
}

typedef struct peer {
    HYPRE_StructGrid grid;
    HYPRE_StructStencil stencil;
    HYPRE_StructMatrix matrix;
    HYPRE_StructVector vectors[2];
    HYPRE_StructSolver solver;
} peer;

/* With symmetric storage, which halves what hypre reads of the matrix. */
static void open_peer(peer *p, slab *g, int axis) {
    HYPRE_Int offsets[2][3] = {{0}};
    offsets[0][axis] = -1;
    HYPRE_StructGridCreate(MPI_COMM_WORLD, 3, &p->grid);
    HYPRE_StructGridSetExtents(p->grid, g->low, g->high);
    HYPRE_StructGridAssemble(p->grid);
    HYPRE_StructStencilCreate(3, 2, &p->stencil);
    for (int entry = 0; entry < 2; entry++)
        HYPRE_StructStencilSetElement(p->stencil, entry, offsets[entry]);
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, p->grid, p->stencil, &p->matrix);
    HYPRE_StructMatrixSetSymmetric(p->matrix, 1);
    HYPRE_StructMatrixInitialize(p->matrix);
    HYPRE_StructMatrixSetBoxValues(p->matrix, g->low, g->high, 2, (HYPRE_Int[]){0, 1}, g->rows);
    HYPRE_StructMatrixAssemble(p->matrix);
    for (int v = 0; v < 2; v++) {
        HYPRE_StructVectorCreate(MPI_COMM_WORLD, p->grid, p->vectors + v);
        HYPRE_StructVectorInitialize(p->vectors[v]);
        HYPRE_StructVectorSetBoxValues(p->vectors[v], g->low, g->high, v ? g->u : g->b);
        HYPRE_StructVectorAssemble(p->vectors[v]);
    }
    HYPRE_StructCycRedCreate(MPI_COMM_WORLD, &p->solver);
    HYPRE_StructCycRedSetTDim(p->solver, axis);
    HYPRE_StructCycRedSetup(p->solver, p->matrix, p->vectors[0], p->vectors[1]);
}

static void close_peer(peer *p) {
    HYPRE_StructCycRedDestroy(p->solver);
    HYPRE_StructVectorDestroy(p->vectors[0]);
    HYPRE_StructVectorDestroy(p->vectors[1]);
    HYPRE_StructMatrixDestroy(p->matrix);
    HYPRE_StructStencilDestroy(p->stencil);
    HYPRE_StructGridDestroy(p->grid);
}

static seam_array lines_of(const slab *g, double *data, int axis) {
    return (seam_array){.data = data,
                        .stride = g->stride[axis],
                        .line_stride = {g->stride[(axis + 1) % 3], g->stride[(axis + 2) % 3]}};
}

static double check_and_spoil(const slab *g) {
    double most = 0;
    for (int64_t at = 0; at < g->count; at++) {
        most = fmax(most, isnan(g->u[at]) ? INFINITY : fabs(g->u[at] - g->exact[at]));
        g->u[at] = NAN;
    }
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return most;
}

/* Returns the largest error of any solve. */
static double time_axis(slab *g, int axis, double seconds[SOLVERS][ROUNDS]) {
    const seam_problem problem = {.size = sizeof problem,
                                  .form = SEAM_FORM_CONDUCTANCE,
                                  .nodes = g->size[axis],
                                  .line_axes = 2,
                                  .lines = {g->size[(axis + 1) % 3], g->size[(axis + 2) % 3]},
                                  .k = lines_of(g, g->k, axis),
                                  .s = lines_of(g, g->s, axis),
                                  .b = lines_of(g, g->b, axis)};
    const seam_result result = {.size = sizeof result, .u = lines_of(g, g->u, axis)};
    seam_plan *plan = NULL;
    seam_plan_create(&plan, &problem, &result, &(seam_options){sizeof(seam_options), .threads = 1},
                     NULL);
    seam_plan_factor(plan, &problem, NULL);
    peer p;
    open_peer(&p, g, axis);
    double error = 0;
    for (int turn = 0; turn < ROUNDS * SOLVERS; turn++) {
        const int solver = turn % SOLVERS;
        MPI_Barrier(MPI_COMM_WORLD);
        const double start = MPI_Wtime();
        if (solver == HYPRE)
            HYPRE_StructCycRedSolve(p.solver, p.matrix, p.vectors[0], p.vectors[1]);
        else
            (solver == STORED ? seam_plan_solve_factored : seam_plan_solve)(plan, &problem, &result,
                                                                            NULL);
        MPI_Barrier(MPI_COMM_WORLD);
        seconds[solver][turn / SOLVERS] = MPI_Wtime() - start;
        if (solver == HYPRE)
            HYPRE_StructVectorGetBoxValues(p.vectors[1], g->low, g->high, g->u);
        error = fmax(error, check_and_spoil(g));
    }
    close_peer(&p);
    seam_plan_destroy(plan);
    return error;
}

static void print_axis(int axis, double seconds[SOLVERS][ROUNDS], double error) {
    double ratios[2][ROUNDS];
    for (int at = 0; at < 2 * ROUNDS; at++)
        ratios[at % 2][at / 2] = seconds[HYPRE][at / 2] / seconds[at % 2][at / 2];
    printf("%-8s %8.1f", (const char *[]){"fastest", "middle", "slowest"}[axis],
           1e3 * median(seconds[HYPRE], ROUNDS));
    for (int solver = FRESH; solver <= STORED; solver++) {
        const double middle = median(ratios[solver], ROUNDS);
        printf(" %11.1f %5.2f (%.2f-%.2f)", 1e3 * median(seconds[solver], ROUNDS), middle,
               ratios[solver][0], ratios[solver][ROUNDS - 1]);
    }
    printf(" %7.0e\n", error);
}

int main(int argc, char **argv) {
    int rank = 0, ranks = 1, wrong = 0;
    int64_t n = 256;
    int provided = 0; /* Seamline starts threads, but only this one calls MPI. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (!read_count("SIZE", argc > 1 ? argv[1] : NULL, ranks + 1, 1024, &n))
        MPI_Abort(MPI_COMM_WORLD, EXIT_BAD_INPUT);
    HYPRE_Init();
    if (rank == 0)
        printf("# %lld^3 unknowns on %d ranks; medians of %d rounds, and each ratio's range\n"
               "axis     hypre ms    fresh ms ratio             factored ms ratio               "
               "error\n",
               (long long)n, ranks, ROUNDS);
    for (int axis = 0; axis < 3; axis++) {
        pool memory = {0};
        slab g = {0};
        double seconds[SOLVERS][ROUNDS];
        if (!make_slab(&g, (int)n, axis, &memory))
            MPI_Abort(MPI_COMM_WORLD, EXIT_BAD_INPUT);
        const double error = time_axis(&g, axis, seconds);
        wrong |= !(error < 1e-12);
        if (rank == 0)
            print_axis(axis, seconds, error);
        drain(&memory);
    }
    HYPRE_Finalize();
    MPI_Finalize();
    return wrong;
}
