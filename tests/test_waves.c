/* Complex lines, against LAPACK and against waves in closed form. */
#include <complex.h>

#include "support.h"

void zgesv_(const int *n, const int *rhs, double complex *a, const int *lda, int *pivots,
            double complex *b, const int *ldb, int *info);

static double complex number_at(const void *pairs, int64_t at) {
    return ((const real *)pairs)[2 * at] + I * ((const real *)pairs)[2 * at + 1];
}

enum { LINES = 35, N = 19 };

static void check_against_lapack(const seam_problem *p, const real *u, int line) {
    double complex columns[N * N] = {0}, b[N];
    int pivots[N], n = N, one = 1, info = 0;
    for (int j = 0, at = line * N; j < N; j++, at++) {
        const int before = (j + N - 1) % N, after = (j + 1) % N,
                  has_face = j + 1 < N || p->periodic;
        b[j] = number_at(p->b.data, at);
        if (p->form == SEAM_FORM_TRIDIAGONAL) {
            columns[j * N + j] = number_at(p->d.data, at);
            columns[before * N + j] = j > 0 || p->periodic ? number_at(p->dl.data, at) : 0;
            columns[after * N + j] = has_face ? number_at(p->du.data, at) : 0;
            continue;
        }
        const double complex k = has_face ? number_at(p->k.data, at) : 0;
        columns[j * N + j] += k + number_at(p->s.data, at);
        columns[after * N + after] += k;
        columns[after * N + j] = columns[j * N + after] = -k;
    }
    zgesv_(&n, &one, columns, &n, pivots, b, &n, &info);
    assert_int_equal(info, 0);
    for (int j = 0; j < N; j++)
        assert_below(cabs(number_at(u, line * N + j) - b[j]), EXACT * (1 + cabs(b[j])));
}

TEST(forms_without_a_grid) {
    for (int variant = 0; variant < 4; variant++) {
        const int form = variant < 2 ? SEAM_FORM_CONDUCTANCE : SEAM_FORM_TRIDIAGONAL;
        seam_problem p = made_complex(random_problem(form, LINES, N), 0.7);
        p.periodic = variant % 2;
        if (form == SEAM_FORM_TRIDIAGONAL) /* line 2 pivots */
            memset((real *)p.d.data + 2 * 2 * N, 0, 2 * sizeof(real));
        const real *u = complex_solution(&p, &target, SEAM_OK);
        for (int line = 0; line < LINES; line++)
            check_against_lapack(&p, u, line);
    }
}

/* u'' = z^2 u with u(0) = 1 and a closed right end is cosh(z (1 - x)) / cosh(z). The last z makes
 * each cell half a wavelength long. */
TEST(the_exact_scheme_is_exact) {
    enum { NODES = 5 };
    const double complex all_z[] = {1 + I, 30 + 30 * I, 2 * I, 0.1 + 11 * I, 4 * M_PI * I};
    for (int at = 0; at < COUNT(all_z); at++) {
        real sigma[2] = {(real)creal(all_z[at] * all_z[at]), (real)cimag(all_z[at] * all_z[at])};
        const double complex z = csqrt(number_at(sigma, 0));
        seam_problem p = new_problem(SEAM_FORM_INTERFACE, 3, NODES);
        p.precision = COMPLEX_PRECISION;
        p.gamma.value = 1;
        p.sigma = seam_strided(sigma, 0, 0);
        p.max_interfaces = 1;
        p.interfaces = seam_per_line((real[]){0.1F, 0.5F, 0.9F});
        p.left = dirichlet(1);
        p.right = neumann(0);
        const real *u = complex_solution(&p, &target, SEAM_OK);
        for (int j = 0; j < 3 * NODES; j++) {
            const double complex wanted = ccosh(z * (1 - j % NODES / (NODES - 1.0))) / ccosh(z);
            assert_below(cabs(number_at(u, j) - wanted), EXACT * cabs(wanted));
        }
    }
}

TEST(a_bad_line_fails_alone) {
    const seam_problem p = made_complex(random_problem(SEAM_FORM_CONDUCTANCE, LINES, N), 1);
    const real *before = complex_solution(&p, &target, SEAM_OK);
    ((real *)p.s.data)[2 * (7 * N + 3) + 1] = NAN;
    const real *u = complex_solution(&p, &target, SEAM_LINES_FAILED);
    assert_fails(report.status, SEAM_LINES_FAILED, "line 7, node 3: s is");
    assert_true(isnan(u[2 * 7 * N]) && isnan(u[2 * 8 * N - 1]));
    assert_same_bits(u, before, 2 * 7 * N);
    assert_same_bits(u + 2 * 8 * N, before + 2 * 8 * N, 2 * (LINES - 8) * N);
}

GROUP(waves, CASE(forms_without_a_grid), CASE(the_exact_scheme_is_exact),
      CASE(a_bad_line_fails_alone))
