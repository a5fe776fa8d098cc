/* The entry points of each build of the CPU's kernels. */
#ifndef SEAM_CPU_ENTRY_H
#define SEAM_CPU_ENTRY_H

#include "../grid/steps.h"
#include "../multigrid/program.h"

/* One thread's share of a batch: tiles first <= number < stop. */
typedef struct assignment {
    const batch *b;
    char *const *data; /* of each array */
    char *factors;
    void *scratch; /* b->room.size vectors, aligned to 64 bytes */
    i64 first, stop;
    /* The iterative methods. */
    const cycle_program *cycles;
    const cycle_step *steps;
    const batch *coarse;
    /* A gradient: the same lines, with an array for the derivative by each input that has one. */
    const batch *adjoints;
    char *const *adjoint_data;
} assignment;

/* Runs pieces first <= part < stop of a step, and adds to its GRID_SUMS sums. */
typedef void grid_kernel(const grid_step *step, void *all, i64 first, i64 stop, double *sums);

typedef struct cpu_kernel {
    int lanes;
    void (*run)(const assignment *work, failures *found);
    grid_kernel *run_grid; /* NULL in the scalar build */
} cpu_kernel;

#endif
