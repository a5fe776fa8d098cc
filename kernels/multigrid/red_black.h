/* Red-black multigrid with coarsening by resistance. Pair i of a grid is the red node 2i, which the
 * coarse grid keeps as its node i, and the black node after it.
 *
 * A coarse grid is the exact remainder once the black nodes are eliminated: two faces in series,
 * and a black node's row sum shared between its neighbours. A cut cell enters as the cell that it
 * condenses to, so the grids below the finest have no ghosts, and no layer limits their number. */
#ifndef SEAM_MULTIGRID_RED_BLACK_H
#define SEAM_MULTIGRID_RED_BLACK_H

#include "ghosts.h"

/* What a pair hands to the next one as they are coarsened. */
typedef struct remainder_terms {
    vreal ground; /* the share of its black row that goes to ground */
    vreal lo;     /* of its coarse face */
} remainder_terms;

INLINE remainder_terms remainder_of(const level *f, i64 j) {
    const vreal black = f->per_diagonal[j + 1];
    const remainder_terms r = {pick(is_unknown(black), f->row_sum[j + 1] * black, splat(1)),
                               f->lo[j] * black * f->lo[j + 1]};
    return r;
}

INLINE remainder_terms remainder_before(const level *f, i64 j) {
    const remainder_terms none = {splat(1), splat(0)};
    return j ? remainder_of(f, j - 2) : none;
}

/* Makes coarse row i of the pair at row j. */
INLINE void coarsen_pair(const level *f, const level *c, i64 i, i64 j, remainder_terms *behind) {
    const remainder_terms mine = remainder_of(f, j);
    const vreal up = f->up[j] * f->per_diagonal[j + 1] * f->up[j + 1];
    const vreal row_sum =
        fused(f->lo[j - 1], behind->ground, fused(f->up[j], mine.ground, f->row_sum[j]));
    c->per_diagonal[i] =
        only(is_unknown(f->per_diagonal[j]), 1 / node_diagonal(row_sum, behind->lo, up));
    c->row_sum[i] = row_sum;
    c->up[i] = up;
    c->lo[i] = mine.lo;
    *behind = mine;
}

INLINE void coarsen(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    remainder_terms behind = remainder_before(&f, 2 * from);
    if (from == 0)
        clear_margins(&c);
    for (i64 i = from; i < to; i++)
        coarsen_pair(&f, &c, i, 2 * i, &behind);
}

INLINE vreal relaxed(grid_row r, vreal before, vreal u, vreal after) {
    return fused(defect_with(r, before, u, after), r.per_diagonal, u);
}

INLINE void smooth(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level g = level_at(it, step.level);
    vreal before = g.u[2 * from + step.variant - 1];
    for (i64 j = 2 * from + step.variant; j < 2 * to; j += 2) {
        const vreal after = g.u[j + 1];
        g.u[j] = relaxed(row_at(&g, j), before, g.u[j], after);
        before = after;
    }
}

/* After a black sweep the black defects are only rounding, but in a stiff layer that rounding is
 * large and cancels the red defects', so it goes down too. `scaled_defect` is a black defect over
 * its diagonal. */
INLINE vreal restricted(grid_row r, vreal scaled_before, vreal red, vreal scaled_defect) {
    return red + (r.lo * scaled_before + r.up * scaled_defect);
}

/* u at a pair's nodes, and at those on either side. */
typedef struct around {
    vreal before, red, black, after;
} around;

/* Leaves the black node's `scaled_defect` in the place of its defect. */
INLINE void restrict_pair(const level *f, const level *c, i64 i, i64 j, around u,
                          vreal *scaled_defect) {
    const vreal scaled_before = *scaled_defect;
    const grid_row red = row_at(f, j), black = row_at(f, j + 1);
    f->defect[j + 1] = *scaled_defect =
        defect_with(black, u.red, u.black, u.after) * black.per_diagonal;
    c->rhs[i] =
        restricted(red, scaled_before, defect_with(red, u.before, u.red, u.black), *scaled_defect);
}

INLINE void restrict_defects(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    vreal scaled_defect =
        from ? plain_defect(&f, 2 * from - 1) * f.per_diagonal[2 * from - 1] : splat(0);
    for (i64 i = from, j = 2 * from; i < to; i++, j += 2) {
        const around u = {f.u[j - 1], f.u[j], f.u[j + 1], f.u[j + 2]};
        restrict_pair(&f, &c, i, j, u, &scaled_defect);
        c.u[i] = splat(0);
    }
}

/* The black correction is linear in resistance, and written so that a constant stays one. */
INLINE vreal black_correction(grid_row r, vreal red, vreal after, vreal scaled_defect) {
    return only(is_unknown(r.per_diagonal), red) +
           fused(fused(r.up, after - red, -(r.row_sum * red)), r.per_diagonal, scaled_defect);
}

INLINE vreal corrected_black(const level *f, const level *c, i64 i, i64 j) {
    return f->u[j + 1] + black_correction(row_at(f, j + 1), c->u[i], c->u[i + 1], f->defect[j + 1]);
}

INLINE void interpolate(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    for (i64 i = from, j = 2 * from; i < to; i++, j += 2) {
        f.u[j + 1] = corrected_black(&f, &c, i, j);
        f.u[j] += c.u[i];
    }
}

/* The cut cells' nodes of a colour, and after the red ones their ghosts. */
INLINE void smooth_cut_nodes(const iteration *it, int colour) {
    const level g = level_at(it, 0);
    mend_cuts(it, &g, colour);
    for (int i = 0; i < g.interfaces && colour == RED; i++) {
        const split s = split_at(it, &g, i);
        relax_cut(it, &g, &s, 0);
    }
}

INLINE void smooth_cuts(const iteration *it, cycle_step step) {
    (void)step;
    for (int colour = RED; colour <= BLACK; colour++)
        smooth_cut_nodes(it, colour);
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
                soft &= is_unknown(gather(g.per_diagonal, s.row + side));
                ASSIGN_WHERE(soft & negate(shared), flux, -outward(side, rest));
                ASSIGN_WHERE(soft & shared & (16 * EPSILON * k > k_ghost), it->state->noise,
                             splat(INFINITY));
            }
            set_ghost(&s, side, flux);
        }
        before = pick_int(s.lanes, s.row, before);
    }
}

#endif
