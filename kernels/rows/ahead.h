/* Prefetches the next tile, a share for each row, for the loops that stage a tile's lines whole. */
#ifndef SEAM_ROWS_AHEAD_H
#define SEAM_ROWS_AHEAD_H

#include "tile.h"

/* Interleaved lines have a run of memory in each row, and contiguous ones are one run. */
INLINE void fetch_share(const tile *t, int name, i64 j) {
    TOLD view *v = t->b->views + name;
    if (v->given != PER_NODE || (v->line_stride[0] != 1 && v->stride != 1))
        return;
    const i64 bytes = (i64)t->lines * v->bytes,
              from = j * (v->stride == 1 ? bytes : v->stride * v->bytes);
    for (i64 at = 0; at < bytes; at += CACHE_LINE)
        prefetch_at(first_of(t, name), from + at);
}

INLINE void fetch_inputs(const tile *t, i64 j) {
    fetch_share(t, FACE, j);
    fetch_share(t, OWN, j);
    fetch_share(t, BELOW, j);
    fetch_share(t, SOURCE, j);
}

#endif
