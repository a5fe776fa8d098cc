/* The entry points of the CPU's kernels. Each .c file of this folder is compiled for each precision
 * and instruction set, and the build names the pair as TARGET, such as avx2_64. */
#ifndef SEAM_CPU_ENTRY_H
#define SEAM_CPU_ENTRY_H

#include "../grid/steps.h"
#include "../multigrid/program.h"

/* One thread's share of a batch: tiles first <= number < stop, which are at least one. */
typedef struct assignment {
    const batch *b;
    char *const *data; /* of each array */
    char *factors;
    void *scratch; /* b->workspace.size vectors, aligned to 64 bytes */
    i64 first, stop;
    /* The iterative methods. */
    const cycle_program *cycles;
    const cycle_step *steps;
    const batch *coarse;
    /* A gradient: the same lines, with an array for the derivative by each input that has one. */
    const batch *adjoints;
    char *const *adjoint_data;
} assignment;

typedef void tile_kernel(const assignment *work, failures *found);

/* A step of the grid multigrid, for one thread. grid/work.h says what the blocks are. */
typedef struct grid_call {
    const grid_step *step;
    const grid_level *fine, *coarse;
    void *all, *second;
    void *scratch; /* for lines */
    double *sums;  /* GRID_SUMS for each piece of the step */
} grid_call;

/* Runs its pieces first <= piece < stop. */
typedef void grid_kernel(const grid_call *call, i64 first, i64 stop);

#define WITH_TARGET(name, target) name##_##target
#define FOR_TARGET(name, target) WITH_TARGET(name, target)

/* Defines the entry point `name` of this build. */
#define ENTRY_POINT(name)                 \
    tile_kernel FOR_TARGET(name, TARGET); \
    void FOR_TARGET(name, TARGET)(const assignment *work, failures *found)

#define MEMORY_OF(work) \
    { (work)->data, (work)->factors, (work)->scratch }

#endif
