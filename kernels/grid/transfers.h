/* The multigrid's steps that go by rows. A coarse cell is up to 2 x 2 x 2 fine ones: its own term
 * and its source are their sums, its faces are the sums of the faces that cross them, and its value
 * corrects them all alike. Each function takes the cells from `first` on, s->spread apart. */
#ifndef SEAM_GRID_TRANSFERS_H
#define SEAM_GRID_TRANSFERS_H

#include "zebra.h"

INLINE i64 row_start(const grid_level *g, i64 plane, i64 row) {
    return plane * g->stride[0] + row * g->stride[1];
}

/* (A u)[i], from differences, which are exact where u is nearly level. */
INLINE real drawn_from(const grid_level *g, GLOBAL const real *all, GLOBAL const real *u, i64 i,
                       beside deep) {
    const beside along = {-1, 1, -1};
    real inflow = inflow_along(all + g->face[2], u, i, along, u[i]) +
                  inflow_along(all + g->face[1], u, i, beside_at(g, 1, 0), u[i]);
    if (g->size[0] > 1)
        inflow += inflow_along(all + g->face[0], u, i, deep, u[i]);
    return all[g->own + i] * u[i] - inflow;
}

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
    EACH_CHILD(p, all, g, 0, plane) {
        EACH_CHILD(r, all, g, 1, row) {
            for (i64 j = 0; j < g->size[2]; j++) {
                const i64 index[3] = {p, r, j},
                          parent[3] = {plane, row, TABLE(all, g->parents[2])[j]};
                const i64 i = row_start(g, p, r) + j, into = row_start(c, plane, row) + parent[2];
                all[c->own + into] += stiffer * all[g->own + i];
                for (int axis = 0; axis < 3; axis++)
                    if (c->size[axis] > 1 &&
                        index[axis] + 1 == TABLE(all, g->children[axis])[parent[axis] + 1])
                        all[c->face[axis] + into] += (axis_waits(s, axis) ? stiffer : 1) * all[g->face[axis] + i];
            }
        }
    }
}

INLINE void restrict_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row, i64 first) {
    const grid_level g = s->fine;
    GLOBAL const real *u = all + s->u, *b = all + s->b;
    GLOBAL const any_i32 *children = TABLE(all, g.children[2]);
    GLOBAL real *into = all + s->v + row_start(&s->coarse, plane, row);
    const i64 count = s->coarse.size[2], spread = s->spread;
    for (i64 j = first; j < count; j += spread)
        into[j] = 0;
    EACH_CHILD(p, all, &g, 0, plane) {
        const beside deep = beside_at(&g, 0, p);
        EACH_CHILD(r, all, &g, 1, row) {
            for (i64 j = first; j < count; j += spread) {
                const i64 i = row_start(&g, p, r) + children[j];
                real left_over = b[i] - drawn_from(&g, all, u, i, deep);
                if (children[j + 1] - children[j] > 1)
                    left_over += b[i + 1] - drawn_from(&g, all, u, i + 1, deep);
                into[j] += left_over;
            }
        }
    }
}

INLINE void prolong_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row, i64 first) {
    const grid_level *g = &s->fine;
    const i64 from =
        row_start(&s->coarse, TABLE(all, g->parents[0])[plane], TABLE(all, g->parents[1])[row]);
    const real scale[2] = {from_bits(s->scale[0]), from_bits(s->scale[1])};
    GLOBAL const real *v = all + s->v + from, *w = all + s->w + from;
    GLOBAL const any_i32 *parents = TABLE(all, g->parents[2]);
    GLOBAL real *u = all + s->u + row_start(g, plane, row);
    for (i64 j = first, count = g->size[2]; j < count; j += s->spread)
        u[j] += scale[0] * v[parents[j]] + scale[1] * w[parents[j]];
}

INLINE void apply_row(const grid_step *s, GLOBAL real *all, i64 plane, i64 row, i64 first,
                      real *sums) {
    const grid_level g = s->fine;
    const beside deep = beside_at(&g, 0, plane);
    const i64 start = row_start(&g, plane, row), spread = s->spread;
    GLOBAL const real *u = all + s->u, *b = all + s->b;
    GLOBAL real *v = all + s->v;
    real energy = 0, work = 0, overlap = 0;
    for (i64 i = start + first; i < start + g.size[2]; i += spread) {
        const real drawn = drawn_from(&g, all, u, i, deep);
        energy += u[i] * drawn;
        work += u[i] * b[i];
        overlap += u[i] * v[i];
        v[i] = drawn;
    }
    sums[0] += energy;
    sums[1] += work;
    sums[2] += overlap;
}

INLINE void combine_row(const grid_step *s, GLOBAL real *all, i64 start, i64 first, int writing,
                        real *sums) {
    const real scale[2] = {from_bits(s->scale[0]), from_bits(s->scale[1])};
    GLOBAL const real *v = all + s->v + start;
    GLOBAL real *u = all + s->u + start;
    real sum = 0;
    for (i64 j = first; j < s->fine.size[2]; j += s->spread) {
        if (writing)
            u[j] = scale[0] * u[j] + scale[1] * v[j];
        sum += u[j] * (writing ? u[j] : v[j]);
    }
    sums[0] += sum;
}

/* Adds the part's part to `sums`. */
INLINE void run_grid_piece(const grid_step *s, GLOBAL real *all, i64 part, i64 first, real *sums) {
    const i64 rows =
        s->kind == GRID_COARSEN || s->kind == GRID_RESTRICT ? s->coarse.size[1] : s->fine.size[1];
    const i64 plane = part / rows, row = part % rows;
    if (s->kind == GRID_RELAX)
        relax_lines(s, all, part);
    else if (s->kind == GRID_RESTRICT)
        restrict_row(s, all, plane, row, first);
    else if (s->kind == GRID_PROLONG)
        prolong_row(s, all, plane, row, first);
    else if (s->kind == GRID_APPLY)
        apply_row(s, all, plane, row, first, sums);
    else if (s->kind == GRID_COMBINE)
        combine_row(s, all, row_start(&s->fine, plane, row), first, 1, sums);
    else if (s->kind == GRID_DOT)
        combine_row(s, all, row_start(&s->fine, plane, row), first, 0, sums);
    else if (!IN_OPENCL && s->kind == GRID_FACTOR)
        factor_lines(s, all, part);
    else if (!IN_OPENCL)
        coarsen_row(s, all, plane, row);
}

#endif
