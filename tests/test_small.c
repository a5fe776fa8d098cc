/* Every kernel on batches small enough for Oclgrind, against the CPU back end. */
#include "stencils.h"

static void assert_like_cpu(const seam_problem *p, seam_options options, int wanted) {
    const solution s = try_solve(p, wanted, &options);
    if (!options.fixed_cycles)
        assert_ok(s.outcome);
    options.backend = SEAM_BACKEND_CPU;
    const solution cpu = try_solve(p, wanted, &options);
    assert_int_equal(s.outcome, cpu.outcome);
    assert_below(distance(s.u, cpu.u, p->lines[0] * p->nodes), EXACT);
}

TEST(direct_kernels) {
    EACH_FORM (form) {
        seam_problem p = random_problem(form, 11, 37);
        assert_like_cpu(&p, target, VALUES);
        if (form == SEAM_FORM_INTERFACE)
            assert_like_cpu(&p, target, DERIVATIVES);
        p = random_problem(form, 3, 12);
        p.periodic = 1;
        p.stop = seam_per_line((int64_t[]){12, 0, 10});
        if (form == SEAM_FORM_TRIDIAGONAL)
            ((real *)p.d.data)[0] = 0;
        assert_like_cpu(&p, target, VALUES);
    }
    const seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, 3, SEAM_PORTS);
    const solution ports = new_solution(&p, VALUES);
    assert_ok(seam_reduce(&p, &ports.result, &target, &report));
}

TEST(long_line_kernels) {
    const seam_problem p = random_problem(SEAM_FORM_STEP, 1, 16800 / sizeof(real));
    assert_like_cpu(&p, target, VALUES);
}

TEST(iterative_kernels) {
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, 5, 22);
    p.gamma = seam_layers((real[]){1, 3}, 1, 0);
    for (int variant = 0; variant < 3; variant++) {
        seam_options options = target;
        options.method = variant == 2 ? SEAM_METHOD_JACOBI : SEAM_METHOD_MULTIGRID;
        options.smoother = variant % 2;
        options.coarsest_cells = 6;
        options.chunk_lines = 3;
        options.fixed_cycles = 1;
        options.max_cycles = 3;

        assert_like_cpu(&p, options, DERIVATIVES);
    }
}

TEST(relaxation_kernels) {
    const test_grid g = random_grid(SEAM_FORM_CONDUCTANCE, 3, 4, 5);
    seam_field u = g.u;
    u.data = copy_of(u.data, g.padded);
    seam_relaxer *relaxer = NULL;
    assert_ok(seam_relaxer_create(&relaxer, &g.stencil, 2, &target, &report));
    assert_ok(seam_relax(relaxer, &u, &g.b, 0, SEAM_SWEEP_FORWARD, 1, &report));
    seam_relaxer_destroy(relaxer);
    dense_sweep(&g, 1, 0);
    dense_sweep(&g, 1, 1);
    assert_same_field(u.data, g.u.data, g.padded);
}

TEST(complex_kernels) {
    for (int form = SEAM_FORM_INTERFACE; form <= SEAM_FORM_TRIDIAGONAL; form++) {
        const seam_problem p = made_complex(random_problem(form, 3, 13), 0.5);
        const seam_options cpu = {.size = sizeof cpu};
        if (form == SEAM_FORM_TRIDIAGONAL) /* so that a line pivots */
            memset(p.d.data, 0, 2 * sizeof(real));
        assert_below(distance(complex_solution(&p, &target, SEAM_OK),
                              complex_solution(&p, &cpu, SEAM_OK), 2 * 3 * 13),
                     EXACT);
    }
}

/* With fluxes, without them, and with freezing: a device has a kernel for each. */
TEST(time_kernels) {
    enum { LINES = 5, N = 12 };
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
    p.jump = p.flux_jump = seam_constant(0);
    p.left = dirichlet(-1);
    for (int variant = 0; variant < 3; variant++) {
        seam_evolution run = {.size = sizeof run,
                              .dt = 0.01,
                              .steps = 3,
                              .capacity.value = 1,
                              .initial = seam_strided(random_reals(LINES * N, 0.1, 1), 1, N)};
        if (variant == 2) {
            run.freezing = 1;
            run.latent.value = run.frozen_gamma.value = run.frozen_capacity.value = 2;
            run.frozen = seam_strided(filled(LINES * N, 0), 1, N);
        }
        const solution s = new_solution(&p, variant == 0 ? DERIVATIVES : VALUES),
                       cpu = new_solution(&p, VALUES);
        assert_ok(seam_evolve(&p, &run, &s.result, &target, &report));
        assert_ok(seam_evolve(&p, &run, &cpu.result, NULL, &report));
        assert_below(distance(s.u, cpu.u, LINES * N), EXACT);
    }
}

GROUP(small, CASE(direct_kernels), CASE(long_line_kernels), CASE(iterative_kernels),
      CASE(relaxation_kernels), CASE(complex_kernels), CASE(time_kernels))
