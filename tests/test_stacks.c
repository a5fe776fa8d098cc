/* Layer stacks with no source, against resistances in series. */
#include "support.h"

/* The resistance from 0 to x, or to just before interface `stop`. */
static long double resistance_to(const seam_problem *p, int line, long double x, int stop) {
    const int k = (int)p->max_interfaces;
    const real *alpha = (const real *)p->interfaces.data + (ptrdiff_t)line * k;
    const real *gamma = (const real *)p->gamma.data + (ptrdiff_t)line * (k + 1);
    const real *contact = p->resistance.data;
    long double sum = 0, from = 0;
    int i = 0;
    for (; i < k && (stop >= 0 ? i < stop : alpha[i] < x); i++) {
        sum += (alpha[i] - from) / gamma[i] + (contact ? contact[line * k + i] : 0);
        from = alpha[i];
    }
    return sum + (x - from) / gamma[i];
}

static void assert_series(seam_problem *p) {
    const int n = (int)p->nodes, k = (int)p->max_interfaces;
    const real *alpha = p->interfaces.data, *x = p->x.data;
    /* The sweep rounds once at each node, which shows in the flux of a long line. */
    const double flux_bound = n < 8192 ? EXACT : n * EPS;
    p->left = dirichlet(1);
    p->right = dirichlet(2);
    const solution s = solved(p, DERIVATIVES), plain = solved(p, VALUES);
    for (int line = 0; line < p->lines[0]; line++) {
        const long double whole = resistance_to(p, line, 1, -1);
        for (int j = 0; j < n; j++) {
            const long double u = 1 + resistance_to(p, line, x ? x[j] : j / (n - 1.0L), -1) / whole;
            assert_near(s.u[line * n + j], u, EXACT);
            assert_near(plain.u[line * n + j], u, EXACT);
            assert_near(s.flux[line * n + j] * whole, 1, flux_bound);
        }
        for (int i = 0, at = line * k; i < k && !isnan(alpha[at]); i++, at++) {
            assert_near(s.side_u[0][at], 1 + resistance_to(p, line, alpha[at], i) / whole, EXACT);
            assert_near(s.side_u[1][at], 1 + resistance_to(p, line, alpha[at], i + 1) / whole,
                        EXACT);
            assert_near(s.side_flux[0][at] * whole, 1, flux_bound);
            assert_near(s.side_flux[1][at] * whole, 1, flux_bound);
        }
    }
}

static int by_value(const void *a, const void *b) {
    return (*(const real *)a > *(const real *)b) - (*(const real *)a < *(const real *)b);
}

static seam_problem random_stacks(int lines, int n, int k, double decades) {
    seam_problem p = new_problem(SEAM_FORM_INTERFACE, lines, n);
    real *alpha = filled(lines * k, NAN), *gamma = filled(lines * (k + 1), NAN);
    real *contact = filled(lines * k, NAN);
    for (int line = 0; line < lines; line++) {
        const int count = below(k + 1);
        for (int i = 0; i <= count; i++)
            gamma[line * (k + 1) + i] =
                (real)pow(10, line % 2 ? uniform(0, decades) : decades * below(2));
        for (int i = 0; i < count; i++) {
            /* Clear of the nodes, where rounding would choose the side of a contact. */
            alpha[line * k + i] = (real)((below(n - 1) + uniform(0.02, 0.98)) / (n - 1));
            contact[line * k + i] = below(3) ? 0 : (real)pow(10, -uniform(0, decades));
        }
        qsort(alpha + (ptrdiff_t)line * k, (size_t)count, sizeof(real), by_value);
    }
    p.max_interfaces = k;
    p.interfaces = seam_strided(alpha, 1, k);
    p.resistance = seam_strided(contact, 1, k);
    p.gamma = seam_layers(gamma, 1, k + 1);
    return p;
}

TEST(random_stacks_at_every_contrast) {
    static const int sizes[] = {2, 3, 11, 64, 257, 1025};
    for (int size = 0; size < COUNT(sizes); size++) {
        for (int decades = 0; decades <= 12; decades += 3) {
            seam_problem p = random_stacks(100, sizes[size], 8, decades);
            assert_series(&p);
        }
    }
}

TEST(random_stacks_on_a_stretched_grid) {
    real x[200];
    for (int j = 0; j < 200; j++)
        x[j] = (real)pow(j / 199.0, 2.5);
    seam_problem p = random_stacks(100, 200, 6, 12);
    p.x = seam_strided(x, 1, 0);
    assert_series(&p);
}

TEST(random_stacks_on_long_lines) {
    seam_problem p = random_stacks(BY_PRECISION(20, 5), 9001, 8, 12);
    assert_series(&p);
}

TEST(thin_layers) {
    /* The first cell is cut; then layers of 50, 5, 1 and no nodes, and one of no thickness. */
    seam_problem p = new_problem(SEAM_FORM_INTERFACE, 1, 101);
    p.max_interfaces = 7;
    p.interfaces = seam_strided((real[]){0.004, 0.505, 0.555, 0.562, 0.568, 0.568, 0.997}, 1, 7);
    p.gamma = seam_layers((real[]){0.01, 2, 1e6, 0.3, 1e-3, 5, 40, 0.02}, 1, 8);
    assert_series(&p);
}

GROUP(stacks, CASE(random_stacks_at_every_contrast), CASE(random_stacks_on_a_stretched_grid),
      CASE(random_stacks_on_long_lines), CASE(thin_layers))
