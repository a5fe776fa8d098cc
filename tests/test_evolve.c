/* Runs in time, against a decaying mode, the balance of heat and Neumann's freezing front. */
#include "support.h"

enum { LINES = 37, N = 21 };

/* sin(pi x) is an eigenvector of the discrete operator, so each step multiplies it by the scheme's
 * own stability function. */
TEST(a_mode_decays_by_the_stability_function) {
    for (int order = 1; order <= 2; order++) {
        seam_problem p = new_problem(SEAM_FORM_INTERFACE, LINES, N);
        real *gamma = random_reals(LINES, 0.5, 2), *start = filled(N, 0);
        for (int j = 1; j < N - 1; j++)
            start[j] = (real)sin(M_PI * j / (N - 1));
        p.gamma = seam_per_line(gamma);
        p.left = p.right = dirichlet(0);
        const seam_evolution run = {.size = sizeof run,
                                    .dt = 0.03125,
                                    .steps = 7,
                                    .time_order = order,
                                    .capacity.value = 2,
                                    .initial = seam_strided(start, 1, 0)};
        const solution s = new_solution(&p, VALUES);
        assert_ok(seam_evolve(&p, &run, &s.result, &target, &report));
        for (int line = 0; line < LINES; line++) {
            const double g = 1 - sqrt(0.5), wave = 2 * (N - 1) * sin(M_PI / (2 * (N - 1)));
            const double z = run.dt * gamma[line] * wave * wave / run.capacity.value;
            const double gain =
                order == 1 ? 1 / (1 + z) : (1 + (2 * g - 1) * z) / pow(1 + g * z, 2);
            for (int j = 0; j < N; j++)
                assert_near(s.u[line * N + j], start[j] * pow(gain, 7), EXACT);
        }
    }
}

/* Ragged lines with a massless layer, between two prescribed inflows. */
TEST(the_content_gains_what_flows_in) {
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
    int64_t *stop = scratch(LINES, sizeof *stop);
    for (int line = 0; line < LINES; line++)
        stop[line] = N - below(4);
    p.sigma = p.f = p.jump = p.flux_jump = seam_constant(0);
    p.stop = seam_per_line(stop);
    p.left = neumann(3);
    p.right = neumann(-1);
    real *content = filled(2 * LINES, 0), *history = filled(2 * LINES * N, 0);
    const seam_evolution run = {.size = sizeof run,
                                .dt = 0.125,
                                .steps = 8,
                                .capacity = seam_layers((real[]){0, 3}, 1, 0),
                                .initial = seam_strided(random_reals(LINES * N, 0, 1), 1, N),
                                .content = seam_strided(content, 1, 2),
                                .history = seam_strided(history, 1, N),
                                .every = 4,
                                .history_stride = LINES * N};
    const solution s = new_solution(&p, DERIVATIVES);
    assert_ok(seam_evolve(&p, &run, &s.result, &target, &report));
    for (int line = 0; line < LINES; line++) {
        assert_near(content[2 * line + 1] - content[2 * line], 2, EXACT);
        /* The massless layer passes on all that comes in. */
        assert_near(s.flux[line * N + 2], -3, 10 * EXACT);
        assert_near(s.side_flux[0][line], -3, 10 * EXACT);
        assert_same_bits(history + (LINES + line) * N, s.u + line * N, stop[line]);
    }
}

/* Water at its melting point freezes to the depth 2 b sqrt(t), where b exp(b^2) erf(b) sqrt(pi) is
 * the Stefan number. b is 0.3 here. */
TEST(a_front_follows_neumanns_solution) {
    enum { NODES = 101, FEW = 9 };
    const double b = 0.3, stefan = b * exp(b * b) * erf(b) * sqrt(M_PI);
    seam_problem p = new_problem(SEAM_FORM_INTERFACE, FEW, NODES);
    p.gamma.value = 0.4;
    p.left = dirichlet(-1);
    real *frozen = filled(FEW * NODES, 0);
    const seam_evolution run = {.size = sizeof run,
                                .dt = 0.01,
                                .steps = 100,
                                .freezing = 1,
                                .capacity.value = 2,
                                .frozen_gamma.value = 1,
                                .frozen_capacity.value = 1,
                                .latent.value = 1 / stefan,
                                .frozen = seam_strided(frozen, 1, NODES)};
    const solution s = new_solution(&p, VALUES);
    assert_ok(seam_evolve(&p, &run, &s.result, &target, &report));
    for (int line = 0; line < FEW; line++) {
        double depth = -0.5 / (NODES - 1);
        for (int j = 0; j < NODES; j++)
            depth += frozen[line * NODES + j] / (NODES - 1.0);
        assert_near(depth, 2 * b, 0.005);
        assert_near(s.u[line * NODES + 30], erf(0.15) / erf(b) - 1, 0.01);
    }
}

GROUP(evolve, CASE(a_mode_decays_by_the_stability_function), CASE(the_content_gains_what_flows_in),
      CASE(a_front_follows_neumanns_solution))
