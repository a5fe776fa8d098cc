/* A batch as the CPU kernels take it, and their one entry point. */
#ifndef SEAM_CPU_BATCH_H
#define SEAM_CPU_BATCH_H

#include <stddef.h>

#include "../span.h"
#include "../steps.h"

enum { MAX_INPUTS = 20, MAX_OUTPUTS = 12, MAX_NEIGHBOURS = 4, MAX_TILE_FLIGHTS = 32 };

enum { MODE_SOLVE, MODE_FACTOR, MODE_SOLVE_FACTORED, MODE_REDUCE, MODE_ITERATE };

/* A view and its memory; without memory, the view's constant. */
typedef struct operand {
    void *data;
    view at;
} operand;

/* A term that a neighbouring line adds to staged rows: sign * weight * value, or sign * weight
 * without a value. A line has the neighbour if `place` gives it an index in [0, places). */
typedef struct neighbour {
    operand weight, value;
    view place;
    i64 places;
    i32 sign;
} neighbour;

/* One for each halving of 2^31 nodes, and two that only hold condensed rows. */
enum { MAX_GRIDS = 36 };

/* An iterative solve. Steps [0, first) set up, [first, repeat) are the first cycle,
 * [repeat, finish) every later one, and [finish, count) end it. */
typedef struct cycle_program {
    const job *grids;
    const cycle_step *steps;
    i32 grid_count, levels;
    i32 first, repeat, finish, count;
    i64 rows; /* of a pack's workspace, for all grids */
    control options;
} cycle_program;

/* Long lines are cut into windows. Window w of a line has the ends w * length and
 * (w + 1) * length, and WINDOW_HALO more nodes on each side for the cut cells' stencils. The
 * batch's line axis `axis` counts the windows. */
enum { WINDOW_HALO = 4 };
typedef struct windowing {
    view number; /* gives a lane's w */
    i32 length, count;
} windowing;

typedef struct batch {
    job work;
    line_shape shape;
    i32 mode;
    i32 inputs, outputs, neighbours;
    i32 ragged;     /* start and stop count; their constants are plain integers */
    i64 period;     /* lines from one repeat of the matrices to the next; no pack spans two */
    i32 one_matrix; /* all lines share one pack of factors */
    const cycle_program *iteration;
    windowing windows;
    view number; /* gives a line's number as the caller counts it */
    operand start, stop;
    operand in[MAX_INPUTS], out[MAX_OUTPUTS];
    neighbour beside[MAX_NEIGHBOURS];
} batch;

/* The inputs, and then the outputs. */
static inline const operand *operand_at(const batch *b, int a) {
    return a < b->inputs ? b->in + a : b->out + (a - b->inputs);
}

static inline i64 range_limit(const batch *b, const operand *limit, i64 line) {
    if (!limit->data)
        return limit->at.literal;
    return ((const i64 *)limit->data)[line_offset(&limit->at, &b->shape, line)];
}

static inline node_range active_range(const batch *b, i64 line) {
    return make_range(&b->work, range_limit(b, &b->start, line), range_limit(b, &b->stop, line));
}

/* How many lines failed, and why the first one did. */
typedef struct faults {
    i64 count, line;
    i32 code;  /* as in S_FAULT */
    i32 entry; /* counted from the line's first active node */
    i32 start;
    double value;
} faults;

static inline void add_faults(faults *all, const faults *more) {
    const i64 count = all->count + more->count;
    if (more->count > 0 && (all->count == 0 || more->line < all->line))
        *all = *more;
    all->count = count;
}

/* A pack takes an odd number of rows, so that the packs of a tile fall on different cache sets. */
static inline i64 pack_rows(i64 rows) {
    return rows | 1;
}

/* The rows of a thread's scratch that each pack of a tile takes. */
static inline i64 scratch_rows(const batch *b) {
    if (b->iteration)
        return pack_rows(b->iteration->rows);
    const int stored = b->mode == MODE_FACTOR || b->mode == MODE_SOLVE_FACTORED;
    return pack_rows(b->work.source_rows + (stored ? 0 : b->work.matrix_rows));
}

/* One thread's share. Tiles are numbered with the repeats of the matrices fastest. */
typedef struct tile_range {
    i64 first, stop;
    i32 packs;     /* in a tile; a multiple of the kernel's flight */
    void *scratch; /* packs * scratch_rows() rows, aligned to 64 bytes */
    void *factors; /* a factored plan's matrix areas */
} tile_range;

typedef struct cpu_kernel {
    i32 lanes, flight;
    void (*run)(const batch *b, const tile_range *tiles, faults *found);
} cpu_kernel;

#endif
