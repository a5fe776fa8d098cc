/* The one entry point of each build of the CPU's kernels. */
#ifndef SEAM_CPU_ENTRY_H
#define SEAM_CPU_ENTRY_H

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
    const batch *pulls;
    char *const *pull_data;
} assignment;

typedef struct cpu_kernel {
    int lanes;
    void (*run)(const assignment *work, failures *found);
} cpu_kernel;

#endif
