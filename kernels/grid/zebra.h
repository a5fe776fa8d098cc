/* The multigrid's line smoother. It gathers what the neighbouring lines send to the lines of one
 * colour, and solves those. */
#ifndef SEAM_GRID_ZEBRA_H
#define SEAM_GRID_ZEBRA_H

#include "cells.h"
#include "lines.h"

/* Lines along a slow axis go through so many rows before the next vector has its turn, so that each
 * array is read in long runs. */
enum { SLAB_ROWS = 4 };

/* A range along the outer axis, and one of pairs of lines along the inner. */
typedef struct bundle {
    i64 from[2], to[2];
} bundle;

INLINE bundle bundle_of(const grid_work *w, i64 number) {
    const grid_step *s = w->s;
    const i64 outer = number / bundles_in_row(s, w->g) * s->bundle[0],
              inner = number % bundles_in_row(s, w->g) * s->bundle[1];
    const bundle lines = {
        {outer, inner},
        {lesser(outer + s->bundle[0], w->g->size[OUTER_AXIS(s->axis)]), inner + s->bundle[1]}};
    return lines;
}

/* The lines 2 pair + parity along the inner axis, for from <= pair < to. */
typedef struct line_range {
    i64 parity, from, to;
} line_range;

/* The bundle's lines of the step's colour, at one index of the outer axis. */
INLINE line_range lines_at(const grid_work *w, int axis, bundle lines, i64 outer) {
    const i64 parity = ((w->s->colour >> 1) + outer) & 1;
    const i64 pairs = (w->g->size[INNER_AXIS(axis)] + 1 - parity) >> 1;
    const i64 usual = pairs - (is_odd_ring(w->g, INNER_AXIS(axis)) && parity == 0);
    const int takes_last = (w->s->colour & 1) != ends_odd_ring(w->g, OUTER_AXIS(axis), outer);
    const line_range found = {parity, greater(lines.from[1], takes_last ? usual : 0),
                              lesser(lines.to[1], takes_last ? pairs : usual)};
    return found;
}

/* What gather_neighbours() adds up. */
enum { ONLY_SOURCES, ONE_AXIS, TWO_AXES, LINE_ROW_SUMS };

INLINE vreal plus_neighbours(const grid_work *w, int summed, int axis, beside to, i64 i,
                             vreal sum) {
    GLOBAL const real *face = w->all + w->g->face[axis] + i, *u = w->all + w->s->u + i;
    if (summed == LINE_ROW_SUMS)
        return w->g->size[axis] > 1 ? sum + (load(face + to.face_before) + load(face)) : sum;
    return fused(load(face + to.face_before), load(u + to.before),
                 fused(load(face), load(u + to.after), sum));
}

/* Puts into u the sources of some cells of a row, with what the lines beside them send. Or puts
 * there their row sums as lines, which have the faces to those. */
INLINE void gather_neighbours(const grid_work *w, int axis, int summed, i64 plane, i64 row,
                              line_range columns) {
    const int inner = INNER_AXIS(axis), outer = OUTER_AXIS(axis);
    GLOBAL const real *own = w->all + (summed == LINE_ROW_SUMS ? w->g->row_sum : w->s->b);
    for (int which = 0; which < runs_in_row(w->g); which++) {
        if (parity_of_run(w->g, which) != columns.parity)
            continue;
        const run cells = run_at(w->g, plane, row, which);
        const i64 stop = cells.first + lesser(columns.to - cells.pair, cells.count);
        for (i64 i = cells.first + greater(columns.from - cells.pair, 0); i < stop; i += LANES) {
            vreal sum = load(own + i);
            if (summed >= ONE_AXIS)
                sum = plus_neighbours(w, summed, inner, cells.along[inner], i, sum);
            if (summed >= TWO_AXES)
                sum = plus_neighbours(w, summed, outer, cells.along[outer], i, sum);
            store_some(w->all + w->s->u + i, stop - i, sum);
        }
    }
}

/* ---- Lines along a slow axis lie side by side, and are solved where they are. */

INLINE void gather_across(const grid_work *w, int axis, int summed, i64 outer, line_range range,
                          i64 from, i64 to) {
    for (i64 j = from; j < to; j++)
        gather_neighbours(w, axis, summed, axis ? outer : j, axis ? j : outer, range);
}

INLINE i64 first_cell_across(const grid_level *g, int axis, i64 outer, line_range range) {
    return cell_at(g, axis ? outer : 0, axis ? 0 : outer, 2 * range.from + range.parity);
}

INLINE void factor_across(const grid_work *w, int axis, i64 outer, line_range range,
                          GLOBAL vreal *workspace) {
    const grid_level *g = w->g;
    const i64 rows = g->size[axis], step = g->stride[axis];
    const line_columns c = columns_in(workspace, rows);
    i64 i = first_cell_across(g, axis, outer, range);
    gather_across(w, axis, LINE_ROW_SUMS, outer, range, 0, rows);
    for (i64 count = range.to - range.from; count > 0; count -= LANES, i += LANES) {
        for (i64 j = 0; j < rows; j++) {
            c.face[j] = load(w->all + g->face[axis] + i + j * step);
            c.row_sum[j] = load(w->all + w->s->u + i + j * step);
        }
        factor_columns(c, rows, is_periodic(g, axis));
        for (i64 j = 0; j < rows; j++) {
            store_some(w->second + g->inverse[axis] + i + j * step, count, c.inverse[j]);
            if (is_periodic(g, axis))
                store_some(w->second + g->spike[axis] + i + j * step, count, c.spike[j]);
        }
    }
}

enum { FORWARD_PASS, BACKWARD_PASS, RING_PASS };

/* Rows from <= j < to of the vector whose row 0 is cell i. The row before has left its load over
 * its pivot in u, of which the face between them passes on the same as the share does of the
 * load. */
INLINE void sweep_slab(const grid_work *w, int options, int pass, int axis, i64 i, i64 count,
                       i64 from, i64 to) {
    const grid_level *g = w->g;
    const i64 step = g->stride[axis], line_rows = g->size[axis] - is_periodic(g, axis);
    const extent active = {splat_int(0),
                           pick_int(first_lanes(count), splat_int((sint)line_rows), splat_int(-1))};
    const factor_views f =
        symmetric_factors(w->second + g->inverse[axis] + i, w->all + g->face[axis] + i, step);
    const substitution rows = in_place(w->all + w->s->u + i, step, &active);
    if (pass == RING_PASS) {
        const row_view spike = {w->second + g->spike[axis] + i, step};
        close_ring(options, f, spike, rows, line_rows, from, to);
    } else if (pass == BACKWARD_PASS) {
        vreal after = to < line_rows ? load_row(rows.u, to, 0) : splat(0);
        substitute_back(options, f, rows, from, lesser(to, line_rows), &after, 0);
    } else {
        load_carry before = no_load();
        if (from > 0) {
            before.load.high = load_row(rows.u, from - 1, 0);
            before.share = load_row(f.weight, from - 1, 0);
        }
        substitute_forward(options, f, rows, from, to, &before, 0);
    }
}

INLINE void relax_across(const grid_work *w, int axis, int summed, bundle lines) {
    const i64 rows = w->g->size[axis], slabs = (rows + SLAB_ROWS - 1) / SLAB_ROWS;
    UNROLL
    for (int pass = FORWARD_PASS; pass <= RING_PASS; pass++) {
        for (i64 slab = 0; slab < slabs && (pass < RING_PASS || is_periodic(w->g, axis)); slab++) {
            const i64 from = (pass == BACKWARD_PASS ? slabs - 1 - slab : slab) * SLAB_ROWS,
                      to = lesser(from + SLAB_ROWS, rows);
            for (i64 outer = lines.from[0]; outer < lines.to[0]; outer++) {
                const line_range range = lines_at(w, axis, lines, outer);
                i64 count = range.to - range.from, i = first_cell_across(w->g, axis, outer, range);
                if (pass == FORWARD_PASS && count > 0)
                    gather_across(w, axis, summed, outer, range, from, to);
                for (; count >= LANES; count -= LANES, i += LANES)
                    sweep_slab(w, FACES_AS_WEIGHTS, pass, axis, i, count, from, to);
                if (LANES > 1 && count > 0)
                    sweep_slab(w, FACES_AS_WEIGHTS | MASKED, pass, axis, i, count, from, to);
            }
        }
    }
}

/* ---- Lines along the fastest axis are rows. A vector of them is transposed into a column. */

/* Some rows of one colour in a plane. Their factors lie from `start`, with `step` rows side by
 * side. */
typedef struct row_block {
    i64 plane, first_row, count;
    i64 start, step;
} row_block;

INLINE row_block row_block_at(const grid_level *g, i64 plane, line_range range) {
    const i64 pair = range.from, lane = pair % g->block_rows;
    const i64 rows_before =
        plane * g->size[1] + range.parity * ((g->size[1] + 1) / 2) + pair - lane;
    const i64 pairs = (g->size[1] + 1 - range.parity) >> 1;
    const row_block block = {plane, 2 * pair + range.parity, lesser(range.to - pair, LANES),
                             rows_before * g->size[2] + lane,
                             lesser(g->block_rows, pairs - (pair - lane))};
    return block;
}

INLINE i64 row_in_block(row_block block, int l) {
    return block.first_row + 2 * lesser(l, block.count - 1);
}

INLINE void gather_along(const grid_work *w, int summed, row_block block) {
    for (int half_row = 0; half_row < 2 * block.count; half_row++) {
        const line_range whole = {half_row & 1, 0, w->g->size[2]};
        gather_neighbours(w, 2, summed, block.plane, row_in_block(block, half_row / 2), whole);
    }
}

/* Copies an array's rows into a column, or back. A row has its even cells, and then its odd
 * ones. */
INLINE void transpose_rows(const grid_level *g, GLOBAL real *array, row_block block,
                           row_view column, int back) {
    for (int parity = 0; parity < 2; parity++) {
        const i64 cells = (g->size[2] + 1 - parity) >> 1;
        GLOBAL real *line[LANES];
        EACH_LANE_UNROLLED (l)
            line[l] = array + cell_at(g, block.plane, row_in_block(block, l), parity);
        for (i64 at = 0; at < cells; at += LANES) {
            vreal square[LANES];
            if (!back)
                load_block((GLOBAL const real *const *)line, at, square);
            EACH_LANE_UNROLLED (l) {
                if (back)
                    square[l] = load_row(column, 2 * (at + l) + parity, 0);
                else
                    store_row(column, 2 * (at + l) + parity, 0, square[l]);
            }
            if (!back)
                continue;
            transpose(square, LANES);
            EACH_LANE_UNROLLED (l)
                if (l < block.count)
                    store_some(line[l] + at, cells - at, square[l]);
        }
    }
}

INLINE void factor_along(const grid_work *w, row_block block, GLOBAL vreal *workspace) {
    const grid_level *g = w->g;
    const line_columns c = columns_in(workspace, g->size[2]);
    gather_along(w, LINE_ROW_SUMS, block);
    transpose_rows(g, w->all + g->face[2], block, view_of(c.face), 0);
    transpose_rows(g, w->all + w->s->u, block, view_of(c.row_sum), 0);
    factor_columns(c, g->size[2], is_periodic(g, 2));
    for (i64 j = 0; j < g->size[2]; j++) {
        GLOBAL real *at = w->second + block.start + j * block.step;
        store_some(at + g->weight, block.count, c.face[j]);
        store_some(at + g->inverse[2], block.count, c.inverse[j]);
        if (is_periodic(g, 2))
            store_some(at + g->spike[2], block.count, c.spike[j]);
    }
}

INLINE void relax_along(const grid_work *w, int summed, row_block block, GLOBAL vreal *workspace) {
    const grid_level *g = w->g;
    GLOBAL real *at = w->second + block.start;
    const factor_views f = symmetric_factors(at + g->inverse[2], at + g->weight, block.step);
    const substitution rows = IN_OPENCL ? in_place(at + g->columns, block.step, 0)
                                        : in_place((GLOBAL real *)workspace, LANES, 0);
    const row_view spike = {at + g->spike[2], block.step};
    const i64 line_rows = g->size[2] - is_periodic(g, 2);
    load_carry loads = no_load();
    vreal beyond = splat(0);
    gather_along(w, summed, block);
    transpose_rows(g, w->all + w->s->u, block, rows.u, 0);
    substitute_forward(0, f, rows, 0, g->size[2], &loads, 0);
    substitute_back(0, f, rows, 0, line_rows, &beyond, 0);
    if (is_periodic(g, 2))
        close_ring(0, f, spike, rows, line_rows, 0, line_rows);
    transpose_rows(g, w->all + w->s->u, block, rows.u, 1);
}

/* ---- A step. A device does without the workspace. Factoring overwrites u. */

INLINE void relax_bundle(const grid_work *w, int axis, int summed, bundle lines,
                         GLOBAL vreal *workspace) {
    if (axis < 2) {
        relax_across(w, axis, summed, lines);
        return;
    }
    const i64 plane = lines.from[0];
    for (line_range r = lines_at(w, axis, lines, plane); r.from < r.to; r.from += LANES)
        relax_along(w, summed, row_block_at(w->g, plane, r), workspace);
}

INLINE void factor_bundle(const grid_work *w, int axis, bundle lines, GLOBAL vreal *workspace) {
    for (i64 outer = lines.from[0]; outer < lines.to[0]; outer++) {
        line_range r = lines_at(w, axis, lines, outer);
        if (axis < 2)
            factor_across(w, axis, outer, r, workspace);
        for (; axis == 2 && r.from < r.to; r.from += LANES)
            factor_along(w, row_block_at(w->g, outer, r), workspace);
    }
}

/* Factors or relaxes a bundle, with the axis as a constant. Only the host factors. */
INLINE void run_line_piece(const grid_work *w, i64 number, GLOBAL vreal *workspace) {
    const bundle lines = bundle_of(w, number);
    UNROLL
    for (int axis = 0; axis < 3; axis++) {
        if (axis != w->s->axis)
            continue;
        if (!IN_OPENCL && w->s->kind == GRID_FACTOR)
            factor_bundle(w, axis, lines, workspace);
        else if (w->s->fresh)
            relax_bundle(w, axis, ONLY_SOURCES, lines, workspace);
        else if (axis > 0 && w->g->size[0] == 1)
            relax_bundle(w, axis, ONE_AXIS, lines, workspace);
        else
            relax_bundle(w, axis, TWO_AXES, lines, workspace);
    }
}

#endif
