/* Tiny, awkward and huge batches, in every form. */
#include "support.h"

/* Solves lines whose exact solution is 1 + j / (n - 1), with coefficients that differ by line.
 * `damped` gives a single line a term of its own at each node, so that rounding cannot add up. */
static void solve_ramps(int form, int64_t lines, int64_t n, int damped) {
    seam_problem p = new_problem(form, lines, n);
    real *scale = filled(lines, 0), *minus = filled(lines, 0), *twice = filled(lines, 0);
    for (int64_t line = 0; line < lines; line++) {
        scale[line] = (real)(1 + line % 7);
        minus[line] = -scale[line];
        twice[line] = 2 * scale[line];
    }
    if (form == SEAM_FORM_INTERFACE) {
        p.gamma = seam_per_line(scale);
        p.max_interfaces = 1;
        p.interfaces = seam_per_line(random_reals(lines, 0, 1));
    } else if (form == SEAM_FORM_TRIDIAGONAL) {
        p.dl = p.du = seam_per_line(minus);
        p.d = seam_per_line(twice);
    } else {
        p.k = seam_per_line(scale);
    }
    if (damped) {
        real *ramp = filled(n, 0);
        for (int64_t j = 0; j < n; j++)
            ramp[j] = (real)(1 + (double)j / (double)(n - 1));
        *source_of(&p) = seam_strided(ramp, 1, 0);
        twice[0] += 1;
        if (form == SEAM_FORM_INTERFACE) {
            p.length = seam_constant((double)(n - 1));
            p.sigma = seam_constant(1);
        } else if (form != SEAM_FORM_TRIDIAGONAL) {
            p.s = seam_constant(1);
        }
    }
    p.left = dirichlet(1);
    p.right = dirichlet(2);
    const solution s = solved(&p, VALUES);
    double error = 0;
    for (int64_t at = 0; at < lines * n; at++)
        error = fmax(error, fabs(s.u[at] - 1 - (double)(at % n) / (double)(n - 1)));
    assert_below(largest(s.u, lines * n), 3);
    assert_below(error, damped ? 16 * EPS : (double)n * EPS);
    end_test(NULL);
}

TEST(awkward_sizes) {
    EACH_FORM (form) {
        solve_ramps(form, 33, 65, 0);
        solve_ramps(form, 33, 257, 0);
        solve_ramps(form, 33, 1025, 0);
        solve_ramps(form, 65537, 9, 0);
    }
}

TEST(one_line_of_ten_million_nodes) {
    EACH_FORM (form)
        solve_ramps(form, 1, 10000000, 1);
    if (BY_PRECISION(1, 0))
        solve_ramps(SEAM_FORM_INTERFACE, 1, 10000000, 0);
}

/* Some processors write a result of this size past their caches, where its rows are aligned. */
TEST(a_large_interleaved_result) {
    enum { N = 33, LINES = (64 << 20) / sizeof(real) / (N - 1) };
    real *u = filled((int64_t)LINES * N + 1, 0), *right = random_reals(LINES, 1, 2);
    seam_problem p = new_problem(SEAM_FORM_INTERFACE, LINES, N);
    p.gamma = seam_constant(3);
    p.right.value = seam_per_line(right);
    for (int shift = 0; shift <= (target.backend == SEAM_BACKEND_CPU); shift++) {
        const seam_result result = {sizeof result, .u = seam_strided(u + shift, LINES, 1)};
        assert_ok(seam_solve(&p, &result, &target, &report));
        for (int j = 0; j < N; j++) {
            int wrong = 0;
            for (int line = 0; line < LINES; line++)
                wrong +=
                    !(fabs(u[shift + j * LINES + line] - right[line] * j / (N - 1.0)) < N * EPS);
            assert_int_equal(wrong, 0);
        }
    }
}

TEST(tiny_sizes) {
    for (int variant = 0; variant < 4 * 9; variant++) {
        const int form = variant / 9, lines = (int[]){0, 1, 19}[variant % 3];
        const int n = 1 + variant / 3 % 3 + (form == SEAM_FORM_INTERFACE);
        seam_problem p = random_problem(form, lines, n);
        seam_array *arrays[8];
        const real *kept[8];
        const int count = node_arrays(&p, arrays);
        for (int a = 0; a < count; a++)
            kept[a] = copy_of(arrays[a]->data, lines * n);
        const solution s = solved(&p, VALUES);
        for (int a = 0; a < count; a++)
            assert_same_bits(kept[a], arrays[a]->data, lines * n);
        for (int at = 0; at < lines * n && form != SEAM_FORM_INTERFACE; at++)
            assert_near(s.u[at], dense_line(&p, at / n)[at % n], 256 * EPS);
    }
    for (int n = 2; n <= 5; n++)
        solve_ramps(SEAM_FORM_INTERFACE, 19, n, 0);
}

TEST(working_memory_does_not_grow_with_the_lines) {
    int64_t bytes[2];
    for (int large = 0; large < 2; large++) {
        seam_problem p = new_problem(SEAM_FORM_CONDUCTANCE, large ? 100000000 : 1000000, 256);
        real unread = 0;
        const seam_result result = {sizeof result, .u = seam_strided(&unread, 1, 256)};
        seam_plan *plan = NULL;
        assert_ok(seam_plan_create(&plan, &p, &result, &target, &report));
        bytes[large] = report.workspace_bytes;
        seam_plan_destroy(plan);
    }
    assert_true(bytes[0] > 0);
    assert_int_equal(bytes[0], bytes[1]);
}

GROUP(sizes, CASE(awkward_sizes), CASE(one_line_of_ten_million_nodes),
      CASE(a_large_interleaved_result), CASE(tiny_sizes),
      CASE(working_memory_does_not_grow_with_the_lines))
