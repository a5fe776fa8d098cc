/* Prefetches the next tile, a share for each row, for the loops that stage a tile's lines whole. */
#ifndef SEAM_ROWS_AHEAD_H
#define SEAM_ROWS_AHEAD_H

#include "tile.h"

enum { MOST_SHARES = 9 };

/* The share of row j is `bytes` from at + j * step. */
typedef struct shares {
    int count, in_pairs; /* of rows, which then share a cache line */
    i64 bytes;
    GLOBAL const char *at[MOST_SHARES];
    i64 step[MOST_SHARES];
} shares;

/* Interleaved lines have a run of memory in each row, and contiguous ones are one run. `t` may be
 * NULL. */
INLINE void add_share(shares *all, const tile *t, int name) {
    if (!t || given_as(t, name) != PER_NODE)
        return;
    CONSTANT_SPACE view *v = t->b->views + name;
    if (v->line_stride[0] != 1 && v->stride != 1)
        return;
    all->bytes = (i64)t->lines * v->bytes;
    all->in_pairs &= v->stride == 1 && 2 * all->bytes <= CACHE_LINE;
    all->at[all->count] = first_of(t, name);
    all->step[all->count++] = v->stride == 1 ? all->bytes : v->stride * v->bytes;
}

INLINE void add_inputs(shares *all, const tile *t) {
    add_share(all, t, FACE);
    add_share(all, t, CENTER);
    add_share(all, t, SUBDIAGONAL);
    add_share(all, t, SOURCE);
}

INLINE void share_inputs(shares *all, const tile *t) {
    all->count = 0;
    all->in_pairs = 1;
    all->bytes = 0;
    add_inputs(all, t);
}

INLINE void fetch_shares(const shares *all, i64 j) {
    for (i64 at = 0; at < all->bytes && !(j & all->in_pairs); at += CACHE_LINE)
        for (int s = 0; s < all->count; s++)
            prefetch_at(all->at[s], j * all->step[s] + at);
}

/* One array's, for a loop that has the time for no more, and tiles of one vector. */
typedef struct lone_share {
    GLOBAL const char *at;
    i64 step;
} lone_share;

/* With nothing to fetch, it stays at `idle`. */
INLINE lone_share share_of(const tile *t, int name, GLOBAL const void *idle) {
    shares all;
    all.count = all.in_pairs = 0;
    if (!IN_OPENCL)
        add_share(&all, t, name);
    const lone_share one = {all.count ? all.at[0] : (GLOBAL const char *)idle,
                            all.count ? all.step[0] : 0};
    return one;
}

INLINE void fetch_next_rows(lone_share *s, int rows) {
    UNROLL
    for (int k = 0; k < rows; k++)
        if (!IN_OPENCL)
            prefetch_at(s->at, k * s->step);
    s->at += rows * s->step;
}

#endif
