/* The floating-point state in which every thread of a solve works: traps masked, rounding to
 * nearest, and subnormal numbers kept.
 *
 * The kernels let a bad or empty lane run on with NaN and infinity, which many models trap. And the
 * caller's other settings reach only some of the threads, so they would make the bits depend on who
 * solves a line. Afterwards each thread gets its own settings and flags back. */
#ifndef SEAM_FLOAT_STATE_H
#define SEAM_FLOAT_STATE_H

#ifdef __x86_64__
/* Many times faster than fegetenv(), which also saves the x87 unit. */
#include <xmmintrin.h>

typedef unsigned float_state;

static inline float_state enter_float_state(void) {
    const float_state callers = _mm_getcsr();
    if ((callers & ~(unsigned)_MM_EXCEPT_MASK) != _MM_MASK_MASK)
        _mm_setcsr(_MM_MASK_MASK);
    return callers;
}

static inline void leave_float_state(float_state callers) {
    if (_mm_getcsr() != callers)
        _mm_setcsr(callers);
}
#else
#include <fenv.h>

typedef fenv_t float_state;

static inline float_state enter_float_state(void) {
    float_state callers;
    (void)fegetenv(&callers);
    (void)fesetenv(FE_DFL_ENV);
    return callers;
}

static inline void leave_float_state(float_state callers) {
    (void)fesetenv(&callers);
}
#endif

#endif
