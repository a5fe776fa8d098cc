/* The one prefetcher. While a tile is being solved, it asks for the arrays of the next one, so that
 * memory never rests.
 *
 * A core drops the requests that it has no room for, so they must be spread evenly. Every long loop
 * reports the work that it does, in rough cycles, and the prefetcher paces itself by the lesser sum
 * of the last two tiles: one that factors takes longer than those that share its matrix. */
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
    i64 clock_before;         /* at the end of the tile before */
    i64 tile_ticks, bursts_left;
    int streams, turn;
    struct {
        GLOBAL const char *at;
        i64 step;
    } stream[MOST_STREAMS];
} prefetcher;

#define NEVER ((i64)1 << 62)

/* Reports the work of a whole loop, and returns the ticks until a burst is due. The loop counts
 * those down in a register, by prefetch_when_due(). */
INLINE i64 report_work(prefetcher *p, i64 cycles) {
    if (LANES == 1 || !p)
        return NEVER;
    const i64 slack = p->due - p->clock;
    p->clock += cycles * TICKS;
    return slack;
}

INLINE void prefetch_burst(GLOBAL const char *at, i64 step, int far) {
    UNROLL
    for (int row = 0; row < BURST_ROWS; row++) {
        UNROLL
        for (int part = 0; part < TILE_ROW_BYTES; part += CACHE_LINE) {
            if (far)
                prefetch_far(at, row * step + part);
            else
                prefetch_at(at, row * step + part);
        }
    }
}

INLINE void prefetch_when_due(prefetcher *p, i64 *slack, int cycles) {
    for (*slack -= cycles * TICKS; LANES > 1 && *slack < 0;) {
        GLOBAL const char *at = p->stream[p->turn].at;
        const i64 step = p->stream[p->turn].step;
        /* Such rows would all fall into a quarter of the first cache, or less. */
        if ((step & (4 * TILE_ROW_BYTES - 1)) == 0)
            prefetch_burst(at, step, 1);
        else
            prefetch_burst(at, step, 0);
        p->stream[p->turn].at = at + BURST_ROWS * step;
        p->turn = p->turn + 1 < p->streams ? p->turn + 1 : 0;
        const i64 wait = --p->bursts_left > 0 ? p->interval : NEVER;
        p->due += wait;
        *slack += wait;
    }
}

/* Both, for one piece of work. */
INLINE void prefetch_during(prefetcher *p, int cycles) {
    i64 slack = report_work(p, cycles);
    prefetch_when_due(p, &slack, cycles);
}

/* For a loop over the rows of one vector, whose turns are too short to report each. */
INLINE void prefetch_in_row(const tile *t, i64 j, int cycles) {
    if (j % 4 == 0)
        prefetch_during(t->ahead, 4 * cycles);
}

INLINE void restart_prefetcher(prefetcher *p) {
    p->tile_ticks = p->clock_before ? lesser(p->clock, p->clock_before) : p->clock;
    p->clock_before = p->clock;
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

/* Whether a result is written past the caches, which saves reading it first. That takes whole
 * cache lines: rows that the fused loop writes in one go, or contiguous lines. */
INLINE int is_streamed(const tile *t, int name) {
    CONSTANT_SPACE batch *b = t->b;
    CONSTANT_SPACE view *v = b->views + name;
    if (!CAN_PASS_CACHES || !b->streams_results || b->in_place || b->ragged ||
        v->given != PER_NODE || name == OUT_HISTORY || t->lines != TILE_LINES ||
        LACKS(b, name, LEFT) || LACKS(b, name, RIGHT))
        return 0;
    const i64 entries = v->stride == 1 ? v->line_stride[0] | (b->nodes - b->leaves_last)
                        : v->line_stride[0] == 1 && b->fused ? v->stride
                                                             : 1;
    return ((size_t)first_of(t, name) | (size_t)(entries * v->bytes)) % CACHE_LINE == 0;
}

/* A zebra sweep reads so many arrays that a cache could not hold the next tile's. Its loops ask for
 * their own entries instead, this many rows or lines ahead. */
enum { LEAD_ROWS = 8, LEAD_LINES = 1 };

INLINE void prefetch_lead(GLOBAL const real *entry, int bytes) {
    UNROLL
    for (int part = 0; part < bytes; part += CACHE_LINE)
        prefetch_at(entry, part);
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

/* Sets the pace, once the streams have been added. The last burst has some time to arrive. */
INLINE void start_prefetcher(prefetcher *p, i64 rows) {
    p->bursts_left = p->streams * ((rows + BURST_ROWS - 1) / BURST_ROWS);
    p->interval = p->tile_ticks / (p->bursts_left + p->bursts_left / 8 + 1);
    p->due = p->bursts_left > 0 && p->tile_ticks > 0 ? 0 : NEVER;
}

#endif
