/* Writes out the rows of a grid from its line's cells. */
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

INLINE void store_row(const level *g, i64 j, const cell *c, const cell *before, vint unknown) {
    const terms row_sum = added(before->at[RIGHT], c->at[LEFT]);
    g->row_sum[j] = row_sum.row_sum;
    g->rhs[j] = row_sum.rhs;
    g->up[j] = c->up;
    g->lo[j] = c->lo;
    g->per_diagonal[j] = only(unknown, 1 / node_diagonal(row_sum.row_sum, before->lo, c->up));
    g->u[j] = splat(0);
}

/* Plain rows of samples from j on, up to `stop` or to a special cell. Returns the row after them.
 */
INLINE i64 assemble_plain(const line *l, const level *g, halves uniform, i64 j, i64 stop,
                          cell *before) {
    const walk w = {{splat(0), splat(0), splat(0), splat(0)}, {1, 0, 1}};
    for (; j < stop && !l->index.heads[j]; j++) {
        const cell c = make_cell(SAMPLES, node_in_row(l, SAMPLES, &w, j),
                                 node_in_row(l, SAMPLES, &w, j + 1), uniform);
        store_row(g, j, &c, before, every_lane(1));
        *before = c;
    }
    return j;
}

/* With `stored`, the line has its cells. Without, they are made here, of samples. */
INLINE void assemble_rows(const line *given, const level *into, int stored) {
    const line l = *given;
    const level g = *into;
    const halves uniform = half_spacing_of(&l.cutting.g);
    const i64 shortest = lowest_lane(l.last);
    walk w = start_walk(&l);
    cell before = even_cell(splat(0), no_terms(), no_terms());
    clear_margins(&g);
    for (i64 j = 0; j < g.rows; j++) {
        if (!stored && !IN_OPENCL && j > 0 && w.staged[0] && w.staged[2])
            j = assemble_plain(&l, &g, uniform, j, shortest, &before);
        cell c = stored ? l.cells[j] : next_cell(&l, SAMPLES, &w, uniform, j);
        vint unknown = every_lane(1);
        if (UNLIKELY(j == 0 || j >= shortest)) {
            const place p = place_in(&l, j);
            edge e = open_edge(c, p, 1);
            EACH_SIDE (side)
                e = with_end(e, p.at_end[side], given->ends[side], splat(0));
            c = e.c;
            unknown = p.inside & negate(e.pinned);
        }
        store_row(&g, j, &c, &before, unknown);
        before = c;
    }
}

ROUTINE void assemble_cells(const line *l, const level *g) {
    assemble_rows(l, g, 1);
}

ROUTINE void assemble_samples(const line *l, const level *g) {
    assemble_rows(l, g, 0);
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
