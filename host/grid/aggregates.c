/* Makes a coarse grid that follows the material, where whole blocks of cells would not.
 *
 * 1. A cell whose row sum is far above its faces stays off the coarse grid: the smoother solves it,
 *    and it would ground the body that it joined. Faces to it become row sums.
 * 2. A face is strong if it is not far below the largest face of either of its cells. The parts of
 *    a block that strong faces hold together are the coarse cells.
 * 3. A cell that is left alone joins the neighbour across its largest face, in any block.
 * 4. Faces and row sums are summed. The next block is twice as long along each axis that the coarse
 *    cell spans, so cells that are coupled along one axis are coarsened along that alone. */

#include "../base/team.h"
#include "graph.h"

#define DOMINANT_ROW_SUM 4
#define STRONG_FACE 0.2

enum { LEFT_OFF = -1 };

typedef struct aggregation {
    const graph *fine;
    graph *coarse;
    families *f;
    double *largest; /* each node's largest face, or 0 if it is left off */
    i32 *strongest;  /* its neighbour across the largest face: see link_nodes() */
    char *is_leaf;   /* that face is weak for the neighbour */
    i32 *parents;    /* at first, an earlier node of its part, or itself */
} aggregation;

static void find_largest_faces(void *shared, int member, int members) {
    const aggregation *a = shared;
    EACH_OF_SHARE (i, a->fine->count) {
        node_row row;
        read_row(a->fine, i, &row);
        double largest = 0, sum = 0;
        for (const edge *e = row.edges; e < row.edges + row.degree; e++) {
            largest = e->k > largest ? e->k : largest;
            sum += e->k;
        }
        a->largest[i] = row.row_sum > DOMINANT_ROW_SUM * sum ? 0 : largest;
    }
}

static location location_of(const graph *of, i64 i) {
    node_row row;
    read_row(of, i, &row);
    return row.where;
}

/* A node whose largest faces lead to nodes that are left off is all but grounded, and joins no
 * other. If it has no other neighbours, it is left off too. */
static void link_nodes(void *shared, int member, int members) {
    const aggregation *a = shared;
    EACH_OF_SHARE (i, a->fine->count) {
        node_row row;
        read_row(a->fine, i, &row);
        const double own = a->largest[i];
        i64 earliest = i, strongest = i;
        double best = 0;
        for (const edge *e = row.edges; e < row.edges + row.degree && own > 0; e++) {
            const double other = a->largest[e->to], k = other > 0 ? e->k : 0;
            strongest = k > best ? e->to : strongest;
            best = k > best ? k : best;
            if (e->to >= earliest || k < STRONG_FACE * (own > other ? own : other))
                continue;
            const location there = location_of(a->fine, e->to);
            if (((row.where.place ^ there.place) & ~(row.where.block | there.block)) == 0)
                earliest = e->to;
        }
        a->parents[i] = own > 0 ? (i32)earliest : LEFT_OFF;
        a->strongest[i] = best == 0 ? LEFT_OFF : best < STRONG_FACE * own ? (i32)i : (i32)strongest;
        a->is_leaf[i] = (char)(best < STRONG_FACE * a->largest[strongest]);
    }
}

/* Turns the links into the numbers of the coarse nodes, and returns their count. `sizes` is
 * workspace. */
static i32 number_families(const aggregation *a, i32 *sizes) {
    const i64 count = a->fine->count;
    i32 *root = a->parents, numbered = 0;
    for (i64 i = 0; i < count; i++) {
        sizes[i] = 0;
        if (root[i] != LEFT_OFF)
            sizes[root[i] = root[root[i]]]++;
    }
    /* The leaves come last, so that a stiff node which one joins still joins the rest of its body.
     */
    for (int leaves = 0; leaves < 2; leaves++) {
        for (i64 i = 0; i < count; i++) {
            if ((sizes[i] != 1) | (a->is_leaf[i] != leaves))
                continue;
            sizes[i] = 0;
            root[i] = a->strongest[i] == LEFT_OFF ? LEFT_OFF : root[a->strongest[i]];
            if (root[i] != LEFT_OFF)
                sizes[root[i]]++;
        }
    }
    for (i64 i = 0; i < count; i++) {
        a->strongest[numbered] = sizes[i] ? (i32)i : 0; /* from here on, each family's root */
        const i32 number = numbered;
        numbered += sizes[i] > 0;
        sizes[i] = number;
    }
    for (i64 i = 0; i < count; i++)
        root[i] = root[i] == LEFT_OFF ? LEFT_OFF : sizes[root[i]];
    return numbered;
}

/* Also leaves in each coarse node's first_edge the most edges that those before it can have. */
static void list_children(const aggregation *a) {
    const graph *fine = a->fine;
    i32 *first = a->f->first_child.data, *children = a->f->children.data;
    graph_node *nodes = a->coarse->nodes.data;
    memset(first, 0, (size_t)(a->f->count + 2) * sizeof *first);
    for (i64 i = 0; i < fine->count; i++)
        first[a->parents[i] + 2] += a->parents[i] != LEFT_OFF;
    for (i64 parent = 0; parent < a->f->count; parent++)
        first[parent + 2] += first[parent + 1];
    for (i64 i = 0; i < fine->count; i++)
        if (a->parents[i] != LEFT_OFF)
            children[first[a->parents[i] + 1]++] = (i32)i;
    i64 edges = 0;
    for (i64 parent = 0, at = 0; parent <= a->f->count; parent++) {
        for (; at < first[parent] && !fine->structured; at++)
            edges += ((const graph_node *)fine->nodes.data)[children[at]].degree;
        nodes[parent].first_edge = fine->structured ? 2 * (i64)AXES * first[parent] : edges;
    }
}

/* `spread` has the bits in which the places of a family differ. */
static uint64_t next_block(uint64_t bits, uint64_t spread) {
    for (int axis = 0; axis < AXES; axis++) {
        const uint64_t one_axis = (((uint64_t)1 << PLACE_BITS) - 1) << axis * PLACE_BITS;
        if ((spread & one_axis) > (bits & one_axis) >> 1)
            bits |= (bits & one_axis) << 1 & one_axis;
    }
    return bits;
}

static void sum_family(const aggregation *a, i64 parent, graph_node *into, edge *edges) {
    const i32 *first = a->f->first_child.data, *children = a->f->children.data;
    location where = location_of(a->fine, a->strongest[parent]);
    uint64_t spread = 0;
    double row_sum = 0;
    i64 degree = 0;
    for (i64 at = first[parent]; at < first[parent + 1]; at++) {
        node_row row;
        read_row(a->fine, children[at], &row);
        row_sum += row.row_sum;
        spread |= (row.where.place ^ where.place) & row.where.block;
        where.block |= row.where.block;
        for (const edge *e = row.edges; e < row.edges + row.degree; e++) {
            const i64 to = a->parents[e->to];
            row_sum += to == LEFT_OFF ? e->k : 0;
            if (to == LEFT_OFF || to == parent)
                continue;
            edge *same = edges;
            for (edges[degree] = (edge){to, 0}; same->to != to;)
                same++;
            same->k += e->k;
            degree += same == edges + degree;
        }
    }
    where.block = next_block(where.block, spread);
    into->degree = degree;
    into->row_sum = row_sum;
    into->where = where;
}

/* A member packs its nodes' edges together, so most of their array is never touched. */
static void sum_families(void *shared, int member, int members) {
    const aggregation *a = shared;
    graph_node *nodes = a->coarse->nodes.data;
    i64 used = -1;
    EACH_OF_SHARE (parent, a->f->count) {
        used = used < 0 ? nodes[parent].first_edge : used;
        nodes[parent].first_edge = used;
        sum_family(a, parent, nodes + parent, (edge *)a->coarse->edges.data + used);
        used += nodes[parent].degree;
    }
}

static seam_status make_families(const seam_multigrid *m, aggregation *a, seam_report *report) {
    const char *purpose = "a coarse grid";
    const int threads = threads_for(m, 4 * a->fine->count);
    families *f = a->f;
    run_team(threads, find_largest_faces, a);
    run_team(threads, link_nodes, a);
    a->coarse->count = f->count = number_families(a, (i32 *)a->largest);
    if (f->count == 0)
        return SEAM_OK;
    TRY(block_reserve(&f->children, a->fine->count, sizeof(i32), purpose, report));
    TRY(block_reserve(&f->first_child, f->count + 2, sizeof(i32), purpose, report));
    TRY(block_reserve(&a->coarse->nodes, f->count + 1, sizeof(graph_node), purpose, report));
    list_children(a);
    const i64 most_edges = ((const graph_node *)a->coarse->nodes.data)[f->count].first_edge;
    TRY(block_reserve(&a->coarse->edges, most_edges + 1, sizeof(edge), purpose, report));
    run_team(threads, sum_families, a);
    return SEAM_OK;
}

seam_status aggregate(const seam_multigrid *m, const graph *fine, families *f, graph *coarse,
                      seam_report *report) {
    block workspace = {0};
    TRY(block_reserve(&f->parents, fine->count, sizeof(i32), "a coarse grid", report));
    TRY(block_reserve(&workspace, fine->count, sizeof(double) + sizeof(i32) + 1, "a coarse grid",
                      report));
    double *largest = workspace.data;
    i32 *strongest = (i32 *)(largest + fine->count);
    aggregation a = {
        fine, coarse, f, largest, strongest, (char *)(strongest + fine->count), f->parents.data};
    const seam_status status = make_families(m, &a, report);
    block_discard(&workspace);
    return status;
}

/* Where the lines along one axis alone are relaxed, blocks may be four cells long along it. */
graph graph_of_structured(const level *l) {
    graph g = {.count = l->g.length, .structured = l};
    for (int axis = 0; axis < AXES; axis++)
        g.block |= (uint64_t)(l->line_axes == 1 << axis ? 3 : 1) << axis * PLACE_BITS;
    return g;
}

void free_graph(graph *g) {
    block_discard(&g->nodes);
    block_discard(&g->edges);
    block_discard(&g->entries);
}

void free_families(families *f) {
    block_discard(&f->parents);
    block_discard(&f->children);
    block_discard(&f->first_child);
}
