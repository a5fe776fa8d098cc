/* Entries of the fields on a 2D or 3D grid. A 2D grid is a 3D one with a last axis of one node. */
#ifndef SEAM_FIELDS_H
#define SEAM_FIELDS_H

#include <math.h>

#include "../base/report.h"

enum { AXES = 3 };

typedef struct node {
    int64_t at[AXES];
} node;

typedef struct extent {
    int64_t size[AXES];
    int dimensions, precision;
    int periodic; /* a bit for each axis */
} extent;

static inline node moved(node n, int axis, int64_t by) {
    n.at[axis] += by;
    return n;
}

static inline int64_t field_offset(const seam_field *f, node n) {
    return f->offset + n.at[0] * f->stride[0] + n.at[1] * f->stride[1] + n.at[2] * f->stride[2];
}

static inline double read_real(const void *data, int precision, int64_t at) {
    return precision == SEAM_F32 ? ((const float *)data)[at] : ((const double *)data)[at];
}

static inline void write_real(void *data, int precision, int64_t at, double value) {
    if (precision == SEAM_F32)
        ((float *)data)[at] = (float)value;
    else
        ((double *)data)[at] = value;
}

static inline double field_at(const seam_field *f, int precision, node n) {
    return f->data ? read_real(f->data, precision, field_offset(f, n)) : f->value;
}

static inline void set_field(const seam_field *f, int precision, node n, double value) {
    write_real(f->data, precision, field_offset(f, n), value);
}

/* A node has two sides along each axis: side 2 a is before it, and 2 a + 1 after. Moves `n` to its
 * neighbour on a side, or returns 0 at a wall. */
static inline int move_to_side(const extent *grid, int side, node *n) {
    const int axis = side / 2;
    const int64_t index = n->at[axis] + (side % 2 ? 1 : -1), size = grid->size[axis];
    const int is_within = index >= 0 && index < size;
    if (!is_within && !(grid->periodic >> axis & 1))
        return 0;
    n->at[axis] = is_within ? index : index < 0 ? size - 1 : 0;
    return 1;
}

/* The axes other than `axis`, in order. */
static inline int other_axis(int axis, int which) {
    return which + (which >= axis);
}

/* The first node of a line along `axis`. Lines count with the later axis fastest. */
static inline node line_start(const extent *grid, int axis, int64_t line) {
    node n = {{0}};
    n.at[other_axis(axis, 0)] = line / grid->size[other_axis(axis, 1)];
    n.at[other_axis(axis, 1)] = line % grid->size[other_axis(axis, 1)];
    return n;
}

static inline int64_t lines_along(const extent *grid, int axis) {
    return grid->size[other_axis(axis, 0)] * grid->size[other_axis(axis, 1)];
}

/* Checks a grid's description. Each axis must have at least `fewest` nodes. */
seam_status make_extent(extent *grid, int dimensions, const int64_t *shape, int precision,
                        int fewest, seam_report *report);

seam_status check_spacing(const extent *grid, const double *spacing, seam_report *report);

enum { MAY_BE_CONSTANT, NEEDS_DATA, IS_OUTPUT, ON_DEVICE = 4 };
seam_status check_field(const extent *grid, const seam_field *f, const char *name, int role,
                        seam_report *report);

/* The axis along which a field is closest in memory. */
int closest_axis(const extent *grid, const seam_field *f);

/* Calls `visit` for each line along `axis`, on as many of `threads` as the grid is worth, and
 * returns the largest value that it gives. 0 threads are the default number. */
int64_t visit_lines(const extent *grid, int axis, int threads,
                    int64_t (*visit)(const void *shared, int64_t line), const void *shared);

/* Calls `task` likewise for each node. If some fail, it reports the first in that order. */
typedef seam_status node_task(const void *shared, node n, seam_report *report);
seam_status visit_nodes(const extent *grid, int axis, int threads, node_task *task,
                        const void *shared, seam_report *report);

/* "[i, j]", for a message. */
typedef struct node_name {
    char text[72];
} node_name;
node_name name_node(const extent *grid, node n);

enum { ANY_SIGN, NOT_NEGATIVE, POSITIVE };

static inline int is_allowed(double value, int signs) {
    return isfinite(value) &&
           (signs == ANY_SIGN || value > 0 || (signs == NOT_NEGATIVE && value == 0));
}

/* Fails, naming the node, unless the field is finite there and has such a sign. */
static inline seam_status check_entry(const extent *grid, const seam_field *f, const char *name,
                                      node n, int signs, seam_report *report) {
    const double value = field_at(f, grid->precision, n);
    if (is_allowed(value, signs))
        return SEAM_OK;
    return REFUSE("%s%s is %g, and must be %s", name, name_node(grid, n).text, value,
                  signs == POSITIVE       ? "positive and finite"
                  : signs == NOT_NEGATIVE ? "finite and not negative"
                                          : "finite");
}

#endif
