/* The `columns` sweep: steps, conductances and diagonals, in place, beside the bare loop. */
#include "columns.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include <median.h>
#include <random.h>

enum { COLUMN_UNKNOWNS = 12000000, CACHED_UNKNOWNS = 4000000, TRACERS = 8 };

static const char *const layout_names[] = {"contiguous", "interleaved", "blocked", "cached"};
static const char *const form_names[] = {"", "conductance", "tridiagonal", "step"};

typedef struct trial {
    column_batch c;
    void *start, *theirs; /* u before a solve, and after the loop's */
    int64_t *floors;
    pool memory;
} trial;

static bool is_blocked(const column_batch *c) {
    return c->layout >= BLOCKED;
}

static int64_t node_stride(const column_batch *c, int64_t lines) {
    return c->layout == CONTIGUOUS ? 1 : is_blocked(c) ? BLOCK_LINES : lines;
}

static void fill_column(const trial *t, int64_t line) {
    const column_batch *c = &t->c;
    uint64_t seed = (uint64_t)line;
    int64_t at = is_blocked(c) ? line / BLOCK_LINES * BLOCK_LINES * c->nodes + line % BLOCK_LINES
                 : c->layout == CONTIGUOUS ? line * c->nodes
                                           : line;
    double before = 0;
    t->floors[line] = 1 + (int64_t)((double)c->nodes * random_unit(&seed));
    for (int64_t j = 0; j < c->nodes; j++, at += node_stride(c, c->lines)) {
        const double k = j + 1 < c->nodes ? 0.1 + random_unit(&seed) : 0;
        const bool diagonals = c->form == SEAM_FORM_TRIDIAGONAL;
        /* Each keeps the size of u, however often it is solved in place. */
        put_real(c->below, c->precision, at, diagonals ? -before : k);
        put_real(c->own, c->precision, at,
                 1 + (diagonals                   ? before + k
                      : c->form == SEAM_FORM_STEP ? random_unit(&seed)
                                                  : 0));
        put_real(c->above, c->precision, at, -k);
        put_real(t->start, c->precision, at, 1 + random_unit(&seed));
        before = k;
    }
}

static bool open_trial(trial *t) {
    column_batch *c = &t->c;
    void **const arrays[] = {&c->below, &c->own, &c->above, &c->u, &t->start, &t->theirs};
    for (int a = 0; a < COUNT(arrays); a++) {
        char *room = take(&t->memory, c->nodes * c->lines + 1024, real_size(c->precision));
        NEED(room);
        /* Each starts on a cache line, and at another place in its page. */
        *arrays[a] = room + (-(uintptr_t)room + 128 * (uintptr_t)a) % 1024;
    }
    NEED(c->scratch = take(&t->memory, omp_get_max_threads() * c->nodes * LOOP_LINES + 64,
                           real_size(c->precision)));
    c->scratch = (char *)c->scratch + -(uintptr_t)c->scratch % 64;
    NEED(t->floors = take(&t->memory, c->lines, sizeof *t->floors));
#pragma omp parallel for
    for (int64_t line = 0; line < c->lines; line++)
        fill_column(t, line);
    return true;
}

/* The arrays as `sets` batches, one after another. With `shared`, all take the first one's matrix.
 */
static seam_problem describe(const column_batch *c, int sets, bool shared, seam_result *result) {
    const int64_t lines = c->lines / sets;
    seam_array v[4];
    for (int a = 0; a < 4; a++) {
        v[a] = seam_strided((void *[]){c->below, c->own, c->above, c->u}[a], node_stride(c, lines),
                            c->layout == CONTIGUOUS ? c->nodes : 1);
        v[a].line_stride[1] = BLOCK_LINES * c->nodes;
        v[a].line_stride[2] = shared && a < 3 ? 0 : lines * c->nodes;
    }
    seam_problem p = {.size = sizeof p,
                      .form = c->form,
                      .precision = c->precision,
                      .nodes = c->nodes,
                      .line_axes = sets > 1 ? 3 : 1 + is_blocked(c),
                      .lines = {is_blocked(c) ? BLOCK_LINES : lines,
                                is_blocked(c) ? lines / BLOCK_LINES : 1, sets}};
    if (c->form == SEAM_FORM_TRIDIAGONAL) {
        p.dl = v[0];
        p.d = v[1];
        p.du = v[2];
    } else {
        p.k = v[0];
        p.s = v[1];
    }
    *(c->form == SEAM_FORM_STEP ? &p.previous : &p.b) = v[3];
    *result = (seam_result){.size = sizeof *result, .u = v[3]};
    return p;
}

static void restart(const trial *t) {
    memcpy(t->c.u, t->start, (size_t)(t->c.nodes * t->c.lines) * real_size(t->c.precision));
}

static bool agrees_with_loop(const trial *t, seam_plan *plan, const seam_problem *p,
                             const seam_result *r) {
    const column_batch *c = &t->c;
    column_batch other = *c;
    seam_report report = {.size = sizeof report};
    restart(t);
    other.u = memcpy(t->theirs, c->u, (size_t)(c->nodes * c->lines) * real_size(c->precision));
    run_bare_loop(&other);
    if (seam_plan_solve(plan, p, r, &report) != SEAM_OK)
        return complain("%s", report.message);
    for (int64_t at = 0; at < c->nodes * c->lines; at++)
        if (!(fabs(get_real(c->u, c->precision, at) - get_real(t->theirs, c->precision, at)) <
              (c->precision == SEAM_F32 ? 1e-4 : 1e-12)))
            return complain("Seamline and the bare loop disagree");
    return true;
}

/* Seconds for an unknown: on a plan, in one call if there is none, or without `p` by the loop. */
static double time_solves(const column_batch *c, seam_plan *plan, const seam_problem *p,
                          const seam_result *r) {
    const int64_t size = c->nodes * c->lines,
                  calls = c->layout == CACHED ? CACHED_UNKNOWNS / size + 1 : 1;
    seam_report report = {.size = sizeof report};
    const double start = seconds_now();
    for (int64_t call = 0; call < calls; call++) {
        if (plan)
            seam_plan_solve(plan, p, r, &report);
        else if (p)
            seam_solve(p, r, NULL, &report);
        else
            run_bare_loop(c);
    }
    return report.status == SEAM_OK ? (seconds_now() - start) / (double)(size * calls) : NAN;
}

enum { OURS, LOOP, RATIO, RAGGED, SHARING, FIGURES };

static bool measure_shape(trial *t, int repeats, double *figures) {
    const column_batch *c = &t->c;
    seam_result r, in_sets;
    seam_report report = {.size = sizeof report};
    seam_plan *plans[2] = {NULL, NULL};
    const seam_problem whole = describe(c, 1, false, &r);
    seam_problem ragged = whole;
    ragged.stop = seam_per_line(t->floors);
    ragged.stop.line_stride[1] = BLOCK_LINES;
    const bool good = (seam_plan_create(plans, &whole, &r, NULL, &report) == SEAM_OK &&
                       seam_plan_create(plans + 1, &ragged, &r, NULL, &report) == SEAM_OK)
                          ? agrees_with_loop(t, plans[0], &whole, &r)
                          : complain("%s", report.message);
    double rounds[FIGURES][MAX_REPEATS] = {{0}};
    for (int round = 0; round < repeats && good; round++) {
        rounds[OURS][round] = 1e9 * time_solves(c, plans[0], &whole, &r);
        rounds[LOOP][round] = 1e9 * time_solves(c, NULL, NULL, NULL);
        rounds[RATIO][round] = rounds[LOOP][round] / rounds[OURS][round];
        /* Cut short, a row of diagonals no longer keeps the size of u. */
        rounds[RAGGED][round] =
            c->form == SEAM_FORM_TRIDIAGONAL && c->layout == CACHED
                ? NAN
                : 1e9 * time_solves(c, plans[1], &ragged, &r) / rounds[OURS][round];
        rounds[SHARING][round] = NAN;
        if (c->layout != CACHED) {
            const seam_problem apart = describe(c, TRACERS, false, &in_sets),
                               shared = describe(c, TRACERS, true, &in_sets);
            rounds[SHARING][round] =
                time_solves(c, NULL, &apart, &in_sets) / time_solves(c, NULL, &shared, &in_sets);
        }
    }
    for (int f = 0; f < FIGURES; f++)
        figures[f] = median(rounds[f], repeats);
    seam_plan_destroy(plans[0]);
    seam_plan_destroy(plans[1]);
    return good;
}

static void print_shape(int format, const column_batch *c, const double *figures, bool first) {
    static const char *const keys[FIGURES] = {"ns", "loop_ns", "ratio", "ragged", "shared"};
    field fields[4 + FIGURES], *next = add_text(fields, "layout", layout_names[c->layout]);
    next = add_text(next, "form", form_names[c->form]);
    next = add_text(next, "precision", c->precision == SEAM_F32 ? "f32" : "f64");
    next = add_number(next, "nodes", "", (double)c->nodes);
    for (int f = 0; f < FIGURES; f++)
        next = add_number(next, keys[f], "", round(figures[f] * 100) / 100);
    print_fields(format, fields, (int)(next - fields), first);
}

int run_columns(const sweep_request *asked) {
    static const int levels[] = {10, 40, 72, 128, 256};
    int printed = 0;
    bool good = true;
    if (asked->format == TABLE)
        printf(
            "# ns: for an unknown, and loop_ns the bare loop's. ratio: our speed over the loop's.\n"
            "# ragged: the time with a random floor in each column, over that of whole ones.\n"
            "# shared: the speed of eight right-hand sides on one matrix, over that of eight "
            "matrices.\n");
    for (int layout = CACHED; layout >= 0 && good; layout--) {
        double logs = 0, least = INFINITY;
        int count = 0;
        for (int shape = 0; shape < 3 * 2 * COUNT(levels) && good; shape++) {
            const int64_t nodes = levels[shape % COUNT(levels)],
                          unit = (int64_t)TRACERS * LOOP_LINES;
            const int64_t lines =
                (asked->lines ? asked->lines : COLUMN_UNKNOWNS / nodes) / unit | 1;
            trial t = {.c = {.form = SEAM_FORM_STEP - shape / COUNT(levels) / 2,
                             .layout = layout,
                             .precision = shape / COUNT(levels) % 2,
                             .nodes = nodes,
                             .lines = layout == CACHED ? BLOCK_LINES : lines * unit}};
            double figures[FIGURES];
            if (!is_wanted(asked, "%s %s f%d %d", layout_names[layout], form_names[t.c.form],
                           t.c.precision == SEAM_F32 ? 32 : 64, (int)nodes))
                continue;
            good = open_trial(&t) && measure_shape(&t, asked->repeats, figures);
            drain(&t.memory);
            if (!good)
                break;
            print_shape(asked->format, &t.c, figures, printed++ == 0);
            logs += log(figures[RATIO]);
            least = fmin(least, figures[RATIO]);
            count++;
        }
        if (count > 0 && asked->format == TABLE)
            printf("# %s: the geometric mean of the ratio is %.2f, and the least %.2f\n",
                   layout_names[layout], exp(logs / count), least);
    }
    return good ? EXIT_SOLVED : EXIT_LINES_FAILED;
}
