/* The kernels let a bad or empty lane run on with NaN and infinity. Many models trap those, so each
 * thread masks the traps while it works, and then restores the caller's traps and flags. */
#ifndef SEAM_TRAPS_H
#define SEAM_TRAPS_H

#ifdef __x86_64__
/* Many times faster than feholdexcept(), which also saves the x87 unit. */
#include <xmmintrin.h>

typedef unsigned float_state;

static inline float_state mask_traps(void) {
    const float_state callers = _mm_getcsr();
    if ((callers & _MM_MASK_MASK) != _MM_MASK_MASK)
        _mm_setcsr(callers | _MM_MASK_MASK);
    return callers;
}

static inline void restore_traps(float_state callers) {
    if (_mm_getcsr() != callers)
        _mm_setcsr(callers);
}
#else
#include <fenv.h>

typedef fenv_t float_state;

static inline float_state mask_traps(void) {
    float_state callers;
    (void)feholdexcept(&callers);
    return callers;
}

static inline void restore_traps(float_state callers) {
    (void)fesetenv(&callers);
}
#endif

#endif
