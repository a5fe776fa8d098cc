/* Red-black multigrid with coarsening by resistance. Pair i of a grid is the red node 2i, which the
 * coarse grid keeps as its node i, and the black node after it.
 *
 * A coarse grid is the exact remainder once the black nodes are eliminated: two faces in series,
 * and a black node's own term shared between its neighbours. A cut cell enters as the cell that it
 * condenses to, so the grids below the finest have no ghosts, and no layer limits their number. */
#ifndef SEAM_MULTIGRID_RED_BLACK_H
#define SEAM_MULTIGRID_RED_BLACK_H

#include "ghosts.h"

/* The share of black row j that goes to ground. */
INLINE vreal grounded_share(const level *f, i64 j) {
    return pick(is_loose(f->per_diagonal[j]), f->own[j] * f->per_diagonal[j], splat(1));
}

INLINE void coarsen(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    if (from == 0)
        clear_margins(&c);
    vreal ground = grounded_share(&f, 2 * from - 1);
    vreal lo =
        from ? f.lo[2 * from - 2] * f.per_diagonal[2 * from - 1] * f.lo[2 * from - 1] : splat(0);
    for (i64 i = from, j = 2 * from; i < to; i++, j += 2) {
        const vreal black = f.per_diagonal[j + 1], behind = f.lo[j - 1] * ground, lo_before = lo;
        const vreal up = f.up[j] * black * f.up[j + 1];
        ground = grounded_share(&f, j + 1);
        lo = f.lo[j] * black * f.lo[j + 1];
        const vreal own = f.own[j] + (behind + f.up[j] * ground);
        c.per_diagonal[i] =
            only(is_loose(f.per_diagonal[j]), 1 / node_diagonal(own, lo_before, up));
        c.own[i] = own;
        c.up[i] = up;
        c.lo[i] = lo;
    }
}

INLINE vreal relaxed(grid_row r, vreal before, vreal u, vreal after) {
    return u + defect_with(r, before, u, after) * r.per_diagonal;
}

INLINE void smooth(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level g = level_at(it, step.level);
    vreal before = g.u[2 * from + step.colour - 1];
    for (i64 j = 2 * from + step.colour; j < 2 * to; j += 2) {
        const vreal after = g.u[j + 1];
        g.u[j] = relaxed(row_at(&g, j), before, g.u[j], after);
        before = after;
    }
}

/* After a black sweep the black defects are only rounding, but in a stiff layer that rounding is
 * large and cancels the red defects', so it goes down too. `pulled` is a black defect over its
 * diagonal. */
INLINE vreal restricted(grid_row r, vreal pulled_before, vreal red, vreal pulled) {
    return red + (r.lo * pulled_before + r.up * pulled);
}

/* Leaves each black node's `pulled` in the place of its defect. */
INLINE void restrict_defects(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    vreal before = f.u[2 * from - 1], red = f.u[2 * from];
    vreal pulled = from ? plain_defect(&f, 2 * from - 1) * f.per_diagonal[2 * from - 1] : splat(0);
    for (i64 i = from, j = 2 * from; i < to; i++, j += 2) {
        const vreal black = f.u[j + 1], after = f.u[j + 2], pulled_before = pulled;
        pulled = defect_with(row_at(&f, j + 1), red, black, after) * f.per_diagonal[j + 1];
        c.rhs[i] = restricted(row_at(&f, j), pulled_before,
                              defect_with(row_at(&f, j), before, red, black), pulled);
        c.u[i] = splat(0);
        f.defect[j + 1] = pulled;
        before = black;
        red = after;
    }
}

INLINE vreal red_from_zero(const level *g, i64 j) {
    return g->rhs[j] * g->per_diagonal[j];
}

/* One sweep from zero and the restriction after it, in one pass. It needs nothing but the rows. */
INLINE void descend(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    vreal red = red_from_zero(&f, from ? 2 * from - 2 : 0), black = splat(0), pulled = black;
    for (i64 i = from - (from > 0), j = 2 * i; i < to; i++, j += 2) {
        const vreal before = black, pulled_before = pulled, after = red_from_zero(&f, j + 2);
        black = (f.rhs[j + 1] + (f.lo[j] * red + f.up[j + 1] * after)) * f.per_diagonal[j + 1];
        pulled = defect_with(row_at(&f, j + 1), red, black, after) * f.per_diagonal[j + 1];
        if (i >= from) {
            c.rhs[i] = restricted(row_at(&f, j), pulled_before,
                                  defect_with(row_at(&f, j), before, red, black), pulled);
            c.u[i] = splat(0);
            f.u[j] = red;
            f.u[j + 1] = black;
            f.defect[j + 1] = pulled;
        }
        red = after;
    }
}

/* The black correction is linear in resistance, and written so that a constant stays one. */
INLINE vreal black_correction(grid_row r, vreal red, vreal after, vreal pulled) {
    return only(is_loose(r.per_diagonal), red) +
           (pulled + (r.up * (after - red) - r.own * red) * r.per_diagonal);
}

INLINE void interpolate(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    vreal red = c.u[from];
    for (i64 i = from, j = 2 * from; i < to; i++, j += 2) {
        const vreal after = c.u[i + 1];
        f.u[j] += red;
        f.u[j + 1] += black_correction(row_at(&f, j + 1), red, after, f.defect[j + 1]);
        red = after;
    }
}

INLINE void smooth_cuts(const iteration *it, cycle_step step) {
    const level g = level_at(it, 0);
    mend_cuts(it, &g, step.colour);
}

INLINE void smooth_ghosts(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    for (int i = 0; i < g.interfaces; i++) {
        const split s = split_at(it, &g, i);
        relax_cut(it, &g, &s, 0);
    }
}

/* The ghosts follow the corrected nodes.
 *
 * An interface all but on a node can give a soft side a stiff cell, whose flux is then mostly the
 * rounding of u. The node's own balance has the same flux, with its digits. A node between two cut
 * cells has no such remedy. */
INLINE void interpolate_ghosts(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    vint before = splat_int(-2);
    for (int i = 0; i < g.interfaces; i++) {
        const split s = split_at(it, &g, i);
        EACH_SIDE (side) {
            const vreal k = s.c->condensed.up, k_ghost = ghost_conductance(&s, side);
            vreal flux = implied_flux(&s, side);
            vint soft = s.lanes & (k > 16 * k_ghost);
            if (UNLIKELY(any_lane(soft))) {
                const vint shared = side == LEFT ? before + 1 == s.row : s.next_row == s.row + 1;
                const vreal rest =
                    cut_node_defect(&g, &s, side, splat(0), outer_face(&g, &s, side).flux);
                soft &= is_loose(pluck(g.per_diagonal, s.row + side));
                ABSORB(soft & negate(shared), flux, -outward(side, rest));
                ABSORB(soft & shared & (16 * EPSILON * k > k_ghost), it->state->noise,
                       splat(INFINITY));
            }
            set_ghost(&s, side, flux);
        }
        before = pick_int(s.lanes, s.row, before);
    }
}

#endif
