/* The paper's coarse grids, for the Gauss-Seidel smoother. Each is the same problem discretized
 * afresh, with its own ghosts. Transfers act on the two sides of the one interface apart.
 *
 * Coarse node i is fine node 2i. An odd number of cells keeps its last node too. */
#ifndef SEAM_MULTIGRID_SIDES_H
#define SEAM_MULTIGRID_SIDES_H

#include "assemble.h"

/* A column of a grid's line system. Those of a coarse grid are also its caller's arrays, with x in
 * the spare one. */
INLINE GLOBAL vreal *column_of(const iteration *it, int at, int column) {
    return it->t->scratch + it->plan->grids[at].system + batch_of(it, at)->workspace.column[column];
}

enum { X_COLUMN = SPARE_COLUMN };

/* The paper scales the flux relaxation by the largest gamma of the line. */
ROUTINE void start_in_order(const iteration *it, const level *g, const line *l) {
    vreal peak = splat(0);
    for (i64 j = 0; j < g->rows; j++)
        peak = larger(only(l->last >= (sint)j, l->face[j]), peak);
    g->state->peak = peak;
    mend_cuts(it, g, GHOSTED_DIAGONALS);
}

ROUTINE void open_coarse(const iteration *it, int at, tile *t, line *l) {
    GLOBAL level_state *state = level_at(it, at).state;
    t->b = batch_of(it, at);
    t->lines = LANES;
    t->first[FACE] = (GLOBAL char *)column_of(it, at, FACE_COLUMN);
    t->first[CENTER] = (GLOBAL char *)column_of(it, at, CENTER_COLUMN);
    t->first[SOURCE] = (GLOBAL char *)column_of(it, at, SOURCE_COLUMN);
    t->first[NODE_X] = (GLOBAL char *)column_of(it, at, X_COLUMN);
    t->first[INTERFACES] = (GLOBAL char *)&state->interface;
    t->first[RESISTANCE] = (GLOBAL char *)&state->resistance;
    t->first[JUMP] = (GLOBAL char *)&state->jump;
    t->first[FLUX_JUMP] = (GLOBAL char *)&state->flux_jump;
    t->scratch = it->t->scratch + it->plan->grids[at].system;
    t->ahead = 0;
    open_line(l, t, t->scratch, 0);
    measure_grid(&l->v, &l->cutting.g);
    EACH_SIDE (side) {
        l->ends[side] = it->state->ends[side];
        l->ends[side].level = l->ends[side].inflow = splat(0);
    }
}

INLINE i64 fine_node(const level *f, i64 i) {
    return lesser(2 * i, f->rows - 1);
}

/* Injects the coefficients, and sets up the coarse grid like any other line. */
INLINE void rediscretize(const iteration *it, cycle_step step) {
    const int at = step.level + 1;
    const level f = level_at(it, step.level), c = level_at(it, at);
    const int injected[3] = {FACE_COLUMN, CENTER_COLUMN, X_COLUMN};
    for (int a = 0; a < 3; a++)
        for (i64 i = 0; i <= c.rows; i++)
            column_of(it, at, injected[a])[i] =
                column_of(it, step.level, injected[a])[fine_node(&f, i)];
    fill_rows(column_of(it, at, SOURCE_COLUMN), 0, c.rows + 1, splat(0));
    fill_rows(c.rhs, 0, c.rows, splat(0));
    *c.state = *f.state;
    tile t;
    line l;
    open_coarse(it, at, &t, &l);
    read_grid(&l);
    assemble_cells(&l);
    complete_rows(&l, &c);
    start_ghosts(it, &c, &l, 0);
    start_in_order(it, &c, &l);
}

INLINE int is_dropped(const level *f, i64 j) {
    return j > 0 && j % 2 == 1 && j + 1 < f->rows;
}

/* How far dropped node j lies between its neighbours, from 0 to 1. */
INLINE vreal place_between(GLOBAL const vreal *x, i64 j) {
    return (x[j] - x[j - 1]) / (x[j + 1] - x[j - 1]);
}

INLINE vint row_of_cut(const level *g) {
    return g->interfaces ? g->cuts->cell : splat_int(NO_CELL);
}

/* Full weighting. A neighbour across the interface is replaced by the one on the node's own side,
 * which is the paper's one-sided mean. */
INLINE void restrict_sides(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    GLOBAL const vreal *x = column_of(it, step.level, X_COLUMN);
    GLOBAL vreal *density = column_of(it, step.level + 1, SOURCE_COLUMN);
    const vint row = row_of_cut(&f);
    for (i64 i = from; i < to; i++) {
        const i64 j = fine_node(&f, i);
        vreal before = splat(0), after = splat(0);
        if (is_dropped(&f, j - 1))
            before = place_between(x, j - 1) * f.defect[j - 1];
        if (is_dropped(&f, j + 1))
            after = (1 - place_between(x, j + 1)) * f.defect[j + 1];
        c.rhs[i] = f.defect[j] + pick(row == (sint)j - 1, after, before) +
                   pick(row == (sint)j, before, after);
        density[i] = 2 * c.rhs[i] / (x[fine_node(&f, i + 1)] - x[fine_node(&f, greater(i - 1, 0))]);
        c.u[i] = splat(0);
    }
}

/* The conditions' defects are the coarse problem's jumps. */
INLINE void restrict_conditions(const iteration *it, cycle_step step) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    const split fine = split_at(it, &f, 0);
    const vreal nodes[2] = {gather(f.defect, fine.row), gather(f.defect, fine.row + 1)};
    const conditions defect = condition_defects(&fine, nodes, f.state->resistance);
    c.state->jump = only(fine.lanes, defect.jump);
    c.state->flux_jump = only(fine.lanes, defect.flux_jump);
    tile t;
    line l;
    open_coarse(it, step.level + 1, &t, &l);
    condense_cuts(&l.v, &l.cutting);
    start_ghosts(it, &c, &l, 0);
    const split coarse = split_at(it, &c, 0);
    EACH_SIDE (side)
        scatter(c.rhs, coarse.row + side, coarse.lanes,
                gather(c.rhs, coarse.row + side) + coarse.d->surplus[side]);
}

/* One side's correction at `part` of coarse cell i, where the ghost stands in for the other side's
 * node in the lanes of `divided`. */
INLINE vreal side_correction(const level *c, i64 i, vint divided, vint on_left, vreal part) {
    vreal left = c->u[i], right = c->u[i + 1];
    if (any_lane(divided)) {
        ASSIGN_WHERE(divided & on_left, right, c->details->ghost[LEFT]);
        ASSIGN_WHERE(divided & negate(on_left), left, c->details->ghost[RIGHT]);
    }
    return left + part * (right - left);
}

INLINE void interpolate_sides(const iteration *it, cycle_step step, i64 from, i64 to) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    GLOBAL const vreal *x = column_of(it, step.level, X_COLUMN);
    const vint row = row_of_cut(&f);
    for (i64 j = from; j < to; j++)
        f.u[j] += is_dropped(&f, j)
                      ? side_correction(&c, j / 2, (row == (sint)j - 1) | (row == (sint)j),
                                        row >= (sint)j, place_between(x, j))
                      : c.u[(j + 1) / 2];
}

INLINE void interpolate_side_ghosts(const iteration *it, cycle_step step) {
    const level f = level_at(it, step.level), c = level_at(it, step.level + 1);
    GLOBAL const vreal *x = column_of(it, step.level, X_COLUMN);
    vint rows = row_of_cut(&f);
    EACH_LANE (l) {
        const i64 j = INT_LANE(rows, l);
        for (int side = LEFT; side <= RIGHT && j != NO_CELL; side++) {
            const i64 node = j + 1 - side; /* where the ghost lies */
            const vreal part =
                is_dropped(&f, node) ? place_between(x, node) : splat(node == j / 2 * 2 ? 0 : 1);
            f.details->ghost[side] +=
                only(lane_mask(l),
                     side_correction(&c, j / 2, lane_mask(l), every_lane(side == LEFT), part));
        }
    }
}

/* The coarsest grid is solved as condensed rows, and its ghosts follow from the solution. */
INLINE void meet_conditions(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    const split s = split_at(it, &g, 0);
    EACH_SIDE (side)
        set_ghost(&s, side, implied_flux(&s, side));
}

#endif
