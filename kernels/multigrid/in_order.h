/* The paper's own smoothers: Gauss-Seidel, and Jacobi. */
#ifndef SEAM_MULTIGRID_IN_ORDER_H
#define SEAM_MULTIGRID_IN_ORDER_H

#include "ghosts.h"

INLINE void find_defects(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level g = level_at(it, step.level);
    for (i64 j = from; j < to; j++)
        g.defect[j] = only(is_unknown(g.per_diagonal[j]), plain_defect(&g, j));
}

INLINE void defect_cuts(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    mend_cuts(it, &g, GHOSTED_DEFECTS);
}

INLINE void jacobi_ghosts(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    for (int i = 0; i < g.interfaces; i++) {
        const split s = split_at(it, &g, i);
        relax_cut(it, &g, &s, 1);
    }
}

INLINE void jacobi_nodes(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level g = level_at(it, step.level);
    for (i64 j = from; j < to; j++)
        g.u[j] += g.defect[j] * g.per_diagonal[j];
}

/* Relaxes row j, where that is a node of the one cut cell in some lane. The ghosts come between the
 * cell's two nodes. */
ROUTINE void relax_by_cut(const iteration *it, const level *g, i64 j) {
    split s = split_at(it, g, 0);
    vreal defect = plain_defect(g, j);
    EACH_SIDE (side)
        ASSIGN_WHERE(
            s.lanes & (s.row + side == (sint)j), defect,
            cut_node_defect(g, &s, side, ghost_flux(&s, side), outer_face(g, &s, side).flux));
    g->u[j] += defect * g->per_diagonal[j];
    s.lanes &= s.row == (sint)j;
    s.u[LEFT] = g->u[j];
    if (any_lane(s.lanes))
        relax_cut(it, g, &s, 0);
}

INLINE void smooth_in_order(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    const vint row = g.interfaces ? g.cuts->cell : splat_int(NO_CELL);
    for (i64 j = 0; j < g.rows; j++) {
        if (UNLIKELY(any_lane((row == (sint)j) | (row + 1 == (sint)j))))
            relax_by_cut(it, &g, j);
        else
            g.u[j] += plain_defect(&g, j) * g.per_diagonal[j];
    }
}

#endif
