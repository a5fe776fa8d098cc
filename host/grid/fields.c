#include "fields.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <stdatomic.h>

#include "../api/request.h"
#include "../base/team.h"

seam_status make_extent(extent *grid, int dimensions, const int64_t *shape, int precision,
                        int fewest, seam_report *report) {
    *grid = (extent){{1, 1, 1}, dimensions, precision, 0};
    if (dimensions != 2 && dimensions != 3)
        return REFUSE("dimensions is %d: it must be 2 or 3", dimensions);
    TRY(check_precision(precision, report));
    int64_t nodes = 1;
    for (int a = 0; a < dimensions; a++) {
        if (shape[a] < fewest || shape[a] > MAX_NODES)
            return REFUSE("shape[%d] is %" PRId64 ": it must be from %d to %d", a, shape[a], fewest,
                          MAX_NODES);
        if (__builtin_mul_overflow(nodes, shape[a], &nodes) || nodes > MAX_ELEMENTS)
            return REFUSE("the shape overflows: the limit is 2^56 nodes");
        grid->size[a] = shape[a];
    }
    return SEAM_OK;
}

seam_status check_spacing(const extent *grid, const double *spacing, seam_report *report) {
    for (int axis = 0; axis < grid->dimensions; axis++)
        if (!is_allowed(spacing[axis], POSITIVE))
            return REFUSE("spacing[%d] is %g, and must be positive and finite", axis,
                          spacing[axis]);
    return SEAM_OK;
}

seam_status check_field(const extent *grid, const seam_field *f, const char *name, int role,
                        seam_report *report) {
    if (!f)
        return REFUSE("%s is NULL", name);
    const int need = role & ~ON_DEVICE, bytes = real_bytes(grid->precision);
    if (!f->data)
        return need == MAY_BE_CONSTANT ? SEAM_OK : REFUSE("%s has no data", name);
    if (!(role & ON_DEVICE) && (uintptr_t)f->data % (uintptr_t)bytes)
        return REFUSE("%s is not aligned to its %d-byte elements", name, bytes);
    int64_t reach = 0;
    int fits = add_reach(&reach, 2, f->offset);
    for (int a = 0; a < grid->dimensions; a++) {
        fits = fits && add_reach(&reach, grid->size[a] + 1, f->stride[a]);
        if (need == IS_OUTPUT && grid->size[a] > 1 && f->stride[a] == 0)
            return REFUSE("%s has a stride of 0, so results would overwrite each other", name);
    }
    return fits ? SEAM_OK : REFUSE("the strides of %s overflow", name);
}

int closest_axis(const extent *grid, const seam_field *f) {
    int best = grid->dimensions - 1;
    for (int a = best - 1; a >= 0; a--)
        if (grid->size[a] > 1 &&
            (grid->size[best] == 1 || llabs(f->stride[a]) < llabs(f->stride[best])))
            best = a;
    return best;
}

typedef struct visits {
    int64_t (*visit)(const void *shared, int64_t line);
    const void *shared;
    int64_t lines;
    atomic_llong largest;
} visits;

static void visit_share(void *argument, int member, int members) {
    visits *all = argument;
    long long mine = 0, known = 0;
    for (int64_t line = all->lines * member / members; line < all->lines * (member + 1) / members;
         line++)
        mine = most(mine, all->visit(all->shared, line));
    while (mine > known && !atomic_compare_exchange_weak(&all->largest, &known, mine)) {
    }
}

int64_t visit_lines(const extent *grid, int axis, int threads,
                    int64_t (*visit)(const void *shared, int64_t line), const void *shared) {
    enum { WORTH_THREADS = 1 << 15 };
    visits all = {visit, shared, lines_along(grid, axis), 0};
    run_team(all.lines * grid->size[axis] < WORTH_THREADS ? 1 : usable_threads(threads),
             visit_share, &all);
    return all.largest;
}

typedef struct node_visits {
    const extent *grid;
    node_task *task;
    const void *shared;
    int axis;
} node_visits;

static seam_status visit_nodes_of(const node_visits *v, int64_t line, seam_report *report) {
    for (node n = line_start(v->grid, v->axis, line); n.at[v->axis] < v->grid->size[v->axis];
         n.at[v->axis]++)
        TRY(v->task(v->shared, n, report));
    return SEAM_OK;
}

/* The earlier a line that fails, the larger the result. */
static int64_t try_line(const void *shared, int64_t line) {
    const node_visits *v = shared;
    seam_report unread;
    return visit_nodes_of(v, line, &unread) == SEAM_OK ? 0 : lines_along(v->grid, v->axis) - line;
}

seam_status visit_nodes(const extent *grid, int axis, int threads, node_task *task,
                        const void *shared, seam_report *report) {
    const node_visits v = {grid, task, shared, axis};
    const int64_t failed = visit_lines(grid, axis, threads, try_line, &v);
    return failed ? visit_nodes_of(&v, lines_along(grid, axis) - failed, report) : SEAM_OK;
}

node_name name_node(const extent *grid, node n) {
    node_name name;
    const int used =
        snprintf(name.text, sizeof name.text, "[%" PRId64 ", %" PRId64 "]", n.at[0], n.at[1]);
    if (grid->dimensions == 3)
        (void)snprintf(name.text + used - 1, sizeof name.text - (size_t)used, ", %" PRId64 "]",
                       n.at[2]);
    return name;
}
