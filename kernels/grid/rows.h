/* The steps that go by the rows of a structured grid. A coarse cell is up to 2 x 2 x 2 fine ones:
 * its source is the sum of their residuals, and its value corrects them all alike. */
#ifndef SEAM_GRID_ROWS_H
#define SEAM_GRID_ROWS_H

#include "cells.h"
#include "equations.h"

/* `kind`, `is_deep` and `fresh` are constants in each use. */
INLINE void take_run(const grid_work *w, int kind, int is_deep, int fresh, run cells,
                     partial_sums *sums) {
    EACH_VECTOR_OF (at, cells.count, w) {
        const i64 i = cells.first + at;
        GLOBAL const real *u = w->all + w->s->u + i;
        equations e = open_equations(w, kind, i);
        UNROLL
        for (int axis = !is_deep; axis < 3; axis++) {
            GLOBAL const real *face = w->all + w->g->face[axis] + i;
            const beside to = cells.along[axis];
            add_face(&e, kind, load(face + to.face_before), fresh ? splat(0) : load(u + to.before));
            add_face(&e, kind, load(face), fresh ? splat(0) : load(u + to.after));
        }
        close_equations(w, kind, e, i, at, cells.count - at, sums);
    }
}

INLINE void take_row(const grid_work *w, int kind, int is_deep, i64 plane, i64 row,
                     partial_sums *sums) {
    const grid_level *g = w->g;
    for (int which = 0; which < runs_in_row(g); which++) {
        if (kind == GRID_RELAX_CELLS ? colour_of_run(g, plane, row, which) != w->s->colour
                                     : !takes_cells(w->s, plane, row, parity_of_run(g, which)))
            continue;
        if (kind == GRID_RELAX_CELLS && w->s->fresh)
            take_run(w, kind, is_deep, 1, run_at(g, plane, row, which), sums);
        else
            take_run(w, kind, is_deep, 0, run_at(g, plane, row, which), sums);
    }
}

INLINE void prolong_row(const grid_work *w, i64 plane, i64 row) {
    const grid_level *g = w->g, *c = w->coarse;
    GLOBAL const real *correction = w->second + w->s->v +
                                    cell_at(c, TABLE_32(w->second, c->parents[0])[plane],
                                            TABLE_32(w->second, c->parents[1])[row], 0);
    for (int parity = 0; parity < 2; parity++) {
        const i64 count =
            takes_cells(w->s, plane, row, parity) ? (g->size[2] + 1 - parity) >> 1 : 0;
        GLOBAL real *u = w->all + w->s->u + cell_at(g, plane, row, parity);
        GLOBAL const any_i32 *parents =
            TABLE_32(w->second, c->parents[2]) + place_in_row(g, parity);
        EACH_VECTOR_OF (at, count, w)
            store_some(u + at, count - at, load(u + at) + load_indexed(correction, parents + at));
    }
}

#define EACH_CHILD(child, w, axis, parent)                                       \
    for (i64 child = TABLE_32((w)->second, (w)->coarse->children[axis])[parent]; \
         child < TABLE_32((w)->second, (w)->coarse->children[axis])[(parent) + 1]; child++)

/* A child that does not exist is the zero in the middle of the fine row. */
INLINE void restrict_row(const grid_work *w, i64 plane, i64 row) {
    const grid_level *c = w->coarse;
    const i64 count = c->stride[1];
    GLOBAL real *sources = w->second + w->s->v + cell_at(c, plane, row, 0);
    EACH_VECTOR_OF (at, count, w)
        store_some(sources + at, count - at, splat(0));
    EACH_CHILD (p, w, 0, plane) {
        EACH_CHILD (r, w, 1, row) {
            GLOBAL const real *residual = w->all + w->s->u + cell_at(w->g, p, r, 0);
            for (int parity = 0; parity < 2; parity++) {
                GLOBAL const any_i32 *children =
                    TABLE_32(w->second, c->children[2]) + parity * count;
                if (!takes_cells(w->s, p, r, parity))
                    continue;
                EACH_VECTOR_OF (at, count, w)
                    store_some(sources + at, count - at,
                               load(sources + at) + load_indexed(residual, children + at));
            }
        }
    }
}

#endif
