/* Complex arithmetic on vectors, and the caller's complex arrays, whose elements are pairs of
 * reals. */
#ifndef SEAM_COMPLEX_NUMBERS_H
#define SEAM_COMPLEX_NUMBERS_H

#include "../direct/results.h"

typedef struct vcomplex {
    vreal re, im;
} vcomplex;

INLINE vcomplex c_of(vreal re, vreal im) {
    const vcomplex z = {re, im};
    return z;
}

INLINE vcomplex c_real(real value) {
    return c_of(splat(value), splat(0));
}

INLINE vcomplex c_add(vcomplex a, vcomplex b) {
    return c_of(a.re + b.re, a.im + b.im);
}

INLINE vcomplex c_sub(vcomplex a, vcomplex b) {
    return c_of(a.re - b.re, a.im - b.im);
}

INLINE vcomplex c_mul(vcomplex a, vcomplex b) {
    return c_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

/* a + b c */
INLINE vcomplex c_add_product(vcomplex a, vcomplex b, vcomplex c) {
    return c_add(a, c_mul(b, c));
}

INLINE vcomplex c_scale(vreal factor, vcomplex a) {
    return c_of(factor * a.re, factor * a.im);
}

INLINE vcomplex c_pick(vint mask, vcomplex yes, vcomplex no) {
    return c_of(pick(mask, yes.re, no.re), pick(mask, yes.im, no.im));
}

INLINE vcomplex c_only(vint mask, vcomplex a) {
    return c_of(only(mask, a.re), only(mask, a.im));
}

/* Within a factor of sqrt(2) of the modulus. */
INLINE vreal c_size(vcomplex a) {
    return magnitude(a.re) + magnitude(a.im);
}

INLINE vreal c_norm(vcomplex a) {
    return a.re * a.re + a.im * a.im;
}

/* Where the norm is in range. */
INLINE vcomplex c_inverse_by(vcomplex a, vreal norm) {
    return c_scale(1 / norm, c_of(a.re, -a.im));
}

INLINE vcomplex c_inverse(vcomplex a) {
    const vreal scale = 1 / c_size(a);
    const vcomplex unit = c_scale(scale, a);
    return c_scale(scale, c_inverse_by(unit, c_norm(unit)));
}

/* The root with Re >= 0, of a number that is not 0. */
INLINE vcomplex c_root(vcomplex a) {
    const vreal size = c_size(a), modulus = size * square_root(c_norm(c_scale(1 / size, a)));
    const vreal most = square_root(HALF * (modulus + magnitude(a.re))), least = a.im / (2 * most);
    return c_pick(a.re >= 0, c_of(most, least),
                  c_of(magnitude(least), pick(a.im < 0, -most, most)));
}

/* exp(-z) for Re z >= 0. */
INLINE vcomplex c_decay(vcomplex z) {
    enum { TERMS = BY_PRECISION(12, 7) };
    const real turn = REAL(6.283185307179586477),
               rest = BY_PRECISION(2.4492935982947064e-16, -1.7484556e-7f);
    const real rounder = (real)((sint)3 << (FRACTION_BITS - 1));
    const vreal turns = (z.im / turn + rounder) - rounder;
    const vreal angle =
        HALF * (difference(exactly(z.im), times(turns, splat(turn))) - turns * rest);
    const vcomplex root = c_of(factorial_series(-angle * angle, 0, 2, TERMS),
                               -angle * factorial_series(-angle * angle, 1, 2, TERMS));
    const vreal size = decay(z.re);
    return c_only(size > 0, c_scale(size, c_mul(root, root)));
}

/* One part of a complex array, as an array of reals. */
INLINE strided part_of(const tile *t, int name, int part) {
    const strided a = array_of(t, name), reals = {a.at + part, 2 * a.stride, 2 * a.apart};
    return reals;
}

/* In the lanes of `mask`. A constant is real. */
ROUTINE vcomplex c_entry(const vector *v, int name, vint entry, vint mask) {
    if (!has_data(v->t, name))
        return c_of(only(mask, from_bits(v->t->b->views[name].literal)), splat(0));
    const strided a = part_of(v->t, name, 0);
    vint lines = v->line;
    vreal re = ZEROS, im = ZEROS;
    EACH_LANE_UNROLLED (l) {
        if (!INT_LANE(mask, l))
            continue;
        GLOBAL const real *at = a.at + INT_LANE(entry, l) * a.stride + INT_LANE(lines, l) * a.apart;
        LANE(re, l) = at[0];
        LANE(im, l) = at[1];
    }
    return c_of(re, im);
}

INLINE vcomplex c_require(vector *v, vcomplex value, int name, vint entry) {
    require(v, every_lane(1), pick(is_finite(value.re), value.im, value.re), ANY_SIGN, name, entry);
    return value;
}

INLINE vcomplex c_checked(vector *v, int name, vint entry, vint mask) {
    return c_require(v, c_entry(v, name, entry, mask), name, entry);
}

/* Writes in the live lanes of `mask`, if the output is wanted. */
ROUTINE void c_scatter(const vector *v, int name, vint entry, vint mask, vcomplex value) {
    if (!has_data(v->t, name))
        return;
    const strided a = part_of(v->t, name, 0);
    mask &= v->live;
    EACH_LANE (l) {
        if (!INT_LANE(mask, l))
            continue;
        GLOBAL real *at = a.at + INT_LANE(entry, l) * a.stride + (v->at + l) * a.apart;
        at[0] = LANE(value.re, l);
        at[1] = LANE(value.im, l);
    }
}

/* The inflow is rhs - own u. Where the end is pinned, u = rhs. */
typedef struct c_end {
    vcomplex row_sum, rhs;
} c_end;

ROUTINE c_end c_read_end(vector *v, int side) {
    const vint first = splat_int(0), all = every_lane(1), none = splat_int(-1);
    c_end e = {c_real(0),
               c_require(v, c_entry(v, END_VALUE + side, first, all), END_VALUE + side, none)};
    if (v->t->b->ends[side] == END_ROBIN) {
        e.row_sum = c_require(v, c_entry(v, END_H + side, first, all), END_H + side, none);
        e.rhs = c_mul(e.row_sum, e.rhs);
    }
    return e;
}

#endif
