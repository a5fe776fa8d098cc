/* Arithmetic that libm would not give with the same bits on every target. */
#ifndef SEAM_LANES_ELEMENTARY_H
#define SEAM_LANES_ELEMENTARY_H

#include "lanes.h"

/* first! / n!, which the compiler works out. */
INLINE real inverse_factorial(int n, int first) {
    real product = 1;
#if !IN_OPENCL
#pragma GCC unroll 32
#else
    UNROLL
#endif
    for (int k = first + 1; k <= n; k++)
        product *= (real)k;
    return 1 / product;
}

/* The sum of x^k / (first + step * k)! for k below `count`, times first!. */
INLINE vreal factorial_series(vreal x, int first, int step, int count) {
    vreal sum = splat(inverse_factorial(first + step * (count - 1), first));
    UNROLL
    for (int k = count - 2; k >= 0; k--)
        sum = fused(sum, x, splat(inverse_factorial(first + step * k, first)));
    return sum;
}

/* exp(z) = exp(rest) / scale, where the scale is a power of 2 and |rest| <= ln(2) / 2. */
typedef struct reduced_argument {
    vreal rest, scale;
} reduced_argument;

/* Up to here, exp(-z) is a normal number. */
#define MOST_DECAY ((real)BY_PRECISION(708, 87))

/* Of 0 <= z <= MOST_DECAY. */
INLINE reduced_argument reduce_argument(vreal z) {
    const real log2_high = REAL(0.693359375), log2_low = REAL(-2.1219444005469058277e-4);
    const real rounder = (real)((sint)3 << (FRACTION_BITS - 1));
    const vreal shifted = fused(z, splat(REAL(1.4426950408889634074)), splat(rounder)),
                halvings = shifted - rounder;
    const reduced_argument r = {
        fused(halvings, splat(-log2_low), fused(halvings, splat(-log2_high), z)),
        as_vreal(as_vint(splat(1)) - ((as_vint(shifted) & 0x7ff) << FRACTION_BITS))};
    return r;
}

/* exp(-z) for z >= 0, and 0 where that is not a normal number. */
INLINE vreal decay(vreal z) {
    const reduced_argument r = reduce_argument(smaller(z, splat(MOST_DECAY)));
    return only(z < MOST_DECAY, factorial_series(-r.rest, 0, 1, BY_PRECISION(14, 8)) * r.scale);
}

/* (atanh(s) / s - 1) / s^2, from s^2 < 0.03. */
INLINE vreal atanh_tail(vreal squared) {
    vreal sum = splat(0);
    UNROLL
    for (int k = BY_PRECISION(11, 5); k > 0; k--)
        sum = fused(squared, sum, splat(1 / (real)(2 * k + 1)));
    return sum;
}

/* Of x >= 1. */
INLINE vreal logarithm(vreal x) {
    const vreal bounded = clamped(x, splat(1), splat(HALF * LARGEST));
    const vint doublings =
        (as_vint(bounded * REAL(1.4142135623730951)) - as_vint(splat(1))) >> FRACTION_BITS;
    const vreal rest = as_vreal(as_vint(bounded) - (doublings << FRACTION_BITS)),
                s = (rest - 1) / (rest + 1);
    return to_vreal(doublings) * REAL(0.69314718055994530942) +
           2 * s * (1 + s * s * atanh_tail(s * s));
}

/* A number as the sum of two reals, of which the second holds what the first has rounded off. */
typedef struct double_word {
    vreal high, low;
} double_word;

INLINE double_word exactly(vreal value) {
    const double_word p = {value, splat(0)};
    return p;
}

/* Knuth's two-sum, with the errors gathered in `low`. */
INLINE double_word plus(double_word a, vreal b) {
    const vreal sum = a.high + b, taken = sum - a.high;
    const double_word p = {sum, a.low + ((a.high - (sum - taken)) + (b - taken))};
    return p;
}

INLINE vreal rounded(double_word a) {
    return a.high + a.low;
}

/* a - b, whose error is one rounding of the result even where the two are close. */
INLINE vreal difference(double_word a, double_word b) {
    return (a.high - b.high) + (a.low - b.low);
}

/* The exact product. */
INLINE double_word times(vreal a, vreal b) {
    const double_word p = {a * b, fused(a, b, -(a * b))};
    return p;
}

#endif
