/* seam_evolve(). A run is cut into boxes of lines, and each box into legs of steps, so that the
 * caller hears of its progress and no kernel runs for long. The legs depend on the count of nodes
 * alone. */
#include <inttypes.h>
#include <math.h>

#include "../schedule/parts.h"
#include "plan.h"

enum {
    LEG_WORK = 1 << 22, /* nodes times steps, of one line */
    BOX_WORK = 1 << 27, /* the same, for each thread */
    FREEZING_COST = 64, /* of a step, in linear ones */
    FEWEST_STEPS = 8,   /* which are worth a leg's set-up */
    FEWEST_LINES = 32,  /* for each thread */
    /* A GPU that also drives a screen ends any launch that takes a few seconds. Its work items are
     * slow, at up to a microsecond for a node and a stage, and a weak one has few. */
    GPU_LEG_WORK = 1 << 16,
    GPU_THREADS = 2
};

static seam_status check_series(const seam_array *series, const seam_end *end, const char *side,
                                seam_report *report) {
    if (is_given(series) && is_given(&end->value))
        return REFUSE("%s_series is set, and so is %s.value: give one", side, side);
    return SEAM_OK;
}

static seam_status check_history(const seam_evolution *run, seam_report *report) {
    int64_t reach = 0;
    if (run->every < 0)
        return REFUSE("every is %" PRId64 ": it must be positive", run->every);
    const int64_t frames = run->every ? run->steps / run->every : 0;
    if (run->history.data ? run->every == 0 : frames > 0)
        return REFUSE("history and every go together, and only one of them is set");
    if (frames > 1 && (run->history_stride == 0 || !add_reach(&reach, frames, run->history_stride)))
        return REFUSE("history_stride is %" PRId64 ", which cannot lie between %" PRId64 " frames",
                      run->history_stride, frames);
    return SEAM_OK;
}

static seam_status check_evolution(const request *call, seam_report *report) {
    const seam_evolution *run = call->evolution;
    const seam_problem *p = call->problem;
    const double dt = real_from_bits(p->precision, real_bits(p->precision, run->dt));
    if (p->form != SEAM_FORM_INTERFACE)
        return fail(report, SEAM_UNSUPPORTED, "a run in time takes the interface form only");
    if (!(dt > 0) || !isfinite(dt))
        return REFUSE("dt is %g: it must be positive and finite", run->dt);
    if (run->steps < 1 || run->steps > MAX_ELEMENTS)
        return REFUSE("steps is %" PRId64 ": it must be positive, and at most 2^56", run->steps);
    if (run->time_order < 0 || run->time_order > 2)
        return REFUSE("time_order is %d: it must be 1 or 2", run->time_order);
    if (is_given(&p->guess))
        return REFUSE("guess is set, but a run in time starts from initial");
    TRY(check_series(&run->left_series, &p->left, "left", report));
    TRY(check_series(&run->right_series, &p->right, "right", report));
    for (const field *what = evolution_fields; what < evolution_fields + EVOLUTION_FIELDS; what++) {
        const int of_ice =
            what->array == OUT_FROZEN || (what->array >= LATENT && what->array <= FROZEN);
        if (of_ice && !run->freezing && is_given(array_in(run, what)))
            return REFUSE("%s is set, but freezing is not", what->name);
    }
    if (count_lines(p) == 0)
        return SEAM_OK;
    if (run->freezing && !run->frozen.data)
        return REFUSE("freezing is set, but frozen has no data");
    if (p->f.data && p->f.data == call->result->u.data && p->f.offset == call->result->u.offset)
        return REFUSE("u is f, which a run in time needs to its end");
    return check_history(run, report);
}

static i64 step_cost(const request *call) {
    return most(least(call->problem->nodes, MAX_NODES), 1) *
           (call->evolution->freezing ? FREEZING_COST : 1);
}

static timing first_leg(const request *call) {
    const seam_evolution *run = call->evolution;
    return (timing){.dt = real_bits(call->problem->precision, run->dt),
                    .every = run->history.data ? run->every : 0,
                    .frame_stride = run->history_stride,
                    .steps = (i32)least(run->steps, most(LEG_WORK / step_cost(call), FEWEST_STEPS)),
                    .order = run->time_order ? run->time_order
                             : run->freezing ? 1
                                             : 2,
                    .freezes = run->freezing != 0};
}

static void move_to_step(job *leg, i64 step, i64 steps) {
    batch *b = &leg->b;
    b->time.first_step = step;
    b->time.resumes = step > 0;
    b->time.steps = (i32)least(b->time.steps, steps - step);
    for (view *v = b->views + END_VALUE; v <= b->views + END_VALUE + RIGHT; v++)
        v->offset += v->given == PER_STEP ? step * v->stride : 0;
    if (b->time.every) {
        b->time.since = step % b->time.every;
        b->views[OUT_HISTORY].offset += step / b->time.every * b->time.frame_stride;
    }
}

typedef struct course {
    engine *runner;
    const seam_evolution *run;
    double done, whole; /* in steps of one line */
} course;

/* A line that has failed does so again in each later leg, but only the first leg knows why. */
static seam_status run_box(course *all, const job *box, failures *found, seam_report *report) {
    const seam_evolution *run = all->run;
    for (i64 step = 0; step < run->steps; step += box->b.time.steps) {
        job leg = *box;
        failures latest = {0};
        move_to_step(&leg, step, run->steps);
        TRY(all->runner->calls->arrange(all->runner, &leg, 1, report));
        TRY(all->runner->calls->run(all->runner, &leg, &latest, report));
        if (latest.count > 0 && latest.status == FAULT_NOT_FINITE && latest.blamed < ARRAYS &&
            leg.b.views[latest.blamed].given == PER_STEP)
            latest.entry = (i32)least(most(latest.entry, 0) + step, INT32_MAX);
        *found = joined_failures(*found, latest);
        found->count = latest.count;
        all->done += (double)line_count(&leg.b) * leg.b.time.steps;
        if (run->progress && run->progress(run->context, all->done / all->whole))
            return fail(report, SEAM_INTERRUPTED, "the run was interrupted");
    }
    return SEAM_OK;
}

static seam_status run_boxes(seam_plan *plan, const request *call, seam_report *report) {
    job *j = &plan->latest;
    const int on_cpu = plan->options.backend == SEAM_BACKEND_CPU, on_gpu = !on_cpu && j->lanes == 1;
    const i64 threads = on_cpu ? plan->cpu.threads : on_gpu ? GPU_THREADS : 1;
    if (on_gpu)
        j->b.time.steps = (i32)least(j->b.time.steps, most(GPU_LEG_WORK / step_cost(call), 1));
    course all = {plan->runner, call->evolution, 0,
                  (double)line_count(&j->b) * (double)call->evolution->steps};
    i64 extent[LINE_AXES], index[LINE_AXES] = {0};
    failures found = {0};
    j->b.time.most_iterations = plan->options.max_cycles
                                    ? plan->options.max_cycles
                                    : (i32)least(100 + 2 * (i64)j->b.nodes * j->b.nodes, INT32_MAX);
    fit_box(j,
            threads * ceiling(BOX_WORK / step_cost(call) / j->b.time.steps + 1, FEWEST_LINES) *
                FEWEST_LINES,
            LINE_AXES, extent);
    do {
        job box = *j;
        failures in_box = {0};
        const i64 number = narrow_to_box(&box, index, extent);
        TRY(run_box(&all, &box, &in_box, report));
        in_box.line += number;
        found = joined_failures(found, in_box);
    } while (next_box(index, extent, j->size, j->b.tiles.axes));
    report->scheme = j->b.scheme;
    return found.count ? explain_failures(&found, j, call->problem, report) : SEAM_OK;
}

static seam_status evolve(request call, const seam_options *options, seam_report *report) {
    adopted room;
    seam_evolution run;
    TRY(adopt_request(&call, &room, report));
    call.evolution = adopt_struct(call.evolution, &run, sizeof run,
                                  FIRST_SIZE(seam_evolution, context), "evolution", report);
    if (!call.evolution)
        return SEAM_BAD_ARGUMENT;
    seam_problem problem = *call.problem;
    if (!problem.periodic && problem.left.kind == SEAM_END_DEFAULT)
        problem.left.kind = SEAM_END_NEUMANN;
    if (!problem.periodic && problem.right.kind == SEAM_END_DEFAULT)
        problem.right.kind = SEAM_END_NEUMANN;
    call.problem = &problem;
    TRY(check_shape(&problem, report));
    TRY(check_evolution(&call, report));
    const timing time = first_leg(&call);
    seam_plan *plan = NULL;
    call.time = &time;
    TRY(plan_create(&plan, call, options, NULL, report));
    const seam_status status = count_lines(&problem) > 0 ? run_boxes(plan, &call, report) : SEAM_OK;
    seam_plan_destroy(plan);
    return status;
}

seam_status seam_evolve(const seam_problem *problem, const seam_evolution *evolution,
                        const seam_result *result, const seam_options *options,
                        seam_report *report) {
    const request call = {
        .problem = problem, .result = result, .task = EVOLVE, .evolution = evolution};
    DELIVER(report, evolve(call, options, &whole));
}
