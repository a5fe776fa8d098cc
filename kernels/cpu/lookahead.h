/* Prefetches the next tile while the kernels work on this one, so that memory never rests. */
#ifndef SEAM_CPU_LOOKAHEAD_H
#define SEAM_CPU_LOOKAHEAD_H

#include <stddef.h>

enum { CACHE_LINE = 64, FEW_STREAMS = 3, AHEAD_STREAMS = 6 };

/* Streams of equal length, advanced together. Those beyond `streams` repeat the first. */
typedef struct lookahead {
    const char *stream[AHEAD_STREAMS];
    int streams;
    ptrdiff_t at, end;
} lookahead;

/* A loop's own copy of the position. The end is checked between loops only: to run past it is
 * harmless, since what lies there is most likely the tile after. */
typedef struct cursor {
    lookahead *of;
    ptrdiff_t at, step;
} cursor;

INLINE cursor open_cursor(lookahead *ahead) {
    return (cursor){ahead, ahead->at, ahead->at < ahead->end ? CACHE_LINE : 0};
}

INLINE void close_cursor(const cursor *c) {
    c->of->at = c->at;
}

INLINE void look_ahead(cursor *c) {
    UNROLL for (int s = 0; s < AHEAD_STREAMS; s++) {
        if (s == FEW_STREAMS && c->of->streams <= FEW_STREAMS)
            break;
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): the address may lie past the array */
        __builtin_prefetch((const void *)((uintptr_t)c->of->stream[s] + (uintptr_t)c->at), 0, 2);
    }
    c->at += c->step;
}

#define PACK_EXTRAS   \
    lookahead *ahead; \
    int place;
#define OPEN_LOOKAHEAD(p) cursor fetching = open_cursor((p)->ahead)
#define LOOK_AHEAD() look_ahead(&fetching)
#define CLOSE_LOOKAHEAD() close_cursor(&fetching)

#endif
