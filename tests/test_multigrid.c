/* The iterative methods, against the direct solution of the same system. */
#include "support.h"

static seam_options multigrid(int smoother) {
    seam_options options = target;
    options.method = SEAM_METHOD_MULTIGRID;
    options.smoother = smoother;
    return options;
}

/* Layers that differ by up to `contrast`, log-normal within, with some interfaces on nodes. */
static seam_problem layered(int lines, int n, int k, double contrast, double deviation) {
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, lines, n);
    real *alpha = filled(lines * k, NAN), *gamma = p.gamma.data;
    for (int line = 0; line < lines; line++) {
        const int count = 1 + below(k), stiff = below(2);
        for (int i = 0; i < count; i++) {
            const double cells = (n - 1) * (i + uniform(0.05, 0.95)) / count;
            alpha[line * k + i] = (real)((below(4) ? cells : round(cells)) / (n - 1));
        }
        for (int j = 0, layer = 0; j < n; j++) {
            layer += layer < count && j / (n - 1.0) > alpha[line * k + layer];
            gamma[line * n + j] =
                (real)((layer % 2 == stiff ? contrast : 1) * exp(deviation * normal()));
        }
    }
    p.max_interfaces = k;
    p.interfaces = seam_strided(alpha, 1, k);
    p.jump = seam_strided(random_reals(lines * k, -1, 1), 1, k);
    p.flux_jump = seam_strided(random_reals(lines * k, -1, 1), 1, k);
    p.left = dirichlet(0.5);
    p.right = dirichlet(-1);
    return p;
}

/* The direct solution of the system that an iteration solves. */
static solution direct_for(const seam_problem *p, const seam_options *iterative) {
    seam_options options = target;
    if (iterative->method == SEAM_METHOD_JACOBI ||
        iterative->smoother == SEAM_SMOOTHER_GAUSS_SEIDEL)
        options.scheme = SEAM_SCHEME_GHOST;
    options.scheme = options.scheme ? options.scheme : iterative->scheme;
    const solution s = try_solve(p, VALUES, &options);
    assert_ok(s.outcome);
    return s;
}

static solution assert_like_direct(const seam_problem *p, const seam_options *options,
                                   double bound) {
    const solution direct = direct_for(p, options), s = try_solve(p, VALUES, options);
    assert_ok(s.outcome);
    assert_int_equal(report.method, options->method);
    for (int64_t first = 0; first < p->lines[0] * p->nodes; first += p->nodes)
        assert_below(distance(s.u + first, direct.u + first, p->nodes),
                     bound * largest(direct.u + first, p->nodes));
    return s;
}

#define CLOSE BY_PRECISION(1e-9, 2e-4)

TEST(red_black_needs_three_cycles) {
    seam_options options = multigrid(SEAM_SMOOTHER_RED_BLACK);
    options.max_cycles = 3;
    for (int variant = 0; variant < 24; variant++) {
        const int n = variant < 3 ? 200 + variant : 200 + below(variant % 4 ? 400 : 2800);
        seam_problem p =
            layered(48, n, 4, variant % 3 ? BY_PRECISION(1e9, 100) : 10, variant / 2 % 3);
        if (variant % 2)
            p.sigma = seam_constant(0);
        const solution s = assert_like_direct(&p, &options, CLOSE);
        for (int line = 0; line < 48; line++) {
            assert_in_range(s.cycles[line], 1, 3);
            assert_in_range(s.levels[line], 5, 9);
        }
    }
}

TEST(red_black_takes_every_kind_of_problem) {
    const seam_options options = multigrid(SEAM_SMOOTHER_RED_BLACK);
    for (int variant = 0; variant < (7 + 5) * 4; variant++) {
        const int n = (int[]){2, 5, 64, 131}[variant % 4];
        seam_problem p = random_problem(SEAM_FORM_INTERFACE, 19, n);
        real *x = filled(n, 0), *alpha = random_reals(19 * 3, 0, 0.01);
        int64_t *stop = scratch(19, sizeof(int64_t));
        for (int j = 0; j < n; j++)
            x[j] = (real)pow(j / (n - 1.0), 1.5);
        for (int at = 0; at < 19 * 3; at++) {
            alpha[at] += at % 3 ? alpha[at - 1] : (real)uniform(0, 0.7);
            stop[at / 3] = at % 5 ? n - below(1 + n / 10) : 0;
        }
        p.max_interfaces = 3;
        p.interfaces = seam_strided(alpha, 1, 3);
        p.gamma = seam_layers(random_reals(19 * 4, 0.01, 10), 1, 4);
        p.resistance = seam_constant(0.1);
        const int kind = variant / 4 % 7, undamped = variant / 4 >= 7;
        p.x.data = kind == 1 ? x : NULL;
        p.x.stride = 1;
        p.periodic = kind == 2;
        p.stop = seam_per_line(kind == 3 ? stop : NULL);
        if (kind >= 4) {
            p.left = kind == 4 ? robin(2, 1) : neumann(1);
            p.right = neumann(-1);
        }
        if (undamped)
            p.sigma = seam_constant(0);
        if (kind == 6 || (undamped && kind == 2))
            p.sigma = p.f = p.flux_jump = seam_constant(0);
        assert_like_direct(&p, &options, CLOSE);
        const solution direct = solved(&p, DERIVATIVES), s = try_solve(&p, DERIVATIVES, &options);
        assert_below(distance(s.flux, direct.flux, 19 * n),
                     10 * CLOSE * largest(direct.flux, 19 * n));
    }
}

/* A device finds this out in its first leg and starts again, so the guess must still be there. */
TEST(an_interface_on_the_last_node_with_the_guess_in_place) {
    enum { LINES = 70, N = 40 };
    seam_options options = multigrid(SEAM_SMOOTHER_RED_BLACK);
    options.chunk_lines = 32;
    seam_problem p = layered(LINES, N, 1, 1, 0);
    p.gamma = seam_layers(random_reals(LINES * 2, 0.1, 10), 1, 2);
    ((real *)p.interfaces.data)[50] = 1;
    const solution direct = direct_for(&p, &options);
    real *u = random_reals(LINES * N, -1, 1);
    p.guess = seam_strided(u, 1, N);
    const seam_result in_place = {sizeof in_place, .u = p.guess};
    assert_ok(seam_solve(&p, &in_place, &options, &report));
    assert_below(distance(u, direct.u, LINES * N), CLOSE * largest(direct.u, LINES * N));
}

TEST(every_cycle_with_both_smoothers) {
    seam_problem p = layered(20, 129, 1, 1, 0);
    for (int variant = 0; variant < 2 * 5 * 3; variant++) {
        seam_options options = multigrid(variant % 2);
        options.cycle = variant / 2 % 5;
        options.pre_sweeps = (int[]){1, 2, SEAM_NO_SWEEPS}[variant / 10];
        options.post_sweeps = 1 + variant / 10;
        options.coarsest_cells = variant < 10 ? 0 : 8;
        const solution s = assert_like_direct(&p, &options, CLOSE);
        assert_int_equal(s.levels[0], options.cycle == SEAM_CYCLE_TWO_GRID ? 2
                                      : variant < 10                       ? 4
                                                                           : 5);
    }
}

TEST(gauss_seidel_takes_other_ends_grids_and_sigma) {
    const seam_options options = multigrid(SEAM_SMOOTHER_GAUSS_SEIDEL);
    seam_problem p = layered(20, 100, 1, 1, 0);
    p.left = robin(2, 1);
    p.right = neumann(1);
    assert_like_direct(&p, &options, CLOSE);
    real x[100];
    for (int j = 0; j < 100; j++)
        x[j] = (real)(expm1(j / 99.0) / expm1(1));
    p.x = seam_strided(x, 1, 0);
    assert_like_direct(&p, &options, CLOSE);
    p = layered(20, 100, 3, 1, 0);
    assert_fails(try_solve(&p, VALUES, &options).outcome, SEAM_LINES_FAILED, "one interface");
}

TEST(a_good_guess_or_a_loose_tolerance_saves_cycles) {
    seam_options options = multigrid(SEAM_SMOOTHER_GAUSS_SEIDEL);
    seam_problem p = layered(1, 129, 1, 1, 0);
    const solution cold = assert_like_direct(&p, &options, CLOSE);
    assert_in_range(cold.factor[0] * 100, 1, 40);
    options.tolerance = 1e-2;
    assert_true(assert_like_direct(&p, &options, 1e-2).cycles[0] < cold.cycles[0]);
    options.tolerance = BY_PRECISION(1e-7, 1e-4);
    const int without = assert_like_direct(&p, &options, options.tolerance).cycles[0];
    p.guess = seam_strided(cold.u, 1, 0);
    assert_true(assert_like_direct(&p, &options, options.tolerance).cycles[0] < without);
}

TEST(jacobi_converges_slowly) {
    seam_options options = target;
    options.method = SEAM_METHOD_JACOBI;
    options.tolerance = BY_PRECISION(1e-8, 1e-3);
    seam_problem p = layered(3, 17, 1, 1, 0);
    p.interfaces = seam_constant(7.4 / 16);
    const solution s = assert_like_direct(&p, &options, 4 * options.tolerance);
    assert_true(s.cycles[0] > 100);
    assert_int_equal(s.levels[0], 1);
    /* Close to a node it diverges. 1.230 is the spectral radius of the paper's iteration matrix. */
    p.sigma = seam_constant(0);
    p.interfaces = seam_constant(7.98 / 16);
    options.max_cycles = 202;
    const solution grown = try_solve(&p, VALUES, &options);
    assert_fails(grown.outcome, SEAM_LINES_FAILED, "diverged");
    /* A factor is a mean from the second cycle on, so this is the mean over the last hundred. */
    options.max_cycles = 102;
    const solution half = try_solve(&p, VALUES, &options);
    assert_near(grown.factor[0] * grown.factor[0] / half.factor[0], 1.230, 0.01);
}

static void assert_right_or_flagged(const seam_problem *p, const solution *s,
                                    const solution *direct, double bound) {
    for (int64_t line = 0; line < p->lines[0]; line++) {
        const real *u = s->u + line * p->nodes, *wanted = direct->u + line * p->nodes;
        if (s->status[line] == 0)
            assert_below(distance(u, wanted, p->nodes), bound * largest(wanted, p->nodes));
        else
            assert_true(isnan(u[1]) && s->status[line] >= SEAM_LINE_STALLED);
    }
}

TEST(a_line_that_stalls_or_diverges_is_not_returned) {
    enum { N = 257 };
    const seam_options options = multigrid(SEAM_SMOOTHER_GAUSS_SEIDEL);
    seam_problem p = layered(20, N, 1, 1, 2);
    for (int j = 0; j < N; j++)
        ((real *)p.gamma.data)[j] = 1;
    const solution direct = direct_for(&p, &options), s = try_solve(&p, VALUES, &options);
    assert_int_equal(s.outcome, SEAM_LINES_FAILED);
    assert_int_equal(s.status[0], 0);
    assert_right_or_flagged(&p, &s, &direct, 10 * CLOSE);
}

/* The larger contrasts are beyond what a defect in f32 can show. */
TEST(red_black_is_right_or_says_so_at_any_contrast) {
    enum { LINES = 64, N = 300 };
    const seam_options options = multigrid(SEAM_SMOOTHER_RED_BLACK);
    for (int power = 3; power <= 15; power += 3) {
        seam_problem p = layered(LINES, N, 4, pow(10, power), 1);
        p.sigma = power % 2 ? p.sigma : seam_constant(0);
        const solution direct = direct_for(&p, &options), s = try_solve(&p, VALUES, &options);
        if (power <= BY_PRECISION(15, 3))
            assert_ok(s.outcome);
        else if (power >= 12)
            assert_fails(s.outcome, SEAM_LINES_FAILED, "too stiff");
        assert_right_or_flagged(&p, &s, &direct, CLOSE);
    }
}

TEST(a_stiff_side_with_no_anchor_of_its_own_is_right_or_says_so) {
    enum { LINES = 32 };
    for (int variant = 0; variant < 2 * 4; variant++) {
        const int jacobi = variant % 2, n = jacobi ? 9 : 65;
        seam_options options = multigrid(SEAM_SMOOTHER_GAUSS_SEIDEL);
        options.method = jacobi ? SEAM_METHOD_JACOBI : options.method;
        options.smoother = jacobi ? 0 : options.smoother;
        options.max_cycles = jacobi ? 1500 : 0;
        seam_problem p = layered(LINES, n, 1, (double[]){1e2, 1e6, 1e9, 1e13}[variant / 2], 0);
        p.sigma = seam_constant(0);
        p.right = neumann(1);
        const solution direct = direct_for(&p, &options), s = try_solve(&p, VALUES, &options);
        assert_right_or_flagged(&p, &s, &direct, 10 * CLOSE);
    }
}

TEST(the_relaxation_steps_are_used) {
    const seam_problem p = layered(1, 129, 1, 1, 0);
    seam_options options = multigrid(SEAM_SMOOTHER_GAUSS_SEIDEL);
    options.mu_d = 40;
    assert_fails(try_solve(&p, VALUES, &options).outcome, SEAM_LINES_FAILED, "diverged");
    options.mu_d = 0;
    options.mu_n = 40;
    assert_fails(try_solve(&p, VALUES, &options).outcome, SEAM_LINES_FAILED, "diverged");
    options.mu_n = 0;
    options.max_cycles = 2;
    assert_fails(try_solve(&p, VALUES, &options).outcome, SEAM_LINES_FAILED, "ran out of cycles");
}

TEST(lines_do_not_depend_on_each_other) {
    for (int smoother = 0; smoother < 2; smoother++) {
        seam_options options = multigrid(smoother);
        seam_problem p = layered(70, 90, 1, 1, 0.05);
        const solution clean = try_solve(&p, VALUES, &options);
        assert_ok(clean.outcome);
        ((real *)p.gamma.data)[5] = NAN;
        options.chunk_lines = 32;
        const solution s = try_solve(&p, VALUES, &options);
        assert_fails(s.outcome, SEAM_LINES_FAILED, "line 0, node 5: gamma is");
        assert_same_bits(s.u + 90, clean.u + 90, 69 * 90);
        assert_memory_equal(s.cycles + 1, clean.cycles + 1, 69 * sizeof(int32_t));
    }
}

GROUP(multigrid, CASE(red_black_needs_three_cycles), CASE(red_black_takes_every_kind_of_problem),
      CASE(an_interface_on_the_last_node_with_the_guess_in_place),
      CASE(every_cycle_with_both_smoothers), CASE(gauss_seidel_takes_other_ends_grids_and_sigma),
      CASE(a_good_guess_or_a_loose_tolerance_saves_cycles), CASE(jacobi_converges_slowly),
      CASE(a_line_that_stalls_or_diverges_is_not_returned), CASE(the_relaxation_steps_are_used),
      CASE(lines_do_not_depend_on_each_other),
      CASE(a_stiff_side_with_no_anchor_of_its_own_is_right_or_says_so),
      CASE(red_black_is_right_or_says_so_at_any_contrast))
