/* The arguments that kernels start with: the batch, and a buffer for each of its arrays. */
#ifndef SEAM_OPENCL_BUFFERS_H
#define SEAM_OPENCL_BUFFERS_H

#include "../rows/walk.h"
#include "arguments.h"

enum { PIECE_ROWS = PIECE_RUN_BYTES / sizeof(real) };

#define EIGHT(X, n) X(n##0), X(n##1), X(n##2), X(n##3), X(n##4), X(n##5), X(n##6), X(n##7)
#define EACH_BUFFER(X)                                                                          \
    EIGHT(X, a), EIGHT(X, b), EIGHT(X, c), EIGHT(X, d), EIGHT(X, e), EIGHT(X, f), X(g0), X(g1), \
        X(g2)
#define AS_PARAMETER(name) GLOBAL char *name
#define AS_VALUE(name) name

#define COMMON_ARGUMENTS                                                      \
    CONSTANT_SPACE batch *b, GLOBAL vreal *scratch, GLOBAL outcome *outcomes, \
        EACH_BUFFER(AS_PARAMETER)
#define TILE_ARGUMENTS COMMON_ARGUMENTS, GLOBAL char *factors, GLOBAL char *deferred
#define ALL_BUFFERS \
    { EACH_BUFFER(AS_VALUE) }

/* Starts the walk over this work item's share of the tiles. No share is empty. */
INLINE tile *first_own_tile(tile_walk *walk, CONSTANT_SPACE batch *b, const memory *m, i64 tiles,
                            i64 workers) {
    const i64 me = get_global_id(0);
    return first_tile(walk, b, m, tiles * me / workers, tiles * (me + 1) / workers);
}

typedef char one_buffer_for_each_array[ARRAYS == 6 * 8 + 3 ? 1 : -1];

#endif
