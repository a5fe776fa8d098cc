/* The public solves: check, bind, and hand the batch to a back end. */
#include "plan.h"

#include <stdlib.h>
#include <string.h>

#include "../base/team.h"
#include "../schedule/layout.h"

seam_status adopt_request(request *call, adopted *room, seam_report *report) {
    call->problem = adopt_struct(call->problem, &room->problem, sizeof room->problem,
                                 FIRST_SIZE(seam_problem, guess), "problem", report);
    if (!call->problem)
        return SEAM_BAD_ARGUMENT;
    if (call->task == FACTOR)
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
    if (plan->cycles) {
        block_free(&plan->cycles->steps);
        block_free(&plan->cycles->coarse);
    }
    free(plan->cycles);
}

static int is_per_node(const seam_array *array) {
    return array->data && array->stride != 0 && !array->per_layer;
}

/* Fills in a plan that is zero up to its factors. */
static seam_status open_plan(seam_plan *plan, const request *call, const seam_options *options,
                             const device_site *site, seam_report *report) {
    const seam_problem *p = call->problem;
    TRY(check_request(call, report));
    TRY(resolve_options(options, p, &plan->options, report));
    usable_threads(0);
    plan->form = p->form;
    plan->precision = p->precision;
    plan->nodes = p->nodes;
    plan->line_axes = line_axes(p);
    memcpy(plan->lines, p->lines, sizeof plan->lines);
    plan->on_device = site != NULL;
    plan->relaxes = call->terms > 0;
    plan->has_nodal_source = is_per_node(&p->f);
    plan->u.stride = call->result->u.stride;
    memcpy(plan->u.line_stride, call->result->u.line_stride, sizeof call->result->u.line_stride);
    if (plan->options.method != SEAM_METHOD_DIRECT) {
        if (call->task != SOLVE)
            return fail(report, SEAM_UNSUPPORTED, "%s takes the direct method only",
                        call->task == REDUCE   ? "seam_reduce"
                        : call->task == EVOLVE ? "a run in time"
                                               : "a gradient");
        plan->cycles = new_object(sizeof *plan->cycles, "the grids", report);
        if (!plan->cycles)
            return SEAM_NO_MEMORY;
    }
    /* A solve reads each input once, so moving host arrays to a device costs more than solving
     * them where they are. */
    if (plan->options.backend == SEAM_BACKEND_AUTO)
        plan->options.backend = site ? SEAM_BACKEND_OPENCL : SEAM_BACKEND_CPU;
    if (plan->options.backend == SEAM_BACKEND_OPENCL && call->seed)
        return fail(report, SEAM_UNSUPPORTED,
                    "a gradient runs on the CPU, and not on an OpenCL device");
    if (plan->options.backend == SEAM_BACKEND_OPENCL)
        return opencl_open(&plan->runner, &plan->options, site, real_precision(p->precision),
                           count_lines(p) <= 1 && p->nodes >= LONG_LINE, plan->cpu.lasting, report);
    if (site)
        return REFUSE("backend is the CPU, but the arrays are on a device");
    TRY(cpu_open(&plan->cpu, &plan->options, real_precision(p->precision), p->nodes, count_lines(p),
                 report));
    plan->runner = &plan->cpu.base;
    return SEAM_OK;
}

/* Makes the call the plan's latest job. */
static seam_status make_job(seam_plan *plan, request call, int growing, seam_report *report) {
    const batch *factored = call.task == SOLVE_FACTORED ? &plan->factored : NULL;
    job *j = &plan->latest;
    call.task = plan->cycles ? ITERATE : call.task;
    bind_arrays(j, &call);
    j->lanes = plan->runner->lanes;
    j->relaxes = plan->relaxes;
    if (call.task == FACTOR || call.seed)
        plan->order = choose_order(j, call.seed ? j->b.views + SEED : &plan->u);
    else if (!factored && call.terms == 0)
        merge_axes(j);
    const line_order order = factored || call.task == FACTOR || call.seed
                                 ? plan->order
                                 : choose_order(j, j->b.views + OUT_U);
    apply_order(j, &order);
    if (factored)
        adopt_factors(j, factored);
    TRY(choose_maker(j, &call, &plan->options, factored, report));
    if (plan->cycles)
        TRY(plan_cycles(plan->cycles, j, &plan->options, report));
    return plan->runner->calls->arrange(plan->runner, j, growing, report);
}

static void describe_run(const seam_plan *plan, seam_report *report) {
    report->method = plan->options.method;
    report->backend = plan->options.backend;
}

static seam_status run_job(seam_plan *plan, const seam_problem *problem, seam_report *report) {
    const job *j = &plan->latest;
    failures found = {0};
    report->scheme = j->b.task == FACTOR ? SEAM_SCHEME_AUTO : j->b.scheme;
    TRY(plan->runner->calls->run(plan->runner, j, &found, report));
    if (found.count == 0)
        return SEAM_OK;
    /* A matrix that fails to factor does so for every line that shares it. */
    if (j->b.task == FACTOR) {
        const i64 copies = j->b.one_matrix ? j->b.tiles.size[0] : 1;
        found.count = found.count / copies * (count_lines(problem) / (line_count(&j->b) / copies));
    }
    return explain_failures(&found, j, problem, report);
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
    made->cpu.lasting = 1;
    seam_status status = open_plan(made, &call, options, site, report);
    describe_run(made, report);
    made->last.task = -1;
    if (status == SEAM_OK && count_lines(call.problem) > 0)
        status = make_job(made, call, 1, report);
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
    if (plan->cycles && call->task != SOLVE)
        return fail(report, SEAM_UNSUPPORTED, "only the direct method has factors to keep");
    if (plan->cycles)
        TRY(check_method(&plan->options, p, report));
    if (call->task != SOLVE_FACTORED)
        return SEAM_OK;
    if (!plan->is_factored)
        return REFUSE("the plan has no factors: call seam_plan_factor");
    const batch *was = &plan->factored;
    const int same = p->max_interfaces == was->interfaces && !p->periodic == !was->periodic &&
                     end_kind(p, &p->left) == was->ends[LEFT] &&
                     end_kind(p, &p->right) == was->ends[RIGHT];
    if (!same && count_lines(p) > 0)
        return REFUSE("max_interfaces, periodic or an end's kind is not what was factored");
    return SEAM_OK;
}

static seam_status factor(seam_plan *plan, request call, seam_report *report) {
    if (is_given(&call.problem->f))
        plan->has_nodal_source = is_per_node(&call.problem->f);
    call.expects_nodal_source = plan->has_nodal_source;
    seam_status status = make_job(plan, call, 1, report);
    if (status == SEAM_OK)
        status = run_job(plan, call.problem, report);
    plan->factored = plan->latest.b;
    plan->is_factored = status == SEAM_OK || status == SEAM_LINES_FAILED;
    return status;
}

static __attribute__((noinline)) seam_status run_anew(seam_plan *plan, request call,
                                                      seam_report *report) {
    plan->last.task = -1;
    TRY(check_request(&call, report));
    TRY(check_against_plan(plan, &call, report));
    if (count_lines(call.problem) == 0) {
        plan->is_factored |= call.task == FACTOR;
        return SEAM_OK;
    }
    if (call.task == FACTOR)
        return factor(plan, call, report);
    TRY(make_job(plan, call, 0, report));
    if (call.slab_stop > call.slab_first) {
        job *j = &plan->latest;
        j->first_tile = j->tiles / j->size[1] * call.slab_first;
        j->tiles = j->tiles / j->size[1] * (call.slab_stop - call.slab_first);
    }
    remember_call(&plan->last, &call, &plan->latest);
    return run_job(plan, call.problem, report);
}

static inline __attribute__((always_inline)) seam_status run_on_plan(seam_plan *plan, request call,
                                                                     seam_report *report) {
    adopted room;
    if (!plan)
        return REFUSE("plan is NULL");
    call.on_device = plan->on_device;
    describe_run(plan, report);
    if (!call.problem || call.problem->size != sizeof room.problem || !call.result ||
        call.result->size != sizeof room.result)
        TRY(adopt_request(&call, &room, report));
    if (repeat_call(&plan->last, &call, &plan->latest))
        return run_job(plan, call.problem, report);
    return run_anew(plan, call, report);
}

seam_status plan_run(seam_plan *plan, request call, seam_report *report) {
    return run_on_plan(plan, call, report);
}

static seam_status solve_on(seam_plan *plan, request call, const seam_options *options,
                            seam_report *report) {
    const seam_status status = open_plan(plan, &call, options, NULL, report);
    describe_run(plan, report);
    if (status != SEAM_OK || count_lines(call.problem) == 0)
        return status;
    TRY(make_job(plan, call, 1, report));
    return run_job(plan, call.problem, report);
}

/* The plan is too large for a small stack. It takes the start of a borrowed block, and its
 * workspace the rest. */
static seam_status solve_once(request call, const seam_options *options, seam_report *report) {
    enum { PLAN_BYTES = 32 << 10 };
    _Static_assert(sizeof(seam_plan) <= PLAN_BYTES, "a plan has outgrown its place");
    adopted room;
    TRY(adopt_request(&call, &room, report));
    const block borrowed = borrow_block();
    seam_plan *plan = borrowed.data ? borrowed.data : new_object(sizeof *plan, "a plan", report);
    if (!plan)
        return SEAM_NO_MEMORY;
    memset(plan, 0, offsetof(seam_plan, factored));
    if (borrowed.data)
        plan->cpu.lent = (block){(char *)borrowed.data + PLAN_BYTES, borrowed.bytes - PLAN_BYTES};
    const seam_status status = solve_on(plan, call, options, report);
    release_plan(plan);
    return_block(borrowed);
    if (!borrowed.data)
        free(plan);
    return status;
}

#define REQUEST(how, output) ((request){.problem = problem, .result = (output), .task = (how)})

seam_status seam_solve(const seam_problem *problem, const seam_result *result,
                       const seam_options *options, seam_report *report) {
    DELIVER(report, solve_once(REQUEST(SOLVE, result), options, &whole));
}

seam_status seam_reduce(const seam_problem *problem, const seam_result *result,
                        const seam_options *options, seam_report *report) {
    DELIVER(report, solve_once(REQUEST(REDUCE, result), options, &whole));
}

seam_status seam_plan_create(seam_plan **plan, const seam_problem *problem,
                             const seam_result *result, const seam_options *options,
                             seam_report *report) {
    DELIVER(report, plan_create(plan, REQUEST(SOLVE, result), options, NULL, &whole));
}

seam_status seam_plan_solve(seam_plan *plan, const seam_problem *problem, const seam_result *result,
                            seam_report *report) {
    DELIVER(report, run_on_plan(plan, REQUEST(SOLVE, result), &whole));
}

seam_status seam_plan_factor(seam_plan *plan, const seam_problem *problem, seam_report *report) {
    DELIVER(report, plan_run(plan, REQUEST(FACTOR, NULL), &whole));
}

seam_status seam_plan_solve_factored(seam_plan *plan, const seam_problem *problem,
                                     const seam_result *result, seam_report *report) {
    DELIVER(report, run_on_plan(plan, REQUEST(SOLVE_FACTORED, result), &whole));
}

void seam_plan_destroy(seam_plan *plan) {
    if (plan)
        release_plan(plan);
    free(plan);
}
