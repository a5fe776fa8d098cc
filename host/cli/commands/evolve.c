/* `seamline evolve`: takes each chunk through time, in legs that end wherever u is to be written or
 * drawn. */
#include <string.h>

#include "commands.h"
#include "run.h"

enum { LEG_STEPS = 4096 };

typedef struct journey {
    run *r;
    chunk *c;
    int64_t step;
    void *series[2], *inflow, *content; /* of a leg */
    int32_t *status;                    /* likewise */
    picture drawn;
} journey;

static double time_of(const timeline *t, int64_t step) {
    return step == t->steps ? t->until : (double)step * t->dt;
}

static int show_leg(void *context, double done) {
    const journey *j = context;
    const double steps =
        ((double)j->step + done * (double)j->c->run.steps) / (double)j->r->asked.time.steps;
    show_progress("evolving", ((double)j->c->first + steps * (double)j->c->lines) /
                                  (double)j->r->asked.batch.lines);
    return 0;
}

static bool start_steady(const journey *j) {
    const timeline *t = &j->r->asked.time;
    seam_problem p = j->c->problem;
    seam_options options = j->r->asked.options;
    options.scheme = SEAM_SCHEME_CONSERVATIVE;
    for (int side = 0; side < 2; side++)
        if (t->ends[side].count)
            (side ? &p.right : &p.left)->value =
                seam_constant(series_value(t->ends + side, t->start));
    if (seam_solve(&p, &j->c->result, &options, &j->r->report) > SEAM_LINES_FAILED)
        return complain("%s", j->r->report.message);
    if (j->r->report.status != SEAM_OK)
        print_error("--start steady: %s", j->r->report.message);
    return true;
}

static bool open_journey(journey *j) {
    chunk *c = j->c;
    const int precision = c->problem.precision;
    const int64_t n = c->problem.nodes;
    void **const reals[] = {j->series,   j->series + 1,       &j->inflow,
                            &j->content, &c->run.inflow.data, &c->run.content.data};
    for (int at = 0; at < COUNT(reals); at++)
        NEED(*reals[at] = take(&c->memory, at < 2 ? LEG_STEPS + 1 : 2 * c->lines, sizeof(double)));
    NEED(j->status = take(&c->memory, c->lines, sizeof *j->status));
    c->run.inflow = seam_strided(c->run.inflow.data, 1, 2);
    c->run.content = seam_strided(c->run.content.data, 1, 2);
    c->run.time_order = j->r->asked.time.order;
    c->run.freezing = c->run.latent.data != NULL;
    if (c->run.freezing) {
        c->run.frozen = c->run.initial_frozen =
            seam_strided(take(&c->memory, c->lines * n, real_size(precision)), 1, n);
        NEED(c->run.frozen.data);
    }
    for (int64_t at = 0; at < c->lines * n; at++)
        put_real(c->out[OUT_U], precision, at, chunk_value(c, &c->run.initial, at / n, at % n));
    NEED(!j->r->asked.time.from_steady || start_steady(j));
    c->run.initial = c->result.u;
    return true;
}

/* A line that has failed fails again in each later leg, for want of a start. Only its first cause
 * counts. */
static void add_leg(journey *j) {
    const chunk *c = j->c;
    const batch *b = &j->r->asked.batch;
    const int precision = c->problem.precision;
    for (int64_t line = 0; line < c->lines; line++) {
        for (int64_t at = 2 * line; at < 2 * line + 2; at++) {
            put_real(c->run.inflow.data, precision, at,
                     get_real(c->run.inflow.data, precision, at) +
                         get_real(j->inflow, precision, at));
            if (at % 2 || j->step == 0)
                put_real(c->run.content.data, precision, at, get_real(j->content, precision, at));
        }
        const bool is_new =
            j->status[line] != SEAM_LINE_OK && (status_of(c, line) == SEAM_LINE_OK || j->step == 0);
        char room[NAME_ROOM];
        if (is_new && status_of(c, line) == SEAM_LINE_OK)
            ((int32_t *)c->out[OUT_STATUS])[line] = j->status[line];
        if (is_new && j->r->failed++ < LINES_SHOWN &&
            !(b->layers && blame_table(b->layers, c->first + line)))
            print_error("line %s: %s", line_name(b, c->first + line, room),
                        line == j->r->report.line ? strchr(j->r->report.message, ':') + 2
                                                  : seam_line_status_text(status_of(c, line)));
    }
}

static bool run_leg(journey *j, int64_t stop) {
    const timeline *t = &j->r->asked.time;
    chunk *c = j->c;
    c->run.steps = stop - j->step;
    seam_problem p = c->problem;
    seam_evolution leg = c->run;
    seam_result result = {.size = sizeof result, .u = c->result.u};
    if (stop == t->steps && !leg.freezing)
        result = c->result;
    result.status = seam_per_line(j->status);
    leg.dt = leg.steps == 1 && stop == t->steps ? t->until - time_of(t, j->step) : t->dt;
    leg.inflow.data = j->inflow;
    leg.content.data = j->content;
    leg.progress = show_leg;
    leg.context = j;
    for (int side = 0; side < 2; side++) {
        if (t->ends[side].count == 0)
            continue;
        for (int64_t step = 0; step <= leg.steps; step++)
            put_real(j->series[side], p.precision, step,
                     series_value(t->ends + side, t->start + time_of(t, j->step + step)));
        (side ? &p.right : &p.left)->value = seam_constant(0);
        *(side ? &leg.right_series : &leg.left_series) = seam_strided(j->series[side], 1, 0);
    }
    if (seam_evolve(&p, &leg, &result, &j->r->asked.options, &j->r->report) > SEAM_LINES_FAILED)
        return complain("%s", j->r->report.message);
    add_leg(j);
    j->step = stop;
    return true;
}

static int64_t next_multiple(int64_t step, int64_t of, int64_t limit) {
    return of > 0 && (step / of + 1) * of < limit ? (step / of + 1) * of : limit;
}

static bool evolve_chunk(run *r, chunk *c) {
    const request *asked = &r->asked;
    const timeline *t = &asked->time;
    const bool draws = r->plot && c->first == 0, writes = asked->out[OUT_U] != NULL;
    const bool derives =
        is_shown(r, c) && !(asked->batch.layers && has_kind(asked->batch.layers, LATENT));
    const int64_t drawn_every = draws ? (t->steps + PICTURE_TIMES - 1) / PICTURE_TIMES : 0;
    journey j = {.r = r, .c = c, .drawn = {.until = t->until, .has_unit = t->has_unit}};
    writer *w = r->writers + OUT_U;
    NEED(open_chunk(&asked->batch, c, draws ? LINES_SHOWN : 1,
                    (const bool[OUTPUTS]){[OUT_FLUX] = derives, derives, derives}));
    NEED(open_journey(&j) && (!draws || open_picture(&j.drawn, c)));
    for (w->frame = 0;;) {
        w->time = time_of(t, j.step);
        if (writes && (j.step % t->every == 0 || j.step == t->steps)) {
            NEED(write_chunk(w, &asked->batch, c));
            w->frame++;
        }
        if (draws && (j.step % drawn_every == 0 || j.step == t->steps))
            add_to_picture(&j.drawn, c, w->time);
        if (j.step == t->steps)
            break;
        /* The last step may be shorter, and is a leg of its own. */
        const int64_t limit = next_multiple(j.step, LEG_STEPS, t->steps - (j.step < t->steps - 1));
        NEED(run_leg(&j, next_multiple(j.step, drawn_every,
                                       next_multiple(j.step, writes ? t->every : 0, limit))));
    }
    if (draws)
        plot_history(r->plot->file, &asked->batch, c, &j.drawn);
    return !asked->out[OUT_STATUS] || write_chunk(r->writers + OUT_STATUS, &asked->batch, c);
}

int evolve_command(int argc, char **argv) {
    static run r = {.asked.evolves = true};
    return run_command(&r, argc, argv, evolve_chunk);
}
