/* Times one row. Each round runs Seamline and then every peer, so that a ratio sees the same noise
 * on both its sides. */
#include <float.h>
#include <math.h>

#include <median.h>

#include "bench.h"

#define SHORTEST_TIMING 0.01 /* seconds; quicker calls are repeated */

typedef struct trial {
    workload w;
    seam_problem problem;
    seam_result result;
    seam_plan *plan;
    resident *device;
    bool factored;
} trial;

static seam_status open_trial(trial *t, const setting *s, seam_report *report) {
    static const int methods[] = {SEAM_METHOD_AUTO, SEAM_METHOD_DIRECT, SEAM_METHOD_MULTIGRID,
                                  SEAM_METHOD_MULTIGRID, SEAM_METHOD_JACOBI};
    const seam_options options = {.size = sizeof options,
                                  .method = methods[s->is[METHOD]],
                                  .smoother = s->is[METHOD] == GAUSS_SEIDEL,
                                  /* It is slow where an interface lies just past a coarse node. */
                                  .max_cycles = s->is[METHOD] == GAUSS_SEIDEL ? 2000 : 0,
                                  .backend = s->is[BACKEND] == RESIDENT ? SEAM_BACKEND_OPENCL
                                                                        : (int32_t)s->is[BACKEND],
                                  .threads = (int32_t)s->is[THREADS]};
    t->problem = t->w.problem;
    t->result = t->w.result;
    t->factored = s->is[FACTORED] != 0;
    const seam_status status =
        s->is[BACKEND] == RESIDENT
            ? open_resident(&t->device, &t->w, &options, &t->plan, &t->problem, &t->result, report)
            : seam_plan_create(&t->plan, &t->problem, &t->result, &options, report);
    return status == SEAM_OK && t->factored ? seam_plan_factor(t->plan, &t->problem, report)
                                            : status;
}

/* Seconds for one call of a peer, or of Seamline if `peer` is PEERS. */
static double time_call(const trial *t, int peer, seam_report *report) {
    const double start = seconds_now();
    int64_t calls = 0;
    do {
        for (const int64_t stop = 2 * calls + 1; calls < stop; calls++) {
            if (peer < PEERS)
                run_peer(&t->w, peer);
            else
                (t->factored ? seam_plan_solve_factored : seam_plan_solve)(t->plan, &t->problem,
                                                                           &t->result, report);
        }
    } while (seconds_now() - start < SHORTEST_TIMING);
    return (seconds_now() - start) / (double)calls;
}

static figure summarise(double *values, int count) {
    const double middle = median(values, count);
    return (figure){middle, middle > 0
                                ? (values[count - 1 - count / 4] - values[count / 4]) / (2 * middle)
                                : 0};
}

static bool run_rounds(measurement *m, const trial *t, int repeats, bool with_peers) {
    double rates[MAX_REPEATS], flops[MAX_REPEATS],
        gains[MAX_REPEATS] = {0}, copies[MAX_REPEATS] = {0}, ratios[PEERS][MAX_REPEATS] = {{0}};
    for (int round = 0; round < repeats; round++) {
        const double ours = time_call(t, PEERS, &m->report);
        NEED(m->report.status == SEAM_OK);
        flops[round] = core_flops(t->w.threads);
        if (t->device)
            fetch_resident(t->device, &t->w);
        m->error = fmax(m->error, check_and_spoil(&t->w));
        rates[round] = (double)(t->w.lines * t->w.nodes) / ours;
        if (t->device)
            copies[round] = 1.5 * time_device_copy(t->device, &t->w) / ours;
        if (t->factored) {
            trial fresh = *t;
            fresh.factored = false;
            seam_report unused = {.size = sizeof unused};
            gains[round] = time_call(&fresh, PEERS, &unused) / ours;
            if (t->device)
                fetch_resident(t->device, &t->w);
            m->error = fmax(m->error, check_and_spoil(&t->w));
        }
        for (int peer = 0; peer < (with_peers ? PEERS : LIMIT + 1); peer++) {
            if (!peer_applies(&t->w, peer))
                continue;
            ratios[peer][round] = time_call(t, peer, NULL) / ours;
            const double error = check_and_spoil(&t->w);
            m->peer_error[peer] = peer == LIMIT ? 0 : error;
        }
    }
    m->rate = summarise(rates, repeats);
    m->versus_fresh = summarise(gains, repeats);
    m->of_copy = summarise(copies, repeats);
    m->flops = median(flops, repeats);
    for (int peer = 0; peer < PEERS; peer++)
        m->versus[peer] = summarise(ratios[peer], repeats);
    return true;
}

bool measure(measurement *m, const setting *s, int repeats, bool with_peers) {
    trial t = {0};
    *m = (measurement){.of = *s, .report.size = sizeof m->report};
    bool done = make_workload(&t.w, s);
    if (done) {
        const double start = seconds_now();
        done = open_trial(&t, s, &m->report) == SEAM_OK &&
               (t.factored ? seam_plan_solve_factored
                           : seam_plan_solve)(t.plan, &t.problem, &t.result, &m->report) == SEAM_OK;
        m->first_seconds = seconds_now() - start;
        done =
            (done && run_rounds(m, &t, repeats, with_peers)) || complain("%s", m->report.message);
    }
    seam_plan_destroy(t.plan);
    close_resident(t.device);
    free_workload(&t.w);
    return done;
}

/* A direct solve rounds once at each node. An iteration stops at its default tolerance. */
bool is_accurate(const measurement *m) {
    const bool single = m->of.is[PRECISION] == SEAM_F32;
    const double rounding = (double)(m->of.is[NODES] + 64) * (single ? FLT_EPSILON : DBL_EPSILON);
    return m->error <= rounding + (m->of.is[METHOD] <= DIRECT ? 0 : single ? 1e-3 : 1e-9);
}
