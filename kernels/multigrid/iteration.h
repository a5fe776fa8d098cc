/* The start and the end of an iterative solve, and the step that each number stands for. */
#ifndef SEAM_MULTIGRID_ITERATION_H
#define SEAM_MULTIGRID_ITERATION_H

#include "in_order.h"
#include "passes.h"
#include "sides.h"
#include "stopping.h"

INLINE vint has_jumps(const line *l) {
    vint found = splat_int(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++)
        found |= is_cut(l->cutting.cuts[i].cell) & (l->cutting.cuts[i].condensed.jump != 0);
    return found;
}

/* Gives the finest grid its rows. A ring is pinned at the value of its joint, which takes a direct
 * solve, and a floating line at its last node. */
INLINE level assemble_finest(const iteration *it, line_system *s) {
    line *l = s->lines;
    verdict stable;
    assemble_matrix(s);
    if (UNUSUAL(it->t->b->periodic))
        factor(s, &stable);
    else if (UNUSUAL(may_float(it->t->b)))
        find_floating(l);
    weigh_source(l, l->rhs, 0);
    if (UNUSUAL(any_lane(l->floating)))
        balance(l);
    if (UNUSUAL(it->t->b->periodic)) {
        solve_pass p;
        open_own_pass(&p, s);
        find_joints(s, &p);
    }
    it->state->two_ways = has_two_ways(l) | every_lane(it->plan->smoother == GAUSS_SEIDEL);
    const level g = level_at(it, 0);
    complete_rows(l, &g);
    return g;
}

INLINE void set_start_values(const iteration *it, line *l, const level *g) {
    GLOBAL iteration_state *s = it->state;
    s->least_size = splat(0);
    if (it->plan->has_guess) {
        read_checked(l, PREVIOUS, g->u);
        /* A solution of zero has no size of its own to measure against. */
        for (i64 j = 0; j < g->rows; j++)
            s->least_size =
                larger(BY_PRECISION(REAL(1e-8), REAL(1e-3)) * magnitude(g->u[j]), s->least_size);
    }
    scatter(g->u, l->last, l->ends[RIGHT].pinned, l->ends[RIGHT].level);
    ASSIGN_WHERE(l->ends[LEFT].pinned, g->u[0], l->ends[LEFT].level);
    s->shifted = has_jumps(l) & every_lane(it->plan->smoother == RED_BLACK);
    if (any_lane(s->shifted))
        s->least_size = larger(shift_by_jumps(l, g, -1), s->least_size);
}

/* What the paper's coarse grids are injected from. */
INLINE void spread_finest(const line *l, const level *g) {
    const vector *v = &l->v;
    const double_word start = node_position(v, &l->cutting.g, v->first);
    spread_layers(l, CENTER, l->center);
    for (i64 j = 0; j < l->rows; j++)
        l->spare[j] = difference(node_position(v, &l->cutting.g, splat_int((sint)j)), start);
    g->state->jump = g->state->flux_jump = splat(0);
    if (g->interfaces == 0)
        return;
    g->state->resistance = entry_of(v, RESISTANCE, splat_int(0));
    g->state->interface = pick(is_cut(g->cuts->cell),
                               gather(l->spare, cut_row(l, 0)) + g->cuts->reach[LEFT], splat(NAN));
}

INLINE void begin_iteration(const iteration *it, cycle_step step) {
    GLOBAL iteration_state *s = it->state;
    const int smoother = it->plan->smoother;
    line_system system;
    line *l = system.lines;
    (void)step;
    open_system(&system, it->t, it->t->scratch);
    s->failed = l->v.failed;
    s->live = s->was_live = s->cycles = s->strikes = splat_int(0);
    s->factor = s->update = s->least_update = s->second_update = s->noise = s->imbalance = splat(0);
    if (l->idle)
        return;
    s->first = l->v.first;
    const level g = assemble_finest(it, &system);
    if (!UNUSUAL(1) && has_cut_on_last(l)) {
        it->found->deferred = 1;
        return;
    }
    set_start_values(it, l, &g);
    start_ghosts(it, &g, l, it->plan->has_guess);
    g.state->peak = splat(0);
    if (UNUSUAL(smoother != RED_BLACK)) {
        spread_gamma(l);
        start_in_order(it, &g, l);
    }
    if (UNUSUAL(smoother == GAUSS_SEIDEL)) {
        flag_line(&l->v, is_cut(cut_cell(&l->v, g.cuts, 1)), FAULT_ONE_INTERFACE, BLAME_NOTHING,
                  splat(0));
        spread_finest(l, &g);
    }
    EACH_SIDE (side)
        s->ends[side] = l->ends[side];
    s->failed = l->v.failed;
    s->last = l->last;
    s->floating = l->floating;
    s->imbalance = l->imbalance;
    s->live = s->was_live = l->v.live & (l->v.failed.status == 0);
}

/* The slowest modes of Gauss-Seidel multigrid rotate, so one cycle's factor can be anything. The
 * first cycle is left out of the mean, since it mostly removes other modes. */
INLINE vreal mean_factor(GLOBAL const iteration_state *s) {
    vint steps = s->cycles - 2;
    vreal gain = s->update / s->second_update, factor = s->factor;
    EACH_LANE (l)
        if (INT_LANE(steps, l) > 1 && LANE(gain, l) >= 0)
            LANE(factor, l) = (real)pow(LANE(gain, l), 1 / (real)INT_LANE(steps, l));
    return factor;
}

/* An iterate's differences have only as many digits as the tolerance. So the fluxes come from a
 * direct solve of the same rows. */
ROUTINE void find_direct_drops(line_system *system) {
    solve_pass p;
    verdict stable;
    assemble_matrix(system);
    factor(system, &stable);
    assemble_balanced_rhs(system);
    open_own_pass(&p, system);
    solve(system, &p);
    find_all_drops(system, &p, &stable);
}

INLINE void end_iteration(const iteration *it, cycle_step step) {
    GLOBAL const iteration_state *s = it->state;
    line_system system;
    line *l = system.lines;
    open_system(&system, it->t, it->t->scratch);
    if (!l->idle && any_lane(s->cycles > 0)) {
        const level g = level_at(it, step.level);
        for (i64 j = 0, rows = any_lane(s->cycles > 1) ? g.rows : 0; j < rows; j++)
            g.u[j] = pick(s->was_live, g.u[j], kept_values(it)[j]);
        if (any_lane(s->shifted)) {
            shift_by_jumps(l, &g, 1);
            scatter(g.u, l->last, s->shifted & s->ends[RIGHT].pinned, s->ends[RIGHT].level);
        }
        measure_grid(&l->v, &l->cutting.g);
        if (UNUSUAL(it->t->b->derivatives))
            find_direct_drops(&system);
        l->v.failed = s->failed;
        l->floating = s->floating;
        l->value = g.u;
        flag_line(&l->v, negate(is_finite(g.u[0])), FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
        if (UNUSUAL(any_lane(l->floating)))
            remove_mean(l, g.u);
        if (UNUSUAL(1))
            write_derived_results(l);
        write_nodes(&l->v, OUT_U, g.u);
    } else {
        l->v.failed = s->failed;
    }
    if (!l->idle)
        void_results(&l->v);
    const summary told = {s->cycles, mean_factor(s), s->imbalance};
    write_summary(&l->v, told, it->found);
}

#define DEFINE_WHOLE_STEP(name)                                     \
    ROUTINE void run_##name(const iteration *it, cycle_step step) { \
        name(it, step);                                             \
    }
#define DEFINE_RANGE_STEP(name)                                                       \
    ROUTINE void run_##name(const iteration *it, cycle_step step, i64 from, i64 to) { \
        name(it, step, from, to);                                                     \
    }
EACH_WHOLE_STEP(DEFINE_WHOLE_STEP)
EACH_RANGE_STEP(DEFINE_RANGE_STEP)

/* The usual call has the red-black smoother, with one sweep each way. A device builds either the
 * passes, or the steps that its work items share. */
enum { SHARES_GRIDS = IN_OPENCL && LANES == 1 };
#define IS_PASS(kind) ((kind) >= STEP_descend && (kind) <= STEP_ascend)
#define IS_USUAL(kind)                                            \
    ((kind) < STEP_rediscretize || (kind) == STEP_keep_iterate || \
     (SHARES_GRIDS && (kind) >= STEP_coarsen && (kind) <= STEP_interpolate))
#define IS_STEP_BUILT(name) \
    (!(SHARES_GRIDS && IS_PASS(STEP_##name)) && (UNUSUAL(1) || IS_USUAL(STEP_##name)))

/* One worker's part of a step. Workers wait for each other between steps. */
INLINE void run_step(const iteration *it, cycle_step step, int worker, int workers) {
    const i64 from = (i64)step.count * worker / workers,
              to = (i64)step.count * (worker + 1) / workers;
#define WHOLE_CASE(name)                        \
    case STEP_##name:                           \
        if (IS_STEP_BUILT(name) && worker == 0) \
            run_##name(it, step);               \
        break;
#define RANGE_CASE(name)                      \
    case STEP_##name:                         \
        if (IS_STEP_BUILT(name) && from < to) \
            run_##name(it, step, from, to);   \
        break;
    switch (step.kind) {
        EACH_WHOLE_STEP(WHOLE_CASE)
        EACH_RANGE_STEP(RANGE_CASE)
    }
}

/* A vector whose lines have all failed or are empty has no grids. */
INLINE int needs_step(const iteration *it, cycle_step step) {
    return step.kind == STEP_begin_iteration || step.kind == STEP_end_iteration ||
           any_lane(it->state->live);
}

#endif
