/* Gradients, against LAPACK's transposed solve and against central differences. */
#include "support.h"

enum { LINES = 37, N = 14 };

static seam_array node_array(real *values) {
    return seam_strided(values, 1, N);
}

/* The derivative of J = seed . u by b is the solution of the transposed system. */
TEST(the_gradient_by_the_source_solves_the_transpose) {
    for (int periodic = 0; periodic < 2; periodic++) {
        seam_problem p = random_problem(SEAM_FORM_TRIDIAGONAL, LINES, N);
        p.periodic = periodic;
        ((real *)p.d.data)[3 * N] = 0; /* this line pivots */
        const seam_array seed = node_array(random_reals(LINES * N, -1, 1));
        const seam_problem by = {.size = sizeof by, .b = node_array(filled(LINES * N, 0))};
        assert_ok(seam_gradient(&p, &seed, &by, NULL, &target, &report));
        for (int line = 0; line < LINES; line++) {
            double transpose[N * N] = {0}, lambda[N];
            for (int j = 0, at = line * N; j < N; j++, at++) {
                lambda[j] = ((real *)seed.data)[at];
                transpose[j * N + j] = ((real *)p.d.data)[at];
                if (j > 0 || periodic)
                    transpose[(j + N - 1) % N * N + j] = ((real *)p.dl.data)[at];
                if (j + 1 < N || periodic)
                    transpose[(j + 1) % N * N + j] = ((real *)p.du.data)[at];
            }
            dense_solve(transpose, lambda, N);
            for (int j = 0; j < N; j++)
                assert_near(((real *)by.b.data)[line * N + j], lambda[j],
                            EXACT * (1 + fabs(lambda[j])));
        }
    }
}

/* Moves one input of every line along a random direction, and compares the change in J. */
static void check_by_differences(seam_problem p, size_t field, int entries) {
    const double step = BY_PRECISION(1e-6, 2e-3);
    seam_problem by = {.size = sizeof by};
    seam_array *input = (seam_array *)((char *)&p + field),
               *wanted = (seam_array *)((char *)&by + field);
    const int64_t apart = input->line_stride[0];
    const real *given = input->data, *way = random_reals(LINES * apart, -1, 1);
    const seam_array seed = node_array(random_reals(LINES * N, -1, 1));
    *wanted = *input;
    wanted->data = filled(LINES * apart, 0);
    assert_ok(seam_gradient(&p, &seed, &by, NULL, &target, &report));
    real *u[2];
    for (int side = 0; side < 2; side++) {
        real *moved = input->data = copy_of(given, LINES * apart);
        for (int at = 0; at < LINES * apart; at++)
            moved[at] += (real)((2 * side - 1) * step * way[at]);
        u[side] = solved(&p, VALUES).u;
    }
    for (int line = 0; line < LINES; line++) {
        double slope = 0, change = 0;
        for (int at = 0; at < entries; at++)
            slope += ((real *)wanted->data)[line * apart + at] * way[line * apart + at];
        for (int at = line * N; at < (line + 1) * N; at++)
            change += ((real *)seed.data)[at] * ((double)u[1][at] - u[0][at]);
        assert_near(change / (2 * step), slope, BY_PRECISION(1e-6, 1e-2) * (1 + fabs(slope)));
    }
}

#define CHECK(p, name, entries) check_by_differences(p, offsetof(seam_problem, name), entries)

TEST(forms_without_a_grid) {
    for (int variant = 0; variant < 3 * 3; variant++) {
        seam_problem p =
            random_problem(variant < 3 ? SEAM_FORM_CONDUCTANCE : SEAM_FORM_STEP, LINES, N);
        p.periodic = variant % 3 == 0;
        if (variant % 3 == 1) {
            p.left = dirichlet(0);
            p.left.value = seam_per_line(random_reals(LINES, -1, 1));
            p.right = robin(2, 1);
            CHECK(p, left.value, 1);
        }
        if (variant >= 6) {
            p.flow = node_array(random_reals(LINES * N, -2, 2));
            CHECK(p, flow, N - !p.periodic);
        }
        CHECK(p, k, N - !p.periodic);
        CHECK(p, s, N);
        CHECK(p, b, N);
        if (p.form == SEAM_FORM_STEP)
            CHECK(p, previous, N);
    }
}

TEST(the_interface_form) {
    for (int variant = 0; variant < 4; variant++) {
        seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
        /* The discrete solution has a kink where an interface passes a node. */
        for (int line = 0; line < LINES; line++)
            ((real *)p.interfaces.data)[line] =
                (real)((3 + below(6) + uniform(0.2, 0.8)) / (N - 1));
        if (variant == 1)
            p.gamma = seam_layers(random_reals(2 * LINES, 1, 5), 1, 2);
        if (variant == 2) {
            p.gamma = seam_layers(random_reals(2 * LINES, 1, 5), 1, 2);
            p.sigma = seam_layers(random_reals(2 * LINES, 1, 5), 1, 2);
            p.f = seam_layers(random_reals(2 * LINES, 1, 5), 1, 2);
        }
        if (variant == 3) {
            p.geometry = SEAM_GEOMETRY_SPHERICAL;
            p.gamma = node_array(random_reals(LINES * N, 1, 1.1));
        }
        if (variant > 0) {
            CHECK(p, gamma, p.gamma.per_layer ? 2 : N);
            CHECK(p, interfaces, 1);
        }
        CHECK(p, f, p.f.per_layer ? 2 : N);
        CHECK(p, jump, 1);
        CHECK(p, flux_jump, 1);
    }
}

GROUP(gradients, CASE(the_gradient_by_the_source_solves_the_transpose), CASE(forms_without_a_grid),
      CASE(the_interface_form))
