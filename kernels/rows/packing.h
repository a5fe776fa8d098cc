/* A plan's copy of a tile's matrix, with its lines side by side. */
#ifndef SEAM_ROWS_PACKING_H
#define SEAM_ROWS_PACKING_H

#include "vector.h"

/* The number of lines that the tile's stored factors were made for, or 0 if it has none. */
INLINE GLOBAL i32 *lines_factored(const tile *t) {
    return (GLOBAL i32 *)t->stored;
}

/* Entries from <= j < to of one line. */
INLINE void copy_entries(const tile *t, int name, i64 l, i64 from, i64 to) {
    CONSTANT_SPACE view *given = t->b->views + name;
    GLOBAL char *packed = t->stored + t->b->packed_at[name];
    for (i64 j = from, at = from * TILE_LINES + l; j < to; j++, at += TILE_LINES) {
        GLOBAL const char *entry =
            first_of(t, name) + (j * given->stride + l * given->line_stride[0]) * given->bytes;
        for (int word = 0; word < given->bytes / 4; word++)
            ((GLOBAL any_i32 *)(packed + at * given->bytes))[word] =
                ((GLOBAL const any_i32 *)entry)[word];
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
