/* Gaussian elimination with partial pivoting, for the tridiagonal lines whose sweep cannot be
 * trusted. It works on one lane at a time, since the lanes swap different rows.
 *
 * A ring is folded into the order 0, n-1, 1, n-2, ..., which makes it a band of two diagonals on
 * each side. An open line is such a band as it stands. */
#ifndef SEAM_DIRECT_PIVOTING_H
#define SEAM_DIRECT_PIVOTING_H

#include "safety.h"

enum { BAND = 5 }; /* entries of an eliminated row, from its diagonal on */

typedef struct band {
    const line *of;
    int lane, count, ring;
} band;

typedef struct equation {
    real terms[3], rhs; /* of the node before, the node itself and the node after */
} equation;

typedef struct band_row {
    real entry[BAND], rhs;
    real noise[BAND]; /* the size of the terms that went into each entry */
} band_row;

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

INLINE real size_of(real value) {
    return value < 0 ? -value : value;
}

INLINE real greater_real(real a, real b) {
    return a > b ? a : b;
}

ROUTINE equation equation_of(const band *m, int j) {
    const line *l = m->of;
    equation e = {
        {SCALAR(l->extra, j, m->lane), SCALAR(l->own, j, m->lane), SCALAR(l->face, j, m->lane)},
        SCALAR(l->source, j, m->lane)};
    if (l->maker == ROW_SUMS)
        e.terms[1] -= e.terms[0] + e.terms[2];
    for (int side = RIGHT; side >= LEFT && !m->ring; side--) {
        end condition = l->ends[side];
        terms more = end_terms(condition, splat(0));
        if (j != (side == LEFT ? 0 : m->count - 1))
            continue;
        e.terms[1] += LANE(more.own, m->lane);
        e.rhs += LANE(more.rhs, m->lane);
        if (INT_LANE(condition.pinned, m->lane)) {
            const equation pinned = {{0, 1, 0}, LANE(condition.level, m->lane)};
            return pinned;
        }
    }
    return e;
}

/* The equation in place `at`, from column `column` on; all zero beyond the matrix. */
INLINE band_row band_equation(const band *m, int at, int column) {
    band_row b = {{0}, 0, {0}};
    if (at >= m->count)
        return b;
    const int j = node_in_place(m, at);
    const equation e = equation_of(m, j);
    b.rhs = e.rhs;
    for (int t = 0; t < 3; t++) {
        if (node_of_term(m, j, t) < 0)
            continue;
        const int c = place_of_node(m, node_of_term(m, j, t)) - column;
        b.entry[c] += e.terms[t];
        b.noise[c] += size_of(e.terms[t]);
    }
    return b;
}

/* `b` less the multiple of `pivot_row` that clears its first entry, moved on by one column. */
INLINE band_row clear_first(band_row b, const band_row *pivot_row) {
    const real multiple = b.entry[0] / pivot_row->entry[0];
    for (int c = 0; c + 1 < BAND; c++) {
        const real term = multiple * pivot_row->entry[c + 1];
        b.entry[c] = b.entry[c + 1] - term;
        b.noise[c] = b.noise[c + 1] + size_of(term);
    }
    b.entry[BAND - 1] = b.noise[BAND - 1] = 0;
    b.rhs -= multiple * pivot_row->rhs;
    return b;
}

/* Solves into the lane's values. An equation whose pivot is only rounding gives way to u = 0, and
 * the first such node is returned; or else -1. The cells' room holds the factor. */
ROUTINE int solve_band(const band *m) {
    GLOBAL real *upper = (GLOBAL real *)m->of->cells;
    band_row open[3] = {band_equation(m, 0, 0), band_equation(m, 1, 0), {{0}, 0, {0}}};
    int free_node = -1;
    for (int column = 0; column < m->count; column++) {
        open[2] = band_equation(m, column + 2, column);
        int best = 0;
        for (int k = 1; k < 3; k++)
            if (size_of(open[k].entry[0]) > size_of(open[best].entry[0]))
                best = k;
        band_row chosen = open[best];
        if (!(size_of(chosen.entry[0]) > 2 * EPSILON * chosen.noise[0])) {
            const band_row zero = {{1}, 0, {0}};
            chosen = zero;
            free_node = free_node < 0 ? node_in_place(m, column) : free_node;
        }
        open[best] = open[0];
        open[0] = clear_first(open[1], &chosen);
        open[1] = clear_first(open[2], &chosen);
        for (int c = 0; c <= BAND; c++)
            upper[(i64)column * (BAND + 1) + c] = c < BAND ? chosen.entry[c] : chosen.rhs;
    }
    for (int at = m->count - 1; at >= 0; at--) {
        GLOBAL const real *row = upper + (i64)at * (BAND + 1);
        real sum = row[BAND];
        for (int c = 1; c < BAND && at + c < m->count; c++)
            sum -= row[c] * SCALAR(m->of->value, node_in_place(m, at + c), m->lane);
        SCALAR(m->of->value, node_in_place(m, at), m->lane) = sum / row[0];
    }
    return free_node;
}

/* Whether the residual, and the rounding that could hide one, are within this share of b. Each row
 * is measured against its own entries. */
ROUTINE int has_small_residual(const band *m, real share) {
    real residual = 0, rhs = 0;
    for (int j = 0; j < m->count; j++) {
        const equation e = equation_of(m, j);
        real sum = -e.rhs, products = 0, scale = SMALLEST;
        for (int t = 0; t < 3; t++) {
            if (node_of_term(m, j, t) < 0)
                continue;
            const real product = e.terms[t] * SCALAR(m->of->value, node_of_term(m, j, t), m->lane);
            sum += product;
            products += size_of(product);
            scale += size_of(e.terms[t]);
        }
        if (!(products <= LARGEST && size_of(sum) / scale <= LARGEST))
            return 0;
        residual = greater_real(residual, greater_real(size_of(sum), EPSILON * products) / scale);
        rhs = greater_real(rhs, size_of(e.rhs) / scale);
    }
    return residual <= share * rhs;
}

/* A singular line that needs no row swaps is accepted if its b balances, to half the digits. */
ROUTINE void solve_with_pivoting(line *l, verdict doubted) {
    vint wanted = (doubted.grew | doubted.singular) & l->v.live & (l->v.failed.status == 0);
    vint count = l->v.last - l->v.first + 1, refused = splat_int(0), free_node = splat_int(-1);
    EACH_LANE (lane) {
        const band m = {l, lane, (int)INT_LANE(count, lane), l->v.t->b->periodic};
        if (!INT_LANE(wanted, lane))
            continue;
        INT_LANE(free_node, lane) = solve_band(&m);
        if (INT_LANE(doubted.singular, lane))
            INT_LANE(refused, lane) = !has_small_residual(&m, BY_PRECISION(0x1p-26, 0x1p-11f));
        else
            INT_LANE(refused, lane) =
                INT_LANE(free_node, lane) >= 0 || !has_small_residual(&m, REAL(0.125));
    }
    flag(&l->v, refused != 0, FAULT_SINGULAR, BLAME_NOTHING,
         pick_int(free_node < 0, free_node, free_node + l->v.first), splat(0));
}

#endif
