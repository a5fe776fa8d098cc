/* Stencils, zebra relaxation and level sets. */
#include "stencils.h"

static const int shapes[][3] = {{9, 37, 0}, {40, 6, 0},  {1, 5, 0},
                                {5, 7, 3},  {4, 19, 34}, {2, 1, 6}};

static test_grid grid_number(int number) {
    const int *shape = shapes[number / 2];
    return random_grid(SEAM_FORM_CONDUCTANCE + number % 2, shape[0], shape[1], shape[2]);
}

static void assert_sweep(const test_grid *g, seam_relaxer *relaxer, int axes, int order) {
    seam_field u = g->u;
    u.data = copy_of(u.data, g->padded);
    assert_ok(seam_relax(relaxer, &u, &g->b, axes, order, 1, &report));
    for (int turn = 0; turn < 12; turn++) {
        const int backward = turn >= 6, colour = backward ? 11 - turn : turn;
        if (axes >> colour / 2 & 1 && (order == backward || order == SEAM_SWEEP_SYMMETRIC))
            dense_sweep(g, colour / 2, colour % 2);
    }
    assert_same_field(u.data, g->u.data, g->padded);
}

TEST(sweeps_equal_dense_solves) {
    for (int number = 0; number < 2 * COUNT(shapes); number++) {
        const test_grid g = grid_number(number);
        seam_relaxer *relaxer = NULL;
        assert_ok(seam_relaxer_create(&relaxer, &g.stencil, 0, &target, &report));
        for (int axis = 0; axis < g.stencil.dimensions; axis++)
            assert_sweep(&g, relaxer, 1 << axis, SEAM_SWEEP_FORWARD);
        for (int order = 0; order <= SEAM_SWEEP_SYMMETRIC; order++)
            assert_sweep(&g, relaxer, (1 << g.stencil.dimensions) - 1, order);
        seam_relaxer_destroy(relaxer);
    }
}

TEST(apply_equals_the_definition) {
    for (int number = 0; number <= 2 * COUNT(shapes); number++) {
        const test_grid g =
            number ? grid_number(number - 1) : random_grid(SEAM_FORM_CONDUCTANCE, 40, 1100, 0);
        assert_ok(seam_stencil_apply(&g.stencil, &g.u, &g.b, &report));
        EACH_NODE(at, g.stencil.shape)
        assert_near(*entry_of(&g.b, at), row_product(&g, at), 16 * EPS);
    }
}

TEST(faults_name_their_place_in_the_grid) {
    test_grid g = random_grid(SEAM_FORM_CONDUCTANCE, 5, 7, 4);
    seam_relaxer *relaxer = NULL;
    assert_ok(seam_relaxer_create(&relaxer, &g.stencil, 2, &target, &report));
    assert_fails(seam_relax(relaxer, &g.u, &g.b, 1, 0, 1, &report), SEAM_BAD_ARGUMENT, "axes is 1");
    *entry_of(&g.b, (int[]){3, 5, 2}) = NAN;
    assert_fails(seam_relax(relaxer, &g.u, &g.b, 0, 0, 1, &report), SEAM_LINES_FAILED,
                 "line [3, :, 2], node 5: b is");
    seam_relaxer_destroy(relaxer);
    *entry_of(g.stencil.upper + 1, (int[]){2, 4, 3}) = -1;
    assert_fails(seam_relaxer_create(&relaxer, &g.stencil, 2, &target, &report), SEAM_LINES_FAILED,
                 "line [2, :, 3], node 4: k is -1");
    assert_null(relaxer);
}

TEST(interfaces_of_a_level_set) {
    real phi[3][5] = {{1, 1, 1, 1, 1}, {1, -1, -3, 1, 1}, {-1, 3, 3, 3, 3}}, found[3][3] = {{0}};
    const seam_level_set grid = {
        sizeof grid, PRECISION, 2, {3, 5}, {1, 0.5}, {0, 10}, .phi = {phi, 0, 0, {5, 1}}};
    const seam_array out = seam_strided(found, 1, 3);
    int64_t most = 0;
    assert_fails(seam_find_interfaces(&grid, 1, &out, 1, &most, &report), SEAM_BAD_ARGUMENT,
                 "capacity");
    assert_ok(seam_find_interfaces(&grid, 1, &out, 3, &most, &report));
    assert_int_equal(most, 2);
    assert_same_field((real *)found, (real[]){NAN, NAN, NAN, 10.25, 11.375, NAN, 10.125, NAN, NAN},
                      9);
    phi[1][2] = NAN;
    assert_fails(seam_find_interfaces(&grid, 1, NULL, 0, &most, &report), SEAM_BAD_ARGUMENT,
                 "phi[1, 2]");
}

TEST(a_flat_interface_with_linear_sides_is_exact) {
    enum { N = 9 };
    test_grid g = random_grid(SEAM_FORM_CONDUCTANCE, N - 2, N - 2, 0);
    real phi[N], exact[N];
    for (int i = 0; i < N; i++) {
        phi[i] = (real)(3.3 - i);
        exact[i] = phi[i] < 0 ? 2 * phi[i] : 1 + 5 * phi[i];
    }
    const seam_level_set grid = {sizeof grid,
                                 PRECISION,
                                 2,
                                 {N, N},
                                 {1, 0.5},
                                 .phi = {phi, 0, 0, {1}},
                                 .gamma_inside.value = 4,
                                 .gamma_outside.value = 3,
                                 .jump.value = 1,
                                 .flux_jump.value = 15 - 8,
                                 .boundary = {exact, 0, 0, {1}}};
    assert_ok(seam_discretize(&grid, &g.stencil, &g.b, &report));
    g.u = (seam_field){exact, 0, 1, {1}};
    EACH_NODE(at, g.stencil.shape)
    assert_near(row_product(&g, at), *entry_of(&g.b, at), 1000 * EPS);
}

GROUP(grids, CASE(sweeps_equal_dense_solves), CASE(apply_equals_the_definition),
      CASE(faults_name_their_place_in_the_grid), CASE(interfaces_of_a_level_set),
      CASE(a_flat_interface_with_linear_sides_is_exact))
