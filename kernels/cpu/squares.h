/* Moves whole vectors of contiguous lines to rows and back, by transposing squares in registers.
 * The last square of a stretch overlaps the one before it. */
#ifndef SEAM_CPU_SQUARES_H
#define SEAM_CPU_SQUARES_H

#include "../direct/eliminate.h"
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

    for (int v = 0; v < pitch && in_strides; v++, s = next_vector(s)) {
        for (i64 j = 0; j < in_strides; j += STRIDE_ROWS) {
            if (ahead->in_runs)
                fetch_runs(ahead, STRIDE_BYTES / 8);
            UNROLL
            for (int k = 0; k < STRIDE_ROWS; k += LANES)
                load_square(s.a.at + j + k, s.a.apart, s.rows + (j + k) * pitch, pitch);
        }
    }

    for (int v = 0; v < pitch && in_strides < count; v++, rest = next_vector(rest)) {
        fetch_more(ahead, (count - in_strides) * VECTOR_BYTES / 8);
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

/* u from the unknowns in the rows from j. A step adds its previous values, from `base`. */
INLINE void finish_square(int is_step, stretch s, i64 pitch, strided base, i64 j, vreal *block) {
    EACH_LANE_UNROLLED (l)
        block[l] = is_step ? s.rows[(j + l) * pitch] : settled(s.rows[(j + l) * pitch]);
    transpose(block, LANES);
    EACH_LANE_UNROLLED (l)
        if (is_step)
            block[l] = block[l] + load(base.at + l * base.apart + j);
}

INLINE void put_square(strided u, i64 j, const vreal *block) {
    EACH_LANE_UNROLLED (l)
        store(u.at + l * u.apart + j, block[l]);
}

/* u may be the base, so the last square is read before the others are written. */
INLINE void store_squares_by(int is_step, stretch s, i64 pitch, strided base, streams *ahead) {
    const int in_strides = UNROLLS && pitch == BLOCK_WIDTH && (s.to - s.from) % STRIDE_ROWS == 0;

    for (int v = 0; v < pitch; v++, s = next_vector(s), base.at += is_step * LANES * base.apart) {
        vreal block[LANES], last[LANES];
        for (i64 j = s.from; j < s.to && in_strides; j += STRIDE_ROWS) {
            if (ahead->in_runs)
                fetch_runs(ahead, STRIDE_BYTES / 8);
            UNROLL
            for (int k = 0; k < STRIDE_ROWS; k += LANES) {
                finish_square(is_step, s, pitch, base, j + k, block);
                put_square(s.a, j + k, block);
            }
        }
        if (in_strides)
            continue;
        fetch_more(ahead, (s.to - s.from) * VECTOR_BYTES / 8);
        finish_square(is_step, s, pitch, base, s.to - LANES, last);
        for (i64 j = s.from; j < s.to - LANES; j += LANES) {
            finish_square(is_step, s, pitch, base, j, block);
            put_square(s.a, j, block);
        }
        put_square(s.a, s.to - LANES, last);
    }
}

ROUTINE void store_squares(const tile *t, const stretch *s, streams *ahead) {
    const int is_step = maker_of(t) == STEPS;
    const strided base = array_of(t, is_step ? PREVIOUS : OUT_U);
    if (UNROLLS && is_step && s->pitch == BLOCK_WIDTH)
        store_squares_by(1, *s, BLOCK_WIDTH, base, ahead);
    else if (is_step)
        store_squares_by(1, *s, s->pitch, base, ahead);
    else if (UNROLLS && s->pitch == BLOCK_WIDTH)
        store_squares_by(0, *s, BLOCK_WIDTH, base, ahead);
    else
        store_squares_by(0, *s, s->pitch, base, ahead);
}

#endif
