/* Columns as models have them. */
#ifndef SEAM_BENCH_COLUMNS_H
#define SEAM_BENCH_COLUMNS_H

#include "bench.h"

/* Blocks of BLOCK_LINES interleaved lines: many from memory, or one that stays in cache. */
enum { BLOCKED = INTERLEAVED + 1, CACHED, COLUMN_LAYOUTS };
enum { BLOCK_LINES = 32, LOOP_LINES = 128 };

/* With faces, `below` holds k and `own` the mass. */
typedef struct column_batch {
    int form, layout, precision;
    int64_t nodes, lines;
    void *below, *own, *above, *u, *scratch;
} column_batch;

void run_bare_loop(const column_batch *c);

#endif
