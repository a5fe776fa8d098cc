#include "cycles.h"

#include <math.h>

#include "layout.h"

typedef struct writer {
    const seam_options *options;
    const cycle_program *plan;
    int has_cuts;
    int in_passes;     /* a red-black worker has its grids to itself: see passes.h */
    cycle_step *steps; /* NULL while counting */
    i64 count;
} writer;

static void put_range(writer *w, int kind, int level, i64 count, int variant) {
    if (w->steps)
        w->steps[w->count] = (cycle_step){kind, level, (i32)count, variant};
    w->count++;
}

static void put(writer *w, int kind, int level) {
    put_range(w, kind, level, 1, 0);
}

/* A step for each row of a grid, or for each pair of rows. */
static void put_rows(writer *w, int kind, int level, int over) {
    put_range(w, kind, level, w->plan->grids[over].rows, 0);
}

static void put_pairs(writer *w, int kind, int level, int variant) {
    put_range(w, kind, level, (w->plan->grids[level].rows + 1) / 2, variant);
}

static int is_red_black(const writer *w) {
    return w->plan->smoother == RED_BLACK;
}

/* A step at the cut cells, if that grid has any. */
static void put_cuts(writer *w, int kind, int level) {
    if (w->has_cuts && (level == 0 || !is_red_black(w)))
        put(w, kind, level);
}

/* With the black nodes last, their defects are zero, and the coarse grid sees all that is left. The
 * cut cells take their turn before the rest on the way down, and after it on the way up. */
static void put_smoothing(writer *w, int level, int sweeps, int rising) {
    for (int sweep = 0; sweep < sweeps && !is_red_black(w); sweep++)
        put(w, STEP_smooth_in_order, level);
    for (int sweep = 0; sweep < sweeps && is_red_black(w); sweep++) {
        if (!rising)
            put_cuts(w, STEP_smooth_cuts, level);
        put_pairs(w, STEP_smooth, level, RED);
        put_pairs(w, STEP_smooth, level, BLACK);
        if (rising)
            put_cuts(w, STEP_smooth_cuts, level);
    }
}

static void put_ghosted_defects(writer *w, int level) {
    put_rows(w, STEP_find_defects, level, level);
    put_cuts(w, STEP_defect_cuts, level);
}

static void put_restriction(writer *w, int level) {
    if (is_red_black(w)) {
        put_pairs(w, STEP_restrict_defects, level, 0);
        return;
    }
    put_ghosted_defects(w, level);
    put_rows(w, STEP_restrict_sides, level, level + 1);
    put_cuts(w, STEP_restrict_conditions, level);
}

static void put_interpolation(writer *w, int level) {
    if (is_red_black(w))
        put_pairs(w, STEP_interpolate, level, 0);
    else
        put_rows(w, STEP_interpolate_sides, level, level);
    put_cuts(w, is_red_black(w) ? STEP_interpolate_ghosts : STEP_interpolate_side_ghosts, level);
}

static void put_coarsest(writer *w) {
    put(w, STEP_SOLVE_COARSEST, w->plan->levels - 1);
    put_cuts(w, STEP_meet_conditions, w->plan->levels - 1);
}

/* What a cycle finds on a grid. */
enum { FROM_ZERO = 1, NOT_YET_COARSENED = 2 };

static int descends_in_a_pass(const writer *w) {
    return w->in_passes && w->options->pre_sweeps == 1;
}

static void put_descent(writer *w, int level, int found) {
    if (!descends_in_a_pass(w)) {
        put_smoothing(w, level, w->options->pre_sweeps, 0);
        put_restriction(w, level);
        return;
    }
    put_cuts(w, STEP_smooth_cuts, level);
    put_pairs(w, found & FROM_ZERO ? STEP_descend_from_zero : STEP_descend, level,
              found & NOT_YET_COARSENED ? COARSENING : 0);
}

static void put_ascent(writer *w, int level) {
    const int sweeps = w->options->post_sweeps, in_a_pass = w->in_passes && sweeps > 0;
    if (in_a_pass) {
        put_pairs(w, STEP_ascend, level, 0);
        put_cuts(w, STEP_interpolate_ghosts, level);
        put_cuts(w, STEP_smooth_cuts, level);
    } else {
        put_interpolation(w, level);
    }
    put_smoothing(w, level, sweeps - in_a_pass, 1);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the levels, which are at most MAX_LEVELS */
static void put_cycle(writer *w, int level, int shape, int found) {
    if (level == w->plan->levels - 1) {
        put_coarsest(w);
        return;
    }
    put_descent(w, level, found);
    put_cycle(w, level + 1, shape, found | FROM_ZERO);
    if (level + 2 < w->plan->levels && (shape == SEAM_CYCLE_W || shape == SEAM_CYCLE_F))
        put_cycle(w, level + 1, shape == SEAM_CYCLE_W ? SEAM_CYCLE_W : SEAM_CYCLE_V, 0);
    put_ascent(w, level);
}

/* If not, the coarse grids are made before the first cycle. */
static int coarsens_on_the_way(const writer *w) {
    return descends_in_a_pass(w) && w->options->cycle != SEAM_CYCLE_FULL;
}

static void put_full_multigrid(writer *w) {
    for (int level = 0; level + 1 < w->plan->levels; level++)
        put_restriction(w, level);
    put_coarsest(w);
    for (int level = w->plan->levels - 2; level >= 0; level--) {
        put_interpolation(w, level);
        put_cycle(w, level, SEAM_CYCLE_V, 0);
    }
}

static void put_iteration(writer *w, int first) {
    if (!first || !is_red_black(w) || w->plan->has_guess)
        put_rows(w, STEP_keep_iterate, 0, 0);
    if (w->plan->smoother == JACOBI) {
        put_ghosted_defects(w, 0);
        put_cuts(w, STEP_jacobi_ghosts, 0);
        put_rows(w, STEP_jacobi_nodes, 0, 0);
    } else if (first && w->options->cycle == SEAM_CYCLE_FULL) {
        put_full_multigrid(w);
    } else {
        put_cycle(w, 0, w->options->cycle, first && coarsens_on_the_way(w) ? NOT_YET_COARSENED : 0);
    }
    put(w, first && is_red_black(w) ? STEP_judge_first : STEP_judge, 0);
}

static void put_program(writer *w, cycle_program *plan) {
    w->count = 0;
    put(w, STEP_begin_iteration, 0);
    for (int level = 0; level + 1 < plan->levels && !coarsens_on_the_way(w); level++) {
        if (is_red_black(w))
            put_pairs(w, STEP_coarsen, level, 0);
        else
            put(w, STEP_rediscretize, level);
    }
    put_iteration(w, 1);
    plan->repeat = (i32)w->count;
    put_iteration(w, 0);
    plan->finish = (i32)w->count;
    put(w, STEP_end_iteration, 0);
    plan->count = (i32)w->count;
}

static void set_controls(cycle_program *plan, const seam_options *options, const job *j) {
    const int jacobi = plan->smoother == JACOBI, in_order = plan->smoother == GAUSS_SEIDEL;
    const double squared = (double)j->b.nodes * j->b.nodes;
    plan->has_guess = j->b.views[PREVIOUS].given != CONSTANT || j->b.views[PREVIOUS].literal != 0;
    plan->tolerance = real_bits(j->precision, options->tolerance);
    plan->mu_d = real_bits(j->precision, options->mu_d);
    plan->mu_n = real_bits(j->precision, options->mu_n);
    /* Jacobi's slowest mode loses (pi h)^2 / 2 a sweep, and its update can stay level for the n^2
     * sweeps that a change takes to cross the line. */
    plan->least_amplification = real_bits(j->precision, jacobi     ? 1 + squared / 5
                                                        : in_order ? 1
                                                                   : 0.01);
    plan->least_gain = real_bits(j->precision, jacobi ? 1 : 0.99);
    plan->shape = options->cycle;
    plan->pre_sweeps = options->pre_sweeps;
    plan->post_sweeps = options->post_sweeps;
    plan->max_cycles = options->max_cycles;
    plan->patience = jacobi ? (i32)fmin(100 + 2 * squared, INT32_MAX) : 6;
    plan->trusted_cycle = jacobi || in_order ? 3 : 1;
}

/* Multigrid has at least two levels. */
static void count_levels(cycle_program *plan, const seam_options *options, i64 nodes) {
    plan->grids[0].rows = nodes;
    plan->levels = 1;
    for (int last = plan->smoother == JACOBI; !last; plan->levels++) {
        const i64 finer = plan->grids[plan->levels - 1].rows;
        const i64 rows = plan->smoother == RED_BLACK ? (finer + 1) / 2 : finer / 2 + 1;
        last = rows - 1 <= options->coarsest_cells || options->cycle == SEAM_CYCLE_TWO_GRID;
        plan->grids[plan->levels].rows = rows;
    }
}

/* A grid of the paper's multigrid, whose arrays are columns of the scratch. */
static void describe_coarse(batch *coarse, const job *j, i64 rows) {
    static const int columns[] = {FACE,       CENTER,     SOURCE, NODE_X,
                                  INTERFACES, RESISTANCE, JUMP,   FLUX_JUMP};
    *coarse = (batch){.task = ITERATE,
                      .maker = UNEVEN_SAMPLES,
                      .scheme = SCHEME_GHOST,
                      .nodes = (i32)rows,
                      .line_nodes = (i32)rows,
                      .interfaces = j->b.interfaces > 0,
                      .ends = {j->b.ends[LEFT], j->b.ends[RIGHT]},
                      .coarse = 1,
                      .has_nodal_material = 1,
                      .two_way = 1,
                      .has_jumps = 1,
                      .keeps_totals = 1,
                      .tiles = {.width = 1}};
    for (size_t at = 0; at < sizeof columns / sizeof *columns; at++)
        coarse->views[columns[at]] = (view){.stride = j->lanes,
                                            .line_stride = {1},
                                            .given = at < NODE_ARRAYS ? PER_NODE : PER_INTERFACE};
    lay_out_workspace(coarse, j->lanes, real_bytes(j->precision));
}

/* Returns the place of row 0 in the first one. */
static i64 take_columns(i64 *used, int count, i64 rows) {
    return take(used, count * COLUMN_ROWS(rows)) + 1;
}

static void lay_out_levels(cycle_program *plan, job *j, batch *coarse) {
    lay_out_tiles(j, 0);
    i64 used = j->b.workspace.loop + ITERATION_SIZE;
    for (int level = 0; level < plan->levels; level++) {
        level_plan *grid = plan->grids + level;
        const batch *assembled = level == 0                       ? &j->b
                                 : plan->smoother == GAUSS_SEIDEL ? coarse + level - 1
                                                                  : NULL;
        i64 *const rows[] = {&grid->up, &grid->lo, &grid->row_sum, &grid->rhs};
        static const int columns[] = {UP_COLUMN, LO_COLUMN, ROW_SUM_COLUMN, RHS_COLUMN};
        grid->system = 0;
        if (level > 0 && assembled) {
            describe_coarse(coarse + level - 1, j, grid->rows);
            grid->system = take(&used, assembled->workspace.size);
        }
        for (size_t at = 0; at < sizeof columns / sizeof *columns; at++)
            *rows[at] = assembled ? grid->system + assembled->workspace.column[columns[at]]
                                  : take_columns(&used, 1, grid->rows);
        grid->state = take(&used, LEVEL_SIZE);
        grid->columns = take_columns(&used, LEVEL_COLUMNS, grid->rows);
    }
    plan->direct = take_columns(&used, DIRECT_COLUMNS, plan->grids[0].rows);
    j->b.workspace.size = used;
    j->b.levels = plan->levels;
}

seam_status plan_cycles(hierarchy *h, job *j, const seam_options *options, seam_report *report) {
    cycle_program *plan = &h->plan.program;
    plan->smoother = options->method == SEAM_METHOD_JACOBI             ? JACOBI
                     : options->smoother == SEAM_SMOOTHER_GAUSS_SEIDEL ? GAUSS_SEIDEL
                                                                       : RED_BLACK;
    count_levels(plan, options, j->b.nodes);
    set_controls(plan, options, j);
    TRY(block_reserve(&h->coarse, plan->smoother == GAUSS_SEIDEL ? plan->levels - 1 : 0,
                      sizeof(batch), "the coarse grids", report));
    lay_out_levels(plan, j, h->coarse.data);

    /* The room is for the longest list that a later call may need. */
    cycle_program longest = *plan;
    longest.has_guess = 1;
    const int in_passes =
        plan->smoother == RED_BLACK && (options->backend != SEAM_BACKEND_OPENCL || j->lanes > 1);
    writer w = {options, &longest, 1, in_passes, NULL, 0};
    put_program(&w, &longest);
    if (w.count > INT32_MAX)
        return fail(report, SEAM_UNSUPPORTED, "this cycle has over 2^31 steps: use a V cycle");
    TRY(block_reserve(&h->steps, w.count, sizeof(cycle_step), "the cycle's steps", report));
    h->plan.most_steps = w.count;
    w = (writer){options, plan, j->b.interfaces > 0, in_passes, h->steps.data, 0};
    put_program(&w, plan);
    h->plan.steps = h->steps.data;
    h->plan.coarse = h->coarse.data;
    j->iteration = &h->plan;
    return SEAM_OK;
}
