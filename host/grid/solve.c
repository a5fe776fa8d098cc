/* Solves a stencil by flexible conjugate gradients around the multigrid's cycle. */
#include <float.h>
#include <math.h>

#include "multigrid.h"

/* The roles of the finest grid's vectors. */
enum { RESIDUAL = SOURCES, SMOOTHED = FIRST_TRY, DIRECTION = SECOND_TRY, ANSWER = ITERATE_VECTOR };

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
    report->workspace_bytes = m->all.bytes * (m->device ? 2 : 1) + domain_bytes(m);
    TRY(check_field(&m->grid, u, "u", IS_OUTPUT, report));
    return check_field(&m->grid, b, "b", MAY_BE_CONSTANT, report);
}

/* A value that has overflowed would outlast the call, since a face of 0 does not stop it. */
static seam_status overflowed(seam_multigrid *m, seam_report *report) {
    const int bytes = real_bytes(m->grid.precision);
    for (const level *l = m->levels; l < m->levels + m->count; l++) {
        for (int at = 0; at < (l == m->levels ? VECTORS : ITERATE_VECTOR); at++) {
            memset((char *)m->all.data + l->vector[at] * bytes, 0,
                   (size_t)((l->span - l->g.stride[1]) * bytes));
            move_vector(m, l, l->vector[at], 1);
        }
    }
    return REFUSE("the solution exceeds the range of the precision");
}

/* The power of two that brings the sources to a size whose squares are in range. */
static double choose_scale(const seam_multigrid *m) {
    double largest = 0, stiffest = 0;
    EACH_CELL (c, m) {
        const i64 i = c.i;
        const double source = fabs(cell_value(m, m->levels->vector[RESIDUAL] + i));
        largest = source > largest ? source : largest;
        stiffest = cell_value(m, m->levels->g.face[2] + i) > stiffest
                       ? cell_value(m, m->levels->g.face[2] + i)
                       : stiffest;
    }
    return largest > 0
               ? ldexp(1, (int)fmax(fmin(-ilogb(largest) + (stiffest > 0 ? ilogb(stiffest) / 4 : 0),
                                         1000),
                                    -1000))
               : 0;
}

/* The norm of the residual that rounding u to its precision would leave by itself. */
static double rounding_floor(const seam_multigrid *m) {
    const grid_level *g = &m->levels->g;
    double sum = 0;
    EACH_CELL (c, m) {
        const i64 i = c.i;
        double faces = 0;
        for (int axis = g->size[0] > 1 ? 0 : 1; axis < AXES; axis++)
            faces += 2 * cell_value(m, g->face[axis] + i);
        const double term =
            (cell_value(m, g->row_sum + i) + faces) * cell_value(m, m->levels->vector[ANSWER] + i);
        sum += term * term;
    }
    return sqrt(sum) * (m->grid.precision == SEAM_F32 ? FLT_EPSILON : DBL_EPSILON);
}

/* Works out b - A u afresh, from the host's copy of u, and returns its norm. */
static double find_residual(seam_multigrid *m, const seam_field *b, double scale, double *of_b) {
    const level *l = m->levels;
    const i64 *v = l->vector;
    (void)remove_means(m, m->levels, v[ANSWER], NULL);
    (void)read_vector(m, b, "b", scale, v[RESIDUAL], m->report);
    (void)remove_means(m, m->levels, v[RESIDUAL], NULL);
    move_vector(m, l, v[ANSWER], 1);
    move_vector(m, l, v[RESIDUAL], 1);
    *of_b = sqrt(
        run_step_on(m, l, (grid_step){.kind = GRID_DOT, .u = v[RESIDUAL], .v = v[RESIDUAL]}).of[0]);
    run_step_on(m, l,
                (grid_step){.kind = GRID_APPLY, .u = v[ANSWER], .v = v[PRODUCT], .b = v[RESIDUAL]});
    return sqrt(combine(m, l, 1, v[RESIDUAL], -1, v[PRODUCT]));
}

/* Goes on until the residual that the steps carry along is at most `goal`, and returns its norm. */
static double iterate(seam_multigrid *m, seam_convergence *c, double goal, double norm) {
    const level *l = m->levels;
    const i64 *v = l->vector;
    for (double energy = 0; norm > goal && c->steps < c->max_steps && m->status == SEAM_OK;) {
        run_cycle(m, l, v[SMOOTHED], 0);
        c->steps++;
        const double overlap =
            energy > 0 ? run_step_on(
                             m, l, (grid_step){.kind = GRID_DOT, .u = v[SMOOTHED], .v = v[PRODUCT]})
                                 .of[0] /
                             energy
                       : 0;
        combine(m, l, -overlap, v[DIRECTION], 1, v[SMOOTHED]);
        const sums along = run_step_on(
            m, l,
            (grid_step){.kind = GRID_APPLY, .u = v[DIRECTION], .v = v[PRODUCT], .b = v[RESIDUAL]});
        energy = along.of[0];
        if (!(energy > 0 && isfinite(energy)))
            return isfinite(energy) ? norm : NAN;
        combine(m, l, 1, v[ANSWER], along.of[1] / energy, v[DIRECTION]);
        norm = sqrt(combine(m, l, 1, v[RESIDUAL], -along.of[1] / energy, v[PRODUCT]));
        balance_residual(m, l);
    }
    return norm;
}

/* In a stiff part of the grid, no u that the precision can hold may meet the tolerance. A solve
 * whose steps have met it, and whose true residual is all from that rounding, has converged too. */
static seam_status converge(seam_multigrid *m, const seam_field *b, double scale,
                            seam_convergence *c) {
    const double epsilon = m->grid.precision == SEAM_F32 ? FLT_EPSILON : DBL_EPSILON;
    double of_b = 0, norm = find_residual(m, b, scale, &of_b);
    const double goal = c->tolerance * of_b;
    int converged = norm <= goal;
    for (double before = INFINITY;
         !converged && norm < before / 2 && c->steps < c->max_steps && m->status == SEAM_OK;) {
        const double carried =
            iterate(m, c, fmax(goal, epsilon * epsilon * norm + epsilon * of_b / 4), norm);
        move_vector(m, m->levels, m->levels->vector[ANSWER], 0);
        before = norm;
        norm = isnan(carried) ? NAN : find_residual(m, b, scale, &of_b);
        converged = norm <= goal || (carried <= goal && c->tolerance >= epsilon &&
                                     norm <= goal + 2 * rounding_floor(m));
    }
    c->residual = of_b > 0 ? norm / of_b : 0;
    TRY(m->status);
    if (!isfinite(norm))
        return overflowed(m, m->report);
    return converged ? SEAM_OK
                     : fail(m->report, SEAM_NOT_CONVERGED,
                            "the solve did not converge: after %d steps the true residual is %.3g "
                            "of b, and the tolerance is %.3g",
                            c->steps, c->residual, c->tolerance);
}

static seam_status solve(seam_multigrid *m, const seam_field *u, const seam_field *b,
                         seam_convergence *callers, seam_report *report) {
    seam_convergence c = {.size = sizeof c};
    const seam_convergence *given =
        callers ? adopt_struct(callers, &c, sizeof c, FIRST_SIZE(seam_convergence, residual),
                               "convergence", report)
                : &c;
    if (!given)
        return SEAM_BAD_ARGUMENT;
    c = *given;
    TRY(open_call(m, u, b, report));
    if (!(c.tolerance >= 0 && isfinite(c.tolerance)) || c.max_steps < 0 || c.reserved)
        return REFUSE("tolerance is %g and max_steps is %d: both must be positive, and reserved 0",
                      c.tolerance, c.max_steps);
    c.tolerance = c.tolerance > 0 ? c.tolerance : m->grid.precision == SEAM_F32 ? 1e-4 : 1e-8;
    c.max_steps = c.max_steps ? c.max_steps : 200;
    c.steps = 0;
    const i64 *v = m->levels->vector;
    TRY(read_vector(m, b, "b", 1, v[RESIDUAL], report));
    TRY(remove_means(m, m->levels, v[RESIDUAL], report));
    const double scale = choose_scale(m);
    TRY(read_vector(m, c.from_guess ? u : &(seam_field){0}, "the guess", scale, v[ANSWER], report));
    const seam_status status = converge(m, b, scale, &c);
    if (status == SEAM_OK || status == SEAM_NOT_CONVERGED)
        write_vector(m, u, scale > 0 ? 1 / scale : 0, v[ANSWER], NAN);
    if (callers) {
        callers->steps = c.steps;
        callers->residual = c.residual;
    }
    return status;
}

static seam_status precondition(seam_multigrid *m, const seam_field *u, const seam_field *b,
                                seam_report *report) {
    TRY(open_call(m, u, b, report));
    const level *l = m->levels;
    const i64 *v = l->vector;
    TRY(read_vector(m, b, "b", 1, v[RESIDUAL], report));
    move_vector(m, l, v[RESIDUAL], 1);
    run_cycle(m, l, v[SMOOTHED], 1);
    move_vector(m, l, v[SMOOTHED], 0);
    TRY(m->status);
    EACH_CELL (c, m)
        if (!isfinite(cell_value(m, v[SMOOTHED] + c.i)))
            return overflowed(m, report);
    write_vector(m, u, 1, v[SMOOTHED], 0);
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
