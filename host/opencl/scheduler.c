/* The host scheduler. It cuts a batch into chunks and keeps two of them in flight.
 *
 * A chunk's work is queued a leg at a time. A leg ends where the device needs the host: to solve
 * the coarsest grids, to send for the line system, or to take the results. While the host attends
 * to one chunk, the other's leg is running. */
#include <math.h>

#include "engine.h"

typedef struct scheduler {
    opencl_engine *e;
    const job *j;
    failures *found;
    double host_began, host_ended; /* the latest coarse solve */
} scheduler;

static seam_status end_leg(opencl_engine *e, slot *s, int state, seam_report *report) {
    s->state = state;
    TRY(fetch_bytes(e, s, &s->outcomes, 0, s->part.workers * (i64)sizeof(outcome), report));
    CL_TRY(EnqueueMarkerWithWaitList, s->queue, 0, NULL, &s->ready);
    CL_TRY(Flush, s->queue);
    return SEAM_OK;
}

static seam_status ask_for_results(opencl_engine *e, slot *s, int state, seam_report *report) {
    if (!e->on_device)
        TRY(fetch_bytes(e, s, &s->arrays, s->results_at, s->results_bytes, report));
    return end_leg(e, s, state, report);
}

static seam_status continue_cycles(opencl_engine *e, slot *s, seam_report *report) {
    TRY(queue_leg(e, s, report));
    TRY(fetch_bytes(e, s, &s->coarsest, 0, coarsest_bytes(&s->part, s->part.tiles, CELL_VALUES),
                    report));
    return end_leg(e, s, AWAITS_LEG, report);
}

static seam_status begin_chunk(opencl_engine *e, slot *s, const job *j, const i64 *extent,
                               seam_report *report) {
    place_chunk(e, s, j, extent);
    if (!e->on_device) {
        gather_chunk(e, s, j);
        TRY(send_bytes(e, s, &s->arrays, 0, s->results_at + j->b.time.resumes * s->results_bytes,
                       report));
    }
    TRY(send_batch(e, s, report));
    s->next_step = 0;
    if (j->iteration) {
        s->leg_kernel = leg_kernel(e, j);
        return continue_cycles(e, s, report);
    }
    TRY(j->b.task == EVOLVE ? queue_run(e, s, report) : queue_direct(e, s, report));
    return e->waits ? ask_for_results(e, s, AWAITS_TILES, report) : SEAM_OK;
}

static void release_events(slot *s) {
    if (s->started)
        seam_cl.ReleaseEvent(s->started);
    if (s->ready)
        seam_cl.ReleaseEvent(s->ready);
    s->started = s->ready = NULL;
}

static int read_stamp(cl_event event, cl_uint which, cl_ulong *stamp) {
    return seam_cl.GetEventProfilingInfo(event, which, sizeof *stamp, stamp, NULL) == CL_SUCCESS;
}

/* The device stamps a command as it is queued, which ties its clock to the host's. A driver need
 * not stamp a marker, and the times are then left out. */
static void time_leg(const scheduler *sc, const slot *s, seam_report *report) {
    cl_ulong queued = 0, start = 0, end = 0;
    if (!read_stamp(s->started, CL_PROFILING_COMMAND_QUEUED, &queued) ||
        !read_stamp(s->started, CL_PROFILING_COMMAND_START, &start) ||
        !read_stamp(s->ready, CL_PROFILING_COMMAND_END, &end) || end < start)
        return;
    const double began = s->queued_at + 1e-9 * (double)(cl_long)(start - queued);
    const double ended = s->queued_at + 1e-9 * (double)(cl_long)(end - queued);
    report->device_seconds += fmax(0, ended - began);
    report->overlap_seconds += fmax(0, fmin(ended, sc->host_ended) - fmax(began, sc->host_began));
}

static seam_status solve_coarsest(scheduler *sc, slot *s, seam_report *report) {
    opencl_engine *e = sc->e;
    job coarse;
    /* A line that fails here has failed on the device already, or will be judged to diverge. */
    failures ignored = {0};
    sc->host_began = host_clock();
    TRY(arrange_coarsest(e, sc->j, s->coarsest.host.data, s->part.tiles, &coarse, 0, report));
    run_tiles(&e->coarse_solver, &coarse, &ignored, report);
    sc->host_ended = host_clock();
    report->host_seconds += sc->host_ended - sc->host_began;
    report->isa = e->coarse_solver.isa;
    return send_bytes(e, s, &s->coarsest, coarsest_bytes(sc->j, s->part.tiles, CELL_VALUES),
                      coarsest_bytes(sc->j, s->part.tiles, 1), report);
}

static outcome joined_outcomes(const slot *s) {
    const outcome *each = s->outcomes.host.data;
    outcome all = {.finished = 1};
    for (int worker = 0; worker < s->part.workers; worker++) {
        all.found = joined_failures(all.found, each[worker].found);
        all.finished &= !s->part.iteration || each[worker].finished;
    }
    all.found.line += s->first_number;
    return all;
}

/* Waits for a chunk's leg, does the host's part, and queues the next leg. */
static seam_status attend(scheduler *sc, slot *s, seam_report *report) {
    opencl_engine *e = sc->e;
    CL_TRY(WaitForEvents, 1, &s->ready);
    if (s->started)
        time_leg(sc, s, report);
    release_events(s);
    const outcome all = joined_outcomes(s);
    if (sc->j->iteration && all.found.deferred) {
        s->leg_kernel = KERNEL_run_leg;
        s->next_step = 0;
        return continue_cycles(e, s, report);
    }
    if (sc->j->iteration && !all.finished) {
        if (sc->j->iteration->program.levels > 1)
            TRY(solve_coarsest(sc, s, report));
        return continue_cycles(e, s, report);
    }
    if (all.found.deferred)
        TRY(queue_system(e, s, report));
    e->plain_factors &= sc->j->b.task != FACTOR || !all.found.deferred;
    if (all.found.deferred || (s->state == AWAITS_LEG && !e->on_device))
        return ask_for_results(e, s, AWAITS_RESULTS, report);
    *sc->found = joined_failures(*sc->found, all.found);
    if (!e->on_device)
        scatter_chunk(e, s, sc->j);
    s->state = IDLE;
    return SEAM_OK;
}

static seam_status run_chunks(scheduler *sc, seam_report *report) {
    opencl_engine *e = sc->e;
    const tiling *lines = &sc->j->b.tiles;
    i64 extent[LINE_AXES], index[LINE_AXES] = {0};
    find_extent(e, sc->j, extent);
    if (sc->j->iteration)
        TRY(send_cycles(e, sc->j->iteration, report));
    for (int more = 1, busy = 1; more || busy;) {
        busy = 0;
        for (slot *s = e->slots; s < e->slots + 1 + e->two_slots; s++) {
            if (s->state != IDLE)
                TRY(attend(sc, s, report));
            if (s->state == IDLE && more) {
                memcpy(s->index, index, sizeof index);
                TRY(begin_chunk(e, s, sc->j, extent, report));
                report->chunks += report->chunks < INT32_MAX;
                more = next_box(index, extent, lines->size, lines->axes);
            }
            busy |= s->state != IDLE;
        }
    }
    CL_TRY(Flush, e->slots->queue);
    return SEAM_OK;
}

seam_status schedule_chunks(opencl_engine *e, const job *j, failures *found, seam_report *report) {
    scheduler sc = {e, j, found, 0, 0};
    report->chunks = 0;
    e->plain_factors = j->b.task == FACTOR ? e->waits : e->plain_factors;
    const seam_status status = run_chunks(&sc, report);
    for (slot *s = e->slots; s <= e->slots + e->two_slots; s++) {
        if (status != SEAM_OK)
            seam_cl.Finish(s->queue); /* transfers may still be using the host's blocks */
        release_events(s);
        s->state = IDLE;
        s->is_sent &= status == SEAM_OK;
    }
    return status;
}
