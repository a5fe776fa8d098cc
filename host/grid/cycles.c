/* The multigrid's cycles, and the step of conjugate gradients that every grid takes. */
#include "multigrid.h"

enum { MOST_SWEEPS = 4, MOST_STEPS = MOST_SWEEPS * COLOURS + 2 };

/* Sweeps before the coarse grid, and as many after it. Lines take one along each of their axes. The
 * cells of a graph are less regular than blocks, and leave more to the structured grid before. */
static int sweeps_on(const level *l) {
    return l->line_axes ? 1 : !l->g.is_graph && l[1].g.is_graph ? MOST_SWEEPS : 2;
}

/* Whether the cells, or the lines along `axis`, need more than two colours. */
static int has_odd_ring(const grid_level *g, int axis) {
    int found = 0;
    for (int other = 0; other < AXES; other++)
        found |= other != axis && is_odd_ring(g, other);
    return found;
}

/* Lists the steps that smooth u before the coarse grid, and returns their count. */
static int list_smoothing(const level *l, grid_step *steps) {
    const int lines = l->line_axes, sweeps = sweeps_on(l);
    int count = 0;
    for (int axis = 0; axis <= NO_AXIS; axis++) {
        if (lines ? !(lines >> axis & 1) : axis != NO_AXIS)
            continue;
        /* A graph's sweep is one step. Without an odd ring, only colours 0 and 2 have cells. */
        const int apart = l->g.is_graph ? COLOURS : has_odd_ring(&l->g, axis) ? 1 : 2;
        for (int turn = 0; turn < sweeps * COLOURS; turn += apart)
            steps[count++] = (grid_step){.kind = lines ? GRID_RELAX_LINES : GRID_RELAX_CELLS,
                                         .axis = axis,
                                         .colour = turn % COLOURS,
                                         .u = l->vector[CORRECTION],
                                         .b = l->vector[RESIDUAL]};
    }
    return count;
}

/* A step of the transfers. With two colours, the last sweep has left no residual in the second, and
 * the first sweep after the coarse grid overwrites it. */
static grid_step transfer(const level *l, int kind, const grid_step *last_sweep, i64 u, i64 v) {
    const int has_two_colours = !l[1].g.is_graph && !has_odd_ring(&l->g, last_sweep->axis);
    return (grid_step){.kind = kind,
                       .axis = last_sweep->axis,
                       .even_only = has_two_colours,
                       .u = u,
                       .b = l->vector[RESIDUAL],
                       .v = v};
}

/* These two keep their lists of steps off the stack while the coarse grids are solved. */
static __attribute__((noinline)) void go_down(seam_multigrid *m, const level *l) {
    const i64 u = l->vector[CORRECTION];
    grid_step steps[MOST_STEPS];
    int count = list_smoothing(l, steps);
    const grid_step *last_sweep = steps + count - 1;
    steps->fresh = !l->g.is_graph && !has_odd_ring(&l->g, steps->axis);
    if (!steps->fresh)
        scale_vector(m, l, 0, CORRECTION);
    if (l + 1 < m->levels + m->count) {
        steps[count++] = transfer(l, GRID_RESIDUAL, last_sweep, u, l->vector[PRODUCT]);
        steps[count++] =
            transfer(l, GRID_RESTRICT, last_sweep, l->vector[PRODUCT], l[1].vector[RESIDUAL]);
    }
    run_steps(m, l, steps, count);
}

static __attribute__((noinline)) sums go_up(seam_multigrid *m, const level *l, int applies) {
    const i64 u = l->vector[CORRECTION];
    grid_step forward[MOST_STEPS], steps[MOST_STEPS];
    int left = list_smoothing(l, forward), count = 0;
    if (l + 1 < m->levels + m->count)
        steps[count++] = transfer(l, GRID_PROLONG, forward + left - 1, u, l[1].vector[ANSWER]);
    while (left > 0) {
        steps[count] = forward[--left];
        steps[count++].backward = 1;
    }
    if (applies)
        steps[count++] = (grid_step){.kind = GRID_APPLY,
                                     .u = u,
                                     .b = l->vector[RESIDUAL],
                                     .v = l->vector[PRODUCT],
                                     .w = l->vector[DIRECTION]};
    return run_steps(m, l, steps, count);
}

cg_step plan_step(const seam_multigrid *m, sums found, double last_energy) {
    cg_step step = {.overlap = last_energy > 0 ? found.of[2] / last_energy : 0};
    /* Of a correction along the last direction, rounding would be all that is left. */
    if (!(step.overlap * found.of[2] < (1 - 64 * epsilon_of(m)) * found.of[0]))
        step.overlap = 0;
    step.energy = found.of[0] - step.overlap * found.of[2];
    step.length = step.energy > 0 ? found.of[1] / step.energy : 0;
    return step;
}

double take_step(seam_multigrid *m, const level *l, cg_step step, double stretch) {
    const i64 *v = l->vector;
    const grid_step advance = {.kind = GRID_ADVANCE,
                               .u = v[ANSWER],
                               .b = v[RESIDUAL],
                               .w = v[CORRECTION],
                               .v = v[PRODUCT],
                               .direction = v[DIRECTION],
                               .product = v[DIRECTION_PRODUCT],
                               .scale = {real_bits(l->precision, -step.overlap),
                                         real_bits(l->precision, step.length),
                                         real_bits(l->precision, stretch * step.length)},
                               .fresh = step.is_first,
                               .is_last = step.is_last};
    return run_steps(m, l, &advance, 1).of[0];
}

/* The last grid is solved outright. The W-cycle stays positive definite only if it stretches no
 * single step. */
static double stretch_of(const seam_multigrid *m, const level *l, int fixed) {
    if (l + 1 == m->levels + m->count || (fixed && l->tries == 1))
        return 1;
    if (fixed)
        return l->g.is_graph ? W_CYCLE_GRAPH_STRETCH : W_CYCLE_STRETCH;
    return l->g.is_graph ? 1 : K_CYCLE_STRETCH;
}

static sums cycle(seam_multigrid *m, const level *l, int fixed, int applies);

/* Takes one or two steps of flexible conjugate gradients, each with a cycle: that is Notay's
 * K-cycle. The fixed cycle gives them a length of 1, and is then a W-cycle. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void solve_coarse(seam_multigrid *m, const level *l, int fixed) {
    const int tries = l->tries;
    const double stretch = stretch_of(m, l, fixed);
    cg_step step = {0};
    for (int turn = 0; turn < tries; turn++) {
        if (!fixed)
            remove_means(m, l, RESIDUAL);
        const sums found = cycle(m, l, fixed, !fixed || turn + 1 < tries);
        step = fixed ? (cg_step){.length = 1} : plan_step(m, found, step.energy);
        step.is_first = turn == 0;
        step.is_last = turn + 1 == tries;
        take_step(m, l, step, stretch);
        step.energy *= stretch * step.length * stretch * step.length; /* now that of ANSWER */
    }
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static sums cycle(seam_multigrid *m, const level *l, int fixed, int applies) {
    const level *coarse = l + 1;
    go_down(m, l);
    if (coarse < m->levels + m->count) {
        if (!coarse->on_device)
            move_vector(m, coarse, RESIDUAL, 0);
        solve_coarse(m, coarse, fixed);
        if (!coarse->on_device)
            move_vector(m, coarse, ANSWER, 1);
    }
    return go_up(m, l, applies);
}

void run_cycle(seam_multigrid *m, const level *l, int kind) {
    cycle(m, l, kind == W_CYCLE, 0);
}

sums run_cycle_and_apply(seam_multigrid *m, const level *l) {
    return cycle(m, l, 0, 1);
}
