/* Complex arithmetic on vectors: the functions of numbers.h in a build with IS_COMPLEX. */
#ifndef SEAM_LANES_COMPLEX_H
#define SEAM_LANES_COMPLEX_H

#include "elementary.h"

#if IS_COMPLEX
typedef struct vnumber {
    vreal re, im;
} vnumber;

INLINE vnumber complex_of(vreal re, vreal im) {
    const vnumber z = {re, im};
    return z;
}

#define number(a) complex_of(a, splat(0))
#define real_part(a) (a).re
#define imaginary_part(a) (a).im

/* A part that is not finite, if there is one. */
INLINE vreal worse_part(vnumber a) {
    return pick(is_finite(a.im), a.re, a.im);
}

/* The 1-norm, which is within a factor of sqrt(2) of the modulus and needs no root. */
INLINE vreal modulus(vnumber a) {
    return magnitude(a.re) + magnitude(a.im);
}

INLINE vnumber negative(vnumber a) {
    return complex_of(-a.re, -a.im);
}

INLINE vnumber add(vnumber a, vnumber b) {
    return complex_of(a.re + b.re, a.im + b.im);
}

INLINE vnumber sub(vnumber a, vnumber b) {
    return complex_of(a.re - b.re, a.im - b.im);
}

INLINE vnumber mul(vnumber a, vnumber b) {
    return complex_of(fused(a.re, b.re, -(a.im * b.im)), fused(a.re, b.im, a.im * b.re));
}

INLINE vnumber mul_add(vnumber a, vnumber b, vnumber c) {
    return complex_of(fused(a.re, b.re, fused(-a.im, b.im, c.re)),
                      fused(a.re, b.im, fused(a.im, b.re, c.im)));
}

#define real_times(factor, a) scale_parts(splat(1) * (factor), a)
INLINE vnumber scale_parts(vreal factor, vnumber a) {
    return complex_of(factor * a.re, factor * a.im);
}

/* A power of two that brings a number's size near 1, so that its square stays in range. */
INLINE vreal unit_scale(vnumber a) {
    const sint exponent_bits = MAGNITUDE_BITS - (((sint)1 << FRACTION_BITS) - 1);
    const vint exponent = as_vint(smaller(modulus(a), splat(LARGEST / 4))) & exponent_bits;
    return as_vreal((exponent_bits - ((sint)1 << FRACTION_BITS)) - exponent);
}

INLINE vnumber reciprocal(vnumber a) {
    const vreal scale = unit_scale(a), re = scale * a.re, im = scale * a.im;
    const vreal per_norm = scale / fused(re, re, im * im);
    return complex_of(re * per_norm, -im * per_norm);
}

INLINE vnumber divide(vnumber a, vnumber b) {
    return mul(a, reciprocal(b));
}

INLINE vnumber pick_number(vint mask, vnumber yes, vnumber no) {
    return complex_of(pick(mask, yes.re, no.re), pick(mask, yes.im, no.im));
}

INLINE vnumber only_number(vint mask, vnumber a) {
    return complex_of(only(mask, a.re), only(mask, a.im));
}

INLINE vint equals(vnumber a, vnumber b) {
    return (a.re == b.re) & (a.im == b.im);
}

/* The square root with Re >= 0, of a number that is not 0. */
INLINE vnumber number_root(vnumber a) {
    const vreal scale = unit_scale(a), re = scale * a.re, im = scale * a.im;
    const vreal radius = square_root(fused(re, re, im * im)) / scale;
    const vreal most = square_root(HALF * (radius + magnitude(a.re))), least = a.im / (2 * most);
    return pick_number(a.re >= 0, complex_of(most, least),
                       complex_of(magnitude(least), pick(a.im < 0, -most, most)));
}

/* exp(-z) for Re z >= 0. The angle is reduced to one turn, and halved for the series. */
INLINE vnumber number_decay(vnumber z) {
    enum { TERMS = BY_PRECISION(12, 7) };
    const real turn = REAL(6.283185307179586477),
               rest = BY_PRECISION(2.4492935982947064e-16, -1.7484556e-7f);
    const real rounder = (real)((sint)3 << (FRACTION_BITS - 1));
    const vreal turns = (z.im / turn + rounder) - rounder;
    const vreal angle = HALF * (fused(-turns, splat(turn), z.im) - turns * rest);
    const vnumber root = complex_of(factorial_series(-angle * angle, 0, 2, TERMS),
                                    -angle * factorial_series(-angle * angle, 1, 2, TERMS));
    const vreal size = decay(z.re);
    return only_number(size > 0, scale_parts(size, mul(root, root)));
}

/* As factorial_series(). */
INLINE vnumber number_series(vnumber x, int first, int step, int count) {
    vnumber sum = number(splat(inverse_factorial(first + step * (count - 1), first)));
    UNROLL
    for (int k = count - 2; k >= 0; k--)
        sum = mul_add(sum, x, number(splat(inverse_factorial(first + step * k, first))));
    return sum;
}
#endif

#endif
