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
 * If the next tile is one run of memory in each array, every loop takes its share of those runs, so
 * that memory works through all of them. With contiguous lines the way forward takes a half, and
 * the way back and the transposes of each array an eighth. */
typedef struct streams {
    int count, in_runs;
    i64 owed, done; /* bytes of each run */
    GLOBAL const char *at[MOST_STREAMS];
    i64 step[MOST_STREAMS];
} streams;

INLINE void clear_streams(streams *all) {
    all->count = all->in_runs = 0;
    all->owed = all->done = 0;
    all->at[0] = all->at[1] = all->at[2] = 0;
}

INLINE void add_stream(streams *all, GLOBAL const void *at, i64 step) {
    all->at[all->count] = (GLOBAL const char *)at;
    all->step[all->count++] = step;
}

INLINE void make_runs(streams *all) {
    all->in_runs = all->count > 0;
    for (int at = all->count; at < LEAST_RUNS && all->in_runs; at++)
        all->at[at] = all->at[at - 1];
}

INLINE void fetch_parts(GLOBAL const char *at, i64 from, int bytes) {
    UNROLL
    for (int part = 0; part < bytes; part += CACHE_LINE)
        prefetch_at(at, from + part);
}

/* A loop's own copy of the runs, which stays in registers. */
typedef struct runs {
    GLOBAL const char *at[LEAST_RUNS];
    i64 done;
    int count; /* 0 if the streams are no runs */
    streams *all;
} runs;

INLINE runs take_runs(streams *all) {
    const runs r = {{all->at[0], all->at[1], all->at[2]},
                    all->done,
                    LANES > 1 && all->in_runs ? all->count : 0,
                    all};
    return r;
}

INLINE void return_runs(const runs *r) {
    r->all->done = r->done;
}

/* The next `bytes` of each run, in whole cache lines. */
INLINE void fetch_runs(runs *r, int bytes) {
    if (!r->count)
        return;
    UNROLL
    for (int s = 0; s < LEAST_RUNS; s++)
        fetch_parts(r->at[s], r->done, bytes);
    if (r->count > LEAST_RUNS) {
        fetch_parts(r->all->at[LEAST_RUNS], r->done, bytes);
        for (int s = LEAST_RUNS + 1; UNLIKELY(s < r->count); s++)
            fetch_parts(r->all->at[s], r->done, bytes);
    }
    r->done += (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

/* The same for any number of bytes. */
INLINE void fetch_more(streams *all, i64 bytes) {
    if (LANES == 1 || !all->in_runs)
        return;
    runs r = take_runs(all);
    for (bytes += all->owed; bytes > 0; bytes -= CACHE_LINE)
        fetch_runs(&r, CACHE_LINE);
    all->owed = bytes;
    return_runs(&r);
}

/* The share of some vectors of row j. */
INLINE void fetch_row(streams *all, i64 j, int from_vector, int vectors) {
    if (!all->count)
        return;
    runs r = take_runs(all);
    fetch_runs(&r, vectors * VECTOR_BYTES / 2);
    return_runs(&r);
    for (int s = 0; s < all->count && !r.count; s++)
        fetch_parts(all->at[s], j * all->step[s] + from_vector * VECTOR_BYTES,
                    vectors * VECTOR_BYTES);
}

/* The next tile's interfaces, ends and the like. */
INLINE void fetch_line_values(const tile *next) {
    CONSTANT_SPACE batch *b = next->b;
    for (int at = 0; at < b->present_count && b->present[at] < INPUT_ARRAYS; at++) {
        CONSTANT_SPACE view *v = b->views + b->present[at];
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
