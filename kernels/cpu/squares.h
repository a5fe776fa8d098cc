/* Moves whole vectors of contiguous lines to rows, by transposing squares in registers.
 * The last square of a stretch overlaps the one before it. */
#ifndef SEAM_CPU_SQUARES_H
#define SEAM_CPU_SQUARES_H

#include "../rows/copies.h"
#include "fetch.h"

enum {
    BLOCK_WIDTH = BLOCK_TILE(LANES),
    UNROLLS = LANES > 1 && !IN_OPENCL, /* a device would take too long to compile that */
    /* The rows of a vector that are moved between prefetches: eight cache lines, or one square. */
    STRIDE_ROWS = LANES * VECTOR_BYTES > 8 * CACHE_LINE ? LANES : 8 * CACHE_LINE / VECTOR_BYTES,
    STRIDE_BYTES = STRIDE_ROWS * VECTOR_BYTES
};

INLINE void load_square(GLOBAL const real *at, i64 apart, GLOBAL vreal *rows, i64 pitch) {
    GLOBAL const real *start[LANES];
    vreal block[LANES];
    EACH_LANE_UNROLLED (l)
        start[l] = at + l * apart;
    load_block(start, 0, block);
    EACH_LANE_UNROLLED (l)
        rows[l * pitch] = block[l];
}

INLINE void load_squares_by(stretch s, i64 pitch, streams *ahead) {
    const i64 count = s.to - s.from, in_strides = UNROLLS ? count / STRIDE_ROWS * STRIDE_ROWS : 0;
    s.a.at += s.from;
    s.rows += s.from * pitch;
    stretch rest = s;
    runs next = take_runs(ahead);
    for (int v = 0; v < pitch && in_strides; v++, s = next_vector(s)) {
        for (i64 j = 0; j < in_strides; j += STRIDE_ROWS) {
            fetch_runs(&next, STRIDE_BYTES / 8);
            UNROLL
            for (int k = 0; k < STRIDE_ROWS; k += LANES)
                load_square(s.a.at + j + k, s.a.apart, s.rows + (j + k) * pitch, pitch);
        }
    }
    return_runs(&next);
    fetch_more(ahead, (count - in_strides) * pitch * VECTOR_BYTES / 8);
    for (int v = 0; v < pitch && in_strides < count; v++, rest = next_vector(rest)) {
        for (i64 j = in_strides; j < count - LANES; j += LANES)
            load_square(rest.a.at + j, s.a.apart, rest.rows + j * pitch, pitch);
        load_square(rest.a.at + count - LANES, s.a.apart, rest.rows + (count - LANES) * pitch,
                    pitch);
    }
}

ROUTINE void load_squares(const stretch *s, streams *ahead) {
    if (s->pitch == BLOCK_WIDTH)
        load_squares_by(*s, BLOCK_WIDTH, ahead);
    else if (UNROLLS && s->pitch == 2 * BLOCK_WIDTH)
        load_squares_by(*s, 2 * BLOCK_WIDTH, ahead);
    else
        load_rows(s, (int)s->pitch, 0, (int)s->pitch * LANES);
}

#endif
