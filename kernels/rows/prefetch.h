/* The one prefetcher. While a tile is being solved, it asks for the arrays of a later one, so that
 * memory never rests.
 *
 * A core drops the requests that it has no room for, so they must be spread evenly. Every long loop
 * reports the work that it does, in rough cycles, and the prefetcher paces itself by the sum that
 * the tile before has reported. */
#ifndef SEAM_ROWS_PREFETCH_H
#define SEAM_ROWS_PREFETCH_H

#include "tile.h"

enum {
    MOST_STREAMS = 28,
    TILE_ROW_BYTES = ABREAST * VECTOR_BYTES,
    BURST_ROWS = TILE_ROW_BYTES < 4 * CACHE_LINE ? 4 * CACHE_LINE / TILE_ROW_BYTES : 1,
    TICKS = 64 /* in a cycle, so that the pace can be a whole number */
};

/* A stream is a tile's part of an array, as rows of TILE_ROW_BYTES that are `step` bytes apart. The
 * streams take turns to fetch a burst of rows. */
typedef struct prefetcher {
    i64 clock, due, interval; /* in ticks */
    i64 tile_ticks, bursts_left;
    int streams, turn;
    struct {
        GLOBAL const char *at;
        i64 step;
    } stream[MOST_STREAMS];
} prefetcher;

#define NEVER 0x7fffffffffffffffL

INLINE void prefetch_during(prefetcher *p, int cycles) {
    if (LANES == 1 || !p)
        return;
    for (p->clock += cycles * TICKS; p->clock >= p->due;) {
        GLOBAL const char *at = p->stream[p->turn].at;
        const i64 step = p->stream[p->turn].step;
        UNROLL
        for (int row = 0; row < BURST_ROWS; row++) {
            UNROLL
            for (int part = 0; part < TILE_ROW_BYTES; part += CACHE_LINE)
                prefetch_at(at, row * step + part);
        }
        p->stream[p->turn].at = at + BURST_ROWS * step;
        p->turn = p->turn + 1 < p->streams ? p->turn + 1 : 0;
        p->due = --p->bursts_left > 0 ? p->due + p->interval : NEVER;
    }
}

/* For a loop over the rows of one vector, whose turns are too short to report each. */
INLINE void prefetch_in_row(const tile *t, i64 j, int cycles) {
    if (j % 4 == 0)
        prefetch_during(t->ahead, 4 * cycles);
}

INLINE void restart_prefetcher(prefetcher *p) {
    p->tile_ticks = p->clock;
    p->clock = p->bursts_left = p->streams = p->turn = 0;
    p->due = NEVER;
}

/* `parts` streams side by side, for rows that are so many times as long as a tile's. */
INLINE void add_streams(prefetcher *p, GLOBAL const char *at, i64 step, int parts) {
    for (int part = 0; part < parts && p->streams < MOST_STREAMS; part++) {
        p->stream[p->streams].at = at + part * TILE_ROW_BYTES;
        p->stream[p->streams++].step = step;
    }
}

/* Contiguous lines are one run of memory, if little lies between them. Lines that lie side by side,
 * or in every other place, have a run in each row. Other layouts are left to the hardware. */
INLINE void add_array(prefetcher *p, const tile *t, int name) {
    CONSTANT_SPACE view *v = t->b->views + name;
    const i64 apart = v->line_stride[0], nodes = t->b->nodes;
    const int parts = v->bytes / (int)sizeof(real);
    if (apart == 1 || apart == 2)
        add_streams(p, first_of(t, name), v->stride * v->bytes, parts * (int)apart);
    else if ((v->stride == 1 || v->stride == 2) && apart >= v->stride * (nodes - 1) &&
             apart <= v->stride * (nodes + nodes / 4))
        add_streams(p, first_of(t, name), v->stride * parts * TILE_ROW_BYTES,
                    (int)v->stride * parts);
}

/* The few values that each line has beside its nodes, such as its interfaces, are asked for at
 * once.
 */
INLINE void prefetch_line_values(const tile *t, int name) {
    CONSTANT_SPACE view *v = t->b->views + name;
    const i64 apart = v->line_stride[0] * v->bytes;
    for (i64 at = 0; at < t->lines * apart && apart <= 2 * CACHE_LINE; at += CACHE_LINE)
        prefetch_at(first_of(t, name), at);
}

/* Sets the pace, once the streams have been added. */
INLINE void start_prefetcher(prefetcher *p, i64 rows) {
    p->bursts_left = p->streams * ((rows + BURST_ROWS - 1) / BURST_ROWS);
    p->interval = p->tile_ticks / (p->bursts_left + 1);
    p->due = p->bursts_left > 0 && p->tile_ticks > 0 ? 0 : NEVER;
}

#endif
