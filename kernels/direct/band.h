/* Gaussian elimination with partial pivoting, for the tridiagonal lines whose sweep cannot be
 * trusted. It works on one lane at a time, since the lanes swap different rows.
 *
 * A ring is folded into the order 0, n-1, 1, n-2, ..., which makes it a band of two diagonals on
 * each side. An open line is such a band as it stands.
 *
 * `parts` is a constant: 1 for real numbers, and 2 for complex ones. */
#ifndef SEAM_DIRECT_BAND_H
#define SEAM_DIRECT_BAND_H

#include "../rows/vector.h"

enum { BAND = BAND_ROW - 1 }; /* entries of an eliminated row, from its diagonal on */

typedef struct scalar {
    real re, im;
} scalar;

/* Row j of a column is at j * parts * pitch, and its imaginary part `pitch` after that. */
typedef struct band {
    GLOBAL const vreal *terms[3], *rhs; /* of the node before, the node itself and the node after */
    GLOBAL vreal *value;
    GLOBAL real *upper; /* room for the factor */
    int pitch, ring, transposed;
    int lane, count;
} band;

typedef struct band_row {
    scalar entry[BAND], rhs;
    real noise[BAND]; /* the size of the terms that went into each entry */
} band_row;

INLINE real absolute(real value) {
    return value < 0 ? -value : value;
}

INLINE real size_of(int parts, scalar a) {
    return parts == 1 ? absolute(a.re) : absolute(a.re) + absolute(a.im);
}

INLINE scalar less(scalar a, scalar b) {
    const scalar c = {a.re - b.re, a.im - b.im};
    return c;
}

INLINE scalar product_of(int parts, scalar a, scalar b) {
    const scalar c = {parts == 1 ? a.re * b.re : a.re * b.re - a.im * b.im,
                      parts == 1 ? 0 : a.re * b.im + a.im * b.re};
    return c;
}

INLINE scalar quotient_of(int parts, scalar a, scalar b) {
    if (parts == 2) {
        const scalar turn = {b.re / size_of(parts, b), -b.im / size_of(parts, b)};
        a = product_of(parts, a, turn);
        b = product_of(parts, b, turn);
    }
    const scalar c = {a.re / b.re, parts == 1 ? 0 : a.im / b.re};
    return c;
}

INLINE scalar scalar_in(int parts, const band *m, GLOBAL const vreal *column, i64 j) {
    const scalar a = {SCALAR(column, j * parts * m->pitch, m->lane),
                      parts == 1 ? 0 : SCALAR(column, (2 * j + 1) * m->pitch, m->lane)};
    return a;
}

INLINE int node_in_place(const band *m, int at) {
    return !m->ring ? at : at % 2 ? m->count - 1 - at / 2 : at / 2;
}

INLINE int place_of_node(const band *m, int j) {
    return !m->ring ? j : 2 * j < m->count ? 2 * j : 2 * (m->count - 1 - j) + 1;
}

/* The node that term t of equation j belongs to, or -1. */
INLINE int node_of_term(const band *m, int j, int t) {
    const int other = j + t - 1;
    return m->ring ? (other + m->count) % m->count : other < m->count ? other : -1;
}

INLINE scalar term_of(int parts, const band *m, int j, int t) {
    return m->transposed ? scalar_in(parts, m, m->terms[2 - t], node_of_term(m, j, t))
                         : scalar_in(parts, m, m->terms[t], j);
}

/* The equation in place `at`, from column `column` on; all zero beyond the matrix. */
INLINE band_row band_equation(int parts, const band *m, int at, int column) {
    band_row b = {{{0, 0}}, {0, 0}, {0}};
    if (at >= m->count)
        return b;
    const int j = node_in_place(m, at);
    b.rhs = scalar_in(parts, m, m->rhs, j);
    for (int t = 0; t < 3; t++) {
        if (node_of_term(m, j, t) < 0)
            continue;
        const int c = place_of_node(m, node_of_term(m, j, t)) - column;
        const scalar term = term_of(parts, m, j, t);
        b.entry[c].re += term.re;
        b.entry[c].im += term.im;
        b.noise[c] += size_of(parts, term);
    }
    return b;
}

/* `b` less the multiple of `pivot_row` that clears its first entry, moved on by one column. */
INLINE band_row clear_first(int parts, band_row b, const band_row *pivot_row) {
    const scalar multiple = quotient_of(parts, b.entry[0], pivot_row->entry[0]);
    for (int c = 0; c + 1 < BAND; c++) {
        const scalar term = product_of(parts, multiple, pivot_row->entry[c + 1]);
        b.entry[c] = less(b.entry[c + 1], term);
        b.noise[c] = b.noise[c + 1] + size_of(parts, term);
    }
    b.entry[BAND - 1].re = b.entry[BAND - 1].im = b.noise[BAND - 1] = 0;
    b.rhs = less(b.rhs, product_of(parts, multiple, pivot_row->rhs));
    return b;
}

INLINE scalar factor_entry(int parts, const band *m, i64 row, int c) {
    GLOBAL const real *at = m->upper + (row * BAND_ROW + c) * parts;
    const scalar a = {at[0], parts == 1 ? 0 : at[1]};
    return a;
}

/* An equation whose pivot is only rounding gives way to u = 0, and the first such node is returned;
 * or else -1. */
INLINE int factor_band(int parts, const band *m) {
    band_row open[3];
    int free_node = -1;
    for (int column = 0; column < m->count; column++) {
        for (int k = column ? 2 : 0; k < 3; k++)
            open[k] = band_equation(parts, m, column + k, column);
        int best = 0;
        for (int k = 1; k < 3; k++)
            if (size_of(parts, open[k].entry[0]) > size_of(parts, open[best].entry[0]))
                best = k;
        band_row chosen = open[best];
        if (!(size_of(parts, chosen.entry[0]) > 2 * EPSILON * chosen.noise[0])) {
            const band_row zero = {{{1, 0}}, {0, 0}, {0}};
            chosen = zero;
            free_node = free_node < 0 ? node_in_place(m, column) : free_node;
        }
        open[best] = open[0];
        for (int k = 0; k < 2; k++)
            open[k] = clear_first(parts, open[k + 1], &chosen);
        for (int c = 0; c < BAND_ROW * parts; c++) {
            const scalar kept = c / parts < BAND ? chosen.entry[c / parts] : chosen.rhs;
            m->upper[(i64)column * BAND_ROW * parts + c] = c % parts ? kept.im : kept.re;
        }
    }
    return free_node;
}

INLINE void substitute_band(int parts, const band *m) {
    for (int at = m->count - 1; at >= 0; at--) {
        scalar sum = factor_entry(parts, m, at, BAND);
        for (int c = 1; c < BAND && at + c < m->count; c++)
            sum = less(sum, product_of(parts, factor_entry(parts, m, at, c),
                                       scalar_in(parts, m, m->value, node_in_place(m, at + c))));
        sum = quotient_of(parts, sum, factor_entry(parts, m, at, 0));
        for (int part = 0; part < parts; part++)
            SCALAR(m->value, ((i64)node_in_place(m, at) * parts + part) * m->pitch, m->lane) =
                part ? sum.im : sum.re;
    }
}

INLINE real greater_real(real a, real b) {
    return a > b ? a : b;
}

/* Whether the residual, and the rounding that could hide one, are within this share of b. Each row
 * is measured against its own entries. */
INLINE int has_small_residual(int parts, const band *m, real share) {
    real residual = 0, rhs = 0;
    for (int j = 0; j < m->count; j++) {
        scalar sum = scalar_in(parts, m, m->rhs, j);
        real products = 0, scale = SMALLEST;
        const real source = size_of(parts, sum);
        for (int t = 0; t < 3; t++) {
            if (node_of_term(m, j, t) < 0)
                continue;
            const scalar term = term_of(parts, m, j, t);
            const scalar drawn =
                product_of(parts, term, scalar_in(parts, m, m->value, node_of_term(m, j, t)));
            sum = less(sum, drawn);
            products += size_of(parts, drawn);
            scale += size_of(parts, term);
        }
        if (!(products <= LARGEST && size_of(parts, sum) / scale <= LARGEST))
            return 0;
        residual =
            greater_real(residual, greater_real(size_of(parts, sum), EPSILON * products) / scale);
        rhs = greater_real(rhs, source / scale);
    }
    return residual <= share * rhs;
}

/* The lanes whose sweep cannot be trusted. */
typedef struct verdict {
    vint grew;     /* without row swaps, the factors are much larger than the matrix */
    vint singular; /* a pivot is made of rounding */
} verdict;

/* Solves those lanes into their values. A singular line that needs no row swaps is accepted if its
 * b balances, to half the digits. */
INLINE void solve_bands(int parts, vector *v, band m, verdict flagged) {
    vint wanted = (flagged.grew | flagged.singular) & v->live & (v->failed.status == 0);
    vint count = v->last - v->first + 1, refused = splat_int(0), free_node = splat_int(-1);
    EACH_LANE (lane) {
        if (!INT_LANE(wanted, lane))
            continue;
        const int singular = INT_LANE(flagged.singular, lane) != 0;
        m.lane = lane;
        m.count = (int)INT_LANE(count, lane);
        INT_LANE(free_node, lane) = factor_band(parts, &m);
        substitute_band(parts, &m);
        INT_LANE(refused, lane) =
            (!singular && INT_LANE(free_node, lane) >= 0) ||
            !has_small_residual(parts, &m,
                                singular ? BY_PRECISION(0x1p-26, 0x1p-11f) : REAL(0.125));
    }
    flag(v, refused != 0, FAULT_SINGULAR, BLAME_NOTHING,
         pick_int(free_node < 0, free_node, free_node + v->first), splat(0));
}

#endif
