/* The answer to a periodic load: the complex problem with sigma + i omega capacity, beside the
 * steady one. The load is at the left end, or at the right one if the left is a centre. What counts
 * at the other end is the flux, or u if that end is closed. */
#include <complex.h>

#include "batch.h"

typedef struct wave_problem {
    chunk *c;
    seam_problem p;
    double complex *sigma, *u, *flux;
    int64_t sigmas; /* in a line */
} wave_problem;

/* A copy in doubles, with `parts` for each entry. */
static bool widen(chunk *c, seam_array *array, int parts) {
    const int64_t entries = array->line_stride[0];
    if (!array->data)
        return true;
    double *values = take(&c->memory, c->lines * entries * parts, sizeof *values);
    NEED(values);
    for (int64_t at = 0; at < c->lines * entries; at++)
        values[at * parts] = get_real(array->data, c->problem.precision, at);
    array->data = values;
    return true;
}

static bool open_waves(wave_problem *w) {
    chunk *c = w->c;
    seam_problem *p = &w->p;
    const seam_array *given[2] = {&c->problem.sigma, &c->run.capacity};
    const bool layered = given[0]->per_layer || given[1]->per_layer,
               nodal = (given[0]->stride && !given[0]->per_layer) ||
                       (given[1]->stride && !given[1]->per_layer);
    if (layered && nodal)
        return complain("--period needs sigma and the capacity given alike: both on the nodes, or "
                        "both for each layer");
    p->precision = SEAM_C128;
    p->f = p->jump = p->flux_jump = p->guess = p->left.value = p->right.value = seam_constant(0);
    NEED(widen(c, &p->x, 1) && widen(c, &p->length, 1) && widen(c, &p->interfaces, 1));
    NEED(widen(c, &p->gamma, 2) && widen(c, &p->resistance, 2) && widen(c, &p->ratio, 2) &&
         widen(c, &p->left.h, 2) && widen(c, &p->right.h, 2));
    w->sigmas = nodal ? p->nodes : p->max_interfaces + 1;
    w->sigma = take(&c->memory, c->lines * w->sigmas, sizeof *w->sigma);
    w->u = take(&c->memory, c->lines * p->nodes, sizeof *w->u);
    w->flux = take(&c->memory, c->lines * p->nodes, sizeof *w->flux);
    p->sigma = (nodal ? seam_strided : seam_layers)(w->sigma, 1, w->sigmas);
    return w->sigma && w->u && w->flux;
}

/* Leaves each line's answer as its first u. */
static bool solve_wave(const wave_problem *w, double omega, bool inward,
                       const seam_options *options) {
    const chunk *c = w->c;
    const int64_t n = w->p.nodes;
    const seam_result result = {
        .size = sizeof result, .u = seam_strided(w->u, 1, n), .flux = seam_strided(w->flux, 1, n)};
    seam_report report = {.size = sizeof report};
    for (int64_t at = 0; at < c->lines * w->sigmas; at++)
        w->sigma[at] =
            chunk_value(c, &c->problem.sigma, at / w->sigmas, at % w->sigmas) +
            I * (omega * chunk_value(c, &c->run.capacity, at / w->sigmas, at % w->sigmas));
    if (seam_solve(&w->p, &result, options, &report) > SEAM_LINES_FAILED)
        return complain("--period: %s", report.message);
    for (int64_t line = 0; line < c->lines && !inward; line++)
        w->u[line * n] = (w->p.right.kind == SEAM_END_NEUMANN ? w->u : w->flux)[line * n + n - 1];
    return true;
}

bool find_responses(chunk *c, double period, const seam_options *options) {
    wave_problem w = {c, c->problem, NULL, NULL, NULL, 0};
    const bool inward = c->problem.geometry && c->lines > 0 && node_position(c, 0, 0) == 0;
    if (c->problem.periodic ||
        (w.p.right.kind == SEAM_END_NEUMANN && (inward || w.p.left.kind == SEAM_END_NEUMANN)))
        return complain("--period needs a Dirichlet or a Robin end");
    double complex *steady = take(&c->memory, c->lines, sizeof *steady);
    NEED(steady && open_waves(&w) &&
         (c->responses = take(&c->memory, c->lines, sizeof *c->responses)));
    (inward ? &w.p.right : &w.p.left)->value = seam_constant(1);
    NEED(solve_wave(&w, 0, inward, options));
    for (int64_t line = 0; line < c->lines; line++)
        steady[line] = w.u[line * w.p.nodes];
    NEED(solve_wave(&w, 2 * M_PI / period, inward, options));
    for (int64_t line = 0; line < c->lines; line++) {
        const double complex ratio = w.u[line * w.p.nodes] / steady[line];
        const double turns = -carg(ratio) / (2 * M_PI);
        c->responses[line] =
            (response){cabs(ratio), period * (turns < -1e-12 ? turns + 1 : fabs(turns))};
    }
    return true;
}
