/* The public solves: check, bind, and hand the batch to a back end. */
#include "plan.h"

#include <stdlib.h>
#include <string.h>

/* A one-call solve this small works on the stack, and so allocates nothing. */
enum { STACK_BYTES = 64 << 10 };

seam_status adopt_request(request *call, adopted *room, seam_report *report) {
    call->problem = adopt_struct(call->problem, &room->problem, sizeof room->problem,
                                 FIRST_SIZE(seam_problem, guess), "problem", report);
    if (!call->problem)
        return SEAM_BAD_ARGUMENT;
    if (call->mode == MODE_FACTOR)
        return SEAM_OK;
    call->result = adopt_struct(call->result, &room->result, sizeof room->result,
                                FIRST_SIZE(seam_result, factor), "result", report);
    return call->result ? SEAM_OK : SEAM_BAD_ARGUMENT;
}

static void release_plan(seam_plan *plan) {
    if (plan->runner)
        plan->runner->calls->release(plan->runner);
    if (plan->runner != &plan->cpu.base)
        free(plan->runner);
    if (plan->cycles)
        block_free(&plan->cycles->steps);
    free(plan->cycles);
}

/* Fills in a zeroed plan. */
static seam_status open_plan(seam_plan *plan, const request *call, const seam_options *options,
                             const device_site *site, seam_report *report) {
    const seam_problem *p = call->problem;
    TRY(check_request(call, report));
    TRY(resolve_options(options, p, &plan->options, report));
    claim_threads();
    plan->form = p->form;
    plan->precision = p->precision;
    plan->nodes = p->nodes;
    plan->line_axes = line_axes(p);
    memcpy(plan->lines, p->lines, sizeof plan->lines);
    plan->on_device = site != NULL;
    plan->order = order_by_memory(p, &call->result->u);
    if (plan->options.method != SEAM_METHOD_DIRECT) {
        if (call->mode == MODE_REDUCE)
            return fail(report, SEAM_UNSUPPORTED, "seam_reduce takes the direct method only");
        plan->cycles = new_object(sizeof *plan->cycles, "the grids", report);
        if (!plan->cycles)
            return SEAM_NO_MEMORY;
    }
    /* A solve reads each input once, so moving host arrays to a device costs more than solving
     * them where they are. */
    if (plan->options.backend == SEAM_BACKEND_AUTO)
        plan->options.backend = site ? SEAM_BACKEND_OPENCL : SEAM_BACKEND_CPU;
    if (plan->options.backend == SEAM_BACKEND_OPENCL)
        return opencl_open(&plan->runner, &plan->options, site, p->precision, count_lines(p),
                           report);
    if (site)
        return REFUSE("backend is the CPU, but the arrays are on a device");
    TRY(cpu_open(&plan->cpu, &plan->options, p->precision, p->nodes, count_lines(p), report));
    plan->runner = &plan->cpu.base;
    return SEAM_OK;
}

static seam_status make_batch(seam_plan *plan, request call, batch *b, seam_report *report) {
    if (plan->cycles)
        call.mode = MODE_ITERATE;
    const int stored = call.mode == MODE_FACTOR || call.mode == MODE_SOLVE_FACTORED;
    const line_order order =
        stored ? plan->factored.order : order_by_memory(call.problem, &call.result->u);
    bind_batch(b, &call, &order, &plan->factored, plan->runner->lanes,
               plan->cycles && plan->options.fixed_cycles);
    if (!plan->cycles)
        return SEAM_OK;
    return plan_cycles(plan->cycles, b, &plan->options, plan->precision, plan->runner->lanes,
                       is_given(&call.problem->guess), report);
}

enum { RESERVE = 1, RUN = 2 };

static seam_status execute(seam_plan *plan, request call, int what, seam_report *report) {
    report->method = plan->options.method;
    report->backend = plan->options.backend;
    if (count_lines(call.problem) == 0)
        return SEAM_OK;
    batch b;
    faults found = {0};
    TRY(make_batch(plan, call, &b, report));
    if (call.mode == MODE_FACTOR) {
        plan->factored.work = b.work;
        plan->factored.ragged = b.ragged;
        b.shape.lines = b.period = b.one_matrix ? 1 : b.period; /* each distinct matrix once */
    }
    if (what & RESERVE)
        TRY(plan->runner->calls->reserve(plan->runner, &b, report));
    if (what & RUN)
        TRY(plan->runner->calls->run(plan->runner, &b, &found, report));
    if (call.mode == MODE_FACTOR)
        found.count *= count_lines(call.problem) / b.period;
    return explain_faults(&found, call.problem, report);
}

seam_status plan_create(seam_plan **plan, request call, const seam_options *options,
                        const device_site *site, seam_report *report) {
    if (!plan)
        return REFUSE("plan is NULL");
    *plan = NULL;
    adopted room;
    TRY(adopt_request(&call, &room, report));
    seam_plan *made = new_object(sizeof *made, "a plan", report);
    if (!made)
        return SEAM_NO_MEMORY;
    call.on_device = site != NULL;
    seam_status status = open_plan(made, &call, options, site, report);
    if (status == SEAM_OK)
        status = execute(made, call, RESERVE, report);
    if (status == SEAM_OK)
        *plan = made;
    else
        seam_plan_destroy(made);
    return status;
}

static seam_status check_against_plan(const seam_plan *plan, const request *call,
                                      seam_report *report) {
    const seam_problem *p = call->problem;
    const char *other = p->form != plan->form             ? "form"
                        : p->precision != plan->precision ? "precision"
                        : p->nodes != plan->nodes         ? "nodes"
                        : line_axes(p) != plan->line_axes ? "line_axes"
                        : memcmp(p->lines, plan->lines, (size_t)plan->line_axes * sizeof(int64_t))
                            ? "lines"
                            : NULL;
    if (other)
        return REFUSE("%s is not what the plan was made for", other);
    if (plan->cycles && call->mode != MODE_SOLVE)
        return fail(report, SEAM_UNSUPPORTED, "only the direct method has factors to keep");
    if (plan->cycles)
        TRY(check_method(&plan->options, p, report));
    if (call->mode != MODE_SOLVE_FACTORED)
        return SEAM_OK;
    if (!plan->is_factored)
        return REFUSE("the plan has no factors: call seam_plan_factor");
    const job *was = &plan->factored.work;
    const int same = p->max_interfaces == was->interfaces && !p->periodic == !was->periodic &&
                     end_kind(p, &p->left) == was->left && end_kind(p, &p->right) == was->right;
    if (!same && count_lines(p) > 0)
        return REFUSE("max_interfaces, periodic or an end's kind is not what was factored");
    return SEAM_OK;
}

seam_status plan_run(seam_plan *plan, request call, seam_report *report) {
    if (!plan)
        return REFUSE("plan is NULL");
    adopted room;
    call.on_device = plan->on_device;
    TRY(adopt_request(&call, &room, report));
    TRY(check_request(&call, report));
    TRY(check_against_plan(plan, &call, report));
    if (call.mode != MODE_FACTOR)
        return execute(plan, call, RUN, report);
    plan->factored.order = order_for_factors(&call, plan->order);
    const seam_status status = execute(plan, call, RESERVE | RUN, report);
    plan->is_factored = status == SEAM_OK || status == SEAM_LINES_FAILED;
    return status;
}

static seam_status solve_once(request call, const seam_options *options, seam_report *report) {
    _Alignas(64) char stack[STACK_BYTES];
    adopted room;
    TRY(adopt_request(&call, &room, report));
    seam_plan plan = {.cpu.lent = {stack, sizeof stack}};
    seam_status status = open_plan(&plan, &call, options, NULL, report);
    if (status == SEAM_OK)
        status = execute(&plan, call, RESERVE | RUN, report);
    release_plan(&plan);
    return status;
}

#define REQUEST(how, output) ((request){.problem = problem, .result = (output), .mode = (how)})

seam_status seam_solve(const seam_problem *problem, const seam_result *result,
                       const seam_options *options, seam_report *report) {
    DELIVER(report, solve_once(REQUEST(MODE_SOLVE, result), options, &whole));
}

seam_status seam_reduce(const seam_problem *problem, const seam_result *result,
                        const seam_options *options, seam_report *report) {
    DELIVER(report, solve_once(REQUEST(MODE_REDUCE, result), options, &whole));
}

seam_status seam_plan_create(seam_plan **plan, const seam_problem *problem,
                             const seam_result *result, const seam_options *options,
                             seam_report *report) {
    DELIVER(report, plan_create(plan, REQUEST(MODE_SOLVE, result), options, NULL, &whole));
}

seam_status seam_plan_solve(seam_plan *plan, const seam_problem *problem, const seam_result *result,
                            seam_report *report) {
    DELIVER(report, plan_run(plan, REQUEST(MODE_SOLVE, result), &whole));
}

seam_status seam_plan_factor(seam_plan *plan, const seam_problem *problem, seam_report *report) {
    DELIVER(report, plan_run(plan, REQUEST(MODE_FACTOR, NULL), &whole));
}

seam_status seam_plan_solve_factored(seam_plan *plan, const seam_problem *problem,
                                     const seam_result *result, seam_report *report) {
    DELIVER(report, plan_run(plan, REQUEST(MODE_SOLVE_FACTORED, result), &whole));
}

void seam_plan_destroy(seam_plan *plan) {
    if (plan)
        release_plan(plan);
    free(plan);
}
