/* What the host tells the kernels of the multigrid in 2D and 3D. Plain data, like batch.h.
 *
 * All the arrays of all the grids lie in one block of reals, and are named by the place of their
 * first cell. Axis 2 is the fastest. A row has its even cells, a zero, and then its odd ones, so
 * the lines of a colour lie side by side. A row of zeros follows each plane, and the last face
 * along an axis is 0, so no loop has a test for an edge. */
#ifndef SEAM_GRID_STEPS_H
#define SEAM_GRID_STEPS_H

#include "../batch.h"

/* Constant interpolation corrects half of a smooth error, so each cycle stretches its correction.
 * Below 2, that keeps the fixed one positive definite. */
#define STRETCH 1.8
#define BEST_SUM_STRETCH 1.45

typedef struct grid_level {
    i64 size[3], stride[3]; /* stride[2] leads from an even cell to the odd one after it */
    i64 row_sum, face[3];
    i64 inverse[3]; /* of the pivots of the lines along each axis */
    /* The lines along axis 2 are solved in blocks of rows, transposed, and their inverses are
     * stored so: see row_block. `weight` is laid out alike, and so is a device's workspace. */
    i64 weight, on_device, block_rows;
    /* Tables of i32, by their place among the block's i32: each index's own in the next grid, and
     * the first index that each of that grid's has here, with one more to end the last. */
    i64 parents[3], children[3];
} grid_level;

enum {
    GRID_COARSEN, /* the coarse grid's conductances, from the fine one's */
    GRID_FACTOR,  /* the lines along `axis` */
    GRID_RELAX,   /* solves those of one colour, for u */
    /* These two leave out the rows of the second colour, which the last step has solved, or the
     * next one will. */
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
    i32 fresh;     /* u counts as 0 */
    i32 bundle[2]; /* lines that are relaxed together: along the outer axis, and along the other */
    i32 spread;    /* workers that share a row */
    i32 unused;
} grid_step;

/* The two axes that number the lines along a third. */
#define OUTER_AXIS(axis) ((axis) == 0 ? 1 : 0)
#define INNER_AXIS(axis) ((axis) == 2 ? 1 : 2)

static inline i64 place_in_row(const grid_level *g, i64 column) {
    return (column >> 1) + (column & 1) * g->stride[2];
}

static inline i64 cell_at(const grid_level *g, i64 plane, i64 row, i64 column) {
    return plane * g->stride[0] + row * g->stride[1] + place_in_row(g, column);
}

/* From a cell to the one before it. */
static inline i64 step_back(const grid_level *g, int axis, i64 column) {
    return axis < 2 || (column & 1) ? -g->stride[axis] : g->stride[2] - 1;
}

static inline i64 bundles_in_row(const grid_step *s) {
    const i64 span = 2 * (i64)s->bundle[1];
    return (s->fine.size[INNER_AXIS(s->axis)] + span - 1) / span;
}

/* The reals of a thread's workspace for lines of so many cells. */
#define LINE_WORKSPACE(cells, lanes) (2 * ((cells) + 2 * (i64)(lanes)) * (lanes))

/* The pieces of a step, which depend on no other: bundles of lines, or rows. */
static inline i64 grid_pieces(const grid_step *s) {
    if (s->kind == GRID_FACTOR || s->kind == GRID_RELAX)
        return (s->fine.size[OUTER_AXIS(s->axis)] + s->bundle[0] - 1) / s->bundle[0] *
               bundles_in_row(s);
    const int by_coarse_rows = s->kind == GRID_COARSEN || s->kind == GRID_RESTRICT;
    return by_coarse_rows ? s->coarse.size[0] * s->coarse.size[1]
                          : s->fine.size[0] * s->fine.size[1];
}

#endif
