/* Finds the floating domains of a multigrid's grids: cells that are joined to each other, and that
 * no row sum anchors. */
#include <math.h>

#include "graph.h"

enum { NOT_FLOATING = -1, LONGEST_SPAN = 1024 };

typedef struct span {
    i64 first, count, domain;
} span;

static i64 root_of(i64 *parent, i64 i) {
    while (parent[i] != i)
        i = parent[i] = parent[parent[i]];
    return i;
}

static void join(i64 *parent, i64 i, i64 j) {
    const i64 a = root_of(parent, i), b = root_of(parent, j);
    parent[most(a, b)] = least(a, b);
}

/* Gives each entry of the level the number of its domain, and returns their count. In `parent`, 0
 * is the ground and i + 1 is node i. A node with no faces counts as anchored. */
static i64 label_entries(const level *l, const graph *of, i64 *parent, i64 *labels) {
    i64 domains = 0;
    parent[0] = 0;
    for (i64 i = 0; i < of->count; i++) {
        node_row row;
        read_row(of, i, &row);
        parent[i + 1] = row.row_sum > 0 || row.degree == 0 ? 0 : i + 1;
        for (const edge *e = row.edges; e < row.edges + row.degree; e++)
            if (e->to < i && parent[e->to + 1] != parent[i + 1])
                join(parent, i + 1, e->to + 1);
    }
    for (i64 at = 0; at < l->g.length; at++)
        labels[at] = NOT_FLOATING;
    for (i64 i = 0; i < of->count; i++) {
        const i64 root = root_of(parent, i + 1) - 1;
        if (root >= 0)
            labels[entry_of_node(of, i)] = root == i ? domains++ : labels[entry_of_node(of, root)];
    }
    return domains;
}

/* The first span from entry `at` on. Without labels, all cells of a structured grid are domain 0.
 */
static span next_span(const grid_level *g, const i64 *labels, i64 at) {
    if (!labels) {
        const i64 row = at / g->stride[1], place = at % g->stride[1];
        const i64 end = place < g->stride[2] ? g->stride[2] - 1 : g->stride[2] + g->size[2] / 2;
        if (row >= g->size[0] * g->size[1])
            return (span){g->length, 0, NOT_FLOATING};
        return place < end ? (span){at, least(end - place, LONGEST_SPAN), 0}
                           : (span){at, 1, NOT_FLOATING};
    }
    i64 stop = at + 1;
    while (stop < least(g->length, at + LONGEST_SPAN) && labels[stop] == labels[at])
        stop++;
    return (span){at, stop - at, labels[at]};
}

#define EACH_SPAN(s, g, labels)                                               \
    for (span s = {0, 0, NOT_FLOATING}; (s).first + (s).count < (g)->length;) \
        if ((s) = next_span(g, labels, (s).first + (s).count), (s).domain != NOT_FLOATING)

static seam_status list_spans(const seam_multigrid *m, level *l, const i64 *labels,
                              seam_report *report) {
    grid_level *g = &l->g;
    EACH_SPAN (s, g, labels)
        g->span_count++;
    g->spans = take_array(l, DOMAIN_BLOCK, 3 * g->span_count, sizeof(i64));
    g->domain_starts = take_array(l, DOMAIN_BLOCK, g->domain_count + 2, sizeof(i64));
    g->span_sums = take_array(l, DOMAIN_BLOCK, g->span_count, real_bytes(l->precision));
    g->means = take_array(l, DOMAIN_BLOCK, g->domain_count, real_bytes(l->precision));
    TRY(block_reserve(l->blocks + DOMAIN_BLOCK, l->used[DOMAIN_BLOCK], 1, "the grid's domains",
                      report));
    clear_block(m, l, DOMAIN_BLOCK, 0, l->used[DOMAIN_BLOCK]);
    i64 *tables = l->blocks[DOMAIN_BLOCK].data, *starts = tables + g->domain_starts;
    EACH_SPAN (s, g, labels)
        starts[s.domain + 2]++;
    for (i64 domain = 0; domain < g->domain_count; domain++)
        starts[domain + 2] += starts[domain + 1];
    EACH_SPAN (s, g, labels)
        ((span *)(tables + g->spans))[starts[s.domain + 1]++] = s;
    return SEAM_OK;
}

seam_status find_domains(const seam_multigrid *m, level *l, const graph *of, seam_report *report) {
    if (l > m->levels ? l[-1].g.domain_count == 0 : m->all_faces_conduct && m->has_row_sums)
        return SEAM_OK;
    if (m->all_faces_conduct && of->structured) {
        l->g.domain_count = 1;
        return list_spans(m, l, NULL, report);
    }
    block workspace = {0};
    TRY(block_reserve(&workspace, l->g.length + of->count + 1, sizeof(i64), "the grid's domains",
                      report));
    i64 *labels = workspace.data;
    l->g.domain_count = label_entries(l, of, labels + l->g.length, labels);
    const seam_status status = l->g.domain_count ? list_spans(m, l, labels, report) : SEAM_OK;
    block_discard(&workspace);
    return status;
}

/* In the order of the caller's indices. */
static node first_cell(const seam_multigrid *m, const span *spans, const span *stop) {
    node first = callers_node(m, spans->first);
    for (; spans < stop; spans++) {
        const node n = callers_node(m, spans->first);
        const int axis = n.at[0] != first.at[0] ? 0 : n.at[1] != first.at[1] ? 1 : 2;
        first = n.at[axis] < first.at[axis] ? n : first;
    }
    return first;
}

seam_status check_balance(const seam_multigrid *m, i64 vector, seam_report *report) {
    const level *l = m->levels;
    const i64 *tables = l->blocks[DOMAIN_BLOCK].data;
    const double parts = m->grid.precision == SEAM_F32 ? BALANCED_TO_32 : BALANCED_TO_64;
    for (i64 domain = 0; domain < l->g.domain_count; domain++) {
        const i64 *starts = tables + l->g.domain_starts + domain;
        const span *spans = (const span *)(tables + l->g.spans);
        double sum = 0, size = 0;
        for (const span *s = spans + starts[0]; s < spans + starts[1]; s++) {
            for (i64 i = s->first; i < s->first + s->count; i++) {
                sum += entry_of(l, vector + i);
                size += fabs(entry_of(l, vector + i));
            }
        }
        if (fabs(sum) > size / parts)
            return REFUSE(
                "nothing anchors u in the domain of cell %s, so its sources must "
                "balance, but they sum to %g",
                name_node(&m->grid, first_cell(m, spans + starts[0], spans + starts[1])).text, sum);
    }
    return SEAM_OK;
}
