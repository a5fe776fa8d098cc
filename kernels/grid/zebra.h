/* The multigrid's smoother: the sweep along a grid's lines, which keeps only its inverse pivots. */
#ifndef SEAM_GRID_ZEBRA_H
#define SEAM_GRID_ZEBRA_H

#include "../direct/eliminate.h"
#include "cells.h"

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

INLINE i64 last_pair(const grid_step *s, const bundle *lines, i64 outer) {
    return lesser(lines->to[1], (s->fine.size[INNER_AXIS(s->axis)] + 1 - parity_at(s, outer)) >> 1);
}

/* A cell that nothing anchors has the inverse 0, and so is held at 0. That is a dead cell, or the
 * last one of a closed line. `u` is free to hold what is handed on. */
INLINE void factor_cell(const grid_step *s, GLOBAL real *all, int axis, i64 j, i64 outer,
                        i64 inner) {
    const grid_level *g = &s->fine;
    const i64 index[3] = {axis == 0 ? j : outer,
                          axis == 0   ? outer
                          : axis == 1 ? j
                                      : inner,
                          axis == 2 ? j : inner};
    const i64 i = cell_at(g, index[0], index[1], index[2]);
    GLOBAL real *handed = all + s->u;
    real total = all[g->row_sum + i] + (j ? handed[i + step_back(g, axis, j)] : 0);
    UNROLL
    for (int other = 0; other < 3; other++)
        if (other != axis && g->size[other] > 1)
            total += all[g->face[other] + i + beside_at(g, other, index[other]).face_before] +
                     all[g->face[other] + i];
    const real face = all[g->face[axis] + i];
    const pivot p = make_pivot(CONDUCTANCES, 0, total, face, face);
    const int is_anchored = total + face >= SMALLEST;
    all[g->inverse[axis] + i] = is_anchored ? p.inverse : 0;
    handed[i] = is_anchored ? p.share * total : 0;
}

INLINE void factor_lines(const grid_step *s, GLOBAL real *all, int axis, bundle lines) {
    for (i64 j = 0; j < s->fine.size[axis]; j++)
        for (i64 outer = lines.from[0]; outer < lines.to[0]; outer++)
            for (i64 pair = lines.from[1], stop = last_pair(s, &lines, outer); pair < stop; pair++)
                factor_cell(s, all, axis, j, outer, 2 * pair + parity_at(s, outer));
}

/* The source of a cell, with what the lines beside it send along `others` of the other axes. */
INLINE real load_on(const grid_step *s, GLOBAL const real *all, int axis, int others,
                    const run *cells, i64 i) {
    const int inner = INNER_AXIS(axis), outer = OUTER_AXIS(axis);
    real sum = all[s->b + i];
    if (others > 0)
        sum += inflow_along(all + s->fine.face[inner], all + s->u, i, cells->along[inner], 0);
    if (others > 1)
        sum += inflow_along(all + s->fine.face[outer], all + s->u, i, cells->along[outer], 0);
    return sum;
}

INLINE real going_forward(real sum, real face_before, real before, real inverse) {
    return substitute(sum, face_before, before) * inverse;
}

INLINE real going_back(real value, real face, real inverse, real after) {
    return substitute(value, face * inverse, after);
}

/* Lines along a slow axis lie side by side. */
INLINE void relax_columns(const grid_step *s, GLOBAL real *all, int axis, int others,
                          bundle lines) {
    const grid_level *g = &s->fine;
    GLOBAL const real *face = all + g->face[axis], *inverse = all + g->inverse[axis];
    GLOBAL real *u = all + s->u;
    const i64 count = g->size[axis];
    for (i64 turn = 0; turn < 2 * count - 1; turn++) {
        const i64 j = turn < count ? turn : 2 * count - 2 - turn;
        for (i64 outer = lines.from[0]; outer < lines.to[0]; outer++) {
            const run cells = run_at(g, axis ? outer : j, axis ? j : outer, parity_at(s, outer));
            const beside on = cells.along[axis];
            const i64 from = cells.first + lines.from[1],
                      to = cells.first + last_pair(s, &lines, outer);
            if (turn < count) {
                SIDE_BY_SIDE
                for (i64 i = from; i < to; i++)
                    u[i] = going_forward(load_on(s, all, axis, others, &cells, i),
                                         face[i + on.face_before], u[i + on.before], inverse[i]);
            } else {
                SIDE_BY_SIDE
                for (i64 i = from; i < to; i++)
                    u[i] = going_back(u[i], face[i], inverse[i], u[i + on.after]);
            }
        }
    }
}

/* Part j of what the sweep after that of the rows from `at` will read: a part for each cell of a
 * row. */
INLINE void fetch_rows(const grid_step *s, GLOBAL const real *at, i64 j) {
    const grid_level *g = &s->fine;
    const i64 ahead = ROWS_ABREAST * g->stride[1], of_both_colours = 2 * (ahead + j * ROWS_ABREAST),
              of_one =
                  2 * (ahead + j % ROWS_ABREAST * g->stride[1] + j / ROWS_ABREAST * ROWS_ABREAST);
    prefetch_at(at, (s->u + of_both_colours) * (i64)sizeof(real));
    prefetch_at(at, (g->face[1] + of_both_colours) * (i64)sizeof(real));
    if (j >= g->size[2] / 2 + ROWS_ABREAST)
        return;
    prefetch_at(at, (s->b + of_one) * (i64)sizeof(real));
    prefetch_at(at, (g->face[2] + of_one) * (i64)sizeof(real));
    prefetch_at(at, (g->inverse[2] + of_one) * (i64)sizeof(real));
}

/* Sweeps `count` rows, every other one from `start`, whose u holds their loads. Their recurrences
 * hide each other's latency, and meanwhile the next such rows are fetched. */
INLINE void sweep_abreast(const grid_step *s, GLOBAL real *all, i64 start, int count) {
    const grid_level *g = &s->fine;
    GLOBAL const real *face = all + g->face[2] + start, *inverse = all + g->inverse[2] + start;
    GLOBAL real *u = all + s->u + start;
    const i64 apart = 2 * g->stride[1], size = g->size[2];
    real latest[ROWS_ABREAST] = {0}, faces[ROWS_ABREAST] = {0};
    for (i64 j = 0; j < size; j++) {
        if (count == ROWS_ABREAST)
            fetch_rows(s, all + start, j);
        UNROLL
        for (int row = 0; row < count; row++) {
            const i64 i = row * apart + place_in_row(g, j);
            u[i] = latest[row] = going_forward(u[i], faces[row], latest[row], inverse[i]);
            faces[row] = face[i];
        }
    }
    for (i64 j = size - 2; j >= 0; j--) {
        UNROLL
        for (int row = 0; row < count; row++) {
            const i64 i = row * apart + place_in_row(g, j);
            u[i] = latest[row] = going_back(u[i], face[i], inverse[i], latest[row]);
        }
    }
}

INLINE void relax_rows(const grid_step *s, GLOBAL real *all, int others, bundle lines) {
    const grid_level *g = &s->fine;
    const i64 plane = lines.from[0], first = 2 * lines.from[1] + parity_at(s, plane),
              count = last_pair(s, &lines, plane) - lines.from[1];
    for (i64 half_row = 0; half_row < 2 * count; half_row++) {
        const run cells = run_at(g, plane, first + (half_row & -2), half_row & 1);
        SIDE_BY_SIDE
        for (i64 i = cells.first; i < cells.first + cells.count; i++)
            all[s->u + i] = load_on(s, all, 2, others, &cells, i);
    }
    if (count == ROWS_ABREAST)
        sweep_abreast(s, all, cell_at(g, plane, first, 0), ROWS_ABREAST);
    for (i64 row = 0; row < count && count != ROWS_ABREAST; row++)
        sweep_abreast(s, all, cell_at(g, plane, first + 2 * row, 0), 1);
}

INLINE void relax_with(const grid_step *s, GLOBAL real *all, int axis, int others, bundle lines) {
    if (axis == 2)
        relax_rows(s, all, others, lines);
    else
        relax_columns(s, all, axis, others, lines);
}

INLINE void take_bundle(const grid_step *s, GLOBAL real *all, int axis, bundle lines) {
    if (!IN_OPENCL && s->kind == GRID_FACTOR)
        factor_lines(s, all, axis, lines);
    else if (s->fresh)
        relax_with(s, all, axis, 0, lines);
    else if (axis > 0 && s->fine.size[0] == 1)
        relax_with(s, all, axis, 1, lines);
    else
        relax_with(s, all, axis, 2, lines);
}

/* Factors or relaxes a bundle, with the axis as a constant. */
INLINE void take_lines(const grid_step *s, GLOBAL real *all, i64 part) {
    UNROLL
    for (int axis = 0; axis < 3; axis++)
        if (axis == s->axis)
            take_bundle(s, all, axis, bundle_of(s, part));
}

#endif
