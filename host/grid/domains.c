/* Finds the dead cells and the closed domains of each of a multigrid's grids. */
#include <math.h>

#include "multigrid.h"

static i64 root_of(i64 *parent, i64 i) {
    while (parent[i] != i)
        i = parent[i] = parent[parent[i]];
    return i;
}

/* Gives each cell a parent that comes before it in the arrays. Whether a domain has an anchor is
 * left in the PRODUCT of its first cell, which is free until the lines are factored. */
static void join_cells(const seam_multigrid *m, const level *l, i64 *parent) {
    const grid_level *g = &l->g;
    const i64 anchor = l->vector[PRODUCT];
    EACH_CELL_OF (c, g) {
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
static int is_one_anchored_domain(const seam_multigrid *m, const level *l) {
    const grid_level *g = &l->g;
    int anchored = 0, joined = 1;
    EACH_CELL_OF (c, g) {
        anchored |= cell_value(m, g->row_sum + c.i) > 0;
        for (int axis = 0; axis < AXES; axis++)
            joined &= c.n.at[axis] + 1 == g->size[axis] || cell_value(m, g->face[axis] + c.i) > 0;
    }
    return anchored && joined;
}

/* For the first cell of a domain in the arrays. An even cell lies before the odd one on its
 * left. */
static int has_face(const seam_multigrid *m, const level *l, i64 i) {
    const grid_level *g = &l->g;
    int found =
        i % g->stride[1] < g->stride[2] && cell_value(m, g->face[2] + i + step_back(g, 2, 0)) > 0;
    for (int axis = g->size[0] > 1 ? 0 : 1; axis < AXES; axis++)
        found |= cell_value(m, g->face[axis] + i) > 0;
    return found;
}

seam_status find_domains(const seam_multigrid *m, level *l, seam_report *report) {
    if (l > m->levels ? m->levels->domain_count == 0 : is_one_anchored_domain(m, l))
        return SEAM_OK;
    TRY(block_reserve(&l->labels, l->span, sizeof(i64), "the grid's domains", report));
    i64 *label = l->labels.data, loose = 0;
    for (i64 i = 0; i < l->span; i++)
        label[i] = ANCHORED; /* which the padding stays */
    join_cells(m, l, label);
    const grid_level *g = &l->g;
    /* In the order of the arrays, a cell's parent has its label already. */
    for (i64 row = 0; row < g->size[0] * g->size[1]; row++) {
        const i64 start = cell_at(g, row / g->size[1], row % g->size[1], 0);
        for (i64 i = start; i <= start + g->size[2]; i++) {
            if (i == start + g->stride[2] - 1)
                continue;
            if (label[i] != i)
                label[i] = label[label[i]];
            else if (cell_value(m, l->vector[PRODUCT] + i) > 0)
                label[i] = ANCHORED;
            else
                label[i] = has_face(m, l, i) ? l->domain_count++ : DEAD;
            loose += label[i] != ANCHORED;
        }
    }
    if (loose == 0)
        block_free(&l->labels);
    return block_reserve(&l->domains, l->domain_count, sizeof(domain), "the grid's domains",
                         report);
}

i64 domain_bytes(const seam_multigrid *m) {
    i64 bytes = 0;
    for (const level *l = m->levels; l < m->levels + m->count; l++)
        bytes += l->labels.bytes + l->domains.bytes;
    return bytes;
}

/* The cells with one label mostly lie in long runs. This finds where the run from `i` ends. */
static i64 end_of_run(const level *l, i64 i) {
    const i64 *label = l->labels.data;
    i64 stop = i + 1;
    while (stop < l->span && label[stop] == label[i])
        stop++;
    return stop;
}

static void sum_domains(const seam_multigrid *m, const level *l, i64 vector) {
    const i64 *label = l->labels.data;
    domain *all = l->domains.data;
    memset(all, 0, (size_t)l->domain_count * sizeof *all);
    for (i64 first = 0, stop = 0; first < l->span; first = stop) {
        stop = end_of_run(l, first);
        if (label[first] < 0)
            continue;
        domain d = all[label[first]];
        for (i64 i = first; i < stop; i++) {
            d.sum += cell_value(m, vector + i);
            d.size += fabs(cell_value(m, vector + i));
        }
        d.cells += stop - first;
        all[label[first]] = d;
    }
}

/* Of a domain of the finest grid, in the order of the indices. */
static i64 first_cell(const seam_multigrid *m, i64 label) {
    EACH_CELL (c, m)
        if (label_of(m, c.i) == label)
            return c.i;
    return 0;
}

seam_status remove_means(const seam_multigrid *m, const level *l, i64 vector, seam_report *report) {
    const i64 *label = l->labels.data;
    const domain *all = l->domains.data;
    if (l->domain_count == 0)
        return SEAM_OK;
    sum_domains(m, l, vector);
    const double parts = m->grid.precision == SEAM_F32 ? BALANCED_TO_32 : BALANCED_TO_64;
    for (const domain *d = all; d < all + l->domain_count && report; d++)
        if (fabs(d->sum) > d->size / parts)
            return REFUSE("nothing anchors u in the domain of cell %s, so its sources must "
                          "balance, but they sum to %g",
                          name_cell(m, first_cell(m, d - all)).text, d->sum);
    for (i64 first = 0, stop = 0; first < l->span; first = stop) {
        stop = end_of_run(l, first);
        if (label[first] < 0)
            continue;
        const double mean = all[label[first]].sum / (double)all[label[first]].cells;
        for (i64 i = first; i < stop; i++)
            set_cell(m, vector + i, cell_value(m, vector + i) - mean);
    }
    return SEAM_OK;
}

/* Rounding gives a residual a mean, which no correction can remove. Once the rest is as small, that
 * mean would set the length of a step of conjugate gradients, and the solve would diverge. */
void balance_residual(seam_multigrid *m, const level *l) {
    if (l->domain_count == 0)
        return;
    if (l->on_device)
        move_vector(m, l, l->vector[SOURCES], 0);
    (void)remove_means(m, l, l->vector[SOURCES], NULL);
    if (l->on_device)
        move_vector(m, l, l->vector[SOURCES], 1);
}
