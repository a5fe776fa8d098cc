/* The arguments that describe a chunk of lines to the device's kernels. Plain data, like job.h. */
#ifndef SEAM_CHUNK_H
#define SEAM_CHUNK_H

#include "../span.h"

typedef struct chunk {
    line_shape shape;               /* that the views refer to */
    i64 first_line, lines;          /* the packs' lanes past these repeat the last line */
    i64 packs;                      /* that a kernel runs on */
    i64 stride;                     /* from a row to the next */
    i64 matrix_pitch, source_pitch; /* from a pack to the next */
    i64 source_start;
} chunk;

enum { MOVE_TILE = 32 }; /* lines and rows that a work group transposes */

/* Moves one array to or from the workspace. With `sign`, the array is a neighbouring line's weight,
 * and its term is added: see `neighbour` in cpu/batch.h. */
typedef struct transfer {
    view array, value, place;
    i64 places;
    i32 has_array, has_value, sign, storing;
    i32 array_buffer, value_buffer; /* their places among a fused kernel's buffers */
} transfer;

enum { FUSED_BUFFERS = 28, FUSED_TRANSFERS = 40 };

/* What the host reads back about each line. */
typedef struct line_state {
    i64 value; /* the bits of S_FAULT_VALUE */
    i32 code, entry, start, live;
} line_state;

enum { EXCHANGED = 5 }; /* regions of the coarsest grid that go to the host */

#endif
