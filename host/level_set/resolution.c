/* Finds the cut edges where the grid does not resolve the shape. A quadratic through the nodes
 * there says little about the solution, and can make the equations unstable. So those edges stay of
 * first order, which is symmetric and keeps u within its bounds.
 *
 * That is each edge at a sharp corner, and every edge of a piece of interface that bends much of
 * the way, such as a small drop: a mixture of the two schemes would be worse there than either. */
#include "../base/team.h"
#include "cut_edges.h"

/* How far the normal turns over one step, in radians. */
#define AT_A_CORNER 1.0
#define IN_A_BEND 0.45
#define MOST_BENDS 0.3

/* The edges of a piece of interface form a tree, whose root has the counts. */
typedef struct edge_link {
    i64 parent, edges, bends;
} edge_link;

typedef struct surveying {
    const cut_edges *all;
    const two_materials *p;
    edge_link *links;
} surveying;

/* In steps of the grid, so that it also tells how well each axis resolves the shape. */
static void find_normal(const two_materials *p, node n, double *normal) {
    double squares = 0;
    for (int axis = 0; axis < p->grid.dimensions; axis++) {
        node before = n, after = n;
        const int steps = move_to_side(&p->grid, 2 * axis, &before) +
                          move_to_side(&p->grid, 2 * axis + 1, &after);
        normal[axis] =
            (given_at(p, &p->given.phi, after) - given_at(p, &p->given.phi, before)) / steps;
        squares += normal[axis] * normal[axis];
    }
    for (int axis = 0; axis < p->grid.dimensions && squares > 0; axis++)
        normal[axis] /= sqrt(squares);
}

/* The most from either node of an edge to any of its neighbours. */
static double turn_of_normal(const two_materials *p, node n, int axis) {
    double least_cosine = 1;
    for (int end = 0; end < 2; end++, move_to_side(&p->grid, 2 * axis + 1, &n)) {
        double own[AXES] = {0}, other[AXES] = {0};
        find_normal(p, n, own);
        for (int side = 0; side < 2 * p->grid.dimensions; side++) {
            node next = n;
            if (!move_to_side(&p->grid, side, &next))
                continue;
            find_normal(p, next, other);
            least_cosine =
                fmin(least_cosine, own[0] * other[0] + own[1] * other[1] + own[2] * other[2]);
        }
    }
    return acos(fmax(least_cosine, -1));
}

static void measure_turns(void *shared, int member, int members) {
    const surveying *s = shared;
    EACH_OF_SHARE (at, s->all->count) {
        cut_edge *e = (cut_edge *)s->all->edges.data + at;
        const double turn = turn_of_normal(s->p, e->first, e->axis);
        e->is_first_order = turn > AT_A_CORNER;
        s->links[at] = (edge_link){at, 1, turn > IN_A_BEND};
    }
}

static edge_link *piece_of(edge_link *links, i64 at) {
    while (links[at].parent != at)
        at = links[at].parent = links[links[at].parent].parent;
    return links + at;
}

static void join_if_cut(const surveying *s, i64 at, node first, int axis) {
    if (!is_cut(s->p, first, axis))
        return;
    const i64 other = cut_edge_at(s->all, s->p, first, axis) - (const cut_edge *)s->all->edges.data;
    edge_link *kept = piece_of(s->links, other), *joined = piece_of(s->links, at);
    if (kept == joined)
        return;
    kept->edges += joined->edges;
    kept->bends += joined->bends;
    joined->parent = kept->parent;
}

/* Two cut edges are of one piece if they are sides of one square of the grid. */
static void join_across_squares(const surveying *s, i64 at) {
    const cut_edge *e = (const cut_edge *)s->all->edges.data + at;
    for (int side = 0; side < 2 * s->p->grid.dimensions; side++) {
        node beside = e->first;
        if (side / 2 == e->axis || !move_to_side(&s->p->grid, side, &beside))
            continue;
        node corner = side % 2 ? e->first : beside;
        join_if_cut(s, at, beside, e->axis);
        join_if_cut(s, at, corner, side / 2);
        move_to_side(&s->p->grid, 2 * e->axis + 1, &corner);
        join_if_cut(s, at, corner, side / 2);
    }
}

seam_status mark_unresolved(const cut_edges *all, const two_materials *p, seam_report *report) {
    block links = {0};
    TRY(block_reserve(&links, all->count, sizeof(edge_link), "the cut edges", report));
    surveying s = {all, p, links.data};
    run_team(threads_for_edges(all, p), measure_turns, &s);
    for (i64 at = 0; at < all->count; at++)
        join_across_squares(&s, at);
    for (i64 at = 0; at < all->count; at++) {
        const edge_link *root = piece_of(s.links, at);
        ((cut_edge *)all->edges.data)[at].is_first_order |=
            (double)root->bends > MOST_BENDS * (double)root->edges;
    }
    block_free(&links);
    return SEAM_OK;
}
