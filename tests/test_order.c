/* Manufactured solutions: second order in u, u', the flux and the interfaces' values. */
#include "support.h"

enum { K = 3, LINES = 500, PERIODIC = 4 };

typedef struct point {
    double u, du, gamma, flux, sigma, f;
} point;

/* Each layer has its own smooth u and gamma. The first and last are the same periodic ones. */
static point exact_at(int layer, double x, double sigma) {
    static const double scales[] = {1, 30, 0.2, 1}, phases[] = {0.4, 2, 1, 0.4};
    const double w = 2 * M_PI, angle = w * x + phases[layer];
    point at = {sin(angle) / scales[layer] + layer % 3,
                w * cos(angle) / scales[layer],
                scales[layer] * (2 + 0.5 * cos(w * x)),
                0,
                sigma * (1 + layer % 3),
                0};
    at.flux = at.gamma * at.du;
    at.f = at.sigma * at.u + at.gamma * w * w * sin(angle) / scales[layer] +
           scales[layer] * 0.5 * w * sin(w * x) * at.du;
    return at;
}

static seam_end exact_end(int kind, point at, double outward) {
    if (kind == SEAM_END_DIRICHLET)
        return dirichlet(at.u);
    return kind == SEAM_END_NEUMANN ? neumann(outward * at.flux)
                                    : robin(3, at.u + outward * at.flux / 3);
}

typedef struct setting {
    int left, right, stretched;
    double sigma;
} setting;

enum { U, DU, FLUX, SIDE_U, SIDE_FLUX, ERRORS };

static void add_interfaces(seam_problem *p, double sigma) {
    real *alpha = filled(LINES * K, 0), *jump = filled(LINES * K, 0),
         *flux_jump = filled(LINES * K, 0);
    for (int at = 0; at < LINES * K; at++) {
        const int i = at % K;
        alpha[at] = (real)(0.2 + 0.25 * i + 0.1 * fmod(at * 0.6180339887, 1));
        const point left = exact_at(i, alpha[at], sigma), right = exact_at(i + 1, alpha[at], sigma);
        jump[at] = (real)(right.u - left.u - 0.01 * (left.flux + right.flux) / 2);
        flux_jump[at] = (real)(right.flux - left.flux);
    }
    p->max_interfaces = K;
    p->interfaces = seam_strided(alpha, 1, K);
    p->jump = seam_strided(jump, 1, K);
    p->flux_jump = seam_strided(flux_jump, 1, K);
    p->resistance = seam_constant(0.01);
}

static void measure(setting how, int n, double *errors) {
    seam_problem p = new_problem(SEAM_FORM_INTERFACE, LINES, n);
    add_interfaces(&p, how.sigma);
    const real *alpha = p.interfaces.data;
    const int all = LINES * n;
    real *x = filled(n, 0), *gamma = filled(all, 0), *sigma = filled(all, 0), *f = filled(all, 0);
    point *exact = scratch(all, sizeof(point));
    for (int at = 0; at < all; at++) {
        const double t = at % n / (n - 1.0), place = how.stretched ? expm1(t) / expm1(1) : t;
        int layer = 0;
        while (layer < K && place > alpha[at / n * K + layer])
            layer++;
        exact[at] = exact_at(layer, place, how.sigma);
        x[at % n] = (real)place;
        gamma[at] = (real)exact[at].gamma;
        sigma[at] = (real)exact[at].sigma;
        f[at] = (real)exact[at].f;
    }
    p.gamma = seam_strided(gamma, 1, n);
    p.f = seam_strided(f, 1, n);
    p.sigma = seam_strided(how.sigma > 0 ? sigma : NULL, 1, n);
    p.x = seam_strided(how.stretched ? x : NULL, 1, 0);
    p.periodic = how.left == PERIODIC;
    if (!p.periodic) {
        p.left = exact_end(how.left, exact[0], -1);
        p.right = exact_end(how.right, exact[n - 1], 1);
    }
    const solution s = solved(&p, DERIVATIVES);
#define NOTE(which, got, wanted) \
    (errors[which] = isnan(got) ? INFINITY : fmax(errors[which], fabs((got) - (wanted))))
    for (int at = 0; at < all; at++) {
        NOTE(U, s.u[at], exact[at].u);
        NOTE(DU, s.du[at], exact[at].du);
        NOTE(FLUX, s.flux[at], exact[at].flux);
    }
    for (int at = 0; at < 2 * LINES * K; at++) {
        const point side = exact_at(at / 2 % K + at % 2, alpha[at / 2], how.sigma);
        NOTE(SIDE_U, s.side_u[at % 2][at / 2], side.u);
        NOTE(SIDE_FLUX, s.side_flux[at % 2][at / 2], side.flux);
    }
}

static void assert_second_order(setting how) {
    /* In f32, rounding hides the error on grids fine enough to show the order as sharply. */
    const int cells = BY_PRECISION(128, 64), finer = BY_PRECISION(8, 4);
    double coarse[ERRORS] = {0}, fine[ERRORS] = {0};
    measure(how, cells + 1, coarse);
    measure(how, finer * cells + 1, fine);
    for (int e = 0; e < ERRORS; e++) {
        const double order = log(coarse[e] / fine[e]) / log(finer);
        if (!(order > BY_PRECISION(1.9, 1.7)))
            fail_msg("ends %d %d, stretched %d, sigma %g: error %d is %g, of order %.2f", how.left,
                     how.right, how.stretched, how.sigma, e, fine[e], order);
    }
}

TEST(every_pair_of_ends) {
    for (int left = SEAM_END_DIRICHLET; left <= SEAM_END_ROBIN; left++)
        for (int right = SEAM_END_DIRICHLET; right <= SEAM_END_ROBIN; right++)
            for (int variant = 0; variant < 4; variant++)
                if (variant / 2 || left != SEAM_END_NEUMANN || right != SEAM_END_NEUMANN)
                    assert_second_order((setting){left, right, variant % 2, variant < 2 ? 0 : 5});
}

TEST(rings) {
    assert_second_order((setting){PERIODIC, PERIODIC, 0, 5});
    assert_second_order((setting){PERIODIC, PERIODIC, 1, 5});
}

GROUP(order, CASE(every_pair_of_ends), CASE(rings))
