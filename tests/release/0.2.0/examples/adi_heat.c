/* Heat flow in an insulated cube by Douglas's ADI scheme, on arrays with a halo. Each direction is
 * factored once, and solved in place. A cosine mode shows the second order in space and time. */
#include <math.h>
#include <seamline.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846
#define END_TIME 0.02

typedef struct cube {
    int64_t n, stride[3]; /* cells along an edge; the strides include the halo */
    double *u, *change;
    seam_problem problem[3];
    seam_result result[3];
    seam_plan *plan[3];
} cube;

static seam_report report = {.size = sizeof report};

static void check(seam_status status) {
    if (status != SEAM_OK) {
        (void)fprintf(stderr, "%s\n", report.message);
        exit(1);
    }
}

/* Cell `number`'s place in the arrays, and its indices. */
static int64_t locate(const cube *c, int64_t number, int64_t *index) {
    int64_t at = 0;
    for (int a = 2; a >= 0; a--, number /= c->n) {
        index[a] = number % c->n;
        at += (index[a] + 1) * c->stride[a];
    }
    return at;
}

static double mode(const cube *c, const int64_t *index) {
    double value = 1;
    for (int a = 0; a < 3; a++)
        value *= cos(PI * ((double)index[a] + 0.5) / (double)c->n);
    return value;
}

/* (1 - ratio / 2 * second difference) along axis a: any axis of the padded array is one batch. */
static void factor(cube *c, int a, double ratio) {
    const seam_array lines = {.data = c->change,
                              .offset = c->stride[0] + c->stride[1] + c->stride[2],
                              .stride = c->stride[a],
                              .line_stride = {c->stride[(a + 1) % 3], c->stride[(a + 2) % 3]}};
    c->problem[a] = (seam_problem){.size = sizeof(seam_problem),
                                   .form = SEAM_FORM_CONDUCTANCE,
                                   .nodes = c->n,
                                   .lines = {c->n, c->n},
                                   .line_axes = 2,
                                   .k = seam_constant(ratio / 2),
                                   .s = seam_constant(1),
                                   .b = lines};
    c->result[a] = (seam_result){.size = sizeof(seam_result), .u = lines};
    check(seam_plan_create(c->plan + a, c->problem + a, c->result + a, NULL, &report));
    check(seam_plan_factor(c->plan[a], c->problem + a, &report));
}

static void step(cube *c, double ratio) {
    const int64_t cells = c->n * c->n * c->n;
    int64_t index[3];
    for (int64_t cell = 0; cell < cells; cell++) {
        const int64_t at = locate(c, cell, index);
        c->change[at] = 0;
        for (int a = 0; a < 3; a++) {
            const double before = index[a] > 0 ? c->u[at - c->stride[a]] : c->u[at];
            const double after = index[a] + 1 < c->n ? c->u[at + c->stride[a]] : c->u[at];
            c->change[at] += ratio * (before - 2 * c->u[at] + after);
        }
    }
    for (int a = 0; a < 3; a++)
        check(seam_plan_solve_factored(c->plan[a], c->problem + a, c->result + a, &report));
    for (int64_t at = 0; at < (c->n + 2) * c->stride[0]; at++)
        c->u[at] += c->change[at];
}

static double error_on(int64_t n) {
    const int64_t steps = n / 4, padded = (n + 2) * (n + 2) * (n + 2);
    const double ratio = END_TIME / (double)steps * (double)(n * n);
    double *memory = calloc(2 * (size_t)padded, sizeof *memory), error = 0;
    if (!memory)
        exit(1);
    cube c = {n, {(n + 2) * (n + 2), n + 2, 1}, memory, .change = memory + padded};
    int64_t index[3];
    for (int64_t cell = 0; cell < n * n * n; cell++) {
        const int64_t at = locate(&c, cell, index);
        c.u[at] = mode(&c, index);
    }
    for (int a = 0; a < 3; a++)
        factor(&c, a, ratio);
    for (int64_t s = 0; s < steps; s++)
        step(&c, ratio);
    for (int64_t cell = 0; cell < n * n * n; cell++) {
        const int64_t at = locate(&c, cell, index);
        error = fmax(error, fabs(c.u[at] - exp(-3 * PI * PI * END_TIME) * mode(&c, index)));
    }
    for (int a = 0; a < 3; a++)
        seam_plan_destroy(c.plan[a]);
    free(memory);
    return error;
}

int main(void) {
    const double coarse = error_on(24), fine = error_on(48), order = log2(coarse / fine);
    printf("error %.2e on 24^3 cells, %.2e on 48^3: order %.2f\n", coarse, fine, order);
    return !(fabs(order - 2) < 0.1);
}
