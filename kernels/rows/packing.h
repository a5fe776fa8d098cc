/* A plan's copy of a tile's matrix, with its lines side by side. */
#ifndef SEAM_ROWS_PACKING_H
#define SEAM_ROWS_PACKING_H

#include "vector.h"

/* The number of lines that the tile's pivots were made for, or 0. */
INLINE GLOBAL i32 *lines_factored(const tile *t) {
    return (GLOBAL i32 *)t->stored;
}

/* Entries from <= j < to of one line. */
INLINE void copy_entries(const tile *t, int name, i64 l, i64 from, i64 to) {
    GLOBAL char *packed = t->stored + t->b->packed_at[name];
    for (i64 j = from, at = from * tile_lines(t->b) + l; j < to; j++, at += tile_lines(t->b)) {
        if (t->b->views[name].bytes == 8)
            ((GLOBAL any_i64 *)packed)[at] = ELEMENT(any_i64, t, name, l, j);
        else
            ((GLOBAL any_i32 *)packed)[at] = ELEMENT(any_i32, t, name, l, j);
    }
}

/* The active ones of nodes from <= j < to. An array that is not given per node goes with node 0. */
ROUTINE void pack_by_lines(const tile *t, int name, i64 from, i64 to) {
    CONSTANT_SPACE batch *b = t->b;
    const int given = given_as(t, name);
    for (i64 l = 0; l < t->lines; l++) {
        const i64 start = b->ragged ? limit_of_line(t, LEFT, l) : 0;
        const i64 stop = b->ragged ? limit_of_line(t, RIGHT, l) : b->nodes;
        if ((!FITS_LINE(b, start, stop) || stop == start) && name < RANGE)
            continue;
        if (given == PER_NODE)
            copy_entries(t, name, l, greater(start + LACKS(b, name, LEFT), from),
                         lesser(stop - LACKS(b, name, RIGHT), to));
        else if (from == 0)
            copy_entries(t, name, l, 0,
                         given == UNIFORM ? 1 : b->interfaces + (given == PER_LAYER));
    }
}

#endif
