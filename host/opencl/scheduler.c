/* The host scheduler. It cuts a batch into chunks and keeps two of them in flight.
 *
 * A chunk's work is queued a leg at a time. A leg ends where the device needs the host: to solve
 * the coarsest grids, to drop the lines that have converged, or to take the results. While the host
 * attends to one chunk, the other's leg is running. */
#include <math.h>
#include <string.h>

#include "engine.h"

enum {
    SWEEPS_A_LEG = 64, /* with no coarse grid, iterations between looks at the verdicts */
    ROWS_AN_ITEM = 512 /* on a CPU device, where a work item is costly */
};

typedef struct scheduler {
    opencl_engine *e;
    const batch *b;
    faults *found;
    seam_report *report;
    double host_began, host_ended; /* the latest coarse solve */
} scheduler;

static seam_status end_leg(opencl_engine *e, slot *s, int state, seam_report *report) {
    s->state = state;
    CL_TRY(EnqueueMarkerWithWaitList, e->queue, 0, NULL, &s->ready);
    CL_TRY(Flush, e->queue);
    return SEAM_OK;
}

static seam_status ask_for_states(opencl_engine *e, slot *s, int state, seam_report *report) {
    const cl_int iterating = state == AWAITS_VERDICT;
    if (!e->fused_items)
        TRY(LAUNCH(e, s, KERNEL_READ_STATES, &s->staged.work, s->part.lines,
                   BUFFER(s->states.device.buffer), ARGUMENT(iterating)));
    TRY(fetch_bytes(e, &s->states, 0, s->part.lines * (i64)sizeof(line_state), report));
    return end_leg(e, s, state, report);
}

static seam_status ask_for_results(opencl_engine *e, slot *s, seam_report *report) {
    TRY(e->fused_items ? solve_fused(e, s, report) : stage_outputs(e, s, report));
    if (!e->on_device)
        TRY(fetch_bytes(e, &s->arrays, s->results_at, s->results_bytes, report));
    s->state = IDLE;
    const int waits = e->waits || s->staged.iteration;
    return waits ? ask_for_states(e, s, AWAITS_RESULTS, report) : SEAM_OK;
}

/* Lists the packs that go on, which are all of them if there are no states yet. */
static seam_status list_live(opencl_engine *e, slot *s, const line_state *states,
                             seam_report *report) {
    cl_int *live = s->live.host.data;
    s->part.packs = 0;
    for (i64 line = 0; line < s->part.lines; line++) {
        const cl_int pack = (cl_int)(line / e->base.lanes);
        if ((!states || states[line].live) &&
            (s->part.packs == 0 || live[s->part.packs - 1] != pack))
            live[s->part.packs++] = pack;
    }
    return send_bytes(e, &s->live, 0, s->part.packs * (i64)sizeof *live, report);
}

static i64 exchanged_bytes(const opencl_engine *e, const slot *s) {
    return s->part.packs * e->base.lanes * coarsest_grid(&s->staged)->rows *
           real_bytes(e->base.precision);
}

static seam_status exchange(opencl_engine *e, slot *s, cl_int returning, seam_report *report) {
    const job *grid = coarsest_grid(&s->staged);
    const i64 bytes = exchanged_bytes(e, s);
    if (returning)
        TRY(send_bytes(e, &s->coarsest, (EXCHANGED - 1) * bytes, bytes, report));
    TRY(LAUNCH(e, s, KERNEL_EXCHANGE, grid, s->part.packs * grid->rows,
               BUFFER(s->live.device.buffer), BUFFER(s->coarsest.device.buffer),
               ARGUMENT(returning)));
    return returning ? SEAM_OK : fetch_bytes(e, &s->coarsest, 0, EXCHANGED * bytes, report);
}

static seam_status launch_step(opencl_engine *e, slot *s, const cycle_step *next,
                               seam_report *report) {
    const cycle_program *plan = s->staged.iteration;
    const cl_int run =
        e->shared->info.is_cpu && next->kind != STEP_norms && e->base.lanes > 1 ? ROWS_AN_ITEM : 1;
    return LAUNCH(e, s, next->kind, plan->grids + next->fine,
                  s->part.packs * ceiling(next->count, run), ARGUMENT(plan->grids[next->coarse]),
                  ARGUMENT(plan->options), ARGUMENT(*next), BUFFER(s->live.device.buffer),
                  ARGUMENT(run));
}

/* Queues the steps from s->next_step to the end of their leg. */
static seam_status queue_steps(opencl_engine *e, slot *s, seam_report *report) {
    const cycle_program *plan = s->staged.iteration;
    for (int cycles = 0; s->next_step < plan->count;) {
        const cycle_step *next = plan->steps + s->next_step++;
        if (next->kind == STEP_SOLVE_COARSEST) {
            TRY(exchange(e, s, 0, report));
            return end_leg(e, s, AWAITS_COARSEST, report);
        }
        TRY(launch_step(e, s, next, report));
        if (next->kind != STEP_judge)
            continue;
        s->next_step = plan->repeat;
        if (plan->levels > 1 || ++cycles == SWEEPS_A_LEG)
            return ask_for_states(e, s, AWAITS_VERDICT, report);
    }
    return ask_for_results(e, s, report);
}

static void place_chunk(const opencl_engine *e, slot *s, const batch *b, i64 number) {
    const i64 per_period = ceiling(b->period, e->most_lines), within = number % per_period;
    const i64 packs = e->most_lines / e->base.lanes, rows = scratch_rows(b);
    const int stored = b->mode == MODE_FACTOR || b->mode == MODE_SOLVE_FACTORED;
    const int across = e->base.lanes == 1;
    s->staged = *b;
    s->first_line = number / per_period * b->period + within * e->most_lines;
    s->part = (chunk){.shape = b->shape,
                      .first_line = s->first_line,
                      .lines = least(e->most_lines, b->period - within * e->most_lines),
                      .stride = across ? packs : 1,
                      .matrix_pitch = across   ? 1
                                      : stored ? pack_rows(b->work.matrix_rows)
                                               : rows,
                      .source_pitch = across ? 1 : rows};
    s->part.source_start = stored ? 0 : b->work.matrix_rows * s->part.stride;
    /* A matrix that all lines share is one pack, or with a line for each item one whole chunk. */
    const int fills = b->one_matrix && b->mode == MODE_FACTOR && across;
    if (stored && b->one_matrix && !across)
        s->part.matrix_pitch = 0;
    s->part.packs = fills ? packs : ceiling(s->part.lines, e->base.lanes);
    s->matrices = s->workspace.buffer;
    if (stored)
        s->matrices = ((const device_block *)e->factors.data)[b->one_matrix ? 0 : within].buffer;
}

static seam_status begin_chunk(opencl_engine *e, slot *s, const batch *b, i64 number,
                               seam_report *report) {
    place_chunk(e, s, b, number);
    if (!e->on_device) {
        gather_chunk(e, s, b);
        TRY(send_bytes(e, &s->arrays, 0, s->results_at, report));
    }
    if (e->fused_items)
        return ask_for_results(e, s, report);
    TRY(stage_inputs(e, s, report));
    if (!b->iteration) {
        TRY(launch(e, s, KERNEL_DIRECT + b->mode, &b->work, s->part.packs, NULL, 0, report));
        return ask_for_results(e, s, report);
    }
    s->next_step = 0;
    TRY(list_live(e, s, NULL, report));
    return queue_steps(e, s, report);
}

static void release_events(slot *s) {
    if (s->started)
        seam_cl.ReleaseEvent(s->started);
    if (s->ready)
        seam_cl.ReleaseEvent(s->ready);
    s->started = s->ready = NULL;
}

/* The device stamps a command as it is queued, which ties its clock to the host's. */
static seam_status time_leg(const scheduler *sc, const slot *s, seam_report *report) {
    cl_ulong queued = 0, start = 0, end = 0;
    CL_TRY(GetEventProfilingInfo, s->started, CL_PROFILING_COMMAND_QUEUED, sizeof queued, &queued,
           NULL);
    CL_TRY(GetEventProfilingInfo, s->started, CL_PROFILING_COMMAND_START, sizeof start, &start,
           NULL);
    CL_TRY(GetEventProfilingInfo, s->ready, CL_PROFILING_COMMAND_END, sizeof end, &end, NULL);
    const double began = s->queued_at + 1e-9 * (double)(cl_long)(start - queued);
    const double ended = s->queued_at + 1e-9 * (double)(cl_long)(end - queued);
    report->device_seconds += fmax(0, ended - began);
    report->overlap_seconds += fmax(0, fmin(ended, sc->host_ended) - fmax(began, sc->host_began));
    return SEAM_OK;
}

static seam_status solve_coarsest(scheduler *sc, slot *s, seam_report *report) {
    opencl_engine *e = sc->e;
    batch coarse;
    /* A line that fails here has failed on the device already, or will be judged to diverge. */
    faults ignored = {0};
    seam_report unused;
    report_begin(&unused);
    sc->host_began = host_clock();
    describe_coarsest(e, coarsest_grid(sc->b), s->coarsest.host.data, s->part.packs * e->base.lanes,
                      &coarse);
    if (run_tiles(&e->coarse_solver, e->coarse_solver.kernel, &coarse, &ignored, &unused) !=
        SEAM_OK)
        return outgrown(report);
    sc->host_ended = host_clock();
    report->host_seconds += sc->host_ended - sc->host_began;
    report->isa = unused.isa;
    report->threads = unused.threads;
    return exchange(e, s, 1, report);
}

static double real_from_bits(int precision, i64 bits) {
    const i32 low = (i32)bits;
    float single = 0;
    double whole = 0;
    memcpy(&single, &low, sizeof single);
    memcpy(&whole, &bits, sizeof whole);
    return precision == SEAM_F32 ? single : whole;
}

static void take_results(const scheduler *sc, slot *s) {
    const line_state *states = s->states.host.data;
    for (i64 l = 0; l < s->part.lines; l++) {
        if (states[l].code == 0)
            continue;
        const faults one = {1,
                            line_offset(&sc->b->number, &sc->b->shape, s->first_line + l),
                            states[l].code,
                            states[l].entry,
                            states[l].start,
                            real_from_bits(sc->e->base.precision, states[l].value)};
        add_faults(sc->found, &one);
    }
    if (!sc->e->on_device)
        scatter_chunk(sc->e, s, sc->b);
    s->state = IDLE;
}

/* Waits for a chunk's leg, does the host's part, and queues the next leg. */
static seam_status attend(scheduler *sc, slot *s, seam_report *report) {
    opencl_engine *e = sc->e;
    CL_TRY(WaitForEvents, 1, &s->ready);
    if (s->started)
        TRY(time_leg(sc, s, report));
    release_events(s);
    if (s->state == AWAITS_RESULTS) {
        take_results(sc, s);
        return SEAM_OK;
    }
    if (s->state == AWAITS_COARSEST)
        TRY(solve_coarsest(sc, s, report));
    else
        TRY(list_live(e, s, s->states.host.data, report));
    if (s->part.packs == 0) {
        s->next_step = sc->b->iteration->finish;
        TRY(list_live(e, s, NULL, report));
    }
    return queue_steps(e, s, report);
}

static seam_status run_chunks(scheduler *sc, seam_report *report) {
    opencl_engine *e = sc->e;
    const i64 chunks = ceiling(sc->b->period, e->most_lines) * (sc->b->shape.lines / sc->b->period);
    const int slots = e->two_slots ? SLOTS : 1;
    report->chunks = (int32_t)least(chunks, INT32_MAX);
    for (i64 next = 0, busy = 1; next < chunks || busy;) {
        busy = 0;
        for (slot *s = e->slots; s < e->slots + slots; s++) {
            if (s->state != IDLE)
                TRY(attend(sc, s, report));
            if (s->state == IDLE && next < chunks)
                TRY(begin_chunk(e, s, sc->b, next++, report));
            busy |= s->state != IDLE;
        }
    }
    CL_TRY(Flush, e->queue);
    return SEAM_OK;
}

seam_status schedule_chunks(opencl_engine *e, const batch *b, faults *found, seam_report *report) {
    scheduler sc = {e, b, found, report, 0, 0};
    const seam_status status = run_chunks(&sc, report);
    if (status != SEAM_OK)
        seam_cl.Finish(e->queue); /* transfers may still be using the host's blocks */
    for (slot *s = e->slots; s < e->slots + SLOTS; s++) {
        release_events(s);
        s->state = IDLE;
    }
    return status;
}
