/* The `features` sweep: what each feature costs beside the plain solve of its form, and what stored
 * factors gain in cache. */
#include <math.h>
#include <stdlib.h>

#include <median.h>
#include <random.h>

#include "bench.h"

enum { FEATURE_LINES = 40000, CACHED_LINES = 32, LEVELS = 75, TIMED_UNKNOWNS = 6000000 };
enum { FIRST, SECOND, THIRD, SOURCE, TINY, DOMINANT, U, FLUX, ARRAYS };

/* Every array has room for complex entries. */
typedef struct arrays {
    double *of[ARRAYS], *interfaces;
    int64_t lines;
    bool side_by_side;
} arrays;

typedef struct call {
    seam_problem p;
    seam_result r;
    bool factored;
} call;

static bool fill_arrays(arrays *a) {
    uint64_t seed = 1;
    for (int which = 0; which < ARRAYS; which++) {
        NEED(a->of[which] =
                 allocate_large((2 * a->lines * LEVELS + 512) * (int64_t)sizeof(double)));
        for (int64_t at = 0; at < 2 * a->lines * LEVELS + 512; at++)
            a->of[which][at] =
                (which == TINY ? 1e-9 : 1) * (0.5 + random_unit(&seed)) + 3 * (which == DOMINANT);
    }
    NEED(a->interfaces = allocate_large(a->lines * (int64_t)sizeof(double)));
    for (int64_t line = 0; line < a->lines; line++)
        a->interfaces[line] = 0.1 + 0.8 * random_unit(&seed);
    return true;
}

/* Each array starts at another place in its page. */
static seam_array nodes_of(const arrays *a, int which) {
    return seam_strided(a->of[which] + (ptrdiff_t)56 * which, a->side_by_side ? a->lines : 1,
                        a->side_by_side ? 1 : LEVELS);
}

static call plain_call(const arrays *a, int form) {
    call c = {.p = {.size = sizeof c.p, .form = form, .nodes = LEVELS, .lines = {a->lines}},
              .r = {.size = sizeof c.r, .u = nodes_of(a, U)}};
    if (form == SEAM_FORM_INTERFACE) {
        c.p.gamma = nodes_of(a, FIRST);
        c.p.f = nodes_of(a, SOURCE);
        c.p.max_interfaces = 1;
        c.p.interfaces = seam_per_line(a->interfaces);
    } else if (form == SEAM_FORM_TRIDIAGONAL) {
        c.p.dl = nodes_of(a, FIRST);
        c.p.d = nodes_of(a, DOMINANT);
        c.p.du = nodes_of(a, SECOND);
        c.p.b = nodes_of(a, SOURCE);
    } else {
        c.p.k = nodes_of(a, FIRST);
        c.p.s = nodes_of(a, SECOND);
        *(form == SEAM_FORM_STEP ? &c.p.previous : &c.p.b) = nodes_of(a, SOURCE);
    }
    return c;
}

/* A feature changes the plain call. */
typedef void feature(const arrays *a, call *c);

static void with_fluxes(const arrays *a, call *c) {
    c->r.flux = nodes_of(a, FLUX);
}

static void in_a_cylinder(const arrays *a, call *c) {
    (void)a;
    c->p.geometry = SEAM_GEOMETRY_CYLINDRICAL;
}

static void with_a_velocity(const arrays *a, call *c) {
    c->p.velocity = seam_per_line(a->of[THIRD]);
}

static void as_a_ring(const arrays *a, call *c) {
    (void)a;
    c->p.periodic = 1;
    c->p.sigma.value = c->p.form == SEAM_FORM_INTERFACE;
}

static void in_complex_layers(const arrays *a, call *c) {
    c->p.precision = SEAM_C128;
    c->p.gamma = seam_layers(a->of[FIRST], 1, 2);
    c->p.sigma = seam_layers(a->of[SECOND], 1, 2);
    c->p.f = seam_layers(a->of[SOURCE], 1, 2);
}

static void with_a_flow(const arrays *a, call *c) {
    c->p.flow = nodes_of(a, THIRD);
}

static void with_tiny_masses(const arrays *a, call *c) {
    c->p.s = nodes_of(a, TINY);
}

/* The real and the imaginary parts are two sources on one matrix. */
static void with_a_complex_source(const arrays *a, call *c) {
    seam_array *const paired[] = {&c->p.b, &c->r.u};
    (void)a;
    c->p.line_axes = 2;
    c->p.lines[1] = 2;
    for (int at = 0; at < COUNT(paired); at++) {
        paired[at]->stride *= 2;
        paired[at]->line_stride[0] *= 2;
        paired[at]->line_stride[1] = 1;
    }
}

static void with_stored_factors(const arrays *a, call *c) {
    (void)a;
    c->factored = true;
}

static const char *const form_names[] = {"interface", "conductance", "tridiagonal", "step"};

static const struct {
    const char *name;
    feature *add;
    int form;
} features[] = {{"fluxes", with_fluxes, SEAM_FORM_INTERFACE},
                {"cylinder", in_a_cylinder, SEAM_FORM_INTERFACE},
                {"velocity", with_a_velocity, SEAM_FORM_INTERFACE},
                {"ring", as_a_ring, SEAM_FORM_INTERFACE},
                {"complex-layers", in_complex_layers, SEAM_FORM_INTERFACE},
                {"flow", with_a_flow, SEAM_FORM_STEP},
                {"stiff", with_tiny_masses, SEAM_FORM_STEP},
                {"cyclic", as_a_ring, SEAM_FORM_TRIDIAGONAL},
                {"complex-source", with_a_complex_source, SEAM_FORM_TRIDIAGONAL},
                {"factored", with_stored_factors, SEAM_FORM_INTERFACE},
                {"factored", with_stored_factors, SEAM_FORM_CONDUCTANCE},
                {"factored", with_stored_factors, SEAM_FORM_TRIDIAGONAL},
                {"factored", with_stored_factors, SEAM_FORM_STEP}};

/* Nanoseconds for a node. */
static double time_calls(seam_plan *plan, const call *c, seam_report *report) {
    const int64_t size = c->p.lines[0] * LEVELS, calls = TIMED_UNKNOWNS / size + 1;
    const double start = seconds_now();
    for (int64_t turn = 0; turn < calls && report->status == SEAM_OK; turn++)
        (c->factored ? seam_plan_solve_factored : seam_plan_solve)(plan, &c->p, &c->r, report);
    return 1e9 * (seconds_now() - start) / (double)(size * calls);
}

static bool measure_feature(const sweep_request *asked, const arrays *a, int which, bool first) {
    call both[2] = {plain_call(a, features[which].form), plain_call(a, features[which].form)};
    seam_plan *plans[2] = {NULL, NULL};
    seam_report report = {.size = sizeof report};
    double times[2][MAX_REPEATS] = {{0}}, ratios[MAX_REPEATS] = {0};
    features[which].add(a, both + 1);
    for (int at = 0; at < 2 && report.status == SEAM_OK; at++)
        seam_plan_create(plans + at, &both[at].p, &both[at].r, NULL, &report);
    if (both[1].factored && report.status == SEAM_OK)
        seam_plan_factor(plans[1], &both[1].p, &report);
    for (int turn = -1; turn < asked->repeats; turn++) {
        const int round = turn < 0 ? 0 : turn;
        for (int at = 0; at < 2; at++)
            times[at][round] = time_calls(plans[at], both + at, &report);
        ratios[round] = times[1][round] / times[0][round];
    }
    seam_plan_destroy(plans[0]);
    seam_plan_destroy(plans[1]);
    NEED(report.status == SEAM_OK || complain("%s: %s", features[which].name, report.message));
    field fields[7], *next = add_text(fields, "feature", features[which].name);
    next = add_text(next, "form", form_names[features[which].form]);
    next = add_text(next, "layout", a->side_by_side ? "interleaved" : "contiguous");
    next = add_number(next, "lines", "", (double)a->lines);
    next = add_number(next, "plain_ns", "", round(100 * median(times[0], asked->repeats)) / 100);
    next = add_number(next, "ns", "", round(100 * median(times[1], asked->repeats)) / 100);
    add_number(next, "cost", "", round(100 * median(ratios, asked->repeats)) / 100);
    print_fields(asked->format, fields, COUNT(fields), first);
    return true;
}

int run_features(const sweep_request *asked) {
    bool good = true;
    if (asked->format == TABLE)
        printf("# f64, %d nodes. ns: for a node with the feature, and plain_ns without it.\n"
               "# cost: the one over the other. Stored factors are timed in cache.\n",
               LEVELS);
    for (int row = 0, printed = 0; row < 2 * COUNT(features) && good; row++) {
        const int which = row % COUNT(features);
        arrays a = {.lines = features[which].add == with_stored_factors ? CACHED_LINES
                             : asked->lines                             ? asked->lines
                                                                        : FEATURE_LINES,
                    .side_by_side = row >= COUNT(features)};
        if (is_wanted(asked, "%s %s %s", features[which].name, form_names[features[which].form],
                      a.side_by_side ? "interleaved" : "contiguous"))
            good = (fill_arrays(&a) || complain("out of memory")) &&
                   measure_feature(asked, &a, which, printed++ == 0);
        for (int at = 0; at < ARRAYS; at++)
            free(a.of[at]);
        free(a.interfaces);
    }
    return good ? EXIT_SOLVED : EXIT_LINES_FAILED;
}
