/* The multigrid's steps that go by rows. A coarse cell is up to 2 x 2 x 2 fine ones: its row sum
 * and its source are their sums, its faces are the sums of the faces that cross them, and its value
 * corrects them all alike. Each function takes the cells from `first` on, SPREAD apart. */
#ifndef SEAM_GRID_TRANSFERS_H
#define SEAM_GRID_TRANSFERS_H

#include "cells.h"

#define SPREAD(s) (IN_OPENCL ? (s)->spread : 1)
#define TABLE(all, at) ((GLOBAL const any_i32 *)(all) + (at))
#define EACH_CHILD(child, all, g, axis, parent)               \
    for (i64 child = TABLE(all, (g)->children[axis])[parent]; \
         child < TABLE(all, (g)->children[axis])[(parent) + 1]; child++)

INLINE int axis_waits(const grid_step *s, int axis) {
    return s->fine.size[axis] > 1 && s->coarse.size[axis] == s->fine.size[axis];
}

INLINE int some_axis_waits(const grid_step *s) {
    return axis_waits(s, 0) || axis_waits(s, 1) || axis_waits(s, 2);
}

/* Along an axis that is not coarsened the correction needs no stretch, so its faces and the own
 * terms are made stiffer by as much. */
INLINE void coarsen_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row) {
    const grid_level *g = &s->fine, *c = &s->coarse;
    const real stiffer = some_axis_waits(s) ? (real)BEST_SUM_STRETCH : 1;
    EACH_CHILD (p, all, g, 0, plane) {
        EACH_CHILD (r, all, g, 1, row) {
            for (i64 j = 0; j < g->size[2]; j++) {
                const i64 index[3] = {p, r, j},
                          parent[3] = {plane, row, TABLE(all, g->parents[2])[j]};
                const i64 i = cell_at(g, p, r, j), into = cell_at(c, plane, row, parent[2]);
                all[c->row_sum + into] += stiffer * all[g->row_sum + i];
                for (int axis = 0; axis < 3; axis++)
                    if (c->size[axis] > 1 &&
                        index[axis] + 1 == TABLE(all, g->children[axis])[parent[axis] + 1])
                        all[c->face[axis] + into] +=
                            (axis_waits(s, axis) ? stiffer : 1) * all[g->face[axis] + i];
            }
        }
    }
}

/* What the two neighbours send to a cell whose u is `level`. */
INLINE real inflow_along(GLOBAL const real *face, GLOBAL const real *u, i64 i, beside at,
                         real level) {
    return fused(face[i + at.face_before], u[i + at.before] - level,
                 face[i] * (u[i + at.after] - level));
}

/* (A u)[i], from differences, which are exact where u is nearly level. */
INLINE real drawn_from(const grid_level *g, GLOBAL const real *all, GLOBAL const real *u, i64 i,
                       const run *cells, int is_deep) {
    real inflow = inflow_along(all + g->face[2], u, i, cells->along[2], u[i]) +
                  inflow_along(all + g->face[1], u, i, cells->along[1], u[i]);
    if (is_deep)
        inflow += inflow_along(all + g->face[0], u, i, cells->along[0], u[i]);
    return fused(all[g->row_sum + i], u[i], -inflow);
}

INLINE real left_over(const grid_step *s, GLOBAL const real *all, i64 plane, i64 row, i64 column,
                      int is_deep) {
    const run cells = run_at(&s->fine, plane, row, column & 1);
    const i64 i = cells.first + (column >> 1);
    return all[s->b + i] - drawn_from(&s->fine, all, all + s->u, i, &cells, is_deep);
}

INLINE void restrict_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row, i64 first,
                         int is_deep) {
    const grid_level *g = &s->fine, *c = &s->coarse;
    GLOBAL const any_i32 *children = TABLE(all, g->children[2]);
    GLOBAL real *into = all + s->v + cell_at(c, plane, row, 0);
    for (i64 j = first; j < c->size[2]; j += SPREAD(s))
        into[place_in_row(c, j)] = 0;
    EACH_CHILD (p, all, g, 0, plane) {
        EACH_CHILD (r, all, g, 1, row) {
            for (i64 j = first; j < c->size[2] && (p + r) % 2 == 0; j += SPREAD(s)) {
                const i64 child = children[j], even = (child + 1) & -2, odd = child | 1;
                real sum = into[place_in_row(c, j)];
                if (even < children[j + 1])
                    sum += left_over(s, all, p, r, even, is_deep);
                if (odd < children[j + 1])
                    sum += left_over(s, all, p, r, odd, is_deep);
                into[place_in_row(c, j)] = sum;
            }
        }
    }
}

INLINE void prolong_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row, i64 first) {
    const grid_level *g = &s->fine, *c = &s->coarse;
    const i64 from =
        cell_at(c, TABLE(all, g->parents[0])[plane], TABLE(all, g->parents[1])[row], 0);
    const real scale[2] = {from_bits(s->scale[0]), from_bits(s->scale[1])};
    GLOBAL const real *v = all + s->v + from, *w = all + s->w + from;
    GLOBAL const any_i32 *parents = TABLE(all, g->parents[2]);
    GLOBAL real *u = all + s->u + cell_at(g, plane, row, 0);
    for (i64 j = first; j < g->size[2] && (plane + row) % 2 == 0; j += SPREAD(s)) {
        const i64 parent = place_in_row(c, parents[j]);
        u[place_in_row(g, j)] += scale[0] * v[parent] + scale[1] * w[parent];
    }
}

/* The sum of u v over a row, zeros and all, in an order that no vector's width changes. */
INLINE real dot_row(const grid_step *s, GLOBAL const real *u, GLOBAL const real *v, i64 first) {
    enum { PARTS = 8 };
    real parts[PARTS] = {0}, sum = 0;
    i64 j = first;
    for (; j + (PARTS - 1) * SPREAD(s) < s->fine.stride[1]; j += PARTS * SPREAD(s)) {
        SIDE_BY_SIDE
        for (int at = 0; at < PARTS; at++)
            parts[at] += u[j + at * SPREAD(s)] * v[j + at * SPREAD(s)];
    }
    for (; j < s->fine.stride[1]; j += SPREAD(s))
        sum += u[j] * v[j];
    return sum + (((parts[0] + parts[4]) + (parts[1] + parts[5])) +
                  ((parts[2] + parts[6]) + (parts[3] + parts[7])));
}

/* A worker takes the same cells as in dot_row. */
INLINE void apply_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row, i64 first,
                      int is_deep) {
    for (int parity = 0; parity < 2; parity++) {
        const run cells = run_at(&s->fine, plane, row, parity);
        const i64 skipped = (first + parity * (SPREAD(s) - 1) * s->fine.stride[2]) % SPREAD(s);
        SIDE_BY_SIDE
        for (i64 i = cells.first + skipped; i < cells.first + cells.count; i += SPREAD(s))
            all[s->v + i] = drawn_from(&s->fine, all, all + s->u, i, &cells, is_deep);
    }
}

INLINE void combine_row(const grid_step *s, GLOBAL real *u, GLOBAL const real *v, i64 first) {
    const real scale[2] = {from_bits(s->scale[0]), from_bits(s->scale[1])};
    SIDE_BY_SIDE
    for (i64 j = first; j < s->fine.stride[1]; j += SPREAD(s))
        u[j] = scale[0] * u[j] + scale[1] * v[j];
}

INLINE void take_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row, i64 first,
                     int is_deep, real *sums) {
    const i64 start = cell_at(&s->fine, plane, row, 0);
    GLOBAL real *u = all + s->u + start, *v = all + s->v + start;
    if (s->kind == GRID_RESTRICT) {
        restrict_row(s, all, plane, row, first, is_deep);
    } else if (s->kind == GRID_PROLONG) {
        prolong_row(s, all, plane, row, first);
    } else if (s->kind == GRID_APPLY) {
        sums[2] += dot_row(s, u, v, first);
        apply_row(s, all, plane, row, first, is_deep);
        sums[0] += dot_row(s, u, v, first);
        sums[1] += dot_row(s, u, all + s->b + start, first);
    } else if (s->kind == GRID_COMBINE) {
        combine_row(s, u, v, first);
        sums[0] += dot_row(s, u, u, first);
    } else if (s->kind == GRID_DOT) {
        sums[0] += dot_row(s, u, v, first);
    } else if (!IN_OPENCL) {
        coarsen_row(s, all, plane, row);
    }
}

/* Adds the piece's share to `sums`. */
INLINE void run_row_piece(const grid_step *s, GLOBAL real *all, i64 part, i64 first, real *sums) {
    const i64 rows =
        s->kind == GRID_COARSEN || s->kind == GRID_RESTRICT ? s->coarse.size[1] : s->fine.size[1];
    if (s->fine.size[0] > 1)
        take_row(s, all, part / rows, part % rows, first, 1, sums);
    else
        take_row(s, all, 0, part, first, 0, sums);
}

#endif
