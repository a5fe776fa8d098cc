/* The steps on a coarse grid that is a graph, and the transfers to it from a grid of either kind.
 */
#ifndef SEAM_GRID_GRAPH_H
#define SEAM_GRID_GRAPH_H

#include "equations.h"

/* The cells of a slice have one colour, so none of them is another's neighbour. */
INLINE void take_slice(const grid_work *w, int kind, i64 slice, partial_sums *sums) {
    const grid_level *g = w->g;
    GLOBAL const any_i64 *starts = TABLE_64(w->all, g->slice_starts) + slice;
    const i64 first = starts[0], stop = starts[1];
    EACH_VECTOR_OF (at, SLICE, w) {
        const i64 i = slice * SLICE + at;
        equations e = open_equations(w, kind, i);
        for (i64 face = first + at; face < stop; face += SLICE)
            add_face(&e, kind, load(w->all + g->face[0] + face),
                     load_indexed(w->all + w->s->u, TABLE_32(w->all, g->neighbours) + face));
        close_equations(w, kind, e, i, at, LANES, sums);
    }
}

INLINE void take_slices(const grid_work *w, int kind, i64 piece, partial_sums *sums) {
    const i64 first = w->s->first + piece * PIECE_SLICES;
    for (i64 slice = first; slice < lesser(first + PIECE_SLICES, w->s->stop); slice++)
        take_slice(w, kind, slice, sums);
}

/* An entry with no parent takes one of the zeros after the coarse vector. */
INLINE void add_parents(const grid_work *w, i64 first, i64 count) {
    GLOBAL real *u = w->all + w->s->u + first;
    GLOBAL const any_i32 *parents = TABLE_32(w->second, w->coarse->parents[0]) + first;
    EACH_VECTOR_OF (at, count, w)
        store(u + at, load(u + at) + load_indexed(w->second + w->s->v, parents + at));
}

/* A child that only pads its slice is one of the zeros after the fine vector. */
INLINE void sum_children(const grid_work *w, i64 piece) {
    const grid_level *c = w->coarse;
    GLOBAL const any_i64 *starts = TABLE_64(w->second, c->child_starts);
    const i64 stop = lesser((piece + 1) * PIECE_SLICES, c->length / SLICE);
    for (i64 slice = piece * PIECE_SLICES; slice < stop; slice++) {
        EACH_VECTOR_OF (at, SLICE, w) {
            vreal sum = splat(0);
            for (i64 child = starts[slice] + at; child < starts[slice + 1]; child += SLICE)
                sum += load_indexed(w->all + w->s->u, TABLE_32(w->second, c->children[0]) + child);
            store(w->second + w->s->v + slice * SLICE + at, sum);
        }
    }
}

#endif
