/* Prefetches what comes next while the sweep works, so that memory never rests. A core has room for
 * only a few requests, so they are spread thinly over the rows. */
#ifndef SEAM_CPU_FETCH_H
#define SEAM_CPU_FETCH_H

#include "strips.h"

enum {
    MOST_STREAMS = 6,
    FETCHED_AT_ONCE = LANES == 1           ? 1
                      : VECTOR_BYTES >= 64 ? 2
                                           : 4, /* vectors */
};

/* While a loop is at row j, it fetches one row of the tile's width from at + j * step. */
typedef struct streams {
    int count;
    GLOBAL const char *at[MOST_STREAMS];
    i64 step[MOST_STREAMS];
} streams;

INLINE void add_stream(streams *all, GLOBAL const void *at, i64 step) {
    all->at[all->count] = (GLOBAL const char *)at;
    all->step[all->count++] = step;
}

INLINE void fetch_row(const streams *all, i64 j, int from_vector, int vectors) {
    UNROLL
    for (int s = 0; s < MOST_STREAMS; s++) {
        if (s == all->count)
            return;
        UNROLL
        for (int at = 0; at < vectors * VECTOR_BYTES; at += CACHE_LINE)
            prefetch_at(all->at[s], j * all->step[s] + from_vector * VECTOR_BYTES + at);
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
