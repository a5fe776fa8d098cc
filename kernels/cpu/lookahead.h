/* Prefetches the next tile while the sweeps work on this one, so that memory never rests. */
#ifndef SEAM_CPU_LOOKAHEAD_H
#define SEAM_CPU_LOOKAHEAD_H

#include <stddef.h>

enum { CACHE_LINE = 64, AHEAD_STREAMS = 6 };

/* Streams of equal length, advanced together a cache line at a time. */
typedef struct lookahead {
    const char *stream[AHEAD_STREAMS];
    int streams;
    ptrdiff_t at, end;
} lookahead;

static inline __attribute__((always_inline)) void look_ahead(lookahead *ahead) {
    if (ahead->at >= ahead->end)
        return;
    for (int s = 0; s < ahead->streams; s++)
        __builtin_prefetch(ahead->stream[s] + ahead->at, 0, 2);
    ahead->at += CACHE_LINE;
}

#define PACK_EXTRAS lookahead *ahead;
#define LOOK_AHEAD(p) look_ahead((p)->ahead)

#endif
