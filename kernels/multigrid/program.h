/* The steps that the host strings together into an iterative solve. Plain data, like batch.h. */
#ifndef SEAM_MULTIGRID_PROGRAM_H
#define SEAM_MULTIGRID_PROGRAM_H

#include "../batch.h"

/* Each name is a function in the kernels, and those of red-black come first. These take a whole
 * grid, and one worker runs them. */
/* clang-format off */
#define EACH_WHOLE_STEP(X) \
    X(begin_iteration) X(smooth_cuts) X(interpolate_ghosts) X(meet_conditions) \
    X(judge_first) X(judge) X(end_iteration) X(descend) X(descend_from_zero) X(ascend) \
    X(rediscretize) X(smooth_in_order) X(defect_cuts) X(jacobi_ghosts) X(restrict_conditions) \
    X(interpolate_side_ghosts)

/* These take a range of rows, or of pairs of rows, and workers may share it. */
#define EACH_RANGE_STEP(X) \
    X(coarsen) X(smooth) X(restrict_defects) X(interpolate) X(keep_iterate) \
    X(find_defects) X(jacobi_nodes) X(restrict_sides) X(interpolate_sides)
/* clang-format on */

#define STEP_NUMBER(name) STEP_##name,
enum {
    EACH_WHOLE_STEP(STEP_NUMBER) EACH_RANGE_STEP(STEP_NUMBER) STEP_SOLVE_COARSEST,
    FIRST_RANGE_STEP = STEP_coarsen
};

enum { RED, BLACK }; /* the even nodes and the odd ones */
enum { COARSENING = 1 };

typedef struct cycle_step {
    i32 kind;
    i32 level;   /* the finer of the grids that it works on; 0 is the finest */
    i32 count;   /* of its range */
    i32 variant; /* the colour of a sweep, or whether a descent is COARSENING */
} cycle_step;

enum { RED_BLACK, GAUSS_SEIDEL, JACOBI };
enum { MAX_LEVELS = 33 };

/* Where a grid lies in a vector's workspace. */
typedef struct level_plan {
    i64 state, columns;       /* the latter has its diagonals, its defects and its u */
    i64 up, lo, row_sum, rhs; /* where a line system has assembled them, those are its columns */
    i64 system; /* Gauss-Seidel: where the workspace of this grid's line system starts */
    i64 rows;
} level_plan;

/* Steps [0, repeat) are the set-up and the first cycle, [repeat, finish) every later one, and
 * [finish, count) the end. Reals are passed as bits: see from_bits(). */
typedef struct cycle_program {
    i32 smoother, levels;
    i32 repeat, finish, count;
    i32 max_cycles;
    i32 patience;         /* cycles without progress before a line is given up */
    i32 trusted_cycle;    /* the first cycle whose update may declare convergence */
    i32 has_guess, shape; /* a seam_cycle */
    i32 pre_sweeps, post_sweeps;
    i64 tolerance, mu_d, mu_n;
    i64 least_amplification; /* the error is taken to be at least this many updates */
    i64 least_gain;          /* an update counts as progress below this share of the smallest */
    i64 direct;              /* the columns of solve_level() */
    level_plan grids[MAX_LEVELS];
} cycle_program;

#endif
