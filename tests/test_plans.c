/* Plans, stored factors, shared coefficients and solving in place. */
#include "support.h"

static seam_plan *plan_for(const seam_problem *p, const solution *s) {
    seam_plan *plan = NULL;
    assert_ok(seam_plan_create(&plan, p, &s->result, &target, &report));
    return plan;
}

TEST(restart) {
    EACH_FORM (form) {
        const seam_problem a = random_problem(form, 37, 50), b = random_problem(form, 37, 50);
        ((real *)(form ? b.b : b.f).data)[60] = NAN;
        const solution first = new_solution(&a, VALUES), second = new_solution(&a, VALUES);
        seam_plan *plan = plan_for(&a, &first);
        assert_ok(seam_plan_solve(plan, &a, &first.result, &report));
        assert_int_equal(seam_plan_solve(plan, &b, &second.result, &report), SEAM_LINES_FAILED);
        assert_ok(seam_plan_solve(plan, &a, &second.result, &report));
        assert_same_bits(first.u, second.u, 37 * 50);
        assert_same_bits(first.u, solved(&a, VALUES).u, 37 * 50);
        seam_plan_destroy(plan);
    }
}

static void vary(seam_problem *p, int variant) {
    const int64_t lines = p->lines[0];
    int64_t *stop = scratch(lines, sizeof(int64_t));
    for (int line = 0; line < lines; line++)
        stop[line] = line % 9 ? p->nodes - below(5) : 0;
    p->periodic = variant == 0;
    if (variant > 0) {
        p->left = variant == 1 ? dirichlet(1) : robin(3, 1);
        p->right = variant == 1 ? neumann(2) : dirichlet(-1);
    }
    if (variant == 3)
        p->stop = seam_per_line(stop);
    if (variant == 4 && p->form == SEAM_FORM_TRIDIAGONAL)
        p->d.data = random_reals(lines * p->nodes, -1, 1);
}

TEST(factors_serve_new_sources) {
    enum { LINES = 75, N = 41 };
    for (int variant = 0; variant < 4 * 5; variant++) {
        const int form = variant / 5, wanted = form == SEAM_FORM_INTERFACE && variant % 2;
        seam_problem p = random_problem(form, LINES, N);
        vary(&p, variant % 5);
        const solution s = new_solution(&p, wanted);
        seam_plan *plan = plan_for(&p, &s);
        assert_ok(seam_plan_factor(plan, &p, &report));
        for (int again = 0; again < 2; again++) {
            const seam_problem other = random_problem(form, LINES, N);
            p.f = other.f;
            p.b = other.b;
            p.previous = other.previous;
            p.jump = other.jump;
            p.flux_jump = other.flux_jump;
            if (!p.periodic)
                p.left.value = seam_per_line(random_reals(LINES, -1, 1));
            /* The matrix is not read again. */
            seam_problem sources = p;
            sources.gamma = sources.k = sources.d = sources.interfaces = seam_constant(0);
            assert_ok(seam_plan_solve_factored(plan, &sources, &s.result, &report));
            const solution fresh = solved(&p, wanted);
            assert_below(distance(s.u, fresh.u, LINES * N), 0);
            if (wanted)
                assert_below(distance(s.flux, fresh.flux, LINES * N), 0);
        }
        seam_plan_destroy(plan);
    }
}

/* Without sigma the factors are packed, and a line that turns softer unpacks them another way. */
TEST(factors_of_rough_lines_without_sigma) {
    enum { LINES = 75, N = 41 };
    for (int variant = 0; variant < 2 * 5; variant++) {
        seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
        vary(&p, variant % 5);
        p.sigma = seam_constant(0);
        p.periodic = 0;
        p.left = variant < 5 ? dirichlet(1) : robin(3, 1);
        for (int at = 0; at < LINES * N && !p.gamma.per_layer; at++)
            ((real *)p.gamma.data)[at] = (real)exp(3 * normal());
        const solution s = new_solution(&p, DERIVATIVES), fresh = solved(&p, DERIVATIVES);
        seam_plan *plan = plan_for(&p, &s);
        assert_ok(seam_plan_factor(plan, &p, &report));
        assert_ok(seam_plan_solve_factored(plan, &p, &s.result, &report));
        assert_below(distance(s.u, fresh.u, LINES * N), 0);
        assert_below(distance(s.flux, fresh.flux, LINES * N), 0);
        seam_plan_destroy(plan);
    }
}

static int64_t solve_many_sources(int form, int matrices, int sources) {
    enum { N = 33 };
    const int64_t all = (int64_t)matrices * sources * N;
    seam_problem p = random_problem(form, matrices, N);
    p.line_axes = 2;
    p.lines[1] = sources;
    *source_of(&p) = seam_strided(random_reals(all, -1, 1), 1, (int64_t)sources * N);
    source_of(&p)->line_stride[1] = N;
    solution s = {.result = {sizeof(seam_result), .u = *source_of(&p)}}, fresh = s;
    s.result.u.data = filled(all, 0);
    fresh.result.u.data = filled(all, 0);
    seam_plan *plan = plan_for(&p, &s);
    assert_ok(seam_plan_factor(plan, &p, &report));
    assert_ok(seam_plan_solve_factored(plan, &p, &s.result, &report));
    const int64_t bytes = report.workspace_bytes;
    assert_ok(seam_solve(&p, &fresh.result, &target, &report));
    assert_below(distance(s.result.u.data, fresh.result.u.data, all), 0);
    seam_plan_destroy(plan);
    return bytes;
}

TEST(several_right_hand_sides_share_a_matrix) {
    EACH_FORM (form) {
        solve_many_sources(form, 5, 3);
        const int64_t few[] = {solve_many_sources(form, 1, 1000), solve_many_sources(form, 70, 20)};
        const int64_t many[] = {solve_many_sources(form, 1, 4000),
                                solve_many_sources(form, 70, 80)};
        if (target.backend == SEAM_BACKEND_CPU)
            assert_memory_equal(few, many, sizeof few);
    }
}

TEST(in_place) {
    for (int variant = 0; variant < 8; variant++) {
        const int n = variant % 2 ? 9000 : 70;
        seam_problem p = random_problem(variant / 2, 21, n);
        const solution apart = solved(&p, VALUES);
        const seam_result result = {sizeof result, .u = *source_of(&p)};
        assert_ok(seam_solve(&p, &result, &target, &report));
        assert_below(distance(result.u.data, apart.u, 21 * n),
                     n < 100 ? 0 : EXACT * largest(apart.u, 21 * n));
    }
}

TEST(a_line_that_fails_to_factor_fails_in_each_solve) {
    const seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, 20, 10);
    ((real *)p.k.data)[34] = -1;
    const solution s = new_solution(&p, VALUES);
    seam_plan *plan = plan_for(&p, &s);
    assert_fails(seam_plan_solve_factored(plan, &p, &s.result, &report), SEAM_BAD_ARGUMENT,
                 "no factors");
    assert_fails(seam_plan_factor(plan, &p, &report), SEAM_LINES_FAILED, "line 3, node 4: k is -1");
    assert_fails(seam_plan_solve_factored(plan, &p, &s.result, &report), SEAM_LINES_FAILED,
                 "k is -1");
    assert_true(isnan(s.u[30]) && !isnan(s.u[29]));
    const seam_problem other = random_problem(SEAM_FORM_CONDUCTANCE, 20, 11);
    assert_fails(seam_plan_solve(plan, &other, &s.result, &report), SEAM_BAD_ARGUMENT,
                 "nodes is not");
    seam_plan_destroy(plan);
}

TEST(calls_from_inside_a_parallel_region) {
    enum { CALLS = 16 };
    const seam_problem p = random_problem(SEAM_FORM_INTERFACE, 600, 64);
    const solution wanted = solved(&p, VALUES);
    solution got[CALLS];
    seam_report reports[CALLS];
    for (int c = 0; c < CALLS; c++) {
        got[c] = new_solution(&p, VALUES);
        reports[c].size = sizeof *reports;
    }
#pragma omp parallel for num_threads(4)
    for (int c = 0; c < CALLS; c++)
        seam_solve(&p, &got[c].result, &target, reports + c);
    for (int c = 0; c < CALLS; c++) {
        assert_int_equal(reports[c].status, SEAM_OK);
        assert_in_range(reports[c].threads, 0, 1);
        assert_same_bits(got[c].u, wanted.u, 600 * 64);
    }
}

TEST(reduced_lines_keep_their_ends) {
    for (int form = SEAM_FORM_CONDUCTANCE; form <= SEAM_FORM_TRIDIAGONAL; form++) {
        const seam_problem p = random_problem(form, 19, 17);
        real *ports = filled(19 * SEAM_PORTS, 0);
        const seam_result result = {sizeof result, .u = seam_strided(ports, 1, SEAM_PORTS)};
        assert_ok(seam_reduce(&p, &result, &target, &report));
        for (int line = 0; line < 19; line++, ports += SEAM_PORTS) {
            const double *u = dense_line(&p, line), drop = u[16] - u[0];
            assert_near(ports[SEAM_PORT_OWN_LEFT] * u[0] - ports[SEAM_PORT_UP] * drop,
                        ports[SEAM_PORT_RHS_LEFT], 64 * EPS);
            assert_near(ports[SEAM_PORT_OWN_RIGHT] * u[16] + ports[SEAM_PORT_LO] * drop,
                        ports[SEAM_PORT_RHS_RIGHT], 64 * EPS);
        }
    }
}

GROUP(plans, CASE(restart), CASE(factors_serve_new_sources),
      CASE(factors_of_rough_lines_without_sigma), CASE(several_right_hand_sides_share_a_matrix),
      CASE(in_place), CASE(a_line_that_fails_to_factor_fails_in_each_solve),
      CASE(calls_from_inside_a_parallel_region), CASE(reduced_lines_keep_their_ends))
