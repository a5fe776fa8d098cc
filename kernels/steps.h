/* The steps that the host strings together into an iterative solve. Plain data, like job.h. */
#ifndef SEAM_STEPS_H
#define SEAM_STEPS_H

#include "job.h"

/* Each name is a function in the kernels. These act on a whole pack, and run for one j only. */
/* clang-format off */
#define EACH_PACK_STEP(X) \
    X(begin_iteration) X(start_ghosts) X(find_peak) X(rediscretize) X(assemble_cuts) \
    X(smooth_cuts) X(smooth_ghosts) X(smooth_in_order) X(jacobi_ghosts) X(defect_cuts) \
    X(restrict_conditions) X(import_solution) X(interpolate_ghosts) X(interpolate_side_ghosts) \
    X(find_slowness) X(bound_error) X(judge) X(end_iteration)
/* clang-format on */

/* These run for a range of rows j that do not depend on each other. */
/* clang-format off */
#define EACH_ROW_STEP(X) \
    X(start_values) X(ghosted_diagonal) X(assemble) X(coarsen) X(smooth) X(smooth_from_zero) \
    X(jacobi_nodes) X(defect_ghosted) X(defect) X(restrict_by_resistance) X(restrict_sides) \
    X(export_sources) X(interpolate_by_resistance) X(interpolate_sides) X(norms)
/* clang-format on */

#define EACH_STEP(X) EACH_PACK_STEP(X) EACH_ROW_STEP(X)

#define STEP_NUMBER(name) STEP_##name,
enum {
    EACH_STEP(STEP_NUMBER) STEP_KERNELS,
    STEP_FIRST_BY_ROWS = STEP_start_values,
    STEP_SOLVE_COARSEST = STEP_KERNELS /* the direct solve, which the host does */
};

enum { RED, BLACK }; /* the even nodes and the odd ones */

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
    i32 patience;      /* cycles without progress before a line is given up */
    i32 trusted_cycle; /* the first cycle whose update may declare convergence */
    i32 has_guess;
    i32 one_interface;
    i32 reserved;
} control;

#endif
