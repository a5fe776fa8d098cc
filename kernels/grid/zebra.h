/* The multigrid's smoother: the sweep along a grid's lines, which keeps only its inverse pivots. */
#ifndef SEAM_GRID_ZEBRA_H
#define SEAM_GRID_ZEBRA_H

#include "../direct/eliminate.h"
#include "steps.h"

/* From a cell to its neighbours along one axis, and to the face before it. */
typedef struct beside {
    i64 before, after, face_before;
} beside;

/* Axis 0 has no padding. At its ends a cell is its own neighbour, through a face of 0. */
INLINE beside beside_at(const grid_level *g, int axis, i64 index) {
    const i64 step = g->stride[axis], last = g->size[axis] - 1;
    const beside padded = {-step, step, -step};
    const beside bare = {index > 0 ? -step : 0, index < last ? step : 0,
                         index > 0 ? -step : last * step};
    return axis ? padded : bare;
}

/* What the two neighbours would send to a cell that is at `level`. */
INLINE real inflow_along(GLOBAL const real *face, GLOBAL const real *u, i64 i, beside at,
                         real level) {
    return face[i + at.face_before] * (u[i + at.before] - level) +
           face[i] * (u[i + at.after] - level);
}

/* Some lines of one colour, side by side. */
typedef struct bundle {
    i64 first, stop, apart; /* their first cells */
    beside outer;
} bundle;

INLINE bundle bundle_of(const grid_step *s, i64 part) {
    const int across = BUNDLE_AXIS(s->axis), outer = OUTER_AXIS(s->axis);
    const i64 row = part / bundles_in_row(s), from = part % bundles_in_row(s) * 2 * s->bundle;
    const i64 start = row * s->fine.stride[outer], step = s->fine.stride[across];
    const bundle lines = {start + (from + ((s->colour + row) & 1)) * step,
                          start + lesser(from + 2 * (i64)s->bundle, s->fine.size[across]) * step,
                          2 * step, beside_at(&s->fine, outer, row)};
    return lines;
}

/* A cell that nothing anchors has the inverse 0, and so is held at 0. That is a dead cell, or the
 * last one of a closed line. `u` is free to hold what is handed on. */
INLINE void factor_lines(const grid_step *s, GLOBAL real *all, i64 part) {
    const grid_level *g = &s->fine;
    const int axis = s->axis, across = BUNDLE_AXIS(axis);
    const bundle lines = bundle_of(s, part);
    GLOBAL const real *face = all + g->face[axis], *next_to = all + g->face[across],
                      *outer = all + g->face[OUTER_AXIS(axis)];
    GLOBAL real *handed = all + s->u;
    for (i64 j = 0, at = 0; j < g->size[axis]; j++, at += g->stride[axis]) {
        for (i64 i = lines.first + at; i < lines.stop + at; i += lines.apart) {
            real own = all[g->own + i] + (next_to[i - g->stride[across]] + next_to[i]);
            if (g->size[OUTER_AXIS(axis)] > 1)
                own += outer[i + lines.outer.face_before] + outer[i];
            const real total = j ? own + handed[i - g->stride[axis]] : own;
            const pivot p = make_pivot(CONDUCTANCES, 0, total, face[i], face[i]);
            const int is_anchored = total + face[i] >= SMALLEST;
            all[g->inverse[axis] + i] = is_anchored ? p.inverse : 0;
            handed[i] = is_anchored ? p.share * total : 0;
        }
    }
}

/* `others` is how many other axes add their terms. */
INLINE void relax_bundle(const grid_step *s, GLOBAL real *all, bundle lines, int others) {
    const grid_level *g = &s->fine;
    const int axis = s->axis, across = BUNDLE_AXIS(axis);
    const i64 count = g->size[axis], step = g->stride[axis];
    const beside sideways = beside_at(g, across, 0);
    GLOBAL const real *face = all + g->face[axis], *next_to = all + g->face[across],
                      *outer = all + g->face[OUTER_AXIS(axis)];
    GLOBAL const real *inverse = all + g->inverse[axis], *b = all + s->b;
    GLOBAL real *u = all + s->u;
    for (i64 j = 0, at = 0; j < count; j++, at += step) {
        const beside back = beside_at(g, axis, j);
        for (i64 i = lines.first + at; i < lines.stop + at; i += lines.apart) {
            real load = b[i];
            if (others > 0)
                load += inflow_along(next_to, u, i, sideways, 0);
            if (others > 1)
                load += inflow_along(outer, u, i, lines.outer, 0);
            u[i] = substitute(load, face[i + back.face_before], u[i + back.before]) * inverse[i];
        }
    }
    for (i64 at = (count - 2) * step; at >= 0; at -= step)
        for (i64 i = lines.first + at; i < lines.stop + at; i += lines.apart)
            u[i] = substitute(u[i], face[i] * inverse[i], u[i + step]);
}

INLINE void relax_lines(const grid_step *s, GLOBAL real *all, i64 part) {
    const bundle lines = bundle_of(s, part);
    if (s->fresh)
        relax_bundle(s, all, lines, 0);
    else if (s->fine.size[OUTER_AXIS(s->axis)] == 1)
        relax_bundle(s, all, lines, 1);
    else
        relax_bundle(s, all, lines, 2);
}

#endif
