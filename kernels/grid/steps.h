/* What the host tells the kernels of the multigrid in 2D and 3D. Plain data, like batch.h.
 *
 * All the arrays of all the grids lie in one block of reals, and are named by the place of their
 * first cell. Axis 2 is the fastest. A zero follows each row and a row of zeros each plane, and the
 * last face along an axis is 0, so no loop has a test for an edge. */
#ifndef SEAM_GRID_STEPS_H
#define SEAM_GRID_STEPS_H

#include "../batch.h"

/* Constant interpolation corrects half of a smooth error, so each cycle stretches its correction.
 * Below 2, that keeps the fixed one positive definite. */
#define STRETCH 1.8
#define BEST_SUM_STRETCH 1.45

typedef struct grid_level {
    i64 size[3], stride[3];
    i64 own, face[3];
    i64 inverse[3]; /* of the pivots of the lines along each axis */
    /* Tables of i32, by their place among the block's i32: each index's own in the next grid, and
     * the first index that each of that grid's has here, with one more to end the last. */
    i64 parents[3], children[3];
} grid_level;

enum {
    GRID_COARSEN,  /* the coarse grid's conductances, from the fine one's */
    GRID_FACTOR,   /* the lines along `axis` */
    GRID_RELAX,    /* solves those of one colour, for u */
    GRID_RESTRICT, /* v = the coarse sums of b - A u */
    GRID_PROLONG,  /* u += scale[0] v + scale[1] w, from the coarse grid */
    GRID_APPLY,    /* v = A u. The sums are u.v, u.b and u.(v as it was) */
    GRID_COMBINE,  /* u = scale[0] u + scale[1] v. The sum is u.u */
    GRID_DOT       /* the sum is u.v */
};
enum { GRID_SUMS = 3 };

typedef struct grid_step {
    grid_level fine, coarse;
    i64 u, b, v, w;
    i64 scale[2]; /* the bits of reals */
    i32 kind, axis, colour;
    i32 fresh;  /* u counts as 0 */
    i32 bundle; /* lines that are relaxed side by side */
    i32 spread; /* workers that share a row */
} grid_step;

/* Lines are bundled along this axis. */
#define BUNDLE_AXIS(axis) ((axis) == 2 ? 1 : 2)
#define OUTER_AXIS(axis) ((axis) == 0 ? 1 : 0)

static inline i64 bundles_in_row(const grid_step *s) {
    return (s->fine.size[BUNDLE_AXIS(s->axis)] + 2 * (i64)s->bundle - 1) / (2 * (i64)s->bundle);
}

/* The pieces of a step, which depend on no other: bundles of lines, or rows. */
static inline i64 grid_pieces(const grid_step *s) {
    if (s->kind == GRID_FACTOR || s->kind == GRID_RELAX)
        return s->fine.size[OUTER_AXIS(s->axis)] * bundles_in_row(s);
    const int by_coarse_rows = s->kind == GRID_COARSEN || s->kind == GRID_RESTRICT;
    return by_coarse_rows ? s->coarse.size[0] * s->coarse.size[1]
                          : s->fine.size[0] * s->fine.size[1];
}

#endif
