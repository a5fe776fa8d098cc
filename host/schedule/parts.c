#include "parts.h"

void fit_box(const job *j, i64 lines, int axes, i64 *extent) {
    for (int axis = 0; axis < LINE_AXES; axis++) {
        extent[axis] = axis < least(j->b.tiles.axes, axes) ? least(j->size[axis], lines) : 1;
        lines = most(lines / (axis ? extent[axis] : ceiling(extent[0], j->lanes) * j->lanes), 1);
    }
}

i64 narrow_to_box(job *j, const i64 *index, const i64 *extent) {
    batch *b = &j->b;
    tiling *t = &b->tiles;
    for (int at = 0; at < b->present_count; at++) {
        view *v = b->views + b->present[at];
        if (b->task != SOLVE_FACTORED || b->present[at] >= MATRIX_ARRAYS)
            v->offset += dot(index, v->line_stride, t->axes);
    }
    for (neighbour *beside = b->beside; beside < b->beside + b->neighbours; beside++) {
        beside->first -= index[beside->axis];
        beside->stop -= index[beside->axis];
    }
    for (int axis = 0; axis < t->axes; axis++)
        j->size[axis] = t->size[axis] = least(extent[axis], t->size[axis] - index[axis]);
    return dot(index, t->number_stride, t->axes);
}

void describe_cells(job *j, int precision, int lanes, i64 nodes, i64 lines) {
    *j = (job){.b = {.task = SOLVE,
                     .maker = GIVEN_CELLS,
                     .nodes = (i32)nodes,
                     .line_nodes = (i32)nodes,
                     .closed = {1, 1},
                     .tiles = {.size = {lines}, .axes = 1}},
               .precision = precision,
               .lanes = lanes,
               .size = {lines}};
}

void set_array(job *j, int name, void *data, int given, i64 offset, i64 stride, i64 apart) {
    j->data[name] = data;
    j->b.views[name] = (view){offset, stride, {apart}, 0, given, real_bytes(j->precision)};
    list_present(&j->b);
}
