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

/* A cell's drop, and the flux that its left node gets through it. */
typedef struct cell_drop {
    vnumber drop;
    estimate flux;
} cell_drop;

/* What the sweeps have left of the cell: its drop is held_back - swept. */
typedef struct swept_cell {
    vnumber held_back, swept;
} swept_cell;

INLINE cell_drop cross_even_face(vnumber face, swept_cell c, estimate balance) {
    const vnumber by_sweep = sub(c.held_back, c.swept);
    const vreal sweep_error = modulus(face) * (modulus(c.held_back) + modulus(c.swept));
    const vint balanced = balance.error < sweep_error;
    const cell_drop found = {pick_number(balanced, divide(balance.value, face), by_sweep),
                             {pick_number(balanced, balance.value, mul(face, by_sweep)),
                              smaller(balance.error, sweep_error)}};
    return found;
}

/* Row j + 1 sees the face as lo drop, and row j as up drop. */
INLINE cell_drop cross_two_way_face(vnumber up, vnumber lo, swept_cell c, estimate balance) {
    const vnumber per_lo = reciprocal(lo);
    const vreal size = modulus(c.held_back) + modulus(c.swept);
    const vint balanced = balance.error < modulus(lo) * size;
    const vnumber drop =
        pick_number(balanced, mul(balance.value, per_lo), sub(c.held_back, c.swept));
    const cell_drop found = {
        drop,
        {mul(up, drop),
         pick(balanced, modulus(mul(up, per_lo)) * balance.error, modulus(up) * size)}};
    return found;
}

/* In the transpose both rows see lo u[j + 1] - up u[j], which is lo drop + `skewed`. */
INLINE cell_drop cross_transposed_face(vnumber lo, vnumber skewed, swept_cell c, estimate balance) {
    const vnumber by_sweep = sub(c.held_back, c.swept);
    const vreal sweep_error = modulus(lo) * (modulus(c.held_back) + modulus(c.swept));
    const vint balanced = balance.error + modulus(skewed) < sweep_error;
    const cell_drop found = {
        pick_number(balanced, divide(sub(balance.value, skewed), lo), by_sweep),
        {pick_number(balanced, balance.value, mul_add(lo, by_sweep, skewed)),
         pick(balanced, balance.error, sweep_error + modulus(skewed))}};
    return found;
}

INLINE void find_drops_with(int jumps, const line *given, const solve_pass *p, int v,
                            GLOBAL vnumber *drops) {
    const line l = *given;
    const substitution rows = p->rows;
    GLOBAL const vnumber *all_u = (GLOBAL const vnumber *)rows.u.at + v,
                         *rhs = (GLOBAL const vnumber *)rows.rhs.at + v,
                         *swept = (GLOBAL const vnumber *)rows.swept.at + v;
    estimate onward = {ZERO, splat(0)};
    vnumber ahead = ROW(all_u, l.rows - 1);
    ROW(drops, l.rows - 1) = ZERO;
    for (i64 j = l.rows - 2; j >= 0; j--) {
        const estimate balance = balance_of_row(&l, j + 1, ROW(rhs, j + 1), ahead, onward);
        const vnumber u = ROW(all_u, j), up = ROW(l.up, j), lo = ROW(l.lo, j),
                      seen = jumps ? sub(ahead, ROW(l.jump, j)) : ahead;
        prefetch_in_row(l.v.t, j, 8);
        /* 1 - weight is total / pivot, without a subtraction. */
        swept_cell c = {mul(mul(ROW(l.total, j), ROW(l.inverse, j)), seen), ROW(swept, j)};
        cell_drop found = cross_even_face(lo, c, balance);
        const vint uneven = negate(equals(lo, up));
        if (UNLIKELY(any_lane(uneven))) {
            const vnumber skew = sub(lo, up);
            if (p->transposed)
                ASSIGN_NUMBER(negate(every_lane(j == 0) & l.ends[LEFT].pinned), c.held_back,
                              mul(mul(sub(ROW(l.total, j), skew), ROW(l.inverse, j)), seen));
            const cell_drop other = p->transposed
                                        ? cross_transposed_face(lo, mul(skew, u), c, balance)
                                        : cross_two_way_face(up, lo, c, balance);
            ASSIGN_NUMBER(uneven, found.drop, other.drop);
            ASSIGN_NUMBER(uneven, found.flux.value, other.flux.value);
            ASSIGN_WHERE(uneven, found.flux.error, other.flux.error);
        }
        ROW(drops, j) = found.drop;
        onward = found.flux;
        ahead = u;
    }
}

/* Of vector v, after a solve with `p` on the system's columns, which has left its rhs and its swept
 * rows as they were. `drops` may be the column of its u. */
ROUTINE void find_drops(const line_system *s, const solve_pass *p, int v, GLOBAL vnumber *drops) {
    if (!IN_OPENCL && !(p->options & WITH_JUMPS))
        find_drops_with(0, s->lines + v, p, v, drops);
    else
        find_drops_with(p->options & WITH_JUMPS, s->lines + v, p, v, drops);
}

#endif
