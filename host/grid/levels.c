/* Sets up a multigrid: its grids, their conductances and their factors. */
#include <stdlib.h>

#include "../api/request.h"
#include "../base/team.h"
#include "multigrid.h"

/* A device leaves a grid of so few cells to the host, with all that are coarser. */
enum { HOST_CELLS = 4096 };

/* Rows whose factors lie side by side for a device. It is a multiple of any vector of the host. */
enum { DEVICE_BLOCK_ROWS = 32 };

/* Each array starts with a row of zeros, which also ends the one before it. */
static i64 take_array(seam_multigrid *m, const level *l) {
    m->reals += l->span;
    return m->reals - l->span + l->g.stride[1];
}

static void place_level(seam_multigrid *m, level *l, int for_device) {
    grid_level *g = &l->g;
    g->stride[2] = ceiling(g->size[2], 2) + 1;
    g->stride[1] = 2 * g->stride[2] - 1;
    g->stride[0] = (g->size[1] + 1) * g->stride[1];
    /* Arrays that are walked together use other sets of the cache. */
    l->span = (ceiling(g->size[0] * g->stride[0], 16) | 1) * 16;
    m->reals += 2;
    g->row_sum = take_array(m, l);
    for (int axis = 0; axis < AXES; axis++) {
        g->face[axis] = axis > 0 || g->size[0] > 1 ? take_array(m, l) : g->row_sum;
        g->inverse[axis] = axis > 0 || g->size[0] > 1 ? take_array(m, l) : g->row_sum;
    }
    g->weight = take_array(m, l);
    g->on_device = for_device ? take_array(m, l) : 0;
    g->block_rows = for_device ? DEVICE_BLOCK_ROWS : m->kernel->lanes;
    for (int vector = 0; vector < (l == m->levels ? VECTORS : ITERATE_VECTOR); vector++)
        l->vector[vector] = take_array(m, l);
    m->reals += g->stride[1] + 2;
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
    m->threads_are_named = options.threads > 0;
    int isa = 0;
    TRY(choose_isa(options.isa, &isa, report));
    m->kernel = find_kernel(isa, m->grid.precision);
    block tables = {0};
    i64 entries = 0;
    seam_status status = plan_coarsening(m, &stencil, &tables, &entries, report);
    m->reals = entries;
    for (level *l = m->levels; l < m->levels + m->count; l++)
        place_level(m, l, options.backend == SEAM_BACKEND_OPENCL);
    m->reals += 2 * (i64)m->kernel->lanes; /* a vector may be read beyond the last cell */
    if (status == SEAM_OK)
        status =
            block_reserve(&m->all, m->reals, real_bytes(m->grid.precision), "the grids", report);
    if (status == SEAM_OK) {
        memset(m->all.data, 0, (size_t)(m->reals * real_bytes(m->grid.precision)));
        memcpy(m->all.data, tables.data, (size_t)entries * sizeof(i32));
    }
    block_free(&tables);
    TRY(status);
    TRY(reserve_line_workspace(m, report));
    TRY(read_conductances(m, &stencil, report));

    for (level *l = m->levels; l < m->levels + m->count; l++) {
        TRY(find_domains(m, l, report));
        factor_level(m, l);
        if (l + 1 < m->levels + m->count)
            run_step_on(m, l, (grid_step){.kind = GRID_COARSEN});
    }
    report->workspace_bytes = m->all.bytes + m->scratch.bytes + domain_bytes(m);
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
    block_free(&multigrid->scratch);
    for (level *l = multigrid->levels; l < multigrid->levels + multigrid->count; l++) {
        block_free(&l->labels);
        block_free(&l->domains);
    }
    free(multigrid);
}
