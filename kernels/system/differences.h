/* The drop of a solution across each cell, u[j + 1] - u[j] - jump[j], with all its digits.
 *
 * In a stiff layer that difference is all rounding. There are two other ways to it: from what the
 * forward sweep has brought to row j, and from the balance of row j + 1, whose other face is known
 * on the way back. Each comes with a bound on its rounding, and the better one is taken. */
#ifndef SEAM_SYSTEM_DIFFERENCES_H
#define SEAM_SYSTEM_DIFFERENCES_H

#include "solve.h"

/* A flux, and a bound on its rounding over epsilon. */
typedef struct estimate {
    vnumber value;
    vreal error;
} estimate;

/* What row j leaves for the face before it: its source, less what its row sum draws, plus what
 * comes through the face after it. A pinned row has no balance. */
INLINE estimate balance_of_row(const line *l, i64 j, vnumber rhs, vnumber u, estimate onward) {
    const vnumber drawn = mul(ROW(l->row_sum, j), u);
    estimate left_over = {add(sub(rhs, drawn), onward.value),
                          (modulus(rhs) + modulus(drawn)) + onward.error};
    if (UNLIKELY(j >= l->shortest)) {
        const terms fed = end_terms(l->ends[RIGHT], ZERO);
        const vint last = l->last == (sint)j;
        ASSIGN_NUMBER(last, left_over.value,
                      add(sub(rhs, drawn), mul_sub(fed.row_sum, u, fed.rhs)));
        ASSIGN_WHERE(
            last, left_over.error,
            pick(l->ends[RIGHT].pinned, splat(INFINITY),
                 modulus(rhs) + modulus(drawn) + modulus(fed.rhs) + modulus(mul(fed.row_sum, u))));
    }
    return left_over;
}

/* In the transpose, lo u[j + 1] - up u[j] crosses a face. That is lo drop + skew u[j]. */
INLINE void find_drops_with(int two_way, int jumps, const line *given, const solve_pass *p, int v,
                            GLOBAL vnumber *drops) {
    const line l = *given;
    const substitution rows = p->rows;
    const int skews = two_way && p->transposed;
    estimate onward = {ZERO, splat(0)};
    vnumber ahead = load_row(rows.u, l.rows - 1, v);
    ROW(drops, l.rows - 1) = ZERO;
    for (i64 j = l.rows - 2; j >= 0; j--) {
        const estimate balance =
            balance_of_row(&l, j + 1, load_row(rows.rhs, j + 1, v), ahead, onward);
        const vnumber u = load_row(rows.u, j, v), up = ROW(l.up, j),
                      lo = two_way ? ROW(l.lo, j) : up;
        const vnumber skew = skews ? sub(lo, up) : ZERO, per_lo = reciprocal(lo);
        prefetch_in_row(l.v.t, j, 10);

        /* 1 - weight is total / pivot, without a subtraction. */
        vnumber held_back =
            mul(skews ? sub(ROW(l.total, j), skew) : ROW(l.total, j), ROW(l.inverse, j));
        if (skews && j == 0)
            ASSIGN_NUMBER(l.ends[LEFT].pinned, held_back, ONE);
        held_back = mul(held_back, jumps ? sub(ahead, load_row(rows.jump, j, v)) : ahead);
        const vnumber swept = load_row(rows.swept, j, v), by_sweep = sub(held_back, swept);
        const vreal sweep_error = modulus(lo) * (modulus(held_back) + modulus(swept)),
                    skew_error = skews ? modulus(mul(skew, u)) : splat(0);

        const vint balanced = balance.error + skew_error < sweep_error;
        const vnumber by_balance =
            mul(skews ? mul_sub(skew, u, balance.value) : balance.value, per_lo);
        ROW(drops, j) = pick_number(balanced, by_balance, by_sweep);
        onward.value = pick_number(balanced, balance.value,
                                   skews ? mul_add(skew, u, mul(lo, by_sweep)) : mul(lo, by_sweep));
        onward.error = pick(balanced, balance.error, sweep_error + skew_error);
        if (two_way && !skews) {
            /* Row j sees the face as up drop. */
            const vint alike = equals(lo, up);
            onward.value = pick_number(alike, onward.value, mul(up, ROW(drops, j)));
            onward.error = pick(alike, onward.error,
                                pick(balanced, modulus(mul(up, per_lo)) * balance.error,
                                     modulus(up) * (modulus(held_back) + modulus(swept))));
        }
        ahead = u;
    }
}

/* Of vector v, after a solve with `p` that has left its rhs and its swept rows as they were.
 * `drops` may be the column of its u. */
ROUTINE void find_drops(const line_system *s, const solve_pass *p, int v, GLOBAL vnumber *drops) {
    const line *l = s->lines + v;
    const int jumps = p->options & WITH_JUMPS;
    if (!IN_OPENCL && l->lo == l->up && !jumps)
        find_drops_with(0, 0, l, p, v, drops);
    else
        find_drops_with(1, jumps, l, p, v, drops);
}

#endif
