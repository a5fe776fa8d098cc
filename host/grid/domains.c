/* Finds the dead cells and the closed domains of a multigrid's finest grid. */
#include <math.h>

#include "multigrid.h"

static i64 root_of(i64 *parent, i64 i) {
    while (parent[i] != i)
        i = parent[i] = parent[parent[i]];
    return i;
}

/* Gives each cell a parent that comes before it in the arrays. Whether a domain has an anchor is
 * left in the PRODUCT of its first cell, which is free until the lines are factored. */
static void join_cells(const seam_multigrid *m, i64 *parent) {
    const grid_level *g = &m->levels->g;
    const i64 anchor = m->levels->vector[PRODUCT];
    EACH_CELL (c, m) {
        parent[c.i] = c.i;
        set_cell(m, anchor + c.i, cell_value(m, g->row_sum + c.i) > 0);
        for (int axis = 0; axis < AXES; axis++) {
            const i64 before = c.i + step_back(g, axis, c.n.at[2]);
            if (c.n.at[axis] == 0 || cell_value(m, g->face[axis] + before) == 0)
                continue;
            const i64 a = root_of(parent, c.i), b = root_of(parent, before);
            parent[most(a, b)] = least(a, b);
            if (cell_value(m, anchor + most(a, b)) > 0)
                set_cell(m, anchor + least(a, b), 1);
        }
    }
}

/* The usual grid: every face conducts, and some cell has an own term. */
static int is_one_anchored_domain(const seam_multigrid *m) {
    const grid_level *g = &m->levels->g;
    int anchored = 0, joined = 1;
    EACH_CELL (c, m) {
        anchored |= cell_value(m, g->row_sum + c.i) > 0;
        for (int axis = 0; axis < AXES; axis++)
            joined &= c.n.at[axis] + 1 == g->size[axis] || cell_value(m, g->face[axis] + c.i) > 0;
    }
    return anchored && joined;
}

/* For the first cell of a domain in the arrays. An even cell lies before the odd one on its left.
 */
static int has_face(const seam_multigrid *m, i64 i) {
    const grid_level *g = &m->levels->g;
    int found =
        i % g->stride[1] < g->stride[2] && cell_value(m, g->face[2] + i + step_back(g, 2, 0)) > 0;
    for (int axis = g->size[0] > 1 ? 0 : 1; axis < AXES; axis++)
        found |= cell_value(m, g->face[axis] + i) > 0;
    return found;
}

seam_status find_domains(seam_multigrid *m, seam_report *report) {
    if (is_one_anchored_domain(m))
        return SEAM_OK;
    TRY(block_reserve(&m->labels, m->levels->span, sizeof(i64), "the grid's domains", report));
    i64 *label = m->labels.data, loose = 0;
    join_cells(m, label);
    const grid_level *g = &m->levels->g;
    /* In the order of the arrays, a cell's parent has its label already. */
    for (i64 row = 0; row < g->size[0] * g->size[1]; row++) {
        const i64 start = cell_at(g, row / g->size[1], row % g->size[1], 0);
        for (i64 i = start; i <= start + g->size[2]; i++) {
            if (i == start + g->stride[2] - 1)
                continue;
            if (label[i] != i)
                label[i] = label[label[i]];
            else if (cell_value(m, m->levels->vector[PRODUCT] + i) > 0)
                label[i] = ANCHORED;
            else
                label[i] = has_face(m, i) ? m->domain_count++ : DEAD;
            loose += label[i] != ANCHORED;
        }
    }
    if (loose == 0)
        block_free(&m->labels);
    return block_reserve(&m->domains, m->domain_count, sizeof(domain), "the grid's domains",
                         report);
}

seam_status remove_means(const seam_multigrid *m, i64 vector, seam_report *report) {
    domain *all = m->domains.data;
    if (m->domain_count == 0)
        return SEAM_OK;
    memset(all, 0, (size_t)m->domain_count * sizeof *all);
    EACH_CELL (c, m) {
        const i64 i = c.i;
        if (label_of(m, i) < 0)
            continue;
        domain *d = all + label_of(m, i);
        d->sum += cell_value(m, vector + i);
        d->size += fabs(cell_value(m, vector + i));
        d->first = d->cells++ ? d->first : i;
    }
    const double parts = m->grid.precision == SEAM_F32 ? BALANCED_TO_32 : BALANCED_TO_64;
    for (const domain *d = all; d < all + m->domain_count && report; d++)
        if (fabs(d->sum) > d->size / parts)
            return REFUSE("nothing anchors u in the domain of cell %s, so its sources must "
                          "balance, but they sum to %g",
                          name_cell(m, d->first).text, d->sum);
    EACH_CELL (c, m) {
        const i64 label = label_of(m, c.i);
        if (label >= 0)
            set_cell(m, vector + c.i,
                     cell_value(m, vector + c.i) - all[label].sum / (double)all[label].cells);
    }
    return SEAM_OK;
}
