/* Writes the solution at a curved interface to the caller's arrays: u, its gradient, and the values
 * and fluxes at the cuts. */

#include "system.h"

typedef struct writing {
    const curved_system *s;
    const seam_level_set_solution *into;
    const double *u;
    double mean;
} writing;

static extent callers_grid(const two_materials *p) {
    extent grid = p->grid;
    for (int axis = 0; axis < AXES; axis++)
        grid.size[axis] += grid.periodic >> axis & 1;
    return grid;
}

seam_status check_solution(const two_materials *p, const seam_level_set_solution *into,
                           seam_report *report) {
    const extent grid = callers_grid(p);
    TRY(check_field(&grid, &into->u, "solution.u", IS_OUTPUT, report));
    for (int axis = 0; axis < grid.dimensions; axis++)
        if (into->gradient[axis].data)
            TRY(check_field(&grid, into->gradient + axis, "solution.gradient", IS_OUTPUT, report));
    const uintptr_t addresses =
        (uintptr_t)into->points | (uintptr_t)into->interface_u | (uintptr_t)into->interface_flux;
    if (addresses % (uintptr_t)real_bytes(grid.precision))
        return REFUSE("the solution's arrays for the cut edges are not aligned to their elements");
    if (addresses && into->capacity < count_cut_edges(p))
        return REFUSE("solution.capacity is %lld, but %lld edges are cut",
                      (long long)into->capacity, (long long)count_cut_edges(p));
    return SEAM_OK;
}

/* The slope of u on the edge to a node's neighbour on a side, which must be of its own material. */
static inline double slope_between(const writing *w, node n, int side, node next) {
    const double rise = w->u[entry_of_cell(w->s->m, next)] - w->u[entry_of_cell(w->s->m, n)];
    return (side % 2 ? rise : -rise) / w->s->p.given.spacing[side / 2];
}

/* Beside the interface it is that of the side's fit. Elsewhere it is the mean of the slopes on the
 * node's two edges, or at a wall is continued from the next node's. */
/* NOLINTNEXTLINE(misc-no-recursion): the next node is at no wall */
static double slope_at(const writing *w, node n, int axis) {
    const two_materials *p = &w->s->p;
    double sum = 0;
    for (int side = 2 * axis; side <= 2 * axis + 1; side++) {
        node next = n;
        if (!move_to_side(&p->grid, side, &next))
            continue;
        if (side_of(p, n) != side_of(p, next))
            return slope_at_end(&w->s->edges,
                                cut_edge_at(&w->s->edges, p, side % 2 ? n : next, axis),
                                !(side % 2), w->u);
        sum += slope_between(w, n, side, next);
    }
    const int wall = wall_along(p, n, axis);
    return wall < 0 ? sum / 2 : 2 * sum - slope_at(w, moved(n, axis, wall % 2 ? -1 : 1), axis);
}

static seam_status write_node(const void *shared, node callers, seam_report *report) {
    const writing *w = shared;
    const extent *grid = &w->s->p.grid;
    node n = callers;
    (void)report;
    for (int axis = 0; axis < AXES; axis++)
        n.at[axis] = n.at[axis] < grid->size[axis] ? n.at[axis] : 0;
    set_field(&w->into->u, grid->precision, callers, w->u[entry_of_cell(w->s->m, n)] - w->mean);
    for (int axis = 0; axis < grid->dimensions; axis++)
        if (w->into->gradient[axis].data)
            set_field(w->into->gradient + axis, grid->precision, callers, slope_at(w, n, axis));
    return SEAM_OK;
}

static void write_cut(const writing *w, i64 at) {
    const two_materials *p = &w->s->p;
    const cut_edge *e = (const cut_edge *)w->s->edges.edges.data + at;
    const seam_level_set_solution *into = w->into;
    const edge_solution found = solve_edge(&w->s->edges, e, w->u, 1);
    for (int axis = 0; axis < p->grid.dimensions && into->points; axis++)
        write_real(into->points, p->grid.precision, at * p->grid.dimensions + axis,
                   ((double)e->first.at[axis] + (axis == e->axis ? e->at.theta : 0)) *
                       p->given.spacing[axis]);
    for (int side = INSIDE; side <= OUTSIDE; side++) {
        if (into->interface_u)
            write_real(into->interface_u, p->grid.precision, 2 * at + side,
                       found.value[e->inside ^ side] - w->mean);
        if (into->interface_flux)
            write_real(into->interface_flux, p->grid.precision, 2 * at + side,
                       found.normal_flux[e->inside ^ side]);
    }
}

void write_solution(const curved_system *s, seam_level_set_solution *into) {
    const extent grid = callers_grid(&s->p);
    const level *l = s->m->levels;
    writing w = {s, into, vector_of(s, ANSWER), 0};
    for (i64 i = 0; i < l->g.length && s->floats; i++)
        w.mean += w.u[i];
    w.mean /= (double)l->cells;
    seam_report unread;
    (void)visit_nodes(&grid, closest_axis(&grid, &into->u), s->p.threads, write_node, &w, &unread);
    into->cut_edges = s->edges.count;
    into->first_order_edges = s->edges.first_order;
    for (i64 at = 0; at < s->edges.count; at++)
        write_cut(&w, at);
}
