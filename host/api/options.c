/* Checks the options, and fills in their defaults. */
#include <math.h>

#include "request.h"

enum { MAX_SWEEPS = 1000, MAX_THREADS = 4096 };

static seam_status in_range(const char *name, int64_t value, int64_t low, int64_t high,
                            seam_report *report) {
    if (value >= low && value <= high)
        return SEAM_OK;
    return REFUSE("%s is %lld: it must be from %lld to %lld", name, (long long)value,
                  (long long)low, (long long)high);
}

static seam_status positive_or(const char *name, double *value, double fallback,
                               seam_report *report) {
    if (!isfinite(*value) || *value < 0)
        return REFUSE("%s is %g: it must be positive", name, *value);
    if (*value == 0)
        *value = fallback;
    return SEAM_OK;
}

static int32_t sweeps_or_one(int32_t sweeps) {
    return sweeps == SEAM_NO_SWEEPS ? 0 : sweeps == 0 ? 1 : sweeps;
}

static seam_status check_ranges(const seam_options *o, seam_report *report) {
#define RANGE(name, low, high) TRY(in_range(#name, o->name, low, high, report))
    RANGE(method, 0, SEAM_METHOD_JACOBI);
    RANGE(backend, 0, SEAM_BACKEND_OPENCL);
    RANGE(isa, 0, SEAM_ISA_AVX512);
    RANGE(threads, 0, MAX_THREADS);
    RANGE(device, 0, INT32_MAX);
    RANGE(device_lanes, 0, 16);
    RANGE(chunk_lines, 0, INT64_MAX);
    RANGE(smoother, 0, SEAM_SMOOTHER_GAUSS_SEIDEL);
    RANGE(cycle, 0, SEAM_CYCLE_FULL);
    RANGE(pre_sweeps, SEAM_NO_SWEEPS, MAX_SWEEPS);
    RANGE(post_sweeps, SEAM_NO_SWEEPS, MAX_SWEEPS);
    RANGE(max_cycles, 0, INT32_MAX);
    RANGE(coarsest_cells, 0, INT64_MAX);
    RANGE(scheme, 0, SEAM_SCHEME_EXACT);
    RANGE(reserved, 0, 0);
#undef RANGE
    if (o->device_lanes & (o->device_lanes - 1))
        return REFUSE("device_lanes is %d: it must be a power of two", o->device_lanes);
    return SEAM_OK;
}

static int is_in_order(const seam_options *o) {
    return o->method == SEAM_METHOD_MULTIGRID && o->smoother == SEAM_SMOOTHER_GAUSS_SEIDEL;
}

/* Whether an iterative method takes the problem. */
seam_status check_method(const seam_options *options, const seam_problem *problem,
                         seam_report *report) {
    if (problem->form != SEAM_FORM_INTERFACE)
        return fail(report, SEAM_UNSUPPORTED,
                    "the iterative methods take the interface form only: use the direct method");
    const int ragged = is_given(&problem->start) || is_given(&problem->stop);
    if (is_in_order(options) && (problem->periodic || ragged))
        return fail(report, SEAM_UNSUPPORTED,
                    "the gauss-seidel smoother takes no %s: use red-black",
                    ragged ? "active ranges" : "periodic lines");
    return SEAM_OK;
}

static seam_status resolve_iteration(seam_options *o, const seam_problem *problem,
                                     seam_report *report) {
    TRY(check_method(o, problem, report));
    if (o->method == SEAM_METHOD_JACOBI || is_in_order(o)) {
        if (o->scheme > SEAM_SCHEME_GHOST)
            return fail(report, SEAM_UNSUPPORTED,
                        "gauss-seidel and jacobi take the ghost scheme only: use red-black");
        o->scheme = SEAM_SCHEME_GHOST;
    }
    o->pre_sweeps = sweeps_or_one(o->pre_sweeps);
    o->post_sweeps = sweeps_or_one(o->post_sweeps);
    if (is_in_order(o) && o->pre_sweeps + o->post_sweeps == 0)
        return REFUSE("the gauss-seidel smoother needs at least one sweep");
    if (o->max_cycles == 0) {
        const double slow = 1000 + 20 * (double)problem->nodes * (double)problem->nodes;
        o->max_cycles = o->method == SEAM_METHOD_MULTIGRID ? 50 : (int32_t)fmin(slow, INT32_MAX);
    }
    if (o->coarsest_cells == 0)
        o->coarsest_cells = 16;
    return SEAM_OK;
}

seam_status resolve_options(const seam_options *given, const seam_problem *problem,
                            seam_options *options, seam_report *report) {
    *options = (seam_options){.size = sizeof *options};
    if (given) {
        given = adopt_struct(given, options, sizeof *options, FIRST_SIZE(seam_options, mu_n),
                             "options", report);
        if (!given)
            return SEAM_BAD_ARGUMENT;
        *options = *given;
        TRY(check_ranges(options, report));
    }
    TRY(positive_or("tolerance", &options->tolerance,
                    real_precision(problem->precision) == SEAM_F32 ? 1e-4 : 1e-10, report));
    TRY(positive_or("mu_d", &options->mu_d, 0.9, report));
    TRY(positive_or("mu_n", &options->mu_n, 0.9, report));
    if (options->scheme != SEAM_SCHEME_AUTO && problem->form != SEAM_FORM_INTERFACE)
        return fail(report, SEAM_UNSUPPORTED,
                    "scheme is set, but only the interface form has schemes");
    if (options->method == SEAM_METHOD_AUTO)
        options->method = SEAM_METHOD_DIRECT;
    return options->method == SEAM_METHOD_DIRECT ? SEAM_OK
                                                 : resolve_iteration(options, problem, report);
}
