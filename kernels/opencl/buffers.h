/* The arguments that kernels start with: the batch, and a buffer for each of its arrays. */
#ifndef SEAM_OPENCL_BUFFERS_H
#define SEAM_OPENCL_BUFFERS_H

#include "../rows/tile.h"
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

ROUTINE void open_tile(tile *t, const memory *m, i64 number) {
    find_index(t->b, number, t->index);
    place_tile(t, m);
}

typedef char one_buffer_for_each_array[ARRAYS == 6 * 8 + 3 ? 1 : -1];

#endif
