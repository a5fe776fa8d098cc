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

GROUP(grid_solves, CASE(the_residual_is_what_the_solve_reports),
      CASE(a_cycle_is_symmetric_and_positive))
