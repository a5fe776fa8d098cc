/* The edges that cross the interface. Each is a cut cell of the line along it, with two terms more:
 * the part of the jump in the flux that comes from along the interface, and each side's curvature.
 * docs/level_sets.md has the formulas. End 0 of an edge is its first node, and end 1 its second. */
#ifndef SEAM_LEVEL_SET_CUT_EDGES_H
#define SEAM_LEVEL_SET_CUT_EDGES_H

#include "crossing.h"
#include "fit.h"

/* What is wanted of a side's fit. */
enum {
    CURVATURE, /* along the edge, times the square of its length */
    /* For the stiffer side, the part along the edge of the gradient along the interface. For the
     * softer side, the slope along the normal. */
    SLOPE_AT_CUT,
    SLOPE_AT_NODE /* along the edge, at the side's own end */
};

/* A node's share in each of those. */
typedef struct fit_weight {
    i64 entry; /* of the multigrid's vectors */
    double in[FUNCTIONALS];
} fit_weight;

typedef struct edge_end {
    i64 first_weight;            /* that of the end's own node */
    double gamma, gamma_halfway; /* its side's, at the cut and in the middle of the edge */
    int weights, degree;
} edge_end;

typedef struct cut_edge {
    node first;
    crossing_point at;
    edge_end ends[2];
    double length, share; /* of a whole cell, across the edge */
    int axis;
    int stiffer, inside; /* which end is */
    int is_first_order;  /* it is just two resistances in series, as in seam_discretize() */
    int has_rows;        /* a bit for each end that is an unknown */
} cut_edge;

typedef struct cut_edges {
    block edges, weights; /* in the order of their first nodes, and then of their axes */
    i64 count, first_order;
} cut_edges;

/* It leaves the weights' entries as places in a dense array. */
seam_status find_cut_edges(cut_edges *all, const two_materials *p, seam_report *report);
void index_cut_edges(const cut_edges *all, const two_materials *p, const seam_multigrid *m);
void free_cut_edges(cut_edges *all);

/* resolution.c: sets is_first_order. */
seam_status mark_unresolved(const cut_edges *all, const two_materials *p, seam_report *report);

static inline int threads_for_edges(const cut_edges *all, const two_materials *p) {
    enum { EDGES_OF_A_THREAD = 128 };
    return (int)least(least(all->count / EDGES_OF_A_THREAD, p->threads), MOST_MEMBERS);
}

/* The edge from a node to the next along an axis, which must be cut. */
const cut_edge *cut_edge_at(const cut_edges *all, const two_materials *p, node first, int axis);

static inline i64 entry_of_end(const cut_edges *all, const cut_edge *e, int end) {
    return ((const fit_weight *)all->weights.data)[e->ends[end].first_weight].entry;
}

/* Its two resistances in series, as a face of the symmetric operator. */
double conductance_of(const cut_edge *e);

/* Each end's side of the solution, continued along the edge. */
typedef struct edge_solution {
    double slope[2]; /* in the middle of the edge */

    double value[2], normal_flux[2]; /* at the cut */
} edge_solution;

/* Without `has_jumps` it is linear in u. */
edge_solution solve_edge(const cut_edges *all, const cut_edge *e, const double *u, int has_jumps);

/* The slope of u along the edge, at one of its nodes. */
double slope_at_end(const cut_edges *all, const cut_edge *e, int end, const double *u);

#endif
