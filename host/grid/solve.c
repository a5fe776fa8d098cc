/* Solves a stencil by flexible conjugate gradients around the multigrid's cycle. */
#include <math.h>

#include "stopping.h"

typedef struct iteration {
    seam_multigrid *m;
    const seam_field *b, *guess;
    double scale; /* of the sources and the solution */
    double tolerance;
    int steps, max_steps;
    double of_b, norm; /* the 2-norms of the sources, and of the true residual */
    double best_norm;
    int best_steps;
} iteration;

static seam_status open_call(seam_multigrid *m, const seam_field *u, const seam_field *b,
                             seam_report *report) {
    if (!m) {
        (void)REFUSE("multigrid is NULL");
        return SEAM_BAD_ARGUMENT;
    }
    m->status = SEAM_OK;
    m->report = report;
    report->method = SEAM_METHOD_MULTIGRID;
    report->backend = m->device ? SEAM_BACKEND_OPENCL : SEAM_BACKEND_CPU;
    report->workspace_bytes = workspace_of(m);
    TRY(check_field(&m->grid, u, "u", IS_OUTPUT, report));
    return check_field(&m->grid, b, "b", MAY_BE_CONSTANT, report);
}

/* A value that is not finite would outlast the call, since a face of 0 does not stop it. */
static seam_status forget_vectors(seam_multigrid *m, seam_status status) {
    for (const level *l = m->levels; l < m->levels + m->count; l++) {
        clear_vectors(m, l);
        for (int at = 0; at < VECTORS; at++)
            move_vector(m, l, at, 1);
    }
    return status;
}

static seam_status overflowed(seam_report *report) {
    return REFUSE("the solution exceeds the range of the precision");
}

/* Reads `scale` times the sources into the host's copy of a vector. */
static seam_status read_sources(seam_multigrid *m, const seam_field *b, double scale, int vector,
                                double *largest) {
    const i64 into = m->levels->vector[vector];
    TRY(read_vector(m, b, "b", scale, into, largest, m->report));
    return add_fixed_sources(m, b, scale, into, largest, m->report);
}

/* The power of two that brings the sources to a size whose squares are in range. */
static double choose_scale(const seam_multigrid *m, double largest) {
    const int power =
        -ilogb(largest > 0 ? largest : 1) + (m->stiffest > 0 ? ilogb(m->stiffest) / 4 : 0);
    return largest > 0 ? ldexp(1, (int)most(least(power, 1000), -1000)) : 0;
}

/* Works out b - A u afresh. */
static void find_residual(iteration *it, int is_zero) {
    seam_multigrid *m = it->m;
    const level *l = m->levels;
    const i64 *v = l->vector;
    double largest = 0;
    (void)read_sources(m, it->b, m->sign * it->scale, RESIDUAL, &largest);
    move_vector(m, l, RESIDUAL, 1);
    remove_means(m, l, RESIDUAL);
    if (it->steps == 0)
        it->norm = it->of_b = sqrt(scale_vector(m, l, 1, RESIDUAL));
    if (is_zero)
        return;
    remove_means(m, l, ANSWER);
    const grid_step step = {
        .kind = GRID_RESIDUAL, .u = v[ANSWER], .b = v[RESIDUAL], .v = v[RESIDUAL]};
    it->norm = sqrt(run_steps(m, l, &step, 1).of[0]);
}

static double measure(const iteration *it, int vector, double length, double least_change) {
    seam_multigrid *m = it->m;
    move_vector(m, m->levels, ANSWER, 0);
    move_vector(m, m->levels, vector, 0);
    return size_of_correction(m, vector, length, least_change, it->tolerance);
}

/* The size of the correction that a cycle on the true residual asks for. */
static double next_correction(const iteration *it) {
    seam_multigrid *m = it->m;
    double largest = 0;
    (void)read_sources(m, it->b, m->sign * it->scale, PRODUCT, &largest);
    const double of_level = error_of_level(m, PRODUCT);
    remove_means(m, m->levels, RESIDUAL);
    run_cycle(m, m->levels, K_CYCLE);
    return measure(it, CORRECTION, 1, of_level);
}

/* A pass of conjugate gradients from a true residual. Its steps carry their own residual along. */
typedef struct pass {
    double norm;       /* of that, at the end */
    double correction; /* the size of the last one that was measured: small is up to 1 */
    double least_norm;
    int steps_to_least;
} pass;

static pass run_pass(iteration *it) {
    seam_multigrid *m = it->m;
    const double epsilon = epsilon_of(m);
    const double goal =
        fmax(it->tolerance * it->of_b, epsilon * (epsilon * it->norm + it->of_b / 4));
    pass p = {it->norm, INFINITY, INFINITY, 0};
    for (cg_step step = {0}; m->status == SEAM_OK && it->steps < it->max_steps;) {
        remove_means(m, m->levels, RESIDUAL);
        step = plan_step(m, run_cycle_and_apply(m, m->levels), step.energy);
        if (!(step.energy > 0 && isfinite(step.energy))) {
            p.norm = isfinite(step.energy) ? p.norm : NAN;
            break;
        }
        p.norm = sqrt(take_step(m, m->levels, step, 1));
        it->steps++;
        if (p.norm < p.least_norm) {
            p.least_norm = p.norm;
            p.steps_to_least = it->steps;
        }
        if (p.norm > goal)
            continue;
        p.correction = measure(it, DIRECTION, step.length, 0);
        /* After a first step that solves outright, the next correction tells more than this one. */
        if (p.correction <= 1 || (it->steps == 1 && p.norm <= 16 * epsilon * it->norm))
            break;
    }
    return p;
}

static void note_iterate(iteration *it, double norm, int steps) {
    if (norm < it->best_norm) {
        it->best_norm = norm;
        it->best_steps = steps;
    }
}

/* Runs passes while they gain, and returns whether the solve has converged.
 *
 * A few huge rows can hide all others from the residual, so the latest correction must be small
 * too. In a stiff part of the grid, no u that the precision can hold may meet the tolerance. A
 * solve whose steps have met it has then converged if its true residual is all from that rounding,
 * and asks only for a small correction. */
static int converge(iteration *it) {
    seam_multigrid *m = it->m;
    const level *l = m->levels;
    double largest = 0, carried = INFINITY, correction = INFINITY;
    it->steps = 0;
    it->best_norm = INFINITY;
    (void)read_vector(m, it->guess, "the guess", it->scale, l->vector[ANSWER], &largest, m->report);
    move_vector(m, l, ANSWER, 1);
    find_residual(it, largest == 0);
    note_iterate(it, it->norm, 0);
    const double goal = it->tolerance * it->of_b;
    for (int gains = 1; isfinite(it->norm) && m->status == SEAM_OK;) {
        if (it->norm == 0 || (it->norm <= goal && correction <= 1))
            return 1;
        const int may_be_solved =
            it->norm <= goal || (carried <= goal && it->tolerance >= epsilon_of(m) &&
                                 it->norm <= goal + 2 * rounding_floor(m));
        if (may_be_solved && next_correction(it) <= 1)
            return 1;
        if (!gains || it->steps == it->max_steps)
            return 0;
        const double norm_before = it->norm;
        const pass p = run_pass(it);
        if (isnan(p.norm)) {
            it->norm = NAN;
            return 0;
        }
        find_residual(it, 0);
        move_vector(m, l, ANSWER, 0);
        /* What the carried residual has lost of the true one, it may have lost at any step. */
        note_iterate(it, it->norm, it->steps);
        note_iterate(it, p.least_norm + 2 * fabs(it->norm - p.norm), p.steps_to_least);
        gains = it->norm < norm_before / 2;
        carried = p.norm;
        correction = p.correction;
    }
    return 0;
}

static seam_status iterate(iteration *it, seam_report *report) {
    seam_multigrid *m = it->m;
    const i64 *v = m->levels->vector;
    double largest = 0;
    TRY(read_sources(m, it->b, 1, RESIDUAL, &largest));
    TRY(check_balance(m, v[RESIDUAL], report));
    it->scale = choose_scale(m, largest);
    if (it->guess->data)
        TRY(read_vector(m, it->guess, "the guess", 1, v[ANSWER], &largest, report));
    const int converged = converge(it), steps = it->steps;
    /* The steps can be repeated bit for bit, so the best iterate needs no array of its own. */
    const int repeats = !converged && isfinite(it->norm) && it->best_steps < steps;
    if (repeats) {
        it->max_steps = it->best_steps;
        (void)converge(it);
        it->steps = steps;
    }
    move_vector(m, m->levels, ANSWER, 0);
    TRY(m->status);
    if (!isfinite(it->norm))
        return overflowed(report);
    const double residual = it->of_b > 0 ? it->norm / it->of_b : 0;
    if (converged)
        return SEAM_OK;
    return fail(
        report, SEAM_NOT_CONVERGED,
        "the solve did not converge: after %d steps the true residual is %.3g of b, and the "
        "tolerance is %.3g%s",
        steps, residual, it->tolerance,
        residual <= it->tolerance ? ", but the corrections to u are still large" : "");
}

seam_status adopt_convergence(const seam_convergence *callers, seam_convergence *c,
                              seam_report *report) {
    *c = (seam_convergence){.size = sizeof *c};
    const seam_convergence *given =
        callers ? adopt_struct(callers, c, sizeof *c, FIRST_SIZE(seam_convergence, residual),
                               "convergence", report)
                : c;
    if (!given)
        return SEAM_BAD_ARGUMENT;
    *c = *given;
    if (!(c->tolerance >= 0 && isfinite(c->tolerance)) || c->max_steps < 0 || c->reserved)
        return REFUSE("tolerance is %g and max_steps is %d: both must be positive, and reserved 0",
                      c->tolerance, c->max_steps);
    c->max_steps = c->max_steps ? c->max_steps : 200;
    c->steps = 0;
    return SEAM_OK;
}

static seam_status solve(seam_multigrid *m, const seam_field *u, const seam_field *b,
                         seam_convergence *callers, seam_report *report) {
    seam_convergence c;
    TRY(adopt_convergence(callers, &c, report));
    TRY(open_call(m, u, b, report));
    const seam_field zero = {0};
    iteration it = {.m = m,
                    .b = b,
                    .guess = c.from_guess ? u : &zero,
                    .tolerance = c.tolerance > 0                 ? c.tolerance
                                 : m->grid.precision == SEAM_F32 ? 1e-4
                                                                 : 1e-8,
                    .max_steps = c.max_steps};
    const seam_status status = iterate(&it, report);
    if (status != SEAM_OK && status != SEAM_NOT_CONVERGED)
        return forget_vectors(m, status);
    write_vector(m, u, b, it.scale > 0 ? 1 / it.scale : 0, m->levels->vector[ANSWER], NAN);
    if (callers) {
        callers->steps = it.steps;
        callers->residual = it.of_b > 0 ? it.norm / it.of_b : 0;
    }
    return status;
}

static seam_status run_fixed_cycle(seam_multigrid *m, const seam_field *b, seam_report *report) {
    const level *l = m->levels;
    const i64 *v = l->vector;
    double largest = 0;
    TRY(read_sources(m, b, m->sign, RESIDUAL, &largest));
    move_vector(m, l, RESIDUAL, 1);
    run_cycle(m, l, W_CYCLE);
    move_vector(m, l, CORRECTION, 0);
    TRY(m->status);
    int is_finite = 1;
    for (i64 i = 0; i < l->g.length; i++)
        is_finite &= fabs(entry_of(l, v[CORRECTION] + i)) <= DBL_MAX;
    return is_finite ? SEAM_OK : overflowed(report);
}

static seam_status precondition(seam_multigrid *m, const seam_field *u, const seam_field *b,
                                seam_report *report) {
    TRY(open_call(m, u, b, report));
    const seam_status status = run_fixed_cycle(m, b, report);
    if (status != SEAM_OK)
        return forget_vectors(m, status);
    write_vector(m, u, b, 1, m->levels->vector[CORRECTION], 0);
    return SEAM_OK;
}

seam_status seam_multigrid_solve(seam_multigrid *multigrid, const seam_field *u,
                                 const seam_field *b, seam_convergence *convergence,
                                 seam_report *report) {
    DELIVER(report, solve(multigrid, u, b, convergence, &whole));
}

seam_status seam_multigrid_cycle(seam_multigrid *multigrid, const seam_field *u,
                                 const seam_field *b, seam_report *report) {
    DELIVER(report, precondition(multigrid, u, b, &whole));
}
