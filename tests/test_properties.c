/* What must hold for any input, on seeded random batches. */
#include "support.h"

enum { ROUNDS = 12, LINES = 45 };

TEST(linearity) {
    for (int round = 0; round < 4 * ROUNDS; round++) {
        const int form = round % 4, n = 4 + below(200), all = LINES * n;
        seam_problem a = random_problem(form, LINES, n);
        a.previous = a.jump = a.flux_jump = seam_constant(0);
        seam_problem b = a, both = a;
        real *first = source_of(&a)->data, *second = random_reals(all, -1, 1),
             *sum = filled(all, 0);
        for (int at = 0; at < all; at++)
            sum[at] = first[at] - 3 * second[at];
        source_of(&b)->data = second;
        source_of(&both)->data = sum;
        a.left = dirichlet(1);
        b.left = dirichlet(2);
        both.left = dirichlet(-5);
        if (form == SEAM_FORM_INTERFACE) {
            a.jump = both.jump = seam_constant(0.5);
            b.flux_jump = seam_constant(1);
            both.flux_jump = seam_constant(-3);
        }
        const real *u = solved(&a, VALUES).u, *v = solved(&b, VALUES).u,
                   *w = solved(&both, VALUES).u;
        for (int at = 0; at < all; at++)
            assert_near(w[at], u[at] - 3 * v[at], 512 * EPS);
    }
}

TEST(mirror_symmetry) {
    for (int round = 0; round < ROUNDS; round++) {
        const int n = 2 * (4 + below(100));
        seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, n);
        real *alpha = p.interfaces.data, *other_alpha = filled(LINES, 0),
             *other_jump = filled(LINES, 0);
        for (int line = 0; line < LINES; line++) {
            alpha[line] = (real)((1 + below(n - 3) + uniform(0.05, 0.95)) / (n - 1));
            other_alpha[line] = 1 - alpha[line];
            other_jump[line] = -((real *)p.jump.data)[line];
        }
        p.left = robin(2, 1);
        p.right = dirichlet(-1);
        p.resistance = seam_constant(0.3);
        seam_problem mirror = p;
        seam_array *arrays[8];
        for (int a = node_arrays(&mirror, arrays) - 1; a >= 0; a--) {
            arrays[a]->offset = n - 1;
            arrays[a]->stride = -1;
        }
        mirror.interfaces.data = other_alpha;
        mirror.jump.data = other_jump;
        mirror.left = p.right;
        mirror.right = p.left;
        const solution s = solved(&p, DERIVATIVES), m = solved(&mirror, DERIVATIVES);
        for (int at = 0; at < LINES * n; at++) {
            assert_near(s.u[at], m.u[at - at % n + n - 1 - at % n], EXACT);
            assert_near(s.flux[at], -m.flux[at - at % n + n - 1 - at % n], EXACT);
        }
    }
}

TEST(scaling_by_a_power_of_two_changes_no_bit) {
    for (int round = 0; round < 4 * ROUNDS; round++) {
        const int n = 4 + below(200), power = below(60) - 30;
        seam_problem p = random_problem(round % 4, LINES, n);
        p.flux_jump = seam_constant(0);
        const real *wanted = solved(&p, VALUES).u;
        seam_array *arrays[8];
        for (int a = node_arrays(&p, arrays) - 1; a >= 0; a--)
            for (int at = 0; at < LINES * n && arrays[a] != &p.previous; at++)
                ((real *)arrays[a]->data)[at] *= (real)ldexp(1, power);
        assert_same_bits(solved(&p, VALUES).u, wanted, LINES * n);
    }
}

TEST(maximum_principle) {
    for (int round = 0; round < ROUNDS; round++) {
        const int n = 4 + below(200);
        seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, n);
        for (int at = 0; at < LINES * n; at++) {
            ((real *)p.gamma.data)[at] = (real)exp(round % 4 * normal());
            ((real *)p.sigma.data)[at] = (real)(round < 4 ? 0 : pow(10, uniform(-2, round - 4)));
        }
        p.f = p.jump = p.flux_jump = seam_constant(0);
        p.left = dirichlet(1);
        const solution s = solved(&p, VALUES);
        for (int at = 0; at < LINES * n; at++)
            assert_true(s.u[at] >= 0 &&
                        s.u[at] <= (at % n ? s.u[at - 1] * (1 + 4 * EPS) + FLT_MIN : 1));
    }
}

static real *transposed(const real *values, int rows, int columns) {
    real *other = filled(rows * columns, 0);
    for (int at = 0; at < rows * columns; at++)
        other[at % columns * rows + at / columns] = values[at];
    return other;
}

TEST(layouts_threads_and_instruction_sets_agree_bit_for_bit) {
    for (int round = 0; round < 4 * 5; round++) {
        const int n = round < 4 ? 8200 + below(999) : 2 + below(300);
        const int lines = round < 4 ? 19 : round < 8 ? 512 : 1 + below(700);
        seam_problem p = random_problem(round % 4, lines, n), across = p;
        seam_array *arrays[8];
        for (int a = node_arrays(&across, arrays) - 1; a >= 0; a--)
            *arrays[a] = seam_strided(transposed(arrays[a]->data, lines, n), lines, 1);
        seam_options options = target;
        options.isa = SEAM_ISA_BASELINE;
        const real *wanted = try_solve(&p, VALUES, &options).u;
        assert_below(largest(wanted, lines * n), 50);
        options = target;
        for (options.threads = 1; options.threads <= 5; options.threads += 2) {
            options.chunk_lines = (int64_t)100 * options.threads;
            assert_same_bits(try_solve(&p, VALUES, &options).u, wanted, lines * n);
            const seam_result result = {sizeof result,
                                        .u = seam_strided(filled(lines * n, 0), lines, 1)};
            assert_ok(seam_solve(&across, &result, &options, &report));
            assert_same_bits(transposed(result.u.data, n, lines), wanted, lines * n);
        }
    }
}

GROUP(properties, CASE(linearity), CASE(mirror_symmetry),
      CASE(scaling_by_a_power_of_two_changes_no_bit), CASE(maximum_principle),
      CASE(layouts_threads_and_instruction_sets_agree_bit_for_bit))
