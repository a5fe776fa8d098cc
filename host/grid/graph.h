/* A grid of either kind as a graph, for the parts of the set-up that follow its faces. */
#ifndef SEAM_GRID_GRAPH_SET_UP_H
#define SEAM_GRID_GRAPH_SET_UP_H

#include "multigrid.h"

typedef struct edge {
    i64 to;
    double k;
} edge;

/* Where a cell lies. `place` packs its three indices on the last structured grid, with PLACE_BITS
 * for each. `block` has the low bits of each in which the cells of its next block may differ. */
typedef struct location {
    uint64_t place, block;
} location;
enum { PLACE_BITS = 21 };

typedef struct graph_node {
    i64 first_edge, degree;
    double row_sum;
    location where;
} graph_node;

typedef struct graph {
    i64 count;
    /* The nodes of a structured level are the entries of its arrays, and its padding has no edges.
     */
    const level *structured;
    uint64_t block; /* of all those */
    /* A coarse graph has its own arrays, in an order that keeps neighbours close. */
    block nodes, edges;
    block entries; /* i32: each node's in the level's arrays */
} graph;

/* A node's row. `own` holds the edges of a structured level's. */
typedef struct node_row {
    const edge *edges;
    i64 degree;
    double row_sum;
    location where;
    edge own[2 * AXES];
} node_row;

static inline void read_row(const graph *of, i64 i, node_row *row) {
    if (!of->structured) {
        const graph_node *n = (const graph_node *)of->nodes.data + i;
        row->edges = (const edge *)of->edges.data + n->first_edge;
        row->degree = n->degree;
        row->row_sum = n->row_sum;
        row->where = n->where;
        return;
    }
    const level *l = of->structured;
    const grid_level *g = &l->g;
    const node cell = indices_of_entry(g, i);
    const i64 *index = cell.at;
    const uint64_t one_axis = ((uint64_t)1 << PLACE_BITS) - 1;
    i64 degree = 0;
    row->edges = row->own;
    row->row_sum = entry_of(l, g->row_sum + i);
    row->where = (location){0, of->block};
    for (int axis = first_axis(g); axis < AXES && index[0] < g->size[0] && index[2] < g->size[2];
         axis++) {
        const i64 before = i + step_along(g, axis, index[axis], 0);
        row->own[degree] = (edge){before, entry_of(l, g->face[axis] + before)};
        degree += row->own[degree].k > 0;
        row->own[degree] =
            (edge){i + step_along(g, axis, index[axis], 1), entry_of(l, g->face[axis] + i)};
        degree += row->own[degree].k > 0;
        row->where.place |= ((uint64_t)index[axis] & one_axis) << axis * PLACE_BITS;
    }
    row->degree = degree;
}

static inline i64 entry_of_node(const graph *of, i64 i) {
    return of->structured ? i : ((const i32 *)of->entries.data)[i];
}

/* The coarse node of each fine one, or -1; and the fine nodes of each coarse one. */
typedef struct families {
    block parents, children, first_child; /* of i32 */
    i64 count;
} families;

/* aggregates.c */
graph graph_of_structured(const level *l);
/* Groups the nodes, and makes the graph of the groups, which may be empty. */
seam_status aggregate(const seam_multigrid *m, const graph *fine, families *f, graph *coarse,
                      seam_report *report);
void free_graph(graph *g);
void free_families(families *f);

/* slices.c: makes the level after `l` from the coarse graph, and sets that graph's entries. */
seam_status store_graph(const seam_multigrid *m, level *l, const graph *fine, const families *f,
                        graph *coarse, seam_report *report);

/* domains.c: lists the level's floating domains. */
seam_status find_domains(const seam_multigrid *m, level *l, const graph *of, seam_report *report);

#endif
