/* A plan's factors. Each tile has a copy of its matrix, with its lines side by side, and where it
 * is plain and has no grid, the pivots of its sweep.
 *
 * The interface form keeps no pivots: its coefficients take half the bytes, and it is memory that a
 * large batch waits for, not the division. */
#ifndef SEAM_CPU_FACTORS_H
#define SEAM_CPU_FACTORS_H

#include "../rows/packing.h"
#include "prepare.h"

ROUTINE void pack_by_rows(const tile *t, int name) {
    CONSTANT_SPACE batch *b = t->b;
    GLOBAL vreal *packed = (GLOBAL vreal *)(t->stored + b->packed_at[name]);
    sheet s;
    s.t = t;
    s.width = (t->lines + LANES - 1) / LANES;
    s.ragged = 0;
    s.windows = 1;
    clear_streams(&s.ahead);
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
    CONSTANT_SPACE batch *b = t->b;
    for (int name = 0; name < MATRIX_ARRAYS; name++) {
        if (takes_neighbours(b, name) ||
            (given_as(t, name) == PER_NODE && !b->ragged && name != NODE_X))
            pack_by_rows(t, name);
        else if (has_data(t, name))
            pack_by_lines(t, name, 0, b->nodes);
    }
}

#endif
