/* Prefetches what comes next while the sweep works, so that memory never rests. A core drops the
 * requests that it has no room for, so they are spread thinly over the loops. */
#ifndef SEAM_CPU_FETCH_H
#define SEAM_CPU_FETCH_H

#include "../rows/tile.h"

enum {
    MOST_STREAMS = 6,
    LEAST_RUNS = 3, /* which are fetched without a loop. Fewer are made up with the last again */
    FETCHED_AT_ONCE = LANES == 1           ? 1
                      : VECTOR_BYTES >= 64 ? 2
                                           : 4, /* vectors */
};

/* While a loop is at row j, it fetches one row of the tile's width from at + j * step.
 *
 * Contiguous lines spend half their time in transposes. Their next tile is one run of memory in
 * each array, and each loop takes its share of those runs: the way forward a half, and the way
 * back and the transposes of each array an eighth. */
typedef struct streams {
    int count, in_runs;
    i64 owed, done; /* bytes of each run */
    GLOBAL const char *at[MOST_STREAMS];
    i64 step[MOST_STREAMS];
} streams;

INLINE void clear_streams(streams *all) {
    all->count = all->in_runs = 0;
    all->owed = all->done = 0;
}

INLINE void add_stream(streams *all, GLOBAL const void *at, i64 step) {
    all->at[all->count] = (GLOBAL const char *)at;
    all->step[all->count++] = step;
}

INLINE void fetch_parts(GLOBAL const char *at, i64 from, int bytes) {
    UNROLL
    for (int part = 0; part < bytes; part += CACHE_LINE)
        prefetch_at(at, from + part);
}

/* The next `bytes` of each run, in whole cache lines. */
INLINE void fetch_runs(streams *all, int bytes) {
    const i64 done = all->done;
    all->done += (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    UNROLL
    for (int s = 0; s < LEAST_RUNS; s++)
        fetch_parts(all->at[s], done, bytes);
    for (int s = LEAST_RUNS; UNLIKELY(s < all->count); s++)
        fetch_parts(all->at[s], done, bytes);
}

/* The same for any number of bytes, if the streams are runs. */
INLINE void fetch_more(streams *all, i64 bytes) {
    if (LANES == 1 || !all->in_runs)
        return;
    for (bytes += all->owed; bytes > 0; bytes -= CACHE_LINE)
        fetch_runs(all, CACHE_LINE);
    all->owed = bytes;
}

INLINE void fetch_row(streams *all, i64 j, int from_vector, int vectors) {
    if (LANES > 1 && all->in_runs) {
        fetch_runs(all, vectors * VECTOR_BYTES / 2);
        return;
    }
    for (int s = 0; s < all->count; s++)
        fetch_parts(all->at[s], j * all->step[s] + from_vector * VECTOR_BYTES,
                    vectors * VECTOR_BYTES);
}

/* The next tile's interfaces, ends and the like. */
INLINE void fetch_line_values(const tile *next) {
    TOLD batch *b = next->b;
    for (int at = 0; at < b->present_count && b->present[at] < INPUT_ARRAYS; at++) {
        TOLD view *v = b->views + b->present[at];
        const i64 apart = v->line_stride[0] * v->bytes;
        if (v->given == PER_NODE || apart <= 0 || apart > 2 * CACHE_LINE)
            continue;
        for (i64 part = 0; part < next->lines * apart; part += CACHE_LINE)
            prefetch_at(next->first[b->present[at]], part);
    }
}

/* Contiguous lines lie in one run of memory, and interleaved ones have a run in each row. `way` is
 * -1 for a loop that goes backward. */
INLINE void aim_at_array(streams *all, const tile *t, const tile *next, int name, int way) {
    const i64 nodes = t->b->nodes, size = sizeof(real);
    if (given_as(t, name) != PER_NODE || t->b->views[name].bytes != size)
        return;
    const strided a = array_of(t, name);
    const int near = t->b->rows_ahead == 0;
    if (a.apart == 1 && !near)
        add_stream(all, a.at + way * t->b->rows_ahead * a.stride, a.stride * size);
    else if (a.apart == 2 && way < 0)
        for (int part = 0; part < 2; part++)
            add_stream(all, a.at - t->b->tiles.depth * a.stride + part * t->lines, a.stride * size);
    else if (!next || next->first[name] == t->first[name])
        return;
    else if (a.apart == 1)
        add_stream(all, next->first[name], a.stride * size);
    else if (a.stride == 1 && a.apart >= nodes - 1 && a.apart <= nodes + nodes / 4)
        add_stream(all, next->first[name], t->lines * size);
}

#endif
