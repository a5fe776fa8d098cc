/* Calls that must be refused at once, with nothing written. */
#include "support.h"

/* Makes `change` to a good call, whose parts are p, r and o. */
#define REFUSED(outcome, words, change)                                \
    do {                                                               \
        seam_problem p = random_problem(SEAM_FORM_INTERFACE, 3, 9);    \
        const solution s = new_solution(&p, VALUES);                   \
        seam_result r = s.result;                                      \
        seam_options o = target;                                       \
        change;                                                        \
        assert_fails(seam_solve(&p, &r, &o, &report), outcome, words); \
        assert_true(s.u[0] == -77 && s.status[0] == -1);               \
    } while (0)
#define BAD(words, change) REFUSED(SEAM_BAD_ARGUMENT, words, change)

TEST(bad_shapes) {
    BAD("nodes is 1", p.nodes = 1);
    BAD("lines[0] is -1", p.lines[0] = -1);
    BAD("line_axes", p.line_axes = 7);
    BAD("form is 9", p.form = 9);
    BAD("precision is 4", p.precision = 4);
    BAD("max_interfaces", p.max_interfaces = -1);
    BAD("interfaces is not set", p.interfaces.data = NULL);
    BAD("k is set", p.k = p.gamma);
    BAD("result.u", r.u.data = NULL);
    BAD("u has a stride of 0", r.u.line_stride[0] = 0);
    BAD("gamma is not aligned", p.gamma.data = (char *)p.gamma.data + 1);
    BAD("periodic line has no ends", (p.periodic = 1, p.left = dirichlet(1)));
    BAD("left.h is set", p.left.h = seam_constant(1));
    BAD("SEAM_END_LINKED", p.left.kind = SEAM_END_LINKED);
    BAD("give one grid", (p.x = p.gamma, p.length = seam_constant(2)));
}

TEST(sizes_that_overflow) {
    BAD("nodes is 3000000000", p.nodes = 3000000000);
    BAD("overflows", p.lines[0] = INT64_MAX / 2);
    BAD("overflows", (p.line_axes = 2, p.lines[0] = p.lines[1] = (int64_t)1 << 40));
    BAD("strides of f overflow", p.f.line_stride[0] = INT64_MAX / 2);
    BAD("strides of f overflow", p.f.stride = INT64_MIN);
    BAD("max_interfaces", p.max_interfaces = INT64_MAX);
}

TEST(bad_options) {
    BAD("method is 9", o.method = 9);
    BAD("tolerance is -1", o.tolerance = -1);
    BAD("threads", o.threads = -1);
    BAD("power of two", o.device_lanes = 3);
    REFUSED(SEAM_UNSUPPORTED, "interface form only",
            (p = random_problem(SEAM_FORM_CONDUCTANCE, 3, 9), o.method = SEAM_METHOD_MULTIGRID));
    REFUSED(SEAM_UNSUPPORTED, "use red-black",
            (p.periodic = 1, o.method = SEAM_METHOD_MULTIGRID,
             o.smoother = SEAM_SMOOTHER_GAUSS_SEIDEL));
    REFUSED(SEAM_NO_DEVICE, "OpenCL device", (o.backend = SEAM_BACKEND_OPENCL, o.device = 99));
}

TEST(missing_structs) {
    BAD("problem.size is 0", p.size = 0);
    BAD("result.size is 8", r.size = 8);
    BAD("options.size is 0", o.size = 0);
    assert_fails(seam_solve(NULL, NULL, NULL, &report), SEAM_BAD_ARGUMENT, "problem is NULL");
    assert_int_equal(seam_plan_solve(NULL, NULL, NULL, NULL), SEAM_BAD_ARGUMENT);
    seam_plan_destroy(NULL);
}

TEST(a_struct_from_a_later_release_works_unless_it_asks_for_more) {
    struct {
        seam_options known;
        int64_t later;
    } options = {target, 0};
    options.known.size = sizeof options;
    const seam_problem p = random_problem(SEAM_FORM_INTERFACE, 3, 9);
    assert_ok(try_solve(&p, VALUES, &options.known).outcome);
    options.later = 1;
    assert_fails(try_solve(&p, VALUES, &options.known).outcome, SEAM_BAD_ARGUMENT, "does not have");
}

TEST(the_report_says_what_ran) {
    const seam_problem p = random_problem(SEAM_FORM_INTERFACE, 30, 9);
    solved(&p, VALUES);
    assert_int_equal(report.backend, target.backend);
    assert_int_equal(report.isa, target.isa);
    assert_ok(try_solve(&p, VALUES, NULL).outcome);
    assert_int_equal(report.backend, SEAM_BACKEND_CPU);
    assert_int_equal(report.method, SEAM_METHOD_DIRECT);
    setenv("SEAMLINE_ISA", "baseline", 1);
    assert_ok(try_solve(&p, VALUES, NULL).outcome);
    assert_int_equal(report.isa, SEAM_ISA_BASELINE);
    setenv("SEAMLINE_ISA", "mmx", 1);
    const seam_status status = try_solve(&p, VALUES, NULL).outcome;
    unsetenv("SEAMLINE_ISA");
    assert_fails(status, SEAM_BAD_ARGUMENT, "SEAMLINE_ISA is 'mmx'");
}

GROUP(arguments, CASE(bad_shapes), CASE(sizes_that_overflow), CASE(bad_options),
      CASE(missing_structs), CASE(a_struct_from_a_later_release_works_unless_it_asks_for_more),
      CASE(the_report_says_what_ran))
