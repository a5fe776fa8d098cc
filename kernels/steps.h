/* The steps that the host strings together into an iterative solve. Plain data, like job.h. */
#ifndef SEAM_STEPS_H
#define SEAM_STEPS_H

#include "job.h"

/* Each name is a function in the kernels, and a kernel on a device. A step runs for a range of
 * rows j that do not depend on each other. Those that act on a whole pack run for j = 0 only. */
#define EACH_STEP(X)                                                                               \
    X(begin_iteration)                                                                             \
    X(start_values)                                                                                \
    X(start_ghosts)                                                                                \
    X(ghosted_diagonal)                                                                            \
    X(assemble)                                                                                    \
    X(coarsen)                                                                                     \
    X(rediscretize)                                                                                \
    X(smooth_ghosted)                                                                              \
    X(smooth_ghosts)                                                                               \
    X(smooth)                                                                                      \
    X(smooth_in_order)                                                                             \
    X(jacobi_ghosts)                                                                               \
    X(jacobi_nodes)                                                                                \
    X(defect_ghosts)                                                                               \
    X(defect_condensed)                                                                            \
    X(defect_ghosted)                                                                              \
    X(defect)                                                                                      \
    X(restrict_by_resistance)                                                                      \
    X(restrict_sides)                                                                              \
    X(restrict_conditions)                                                                         \
    X(export_sources)                                                                              \
    X(import_solution)                                                                             \
    X(interpolate_by_resistance)                                                                   \
    X(interpolate_ghosts)                                                                          \
    X(interpolate_sides)                                                                           \
    X(interpolate_side_ghosts)                                                                     \
    X(norms)                                                                                       \
    X(judge)                                                                                       \
    X(end_iteration)

#define STEP_NUMBER(name) STEP_##name,
enum {
    EACH_STEP(STEP_NUMBER) STEP_KERNELS,
    STEP_SOLVE_COARSEST = STEP_KERNELS /* the direct solve, which the host does */
};

typedef struct cycle_step {
    i32 kind;
    i32 fine, coarse;        /* the grids that it works on */
    i32 first, every, count; /* rows first, first + every, ... */
} cycle_step;

enum { NORM_BLOCK = 256 }; /* rows for each partial norm */

/* The iteration's options. Reals are passed as bits: see from_bits(). */
typedef struct control {
    i64 tolerance, mu_d, mu_n;
    i64 least_amplification; /* the error is taken to be at least this many updates */
    i64 least_gain;          /* an update counts as progress below this share of the smallest */
    i32 max_cycles;
    i32 patience; /* cycles without progress before a line is given up */
    i32 trusted_cycle; /* the first cycle whose update may declare convergence */
    i32 has_guess;
    i32 one_interface;
    i32 reserved;
} control;

#endif
