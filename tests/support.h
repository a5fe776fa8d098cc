/* What the C tests share. The suite is compiled once for each precision, and takes the back end as
 * an argument. */
#ifndef SEAM_TESTS_SUPPORT_H
#define SEAM_TESTS_SUPPORT_H

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
#include <seamline.h>

#if TEST_BITS == 64
typedef double real;
#define PRECISION SEAM_F64
#define COMPLEX_PRECISION SEAM_C128
#define BY_PRECISION(f64, f32) (f64)
#else
typedef float real;
#define PRECISION SEAM_F32
#define COMPLEX_PRECISION SEAM_C64
#define BY_PRECISION(f64, f32) (f32)
#endif
#define EPS BY_PRECISION(DBL_EPSILON, FLT_EPSILON)
/* The accuracy promised where the scheme is exact. */
#define EXACT BY_PRECISION(1e-12, 1e-4)

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define TEST(name) static void name(void **state __attribute__((unused)))
#define CASE(name) cmocka_unit_test_teardown(name, end_test)
#define GROUP(name, ...)                                              \
    int run_##name(void);                                             \
    int run_##name(void) {                                            \
        const struct CMUnitTest tests[] = {__VA_ARGS__};              \
        return cmocka_run_group_tests_name(#name, tests, NULL, NULL); \
    }

extern seam_options target; /* the back end under test */
extern seam_report report;  /* of the latest call */

/* Zeroed memory that lasts until the test ends. */
void *scratch(int64_t count, size_t each);
int end_test(void **state);
real *filled(int64_t count, double value);
real *copy_of(const real *values, int64_t count);

/* Each test starts from the same seed. */
double uniform(double low, double high);
double normal(void);
int below(int stop);
real *random_reals(int64_t count, double low, double high);

seam_problem new_problem(int form, int64_t lines, int64_t nodes);
seam_end dirichlet(double value);
seam_end neumann(double inflow);
seam_end robin(double h, double ambient);

/* Contiguous outputs for a problem, with room for all of them. */
typedef struct solution {
    real *u, *du, *flux, *side_u[2], *side_flux[2], *factor;
    int32_t *status, *cycles, *levels;
    seam_result result;
    seam_status outcome;
} solution;

enum { VALUES, DERIVATIVES };
solution new_solution(const seam_problem *p, int wanted);
solution try_solve(const seam_problem *p, int wanted, const seam_options *options);
/* On the target; the test fails unless every line is solved. */
solution solved(const seam_problem *p, int wanted);

/* A well-posed problem of any form with contiguous, random arrays. */
seam_problem random_problem(int form, int64_t lines, int64_t nodes);
/* The arrays of a problem that have an entry for each node. Returns how many. */
int node_arrays(seam_problem *p, seam_array **arrays);
seam_array *source_of(seam_problem *p);
/* The same problem in complex numbers, whose node arrays get imaginary parts from 0 to `most`. Its
 * arrays must be contiguous. */
seam_problem made_complex(seam_problem p, double most);
/* u of a complex problem on the target, as pairs of reals. */
real *complex_solution(const seam_problem *p, const seam_options *options, seam_status wanted);
#define EACH_FORM(form) for (int form = SEAM_FORM_INTERFACE; (form) <= SEAM_FORM_STEP; (form)++)

/* LAPACK's dgesv on a row-major matrix, which it destroys. The solution replaces `b`. */
void dense_solve(double *matrix, double *b, int n);
/* The same for one line of a problem without a grid, from contiguous arrays. */
double *dense_line(const seam_problem *p, int64_t line);

double largest(const real *values, int64_t count);
double distance(const real *a, const real *b, int64_t count);

void check_below(double value, double bound, const char *text, const char *file, int line);
void check_status(int got, int wanted, const char *words, const char *file, int line);
#define assert_below(value, bound) check_below(value, bound, #value, __FILE__, __LINE__)
#define assert_near(value, wanted, bound)                                                        \
    check_below(fabs((double)(value) - (double)(wanted)), bound, #value " - " #wanted, __FILE__, \
                __LINE__)
#define assert_ok(status) check_status(status, SEAM_OK, "", __FILE__, __LINE__)
/* The report's message must hold `words`. */
#define assert_fails(status, wanted, words) check_status(status, wanted, words, __FILE__, __LINE__)
#define assert_same_bits(a, b, count) \
    assert_true(memcmp((const char *)(a), (const char *)(b), (size_t)(count) * sizeof(real)) == 0)

#endif
