/* The paper's coarse grids, for the Gauss-Seidel smoother. Each is the same problem discretised
 * afresh, with its own ghosts. Transfers act on the two sides of the one interface apart.
 *
 * Coarse node i is fine node 2i. An odd number of cells keeps its last node too. */
#ifndef SEAM_SIDE_TRANSFERS_H
#define SEAM_SIDE_TRANSFERS_H

#include "direct.h"
#include "in_order.h"

INLINE int fine_node(const stage *s, int i) {
    return 2 * i < s->f.rows ? 2 * i : s->f.rows - 1;
}

INLINE int is_dropped(const stage *s, int j) {
    return j > 0 && j % 2 == 1 && j + 1 < s->f.rows;
}

/* How far dropped node j lies between its neighbours, from 0 to 1. */
INLINE vreal place_between(const stage *s, int j) {
    const vreal before = width_before(s->fine, &s->f.in, s->traits, j);
    return before / (before + width_before(s->fine, &s->f.in, s->traits, j + 1));
}

/* Injects the coefficients, and sets up the coarse grid like any other line. */
INLINE void rediscretize(const stage *s, int unused) {
    const pack *fine = s->fine, *coarse = s->coarse;
    (void)unused;
    for (int i = 0; i <= s->c.rows; i++) {
        const int j = fine_node(s, i);
        ROW(coarse, R_FACE, i) = ROW(fine, R_FACE, j);
        if (s->traits & HAS_OWN)
            ROW(coarse, R_OWN, i) = ROW(fine, R_OWN, j);
        ROW(coarse, R_X, i) = -past_node(fine, splat(0), splat_int(j));
        ROW(coarse, R_U, i) = splat(0);
    }
    if (coarse->work->interfaces > 0) {
        ROW(coarse, R_INTERFACES, 0) = ROW(fine, R_INTERFACES, 0);
        ROW(coarse, R_RESISTANCE, 0) = ROW(fine, R_RESISTANCE, 0);
    }
    MATRIX(coarse, M_START) = splat(0);
    MATRIX(coarse, M_COUNT) = as_vreal(splat_int(s->c.rows));
    for (int side = LEFT; side <= RIGHT; side++) {
        MATRIX(coarse, M_H_LEFT + side) = MATRIX(fine, M_H_LEFT + side);
        SOURCE(coarse, S_LEFT + side) = splat(0);
    }
    clear_index(coarse);
    prepare_matrix(coarse);
    MATRIX(coarse, M_PIN_RIGHT) = MATRIX(fine, M_PIN_RIGHT);
}

/* Full weighting. A neighbour across the interface is replaced by the one on the node's own side,
 * which is the paper's one-sided mean. */
INLINE void restrict_sides(const stage *s, int i) {
    const int j = fine_node(s, i), traits = s->coarse->work->traits;
    const vint cell = cut_cell(s->fine, 0);
    vreal before = splat(0), after = splat(0);
    if (is_dropped(s, j - 1))
        before = place_between(s, j - 1) * DEFECT(s->f, j - 1);
    if (is_dropped(s, j + 1))
        after = (1 - place_between(s, j + 1)) * DEFECT(s->f, j + 1);
    const vreal sum =
        DEFECT(s->f, j) + pick(cell == j - 1, after, before) + pick(cell == j, before, after);
    RHS(s->c, i) = sum / plain_row(s->coarse, &s->c.in, traits, 0, i).volume;
    U(s->c, i) = splat(0);
}

/* The conditions' defects are the coarse problem's jumps. */
INLINE void restrict_conditions(const stage *s, int unused) {
    const pack *coarse = s->coarse;
    (void)unused;
    if (coarse->work->interfaces == 0)
        return;
    CUT_SOURCE(coarse, 0, CS_GHOST_L) = CUT_SOURCE(coarse, 0, CS_GHOST_R) = splat(0);
    const cut c = cut_at(s, 0, closes_cell(s->fine, 0));
    vreal nodes[2];
    stored_defects(s, &c, nodes);
    const conditions defect = condition_defects(s, &c, nodes, ROW(s->fine, R_RESISTANCE, 0));
    ROW(coarse, R_JUMP, 0) = only(c.lanes, defect.jump);
    ROW(coarse, R_FLUX_JUMP, 0) = only(c.lanes, defect.flux_jump);
    condense_sources(coarse);
}

/* One side's correction at `place` in coarse cell i, where the ghost stands in for the other
 * side's node in the lanes of `split`. */
INLINE vreal side_correction(const stage *s, int i, vint split, vint on_left, vreal place) {
    vreal left = U(s->c, i), right = U(s->c, i + 1);
    if (any_lane(split)) {
        right = pick(split & on_left, CUT_SOURCE(s->coarse, 0, CS_GHOST_L), right);
        left = pick(split & negate(on_left), CUT_SOURCE(s->coarse, 0, CS_GHOST_R), left);
    }
    return left + place * (right - left);
}

INLINE void interpolate_sides(const stage *s, int j) {
    const vint cell = cut_cell(s->fine, 0);
    if (is_dropped(s, j))
        U(s->f, j) += side_correction(s, j / 2, (cell == j - 1) | (cell == j), cell >= j,
                                      place_between(s, j));
    else
        U(s->f, j) += U(s->c, (j + 1) / 2);
}

INLINE void correct_side_ghosts(const stage *s, int j, vint lane) {
    for (int side = LEFT; side <= RIGHT; side++) {
        const int node = j + 1 - side; /* where the ghost lies */
        const vreal place =
            is_dropped(s, node) ? place_between(s, node) : splat(node == j / 2 * 2 ? 0 : 1);
        CUT_SOURCE(s->fine, 0, CS_GHOST_L + side) +=
            only(lane, side_correction(s, j / 2, lane, every_lane(side == LEFT), place));
    }
}

INLINE void interpolate_side_ghosts(const stage *s, int unused) {
    vint closing = closes_cell(s->fine, 0), cells = cut_cell(s->fine, 0);
    (void)unused;
    EACH_LANE (l)
        if (INT_LANE(closing, l))
            correct_side_ghosts(s, (int)INT_LANE(cells, l), lane_mask(l));
}

/* The coarsest grid goes to the direct solver as condensed rows, and its ghosts follow from the
 * solution. */
INLINE void export_sources(const stage *s, int j) {
    const row r = whole_row(s->fine, &s->f.in, WITH_BOTH, j);
    RHS(s->c, j) = only(is_loose(s->fine, j), r.rhs);
    AT(s->fine, s->c.in.previous, j) = r.gap;
}

INLINE void import_solution(const stage *s, int unused) {
    (void)unused;
    for (int j = 0; j < s->f.rows; j++)
        U(s->f, j) = U(s->c, j);
    FOR_EACH_CUT(s, EACH_SIDE (side) set_ghost(s, &c, side, implied_flux(s, &c, side)))
}

#endif
