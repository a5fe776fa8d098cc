/* Interface problems with known answers, of the kinds that other solvers get wrong. */
#include "support.h"

#define LIST(...) seam_strided((const real[]){__VA_ARGS__}, 1, 0)
#define LAYERS(...) seam_layers((const real[]){__VA_ARGS__}, 1, 0)

static seam_problem one_line(int nodes, int interfaces, double left, double right) {
    seam_problem p = new_problem(SEAM_FORM_INTERFACE, 1, nodes);
    p.max_interfaces = interfaces;
    p.gamma = seam_constant(1);
    p.left = dirichlet(left);
    p.right = dirichlet(right);
    return p;
}

TEST(contact_resistance) {
    for (int n = 10; n <= 11; n++) {
        seam_problem p = one_line(n, 1, 1200, 350);
        p.gamma = seam_constant(340);
        p.length = seam_constant(0.1);
        p.interfaces = seam_constant(0.05);
        p.resistance = seam_constant(1.0 / 5000);
        const solution s = solved(&p, DERIVATIVES);
        assert_near(s.side_u[1][0] - s.side_u[0][0], -344.0476, BY_PRECISION(5e-5, 1e-3));
        for (int j = 0; j < n; j++)
            assert_near(s.flux[j], -1.720238e6, BY_PRECISION(0.5, 4));
        assert_near(s.side_flux[1][0], -1.720238e6, BY_PRECISION(0.5, 4));
    }
}

TEST(flux_jump_alone) {
    for (int n = 2; n <= 12; n++) {
        seam_problem p = one_line(n, 1, 0, 1.5);
        p.interfaces = seam_constant(0.5);
        p.flux_jump = seam_constant(1);
        const solution s = solved(&p, DERIVATIVES);
        for (int j = 0; j < n; j++) {
            const double x = j / (n - 1.0);
            assert_near(s.u[j], x <= 0.5 ? x : 2 * x - 0.5, 16 * EPS);
            assert_near(s.du[j], x <= 0.5 ? 1 : 2, 64 * EPS);
        }
    }
}

static double bump_error(int n) {
    seam_problem p = one_line(n, 2, 0, 0);
    real *f = filled(n, 0), *exact = filled(n, 0);
    for (int j = 0; j < n; j++) {
        const double x = j / (n - 1.0), inside = x > 0.3 + 1e-9 && x <= 0.6 + 1e-9;
        exact[j] = (real)(inside * exp(-x * x));
        f[j] = (real)(inside * (4 - 8 * x * x) * exp(-x * x));
    }
    p.gamma = LAYERS(1, 2, 1);
    p.f = seam_strided(f, 1, 0);
    p.interfaces = LIST(0.3, 0.6);
    p.jump = LIST(exp(-0.09), -exp(-0.36));
    p.flux_jump = LIST(-1.2 * exp(-0.09), 2.4 * exp(-0.36));
    return distance(solved(&p, VALUES).u, exact, n);
}

TEST(two_interfaces_with_both_jumps) {
    /* The interfaces keep their place in the cell from one grid to the next: on nodes, and off. */
    assert_below(bump_error(41), bump_error(11) / 12);
    assert_below(bump_error(74), bump_error(24) / 8);
    for (int n = 20; n < BY_PRECISION(2000, 100); n += n / 3)
        assert_below(bump_error(n), 1.0 / (n - 1) / (n - 1));
}

TEST(thin_metal_skin) {
    seam_problem p = one_line(11, 2, 0, 1);
    p.length = seam_constant(0.0008 + 0.0508 + 0.019);
    p.interfaces = LIST(0.0008, 0.0516);
    p.gamma = LAYERS(45.28, 0.03, 0.16);
    p.resistance = LIST(0, 0.15);
    const solution s = solved(&p, DERIVATIVES);
    for (int j = 0; j < 11; j++)
        assert_near(1 / s.flux[j], 1.962101, BY_PRECISION(5e-7, 2e-6));
}

TEST(interface_on_a_node) {
    for (int closed = 0; closed < 2; closed++) {
        seam_problem p = one_line(11, 1, 0, 1);
        real gamma[11];
        for (int j = 0; j < 11; j++)
            gamma[j] = j < 3 + closed ? 1 : 1000;
        p.gamma = seam_strided(gamma, 1, 0);
        p.interfaces = seam_constant(0.3);
        p.jump = seam_constant(0.25);
        const solution s = solved(&p, DERIVATIVES);
        const double flux = 0.75 / (0.3 + 0.7 / 1000);
        for (int j = 0; j < 11; j++) {
            assert_near(s.u[j], j <= 3 ? flux * j / 10 : 1 - flux * (10 - j) / 10000, 16 * EPS);
            assert_near(s.du[j] / flux, j <= 3 ? 1 : 0.001, 16 * EPS);
        }
    }
}

TEST(interfaces_on_the_ends) {
    seam_problem p = one_line(9, 2, 0, 4);
    p.interfaces = LIST(0, 1);
    p.gamma = LAYERS(7, 1, 9);
    p.resistance = LIST(1, 2);
    const solution s = solved(&p, DERIVATIVES);
    for (int j = 0; j < 9; j++) {
        assert_near(s.u[j], j == 0 ? 0 : 1 + j / 8.0, 16 * EPS);
        assert_near(s.flux[j], 1, 16 * EPS);
    }
    assert_near(s.side_u[1][1], 4, 16 * EPS);
}

TEST(unsorted_or_outside_interfaces) {
    seam_problem p = one_line(11, 2, 0, 1);
    p.lines[0] = 5;
    p.interfaces =
        seam_strided((real[]){0.3, 0.6, 0.6, 0.3, 1.2, NAN, NAN, 0.5, -INFINITY, 0.5}, 1, 2);
    const solution s = try_solve(&p, VALUES, &target);
    assert_fails(s.outcome, SEAM_LINES_FAILED,
                 "line 1, interface 1: interfaces must be in ascending");
    const int32_t wanted[] = {0, SEAM_LINE_UNSORTED, SEAM_LINE_OUTSIDE, SEAM_LINE_UNSORTED,
                              SEAM_LINE_OUTSIDE};
    assert_memory_equal(s.status, wanted, sizeof wanted);
    for (int j = 0; j < 55; j++)
        assert_int_equal(isnan(s.u[j]) != 0, j >= 11);
}

TEST(a_layer_without_a_node_has_no_gamma) {
    seam_problem p = one_line(11, 2, 0, 1);
    p.gamma = seam_strided(filled(11, 2), 1, 0);
    p.interfaces = LIST(0.32, 0.38);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "holds no node");
    assert_int_equal(report.line_status, SEAM_LINE_EMPTY_LAYER);
}

TEST(gradient_at_the_ends) {
    seam_problem p = one_line(8, 0, -1.5, 0);
    p.f = seam_constant(-1);
    const solution s = solved(&p, DERIVATIVES);
    for (int j = 0; j < 8; j++)
        assert_near(s.du[j], 1 + j / 7.0, 32 * EPS);
}

TEST(stretched_grid_conserves) {
    enum { N = 41 };
    real x[N];
    for (int j = 0; j < N; j++)
        x[j] = (real)((pow(1.1, j) - 1) / (pow(1.1, N - 1) - 1));
    seam_problem p = one_line(N, 2, 0, 0);
    p.x = seam_strided(x, 1, 0);
    p.interfaces = LIST(0.21, 0.58);
    p.gamma = LAYERS(1, 300, 0.5);
    p.sigma = seam_constant(2);
    p.f = seam_strided(filled(N, 3), 1, 0);
    p.left = neumann(0.7);
    p.right = neumann(-0.2);
    const solution s = solved(&p, DERIVATIVES);
    /* Each node's volume reaches to the interface, where there is one in its cell. */
    double taken = 0;
    for (int j = 0; j + 1 < N; j++) {
        double face = 0.5 * (x[j] + (double)x[j + 1]);
        for (int i = 0; i < 2; i++) {
            const double alpha = ((const real *)p.interfaces.data)[i];
            face = x[j] < alpha && alpha < x[j + 1] ? alpha : face;
        }
        taken += 2 * (s.u[j] * (face - x[j]) + s.u[j + 1] * (x[j + 1] - face));
    }
    assert_near(taken, 0.7 - 0.2 + 3, 64 * EPS);
    assert_near(s.flux[0], -0.7, 64 * EPS);
    assert_near(s.flux[N - 1], -0.2, 64 * EPS);
}

TEST(units_do_not_matter) {
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, 20, 100);
    p.flux_jump = seam_constant(0);
    const solution plain = solved(&p, VALUES);
    for (int power = -20; power <= 20; power += 40) {
        seam_problem scaled = p;
        seam_array *arrays[8];
        for (int a = node_arrays(&scaled, arrays) - 1; a >= 0; a--) {
            real *values = arrays[a]->data = copy_of(arrays[a]->data, 2000);
            for (int j = 0; j < 2000; j++)
                values[j] *= (real)pow(10, power);
        }
        assert_below(distance(solved(&scaled, DERIVATIVES).u, plain.u, 2000), 64 * EPS);
    }
}

TEST(a_line_with_no_anchor_has_zero_mean) {
    enum { N = 101 };
    seam_problem p = one_line(N, 0, 0, 0);
    p.left = neumann(-2);
    p.right = neumann(2);
    const solution s = solved(&p, VALUES);
    for (int j = 0; j < N; j++)
        assert_near(s.u[j], 2 * (j / 100.0 - 0.5), EXACT);
    p.right = neumann(3);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "must balance");
}

TEST(bad_grids_and_ends_are_named) {
    seam_problem p = one_line(4, 0, 0, 1);
    p.x = LIST(0, 0.5, 0.5, 1);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "node 2: x is 0.5");
    p = one_line(4, 0, NAN, 1);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "left end's value");
    p.left = robin(-1, 0);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "h is -1");
    p = one_line(4, 1, 0, 1);
    p.interfaces = seam_constant(0.5);
    p.resistance = seam_constant(-1);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED, "resistance is -1");
}

GROUP(interfaces, CASE(contact_resistance), CASE(flux_jump_alone),
      CASE(two_interfaces_with_both_jumps), CASE(thin_metal_skin), CASE(interface_on_a_node),
      CASE(interfaces_on_the_ends), CASE(unsorted_or_outside_interfaces),
      CASE(a_layer_without_a_node_has_no_gamma), CASE(gradient_at_the_ends),
      CASE(stretched_grid_conserves), CASE(units_do_not_matter),
      CASE(a_line_with_no_anchor_has_zero_mean), CASE(bad_grids_and_ends_are_named))
