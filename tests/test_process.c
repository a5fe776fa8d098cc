/* What the manual promises of threads, the floating-point state and the stack. */
#include <fenv.h>
#include <omp.h>
#include <pthread.h>
#include <time.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "../host/base/team.h"
#include "support.h"

enum { LINES = 640, N = 100 };

enum { FLUSHING_BITS = 0x8040 }; /* flush-to-zero and denormals-are-zero */

static void set_state(int rounding, int flushes) {
    fesetround(rounding);
#ifdef __x86_64__
    _mm_setcsr((_mm_getcsr() & ~FLUSHING_BITS) | (flushes ? FLUSHING_BITS : 0));
#else
    (void)flushes;
#endif
}

/* The source is at one end, so u falls through the subnormal numbers. */
TEST(the_callers_rounding_and_flushing_change_no_bit) {
    seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, LINES, N);
    seam_options options = target;
    p.s = seam_constant(BY_PRECISION(1e4, 3));
    p.b = seam_constant(0);
    p.left = dirichlet(1);
    options.threads = 2;
    const solution wanted = try_solve(&p, VALUES, &options), found = new_solution(&p, VALUES);
    int subnormals = 0;
    for (int j = 0; j < N; j++)
        subnormals += fpclassify(wanted.u[j]) == FP_SUBNORMAL;
    assert_true(subnormals > 0);
    for (int variant = 0; variant < 6; variant++) {
        const int rounding = (const int[]){FE_UPWARD, FE_TOWARDZERO, FE_TONEAREST}[variant / 2];
        options.threads = 1 + variant % 2;
        set_state(rounding, rounding == FE_TONEAREST);
        const seam_status status = seam_solve(&p, &found.result, &options, &report);
        const int kept = fegetround();
        set_state(FE_TONEAREST, 0);
        assert_ok(status);
        assert_int_equal(report.threads, options.threads);
        assert_int_equal(kept, rounding);
        assert_same_bits(found.u, wanted.u, LINES * N);
    }
}

static void keep_the_leader_waiting(void *shared, int member, int members) {
    (void)shared, (void)members;
    if (member > 0)
        nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
}

TEST(threads_are_used_where_they_pay_or_are_named) {
    const seam_problem small = random_problem(SEAM_FORM_STEP, 64, N),
                       medium = random_problem(SEAM_FORM_STEP, LINES, N),
                       large = random_problem(SEAM_FORM_STEP, SHORT_WORK / N + 1, N);
    const solution out = new_solution(&large, VALUES);
    const int usual = omp_get_max_threads();
    const struct {
        const seam_problem *p;
        int named, ran;
    } calls[] = {{&medium, 0, 1}, {&medium, 2, 2}, {&small, 2, 1}, {&large, 0, 2}};
    omp_set_num_threads(2);
    for (int at = 0; at < COUNT(calls); at++) {
        seam_options options = target;
        options.threads = calls[at].named;
        assert_int_equal(run_team(2, keep_the_leader_waiting, NULL), 2);
        assert_ok(seam_solve(calls[at].p, &out.result, &options, &report));
        assert_int_equal(report.threads, calls[at].ran);
    }
    omp_set_num_threads(usual);
}

typedef struct deep_call {
    seam_problem p;
    seam_result r;
    seam_options options;
    const seam_evolution *run;
    const seam_problem *gradient;
    seam_status status;
    const char *top;
} deep_call;

static void *make_call(void *argument) {
    deep_call *c = argument;
    c->top = __builtin_frame_address(0);
    c->status = c->run ? seam_evolve(&c->p, c->run, &c->r, &c->options, &report)
                : c->gradient
                    ? seam_gradient(&c->p, &c->r.u, c->gradient, NULL, &c->options, &report)
                    : seam_solve(&c->p, &c->r, &c->options, &report);
    return NULL;
}

/* Fills a thread's stack with a pattern, and sees how much of it the call overwrites. */
static void check_stack(deep_call c, seam_status wanted) {
    enum { STACK = 1 << 20, PAINT = 0xa5 };
    static _Alignas(4096) unsigned char stack[STACK];
    pthread_attr_t attributes;
    pthread_t thread;
    memset(stack, PAINT, STACK);
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, STACK);
    assert_int_equal(pthread_create(&thread, &attributes, make_call, &c), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    assert_fails(c.status, wanted, "");
    const unsigned char *deepest = stack;
    while (*deepest == PAINT)
        deepest++;
    assert_below((double)(c.top - (const char *)deepest),
                 c.run || c.gradient ? 96 << 10 : 32 << 10);
}

static deep_call call_for(seam_problem p, int wanted) {
    const deep_call c = {p, new_solution(&p, wanted).result, target, .status = SEAM_OK};
    return c;
}

TEST(a_call_takes_little_stack) {
#ifndef NDEBUG
    skip(); /* the promise is of an optimised build */
#endif
    EACH_FORM (form) {
        for (int variant = 0; variant < 4; variant++) {
            seam_problem p = random_problem(form, variant == 3 ? 1 : 70, variant == 3 ? 9000 : N);
            p.periodic = variant == 1;
            if (variant == 2)
                ((real *)source_of(&p)->data)[5] = NAN;
            deep_call c = call_for(p, VALUES);
            const seam_status wanted = variant == 2 ? SEAM_LINES_FAILED : SEAM_OK;
            check_stack(c, wanted);
            c.p = made_complex(p, 1);
            c.r.u.data = filled(2 * p.lines[0] * p.nodes, 0);
            check_stack(c, wanted);
        }
    }
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, 70, N);
    p.jump = p.flux_jump = seam_constant(0);
    deep_call c = call_for(p, DERIVATIVES);
    check_stack(c, SEAM_OK);
    c.options.method = SEAM_METHOD_MULTIGRID;
    check_stack(c, SEAM_OK);
    c = call_for(p, DERIVATIVES);
    c.p.velocity.value = 1;
    check_stack(c, SEAM_OK);
    seam_evolution run = {sizeof run, .dt = 1, .steps = 2, .capacity.value = 1};
    c.run = &run;
    check_stack(c, SEAM_OK);
    c = call_for(p, VALUES);
    c.run = &run;
    run.freezing = 1;
    run.frozen_gamma.value = run.frozen_capacity.value = run.latent.value = 1;
    run.frozen = seam_strided(filled(70 * N, 0), 1, N);
    check_stack(c, SEAM_OK);
    const seam_problem by = {sizeof by, .gamma = run.frozen};
    c.run = NULL;
    c.gradient = &by;
    check_stack(c, SEAM_OK);
}

GROUP(process, CASE(the_callers_rounding_and_flushing_change_no_bit),
      CASE(threads_are_used_where_they_pay_or_are_named), CASE(a_call_takes_little_stack))
