/* The multigrid's smoother. It gathers what the neighbouring lines send to the lines of one colour,
 * and solves those by the sweeps of the line system. */
#ifndef SEAM_GRID_ZEBRA_H
#define SEAM_GRID_ZEBRA_H

#include "../system/sweeps.h"
#include "cells.h"

#if ABREAST != 1
#error "The smoother takes one vector at a time"
#endif

/* Lines along a slow axis go through so many rows before the next vector has its turn, so that each
 * array is read in long runs. */
enum { SLAB_ROWS = 4 };

/* Some lines of one colour: a range along the outer axis, and one of pairs along the inner. */
typedef struct bundle {
    i64 from[2], to[2];
} bundle;

INLINE bundle bundle_of(const grid_step *s, i64 part) {
    const i64 outer = part / bundles_in_row(s) * s->bundle[0],
              inner = part % bundles_in_row(s) * s->bundle[1];
    const bundle lines = {
        {outer, inner},
        {lesser(outer + s->bundle[0], s->fine.size[OUTER_AXIS(s->axis)]), inner + s->bundle[1]}};
    return lines;
}

/* Which line of each pair has the step's colour. */
INLINE i64 parity_at(const grid_step *s, i64 outer) {
    return (s->colour + outer) & 1;
}

INLINE i64 pairs_at(const grid_step *s, i64 outer) {
    return (s->fine.size[INNER_AXIS(s->axis)] + 1 - parity_at(s, outer)) >> 1;
}

/* The first `count` lanes. The others of a vector may be read, but belong to other lines. */
INLINE vint first_lanes(i64 count) {
    return lane_numbers() < (sint)lesser(count, LANES);
}

INLINE void store_some(GLOBAL real *to, i64 count, vreal values) {
    if (count >= LANES)
        store(to, values);
    else
        store_where(to, first_lanes(count), values);
}

INLINE vreal plus_neighbours(vreal sum, GLOBAL const real *face, GLOBAL const real *u, beside at) {
    return fused(load(face + at.face_before), load(u + at.before),
                 fused(load(face), load(u + at.after), sum));
}

/* Puts into u the sources of `count` cells from i, with what the lines beside them send along
 * `others` of the other axes. */
INLINE void gather_sources(const grid_step *s, GLOBAL real *all, int axis, int others,
                           const run *cells, i64 i, i64 count) {
    const int inner = INNER_AXIS(axis), outer = OUTER_AXIS(axis);
    for (; count > 0; count -= LANES, i += LANES) {
        vreal sum = load(all + s->b + i);
        if (others > 0)
            sum = plus_neighbours(sum, all + s->fine.face[inner] + i, all + s->u + i,
                                  cells->along[inner]);
        if (others > 1)
            sum = plus_neighbours(sum, all + s->fine.face[outer] + i, all + s->u + i,
                                  cells->along[outer]);
        store_some(all + s->u + i, count, sum);
    }
}

/* A line's row sums have the faces to the lines beside it. */
INLINE vreal line_row_sum(const grid_level *g, GLOBAL const real *all, int axis, const run *cells,
                          i64 i) {
    vreal sum = load(all + g->row_sum + i);
    UNROLL
    for (int other = 0; other < 3; other++)
        if (other != axis && g->size[other] > 1)
            sum += load(all + g->face[other] + i + cells->along[other].face_before) +
                   load(all + g->face[other] + i);
    return sum;
}

/* Turns two columns of faces and row sums into weights and inverses. A cell that nothing anchors
 * gets the inverse 0, and so is held at 0. That is a dead cell, or the last one of a closed
 * line. */
INLINE void factor_columns(GLOBAL vreal *faces, GLOBAL vreal *row_sums, i64 rows) {
    const matrix_columns m = {faces, faces, row_sums};
    const row_view weight = view_of(faces);
    const factor_views f = {view_of(row_sums), weight, weight, weight, weight, weight};
    factor_carry pivots = factor_carry_of(pivot_before_line(splat(0)));
    factor_rows(CONDUCTANCES, HAS_ROW_SUM, ZEROES_SINGULAR, m, f, 0, rows, &pivots, 0);
}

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

/* ---- Lines along a slow axis lie side by side, and are solved where they are. */

INLINE run run_across(const grid_step *s, int axis, i64 j, i64 outer) {
    return run_at(&s->fine, axis ? outer : j, axis ? j : outer, parity_at(s, outer));
}

INLINE void factor_across(const grid_step *s, GLOBAL real *all, int axis, i64 outer, i64 pair,
                          i64 count, GLOBAL vreal *columns) {
    const grid_level *g = &s->fine;
    const i64 rows = g->size[axis], first = run_across(s, axis, 0, outer).first + pair;
    for (i64 j = 0; j < rows; j++) {
        const run cells = run_across(s, axis, j, outer);
        columns[j] = load(all + g->face[axis] + cells.first + pair);
        columns[rows + j] = line_row_sum(g, all, axis, &cells, cells.first + pair);
    }
    factor_columns(columns, columns + rows, rows);
    for (i64 j = 0; j < rows; j++)
        store_some(all + g->inverse[axis] + first + j * g->stride[axis], count, columns[rows + j]);
}

/* Rows from <= j < to of the vector whose row 0 is cell i. The row before has left its load over
 * its pivot in u, of which the face between them passes on the same as the share does of the
 * load. */
INLINE void sweep_slab(int options, int back, const grid_step *s, GLOBAL real *all, int axis, i64 i,
                       i64 count, i64 from, i64 to) {
    const grid_level *g = &s->fine;
    const i64 step = g->stride[axis];
    const extent active = {splat_int(0),
                           pick_int(first_lanes(count), splat_int((sint)to), splat_int(-1))};
    const factor_views f =
        symmetric_factors(all + g->inverse[axis] + i, all + g->face[axis] + i, step);
    const substitution rows = in_place(all + s->u + i, step, &active);
    if (back) {
        vreal after = to < g->size[axis] ? load_row(rows.u, to, 0) : splat(0);
        substitute_back(options, f, rows, from, to, &after, 0);
        return;
    }
    load_carry before = no_load();
    if (from > 0) {
        before.load.high = load_row(rows.u, from - 1, 0);
        before.share = load_row(f.weight, from - 1, 0);
    }
    substitute_forward(options, f, rows, from, to, &before, 0);
}

INLINE void relax_across(const grid_step *s, GLOBAL real *all, int axis, int others, bundle lines) {
    const i64 rows = s->fine.size[axis], slabs = (rows + SLAB_ROWS - 1) / SLAB_ROWS;
    UNROLL
    for (int back = 0; back < 2; back++) {
        for (i64 slab = 0; slab < slabs; slab++) {
            const i64 from = (back ? slabs - 1 - slab : slab) * SLAB_ROWS,
                      to = lesser(from + SLAB_ROWS, rows);
            for (i64 outer = lines.from[0]; outer < lines.to[0]; outer++) {
                i64 count = lesser(lines.to[1], pairs_at(s, outer)) - lines.from[1];
                i64 i = run_across(s, axis, 0, outer).first + lines.from[1];
                for (i64 j = from; j < to && !back; j++) {
                    const run cells = run_across(s, axis, j, outer);
                    gather_sources(s, all, axis, others, &cells, cells.first + lines.from[1],
                                   count);
                }
                for (; count >= LANES; count -= LANES, i += LANES)
                    sweep_slab(FACES_AS_WEIGHTS, back, s, all, axis, i, count, from, to);
                if (LANES > 1 && count > 0)
                    sweep_slab(FACES_AS_WEIGHTS | MASKED, back, s, all, axis, i, count, from, to);
            }
        }
    }
}

/* ---- Lines along the fastest axis are rows. A vector of them is transposed into a column. */

/* Some rows of one colour in a plane. Their factors lie from `start`, with `step` rows side by
 * side.
 */
typedef struct row_block {
    i64 plane, first_row, count;
    i64 start, step;
} row_block;

INLINE row_block row_block_at(const grid_step *s, i64 plane, i64 pair, i64 count) {
    const grid_level *g = &s->fine;
    const i64 parity = parity_at(s, plane), lane = pair % g->block_rows;
    const i64 rows_before = plane * g->size[1] + parity * ((g->size[1] + 1) / 2) + pair - lane;
    const row_block block = {plane, 2 * pair + parity, lesser(count, LANES),
                             rows_before * g->size[2] + lane,
                             lesser(g->block_rows, pairs_at(s, plane) - (pair - lane))};
    return block;
}

INLINE i64 row_in_block(row_block block, int l) {
    return block.first_row + 2 * lesser(l, block.count - 1);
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

/* u is free to hold the row sums. */
INLINE void factor_along(const grid_step *s, GLOBAL real *all, row_block block,
                         GLOBAL vreal *columns) {
    const grid_level *g = &s->fine;
    GLOBAL vreal *row_sums = columns + g->size[2] + 2 * LANES;
    for (int half_row = 0; half_row < 2 * block.count; half_row++) {
        const run cells = run_at(g, block.plane, row_in_block(block, half_row / 2), half_row & 1);
        for (i64 at = 0; at < cells.count; at += LANES)
            store_some(all + s->u + cells.first + at, cells.count - at,
                       line_row_sum(g, all, 2, &cells, cells.first + at));
    }
    transpose_rows(g, all + g->face[2], block, view_of(columns), 0);
    transpose_rows(g, all + s->u, block, view_of(row_sums), 0);
    factor_columns(columns, row_sums, g->size[2]);
    for (i64 j = 0; j < g->size[2]; j++) {
        store_some(all + g->weight + block.start + j * block.step, block.count, columns[j]);
        store_some(all + g->inverse[2] + block.start + j * block.step, block.count, row_sums[j]);
    }
}

INLINE void relax_along(const grid_step *s, GLOBAL real *all, int others, row_block block,
                        GLOBAL vreal *columns) {
    const grid_level *g = &s->fine;
    const factor_views f = symmetric_factors(all + g->inverse[2] + block.start,
                                             all + g->weight + block.start, block.step);
    const substitution rows = IN_OPENCL ? in_place(all + g->on_device + block.start, block.step, 0)
                                        : in_place((GLOBAL real *)columns, LANES, 0);
    load_carry loads = no_load();
    vreal beyond = splat(0);
    for (int half_row = 0; half_row < 2 * block.count; half_row++) {
        const run cells = run_at(g, block.plane, row_in_block(block, half_row / 2), half_row & 1);
        gather_sources(s, all, 2, others, &cells, cells.first, cells.count);
    }
    transpose_rows(g, all + s->u, block, rows.u, 0);
    substitute_forward(0, f, rows, 0, g->size[2], &loads, 0);
    substitute_back(0, f, rows, 0, g->size[2], &beyond, 0);
    transpose_rows(g, all + s->u, block, rows.u, 1);
}

/* ---- A step. `columns` is a thread's workspace, which a device does without. */

INLINE void relax_bundle(const grid_step *s, GLOBAL real *all, int axis, int others, bundle lines,
                         GLOBAL vreal *columns) {
    if (axis < 2) {
        relax_across(s, all, axis, others, lines);
        return;
    }
    const i64 plane = lines.from[0], stop = lesser(lines.to[1], pairs_at(s, plane));
    for (i64 pair = lines.from[1]; pair < stop; pair += LANES)
        relax_along(s, all, others, row_block_at(s, plane, pair, stop - pair), columns);
}

INLINE void factor_bundle(const grid_step *s, GLOBAL real *all, int axis, bundle lines,
                          GLOBAL vreal *columns) {
    for (i64 outer = lines.from[0]; outer < lines.to[0]; outer++) {
        const i64 stop = lesser(lines.to[1], pairs_at(s, outer));
        for (i64 pair = lines.from[1]; pair < stop; pair += LANES) {
            if (axis < 2)
                factor_across(s, all, axis, outer, pair, stop - pair, columns);
            else
                factor_along(s, all, row_block_at(s, outer, pair, stop - pair), columns);
        }
    }
}

/* Factors or relaxes a bundle, with the axis as a constant. Only the host factors. */
INLINE void run_line_piece(const grid_step *s, GLOBAL real *all, i64 part, GLOBAL vreal *columns) {
    const bundle lines = bundle_of(s, part);
    UNROLL
    for (int axis = 0; axis < 3; axis++) {
        if (axis != s->axis)
            continue;
        if (!IN_OPENCL && s->kind == GRID_FACTOR)
            factor_bundle(s, all, axis, lines, columns);
        else if (s->fresh)
            relax_bundle(s, all, axis, 0, lines, columns);
        else if (axis > 0 && s->fine.size[0] == 1)
            relax_bundle(s, all, axis, 1, lines, columns);
        else
            relax_bundle(s, all, axis, 2, lines, columns);
    }
}

#endif
