/* A plan's factors. Each tile has a copy of its matrix, with its lines side by side, and where it
 * is plain and has no grid, the pivots of its sweep.
 *
 * The interface form keeps no pivots: its coefficients take half the bytes, and it is memory that a
 * large batch waits for, not the division. */
#ifndef SEAM_CPU_FACTORS_H
#define SEAM_CPU_FACTORS_H

#include "prepare.h"

/* The number of lines that the pivots were made for, or 0. */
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

/* Only the active entries are read. */
ROUTINE void pack_by_lines(const tile *t, int name) {
    GLOBAL const batch *b = t->b;
    const int given = given_as(t, name);
    for (i64 l = 0; l < t->lines; l++) {
        const i64 start = b->ragged ? read_limit(t, LEFT, l) : 0;
        const i64 stop = b->ragged ? read_limit(t, RIGHT, l) : b->nodes;
        if ((!FITS_LINE(b, start, stop) || stop == start) && name < LIMIT)
            continue;
        if (given == PER_NODE)
            copy_entries(t, name, l, start + LACKS(b, name, LEFT), stop - LACKS(b, name, RIGHT));
        else
            copy_entries(t, name, l, 0,
                         given == UNIFORM ? 1 : b->interfaces + (given == PER_LAYER));
    }
}

ROUTINE void pack_by_rows(const tile *t, int name) {
    GLOBAL const batch *b = t->b;
    GLOBAL vreal *packed = (GLOBAL vreal *)(t->stored + b->packed_at[name]);
    sheet s;
    s.t = t;
    s.width = (t->lines + LANES - 1) / LANES;
    s.ragged = 0;
    s.windows = 1;
    for (i64 from = 0, to = 0; to < b->nodes; from = to) {
        GLOBAL vreal *rows = window_of(&s, AT_U) - from * s.width;
        to = window_end(&s, from, b->nodes);
        load_window(&s, name, from, to, rows);
        for (i64 j = from; j < to; j++)
            for (int v = 0; v < s.width; v++)
                packed[j * b->tiles.width + v] = rows[j * s.width + v];
    }
}

ROUTINE void pack_matrix(const tile *t) {
    GLOBAL const batch *b = t->b;
    for (int name = 0; name < MATRIX_ARRAYS; name++) {
        if (takes_neighbours(b, name) ||
            (given_as(t, name) == PER_NODE && !b->ragged && name != NODE_X))
            pack_by_rows(t, name);
        else if (has_data(t, name))
            pack_by_lines(t, name);
    }
}

#endif
