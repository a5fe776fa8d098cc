/* Makes a grid of the rows that a line system has assembled. */
#ifndef SEAM_MULTIGRID_ASSEMBLE_H
#define SEAM_MULTIGRID_ASSEMBLE_H

#include "ghosts.h"

INLINE vint has_two_ways(const line *l) {
    vint found = splat_int(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        CUT_SPACE const cut *c = l->cutting.cuts + i;
        found |= closes_cell(&l->v, l->cutting.cuts, i) & (c->condensed.up != c->condensed.lo);
        if (any_lane(c->has_preceding))
            found |= c->has_preceding & (c->preceding.up != c->preceding.lo);
    }
    return found;
}

/* The grid has the line's own columns. This puts the ends into them, and finds the diagonals. */
ROUTINE void complete_rows(const line *l, const level *given) {
    const level g = *given;
    const terms fed[2] = {end_terms(l->ends[LEFT], splat(0)), end_terms(l->ends[RIGHT], splat(0))};
    const i64 shortest = l->shortest;
    clear_margins(&g);
    g.row_sum[0] += fed[LEFT].row_sum;
    g.rhs[0] += fed[LEFT].rhs;
    set_last_row(l, g.row_sum, last_row(l, g.row_sum) + fed[RIGHT].row_sum);
    set_last_row(l, g.rhs, last_row(l, g.rhs) + fed[RIGHT].rhs);
    for (i64 j = 0; j < g.rows; j++) {
        vreal inverse = 1 / node_diagonal(g.row_sum[j], g.lo[j - 1], g.up[j]);
        prefetch_in_row(l->v.t, j, 5);
        if (UNLIKELY(j == 0 || j >= shortest))
            inverse = only(has_row(l, j) & negate(is_pinned(l, j)), inverse);
        g.per_diagonal[j] = inverse;
        g.u[j] = splat(0);
    }
}

/* Turns u into u less the jumps before it, with `sign` -1, or back. The rows follow the first. */
ROUTINE vreal shift_by_jumps(const line *l, const level *g, real sign) {
    vreal shift = splat(0), largest = shift;
    for (i64 j = 0; j < g->rows; j++) {
        g->u[j] += sign * shift;
        g->rhs[j] += sign * shift * g->row_sum[j];
        largest = larger(magnitude(shift), largest);
        EACH_MARK (m, l->index, j)
            shift += only(lane_mask(m->lane), marked_cell(l->cutting.cuts, m).jump);
    }
    return largest;
}

#endif
