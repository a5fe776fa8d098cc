/* Times hypre's PFMG, SMG and BoomerAMG under CG, set-up included, for grid_peers.py.
 *
 * Usage: seamline-bench-hypre-grids NX NY NZ PERIODIC. X is the fastest axis, and NZ is 1 in 2D.
 * PERIODIC has a bit for each periodic axis. Standard input has doubles: b, and then each cell's
 * diagonal and its entries toward the cell before along each axis.
 *
 * A solver runs with each of the settings that hypre's manual offers for diffusion, and prints a
 * row for each. */
#include <stdlib.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <HYPRE_struct_ls.h>
#include <cli.h>

#define TOLERANCE 1e-8
enum { MOST_STEPS = 80 };

typedef struct system_of_grid {
    HYPRE_Int dimensions, high[3], stride[3], period[3], count;
    double *b, *rows;
} system_of_grid;

static void tell(const char *name, double start, HYPRE_Int steps, double residual) {
    printf("%s %g %d %g\n", name, seconds_now() - start, (int)steps, residual);
}

/* PFMG has weighted Jacobi on Galerkin grids, or with `red_black_sweeps` that many sweeps of
 * symmetric red-black Gauss-Seidel on grids that keep the stencil. */
static void run_structured(const system_of_grid *g, bool is_smg, int red_black_sweeps) {
    HYPRE_Int low[3] = {0}, *high = (HYPRE_Int *)g->high, steps = 0;
    HYPRE_StructGrid grid;
    HYPRE_StructStencil stencil;
    HYPRE_StructMatrix matrix;
    HYPRE_StructVector v[2];
    HYPRE_StructSolver cg, cycle;
    double residual = 0;
    HYPRE_StructGridCreate(MPI_COMM_WORLD, g->dimensions, &grid);
    HYPRE_StructGridSetExtents(grid, low, high);
    HYPRE_StructGridSetPeriodic(grid, (HYPRE_Int *)g->period);
    HYPRE_StructGridAssemble(grid);
    HYPRE_StructStencilCreate(g->dimensions, g->dimensions + 1, &stencil);
    for (int entry = 0; entry <= g->dimensions; entry++)
        HYPRE_StructStencilSetElement(stencil, entry,
                                      (HYPRE_Int[]){-(entry == 1), -(entry == 2), -(entry == 3)});
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &matrix);
    HYPRE_StructMatrixSetSymmetric(matrix, 1);
    HYPRE_StructMatrixInitialize(matrix);
    HYPRE_StructMatrixSetBoxValues(matrix, low, high, g->dimensions + 1, (HYPRE_Int[]){0, 1, 2, 3},
                                   g->rows);
    HYPRE_StructMatrixAssemble(matrix);
    for (int at = 0; at < 2; at++) {
        HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, v + at);
        HYPRE_StructVectorInitialize(v[at]);
        if (at == 0)
            HYPRE_StructVectorSetBoxValues(v[at], low, high, g->b);
        HYPRE_StructVectorAssemble(v[at]);
    }
    const double start = seconds_now();
    HYPRE_StructPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_StructPCGSetTol(cg, TOLERANCE);
    HYPRE_StructPCGSetTwoNorm(cg, 1);
    HYPRE_StructPCGSetMaxIter(cg, MOST_STEPS);
#define ONE_CYCLE(KIND)                                 \
    HYPRE_Struct##KIND##Create(MPI_COMM_WORLD, &cycle); \
    HYPRE_Struct##KIND##SetMaxIter(cycle, 1);           \
    HYPRE_Struct##KIND##SetTol(cycle, 0);               \
    HYPRE_Struct##KIND##SetZeroGuess(cycle);            \
    HYPRE_StructPCGSetPrecond(cg, HYPRE_Struct##KIND##Solve, HYPRE_Struct##KIND##Setup, cycle)
    if (is_smg) {
        ONE_CYCLE(SMG);
    } else {
        ONE_CYCLE(PFMG);
    }
    if (red_black_sweeps) {
        HYPRE_StructPFMGSetRelaxType(cycle, 2);
        HYPRE_StructPFMGSetRAPType(cycle, 1);
        HYPRE_StructPFMGSetNumPreRelax(cycle, red_black_sweeps);
        HYPRE_StructPFMGSetNumPostRelax(cycle, red_black_sweeps);
    }
    HYPRE_StructPCGSetup(cg, matrix, v[0], v[1]);
    HYPRE_StructPCGSolve(cg, matrix, v[0], v[1]);
    HYPRE_StructPCGGetNumIterations(cg, &steps);
    HYPRE_StructPCGGetFinalRelativeResidualNorm(cg, &residual);
    tell(is_smg ? "SMG" : "PFMG", start, steps, residual);
}

static HYPRE_ParVector make_vector(const system_of_grid *g, const double *values) {
    HYPRE_IJVector vector;
    void *object = NULL;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, g->count - 1, &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    for (HYPRE_BigInt i = 0; i < g->count && values; i++)
        HYPRE_IJVectorSetValues(vector, 1, &i, values + i);
    HYPRE_IJVectorAssemble(vector);
    HYPRE_IJVectorGetObject(vector, &object);
    return object;
}

/* The defaults are HMIS coarsening, and extended+i interpolation with 4 entries a row. */
static void run_algebraic(const system_of_grid *g, int aggressive_levels) {
    const int64_t each = g->dimensions + 1;
    HYPRE_IJMatrix rows;
    HYPRE_Solver cg, cycle;
    HYPRE_Int steps = 0;
    void *matrix = NULL;
    double residual = 0;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, g->count - 1, 0, g->count - 1, &rows);
    HYPRE_IJMatrixSetObjectType(rows, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(rows);
    for (HYPRE_BigInt i = 0; i < g->count; i++) {
        HYPRE_BigInt columns[7] = {i};
        double values[7] = {g->rows[each * i]};
        HYPRE_Int used = 1;
        for (int term = 0; term < 2 * g->dimensions; term++) {
            const HYPRE_BigInt size = g->high[term / 2] + 1, index = i / g->stride[term / 2] % size;
            const HYPRE_BigInt beside = (index + (term % 2 ? 1 : size - 1)) % size;
            columns[used] = i + (beside - index) * g->stride[term / 2];
            values[used] = g->rows[each * (term % 2 ? columns[used] : i) + 1 + term / 2];
            used += values[used] != 0;
        }
        HYPRE_IJMatrixSetValues(rows, 1, &used, &i, columns, values);
    }
    HYPRE_IJMatrixAssemble(rows);
    HYPRE_IJMatrixGetObject(rows, &matrix);
    HYPRE_ParVector b = make_vector(g, g->b), u = make_vector(g, NULL);
    const double start = seconds_now();
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_ParCSRPCGSetTol(cg, TOLERANCE);
    HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
    HYPRE_ParCSRPCGSetMaxIter(cg, MOST_STEPS);
    HYPRE_BoomerAMGCreate(&cycle);
    HYPRE_BoomerAMGSetMaxIter(cycle, 1);
    HYPRE_BoomerAMGSetTol(cycle, 0);
    HYPRE_BoomerAMGSetStrongThreshold(cycle, g->dimensions == 3 ? 0.5 : 0.25);
    HYPRE_BoomerAMGSetAggNumLevels(cycle, aggressive_levels);
    HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, cycle);
    HYPRE_ParCSRPCGSetup(cg, matrix, b, u);
    HYPRE_ParCSRPCGSolve(cg, matrix, b, u);
    HYPRE_ParCSRPCGGetNumIterations(cg, &steps);
    HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(cg, &residual);
    tell("BoomerAMG", start, steps, residual);
}

/* The process ends with its solves, and so frees nothing of hypre's. */
int main(int argc, char **argv) {
    system_of_grid g = {.count = 1};
    pool memory = {0};
    for (int axis = 0; axis < 3; axis++) {
        int32_t size = 0, periodic = 0;
        if (argc != 5 || !read_small_count("a size", argv[1 + axis], 1, &size) ||
            !read_small_count("periodic", argv[4], 0, &periodic))
            return EXIT_BAD_INPUT;
        g.high[axis] = size - 1;
        g.period[axis] = periodic >> axis & 1 ? size : 0;
        g.stride[axis] = g.count;
        g.count *= size;
    }
    g.dimensions = g.high[2] ? 3 : 2;
    const size_t values = (size_t)g.count * (size_t)(g.dimensions + 2);
    g.b = take(&memory, (int64_t)values, sizeof *g.b);
    if (!g.b || fread(g.b, sizeof *g.b, values, stdin) != values)
        return EXIT_BAD_INPUT;
    g.rows = g.b + g.count;
    int provided = 0; /* Seamline starts threads, but only this one calls MPI. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    HYPRE_Init();
    for (int sweeps = 0; sweeps <= 2; sweeps++)
        run_structured(&g, false, sweeps);
    run_structured(&g, true, 0);
    run_algebraic(&g, 0);
    run_algebraic(&g, 1);
    drain(&memory);
    return MPI_Finalize();
}
