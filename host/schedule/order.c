#include "order.h"

#include <stdlib.h>

/* An axis of fewer lines than this would leave tiles too narrow to hide their divisions. */
enum { FEWEST_IN_TILE = 16 };

static int walk_as_one(const batch *b, int fast, int slow) {
    const tiling *t = &b->tiles;
    int alike = t->number_stride[slow] == t->number_stride[fast] * t->size[fast];
    for (int at = 0; at < b->present_count && alike; at++) {
        const i64 *strides = b->views[b->present[at]].line_stride;
        alike = strides[slow] == strides[fast] * t->size[fast];
    }
    return alike;
}

void merge_axes(job *j) {
    tiling *t = &j->b.tiles;
    /* Lines are numbered with the last axis fastest, so only such neighbours can join. */
    for (int fast = t->axes - 1, slow = fast - 1; slow >= 0; slow--) {
        if (t->size[slow] == 1)
            continue;
        if (t->size[fast] > 1 && walk_as_one(&j->b, fast, slow)) {
            j->size[fast] = t->size[fast] *= t->size[slow];
            j->size[slow] = t->size[slow] = 1;
        } else {
            fast = slow;
        }
    }
}

static int matrices_vary(const batch *b, int axis) {
    int vary = b->neighbours > 0;
    for (int at = 0; at < b->present_count && b->present[at] < MATRIX_ARRAYS; at++)
        vary |= b->views[b->present[at]].line_stride[axis] != 0;
    return vary;
}

/* Lines that are interleaved must go side by side. Others may as well leave the axes that repeat a
 * matrix to follow each other. */
static int merit_of(const job *j, const view *u, int axis) {
    const i64 size = j->size[axis];
    if (size >= j->lanes && size > 1 && llabs(u->line_stride[axis]) < llabs(u->stride))
        return 3;
    return size < FEWEST_IN_TILE ? 0 : 1 + matrices_vary(&j->b, axis);
}

line_order choose_order(const job *j, const view *u) {
    const int axes = j->b.tiles.axes;
    int by_memory[LINE_AXES] = {0}, best = 0;
    for (int axis = 0; axis < axes; axis++) {
        int at = axis;
        for (; at > 0 && llabs(u->line_stride[by_memory[at - 1]]) >= llabs(u->line_stride[axis]);
             at--)
            by_memory[at] = by_memory[at - 1];
        by_memory[at] = axis;
    }
    for (int at = 1; at < axes; at++) {
        const int merit = merit_of(j, u, by_memory[at]), to_beat = merit_of(j, u, by_memory[best]);
        if (merit > to_beat ||
            (merit + to_beat == 0 && j->size[by_memory[at]] > j->size[by_memory[best]]))
            best = at;
    }
    line_order order = {{by_memory[best]}, 0, !matrices_vary(&j->b, by_memory[best])};
    int placed = 1;
    /* Axes that repeat, then those that do not, then those of one line. */
    for (int sort = 0; sort < 3; sort++) {
        for (int at = 0; at < axes; at++) {
            const int axis = by_memory[at];
            if (at != best && sort == (j->size[axis] == 1 ? 2 : matrices_vary(&j->b, axis)))
                order.axis[placed++] = axis;
        }
        order.repeats = sort == 0 ? placed - 1 : order.repeats;
    }
    return order;
}

static void permute(i64 *values, const line_order *order, int axes) {
    i64 given[LINE_AXES];
    memcpy(given, values, sizeof given);
    for (int axis = 0; axis < axes; axis++)
        values[axis] = given[order->axis[axis]];
}

void apply_order(job *j, const line_order *order) {
    batch *b = &j->b;
    tiling *t = &b->tiles;
    t->repeats = order->repeats;
    b->one_matrix = order->one_matrix;
    if (t->axes == 1)
        return;
    permute(j->size, order, t->axes);
    permute(t->size, order, t->axes);
    permute(t->number_stride, order, t->axes);
    for (int at = 0; at < b->present_count; at++)
        permute(b->views[b->present[at]].line_stride, order, t->axes);
    for (neighbour *beside = b->beside; beside < b->beside + b->neighbours; beside++) {
        int axis = 0;
        while (order->axis[axis] != beside->axis)
            axis++;
        beside->axis = axis;
    }
    while (t->axes > 1 && t->size[t->axes - 1] == 1 && b->neighbours == 0)
        t->axes--;
}
