/* Allocation: none where it is promised, and each one failing in turn. And fork() and traps. */
#include <fenv.h>
#include <sys/wait.h>
#include <unistd.h>

#include "interpose.h"
#include "stencils.h"

typedef struct work {
    seam_problem problem;
    solution out;
    seam_options options;
    test_grid grid;
} work;

static seam_status solve_once(const work *w) {
    return seam_solve(&w->problem, &w->out.result, &w->options, &report);
}

static seam_status factor_and_solve(const work *w) {
    seam_plan *plan = NULL;
    seam_status status = seam_plan_create(&plan, &w->problem, &w->out.result, &w->options, &report);
    if (status == SEAM_OK)
        status = seam_plan_factor(plan, &w->problem, &report);
    if (status == SEAM_OK)
        status = seam_plan_solve_factored(plan, &w->problem, &w->out.result, &report);
    seam_plan_destroy(plan);
    return status;
}

static seam_status relax(const work *w) {
    seam_relaxer *relaxer = NULL;
    seam_status status = seam_relaxer_create(&relaxer, &w->grid.stencil, 1, &w->options, &report);
    if (status == SEAM_OK)
        status = seam_relax(relaxer, &w->grid.u, &w->grid.b, 0, 0, 1, &report);
    seam_relaxer_destroy(relaxer);
    return status;
}

static seam_status watched(seam_status (*call)(const work *), const work *w, int failing) {
    watch.allocations = watch.held = 0;
    watch.failing = failing;
    watch.watching = 1;
    const seam_status status = call(w);
    watch.watching = 0;
    assert_int_equal(watch.held, 0);
    return status;
}

static void fail_each_allocation(seam_status (*call)(const work *), const work *w) {
    assert_ok(call(w));
    assert_ok(watched(call, w, 0));
    assert_true(watch.allocations > 0);
    for (int failing = watch.allocations; failing > 0; failing--)
        assert_fails(watched(call, w, failing), SEAM_NO_MEMORY, "cannot allocate");
}

static work new_work(int lines, int nodes, int method) {
    work w = {random_problem(SEAM_FORM_INTERFACE, lines, nodes), .options = target};
    w.out = new_solution(&w.problem, VALUES);
    w.options.method = method;
    w.options.chunk_lines = 32;
    return w;
}

TEST(each_allocation_fails_in_turn) {
    work w = new_work(70, 3000, SEAM_METHOD_DIRECT);
    fail_each_allocation(solve_once, &w);
    w.problem.stop = seam_constant(2900);
    fail_each_allocation(factor_and_solve, &w);
    w = new_work(2, 9000, SEAM_METHOD_DIRECT);
    fail_each_allocation(solve_once, &w);
    w.grid = random_grid(SEAM_FORM_CONDUCTANCE, 9, 8, 0);
    fail_each_allocation(relax, &w);
    w = new_work(70, 100, SEAM_METHOD_MULTIGRID);
    fail_each_allocation(solve_once, &w);
}

TEST(solving_on_a_plan_allocates_nothing) {
    for (int variant = 0; variant < 3; variant++) {
        const work w =
            new_work(70, variant == 2 ? 9000 : 100, variant == 1 ? SEAM_METHOD_MULTIGRID : 0);
        seam_plan *plan = NULL;
        assert_ok(seam_plan_create(&plan, &w.problem, &w.out.result, &w.options, &report));
        if (variant != 1)
            assert_ok(seam_plan_factor(plan, &w.problem, &report));
        watch.allocations = watch.failing = 0;
        watch.watching = 1;
        seam_status status = seam_plan_solve(plan, &w.problem, &w.out.result, &report);
        if (variant != 1 && status == SEAM_OK)
            status = seam_plan_solve_factored(plan, &w.problem, &w.out.result, &report);
        watch.watching = 0;
        assert_ok(status);
        assert_int_equal(watch.allocations, 0);
        seam_plan_destroy(plan);
    }
}

TEST(a_handful_of_columns_needs_no_plan_to_allocate_nothing) {
    work w = new_work(8, 64, SEAM_METHOD_DIRECT);
    w.options.backend = SEAM_BACKEND_CPU;
    assert_ok(watched(solve_once, &w, 0));
    assert_int_equal(watch.allocations, 0);
}

TEST(a_forked_child_solves_or_says_why_not) {
    work w = new_work(600, 100, SEAM_METHOD_DIRECT);
    w.options.threads = 2;
    assert_ok(solve_once(&w));
    const real *wanted = copy_of(w.out.u, 60000);
    memset(w.out.u, 0, 60000 * sizeof(real));
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        const int refused = target.backend == SEAM_BACKEND_CPU ||
                            (solve_once(&w) == SEAM_UNSUPPORTED && strstr(report.message, "fork"));
        w.options.backend = SEAM_BACKEND_CPU;
        _exit(!(refused && solve_once(&w) == SEAM_OK && report.threads == 1 &&
                distance(w.out.u, wanted, 60000) < EXACT));
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

TEST(a_model_that_traps_floating_point_exceptions_runs_on) {
    work w = new_work(601, 100, SEAM_METHOD_DIRECT);
    ((real *)w.problem.gamma.data)[60010] = 0;
    ((real *)w.problem.f.data)[60011] = INFINITY;
    w.options.threads = 2;
    w.problem.start = seam_constant(2);
    const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
#pragma omp parallel num_threads(2)
    {
        feclearexcept(FE_ALL_EXCEPT);
        feenableexcept(traps);
    }
    const seam_status status = solve_once(&w);
    const int raised = fetestexcept(traps);
#pragma omp parallel num_threads(2)
    fedisableexcept(traps);
    assert_fails(status, SEAM_LINES_FAILED, "line 600");
    assert_int_equal(raised, 0);
}

GROUP(faults, CASE(a_model_that_traps_floating_point_exceptions_runs_on),
      CASE(each_allocation_fails_in_turn), CASE(solving_on_a_plan_allocates_nothing),
      CASE(a_handful_of_columns_needs_no_plan_to_allocate_nothing),
      CASE(a_forked_child_solves_or_says_why_not))
