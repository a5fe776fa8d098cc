/* The multigrid in 2D and 3D, against residuals that the tests work out themselves. */
#include "stencils.h"

static seam_multigrid *multigrid_of(const test_grid *g) {
    seam_multigrid *m = NULL;
    assert_ok(seam_multigrid_create(&m, &g->stencil, &target, &report));
    return m;
}

TEST(the_residual_is_what_the_solve_reports) {
    static const int shapes[][3] = {{1, 1, 0},   {1, 77, 0}, {2, 3, 0},   {37, 70, 0},
                                    {90, 67, 0}, {3, 5, 41}, {19, 18, 17}};
    for (int at = 0; at < COUNT(shapes); at++) {
        const test_grid g =
            random_grid(SEAM_FORM_CONDUCTANCE, shapes[at][0], shapes[at][1], shapes[at][2]);
        seam_multigrid *m = multigrid_of(&g);
        seam_convergence reached = {.size = sizeof reached};
        assert_ok(seam_multigrid_solve(m, &g.u, &g.b, &reached, &report));
        seam_multigrid_destroy(m);
        double residual = 0, size = 0;
        EACH_NODE(index, g.stencil.shape) {
            residual += pow(*entry_of(&g.b, index) - row_product(&g, index), 2);
            size += pow(*entry_of(&g.b, index), 2);
        }
        assert_below(sqrt(residual / size), BY_PRECISION(1e-8, 1e-4));
        assert_near(reached.residual, sqrt(residual / size), 16 * EPS);
        assert_in_range(reached.steps, 1, 12);
    }
}

enum { UNIFORM, SMOOTH_SOURCE, STIFF_DISC, DEAD_CELL, WALL };

/* A closed box, with a source and a sink in opposite corners. A wall of dead cells parts it in two,
 * each with a pair of its own. */
static void check_closed_box(int variant, int n0, int n1, int n2) {
    const test_grid g = random_grid(SEAM_FORM_CONDUCTANCE, n0, n1, n2);
    const int64_t *shape = g.stencil.shape;
    const int deep = n2 > 0;
    real *gamma = filled((int64_t)(n0 + 1) * (n1 + 1), 0);
    for (int i = 0; i < n0; i++)
        for (int j = 0; j < n1; j++) {
            const int soft =
                variant == STIFF_DISC && hypot((i + 0.5) / n0 - 0.5, (j + 0.5) / n1 - 0.5) > 0.25;
            const int dead =
                (variant == DEAD_CELL && i == 1 && j == 1) || (variant == WALL && j == n1 / 2);
            gamma[i * (n1 + 1) + j] = (real)(dead ? 0 : soft ? 1e-3 : 1);
        }
    EACH_NODE(index, shape) {
        const real *own = gamma + index[0] * (n1 + 1) + index[1];
        const real beside[] = {own[n1 + 1], own[1], *own};
        const int first = index[0] == 0 && index[2] == 0,
                  last = index[0] == n0 - 1 && index[2] == (n2 - 1) * deep;
        const int left = index[1] == 0, right = index[1] == n1 - 1;
        *entry_of(&g.stencil.center, index) = 0;
        for (int axis = 0; axis < 2 + deep; axis++)
            *entry_of(g.stencil.upper + axis, index) =
                *own > 0 ? 2 * *own * beside[axis] / (*own + beside[axis]) : 0;
        *entry_of(&g.b, index) = variant == SMOOTH_SOURCE
                                     ? (real)cos(M_PI * ((double)index[0] + 0.5) / n0)
                                 : variant == WALL ? (real)((first - last) * (left || right))
                                                   : (real)((first && left) - (last && right));
    }
    seam_multigrid *m = multigrid_of(&g);
    seam_convergence reached = {.size = sizeof reached};
    assert_ok(seam_multigrid_solve(m, &g.u, &g.b, &reached, &report));
    seam_multigrid_destroy(m);
    assert_in_range(reached.steps, 1, 20);
    double residual = 0, size = 0, rounding = 0;
    EACH_NODE(index, shape)
    if (gamma[index[0] * (n1 + 1) + index[1]] == 0)
        *entry_of(&g.u, index) = 0;
    EACH_NODE(index, shape) {
        residual += pow(*entry_of(&g.b, index) - row_product(&g, index), 2);
        size += pow(*entry_of(&g.b, index), 2);
        const double diagonal = 2 * (2 + deep) * gamma[index[0] * (n1 + 1) + index[1]];
        rounding += pow(EPS * diagonal * *entry_of(&g.u, index), 2);
    }
    /* The tolerance, and what rounding u to its precision leaves by itself. */
    assert_below(sqrt(residual), BY_PRECISION(1e-8, 1e-4) * sqrt(size) + 2 * sqrt(rounding));
}

TEST(closed_boxes_converge) {
    const int every = target.backend == SEAM_BACKEND_CPU ? 1 : 8;
    for (int n = 4; n < 52; n += every) {
        check_closed_box(UNIFORM, n, n, 0);
        check_closed_box(STIFF_DISC, n, n, 0);
        check_closed_box(WALL, n, n + 3, 0);
    }
    for (int n = 3; n < 36; n += 2 * every)
        check_closed_box(SMOOTH_SOURCE, n, n, n);
    check_closed_box(DEAD_CELL, 3, 4, 0);
    check_closed_box(UNIFORM, 300, 301, 0);
}

/* Stiff grains, dead cells and fixed ones, between two walls, and periodic along the other axes.
 * What flows into each free cell is worked out here, from the fluxes. */
static void check_grains(int n0, int n1, int n2, double spacing) {
    test_grid g = random_grid(SEAM_FORM_CONDUCTANCE, n0, n1, n2);
    seam_cells cells = {
        sizeof cells,
        PRECISION,
        g.stencil.dimensions,
        {n0, n1, n2},
        {1, spacing, 1},
        .periodic = {0, 1, n2 > 0},
        .gamma = g.u,
        .sigma.value = 1e-3,
        .f.value = 1,
        .walls = {{{SEAM_END_DIRICHLET, .value.value = 1}, {SEAM_END_ROBIN, .h.value = 2}}}};
    seam_field fluxes[3] = {g.u, g.u, g.u};
    cells.gamma.data = filled(g.padded, 0);
    g.stencil.fixed = g.u;
    char *fixed = g.stencil.fixed.data = scratch(g.padded, 1);
    for (int at = 0; at < g.padded; at++) {
        const double draw = uniform(0, 1);
        ((real *)cells.gamma.data)[at] = draw < 0.1 ? 0 : draw < 0.4 ? BY_PRECISION(1e4, 50) : 1;
        fixed[at] = (char)(draw > 0.99);
    }
    for (int axis = 0; axis < 3; axis++)
        fluxes[axis].data = filled(g.padded, NAN);
    assert_ok(seam_from_cells(&cells, &g.stencil, &g.b, &report));
    seam_multigrid *m = multigrid_of(&g);
    seam_convergence reached = {.size = sizeof reached, .tolerance = BY_PRECISION(2e-13, 1e-6)};
    assert_ok(seam_multigrid_solve(m, &g.u, &g.b, &reached, &report));
    seam_multigrid_destroy(m);
    assert_in_range(reached.steps, 1, 30);
    /* A sweep leaves a solution as it is. */
    seam_relaxer *relaxer = NULL;
    assert_ok(seam_relaxer_create(&relaxer, &g.stencil, 0, &target, &report));
    assert_ok(seam_relax(relaxer, &g.u, &g.b, 0, SEAM_SWEEP_SYMMETRIC, 1, &report));
    seam_relaxer_destroy(relaxer);
    assert_ok(seam_stencil_fluxes(&g.stencil, &cells, &g.u, fluxes, &report));
    EACH_NODE(index, g.stencil.shape) {
        const real *u = entry_of(&g.u, index), gamma = *entry_of(&cells.gamma, index);
        double inflow = 0;
        for (int axis = 0; axis < g.stencil.dimensions; axis++) {
            const real *before = entry_of(fluxes + axis, index);
            inflow += (before[fluxes[axis].stride[axis]] - *before) / cells.spacing[axis];
        }
        if (fixed[u - (const real *)g.u.data])
            assert_near(*u, *entry_of(&g.b, index), 0);
        else if (gamma == 0)
            assert_true(isnan(*u));
        else
            assert_near(inflow + 1, 1e-3 * *u,
                        1e-7 + 64 * EPS * gamma * fabs(*u) / (spacing * spacing));
    }
}

TEST(grains_with_dead_and_fixed_cells_conserve) {
    check_grains(131, 160, 0, 1);
    check_grains(40, 33, 0, 0.2);
    check_grains(21, 27, 32, 1);
    check_grains(9, 8, 7, 0.2);
}

/* u = |x|^2 inside a ball that reaches a wall, and 1 outside. Quadratics are exact. */
static void check_ball(int n0, int n1, int n2) {
    const test_grid g = random_grid(SEAM_FORM_CONDUCTANCE, n0, n1, n2);
    const int dimensions = g.stencil.dimensions;
    const double radius = 0.6, h = 0.125;
    seam_level_set_problem p = {sizeof p,
                                PRECISION,
                                dimensions,
                                {n0, n1, n2},
                                {h, h, h},
                                .phi = g.b,
                                .gamma = {{.value = 3}, {.value = 0.5}},
                                .f = {{.value = -6 * dimensions}},
                                .jump.value = 1 - radius * radius,
                                .flux_jump.value = -6 * radius};
    for (int side = 1; side < 2 * dimensions; side++)
        p.walls[side / 2][side % 2] = (seam_wall){SEAM_END_DIRICHLET, .value.value = 1};
    p.walls[0][0].kind = SEAM_END_NEUMANN;
    EACH_NODE(at, g.stencil.shape) {
        const double y = h * at[1] - 0.77, z = n2 ? h * at[2] - 0.71 : 0;
        *entry_of(&p.phi, at) = (real)(h * at[0] * h * at[0] + y * y + z * z - radius * radius);
    }
    seam_level_set_solution found = {sizeof found, g.u, .gradient = {g.stencil.center}};
    assert_ok(seam_count_cut_edges(&p, &found.capacity, &report));
    const real *fluxes = found.interface_flux = filled(2 * found.capacity, NAN);
    assert_ok(seam_solve_level_set(&p, &target, NULL, &found, &report));
    const double error = BY_PRECISION(1e-6, 1e-4);
    EACH_NODE(at, g.stencil.shape) {
        const double phi = *entry_of(&p.phi, at);
        assert_near(*entry_of(&g.u, at), phi < 0 ? phi + radius * radius : 1, error);
        assert_near(*entry_of(found.gradient, at), phi < 0 ? 2 * h * at[0] : 0, 10 * error);
    }
    assert_true(found.cut_edges == found.capacity && found.cut_edges > 0 &&
                !found.first_order_edges);
    for (int64_t edge = 0; edge < found.cut_edges; edge++)
        assert_near(fluxes[2 * edge], 6 * radius, 10 * error);
    found.capacity--;
    assert_int_equal(seam_solve_level_set(&p, &target, NULL, &found, &report), SEAM_BAD_ARGUMENT);
}

TEST(quadratics_are_exact_at_a_curved_interface) {
    check_ball(11, 16, 0);
    check_ball(10, 16, 15);
}

static double inner_product(const test_grid *g, const seam_field *a, const seam_field *b) {
    double sum = 0;
    EACH_NODE(index, g->stencil.shape)
    sum += (double)*entry_of(a, index) * *entry_of(b, index);
    return sum;
}

TEST(a_cycle_is_symmetric_and_positive) {
    for (int depth = 0; depth <= 9; depth += 9) {
        const test_grid g = random_grid(SEAM_FORM_CONDUCTANCE, 21, 34, depth);
        seam_multigrid *m = multigrid_of(&g);
        seam_field of_u = g.u, of_b = g.b;
        of_u.data = filled(g.padded, 0);
        of_b.data = filled(g.padded, 0);
        assert_ok(seam_multigrid_cycle(m, &of_u, &g.u, &report));
        assert_ok(seam_multigrid_cycle(m, &of_b, &g.b, &report));
        seam_multigrid_destroy(m);
        const double energy = inner_product(&g, &g.b, &of_b);
        assert_true(energy > 0);
        assert_near(inner_product(&g, &g.b, &of_u), inner_product(&g, &g.u, &of_b),
                    64 * EPS * energy);
    }
}

GROUP(grid_solves, CASE(the_residual_is_what_the_solve_reports), CASE(closed_boxes_converge),
      CASE(grains_with_dead_and_fixed_cells_conserve),
      CASE(quadratics_are_exact_at_a_curved_interface), CASE(a_cycle_is_symmetric_and_positive))
