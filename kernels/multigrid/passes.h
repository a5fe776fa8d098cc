/* A red-black sweep and the transfer beside it, in one pass over a grid, for a worker that has the
 * grid to itself. Each stage runs a pair or two ahead of the one that needs its values, so a turn
 * of the loop has three short chains of operations and not one long one. */
#ifndef SEAM_MULTIGRID_PASSES_H
#define SEAM_MULTIGRID_PASSES_H

#include "red_black.h"

INLINE int in_grid(const level *g, i64 j) {
    return (size_t)j < (size_t)g->rows;
}

INLINE vreal red_going_down(const level *f, int from_zero, i64 j) {
    return from_zero ? f->rhs[j] * f->per_diagonal[j]
                     : relaxed(row_at(f, j), f->u[j - 1], f->u[j], f->u[j + 1]);
}

INLINE vreal black_going_down(const level *f, int from_zero, i64 j, vreal red, vreal after) {
    const grid_row r = row_at(f, j);
    return from_zero ? fused(r.lo, red, fused(r.up, after, r.rhs)) * r.per_diagonal
                     : relaxed(r, red, f->u[j], after);
}

/* Turn i relaxes the red node of pair i + 3, which is `third`, and the black one of pair i + 1. It
 * restricts pair i. */
INLINE void descend_from(const iteration *it, cycle_step step, int from_zero) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    remainder_terms behind = remainder_before(&f, 0);
    around u = {splat(0), splat(0), splat(0), splat(0)};
    vreal scaled_defect = splat(0), third = splat(0);
    if (step.variant == COARSENING)
        clear_margins(&c);
    for (i64 i = -3, j = -6; i < c.rows; i++, j += 2) {
        around next = {u.black, u.after, splat(0), third};
        third = i + 3 < c.rows ? red_going_down(&f, from_zero, j + 6) : splat(0);
        if (in_grid(&c, i + 1))
            next.black = black_going_down(&f, from_zero, j + 3, next.red, next.after);
        if (i >= 0) {
            prefetch_in_row(it->t, i, 20);
            restrict_pair(&f, &c, i, j, u, &scaled_defect);
            if (step.variant == COARSENING)
                coarsen_pair(&f, &c, i, j, &behind);
            f.u[j] = u.red;
            f.u[j + 1] = u.black;
        }
        u = next;
    }
}

/* Both leave the coarse u as it is, for the next to start from zero. */
INLINE void descend(const iteration *it, cycle_step step) {
    descend_from(it, step, 0);
}

INLINE void descend_from_zero(const iteration *it, cycle_step step) {
    descend_from(it, step, 1);
}

/* Turn i corrects the black node of pair i + 3, and relaxes the red one of pair i + 2 and the black
 * one of pair i. `black` and `red` hold those of the pairs from i on. */
INLINE void ascend(const iteration *it, cycle_step step) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    vreal black[3] = {splat(0), splat(0), splat(0)}, red[2] = {splat(0), splat(0)};
    for (i64 i = -3, j = -6; i < c.rows; i++, j += 2) {
        const vreal corrected = i + 3 < c.rows ? corrected_black(&f, &c, i + 3, j + 6) : splat(0);
        vreal third = splat(0);
        if (in_grid(&c, i + 2))
            third = relaxed(row_at(&f, j + 4), black[1], f.u[j + 4] + c.u[i + 2], black[2]);
        if (i >= 0) {
            prefetch_in_row(it->t, i, 14);
            f.u[j + 1] = relaxed(row_at(&f, j + 1), red[0], black[0], red[1]);
            f.u[j] = red[0];
        }
        red[0] = red[1], red[1] = third;
        black[0] = black[1], black[1] = black[2], black[2] = corrected;
    }
}

#endif
