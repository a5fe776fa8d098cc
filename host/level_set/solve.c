/* The entry points for a problem with a curved interface. */
#include "../api/request.h"
#include "../base/team.h"
#include "system.h"

static seam_status count_edges(const seam_level_set_problem *problem, int64_t *count,
                               seam_report *report) {
    two_materials p = {0};
    if (!count)
        return REFUSE("count is NULL");
    const seam_status status = open_problem(&p, problem, 1, report);
    *count = status == SEAM_OK ? count_cut_edges(&p) : 0;
    close_problem(&p);
    return status;
}

seam_status seam_count_cut_edges(const seam_level_set_problem *problem, int64_t *count,
                                 seam_report *report) {
    DELIVER(report, count_edges(problem, count, &whole));
}

static seam_status solve_system(curved_system *s, const seam_level_set_problem *problem,
                                const seam_options *asked, seam_convergence *c,
                                seam_level_set_solution *into, seam_report *report) {
    seam_options options;
    TRY(resolve_options(asked,
                        &(seam_problem){.form = SEAM_FORM_CONDUCTANCE, .precision = SEAM_F64},
                        &options, report));
    TRY(open_problem(&s->p, problem, usable_threads(options.threads), report));
    TRY(check_solution(&s->p, into, report));
    TRY(check_materials(&s->p, report));
    TRY(find_cut_edges(&s->edges, &s->p, report));
    TRY(assemble_system(s, asked, report));
    if (c->tolerance == 0)
        c->tolerance = s->p.grid.precision == SEAM_F32 ? 1e-6 : 1e-8;
    const seam_status status = run_gmres(s, c, c->from_guess ? &into->u : NULL, report);
    if (status == SEAM_OK || status == SEAM_NOT_CONVERGED)
        write_solution(s, into);
    report->workspace_bytes += s->edges.edges.bytes + s->edges.weights.bytes;
    return status;
}

static seam_status solve(const seam_level_set_problem *problem, const seam_options *options,
                         seam_convergence *callers, seam_level_set_solution *solution,
                         seam_report *report) {
    seam_convergence c;
    seam_level_set_solution into;
    TRY(adopt_convergence(callers, &c, report));
    const seam_level_set_solution *given =
        adopt_struct(solution, &into, sizeof into,
                     FIRST_SIZE(seam_level_set_solution, first_order_edges), "solution", report);
    if (!given)
        return SEAM_BAD_ARGUMENT;
    into = *given;
    curved_system s = {0};
    const seam_status status = solve_system(&s, problem, options, &c, &into, report);
    solution->cut_edges = into.cut_edges;
    solution->first_order_edges = into.first_order_edges;
    if (callers) {
        callers->steps = c.steps;
        callers->residual = c.residual;
    }
    seam_multigrid_destroy(s.m);
    block_free(&s.corrections);
    free_cut_edges(&s.edges);
    close_problem(&s.p);
    return status;
}

seam_status seam_solve_level_set(const seam_level_set_problem *problem, const seam_options *options,
                                 seam_convergence *convergence, seam_level_set_solution *solution,
                                 seam_report *report) {
    DELIVER(report, solve(problem, options, convergence, solution, &whole));
}
