/* Tests without branches, by which a fast loop finds out that its lines are not ordinary.
 *
 * Each gives bits whose sign is set for a value that needs a closer look. A loop joins them by
 * "or", and tests once at its end. Most NaNs and infinities need no screen: they reach the last
 * row. */
#ifndef SEAM_ROWS_SCREENS_H
#define SEAM_ROWS_SCREENS_H

#include "makers.h"

/* A node of a step is nearly massless if its pivot is more than this many times its mass. Its value
 * can then change by all its digits: see system/massless.h. */
#define MASSLESS_RATIO ((real)BY_PRECISION(1 << 20, 1 << 11))

/* Pivots above this are safe from underflow in the short recurrence of elimination.h. */
#define TINY_PIVOT BY_PRECISION(0x1p-480, 0x1p-48f)

/* A line of either sign is solved with pivoting if one value counts so many times in another. */
#define MOST_GROWTH 8

#define ROW_SUM_ROUNDING ((IS_COMPLEX ? 8 : 2) * EPSILON)

/* How much of a row's sum may be the rounding of its diagonal. An exact zero is taken as meant. */
INLINE vreal rounding_noise(int maker, vnumber sum, vnumber diagonal) {
    return smaller(modulus(sum), ROW_SUM_ROUNDING * modulus(maker == DIAGONALS ? diagonal : sum));
}

INLINE void raise_flags(vint *flags, vint bits) {
    *flags |= bits;
    IN_THIS_ORDER(*flags);
}

INLINE vint within(vint mask, vint bits) {
    return LANES == 1 ? -mask & bits : mask & bits;
}

INLINE vint unless_finite(vreal value) {
    return wrapping_add(as_vint(magnitude(value)), (sint)1 << FRACTION_BITS);
}

INLINE vint unless_finite_and_signless(vreal value) {
    return as_vint(value) | wrapping_add(as_vint(value), (sint)1 << FRACTION_BITS);
}

INLINE vint unless_positive(vreal value) {
    return wrapping_add(as_vint(value), -1) |
           wrapping_add(as_vint(value), (sint)1 << FRACTION_BITS);
}

/* It also flags a mass that is negative, or so small that its pivot may be tiny. */
INLINE vint if_nearly_massless(vreal mass, vreal pivot) {
    return as_vint(fused(splat(MASSLESS_RATIO), mass, -(pivot + 2 * MASSLESS_RATIO * TINY_PIVOT)));
}

/* Of a node's own values. Layers are checked where they begin. */
INLINE vint screen_node(int maker, nodal here) {
    const vint negative_center = as_vint(real_part(here.center));
    if (is_sampled(maker))
        return unless_positive(real_part(here.face)) |
               (maker == SAMPLES ? splat_int(0) : negative_center);
    return maker == CONDUCTANCES ? negative_center : splat_int(0);
}

/* Of the face after a node. */
INLINE vint screen_face(int maker, nodal here) {
    const vreal face = real_part(here.face);
    if (maker == STEPS)
        return as_vint(face);
    if (IS_UNEVEN(maker))
        return unless_positive(real_part(here.extra));
    if (maker == ROW_SUMS)
        return unless_finite(face);
    return maker == CONDUCTANCES ? unless_finite_and_signless(face) : splat_int(0);
}

#endif
