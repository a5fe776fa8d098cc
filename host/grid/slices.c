/* Stores a coarse graph as the kernels read it: see kernels/grid/steps.h.
 *
 * Its nodes are coloured so that no two neighbours are alike, and Gauss-Seidel can then relax all
 * of a colour at once. Within a colour, nearby nodes are sorted by their number of faces, so that a
 * slice needs little padding. */
#include "../base/team.h"
#include "graph.h"

enum { SORTING_WINDOW = 256, SORTED_DEGREES = 32, NO_NODE = -1 };

typedef struct storing {
    const graph *fine, *coarse;
    const families *f;
    const level *into;
    i32 *order;     /* the node at each entry */
    i64 *starts[2]; /* of the slices of the faces, and of the children */
} storing;

static const graph_node *node_of(const graph *g, i64 i) {
    return (const graph_node *)g->nodes.data + i;
}

/* Gives each node the first colour that none of the neighbours before it has. Returns the count of
 * colours. `taken` is workspace. */
static int colour_nodes(const graph *g, i32 *colours, i32 *taken) {
    i32 count = 0;
    for (i32 i = 0; i < g->count; i++) {
        const edge *edges = (const edge *)g->edges.data + node_of(g, i)->first_edge;
        taken[count] = NO_NODE;
        for (const edge *e = edges; e < edges + node_of(g, i)->degree; e++)
            if (e->to < i)
                taken[colours[e->to]] = i;
        for (colours[i] = 0; taken[colours[i]] == i;)
            colours[i]++;
        count += colours[i] == count;
    }
    return count;
}

static i64 sorting_key(const graph *g, i32 i) {
    return i == NO_NODE ? SORTED_DEGREES : least(node_of(g, i)->degree, SORTED_DEGREES - 1);
}

static void sort_window(const graph *g, i32 *order, i64 count) {
    i32 unsorted[SORTING_WINDOW], first[SORTED_DEGREES + 2] = {0};
    memcpy(unsorted, order, (size_t)count * sizeof *order);
    for (i64 at = 0; at < count; at++)
        first[sorting_key(g, unsorted[at]) + 1]++;
    for (int key = 0; key < SORTED_DEGREES; key++)
        first[key + 1] += first[key];
    for (i64 at = 0; at < count; at++)
        order[first[sorting_key(g, unsorted[at])]++] = unsorted[at];
}

/* Sets the level's colours and length, and the nodes' entries. */
static seam_status order_nodes(level *l, graph *g, block *order, seam_report *report) {
    TRY(block_reserve(&g->entries, g->count, sizeof(i32), "a coarse grid", report));
    TRY(block_reserve(order, g->count + 1, sizeof(i32), "a coarse grid", report));
    i32 *entries = g->entries.data;
    l->colours = colour_nodes(g, entries, order->data);
    TRY(block_reserve(&l->colour_starts, 2 * (i64)l->colours + 1, sizeof(i64), "a coarse grid",
                      report));
    i64 *starts = l->colour_starts.data, *next = starts + l->colours + 1;
    memset(starts, 0, (2 * (size_t)l->colours + 1) * sizeof *starts);
    for (i64 i = 0; i < g->count; i++)
        next[entries[i]]++;
    for (int colour = 0; colour < l->colours; colour++) {
        starts[colour + 1] = starts[colour] + ceiling(next[colour], SLICE);
        next[colour] = starts[colour] * SLICE;
    }
    l->g.length = starts[l->colours] * SLICE;
    TRY(block_reserve(order, l->g.length, sizeof(i32), "a coarse grid", report));
    i32 *nodes = order->data;
    memset(nodes, NO_NODE, (size_t)l->g.length * sizeof *nodes);
    for (i32 i = 0; i < g->count; i++)
        nodes[next[entries[i]]++] = i;
    for (int colour = 0; colour < l->colours; colour++)
        for (i64 at = starts[colour] * SLICE; at < next[colour]; at += SORTING_WINDOW)
            sort_window(g, nodes + at, least(SORTING_WINDOW, next[colour] - at));
    for (i32 at = 0; at < l->g.length; at++)
        if (nodes[at] != NO_NODE)
            entries[nodes[at]] = at;
    return SEAM_OK;
}

/* The faces or the children of the node at an entry. */
static i64 count_at(const storing *s, i64 at, int of_children) {
    const i32 i = s->order[at], *first_child = s->f->first_child.data;
    return i == NO_NODE  ? 0
           : of_children ? first_child[i + 1] - first_child[i]
                         : node_of(s->coarse, i)->degree;
}

/* Leaves each slice's number of entries in the start of the next. */
static void measure_slices(void *shared, int member, int members) {
    const storing *s = shared;
    EACH_OF_SHARE (slice, s->into->g.length / SLICE) {
        for (int of_children = 0; of_children < 2; of_children++) {
            i64 width = 0;
            for (i64 at = slice * SLICE; at < (slice + 1) * SLICE; at++)
                width = most(width, count_at(s, at, of_children));
            s->starts[of_children][slice + 1] = SLICE * width;
        }
    }
}

/* The padding is faces of 0 from a cell to itself. */
static void write_faces(const storing *s, i64 at) {
    const level *l = s->into;
    const graph_node none = {0},
                     *n = s->order[at] == NO_NODE ? &none : node_of(s->coarse, s->order[at]);
    const edge *edges = (const edge *)s->coarse->edges.data + n->first_edge;
    i32 *neighbours = table_of(l, l->g.neighbours);
    i64 face = s->starts[0][at / SLICE] + at % SLICE;
    set_entry(l, l->g.row_sum + at, n->row_sum);
    for (const edge *e = edges; e < edges + n->degree; e++, face += SLICE) {
        neighbours[face] = (i32)entry_of_node(s->coarse, e->to);
        set_entry(l, l->g.face[0] + face, e->k);
    }
    for (; face < s->starts[0][at / SLICE + 1]; face += SLICE)
        neighbours[face] = (i32)at;
}

static void write_children(const storing *s, i64 at) {
    const i32 *first_child = s->f->first_child.data, *nodes = s->f->children.data;
    i32 *children = table_of(s->into, s->into->g.children[0]);
    const i64 count = count_at(s, at, 1), *starts = s->starts[1] + at / SLICE;
    for (i64 place = starts[0] + at % SLICE, child = 0; place < starts[1]; place += SLICE, child++)
        children[place] =
            (i32)(child < count ? entry_of_node(s->fine, nodes[first_child[s->order[at]] + child])
                                : s->into[-1].g.length);
}

static void write_slices(void *shared, int member, int members) {
    const storing *s = shared;
    const i32 *parent_nodes = s->f->parents.data;
    i32 *parents = table_of(s->into, s->into->g.parents[0]);
    EACH_OF_SHARE (at, s->into->g.length) {
        write_faces(s, at);
        write_children(s, at);
    }
    EACH_OF_SHARE (i, s->fine->count)
        if (parent_nodes[i] >= 0)
            parents[entry_of_node(s->fine, i)] = (i32)entry_of_node(s->coarse, parent_nodes[i]);
}

static seam_status fill_level(const seam_multigrid *m, level *l, storing *s, block *workspace,
                              seam_report *report) {
    grid_level *g = &l->g;
    const i64 slices = g->length / SLICE, bytes = real_bytes(l->precision);
    const int threads = threads_for(m, 4 * g->length);
    TRY(block_reserve(workspace, 2 * (slices + 1), sizeof(i64), "a coarse grid", report));
    i64 *face_starts = s->starts[0] = workspace->data,
        *child_starts = s->starts[1] = face_starts + slices + 1;
    run_team(threads, measure_slices, s);
    face_starts[0] = child_starts[0] = 0;
    for (i64 slice = 0; slice < slices; slice++) {
        face_starts[slice + 1] += face_starts[slice];
        child_starts[slice + 1] += child_starts[slice];
    }
    l->cells = s->coarse->count;
    g->is_graph = 1;
    g->row_sum = take_array(l, CELL_BLOCK, g->length, bytes);
    g->face[0] = take_array(l, CELL_BLOCK, face_starts[slices], bytes);
    g->neighbours = take_array(l, CELL_BLOCK, face_starts[slices], sizeof(i32));
    g->slice_starts = take_array(l, CELL_BLOCK, 2 * (slices + 1), sizeof(i64));
    g->child_starts = g->slice_starts + slices + 1;
    g->parents[0] = take_array(l, CELL_BLOCK, l[-1].g.length, sizeof(i32));
    g->children[0] = take_array(l, CELL_BLOCK, child_starts[slices], sizeof(i32));
    TRY(reserve_cells(m, l, report));
    memcpy((i64 *)l->blocks[CELL_BLOCK].data + g->slice_starts, face_starts,
           2 * (size_t)(slices + 1) * sizeof(i64));
    i32 *parents = table_of(l, g->parents[0]);
    for (i64 at = 0, count = l[-1].g.length; at < count; at++)
        parents[at] = (i32)g->length;
    run_team(threads, write_slices, s);
    return SEAM_OK;
}

seam_status store_graph(const seam_multigrid *m, level *l, const graph *fine, const families *f,
                        graph *coarse, seam_report *report) {
    block order = {0}, starts = {0};
    seam_status status = order_nodes(l + 1, coarse, &order, report);
    if (status == SEAM_OK)
        status = fill_level(m, l + 1, &(storing){fine, coarse, f, l + 1, order.data, {0}}, &starts,
                            report);
    block_discard(&order);
    block_discard(&starts);
    return status;
}
