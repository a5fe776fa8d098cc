/* The entries of the line system: a vnumber is a vreal, or in a build with IS_COMPLEX a pair of
 * them. C has no operators for such pairs, so the formulas that serve both use these functions. */
#ifndef SEAM_LANES_NUMBERS_H
#define SEAM_LANES_NUMBERS_H

#include "elementary.h"

enum { PARTS = 1 + IS_COMPLEX }; /* reals in a number */

#if IS_COMPLEX
#include "complex.h"
#else
typedef vreal vnumber;
#define number(a) (a)
#define complex_of(re, im) (re)
#define real_part(a) (a)
#define imaginary_part(a) splat(0)
#define worse_part(a) (a)
#define modulus(a) magnitude(a)
#define negative(a) (-(a))
#define add(a, b) ((a) + (b))
#define sub(a, b) ((a) - (b))
#define mul(a, b) ((a) * (b))
#define mul_add(a, b, c) fused(a, b, c)
#define real_times(factor, a) ((factor) * (a))
#define reciprocal(a) (1 / (a))
#define divide(a, b) ((a) / (b))
#define pick_number(mask, yes, no) pick(mask, yes, no)
#define only_number(mask, a) only(mask, a)
#define equals(a, b) ((a) == (b))
#define number_root(a) square_root(a)
#define number_decay(a) decay(a)
#define number_series(x, first, step, count) factorial_series(x, first, step, count)
#endif

#define ZERO number(splat(0))
#define ONE number(splat(1))
#define ASSIGN_NUMBER(mask, into, value) ((into) = pick_number(mask, value, into))

/* c - a b, rounded once in each part. */
#define mul_sub(a, b, c) mul_add(negative(a), b, c)

/* The size of a number that cannot be negative if it is real. */
#define size_of(a) (IS_COMPLEX ? modulus(a) : real_part(a))

/* Adding 0 turns -0 into +0. Results get that, since the sign of a zero depends on which terms a
 * path has left out. */
#define plus_zero(a) add(a, ZERO)

/* Row j of one vector's column. The vectors of a tile lie side by side in each row. */
#define ROW(column, j) (column)[(j)*ABREAST]

/* The same with a row of its own for each lane. */
#if LANES == 1
#define gather_row(column, row) ROW(column, row)
#define scatter_row(column, row, mask, value) scatter(column, (row)*ABREAST, mask, value)
#else
INLINE vnumber gather_row(GLOBAL const vnumber *column, vint row) {
    GLOBAL const vreal *parts = (GLOBAL const vreal *)column;
    return complex_of(gather(parts, row * (ABREAST * PARTS)),
                      gather(parts + 1, row * (ABREAST * PARTS)));
}

INLINE void scatter_row(GLOBAL vnumber *column, vint row, vint mask, vnumber value) {
    GLOBAL vreal *parts = (GLOBAL vreal *)column;
    scatter(parts, row * (ABREAST * PARTS), mask, real_part(value));
    if (IS_COMPLEX)
        scatter(parts + 1, row * (ABREAST * PARTS), mask, imaginary_part(value));
}
#endif

/* A sum of numbers that keeps what each addition rounds off. */
typedef struct long_sum {
    double_word re, im;
} long_sum;

INLINE long_sum start_sum(vnumber first) {
    const long_sum sum = {exactly(real_part(first)), exactly(imaginary_part(first))};
    return sum;
}

INLINE void add_to_sum(long_sum *sum, vnumber term) {
    sum->re = plus(sum->re, real_part(term));
    if (IS_COMPLEX)
        sum->im = plus(sum->im, imaginary_part(term));
}

/* Moves what has gathered in the low parts to the high ones, before it is rounded off in turn. */
INLINE void renormalize_sum(long_sum *sum) {
    sum->re = plus(exactly(sum->re.high), sum->re.low);
    if (IS_COMPLEX)
        sum->im = plus(exactly(sum->im.high), sum->im.low);
}

INLINE vnumber value_of_sum(long_sum sum) {
    return complex_of(rounded(sum.re), rounded(sum.im));
}

#endif
