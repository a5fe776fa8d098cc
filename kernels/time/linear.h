/* A run without freezing. A tile is factored once, and then solves once for each stage while it is
 * in cache, or on a GPU's chip. The unknown is the change in u, so that rounding cannot make a
 * field drift. */
#ifndef SEAM_TIME_LINEAR_H
#define SEAM_TIME_LINEAR_H

#include "../system/solve.h"
#include "budget.h"

/* One vector of a run. */
typedef struct run_state {
    boundary at;
    budget totals;
    SWEEP_SPACE vreal *u, *swept, *rhs, *inverse;
    SWEEP_SPACE vreal *sigma, *f; /* each node's volumes of them */
    GLOBAL vreal *mass, *moved;   /* see refer_massless() */
    vreal supply;                 /* the sum of f */
    vreal first_u, last_u;        /* at the start of the stage, */
    vreal absorbed;               /* and the sum of sigma u then */
    vreal pinned_before;          /* u at the last node, at the start of the run */
    vint absorbs;
    int massless;
} run_state;

typedef struct linear_run {
    line_system s;
    solve_pass p;
    run_state states[ABREAST];
    int has_sigma, has_rhs; /* without the latter, the right-hand side is f alone */
} linear_run;

INLINE i64 run_column_size(const tile *t) {
    return ((i64)t->b->nodes + 1) * ABREAST;
}

/* `stepped` has STEPPED_COLUMNS columns. The system's factors are among them. */
INLINE void find_run_columns(linear_run *run, const tile *t, SWEEP_SPACE vreal *stepped) {
    const i64 size = run_column_size(t);
    for (int v = 0; v < ABREAST; v++) {
        run_state *r = run->states + v;
        r->u = stepped + v;
        r->swept = r->u + size;
        r->inverse = r->u + 2 * size;
        r->rhs = r->u + 6 * size;
        r->sigma = r->u + 7 * size;
        r->f = r->u + 8 * size;
        r->mass = t->scratch + t->b->workspace.loop + v;
        r->moved = r->mass + size;
    }
    const row_view weight = view_of(stepped + 3 * size);
    const factor_views f = {
        view_of(run->states->inverse), weight, t->b->two_way ? view_of(stepped + 5 * size) : weight,
        view_of(stepped + 4 * size),   weight, weight};
    run->s.f = f;
}

INLINE double_word content_of(const line *l, const run_state *r) {
    double_word content = exactly(splat(0));
    for (i64 j = 0; j < l->rows; j++)
        content = plus(content, ROW(r->mass, j) * ROW(r->u, j));
    return content;
}

/* Reads a vector's sources, masses and start. The row sums of a stage's matrix go to r->moved. */
ROUTINE void open_state(line *given, tile *t, run_state *r) {
    const vreal rate = stage_rate(&t->b->time);
    vreal supply = splat(0), sigma = splat(0);
    r->totals = empty_budget();
    if (given->idle) {
        for (i64 j = 0; j < given->rows; j++)
            ROW(r->u, j) = ROW(r->rhs, j) = ROW(r->f, j) = ROW(r->moved, j) = splat(0);
        return;
    }
    weigh_material(given, t, SOURCE, given->rhs, 0);
    weigh_material(given, t, CAPACITY, r->mass, 0);
    open_boundary(given, &r->at);
    read_state(given, PREVIOUS, OUT_U, given->value);
    const line l = *given;
    for (i64 j = 0; j < l.rows; j++) {
        ROW(r->u, j) = has_scales(&l) ? ROW(l.value, j) / ROW(l.shape, j) : ROW(l.value, j);
        supply += ROW(r->f, j) = ROW(l.rhs, j);
        sigma += ROW(r->sigma, j) = ROW(l.row_sum, j);
        ROW(r->moved, j) = fused(rate, ROW(r->mass, j), ROW(l.row_sum, j));
    }
    r->supply = supply;
    r->absorbs = sigma > 0;
    r->pinned_before = last_row(given, r->u);
    r->totals.content[0] = content_of(given, r);
}

INLINE vint is_massless_in_run(const line *l, const run_state *r, i64 j, vreal rate) {
    return is_nearly_massless(l, j, rate * ROW(r->mass, j), ROW(r->inverse, j));
}

ROUTINE void open_run(linear_run *run, tile *t, SWEEP_SPACE vreal *stepped) {
    line_system *s = &run->s;
    const vreal rate = stage_rate(&t->b->time);
    open_system(s, t, t->scratch);
    find_run_columns(run, t, stepped);
    assemble_with(s, t, FACE);
    for (int v = 0; v < ABREAST; v++)
        open_state(s->lines + v, t, run->states + v);
    const matrix_columns of_stage = {s->lines->up, s->lines->lo, run->states->moved};
    factor_matrix(s, of_stage, STEPS);
    run->has_rhs = run->has_sigma = !is_zero(t, CENTER);
    for (int v = 0; v < ABREAST; v++) {
        line *l = s->lines + v;
        run_state *r = run->states + v;
        vint massless = splat_int(0);
        for (i64 j = 0; j < l->rows && !l->idle; j++)
            massless |= is_massless_in_run(l, r, j, rate);
        run->has_rhs |= r->massless = any_lane(massless);
        const vreal last =
            pick(l->ends[RIGHT].pinned, l->factored->last_total, l->factored->last_inverse);
        flag_line(&l->v, negate(is_finite(last)), FAULT_SINGULAR, BLAME_NOTHING, splat(0));
    }
    const run_state *first = run->states;
    open_pass(&run->p, WITH_REFERENCES | ADDS_REFERENCES, 0, run->has_rhs ? first->rhs : first->f,
              first->swept, first->u);
    run->p.rows.reference = view_of(first->u);
    if (!run->has_rhs && is_zero(t, SOURCE))
        run->p.rows.rhs.step = 0;
}

/* A nearly massless node starts from the value that system/massless.h gives it. What it held beyond
 * that is r->moved, and becomes a source. */
ROUTINE void refer_massless(const line *l, const run_state *r, vreal rate) {
    bounds range = bounds_of_ends(l);
    widen(&range, r->absorbs, splat(0));
    for (i64 j = 0; j < l->rows; j++)
        widen(&range, ROW(r->mass, j) > 0, ROW(r->u, j));
    const vreal common = nearest_to_zero(range);
    for (i64 j = 0; j < l->rows; j++) {
        const vreal reference = pick(is_massless_in_run(l, r, j, rate), common, ROW(r->u, j));
        ROW(r->moved, j) = only(ROW(r->mass, j) > 0, ROW(r->u, j) - reference);
        ROW(r->u, j) = reference;
    }
}

/* The right-hand side for the change in u: f - sigma u. */
ROUTINE void assemble_stage(const line *l, run_state *given, vreal rate) {
    const run_state r = *given;
    for (i64 j = 0, rows = l->rows; j < rows; j++)
        ROW(r.rhs, j) = fused(-ROW(r.sigma, j), ROW(r.u, j), ROW(r.f, j));
    for (i64 j = 0, rows = r.massless ? l->rows : 0; j < rows; j++)
        ROW(r.rhs, j) = fused(rate * ROW(r.mass, j), ROW(r.moved, j), ROW(r.rhs, j));
}

ROUTINE vreal sum_absorbed(const line *l, const run_state *r) {
    vreal sum = splat(0);
    for (i64 j = 0; j < l->rows; j++)
        sum = fused(ROW(r->sigma, j), ROW(r->u, j), sum);
    return sum;
}

/* Only a left inflow that is not prescribed needs what the sources have supplied: see budget.h. */
INLINE int counts_absorption(const linear_run *run) {
    return run->has_sigma && has_data(run->s.t, OUT_INFLOW) &&
           run->s.t->b->ends[LEFT] != END_NEUMANN;
}

INLINE void begin_stage(const linear_run *run, line *l, run_state *r, stage now, vreal rate) {
    CONSTANT_SPACE batch *b = l->v.t->b;
    if (has_series(l->v.t, LEFT) || has_series(l->v.t, RIGHT)) {
        move_boundary(&l->v, &r->at, now);
        EACH_SIDE (side)
            l->ends[side] = r->at.ends[side];
    }
    if (b->ends[LEFT] == END_DIRICHLET)
        ASSIGN_WHERE(l->ends[LEFT].pinned, ROW(r->u, 0), l->ends[LEFT].level);
    if (b->ends[RIGHT] == END_DIRICHLET)
        set_last_row(l, r->u, pick(l->ends[RIGHT].pinned, l->ends[RIGHT].level, last_row(l, r->u)));
    if (r->massless)
        refer_massless(l, r, rate);
    if (run->has_rhs)
        assemble_stage(l, r, rate);
    r->first_u = ROW(r->u, 0);
    r->last_u = last_row(l, r->u);
    if (counts_absorption(run))
        r->absorbed = sum_absorbed(l, r);
}

/* Enters what has come in during the stage. */
INLINE void enter_stage(const linear_run *run, const line *l, run_state *r, int v, stage now) {
    const solve_pass *p = &run->p;
    const vreal velocity = l->cutting.velocity;
    const vreal diffused = l->v.t->b->ends[RIGHT] == END_NEUMANN
                               ? l->ends[RIGHT].inflow
                               : fused(l->factored->last_total, p->last[v], -p->last_load[v]);
    vreal supplied = r->supply;
    if (counts_absorption(run))
        supplied -= r->absorbed + (sum_absorbed(l, r) - r->absorbed) / now.reach;
    enter(r->totals.inflow + LEFT,
          now.weight * (l->ends[LEFT].inflow + velocity * (r->first_u + p->first[v])));
    enter(r->totals.inflow + RIGHT, now.weight * (diffused - velocity * (r->last_u + p->last[v])));
    enter(&r->totals.supplied, now.weight * supplied);
}

ROUTINE void take_stage(linear_run *run, stage now, vreal rate) {
    line_system *s = &run->s;
    for (int v = 0; v < ABREAST; v++)
        if (!s->lines[v].idle)
            begin_stage(run, s->lines + v, run->states + v, now, rate);
    run->p.rows.reach = splat(now.reach);
    solve_forward(s, &run->p);
    solve_back(s, &run->p);
    for (int v = 0; v < ABREAST; v++) {
        run_state *r = run->states + v;
        if (!s->lines[v].idle && has_data(s->t, OUT_INFLOW))
            enter_stage(run, s->lines + v, r, v, now);
        for (i64 j = 0; j < s->rows && r->massless && now.reach != 1; j++)
            ROW(r->u, j) += (1 - now.reach) * ROW(r->moved, j);
    }
}

ROUTINE void write_run_state(const line *l, const run_state *r, int name) {
    for (i64 j = 0; j < l->rows; j++)
        ROW(l->value, j) = plus_zero(ROW(r->u, j) * scale_in_row(l, j));
    write_state(&l->v, name, l->value);
}

ROUTINE void close_budget(line *l, run_state *r) {
    r->totals.content[1] = content_of(l, r);
    /* No stage has counted what a pinned node itself has taken up. */
    const vreal taken = last_row(l, r->mass) * (last_row(l, r->u) - r->pinned_before);
    enter(r->totals.inflow + RIGHT,
          only(l->ends[RIGHT].pinned, taken / from_bits(l->v.t->b->time.dt)));
    flag_line(&l->v, negate(is_finite(rounded(r->totals.content[1]))), FAULT_OVERFLOW,
              BLAME_NOTHING, splat(0));
}

INLINE void take_steps(linear_run *run, tile *t) {
    CONSTANT_SPACE timing *time = &t->b->time;
    const vreal rate = stage_rate(time);
    for (int step = 0; step < time->steps; step++) {
        for (int turn = 0; turn < time->order; turn++)
            take_stage(run, stage_of(time, step, turn), rate);
        if (!is_frame_due(time, step))
            continue;
        EACH_LINE (l, &run->s)
            write_run_state(l, run->states + (l - run->s.lines), OUT_HISTORY);
        next_frame(t);
    }
    EACH_LINE (l, &run->s)
        close_budget(l, run->states + (l - run->s.lines));
}

INLINE void close_run(linear_run *run, failures *found) {
    for (int v = 0; v * LANES < run->s.t->lines; v++) {
        line *l = run->s.lines + v;
        if (!l->idle) {
            write_run_state(l, run->states + v, OUT_U);
            void_results(&l->v);
        }
        write_budget(&l->v, &run->states[v].totals, found);
    }
}

#endif
