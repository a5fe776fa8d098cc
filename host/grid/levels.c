/* Sets up a multigrid: its grids, their conductances and their factors. */
#include <math.h>
#include <stdlib.h>

#include "../api/request.h"
#include "../base/team.h"
#include "multigrid.h"

/* A device leaves a grid of so few cells to the host, with all that are coarser. */
enum { HOST_CELLS = 4096 };

static void sort_axes(seam_multigrid *m) {
    for (int axis = 0; axis < AXES; axis++) {
        int at = axis;
        for (; at > 0 && m->grid.size[m->axis_of[at - 1]] > m->grid.size[axis]; at--)
            m->axis_of[at] = m->axis_of[at - 1];
        m->axis_of[at] = axis;
    }
}

/* Each array starts with a row of zeros, which also ends the one before it. */
static i64 take_array(seam_multigrid *m, const level *l) {
    m->reals += l->span;
    return m->reals - l->span + l->g.stride[1];
}

static void place_level(seam_multigrid *m, level *l) {
    grid_level *g = &l->g;
    g->stride[2] = 1;
    g->stride[1] = g->size[2] + 1;
    g->stride[0] = (g->size[1] + 1) * g->stride[1];
    /* Arrays that are walked together use other sets of the cache. */
    l->span = (ceiling(g->size[0] * g->stride[0], 16) | 1) * 16;
    m->reals += 2;
    g->own = take_array(m, l);
    for (int axis = 0; axis < AXES; axis++) {
        g->face[axis] = axis > 0 || g->size[0] > 1 ? take_array(m, l) : g->own;
        g->inverse[axis] = axis > 0 || g->size[0] > 1 ? take_array(m, l) : g->own;
    }
    for (int vector = 0; vector < (l == m->levels ? VECTORS : ITERATE_VECTOR); vector++)
        l->vector[vector] = take_array(m, l);
    m->reals += g->stride[1] + 2;
}

/* The geometric mean of some of the faces along each axis. */
static void sample_faces(const seam_multigrid *m, const seam_stencil *stencil, double *strength) {
    enum { SAMPLES_TAKEN = 509 };
    for (int own = 0; own < AXES; own++) {
        const int axis = m->axis_of[own];
        double sum = 0, count = 0;
        for (uint64_t turn = 1; turn <= SAMPLES_TAKEN && m->grid.size[axis] > 1; turn++) {
            node n;
            for (int a = 0; a < AXES; a++)
                n.at[a] =
                    (i64)((turn * (0x9e3779b97f4a7c15U + 0x632be59bd9b4e019U * (uint64_t)a) >> 24) %
                          (uint64_t)(m->grid.size[a] - (a == axis)));
            const double k = fabs(field_at(stencil->upper + axis, m->grid.precision, n));
            sum += k > 0 ? log(k) : 0;
            count += k > 0;
        }
        strength[own] = count > 0 ? exp(sum / count) : 0;
    }
}

/* Lines smooth along the strongest axis, but not over a plane of two strong ones. So the third axis
 * waits until the faces of the others have come down to its own. */
static void choose_halving(grid_level *g, double *strength) {
    for (int axis = 0; axis < AXES; axis++) {
        const int a = other_axis(axis, 0), b = other_axis(axis, 1);
        const int waits =
            g->size[a] > 1 && g->size[b] > 1 && 4 * strength[axis] < fmin(strength[a], strength[b]);
        g->halved[axis] = g->size[axis] > 1 && !waits;
    }
    for (int axis = 0; axis < AXES; axis++)
        strength[axis] *= g->halved[axis] ? 1 : 4;
}

/* The last grid is one line, which its sweep solves. */
static void plan_levels(seam_multigrid *m, const seam_stencil *stencil) {
    double strength[AXES];
    sort_axes(m);
    sample_faces(m, stencil, strength);
    for (int axis = 0; axis < AXES; axis++)
        m->levels->g.size[axis] = m->grid.size[m->axis_of[axis]];
    for (level *l = m->levels;; l++) {
        const i64 *size = l->g.size;
        place_level(m, l);
        m->count++;
        if ((size[0] > 1) + (size[1] > 1) + (size[2] > 1) <= 1)
            return;
        choose_halving(&l->g, strength);
        for (int axis = 0; axis < AXES; axis++)
            l[1].g.size[axis] = (size[axis] + l->g.halved[axis]) >> l->g.halved[axis];
    }
}

static void factor_level(seam_multigrid *m, const level *l) {
    for (int turn = l->g.size[0] > 1 ? 0 : 2; turn < 2 * AXES; turn++)
        run_step_on(m, l,
                    (grid_step){.kind = GRID_FACTOR,
                                .axis = turn / 2,
                                .colour = turn % 2,
                                .u = l->vector[PRODUCT]});
}

static seam_status set_up(seam_multigrid *m, const seam_stencil *given, const seam_options *asked,
                          seam_report *report) {
    seam_stencil stencil;
    seam_options options;
    TRY(adopt_stencil(given, &stencil, &m->grid, 0, report));
    TRY(resolve_options(asked,
                        &(seam_problem){.form = stencil.form, .precision = stencil.precision},
                        &options, report));
    m->threads = usable_threads(options.threads);
    plan_levels(m, &stencil);
    TRY(block_reserve(&m->all, m->reals, real_bytes(m->grid.precision), "the grids", report));
    memset(m->all.data, 0, (size_t)(m->reals * real_bytes(m->grid.precision)));
    TRY(read_conductances(m, &stencil, report));
    TRY(find_domains(m, report));
    for (level *l = m->levels; l < m->levels + m->count; l++) {
        factor_level(m, l);
        if (l + 1 < m->levels + m->count)
            run_step_on(m, l, (grid_step){.kind = GRID_COARSEN});
    }
    report->workspace_bytes = m->all.bytes + m->labels.bytes + m->domains.bytes;
    report->method = SEAM_METHOD_MULTIGRID;
    report->backend =
        options.backend == SEAM_BACKEND_OPENCL ? SEAM_BACKEND_OPENCL : SEAM_BACKEND_CPU;
    if (options.backend != SEAM_BACKEND_OPENCL)
        return SEAM_OK;
    for (level *l = m->levels; l < m->levels + m->count; l++)
        l->on_device = l == m->levels ||
                       (product(l->g.size, AXES) > HOST_CELLS && l + 1 < m->levels + m->count);
    TRY(opencl_open_grids(&m->device, &options, m->grid.precision, m->reals, report));
    report->workspace_bytes += m->all.bytes;
    return opencl_copy_grid(m->device, m->all.data, 0, m->reals, 1, report);
}

static seam_status create(seam_multigrid **multigrid, const seam_stencil *stencil,
                          const seam_options *options, seam_report *report) {
    if (!multigrid)
        return REFUSE("multigrid is NULL");
    *multigrid = new_object(sizeof **multigrid, "a multigrid", report);
    const seam_status status =
        *multigrid ? set_up(*multigrid, stencil, options, report) : SEAM_NO_MEMORY;
    if (status != SEAM_OK) {
        seam_multigrid_destroy(*multigrid);
        *multigrid = NULL;
    }
    return status;
}

seam_status seam_multigrid_create(seam_multigrid **multigrid, const seam_stencil *stencil,
                                  const seam_options *options, seam_report *report) {
    DELIVER(report, create(multigrid, stencil, options, &whole));
}

void seam_multigrid_destroy(seam_multigrid *multigrid) {
    if (!multigrid)
        return;
    opencl_close_grids(multigrid->device);
    block_free(&multigrid->all);
    block_free(&multigrid->labels);
    block_free(&multigrid->domains);
    free(multigrid);
}
