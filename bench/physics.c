/* The `physics` sweep: a run in time, complex lines, gradients and layers with a sigma, each beside
 * the call or the loop that it is measured by. */
#include <complex.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include <median.h>
#include <random.h>

#include "columns.h"

void zgtsv_(const int *n, const int *rhs, double complex *dl, double complex *d, double complex *du,
            double complex *b, const int *ldb, int *info);

enum { ARRAYS = 7, LEVELS = 40, STEPS = 100, LAYERS = 2 };

typedef struct contest {
    workload w; /* the standard batch, or one of its kind */
    double *array[ARRAYS];
    int64_t lines, nodes;
    seam_report report;
} contest;

typedef void side(contest *c);

static bool fill_arrays(contest *c, int count, int64_t size) {
    uint64_t seed = 1;
    for (int a = 0; a < count; a++) {
        NEED(c->array[a] = allocate_large(size * (int64_t)sizeof(double)));
        for (int64_t at = 0; at < size; at++)
            c->array[a][at] = 0.5 + random_unit(&seed);
    }
    return true;
}

/* ---- Time: interleaved columns with a spacing of 1, which is the loop's best layout. */
enum { GAMMA, CAPACITY, FACES, MASSES, OURS, THEIRS, SCRATCH };

static bool open_run(contest *c) {
    const int64_t n = c->nodes = LEVELS,
                  lines = c->lines = (c->lines + LOOP_LINES - 1) / LOOP_LINES * LOOP_LINES;
    NEED(fill_arrays(c, ARRAYS, n * (lines + (int64_t)LOOP_LINES * omp_get_max_threads())));
    for (int64_t at = 0; at < n * lines; at++) {
        c->array[FACES][at] =
            at < (n - 1) * lines ? (c->array[GAMMA][at] + c->array[GAMMA][at + lines]) / 2 : 0;
        c->array[MASSES][at] =
            c->array[CAPACITY][at] / (at < lines || at >= (n - 1) * lines ? 2 : 1);
        c->array[THEIRS][at] = c->array[OURS][at];
    }
    return true;
}

static void evolve(contest *c) {
    const seam_array u = seam_strided(c->array[OURS], c->lines, 1);
    const seam_problem p = {.size = sizeof p,
                            .nodes = c->nodes,
                            .lines = {c->lines},
                            .length.value = LEVELS - 1,
                            .gamma = seam_strided(c->array[GAMMA], c->lines, 1)};
    const seam_evolution run = {.size = sizeof run,
                                .dt = 1,
                                .steps = STEPS,
                                .time_order = 1,
                                .initial = u,
                                .capacity = seam_strided(c->array[CAPACITY], c->lines, 1)};
    seam_evolve(&p, &run, &(seam_result){sizeof(seam_result), .u = u}, NULL, &c->report);
}

static void loop_steps(contest *c) {
    const column_batch loop = {
        SEAM_FORM_STEP,  INTERLEAVED,      SEAM_F64,        c->nodes,         c->lines,
        c->array[FACES], c->array[MASSES], c->array[FACES], c->array[THEIRS], c->array[SCRATCH]};
    for (int step = 0; step < STEPS; step++)
        run_bare_loop(&loop);
}

/* ---- Complex diagonals, contiguous. LAPACK overwrites its inputs, so it copies each line into the
 * cache. */
static bool open_waves(contest *c) {
    NEED(fill_arrays(c, ARRAYS, 2 * c->nodes * (c->lines + 3 * (int64_t)omp_get_max_threads())));
    for (int64_t at = 0; at < c->nodes * c->lines; at++)
        c->array[1][2 * at] += 5;
    return true;
}

static void solve_waves(contest *c) {
    seam_array v[OURS + 1];
    for (int a = 0; a <= OURS; a++)
        v[a] = seam_strided(c->array[a], 1, c->nodes);
    const seam_problem p = {.size = sizeof p,
                            .form = SEAM_FORM_TRIDIAGONAL,
                            .precision = SEAM_C128,
                            .nodes = c->nodes,
                            .lines = {c->lines},
                            .dl = v[0],
                            .d = v[1],
                            .du = v[2],
                            .b = v[3]};
    seam_solve(&p, &(seam_result){sizeof(seam_result), .u = v[OURS]}, NULL, &c->report);
}

static void call_zgtsv(contest *c) {
    const int n = (int)c->nodes, one = 1;
#pragma omp parallel for
    for (int64_t line = 0; line < c->lines; line++) {
        double complex *own = (double complex *)c->array[SCRATCH] +
                              3 * c->nodes * omp_get_thread_num(),
                       *b = (double complex *)c->array[THEIRS] + line * n;
        int info = 0;
        for (int64_t a = 0; a < 4; a++)
            memcpy(a < 3 ? own + a * n : b, (double complex *)c->array[a] + line * n,
                   (size_t)n * sizeof *b);
        zgtsv_(&n, &one, own + 1, own + n, own + 2 * c->nodes, b, &n, &info);
    }
}

/* ---- The standard batch. */
static bool open_standard(contest *c) {
    setting s = standard;
    s.is[LINES] = c->lines;
    s.is[THREADS] = omp_get_max_threads();
    return make_workload(&c->w, &s) && fill_arrays(c, OURS, c->lines * c->nodes);
}

static void solve_standard(contest *c) {
    seam_solve(&c->w.problem, &c->w.result, NULL, &c->report);
}

static void differentiate(contest *c) {
    const seam_array seed = seam_strided(c->array[0], 1, c->nodes);
    const seam_problem by = {.size = sizeof by,
                             .gamma = seam_strided(c->array[1], 1, c->nodes),
                             .f = seam_strided(c->array[2], 1, c->nodes),
                             .interfaces = seam_per_line(c->array[3])};
    seam_gradient(&c->w.problem, &seed, &by, NULL, NULL, &c->report);
}

static void solve_layers(contest *c) {
    seam_problem p = c->w.problem;
    p.gamma = seam_layers(c->array[0], 1, LAYERS);
    p.sigma = seam_layers(c->array[1], 1, LAYERS);
    p.f = seam_layers(c->array[2], 1, LAYERS);
    seam_solve(&p, &c->w.result, NULL, &c->report);
}

static const struct {
    const char *name, *peer;
    bool (*open)(contest *c);
    side *ours, *theirs;
} contests[] = {{"evolve", "loop", open_run, evolve, loop_steps},
                {"complex", "zgtsv", open_waves, solve_waves, call_zgtsv},
                {"gradient", "solve", open_standard, differentiate, solve_standard},
                {"layers", "standard", open_standard, solve_layers, solve_standard}};

static bool hold_contest(const sweep_request *asked, int which, contest *c, bool first) {
    double ours[MAX_REPEATS], ratios[MAX_REPEATS];
    NEED(contests[which].open(c) || complain("out of memory"));
    for (int round = -1; round < asked->repeats; round++) {
        const double start = seconds_now();
        contests[which].ours(c);
        const double between = seconds_now();
        NEED(c->report.status == SEAM_OK || complain("%s", c->report.message));
        contests[which].theirs(c);
        ours[round < 0 ? 0 : round] = between - start;
        ratios[round < 0 ? 0 : round] = (seconds_now() - between) / (between - start);
    }
    for (int64_t at = 0; at < c->lines * c->nodes && c->array[THEIRS]; at++)
        NEED(fabs(c->array[OURS][at] - c->array[THEIRS][at]) < 1e-11 ||
             complain("Seamline and the %s disagree", contests[which].peer));
    field fields[6], *next = add_text(add_text(fields, "case", contests[which].name), "beside",
                                      contests[which].peer);
    next =
        add_number(add_number(next, "lines", "", (double)c->lines), "nodes", "", (double)c->nodes);
    add_number(add_number(next, "ms", "", 1e3 * median(ours, asked->repeats)), "ratio", "",
               round(100 * median(ratios, asked->repeats)) / 100);
    print_fields(asked->format, fields, COUNT(fields), first);
    return true;
}

int run_physics(const sweep_request *asked) {
    bool good = true;
    if (asked->format == TABLE)
        printf(
            "# f64. evolve: 100 steps of backward Euler. gradient: by gamma, f and the interface.\n"
            "# layers: gamma, sigma and f for each layer. ratio: our speed over the other's.\n");
    for (int which = 0, printed = 0; which < COUNT(contests) && good; which++) {
        contest c = {.lines = asked->lines ? asked->lines : 100000 / (which == 1 ? 2 : 1),
                     .nodes = standard.is[NODES],
                     .report.size = sizeof c.report};
        if (is_wanted(asked, "%s", contests[which].name))
            good = hold_contest(asked, which, &c, printed++ == 0);
        free_workload(&c.w);
        for (int a = 0; a < ARRAYS; a++)
            free(c.array[a]);
    }
    return good ? EXIT_SOLVED : EXIT_LINES_FAILED;
}
