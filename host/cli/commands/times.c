/* The times of `seamline evolve`: its step, its length, and the series at its ends. */
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "request.h"

#define MOST_STEPS 1e12

bool read_time_span(const char *name, const char *text, double *seconds, bool *has_unit) {
    if (text && !(read_quantity(cell_from(text), SECOND, seconds, has_unit) && *seconds > 0))
        return complain("%s is '%s': it must be a positive time, such as 90s, 10min, 1h or 30d",
                        name, text);
    return true;
}

bool open_series(request *r, int side, int mark) {
    operand *value = r->batch.in + IN_LEFT + side;
    const char *ending = value->text ? strrchr(value->text, '.') : NULL;
    double number = 0;
    if (!value->text || is_number(value->text, &number) ||
        (ending && strcasecmp(ending, ".npy") == 0))
        return true;
    char *path = take(&r->batch.memory, (int64_t)strlen(value->text) + 1, 1);
    NEED(path);
    memcpy(path, value->text, strlen(value->text) + 1);
    char *heading = access(path, F_OK) == 0 ? NULL : strrchr(path, ':');
    if (heading)
        *heading++ = '\0';
    value->text = "0";
    return open_text(r->time.files + side, path) &&
           read_series(r->time.ends + side, r->time.files + side, heading, mark, &r->batch.memory);
}

/* The run starts when both series have begun. Returns how long they then last. */
static double span_of_series(timeline *t) {
    double end = INFINITY;
    t->start = -INFINITY;
    for (const series *s = t->ends; s < t->ends + 2; s++) {
        t->start = s->count ? fmax(t->start, s->times[0]) : t->start;
        end = s->count ? fmin(end, s->times[s->count - 1]) : end;
    }
    return end - t->start;
}

bool read_timeline(timeline *t, const time_words *w) {
    const series *ends = t->ends;
    const double span = span_of_series(t);
    double every = 0;
    bool has_unit = false;
    if (!w->dt || (!w->until && isinf(span)))
        return complain("give the step and the length of the run, as in --dt 1h --until 30d");
    t->until = span;
    NEED(read_time_span("--dt", w->dt, &t->dt, &t->has_unit) &&
         read_time_span("--until", w->until, &t->until, &has_unit));
    t->has_unit |= has_unit;
    NEED(read_time_span("--every", w->every, &every, &has_unit) &&
         read_choice("--time-order", w->order, "auto|1|2", &t->order));
    if (ends[0].count && ends[1].count && ends[0].is_dated != ends[1].is_dated)
        return complain("one of %s and %s has dates, and the other has not", ends[0].name,
                        ends[1].name);
    for (const series *s = ends; s < ends + 2; s++) {
        if (s->count && !s->has_unit && t->has_unit)
            return complain("%s: the times have no unit, and could be seconds, hours or days: put "
                            "it in the heading, as in 'time (h)'",
                            s->name);
        if (s->count && !(s->times[s->count - 1] - t->start >= t->until * (1 - 1e-12) && span > 0))
            return complain("%s ends %g s after the run starts, and the run is to last %g s: give "
                            "a shorter --until",
                            s->name, s->times[s->count - 1] - t->start, t->until);
    }
    t->has_unit |= ends[0].has_unit || ends[1].has_unit;
    const double steps = fmax(ceil(t->until / t->dt * (1 - 1e-12)), 1),
                 between = w->every ? round(every / t->dt) : 1;
    if (steps > MOST_STEPS)
        return complain("the run has %g steps, and the limit is %g", steps, MOST_STEPS);
    if (w->every && fabs(between * t->dt - every) > 1e-9 * every)
        return complain("--every is %s, which is no whole number of steps of %s", w->every, w->dt);
    t->steps = (int64_t)steps;
    t->every = (int64_t)fmin(between, steps);
    return true;
}
