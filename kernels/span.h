/* From a line's number to its entries in the caller's arrays. Integers only: the host uses it too.
 */
#ifndef SEAM_SPAN_H
#define SEAM_SPAN_H

#include "job.h"

typedef struct line_shape {
    i64 size[LINE_AXES]; /* the fastest axis first */
    i64 lines;
    i32 axes;
    i32 reserved;
} line_shape;

/* The active nodes of a line. A range that does not fit has count -1. */
typedef struct node_range {
    i32 start, count;
} node_range;

/* Rows first <= j < stop hold entries shift + j of an array. */
typedef struct row_span {
    i32 first, stop, shift;
} row_span;

static inline i64 line_offset(const view *v, const line_shape *shape, i64 line) {
    i64 offset = v->offset;
    i32 axis = 0;
    for (; axis + 1 < shape->axes; axis++) {
        offset += line % shape->size[axis] * v->line_stride[axis];
        line /= shape->size[axis];
    }
    return offset + line * v->line_stride[axis];
}

static inline node_range make_range(const job *work, i64 start, i64 stop) {
    const i64 count = start < 0 || stop < start || stop > work->nodes ? -1 : stop - start;
    node_range range = {0, -1};
    if (count >= 0 && !(count == 1 && (work->traits & HAS_CELLS))) {
        range.start = (i32)start;
        range.count = (i32)count;
    }
    return range;
}

static inline row_span span_of(const job *work, const view *v, node_range range) {
    row_span span = {0, 0, 0};
    if (range.count <= 0)
        return span;
    if (v->span == SPAN_FIXED) {
        span.stop = v->entries;
        return span;
    }
    span.first = v->span == SPAN_BELOW && !work->periodic;
    span.stop = range.count - (v->span == SPAN_FACES && !work->periodic);
    span.shift = range.start;
    return span;
}

/* The rows of a view's region. One beyond the unknowns lets row j read row j + 1. */
static inline i32 rows_of(const job *work, const view *v) {
    return v->span == SPAN_FIXED ? v->entries : work->rows + 1;
}

/* Whether a line with this fault has its results replaced by NaN. */
static inline int fault_voids(const job *work, i32 fault) {
    const int unconverged = fault >= FAULT_STALLED && fault <= FAULT_NOT_CONVERGED;
    return fault != 0 && !(unconverged && work->keep_iterate);
}

#endif
