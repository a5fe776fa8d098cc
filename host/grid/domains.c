/* Finds the dead cells and the closed domains of a multigrid's finest grid. */
#include <math.h>

#include "multigrid.h"

static i64 root_of(i64 *parent, i64 i) {
    while (parent[i] != i)
        i = parent[i] = parent[parent[i]];
    return i;
}

/* Gives each cell a parent that comes before it. Returns whether its domain has an anchor through
 * the PRODUCT of the domain's first cell, which is free until the lines are factored. */
static void join_cells(const seam_multigrid *m, i64 *parent) {
    const grid_level *g = &m->levels->g;
    const i64 anchor = m->levels->vector[PRODUCT];
    EACH_CELL(i, m) {
        parent[i] = i;
        set_cell(m, anchor + i, cell_value(m, g->own + i) > 0);
        for (int axis = g->size[0] > 1 && i >= g->stride[0] ? 0 : 1; axis < AXES; axis++) {
            if (cell_value(m, g->face[axis] + i - g->stride[axis]) == 0)
                continue;
            const i64 a = root_of(parent, i), b = root_of(parent, i - g->stride[axis]);
            parent[most(a, b)] = least(a, b);
            if (cell_value(m, anchor + most(a, b)) > 0)
                set_cell(m, anchor + least(a, b), 1);
        }
    }
}

static int has_face_after(const seam_multigrid *m, i64 i) {
    const grid_level *g = &m->levels->g;
    int found = 0;
    for (int axis = g->size[0] > 1 ? 0 : 1; axis < AXES; axis++)
        found |= cell_value(m, g->face[axis] + i) > 0;
    return found;
}

seam_status find_domains(seam_multigrid *m, seam_report *report) {
    TRY(block_reserve(&m->labels, m->levels->span, sizeof(i64), "the grid's domains", report));
    i64 *label = m->labels.data, loose = 0;
    join_cells(m, label);
    EACH_CELL(i, m) {
        if (label[i] != i)
            label[i] = label[label[i]];
        else if (cell_value(m, m->levels->vector[PRODUCT] + i) > 0)
            label[i] = ANCHORED;
        else
            label[i] = has_face_after(m, i) ? m->domain_count++ : DEAD;
        loose += label[i] != ANCHORED;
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
    EACH_CELL(i, m) {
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
    EACH_CELL(i, m)
    if (label_of(m, i) >= 0)
        set_cell(m, vector + i,
                 cell_value(m, vector + i) -
                     all[label_of(m, i)].sum / (double)all[label_of(m, i)].cells);
    return SEAM_OK;
}
