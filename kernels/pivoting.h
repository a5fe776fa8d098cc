/* Gaussian elimination with partial pivoting, for the tridiagonal lines that the sweep found
 * unsafe. It works on one lane at a time, since the lanes swap different rows.
 *
 * A ring is folded into the order 0, n-1, 1, n-2, ..., which makes it a band of two diagonals on
 * each side. An open line is such a band as it stands. */
#ifndef SEAM_PIVOTING_H
#define SEAM_PIVOTING_H

#include "rows.h"

enum { BAND = 5 }; /* entries of an eliminated row, from its diagonal on */

typedef struct band_row {
    real entry[BAND], rhs;
    real noise[BAND]; /* the size of the terms that went into each entry */
} band_row;

INLINE int node_in_place(int ring, int count, int place) {
    return !ring ? place : place % 2 ? count - 1 - place / 2 : place / 2;
}

INLINE int place_of_node(int ring, int count, int node) {
    return !ring ? node : 2 * node < count ? 2 * node : 2 * (count - 1 - node) + 1;
}

INLINE real scalar_magnitude(real value) {
    return value < 0 ? -value : value;
}

/* The equation in `place` of lane l, from column `column` on; all zero beyond the matrix. */
INLINE band_row band_equation(const pack *p, int l, int count, int place, int column) {
    band_row b = {{0}, 0, {0}};
    if (place >= count)
        return b;
    const int ring = p->work->periodic, j = node_in_place(ring, count, place);
    real terms[3] = {SCALAR(p, region(p, R_X), j, l), SCALAR(p, region(p, R_OWN), j, l),
                     SCALAR(p, region(p, R_FACE), j, l)};
    if (p->work->summed)
        terms[1] -= terms[0] + terms[2];
    b.rhs = SCALAR(p, region(p, R_RHS), j, l);
    for (int side = RIGHT; side >= LEFT; side--) {
        const int kind = side == LEFT ? p->work->left : p->work->right;
        const real value = SCALAR(p, p->source, S_LEFT + side, l);
        if (j != (side == LEFT ? 0 : count - 1) || kind == END_NONE)
            continue;
        if (kind == END_DIRICHLET) {
            terms[0] = terms[2] = 0;
            terms[1] = 1;
            b.rhs = value;
        } else {
            const real h = kind == END_ROBIN ? SCALAR(p, p->matrix, M_H_LEFT + side, l) : 0;
            terms[1] += h;
            b.rhs += kind == END_ROBIN ? h * value : value;
        }
    }
    for (int t = 0; t < 3; t++) {
        const int node = ring ? (j + t - 1 + count) % count : j + t - 1;
        if (node < 0 || node >= count)
            continue;
        const int at = place_of_node(ring, count, node) - column;
        b.entry[at] += terms[t];
        b.noise[at] += scalar_magnitude(terms[t]);
    }
    return b;
}

/* `b` less the multiple of `pivot_row` that clears its first entry, moved on by one column. */
INLINE band_row clear_first(band_row b, const band_row *pivot_row) {
    const real times = b.entry[0] / pivot_row->entry[0];
    for (int c = 0; c + 1 < BAND; c++) {
        const real term = times * pivot_row->entry[c + 1];
        b.entry[c] = b.entry[c + 1] - term;
        b.noise[c] = b.noise[c + 1] + scalar_magnitude(term);
    }
    b.entry[BAND - 1] = b.noise[BAND - 1] = 0;
    b.rhs -= times * pivot_row->rhs;
    return b;
}

/* Solves lane l into R_U. Returns the node of a pivot that is only rounding, or -1. */
ROUTINE int pivot_lane(const pack *p, int l, int count) {
    GLOBAL vreal *upper = region(p, R_SCRATCH), *u = region(p, R_U);
    const int ring = p->work->periodic;
    band_row open[3];
    for (int k = 0; k < 2; k++)
        open[k] = band_equation(p, l, count, k, 0);
    for (int column = 0; column < count; column++) {
        open[2] = band_equation(p, l, count, column + 2, column);
        int best = 0;
        for (int k = 1; k < 3; k++)
            if (scalar_magnitude(open[k].entry[0]) > scalar_magnitude(open[best].entry[0]))
                best = k;
        const band_row chosen = open[best];
        if (!(scalar_magnitude(chosen.entry[0]) > 2 * EPSILON * chosen.noise[0]))
            return node_in_place(ring, count, column);
        open[best] = open[0];
        open[0] = clear_first(open[1], &chosen);
        open[1] = clear_first(open[2], &chosen);
        for (int c = 0; c <= BAND; c++)
            SCALAR(p, upper, (i64)column * PIVOT_SCRATCH + c, l) =
                c < BAND ? chosen.entry[c] : chosen.rhs;
    }
    for (int place = count - 1; place >= 0; place--) {
        const i64 stored = (i64)place * PIVOT_SCRATCH;
        real sum = SCALAR(p, upper, stored + BAND, l);
        for (int c = 1; c < BAND && place + c < count; c++)
            sum -= SCALAR(p, upper, stored + c, l) *
                   SCALAR(p, u, node_in_place(ring, count, place + c), l);
        SCALAR(p, u, node_in_place(ring, count, place), l) = sum / SCALAR(p, upper, stored, l);
    }
    return -1;
}

ROUTINE void solve_with_pivoting(const pack *p, vint unsafe) {
    vint count = MATRIX_INT(p, M_COUNT), singular = splat_int(-1);
    vint wanted = unsafe & (count > 0) & (SOURCE_INT(p, S_FAULT) == 0);
    EACH_LANE (l)
        if (INT_LANE(wanted, l))
            INT_LANE(singular, l) = pivot_lane(p, l, (int)INT_LANE(count, l));
    note_fault(p, singular >= 0, FAULT_SINGULAR, IN_NONE, singular, splat(0));
}

#endif
