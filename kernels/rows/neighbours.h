/* Line relaxation's row maker: it adds the terms of the neighbouring lines to rows of the source.
 */
#ifndef SEAM_ROWS_NEIGHBOURS_H
#define SEAM_ROWS_NEIGHBOURS_H

#include "copies.h"

/* The array whose rows take the terms. */
INLINE int takes_neighbours(CONSTANT_SPACE batch *b, int name) {
    return UNUSUAL(b->neighbours > 0) && !HAS_GRID(ONLY_MAKER) &&
           name == (b->task == FACTOR ? CENTER : SOURCE);
}

/* Lines low <= l < high. */
typedef struct span {
    int low, high;
} span;

/* The lines that have neighbour n, counted from the tile's line `at`. */
INLINE span lines_beside(const tile *t, int n, int at) {
    const neighbour beside = t->b->beside[n];
    const i64 index = index_along(t, beside.axis) + (beside.axis ? 0 : at), lines = t->lines - at;
    const span all = {0, index >= beside.first && index < beside.stop ? (int)lines : 0};
    const span some = {(int)greater(beside.first - index, 0),
                       (int)lesser(beside.stop - index, lines)};
    return beside.axis ? all : some;
}

/* Adds the terms of node j of a tile's first line. */
INLINE real with_neighbours(const tile *t, i64 j, real sum) {
    UNROLL
    for (int n = 0; n < MAX_NEIGHBOURS; n++) {
        if (n >= t->b->neighbours || lines_beside(t, n, 0).low > 0 ||
            lines_beside(t, n, 0).high <= 0)
            continue;
        const real weight = ELEMENT(real, t, BESIDE_WEIGHT + n, 0, j);
        sum += (real)t->b->beside[n].sign * (has_data(t, BESIDE_VALUE + n)
                                                 ? weight * ELEMENT(real, t, BESIDE_VALUE + n, 0, j)
                                                 : weight);
    }
    return sum;
}

/* Adds to rows `into` of `vectors` vectors from the tile's line `at`. `workspace` has two sets of
 * as many rows, `apart` from each other and numbered alike. */
ROUTINE void add_neighbours(const tile *t, const stretch *into, int at, int vectors,
                            GLOBAL vreal *workspace, i64 apart) {
    for (int n = 0; n < t->b->neighbours; n++) {
        const int low = lines_beside(t, n, at).low, high = lines_beside(t, n, at).high;
        const int valued = has_data(t, BESIDE_VALUE + n);
        for (int part = 0; part <= valued && low < high; part++) {
            stretch s = *into;
            s.a = array_of(t, (part ? BESIDE_VALUE : BESIDE_WEIGHT) + n);
            s.a.at += at * s.a.apart;
            s.rows = workspace + part * apart;
            load_rows(&s, vectors, low, high);
        }
        for (int v = 0; v < vectors && low < high; v++) {
            const vint line = lane_numbers() + v * LANES, has = (line >= low) & (line < high);
            const vreal sign = splat((real)t->b->beside[n].sign);
            for (i64 k = into->from * into->pitch + v; k < into->to * into->pitch; k += into->pitch)
                into->rows[k] +=
                    only(has, sign * (valued ? workspace[k] * workspace[apart + k] : workspace[k]));
        }
    }
}

#endif
