/* Prefetches the next tile while the kernels work on this one, so that memory never rests. A core
 * drops the prefetches that it has no room for, so they are spread thinly over all the loops. */
#ifndef SEAM_CPU_LOOKAHEAD_H
#define SEAM_CPU_LOOKAHEAD_H

#include <stddef.h>

enum { CACHE_LINE = 64, FEW_STREAMS = 3, AHEAD_STREAMS = 6 };

/* Streams of one shape, advanced together: runs of `run` bytes, with `skip` bytes between. Those
 * beyond `streams` repeat the first. */
typedef struct lookahead {
    const char *stream[AHEAD_STREAMS];
    int streams;
    ptrdiff_t at, end, run, skip, run_end;
    ptrdiff_t step, easy_end; /* before easy_end there are few streams, and the run goes on */
} lookahead;

/* A loop's own copy of the position. The end is checked between loops only: to run past it is
 * harmless, since what lies there is most likely the tile after. */
typedef struct cursor {
    lookahead *of;
    ptrdiff_t at;
} cursor;

INLINE cursor open_cursor(lookahead *ahead) {
    ahead->step = ahead->at < ahead->end ? CACHE_LINE : 0;
    return (cursor){ahead, ahead->at};
}

INLINE void close_cursor(const cursor *c) {
    c->of->at = c->at;
}

INLINE void fetch(const void *start, ptrdiff_t offset) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the address may lie past the array */
    __builtin_prefetch((const void *)((uintptr_t)start + (uintptr_t)offset), 0, 2);
}

INLINE void fetch_run(const void *start, ptrdiff_t bytes) {
    for (ptrdiff_t at = 0; at < bytes; at += CACHE_LINE)
        fetch(start, at);
    fetch(start, bytes - 1);
}

INLINE void start_run(lookahead *ahead, ptrdiff_t at) {
    ahead->run_end = ahead->skip ? at + ahead->run : PTRDIFF_MAX;
    ahead->easy_end = ahead->streams > FEW_STREAMS ? 0 : ahead->run_end;
}

INLINE void look_ahead(cursor *c) {
    lookahead *ahead = c->of;
    if (__builtin_expect(c->at >= ahead->easy_end, 0)) {
        if (c->at >= ahead->run_end)
            start_run(ahead, c->at += ahead->skip);
        UNROLL for (int s = FEW_STREAMS; s < AHEAD_STREAMS; s++) fetch(ahead->stream[s], c->at);
    }
    UNROLL for (int s = 0; s < FEW_STREAMS; s++) fetch(ahead->stream[s], c->at);
    c->at += ahead->step;
}

#define PACK_EXTRAS   \
    lookahead *ahead; \
    int place;
#define OPEN_LOOKAHEAD(p) cursor fetching = open_cursor((p)->ahead)
#define LOOK_AHEAD() look_ahead(&fetching)
#define CLOSE_LOOKAHEAD() close_cursor(&fetching)

#endif
