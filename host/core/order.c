/* Chooses the order of the line axes, so that a pack's lines are neighbours in memory. */
#include <stdlib.h>

#include "request.h"

/* Below this many distinct matrices, packs would be too empty for sharing them to pay. */
enum { FEWEST_SHARED = 64 };

line_order order_by_memory(const seam_problem *problem, const seam_array *u) {
    line_order order = {.period = count_lines(problem)};
    for (int a = 0; a < line_axes(problem); a++) {
        int at = a;
        for (; at > 0 && llabs(u->line_stride[order.axis[at - 1]]) >= llabs(u->line_stride[a]);
             at--)
            order.axis[at] = order.axis[at - 1];
        order.axis[at] = a;
    }
    return order;
}

static int matrices_vary(const request *call, int axis) {
    const seam_problem *p = call->problem;
    const seam_array *const arrays[] = {&p->gamma,  &p->sigma,      &p->x,          &p->origin,
                                        &p->length, &p->interfaces, &p->resistance, &p->k,
                                        &p->s,      &p->dl,         &p->d,          &p->du,
                                        &p->left.h, &p->right.h,    &p->start,      &p->stop};
    int vary = call->terms > 0;
    for (size_t a = 0; a < sizeof arrays / sizeof(void *); a++)
        vary |= arrays[a]->data && arrays[a]->line_stride[axis] != 0;
    return vary && p->lines[axis] > 1;
}

line_order order_for_factors(const request *call, line_order by_memory) {
    line_order order = {.period = 1};
    int placed = 0;
    for (int varying = 1; varying >= 0; varying--) {
        for (int a = 0; a < line_axes(call->problem); a++) {
            const int axis = by_memory.axis[a];
            if (matrices_vary(call, axis) != varying)
                continue;
            order.axis[placed++] = axis;
            order.period *= varying ? call->problem->lines[axis] : 1;
        }
    }
    by_memory.one_matrix = order.period == 1;
    return order.period < FEWEST_SHARED ? by_memory : order;
}

static int list_views(batch *b, view **views) {
    int count = 0;
    views[count++] = &b->number;
    views[count++] = &b->start.at;
    views[count++] = &b->stop.at;
    for (int a = 0; a < b->inputs; a++)
        views[count++] = &b->in[a].at;
    for (int a = 0; a < b->outputs; a++)
        views[count++] = &b->out[a].at;
    for (int a = 0; a < b->neighbours; a++) {
        views[count++] = &b->beside[a].weight.at;
        views[count++] = &b->beside[a].value.at;
        views[count++] = &b->beside[a].place;
    }
    return count;
}

/* Joins neighbouring axes that every array walks as one, and drops axes of one line. */
void merge_axes(batch *b) {
    view *views[3 + MAX_INPUTS + MAX_OUTPUTS + 3 * MAX_NEIGHBOURS];
    const int count = list_views(b, views);
    line_shape *shape = &b->shape;
    int kept = 0;
    for (int a = 1; a < shape->axes; a++) {
        if (shape->size[a] == 1)
            continue;
        int joins = shape->size[kept] > 1;
        for (int v = 0; v < count && joins; v++)
            joins = views[v]->line_stride[a] == views[v]->line_stride[kept] * shape->size[kept];
        if (joins) {
            shape->size[kept] *= shape->size[a];
            continue;
        }
        kept += shape->size[kept] > 1;
        shape->size[kept] = shape->size[a];
        for (int v = 0; v < count; v++)
            views[v]->line_stride[kept] = views[v]->line_stride[a];
    }
    shape->axes = kept + 1;
}
