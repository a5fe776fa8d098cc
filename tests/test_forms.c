/* The conductance, tridiagonal and step forms, against LAPACK. */
#include "support.h"

void dgtsv_(const int *n, const int *rhs, double *dl, double *d, double *du, double *b,
            const int *ldb, int *info);

static void assert_like_dense(const seam_problem *p) {
    const solution s = solved(p, VALUES);
    for (int line = 0; line < p->lines[0]; line++) {
        const double *wanted = dense_line(p, line);
        for (int j = 0; j < p->nodes; j++)
            assert_near(s.u[line * p->nodes + j], wanted[j], 256 * EPS * (1 + fabs(wanted[j])));
    }
}

TEST(every_end_agrees_with_a_dense_solve) {
    const seam_end ends[] = {{0}, dirichlet(0.7), neumann(-0.4), robin(2, 1.5)};
    for (int variant = 16; variant < 4 * 16; variant++) {
        seam_problem p = random_problem(variant / 16, 19, 23);
        p.left = ends[variant % 4];
        p.right = ends[variant / 4 % 4];
        assert_like_dense(&p);
    }
}

TEST(rings_agree_with_a_dense_solve) {
    for (int variant = 4; variant < 4 * 4; variant++) {
        seam_problem p = random_problem(variant / 4, 19, (int[]){1, 2, 3, 8}[variant % 4]);
        p.periodic = 1;
        assert_like_dense(&p);
    }
}

TEST(rings_of_the_interface_form_agree_with_a_dense_solve) {
    for (int size = 0; size < 3; size++) {
        const int cells = (int[]){2, 3, 8}[size];
        real *f = random_reals(cells + 1, -1, 1);
        f[cells] = f[0];
        seam_problem p = new_problem(SEAM_FORM_INTERFACE, 1, cells + 1);
        seam_problem faces = new_problem(SEAM_FORM_CONDUCTANCE, 1, cells);
        p.periodic = faces.periodic = 1;
        p.length = seam_constant(cells);
        p.gamma = faces.k = seam_constant(3);
        p.sigma = faces.s = seam_constant(0.5);
        p.f = faces.b = seam_strided(f, 1, 0);
        const solution s = solved(&p, VALUES);
        for (int j = 0; j <= cells; j++)
            assert_near(s.u[j], dense_line(&faces, 0)[j % cells], 64 * EPS);
    }
}

static double *widened(const seam_array *array, int first, int n) {
    double *values = scratch(n, sizeof(double));
    for (int j = 0; j < n; j++)
        values[j] = ((const real *)array->data)[first + j];
    return values;
}

static seam_problem indefinite_lines(int lines, int n) {
    seam_problem p = random_problem(SEAM_FORM_TRIDIAGONAL, lines, n);
    for (int at = 0; at < lines * n; at++) {
        const int zeros = at / n % 4;
        ((real *)p.d.data)[at] =
            zeros > 1 && below(4 - zeros) == 0 ? 0 : (real)uniform(-1, 1) + 3 * (zeros == 0);
    }
    return p;
}

/* The largest residual of a line, in units of its largest value. */
static double backward_error(const seam_problem *p, const real *u, int first) {
    const int n = (int)p->nodes;
    const real *dl = p->dl.data, *d = p->d.data, *du = p->du.data, *b = p->b.data;
    double worst = 0;
    for (int j = 0, at = first; j < n; j++, at++) {
        double sum = (double)d[at] * u[at] - b[at];
        sum += j > 0 || p->periodic ? (double)dl[at] * u[first + (j + n - 1) % n] : 0;
        sum += j + 1 < n || p->periodic ? (double)du[at] * u[first + (j + 1) % n] : 0;
        worst = fmax(worst, fabs(sum));
    }
    return worst / largest(u + first, n);
}

TEST(tridiagonal_lines_agree_with_dgtsv) {
    for (int n = 2; n <= 32; n *= 4) {
        const seam_problem p = indefinite_lines(400, n);
        const solution s = solved(&p, VALUES);
        for (int first = 0; first < 400 * n; first += n) {
            double *wanted = widened(&p.b, first, n), size = 0;
            int info = 0;
            dgtsv_(&n, &(int){1}, widened(&p.dl, first, n) + 1, widened(&p.d, first, n),
                   widened(&p.du, first, n), wanted, &n, &info);
            assert_int_equal(info, 0);
            for (int j = 0; j < n; j++)
                size = fmax(size, fabs(wanted[j]));
            /* With b of order 1, the size of u is a measure of the condition number. */
            for (int j = 0; j < n; j++)
                assert_near(s.u[first + j], wanted[j], 1000 * EPS * size * (1 + size));
            assert_below(backward_error(&p, s.u, first), 64 * EPS);
        }
    }
}

TEST(indefinite_rings_and_long_lines_are_backward_stable) {
    seam_problem p = indefinite_lines(400, 12);
    p.periodic = 1;
    solution s = solved(&p, VALUES);
    for (int first = 0; first < 400 * 12; first += 12)
        assert_below(backward_error(&p, s.u, first), 256 * EPS);
    p = indefinite_lines(2, 9000);
    s = solved(&p, VALUES);
    assert_below(fmax(backward_error(&p, s.u, 0), backward_error(&p, s.u, 9000)), 64 * EPS);
}

TEST(singular_lines_get_a_status) {
    seam_problem p = new_problem(SEAM_FORM_TRIDIAGONAL, 3, 3);
    p.dl = p.du = seam_constant(-1);
    p.d = seam_strided((real[]){2, 2, 2, 1, 2, 1, 0, 0, 0}, 1, 3);
    p.b = seam_constant(1);
    const solution s = try_solve(&p, VALUES, &target);
    assert_fails(s.outcome, SEAM_LINES_FAILED, "singular");
    const int32_t wanted[] = {0, SEAM_LINE_SINGULAR, SEAM_LINE_SINGULAR};
    assert_memory_equal(s.status, wanted, sizeof wanted);
    assert_near(s.u[1], 2, 8 * EPS);

    p = new_problem(SEAM_FORM_CONDUCTANCE, 1, 4);
    p.k = seam_strided((real[]){1, 0, 1}, 1, 0);
    p.left = dirichlet(1);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "singular");
}

TEST(row_sums_stand_in_for_the_diagonal) {
    for (int periodic = 0; periodic < 2; periodic++) {
        seam_problem p = indefinite_lines(40, 10), summed = p;
        real *sums = copy_of(p.d.data, 400);
        for (int at = 0; at < 400; at++)
            sums[at] += (periodic || at % 10 > 0 ? ((real *)p.dl.data)[at] : 0) +
                        (periodic || at % 10 < 9 ? ((real *)p.du.data)[at] : 0);
        p.periodic = summed.periodic = periodic;
        summed.d = seam_constant(0);
        summed.s = seam_strided(sums, 1, 10);
        const solution s = solved(&summed, VALUES);
        for (int first = 0; first < 400; first += 10)
            assert_below(backward_error(&p, s.u, first), 256 * EPS);
    }
}

TEST(conductances_with_no_anchor) {
    for (int periodic = 0; periodic < 2; periodic++) {
        seam_problem p = new_problem(SEAM_FORM_CONDUCTANCE, 1, 4);
        p.periodic = periodic;
        p.k = seam_constant(1);
        p.b = seam_strided((real[]){1, 0, 0, -1}, 1, 0);
        const solution s = solved(&p, VALUES);
        for (int j = 0; j < 4; j++)
            assert_near(s.u[j], (1.5 - j) * (periodic ? 0.25 : 1), 8 * EPS);
        p.b = seam_constant(1);
        assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "must balance");
    }
}

/* Lines with k / mass from 1e-3 to 1e3, stepped in place. */
static seam_problem take_steps(real *u, int steps) {
    enum { LINES = 7, N = 30 };
    seam_problem p = new_problem(SEAM_FORM_STEP, LINES, N);
    real *k = random_reals(LINES * N, 0.5, 2);
    for (int line = 0; line < LINES; line++)
        for (int j = 0; j < N; j++)
            k[line * N + j] *= (real)pow(10, line - 3);
    p.k = seam_strided(k, 1, N);
    p.s = seam_strided(random_reals(LINES * N, 0.5, 2), 1, N);
    p.previous = seam_strided(u, 1, N);
    const seam_result result = {sizeof result, .u = p.previous};
    seam_plan *plan = NULL;
    assert_ok(seam_plan_create(&plan, &p, &result, &target, &report));
    assert_ok(seam_plan_factor(plan, &p, &report));
    for (int step = 0; step < steps; step++)
        assert_ok(
            (step % 2 ? seam_plan_solve : seam_plan_solve_factored)(plan, &p, &result, &report));
    seam_plan_destroy(plan);
    return p;
}

TEST(a_constant_field_survives_ten_thousand_steps) {
    real *u = filled(210, 283.15);
    take_steps(u, 10000);
    assert_same_bits(u, filled(210, 283.15), 210);
}

TEST(steps_conserve_the_total) {
    real *u = random_reals(210, 1, 2), *before = copy_of(u, 210);
    const real *mass = take_steps(u, 100).s.data;
    for (int first = 0; first < 210; first += 30) {
        long double change = 0, total = 0;
        for (int at = first; at < first + 30; at++) {
            change += mass[at] * ((long double)u[at] - before[at]);
            total += mass[at] * (long double)u[at];
        }
        assert_near(change / total, 0, 8 * EPS);
        assert_true(distance(u + first, before + first, 30) > 0.01);
    }
}

GROUP(forms, CASE(every_end_agrees_with_a_dense_solve), CASE(rings_agree_with_a_dense_solve),
      CASE(rings_of_the_interface_form_agree_with_a_dense_solve),
      CASE(tridiagonal_lines_agree_with_dgtsv),
      CASE(indefinite_rings_and_long_lines_are_backward_stable), CASE(singular_lines_get_a_status),
      CASE(row_sums_stand_in_for_the_diagonal), CASE(conductances_with_no_anchor),
      CASE(a_constant_field_survives_ten_thousand_steps), CASE(steps_conserve_the_total))
