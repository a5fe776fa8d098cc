/* A checked problem with a curved interface, and the parts that solve it.
 *
 * Its grid has the distinct nodes: along a periodic axis it lacks the caller's last one. Arrays of
 * the solver's own are dense, in C order, and in f64. */
#ifndef SEAM_LEVEL_SET_PROBLEM_H
#define SEAM_LEVEL_SET_PROBLEM_H

#include "../grid/multigrid.h"
#include "../grid/walls.h"

enum { INSIDE, OUTSIDE };

typedef struct two_materials {
    seam_level_set_problem given;
    extent grid;
    walls walls;
    seam_field dense; /* the strides of the solver's arrays */
    int threads;
    block sides; /* a byte for each node: INSIDE or OUTSIDE */
    /* For each row along the last axis, and one more: the cut edges that start in those before. */
    block edges_before;
} two_materials;

static inline double given_at(const two_materials *p, const seam_field *f, node n) {
    return field_at(f, p->grid.precision, n);
}

static inline int side_of(const two_materials *p, node n) {
    return ((const char *)p->sides.data)[field_offset(&p->dense, n)];
}

static inline int row_axis(const two_materials *p) {
    return p->grid.dimensions - 1;
}

static inline i64 cut_edges_before(const two_materials *p, i64 row) {
    return ((const i64 *)p->edges_before.data)[row];
}

static inline i64 count_cut_edges(const two_materials *p) {
    return cut_edges_before(p, lines_along(&p->grid, row_axis(p)));
}

/* Whether the edge from a node to the next along an axis crosses the interface. */
static inline int is_cut(const two_materials *p, node n, int axis) {
    node next = n;
    return move_to_side(&p->grid, 2 * axis + 1, &next) && side_of(p, n) != side_of(p, next);
}

/* The wall that a node lies on along an axis, as a side of the box; or -1. */
static inline int wall_along(const two_materials *p, node n, int axis) {
    if (p->grid.periodic >> axis & 1)
        return -1;
    return n.at[axis] == 0 ? 2 * axis : n.at[axis] + 1 == p->grid.size[axis] ? 2 * axis + 1 : -1;
}

/* The first Dirichlet wall that it lies on, or -1. */
static inline int dirichlet_wall(const two_materials *p, node n) {
    for (int axis = 0; axis < p->grid.dimensions; axis++) {
        const int wall = wall_along(p, n, axis);
        if (wall >= 0 && p->walls.of[wall].kind == SEAM_END_DIRICHLET)
            return wall;
    }
    return -1;
}

/* The share of a whole cell that a node has across an axis, or with NO_AXIS of its volume. */
static inline double share_of_cell(const two_materials *p, node n, int but) {
    double share = 1;
    for (int axis = 0; axis < p->grid.dimensions; axis++)
        share *= axis != but && wall_along(p, n, axis) >= 0 ? 0.5 : 1;
    return share;
}

/* problem.c. Copies the caller's struct, checks its shape and phi, and counts the cut edges. */
seam_status open_problem(two_materials *p, const seam_level_set_problem *given, int threads,
                         seam_report *report);
/* Checks the materials, sources and walls at the nodes where they are read. */
seam_status check_materials(const two_materials *p, seam_report *report);
void close_problem(two_materials *p);

#endif
