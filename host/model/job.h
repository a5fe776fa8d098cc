/* A call as the back ends take it: the batch that the kernels read, and where its arrays are. */
#ifndef SEAM_MODEL_JOB_H
#define SEAM_MODEL_JOB_H

#include <seamline.h>
#include <string.h>

#include "../../kernels/multigrid/program.h"
#include "../../kernels/workspace.h"

/* An iterative solve. `coarse` describes Gauss-Seidel's grids, from level 1 on. */
typedef struct cycles {
    cycle_program program;
    const cycle_step *steps;
    const batch *coarse;
    i64 most_steps; /* that a later call may have */
} cycles;

typedef struct job {
    batch b;
    char *data[ARRAYS]; /* host memory, or OpenCL buffers */
    int precision;
    int relaxes; /* its solves have neighbours, whether or not this one has */
    int lanes;   /* of the kernels that it is laid out for */
    /* The lines along each axis. b.tiles has fewer when factoring: each distinct matrix once. */
    i64 size[LINE_AXES];
    const cycles *iteration;
    const struct job *adjoints; /* of a gradient: see `assignment` in the kernels */
    i64 first_tile, tiles;      /* once it is arranged */
    int workers;                /* threads or work items that share them */
} job;

/* That of a complex number's parts. A job's own precision is always one of these. */
static inline int real_precision(int precision) {
    return precision == SEAM_F32 || precision == SEAM_C64 ? SEAM_F32 : SEAM_F64;
}

static inline int is_complex(int precision) {
    return precision != real_precision(precision);
}

static inline int real_bytes(int precision) {
    return real_precision(precision) == SEAM_F32 ? 4 : 8;
}

static inline i64 vector_bytes(const job *j) {
    return (i64)j->lanes * real_bytes(j->precision);
}

static inline i64 ceiling(i64 count, i64 unit) {
    return count / unit + (count % unit != 0);
}

static inline i64 least(i64 a, i64 b) {
    return a < b ? a : b;
}

static inline i64 most(i64 a, i64 b) {
    return a > b ? a : b;
}

static inline i64 product(const i64 *sizes, int count) {
    i64 all = 1;
    for (int axis = 0; axis < count; axis++)
        all *= sizes[axis];
    return all;
}

static inline i64 line_count(const batch *b) {
    return product(b->tiles.size, b->tiles.axes);
}

static inline i64 lines_in_tile(const job *j) {
    return (i64)j->b.tiles.width * j->lanes;
}

static inline i64 tile_count(const job *j) {
    const tiling *t = &j->b.tiles;
    return ceiling(t->size[0], lines_in_tile(j)) * product(t->size + 1, t->axes - 1);
}

static inline i64 dot(const i64 *index, const i64 *strides, int axes) {
    i64 sum = 0;
    for (int axis = 0; axis < axes; axis++)
        sum += index[axis] * strides[axis];
    return sum;
}

/* Moves to the next box of `step` lines along each axis, with axis 0 fastest. Returns 0 after the
 * last. */
static inline int next_box(i64 *index, const i64 *step, const i64 *size, int axes) {
    for (int axis = 0; axis < axes; axis++) {
        if ((index[axis] += step[axis]) < size[axis])
            return 1;
        index[axis] = 0;
    }
    return 0;
}

/* How many entries a line has in an array. */
static inline i64 entries_of(const batch *b, int name) {
    const int given = b->views[name].given;
    if (b->task == REDUCE && name == OUT_U)
        return PORT_JUMP;
    if (given == PER_STEP || given == TWICE)
        return given == TWICE ? 2 : b->time.steps + 1;
    return given == PER_NODE        ? b->nodes
           : given == PER_INTERFACE ? b->interfaces
           : given == PER_LAYER     ? b->interfaces + 1
                                    : given == UNIFORM;
}

/* Of the history, in this leg of a run. */
static inline i64 frame_count(const batch *b) {
    return b->time.every ? (b->time.since + b->time.steps) / b->time.every : 0;
}

static inline int is_zero(const view *v) {
    return v->given == CONSTANT && v->literal == 0;
}

/* A plain problem is one that the fastest paths take: the fused loop, segments, and a GPU's
 * partition method. Any other needs the whole of the line system. */
static inline int is_plain(const batch *b) {
    return b->task <= REDUCE && !b->is_complex && !b->periodic && !b->derivatives && b->nodes > 1 &&
           b->maker != GIVEN_CELLS && b->maker != SHAPED && b->maker != FLOWS;
}

static inline void list_present(batch *b) {
    b->present_count = 0;
    for (int name = 0; name < ARRAYS; name++)
        if (b->views[name].given != CONSTANT)
            b->present[b->present_count++] = (unsigned char)name;
}

/* The bits of `value` in a seam_precision, for the kernels' from_bits(), and back. */
static inline i64 real_bits(int precision, double value) {
    const float single = (float)value;
    i32 narrow = 0;
    i64 bits = 0;
    memcpy(&narrow, &single, sizeof narrow);
    memcpy(&bits, &value, sizeof bits);
    return precision == SEAM_F32 ? narrow : bits;
}

static inline double real_from_bits(int precision, i64 bits) {
    const i32 narrow = (i32)bits;
    float single = 0;
    double value = 0;
    memcpy(&single, &narrow, sizeof single);
    memcpy(&value, &bits, sizeof value);
    return precision == SEAM_F32 ? single : value;
}

#endif
