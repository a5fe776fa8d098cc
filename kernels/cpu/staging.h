/* Moves a tile between the caller's strided arrays and its flights' rows. */
#ifndef SEAM_CPU_STAGING_H
#define SEAM_CPU_STAGING_H

#include "flight.h"
#include "transpose.h"

enum { BY_LANE, BY_ROW, BY_BLOCK, BY_SPLAT };

/* One array and one flight. Every lane has rows first <= j < stop, at lane[l][j * stride]. */
typedef struct mover {
    vreal *rows;
    int first, stop, way;
    real *lane[FLIGHT_LINES];
} mover;

INLINE row_span lane_span(const batch *b, const view *v, const flight *at, int l, int storing) {
    const node_range range = at->range[at->even ? 0 : l];
    row_span span = span_of(&b->work, v, range);
    if (b->work.windows && storing && v->span != SPAN_FIXED) {
        /* A window writes from its first end up to the next window's. */
        const int final = (int)int_entry(at->packs->matrix, M_FINAL, l);
        span.first = (int)int_entry(at->packs->matrix, M_FIRST, l);
        span.stop = final + (final == range.count - 1);
    }
    return span;
}

INLINE void aim_mover(mover *m, const batch *b, const flight *at, const operand *array,
                      int storing) {
    const view *v = &array->at;
    const row_span span = lane_span(b, v, at, 0, storing);
    const i64 apart = v->line_stride[0];
    m->rows = view_rows(at, v);
    m->first = span.first;
    m->stop = span.stop;
    m->way = v->stride == 1 ? BY_BLOCK : BY_LANE;
    if (at->straight && at->even && (apart == 1 || (apart == 0 && !storing)) && LANES > 1) {
        m->way = apart == 1 ? BY_ROW : BY_SPLAT;
        m->lane[0] = array->data ? (real *)array->data + line_offset(v, &b->shape, at->line) +
                                       span.shift * v->stride
                                 : NULL;
        return;
    }
    i64 offsets[FLIGHT_LINES];
    lane_offsets(b, v, at, offsets);
    if (at->even && array->data) {
        EACH_LINE (l)
            m->lane[l] = (real *)array->data + offsets[l] + span.shift * v->stride;
        return;
    }
    EACH_LINE (l) {
        const row_span own = lane_span(b, v, at, l, storing);
        m->lane[l] = array->data ? (real *)array->data + offsets[l] + own.shift * v->stride : NULL;
        m->first = own.first > m->first ? own.first : m->first;
        m->stop = own.stop < m->stop ? own.stop : m->stop;
    }
    m->stop = m->stop < m->first ? m->first : m->stop;
}

INLINE void fill_rows(vreal *rows, int first, int stop, vreal value) {
    for (i64 at = (i64)first * FLIGHT; at < (i64)stop * FLIGHT; at += FLIGHT)
        EACH_IN_FLIGHT (f)
            rows[at + f] = value;
}

/* `blocks` blocks of each pack's contiguous lines, from row j. */
INLINE void move_blocks_at(const mover *m, cursor *fetching, i64 j, int blocks, int storing) {
    vreal *rows = m->rows + j * FLIGHT;
    for (int f = 0; f < FLIGHT; f++, rows++) {
        real *lane[LANES];
        EACH_LANE_UNROLLED (l)
            lane[l] = m->lane[f * LANES + l] + j;
        UNROLL for (int line = 0; line < blocks * LANES * VECTOR_BYTES / (8 * CACHE_LINE); line++)
            look_ahead(fetching);
        UNROLL for (i64 at = 0; at < (i64)blocks * LANES; at += LANES) {
            if (storing)
                store_block(lane, at, rows + at * FLIGHT);
            else
                load_block(lane, at, rows + at * FLIGHT);
        }
    }
}

/* A few cache lines of each line at a time, so that the rows stay in the first cache until they are
 * full. The last block overlaps the one before it. */
INLINE void move_blocks(const mover *m, lookahead *ahead, int storing) {
    enum { BLOCKS = VECTOR_BYTES > 32 ? 2 : REAL_BITS == 64 ? 8 : 4, DEPTH = BLOCKS * LANES };
    const i64 stop = m->stop;
    cursor fetching = open_cursor(ahead);
    i64 j = m->first;
    for (; j + DEPTH <= stop; j += DEPTH)
        move_blocks_at(m, &fetching, j, BLOCKS, storing);
    for (; BLOCKS > 4 && j + DEPTH / 2 <= stop; j += DEPTH / 2)
        move_blocks_at(m, &fetching, j, BLOCKS / 2, storing);
    for (; j < stop; j += LANES)
        move_blocks_at(m, &fetching, j + LANES <= stop ? j : stop - LANES, 1, storing);
    close_cursor(&fetching);
}

ROUTINE void load_blocks(const mover *m, lookahead *ahead) {
    move_blocks(m, ahead, 0);
}

ROUTINE void store_blocks(const mover *m, lookahead *ahead) {
    move_blocks(m, ahead, 1);
}

INLINE void move_one(const mover *m, i64 stride, int j, int l, int storing) {
    if (storing)
        m->lane[l][j * stride] = ENTRY(m->rows, j, l);
    else
        ENTRY(m->rows, j, l) = m->lane[l][j * stride];
}

/* Interleaved lines are walked a few rows at a time across the whole tile, so that each row of the
 * caller's is read in one run, and the rows further on are fetched meanwhile. */
enum { ROWS_AT_ONCE = 4, ROWS_AHEAD = 8 };

INLINE void move_rows(const mover *m, i64 stride, int first, int stop, int storing) {
    vreal *rows = m->rows;
    real *const start = m->lane[0];
    const int fetched = m->stop - ROWS_AHEAD;
    for (int j = first; j < stop && m->way == BY_ROW; j++) {
        real *theirs = start + j * stride;
        for (int at = 0; at < FLIGHT_LINES && j < fetched; at += CACHE_LINE / (int)sizeof(real))
            __builtin_prefetch(theirs + ROWS_AHEAD * stride + (FLIGHT_LINES - 1 - at), 0, 2);
        EACH_IN_FLIGHT (f) {
            if (storing)
                store_unaligned(theirs + f * LANES, rows[(i64)j * FLIGHT + f]);
            else
                rows[(i64)j * FLIGHT + f] = load_unaligned(theirs + f * LANES);
        }
    }
    for (int j = first; j < stop && m->way == BY_SPLAT; j++)
        fill_rows(rows, j, j + 1, splat(start[j * stride]));
    for (int j = first; j < stop && (m->way == BY_LANE || m->way == BY_BLOCK); j++)
        EACH_LINE (l)
            move_one(m, stride, j, l, storing);
}

/* The rows that only some lanes have, and the padding. */
INLINE void move_fringe(const batch *b, const flight *at, const operand *array, const mover *m,
                        int storing) {
    const view *v = &array->at;
    if (!storing) {
        const vreal pad = splat(v->pad < 0 ? NAN : (real)v->pad);
        fill_rows(m->rows, 0, m->first, pad);
        fill_rows(m->rows, m->stop, rows_of(&b->work, v), pad);
    }
    vreal constant = from_bits(v->literal);
    for (int l = 0; l < FLIGHT_LINES && !at->even; l++) {
        const row_span span = lane_span(b, v, at, l, storing);
        for (int j = span.first; j < span.stop; j++) {
            if (j == m->first && (j = m->stop) >= span.stop)
                break;
            if (array->data)
                move_one(m, v->stride, j, l, storing);
            else
                ENTRY(m->rows, j, l) = LANE(constant, 0);
        }
    }
}

INLINE void move_array(const tile *t, const operand *array, int storing) {
    mover movers[MAX_TILE_FLIGHTS];
    const i64 stride = array->at.stride;
    int across = 0, deepest = 0;
    for (const flight *at = t->flights; at < t->flights + t->count; at++) {
        mover *m = movers + across;
        aim_mover(m, t->b, at, array, storing);
        move_fringe(t->b, at, array, m, storing);
        if (!array->data) {
            fill_rows(m->rows, m->first, m->stop, from_bits(array->at.literal));
        } else if (m->way == BY_BLOCK && m->stop - m->first >= LANES) {
            (storing ? store_blocks : load_blocks)(m, at->packs->ahead);
        } else {
            deepest = m->stop > deepest ? m->stop : deepest;
            across++;
        }
    }
    const int depth = across > 1 ? ROWS_AT_ONCE : deepest;
    for (int j = 0; j < deepest; j += depth)
        for (const mover *m = movers; m < movers + across; m++)
            move_rows(m, stride, j > m->first ? j : m->first,
                      m->stop - j > depth ? j + depth : m->stop, storing);
}

ROUTINE void load_array(const tile *t, const operand *array) {
    move_array(t, array, 0);
}

ROUTINE void store_array(const tile *t, const operand *array) {
    move_array(t, array, 1);
}

/* With `kept`, the rows of constants still hold what the tile before put there. */
INLINE void load_inputs(const tile *t, int kept) {
    const batch *b = t->b;
    for (const operand *in = b->in; in < b->in + b->inputs; in++) {
        /* Most of a problem's arrays are constants, one for each line. */
        if (in->data || in->at.span != SPAN_FIXED || b->ragged)
            load_array(t, in);
        else if (!kept)
            for (const flight *at = t->flights; at < t->flights + t->count; at++)
                fill_rows(view_rows(at, &in->at), 0, in->at.entries, from_bits(in->at.literal));
    }
}

#endif
