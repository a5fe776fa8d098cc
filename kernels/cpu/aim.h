/* Aims the prefetcher at what a tile or a flight will read. */
#ifndef SEAM_CPU_AIM_H
#define SEAM_CPU_AIM_H

#include "flight.h"

/* Only long lines have shorter runs, and two tiles of those would not fit in the cache. */
enum { SHORTEST_RUN = 1024 };

INLINE void clear_streams(lookahead *ahead) {
    for (int s = 0; s < AHEAD_STREAMS; s++)
        ahead->stream[s] = (const char *)ahead;
    ahead->streams = 0;
    ahead->at = ahead->end = ahead->skip = 0;
    ahead->easy_end = ahead->run_end = PTRDIFF_MAX;
}

INLINE void add_stream(lookahead *ahead, const void *start, ptrdiff_t bytes) {
    if (ahead->streams < AHEAD_STREAMS)
        ahead->stream[ahead->streams++] = start;
    ahead->end = bytes;
    start_run(ahead, 0);
}

/* The stored factors of the flight from a line. What a solve reads of them lies before R_FACE. */
INLINE void aim_at_factors(lookahead *ahead, const batch *b, const tile_range *tiles,
                           i64 line_in_period) {
    const vreal *matrix = stored_matrix(b, tiles, line_in_period);
    const ptrdiff_t row = FLIGHT * sizeof(vreal);
    const i64 rows = b->work.at[R_FACE], streams = 2 - PACKS_PIVOTS(b->work.traits);
    for (i64 s = 0; s < streams; s++)
        add_stream(ahead, matrix + s * rows / streams * FLIGHT, rows / streams * row);
}

INLINE int replays_many(const batch *b) {
    return b->mode == MODE_SOLVE_FACTORED && !b->one_matrix;
}

/* Contiguous lines lie in one run of memory. Interleaved ones have a run in each row. */
static void aim_at_tile(lookahead *ahead, const batch *b, const tile_range *tiles, i64 number) {
    const ptrdiff_t size = sizeof(real);
    i64 stop = 0;
    const i64 first = tile_line(b, tiles, number, &stop), lines = (i64)tiles->packs * LANES;
    const i64 nodes = b->work.windows ? b->windows.length : b->work.nodes;
    clear_streams(ahead);
    if (number >= tiles->stop || first + lines > stop)
        return;
    const i64 skipped =
        b->work.windows ? line_offset(&b->windows.number, &b->shape, first) * nodes : 0;
    for (int a = 0; a < b->inputs + b->outputs; a++) {
        const operand *array = operand_at(b, a);
        const view *v = &array->at;
        const i64 apart = v->line_stride[0];
        if (!array->data || v->holds != HOLDS_REALS)
            continue;
        const real *start = (const real *)array->data + line_offset(v, &b->shape, first);
        if (v->span == SPAN_FIXED) {
            if (apart > 0 && apart <= 8 * (i64)v->entries && lines == FLIGHT_LINES)
                fetch_run(start, lines * apart * size);
        } else if (lines == FLIGHT_LINES) {
            if (v->stride == 1 &&
                (b->work.windows || (apart >= nodes - 1 && apart <= nodes + nodes / 4)))
                add_stream(ahead, start + skipped, lines * nodes * size);
        } else if (a < b->inputs && apart == 1 && v->stride > lines && !b->work.windows &&
                   lines * size >= SHORTEST_RUN &&
                   (ahead->streams == 0 || ahead->run + ahead->skip == v->stride * size)) {
            ahead->run = lines * size;
            ahead->skip = v->stride * size - ahead->run;
            add_stream(ahead, start, nodes * v->stride * size);
        }
    }
    if (replays_many(b) && lines == FLIGHT_LINES)
        aim_at_factors(ahead, b, tiles, first - (stop - b->period));
}

/* In a tile of many flights, a solve with stored factors waits for those above all. */
INLINE void aim_past_flight(lookahead *ahead, const batch *b, const tile_range *tiles,
                            const flight *at) {
    if (!replays_many(b) || tiles->packs == FLIGHT)
        return;
    const i64 next = at->line % b->period + FLIGHT_LINES;
    clear_streams(ahead);
    if (next < b->period)
        aim_at_factors(ahead, b, tiles, next);
}

#endif
