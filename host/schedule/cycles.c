#include "cycles.h"

#include <math.h>

#include "layout.h"

/* Grids 0 to levels - 1 are the levels, the finest first. Grid `levels` holds the finest
 * one's condensed rows. For Gauss-Seidel, one more holds the coarsest one's. */
typedef struct writer {
    const seam_options *options;
    const job *grids;
    int levels, red_black, last_kind;
    cycle_step *steps; /* NULL while counting */
    i64 count;
} writer;

static void put_rows(writer *w, int kind, int fine, int coarse, int first, int every, int count) {
    if (count > 0 && w->steps)
        w->steps[w->count] = (cycle_step){kind, fine, coarse, first, every, count};
    w->count += count > 0;
    w->last_kind = kind;
}

static void put_once(writer *w, int kind, int fine, int coarse) {
    put_rows(w, kind, fine, coarse, 0, 1, 1);
}

/* A step for each row of grid `over`. */
static void put_all(writer *w, int kind, int fine, int coarse, int over) {
    put_rows(w, kind, fine, coarse, 0, 1, w->grids[over].rows);
}

static int condensed(const writer *w, int level) {
    return level == 0 ? w->levels : level;
}

/* A step at the finest grid's cut cells. */
static void put_cuts(writer *w, int kind, int colour) {
    put_rows(w, kind, 0, condensed(w, 0), colour, 1, w->grids->interfaces > 0);
}

static void put_colour(writer *w, int level, int colour) {
    const int from_zero = w->last_kind == STEP_restrict_by_resistance;
    put_rows(w, from_zero ? STEP_smooth_from_zero : STEP_smooth, condensed(w, level), level + 1,
             colour, 2, (w->grids[level].rows + 1 - colour) / 2);
    if (level == 0)
        put_cuts(w, STEP_smooth_cuts, colour);
}

/* Red nodes, ghosts, black nodes. With the black ones last, their defects are zero, and the coarse
 * grid sees all that is left. */
static void put_smoothing(writer *w, int level, int sweeps) {
    for (int sweep = 0; sweep < sweeps; sweep++) {
        if (!w->red_black) {
            put_once(w, STEP_smooth_in_order, level, level);
            continue;
        }
        put_colour(w, level, RED);
        if (level == 0)
            put_cuts(w, STEP_smooth_ghosts, 0);
        put_colour(w, level, BLACK);
    }
}

static void put_defect(writer *w, int level) {
    put_all(w, STEP_defect, condensed(w, level), level + 1, level);
    if (level == 0)
        put_cuts(w, STEP_defect_cuts, 0);
}

static void put_restriction(writer *w, int level) {
    if (!w->red_black) {
        put_all(w, STEP_defect_ghosted, level, level, level);
        put_all(w, STEP_restrict_sides, level, level + 1, level + 1);
        put_once(w, STEP_restrict_conditions, level, level + 1);
        return;
    }
    put_defect(w, level);
    put_all(w, STEP_restrict_by_resistance, condensed(w, level), level + 1, level + 1);
}

static void put_interpolation(writer *w, int level) {
    if (!w->red_black) {
        put_all(w, STEP_interpolate_sides, level, level + 1, level);
        put_once(w, STEP_interpolate_side_ghosts, level, level + 1);
        return;
    }
    put_all(w, STEP_interpolate_by_resistance, condensed(w, level), level + 1, level + 1);
    if (level == 0)
        put_cuts(w, STEP_interpolate_ghosts, 0);
}

static void put_coarsest(writer *w) {
    const int last = w->levels - 1, solved = w->red_black ? last : w->levels + 1;
    if (!w->red_black)
        put_all(w, STEP_export_sources, last, solved, last);
    put_once(w, STEP_SOLVE_COARSEST, solved, solved);
    if (!w->red_black)
        put_once(w, STEP_import_solution, last, solved);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the levels, which are at most MAX_GRIDS */
static void put_cycle(writer *w, int level, int shape) {
    if (level == w->levels - 1) {
        put_coarsest(w);
        return;
    }
    put_smoothing(w, level, w->options->pre_sweeps);
    put_restriction(w, level);
    put_cycle(w, level + 1, shape);
    if (level + 2 < w->levels && (shape == SEAM_CYCLE_W || shape == SEAM_CYCLE_F))
        put_cycle(w, level + 1, shape == SEAM_CYCLE_W ? SEAM_CYCLE_W : SEAM_CYCLE_V);
    put_interpolation(w, level);
    put_smoothing(w, level, w->options->post_sweeps);
}

static void put_full_multigrid(writer *w) {
    for (int level = 0; level + 1 < w->levels; level++)
        put_restriction(w, level);
    put_coarsest(w);
    for (int level = w->levels - 2; level >= 0; level--) {
        put_interpolation(w, level);
        put_cycle(w, level, SEAM_CYCLE_V);
    }
}

static void put_iteration(writer *w, int first) {
    if (w->options->method == SEAM_METHOD_JACOBI) {
        put_all(w, STEP_defect_ghosted, 0, 0, 0);
        put_once(w, STEP_jacobi_ghosts, 0, 0);
        put_all(w, STEP_jacobi_nodes, 0, 0, 0);
    } else if (first && w->options->cycle == SEAM_CYCLE_FULL) {
        put_full_multigrid(w);
    } else {
        put_cycle(w, 0, w->options->cycle);
    }
    if (first && w->red_black) {
        put_defect(w, 0);
        put_once(w, STEP_bound_error, 0, condensed(w, 0));
    }
    put_rows(w, STEP_norms, 0, 0, 0, 1, (w->grids[0].rows - 1) / NORM_BLOCK + 1);
    put_once(w, STEP_judge, 0, 0);
}

static void put_ghosted_setup(writer *w, int level) {
    put_once(w, STEP_find_peak, level, level);
    put_all(w, STEP_ghosted_diagonal, level, level, level);
}

static void put_assembly(writer *w, int level, int into) {
    put_all(w, STEP_assemble, level, into, level);
    put_once(w, STEP_assemble_cuts, level, into);
}

static void put_setup(writer *w) {
    put_once(w, STEP_begin_iteration, 0, 0);
    put_all(w, STEP_start_values, 0, 0, 0);
    put_once(w, STEP_start_ghosts, 0, 0);
    put_assembly(w, 0, w->levels);
    if (!w->red_black) {
        put_once(w, STEP_find_slowness, 0, w->levels);
        put_ghosted_setup(w, 0);
    }
    for (int level = 1; level < w->levels; level++) {
        if (w->red_black) {
            put_all(w, STEP_coarsen, condensed(w, level - 1), level, level);
        } else {
            put_once(w, STEP_rediscretize, level - 1, level);
            put_ghosted_setup(w, level);
        }
    }
    if (!w->red_black && w->levels > 1)
        put_assembly(w, w->levels - 1, w->levels + 1);
}

static void put_program(writer *w, cycle_program *plan) {
    w->count = 0;
    put_setup(w);
    plan->first = (i32)w->count;
    put_iteration(w, 1);
    plan->repeat = (i32)w->count;
    put_iteration(w, 0);
    plan->finish = (i32)w->count;
    put_once(w, STEP_end_iteration, 0, 0);
    plan->count = (i32)w->count;
}

static job rows_only(int rows, int solved_directly) {
    return (job){
        .nodes = rows, .rows = rows, .traits = HAS_OWN | (solved_directly ? HAS_BACK_FACES : 0)};
}

static job rediscretized(const job *finest, int rows) {
    const int by_node = finest->gamma_given != GIVEN_FLAT;
    return (job){.nodes = rows,
                 .rows = rows,
                 .interfaces = finest->interfaces > 0,
                 .traits = finest->traits | HAS_NODES,
                 .gamma_given = by_node ? GIVEN_PER_NODE : GIVEN_FLAT,
                 .left = finest->left,
                 .right = finest->right};
}

/* Returns the number of levels. Multigrid has at least two. */
static int add_grids(job *grids, const seam_options *options, int red_black) {
    int levels = 1;
    for (int last = 0; !last; levels++) {
        const int finer = grids[levels - 1].rows,
                  rows = red_black ? (finer + 1) / 2 : finer / 2 + 1;
        last = rows - 1 <= options->coarsest_cells || options->cycle == SEAM_CYCLE_TWO_GRID;
        grids[levels] = red_black ? rows_only(rows, last) : rediscretized(grids, rows);
    }
    return levels;
}

static control make_control(const seam_options *options, int precision, double nodes) {
    const int jacobi = options->method == SEAM_METHOD_JACOBI;
    const int in_order = !jacobi && options->smoother == SEAM_SMOOTHER_GAUSS_SEIDEL;
    /* Jacobi's slowest mode loses (pi h)^2 / 2 a sweep, and its update can stay level for the n^2
     * sweeps that a change takes to cross the line. */
    return (control){.tolerance = real_bits(precision, options->tolerance),
                     .mu_d = real_bits(precision, options->mu_d),
                     .mu_n = real_bits(precision, options->mu_n),
                     .least_amplification = real_bits(precision, jacobi     ? 1 + nodes * nodes / 5
                                                                 : in_order ? 1
                                                                            : 0.01),
                     .least_gain = real_bits(precision, jacobi ? 1 : 0.99),
                     .max_cycles = options->max_cycles,
                     .patience = jacobi ? (i32)fmin(100 + 2 * nodes * nodes, INT32_MAX) : 6,
                     .trusted_cycle = jacobi || in_order ? 3 : 1,
                     .one_interface = in_order};
}

seam_status plan_cycles(hierarchy *h, batch *b, const seam_options *options, int precision,
                        int lanes, int has_guess, seam_report *report) {
    cycle_program *plan = &h->plan;
    const int multigrid = options->method == SEAM_METHOD_MULTIGRID;
    const int red_black = multigrid && options->smoother == SEAM_SMOOTHER_RED_BLACK;
    job *grids = h->grids;
    grids[0] = b->work;
    plan->levels = multigrid ? add_grids(grids, options, red_black) : 1;
    plan->grid_count = plan->levels;
    grids[plan->grid_count++] = rows_only(grids->rows, 0);
    if (multigrid && !red_black)
        grids[plan->grid_count++] = rows_only(grids[plan->levels - 1].rows, 1);
    plan->rows = 0;
    for (job *grid = grids; grid < grids + plan->grid_count; grid++) {
        if (grid > grids)
            lay_out(grid, MODE_ITERATE, lanes, real_bytes(precision));
        grid->base = plan->rows;
        plan->rows += grid->matrix_rows + grid->source_rows;
    }
    if (red_black) {
        /* The finest level's condensed rows act on that level's own values and defects. */
        job *alias = grids + plan->levels;
        const i64 back = alias->base + alias->matrix_rows - grids->matrix_rows;
        alias->at[R_U] = grids->at[R_U] - back;
        alias->at[R_SCRATCH] = grids->at[R_SCRATCH] - back;
        for (job *grid = grids + 1; grid <= alias && !b->ragged && !(grids->traits & HAS_OWN);
             grid++)
            grid->spared = grid == alias ? SPARED_OWN_AND_LO : SPARED_OWN;
    }
    plan->grids = grids;
    plan->options = make_control(options, precision, b->work.nodes);
    plan->options.has_guess = has_guess;

    if (!plan->steps) {
        writer w = {options, grids, plan->levels, red_black, 0, NULL, 0};
        put_program(&w, plan);
        if (w.count > INT32_MAX)
            return fail(report, SEAM_UNSUPPORTED, "this cycle has over 2^31 steps: use a V cycle");
        TRY(block_reserve(&h->steps, w.count, sizeof(cycle_step), "the cycle's steps", report));
        plan->steps = w.steps = h->steps.data;
        put_program(&w, plan);
    }
    b->iteration = plan;
    for (operand *out = b->out; out < b->out + b->outputs; out++)
        if (out->at.holds == HOLDS_LEVELS)
            out->at.literal = plan->levels;
    return SEAM_OK;
}
