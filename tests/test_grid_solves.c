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
      CASE(a_cycle_is_symmetric_and_positive))
