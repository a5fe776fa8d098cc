/* Gaussian elimination with partial pivoting, for one tridiagonal line whose sweep cannot be
 * trusted. It works on scalars, since the lanes of a vector would swap different rows.
 *
 * A ring is folded into the order 0, n-1, 1, n-2, ..., which makes it a band of two diagonals on
 * each side. An open line is such a band as it stands. */
#ifndef SEAM_SYSTEM_BAND_H
#define SEAM_SYSTEM_BAND_H

#include "../lanes/numbers.h"

enum { BAND = 5 }; /* entries of an eliminated row, from its diagonal on */

/* One lane of a vnumber. */
typedef struct scalar {
    real part[PARTS];
} scalar;

/* One equation, and the row of the factor that takes its place in the band. */
typedef struct band_node {
    scalar terms[3]; /* of the node before, the node itself and the node after */
    scalar rhs, value;
    scalar upper[BAND], eliminated_rhs;
} band_node;
typedef char band_node_fits[sizeof(band_node) <= BAND_ROW * sizeof(scalar) ? 1 : -1];

typedef struct band {
    GLOBAL band_node *nodes;
    int count, ring, transposed;
} band;

typedef struct band_row {
    scalar entry[BAND], rhs;
    real noise[BAND]; /* the size of the terms that went into each entry */
} band_row;

INLINE scalar scalar_of(real re, real im) {
    scalar a;
    a.part[IS_COMPLEX] = im;
    a.part[0] = re;
    return a;
}

INLINE real scalar_size(scalar a) {
    const real re = a.part[0], im = IS_COMPLEX ? a.part[IS_COMPLEX] : 0;
    return (re < 0 ? -re : re) + (im < 0 ? -im : im);
}

/* a + sign b */
INLINE scalar scalar_sum(scalar a, real sign, scalar b) {
    for (int part = 0; part < PARTS; part++)
        a.part[part] += sign * b.part[part];
    return a;
}

/* The real part has a sum in place of the usual difference, with a factor negated. GCC 12 would
 * take the usual pair for a complex product, and fuse it on some instruction sets whatever it is
 * told. */
INLINE scalar scalar_product(scalar a, scalar b) {
#if IS_COMPLEX
    const volatile real minus_im = -a.part[1];
    return scalar_of(a.part[0] * b.part[0] + minus_im * b.part[1],
                     a.part[0] * b.part[1] + a.part[1] * b.part[0]);
#else
    return scalar_of(a.part[0] * b.part[0], 0);
#endif
}

INLINE scalar scalar_quotient(scalar a, scalar b) {
    if (IS_COMPLEX) {
        const scalar turn =
            scalar_of(b.part[0] / scalar_size(b), -b.part[IS_COMPLEX] / scalar_size(b));
        a = scalar_product(a, turn);
        b = scalar_product(b, turn);
    }
    return scalar_of(a.part[0] / b.part[0], a.part[IS_COMPLEX] / b.part[0]);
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

INLINE scalar term_of(const band *m, int j, int t) {
    return m->transposed ? m->nodes[node_of_term(m, j, t)].terms[2 - t] : m->nodes[j].terms[t];
}

INLINE band_row empty_band_row(void) {
    band_row b;
    b.rhs = scalar_of(0, 0);
    for (int c = 0; c < BAND; c++) {
        b.entry[c] = b.rhs;
        b.noise[c] = 0;
    }
    return b;
}

/* The equation in place `at`, from column `column` on; all zero beyond the matrix. */
INLINE band_row band_equation(const band *m, int at, int column) {
    band_row b = empty_band_row();
    if (at >= m->count)
        return b;
    const int j = node_in_place(m, at);
    b.rhs = m->nodes[j].rhs;
    for (int t = 0; t < 3; t++) {
        if (node_of_term(m, j, t) < 0)
            continue;
        const int c = place_of_node(m, node_of_term(m, j, t)) - column;
        b.entry[c] = scalar_sum(b.entry[c], 1, term_of(m, j, t));
        b.noise[c] += scalar_size(term_of(m, j, t));
    }
    return b;
}

/* `b` less the multiple of `pivot_row` that clears its first entry, moved on by one column. */
INLINE band_row clear_first(band_row b, const band_row *pivot_row) {
    const scalar multiple = scalar_quotient(b.entry[0], pivot_row->entry[0]);
    for (int c = 0; c + 1 < BAND; c++) {
        const scalar term = scalar_product(multiple, pivot_row->entry[c + 1]);
        b.entry[c] = scalar_sum(b.entry[c + 1], -1, term);
        b.noise[c] = b.noise[c + 1] + scalar_size(term);
    }
    b.entry[BAND - 1] = scalar_of(0, 0);
    b.noise[BAND - 1] = 0;
    b.rhs = scalar_sum(b.rhs, -1, scalar_product(multiple, pivot_row->rhs));
    return b;
}

/* An equation whose pivot is only rounding gives way to u = 0, and the first such node is returned;
 * or else -1. */
ROUTINE int factor_band(const band *m) {
    band_row open[3];
    int free_node = -1;
    for (int column = 0; column < m->count; column++) {
        for (int k = column ? 2 : 0; k < 3; k++)
            open[k] = band_equation(m, column + k, column);
        int best = 0;
        for (int k = 1; k < 3; k++)
            if (scalar_size(open[k].entry[0]) > scalar_size(open[best].entry[0]))
                best = k;
        band_row chosen = open[best];
        if (!(scalar_size(chosen.entry[0]) > 2 * EPSILON * chosen.noise[0])) {
            chosen = empty_band_row();
            chosen.entry[0] = scalar_of(1, 0);
            free_node = free_node < 0 ? node_in_place(m, column) : free_node;
        }
        open[best] = open[0];
        for (int k = 0; k < 2; k++)
            open[k] = clear_first(open[k + 1], &chosen);
        for (int c = 0; c < BAND; c++)
            m->nodes[column].upper[c] = chosen.entry[c];
        m->nodes[column].eliminated_rhs = chosen.rhs;
    }
    return free_node;
}

ROUTINE void substitute_band(const band *m) {
    for (int at = m->count - 1; at >= 0; at--) {
        scalar sum = m->nodes[at].eliminated_rhs;
        for (int c = 1; c < BAND && at + c < m->count; c++)
            sum = scalar_sum(
                sum, -1,
                scalar_product(m->nodes[at].upper[c], m->nodes[node_in_place(m, at + c)].value));
        m->nodes[node_in_place(m, at)].value = scalar_quotient(sum, m->nodes[at].upper[0]);
    }
}

INLINE real greater_real(real a, real b) {
    return a > b ? a : b;
}

/* Whether the residual, and the rounding that could hide one, are within this share of b. Each row
 * is measured against its own entries. */
ROUTINE int has_small_residual(const band *m, real share) {
    real residual = 0, rhs = 0;
    for (int j = 0; j < m->count; j++) {
        scalar sum = m->nodes[j].rhs;
        real products = 0, scale = SMALLEST;
        for (int t = 0; t < 3; t++) {
            if (node_of_term(m, j, t) < 0)
                continue;
            const scalar drawn =
                scalar_product(term_of(m, j, t), m->nodes[node_of_term(m, j, t)].value);
            sum = scalar_sum(sum, -1, drawn);
            products += scalar_size(drawn);
            scale += scalar_size(term_of(m, j, t));
        }
        if (!(products <= LARGEST && scalar_size(sum) / scale <= LARGEST))
            return 0;
        residual =
            greater_real(residual, greater_real(scalar_size(sum), EPSILON * products) / scale);
        rhs = greater_real(rhs, scalar_size(m->nodes[j].rhs) / scale);
    }
    return residual <= share * rhs;
}

#endif
