#include "support.h"

#include "../host/cli/common/random.h"

seam_options target = {.size = sizeof target};
seam_report report = {.size = sizeof report};

typedef struct allocation {
    struct allocation *next;
    void *data;
} allocation;

static allocation *allocations;
static uint64_t seed;

void *scratch(int64_t count, size_t each) {
    allocation *made = malloc(sizeof *made);
    void *data = calloc(count > 0 ? (size_t)count : 1, each);
    if (!made || !data)
        abort();
    *made = (allocation){allocations, data};
    allocations = made;
    return data;
}

int end_test(void **state) {
    (void)state;
    while (allocations) {
        allocation *next = allocations->next;
        free(allocations->data);
        free(allocations);
        allocations = next;
    }
    seed = 0;
    return 0;
}

real *filled(int64_t count, double value) {
    real *values = scratch(count, sizeof(real));
    for (int64_t j = 0; j < count; j++)
        values[j] = (real)value;
    return values;
}

real *copy_of(const real *values, int64_t count) {
    return memcpy(scratch(count, sizeof(real)), values, (size_t)count * sizeof(real));
}

double uniform(double low, double high) {
    return low + (high - low) * random_unit(&seed);
}

double normal(void) {
    const double radius = sqrt(-2 * log(1 - uniform(0, 1)));
    return radius * cos(uniform(0, 2 * M_PI));
}

int below(int stop) {
    return (int)uniform(0, stop);
}

real *random_reals(int64_t count, double low, double high) {
    real *values = scratch(count, sizeof(real));
    for (int64_t j = 0; j < count; j++)
        values[j] = (real)uniform(low, high);
    return values;
}

seam_problem new_problem(int form, int64_t lines, int64_t nodes) {
    return (seam_problem){.size = sizeof(seam_problem),
                          .form = form,
                          .precision = PRECISION,
                          .nodes = nodes,
                          .lines = {lines}};
}

seam_end dirichlet(double value) {
    return (seam_end){.kind = SEAM_END_DIRICHLET, .value = seam_constant(value)};
}

seam_end neumann(double inflow) {
    return (seam_end){.kind = SEAM_END_NEUMANN, .value = seam_constant(inflow)};
}

seam_end robin(double h, double ambient) {
    return (seam_end){
        .kind = SEAM_END_ROBIN, .value = seam_constant(ambient), .h = seam_constant(h)};
}

static real *output(seam_array *array, int64_t lines, int64_t entries) {
    *array = seam_strided(filled(lines * entries, -77), 1, entries);
    return array->data;
}

static int32_t *counts(seam_array *array, int64_t lines) {
    *array = seam_per_line(memset(scratch(lines, 4), 0xff, (size_t)lines * 4));
    return array->data;
}

solution new_solution(const seam_problem *p, int wanted) {
    const int64_t lines = p->lines[0];
    solution s = {.result = {.size = sizeof(seam_result)}};
    s.u = output(&s.result.u, lines, p->nodes);
    s.factor = output(&s.result.factor, lines, 1);
    s.status = counts(&s.result.status, lines);
    s.cycles = counts(&s.result.cycles, lines);
    s.levels = counts(&s.result.levels, lines);
    if (wanted == VALUES)
        return s;
    s.du = output(&s.result.du, lines, p->nodes);
    s.flux = output(&s.result.flux, lines, p->nodes);
    for (int side = 0; side < 2 && p->max_interfaces > 0; side++) {
        s.side_u[side] = output(s.result.interface_u + side, lines, p->max_interfaces);
        s.side_flux[side] = output(s.result.interface_flux + side, lines, p->max_interfaces);
    }
    return s;
}

solution try_solve(const seam_problem *p, int wanted, const seam_options *options) {
    solution s = new_solution(p, wanted);
    s.outcome = seam_solve(p, &s.result, options, &report);
    return s;
}

solution solved(const seam_problem *p, int wanted) {
    const solution s = try_solve(p, wanted, &target);
    assert_ok(s.outcome);
    return s;
}

seam_problem random_problem(int form, int64_t lines, int64_t nodes) {
    seam_problem p = new_problem(form, lines, nodes);
#define RANDOM(low, high) seam_strided(random_reals(lines *nodes, low, high), 1, nodes)
    *source_of(&p) = RANDOM(-1, 1);
    if (form == SEAM_FORM_INTERFACE) {
        p.gamma = RANDOM(1, 2);
        p.sigma = RANDOM(0, 3);
        p.max_interfaces = 1;
        p.interfaces = seam_per_line(random_reals(lines, 0.3, 0.7));
        p.jump = seam_per_line(random_reals(lines, -1, 1));
        p.flux_jump = seam_per_line(random_reals(lines, -1, 1));
    } else if (form == SEAM_FORM_TRIDIAGONAL) {
        p.dl = RANDOM(-1, 1);
        p.d = RANDOM(2.5, 3);
        p.du = RANDOM(-1, 1);
    } else {
        p.k = RANDOM(1, 2);
        p.s = RANDOM(0.1, 1);
    }
    if (form == SEAM_FORM_STEP)
        p.previous = RANDOM(-1, 1);
    return p;
}

int node_arrays(seam_problem *p, seam_array **arrays) {
    seam_array *const all[] = {&p->gamma, &p->sigma, &p->f,  &p->x, &p->k,       &p->s,
                               &p->dl,    &p->d,     &p->du, &p->b, &p->previous};
    int count = 0;
    for (int a = 0; a < COUNT(all); a++)
        if (all[a]->data && !all[a]->per_layer)
            arrays[count++] = all[a];
    return count;
}

seam_array *source_of(seam_problem *p) {
    return p->form == SEAM_FORM_INTERFACE ? &p->f : &p->b;
}

static void pair_up(seam_array *array, int64_t lines, int64_t entries, double most) {
    const int64_t count = entries + (lines - 1) * array->line_stride[0];
    real *pairs = filled(2 * count, 0);
    for (int64_t at = 0; at < count && array->data; at++) {
        pairs[2 * at] = ((real *)array->data)[at];
        pairs[2 * at + 1] = (real)uniform(0, most);
    }
    array->data = array->data ? pairs : NULL;
}

seam_problem made_complex(seam_problem p, double most) {
    seam_array *const nodal[] = {&p.gamma, &p.sigma, &p.f,  &p.k, &p.s,
                                 &p.dl,    &p.d,     &p.du, &p.b, &p.previous};
    seam_array *const at_interfaces[] = {&p.jump, &p.flux_jump, &p.resistance, &p.ratio};
    for (int a = 0; a < COUNT(nodal); a++)
        pair_up(nodal[a], p.lines[0], nodal[a]->per_layer ? p.max_interfaces + 1 : p.nodes, most);
    for (int a = 0; a < COUNT(at_interfaces); a++)
        pair_up(at_interfaces[a], p.lines[0], p.max_interfaces, 0);
    p.precision = COMPLEX_PRECISION;
    return p;
}

real *complex_solution(const seam_problem *p, const seam_options *options, seam_status wanted) {
    real *u = filled(2 * p->lines[0] * p->nodes, 0);
    const seam_result result = {sizeof result, .u = seam_strided(u, 1, p->nodes)};
    assert_fails(seam_solve(p, &result, options, &report), wanted, "");
    return u;
}

double largest(const real *values, int64_t count) {
    return distance(values, NULL, count);
}

double distance(const real *a, const real *b, int64_t count) {
    double most = 0;
    for (int64_t j = 0; j < count; j++) {
        const double gap = fabs((double)a[j] - (b ? b[j] : 0));
        most = gap > most || isnan(gap) ? gap : most;
    }
    return most;
}

void check_below(double value, double bound, const char *text, const char *file, int line) {
    if (value <= bound)
        return;
    print_error("%s is %.6g, and the bound is %.6g\n", text, value, bound);
    _fail(file, line);
}

void check_status(int got, int wanted, const char *words, const char *file, int line) {
    if (got == wanted && strstr(report.message, words))
        return;
    print_error("got \"%s\" (%s), wanted \"%s\" (%s)\n", seam_status_text(got), report.message,
                seam_status_text(wanted), words);
    _fail(file, line);
}
