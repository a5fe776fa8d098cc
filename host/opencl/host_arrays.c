/* Copies a chunk of the caller's host arrays into one dense block for the device, and its results
 * back. Each array keeps its layout, contiguous or interleaved, and only active nodes are
 * touched. */
#include <stdlib.h>

#include "engine.h"

enum { ALIGNMENT = 128, LINES_AT_ONCE = 64 };

static i64 aligned(i64 bytes) {
    return ceiling(bytes, ALIGNMENT) * ALIGNMENT;
}

/* There is room for constants too: a later call on the plan may give arrays in their place. */
i64 staged_bytes(const job *j, i64 lines) {
    const batch *b = &j->b;
    const i64 in_time =
        b->task == EVOLVE
            ? 1 + BESIDE_WEIGHT - CAPACITY + (b->time.every ? b->time.steps / b->time.every + 1 : 0)
            : 0;
    const i64 node_arrays =
        NODE_ARRAYS + 2 + 2 * b->derivatives + (b->neighbours ? 2 * MAX_NEIGHBOURS : 0) + in_time;
    const i64 series = (b->views[END_VALUE + LEFT].given == PER_STEP) +
                       (b->views[END_VALUE + RIGHT].given == PER_STEP);
    const i64 numbers = node_arrays * most(b->nodes, CELL_VALUES) + b->wide * (i64)b->nodes +
                        18 * (i64)b->interfaces + series * b->time.steps;
    const i64 line = (numbers * real_bytes(j->precision) + ARRAYS * (i64)sizeof(i64))
                     << b->is_complex;
    return lines * line + (i64)ARRAYS * ALIGNMENT;
}

typedef struct range {
    i64 start, stop;
} range;

static range *factored_range(const opencl_engine *e, const job *j, const i64 *index) {
    i64 at = 0;
    for (int axis = j->b.tiles.axes - 1; axis >= 0; axis--)
        if (j->b.tiles.stored_stride[axis] != 0)
            at = at * j->size[axis] + index[axis];
    return (range *)e->ranges.data + at;
}

/* A range that does not fit is empty. */
static range range_of(const opencl_engine *e, const job *j, const i64 *index) {
    const batch *b = &j->b;
    if (!b->ragged)
        return (range){0, b->nodes};
    if (b->task == SOLVE_FACTORED)
        return *factored_range(e, j, index);
    i64 limits[2];
    for (int side = LEFT; side <= RIGHT; side++) {
        const view *v = b->views + RANGE + side;
        const i64 *data = (const i64 *)j->data[RANGE + side];
        limits[side] = AS_LIMIT(data ? data[v->offset + dot(index, v->line_stride, b->tiles.axes)]
                                     : v->literal);
    }
    const range found = FITS_LINE(b, limits[LEFT], limits[RIGHT])
                            ? (range){limits[LEFT], limits[RIGHT]}
                            : (range){0, 0};
    if (b->task == FACTOR)
        *factored_range(e, j, index) = found;
    return found;
}

/* The entries of a line that the kernels touch. */
static range entries_used(const opencl_engine *e, const job *j, int name, const i64 *index) {
    const batch *b = &j->b;
    const range active = range_of(e, j, index);
    if (name >= BESIDE_WEIGHT && name < INPUT_ARRAYS) {
        const neighbour *beside = b->beside + (name - BESIDE_WEIGHT) % MAX_NEIGHBOURS;
        if (index[beside->axis] < beside->first || index[beside->axis] >= beside->stop)
            return (range){0, 0};
    }
    if (name >= OUT_INFLOW || name == RANGE + LEFT || name == RANGE + RIGHT)
        return (range){0, entries_of(b, name)};
    if (active.start == active.stop || b->views[name].given != PER_NODE ||
        (b->task == REDUCE && name == OUT_U))
        return (range){0, active.start == active.stop ? 0 : entries_of(b, name)};
    return (range){active.start + LACKS(b, name, LEFT), active.stop - LACKS(b, name, RIGHT)};
}

static void copy_run(char *to, i64 to_step, const char *from, i64 from_step, i64 count, i64 bytes) {
    if (to_step == bytes && from_step == bytes)
        memcpy(to, from, (size_t)(count * bytes));
    else if (bytes == 4)
        for (i64 k = 0; k < count; k++)
            memcpy(to + k * to_step, from + k * from_step, 4);
    else if (bytes == 8)
        for (i64 k = 0; k < count; k++)
            memcpy(to + k * to_step, from + k * from_step, 8);
    else
        for (i64 k = 0; k < count; k++)
            memcpy(to + k * to_step, from + k * from_step, 16);
}

/* One array, or one frame of the history, on its way to the device or back. */
typedef struct transfer {
    int name, back;
    i64 frame;
} transfer;

/* Interleaved lines go a few rows of many lines at a time, to use whole cache lines. */
static void copy_lines(const opencl_engine *e, const slot *s, const job *j, transfer way,
                       const i64 *within, i64 count) {
    const int name = way.name;
    const view *theirs = j->b.views + name, *ours = s->part.b.views + name;
    const int axes = j->b.tiles.axes;
    const i64 bytes = theirs->bytes, entries = entries_of(&j->b, name),
              depth = ours->stride > 1 ? 16 : entries;
    i64 index[LINE_AXES];
    range used[LINES_AT_ONCE];
    for (int axis = 0; axis < LINE_AXES; axis++)
        index[axis] = s->index[axis] + within[axis];
    char *caller = j->data[name] + (theirs->offset + way.frame * j->b.time.frame_stride +
                                    dot(index, theirs->line_stride, axes)) *
                                       bytes;
    char *dense =
        (char *)s->arrays.host.data + (ours->offset + way.frame * s->part.b.time.frame_stride +
                                       dot(within, ours->line_stride, axes)) *
                                          bytes;
    for (i64 l = 0; l < count; l++, index[0]++)
        used[l] = entries_used(e, j, name, index);
    for (i64 top = 0; top < entries; top += depth) {
        for (i64 l = 0; l < count; l++) {
            const i64 from = most(top, used[l].start),
                      run = least(top + depth, used[l].stop) - from;
            if (run <= 0)
                continue;
            char *there = caller + (l * theirs->line_stride[0] + from * theirs->stride) * bytes;
            char *here = dense + (l * ours->line_stride[0] + from * ours->stride) * bytes;
            if (way.back)
                copy_run(there, theirs->stride * bytes, here, ours->stride * bytes, run, bytes);
            else
                copy_run(here, ours->stride * bytes, there, theirs->stride * bytes, run, bytes);
        }
    }
}

/* The lines of a chunk that an array has values for. Where all lines are whole, those that share
 * them go on doing so. */
static void distinct_lines(const slot *s, const job *j, int name, i64 *size) {
    for (int axis = 0; axis < LINE_AXES; axis++) {
        const int shared =
            j->b.views[name].line_stride[axis] == 0 && !j->b.ragged && j->b.neighbours == 0;
        size[axis] = axis >= j->b.tiles.axes || shared ? 1 : s->part.size[axis];
    }
}

static void copy_array(const opencl_engine *e, const slot *s, const job *j, int name, int back) {
    const i64 step[LINE_AXES] = {LINES_AT_ONCE, 1, 1, 1, 1, 1, 1};
    i64 size[LINE_AXES], within[LINE_AXES] = {0};
    distinct_lines(s, j, name, size);
    for (transfer way = {name, back, 0};
         way.frame < (name == OUT_HISTORY ? frame_count(&j->b) * back : 1); way.frame++) {
        do
            copy_lines(e, s, j, way, within, least(LINES_AT_ONCE, size[0] - within[0]));
        while (next_box(within, step, size, j->b.tiles.axes));
    }
}

/* Points an array of the chunk at byte `*used` of the slot's buffer. */
static void place_array(slot *s, const job *j, int name, i64 *used) {
    view *v = s->part.b.views + name;
    const int interleaved = v->line_stride[0] != 0 && llabs(v->line_stride[0]) < llabs(v->stride);
    i64 size[LINE_AXES], count = entries_of(&j->b, name);
    distinct_lines(s, j, name, size);
    s->part.data[name] = (char *)s->arrays.device.buffer;
    v->offset = *used / v->bytes;
    v->stride = v->given == UNIFORM ? 0 : interleaved ? size[0] : 1;
    for (int axis = 0; axis < LINE_AXES; axis++) {
        v->line_stride[axis] = size[axis] == 1 ? 0 : axis == 0 && interleaved ? 1 : count;
        count *= size[axis];
    }
    if (name == OUT_HISTORY) {
        s->part.b.time.frame_stride = count;
        count *= frame_count(&j->b);
    }
    *used += aligned(count * v->bytes);
}

void gather_chunk(const opencl_engine *e, slot *s, const job *j) {
    i64 used = 0;
    for (int name = 0; name < ARRAYS; name++) {
        if (name == INPUT_ARRAYS)
            s->results_at = used;
        if (j->data[name])
            place_array(s, j, name, &used);
        if (j->data[name] && (name < INPUT_ARRAYS || j->b.time.resumes))
            copy_array(e, s, j, name, 0);
    }
    s->results_bytes = used - s->results_at;
    /* A batch of constants has had no array to note its one range by. */
    if (j->b.task == FACTOR)
        range_of(e, j, s->index);
}

void scatter_chunk(const opencl_engine *e, const slot *s, const job *j) {
    for (int name = INPUT_ARRAYS; name < ARRAYS; name++)
        if (j->data[name])
            copy_array(e, s, j, name, 1);
}
