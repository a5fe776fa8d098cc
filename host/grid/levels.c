/* Sets up a multigrid: its grids from the finest on, their lines' factors, and a device's copies.
 */

#include <stdlib.h>

#include "../api/request.h"
#include "../base/team.h"
#include "graph.h"

/* A device leaves a grid of so few cells to the host, with all that are coarser. */
enum { HOST_CELLS = 4096 };

/* Rows whose factors lie side by side for a device. It is a multiple of any vector of the host. */
enum { DEVICE_BLOCK_ROWS = 32 };

static seam_status make_finest(seam_multigrid *m, seam_stencil *stencil, int dominant_rows,
                               seam_report *report) {
    level *l = m->levels;
    const double negligible = dominant_rows == FIXES_DOMINANT_ROWS ? epsilon_of(m) / 2 : -1;
    TRY(find_constraints(&m->cut, stencil, &m->grid, negligible, m->threads, report));
    if (m->cut.has_fixed || has_self_couplings(&m->grid))
        TRY(cut_out_constraints(&m->cut, stencil, &m->grid, 0, report));
    for (int axis = 0; axis < AXES; axis++) {
        int at = axis;
        for (; at > 0 && m->grid.size[m->axis_of[at - 1]] > m->grid.size[axis]; at--)
            m->axis_of[at] = m->axis_of[at - 1];
        m->axis_of[at] = axis;
    }
    for (int own = 0; own < AXES; own++) {
        l->g.size[own] = m->grid.size[m->axis_of[own]];
        l->g.periodic |= (m->grid.periodic >> m->axis_of[own] & 1) << own;
    }
    m->count = 1;
    place_structured(l);
    TRY(reserve_cells(m, l, report));
    TRY(read_conductances(m, stencil, report));
    block_discard(&m->cut.arrays);
    return SEAM_OK;
}

/* Adds structured levels, down to one line, which its sweep solves. It stops sooner, and sets
 * `*splits`, at a level whose blocks do not follow the material. */
static seam_status add_structured(seam_multigrid *m, pairing *p, int *splits, seam_report *report) {
    for (level *l = m->levels;; l++, m->count++) {
        const int long_axes = long_axes_of(&l->g);
        const graph cells = graph_of_structured(l);
        TRY(find_domains(m, l, &cells, report));
        if ((long_axes & (long_axes - 1)) == 0) {
            l->line_axes = long_axes;
            return SEAM_OK;
        }
        if (l == m->levels)
            TRY(open_pairing(p, l, report));
        TRY(pair_level(m, p, l, report));
        /* A graph numbers the cells of the grid before it in 32 bits. */
        *splits = !coarsen_blocks(m, p, l) && l->g.length < INT32_MAX / 2;
        if (*splits) {
            free_level(l + 1);
            return SEAM_OK;
        }
    }
}

/* Each graph has about half the cells of the grid before, or fewer. The last has none that the
 * smoother does not solve. */
static seam_status add_graphs(seam_multigrid *m, seam_report *report) {
    level *l = m->levels + m->count - 1;
    graph fine = graph_of_structured(l);
    seam_status status = SEAM_OK;
    for (; status == SEAM_OK && fine.count > 0 && m->count + 1 < MOST_LEVELS; l++) {
        graph coarse = {0};
        families f = {0};
        status = aggregate(m, &fine, &f, &coarse, report);
        if (status == SEAM_OK && coarse.count > 0) {
            m->count++;
            status = store_graph(m, l, &fine, &f, &coarse, report);
        }
        free_families(&f);
        free_graph(&fine);
        fine = coarse;
        if (status == SEAM_OK && fine.count > 0)
            status = find_domains(m, l + 1, &fine, report);
    }
    free_graph(&fine);
    return status;
}

/* A grid gets two cycles for each of the finer one's, unless the work on it would then be too large
 * a share of the whole. A visit costs as much as some cells more. */
static void choose_tries(seam_multigrid *m) {
    enum { CELLS_OF_A_VISIT = 4000, FEWEST_CELLS = 100000 };
    const double share_of_finer = 0.8;
    double budget = (double)most(m->levels->cells, FEWEST_CELLS), visits = 1;
    for (level *l = m->levels + 1; l < m->levels + m->count; l++) {
        budget *= share_of_finer;
        const int affords_two = 2 * visits * (double)(l->cells + CELLS_OF_A_VISIT) <= budget;
        l->tries = affords_two && l + 1 < m->levels + m->count ? 2 : 1;
        visits *= l->tries;
    }
}

static seam_status factor_lines(seam_multigrid *m, level *l, int for_device, seam_report *report) {
    grid_level *g = &l->g;
    const i64 bytes = real_bytes(l->precision);
    if (!l->line_axes)
        return SEAM_OK;
    for (int axis = 0; axis < AXES; axis++) {
        if (l->line_axes >> axis & 1)
            g->inverse[axis] = take_array(l, FACTOR_BLOCK, g->length, bytes);
        if (l->line_axes >> axis & 1 && is_periodic(g, axis))
            g->spike[axis] = take_array(l, FACTOR_BLOCK, g->length, bytes);
    }
    g->weight = l->line_axes >> 2 ? take_array(l, FACTOR_BLOCK, g->length, bytes) : 0;
    g->columns =
        l->line_axes >> 2 && for_device ? take_array(l, FACTOR_BLOCK, g->length, bytes) : 0;
    g->block_rows = for_device ? DEVICE_BLOCK_ROWS : m->kernel->lanes;
    TRY(block_reserve(l->blocks + FACTOR_BLOCK, l->used[FACTOR_BLOCK], 1, "the lines' factors",
                      report));
    clear_block(m, l, FACTOR_BLOCK, 0, l->used[FACTOR_BLOCK]);
    for (int turn = 0; turn < AXES * COLOURS; turn++) {
        const grid_step step = {.kind = GRID_FACTOR,
                                .axis = turn / COLOURS,
                                .colour = turn % COLOURS,
                                .u = l->vector[PRODUCT]};
        if (l->line_axes >> step.axis & 1)
            run_steps(m, l, &step, 1);
    }
    return SEAM_OK;
}

/* The first level that stays on the host goes too: the transfers read and write its block. */
static seam_status send_levels(seam_multigrid *m, const seam_options *options,
                               seam_report *report) {
    TRY(opencl_open_grids(&m->device, options, m->grid.precision, report));
    for (int at = 0; at < m->count && (at == 0 || m->levels[at - 1].on_device); at++) {
        level *l = m->levels + at;
        l->on_device = at == 0 || (l->cells > HOST_CELLS && at + 1 < m->count);
        for (int which = 0; which < (l->on_device ? BLOCKS : 1); which++)
            if (l->used[which])
                TRY(opencl_add_grid_block(m->device, at * BLOCKS + which, l->blocks[which].data,
                                          l->used[which], report));
    }
    return SEAM_OK;
}

static seam_status set_up(seam_multigrid *m, const seam_stencil *given, const seam_options *asked,
                          int dominant_rows, seam_report *report) {
    seam_stencil stencil;
    seam_options options;
    TRY(adopt_stencil(given, &stencil, &m->grid, 0, report));
    TRY(resolve_options(asked,
                        &(seam_problem){.form = stencil.form, .precision = stencil.precision},
                        &options, report));
    m->threads = usable_threads(options.threads);
    m->threads_are_named = options.threads > 0;
    int isa = 0, splits = 0;
    TRY(choose_isa(options.isa, &isa, report));
    m->kernel = find_kernel(isa, m->grid.precision);
    for (level *l = m->levels; l < m->levels + MOST_LEVELS; l++)
        l->precision = m->grid.precision;

    TRY(make_finest(m, &stencil, dominant_rows, report));
    pairing p = {0};
    const seam_status paired = add_structured(m, &p, &splits, report);
    block_free(&p.memory);
    TRY(paired);
    if (splits)
        TRY(add_graphs(m, report));
    choose_tries(m);

    const int for_device = options.backend == SEAM_BACKEND_OPENCL;
    TRY(reserve_step_workspace(m, report));
    for (level *l = m->levels; l < m->levels + m->count; l++) {
        clear_vectors(m, l);
        TRY(factor_lines(m, l, for_device, report));
    }
    if (for_device)
        TRY(send_levels(m, &options, report));
    report->workspace_bytes = workspace_of(m);
    report->method = SEAM_METHOD_MULTIGRID;
    report->backend = for_device ? SEAM_BACKEND_OPENCL : SEAM_BACKEND_CPU;
    return SEAM_OK;
}

seam_status create_multigrid(seam_multigrid **multigrid, const seam_stencil *stencil,
                             const seam_options *options, int dominant_rows, seam_report *report) {
    if (!multigrid)
        return REFUSE("multigrid is NULL");
    *multigrid = new_object(sizeof **multigrid, "a multigrid", report);
    const seam_status status =
        *multigrid ? set_up(*multigrid, stencil, options, dominant_rows, report) : SEAM_NO_MEMORY;
    if (status != SEAM_OK) {
        seam_multigrid_destroy(*multigrid);
        *multigrid = NULL;
    }
    return status;
}

seam_status seam_multigrid_create(seam_multigrid **multigrid, const seam_stencil *stencil,
                                  const seam_options *options, seam_report *report) {
    DELIVER(report, create_multigrid(multigrid, stencil, options, FIXES_DOMINANT_ROWS, &whole));
}

void seam_multigrid_destroy(seam_multigrid *multigrid) {
    if (!multigrid)
        return;
    opencl_close_grids(multigrid->device);
    free_constraints(&multigrid->cut);
    block_free(&multigrid->scratch);
    block_free(&multigrid->piece_sums);
    for (level *l = multigrid->levels; l < multigrid->levels + MOST_LEVELS; l++)
        free_level(l);
    free(multigrid);
}
