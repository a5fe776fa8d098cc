/* Factors and solves a vector of a structured grid's lines, by the sweeps of the line system.
 *
 * A ring is its last cell, the joint, and a line of the others between two faces to that. The spike
 * is the line's response to a joint at 1. With y the line's solution for a joint at 0,
 *
 *     u[joint] = (b[joint] + k[joint - 1] y[joint - 1] + k[joint] y[0]) / total
 *     u[j] = y[j] + spike[j] u[joint]
 *
 * where total = row_sum[joint] + the sum of row_sum[j] spike[j], which subtracts nothing. */
#ifndef SEAM_GRID_LINES_H
#define SEAM_GRID_LINES_H

#include "../system/sweeps.h"
#include "work.h"

#if ABREAST != 1
#error "The smoother takes one vector at a time"
#endif

INLINE factor_views symmetric_factors(GLOBAL real *inverse, GLOBAL real *weight, i64 step) {
    const row_view inverses = {inverse, step}, weights = {weight, step};
    const factor_views f = {inverses, weights, weights, weights, weights, weights};
    return f;
}

INLINE substitution in_place(GLOBAL real *u, i64 step, const extent *active) {
    const row_view rows = {u, step};
    const substitution all_alike = {rows, rows, rows, rows, rows, active, splat(1)};
    return all_alike;
}

/* A thread's workspace. Factoring turns the faces into weights. */
typedef struct line_columns {
    GLOBAL vreal *face, *row_sum, *inverse, *spike;
} line_columns;

INLINE line_columns columns_in(GLOBAL vreal *workspace, i64 rows) {
    const i64 each = LINE_COLUMN(rows, LANES) / LANES;
    const line_columns c = {workspace, workspace + each, workspace + 2 * each,
                            workspace + 3 * each};
    return c;
}

/* A cell that nothing anchors gets the inverse 0, and so is held at 0. That is a dead cell, or the
 * last one of a closed line. */
INLINE void factor_columns(line_columns c, i64 rows, int ring) {
    const i64 joint = rows - 1;
    const vreal around = ring ? c.face[joint] : splat(0), inner = c.face[joint - ring];
    const matrix_columns m = {c.face, c.face, c.row_sum};
    const factor_views f =
        symmetric_factors((GLOBAL real *)c.inverse, (GLOBAL real *)c.face, LANES);
    factor_carry pivots = factor_carry_of(pivot_before_line(around));
    factor_rows(CONDUCTANCES, HAS_ROW_SUM, ZEROES_SINGULAR, m, f, 0, rows - ring, &pivots, 0);
    if (!ring)
        return;
    for (i64 j = 0; j < rows; j++)
        c.spike[j] = j == 0 ? around : splat(0);
    c.spike[joint - 1] += inner;
    const substitution spike = in_place((GLOBAL real *)c.spike, LANES, 0);
    load_carry loads = no_load();
    vreal beyond = splat(0), total = c.row_sum[joint];
    substitute_forward(0, f, spike, 0, joint, &loads, 0);
    substitute_back(0, f, spike, 0, joint, &beyond, 0);
    for (i64 j = 0; j < joint; j++)
        total = fused(c.row_sum[j], c.spike[j], total);
    c.inverse[joint] = only(total >= SMALLEST, 1 / total);
    c.face[joint] = around * c.inverse[joint];
}

/* The last pass over a ring, for rows from <= j < to. The forward sweep has taken the joint like
 * any row, and the way back has left it out. */
INLINE void close_ring(int options, factor_views f, row_view spike, substitution rows, i64 joint,
                       i64 from, i64 to) {
    vreal level = load_row(rows.u, joint, 0);
    if (from == 0) {
        level = fused(load_weight(options, &f, joint, 0), load_row(rows.u, 0, 0), level);
        write_row(options, &rows, rows.u, joint, 0, level);
    }
    for (i64 j = from; j < lesser(to, joint); j++)
        write_row(options, &rows, rows.u, j, 0,
                  fused(load_row(spike, j, 0), level, load_row(rows.u, j, 0)));
}

#endif
