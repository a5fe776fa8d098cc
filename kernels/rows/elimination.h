/* One step of the elimination that never subtracts. This is where the division is.
 *
 * Thomas's algorithm forms the diagonal and subtracts from it. This one carries `total`, the
 * conductance to ground of row j and everything to its left, and only ever adds to that:
 *
 *     total[j] = row_sum[j] + share[j - 1] total[j - 1]          pivot = total[j] + up[j]
 *     weight[j] = up[j] / pivot                                  share[j] = lo[j] / pivot
 *     load[j] = rhs[j] + share[j - 1] (load[j - 1] + total[j - 1] jump[j - 1])
 *     u[j] = load[j] / pivot + weight[j] (u[j + 1] - jump[j])
 *
 * The fused loop and the line system both take these steps, and so give a line the same bits. */
#ifndef SEAM_ROWS_ELIMINATION_H
#define SEAM_ROWS_ELIMINATION_H

#include "ends.h"
#include "screens.h"

typedef struct pivot {
    vnumber total, value, inverse, weight, share;
    vnumber product; /* lo total: see next_pivot() */
} pivot;

/* In a stiff layer the weight is all but 1. As 1 - total / pivot it is then exactly 1, where up *
 * (1 / pivot) can fall short by a rounding at every node, always the same way. A step needs that
 * only at nearly massless nodes, and a diagonal has lost those digits already. */
INLINE int may_be_stiff(int maker, int features) {
    return maker != DIAGONALS && !(maker == STEPS && (features & IS_SCREENED));
}

INLINE vint is_stiff(int maker, vnumber total, vnumber up) {
    const vreal size = maker == ROW_SUMS || maker == GIVEN_CELLS ? modulus(total) : size_of(total);
    return (maker == STEPS ? 2 * MASSLESS_RATIO * size : size) < size_of(up);
}

/* face / pivot, or 1 - total / pivot. The choice is made while the division runs. */
INLINE vnumber fraction(vint stiff, vnumber total, vnumber face, vnumber inverse) {
    return mul_add(pick_number(stiff, negative(total), face), inverse,
                   pick_number(stiff, ONE, negative(ZERO)));
}

INLINE pivot make_pivot(int maker, int features, vnumber total, vnumber value, vnumber up,
                        vnumber lo) {
    const vnumber inverse = reciprocal(value);
    pivot p = {total, value, inverse, mul(up, inverse), mul(lo, inverse), mul(lo, total)};
    if (may_be_stiff(maker, features)) {
        const vint stiff = is_stiff(maker, total, up);
        p.weight = fraction(stiff, total, up, inverse);
        p.share = fraction(stiff & equals(lo, up), total, lo, inverse);
        ASSIGN_NUMBER(stiff, p.product, number(splat(NAN)));
    }
    if (!(features & HAS_TWO_WAYS))
        p.share = p.weight;
    return p;
}

/* The pivot of a row, from that of the row before.
 *
 * The speed of a sweep is set by the chain from pivot to pivot. Steps and diagonals shorten it to
 * one division and one multiply-add: they work out share total as (lo total) / pivot, and multiply
 * while the division runs. That product can leave the range where the units are extreme. The fused
 * loop's screens find such lines, and without a screen those rows take the longer way. */
INLINE pivot next_pivot(int maker, int features, pivot before, vnumber row_sum, vnumber up,
                        vnumber lo) {
    const vnumber diagonal = features & HAS_ROW_SUM ? add(row_sum, up) : up;
    vnumber a = before.share, b = before.total;
    if (!IS_COMPLEX && (maker == STEPS || maker == DIAGONALS)) {
        const vreal size = modulus(before.product);
        const vint ordinary =
            (modulus(before.inverse) <= 1 / TINY_PIVOT) &
            (modulus(mul_add(before.product, before.inverse, diagonal)) >= TINY_PIVOT);
        const vint in_range = (size <= LARGEST) & ((size >= SMALLEST) | ordinary);
        a = features & IS_SCREENED ? before.product : pick_number(in_range, before.product, a);
        b = features & IS_SCREENED ? before.inverse : pick_number(in_range, before.inverse, b);
    }
    const vnumber total = features & HAS_ROW_SUM ? mul_add(a, b, row_sum) : mul(a, b);
    return make_pivot(maker, features, total, mul_add(a, b, diagonal), up, lo);
}

/* What the left end is to row 0: a row before it, which hands on all its h. */
INLINE pivot pivot_before_line(vnumber h) {
    const pivot p = {h, ONE, ONE, ZERO, ONE, h};
    return p;
}

/* The row u = level, which its neighbour sees through `lo`. */
INLINE pivot pinned_pivot(vnumber lo) {
    const pivot p = {ONE, ONE, ONE, ZERO, lo, lo};
    return p;
}

/* What a row with this load hands on, for the next row to take its share of. */
INLINE vnumber load_past_jump(vnumber load, vnumber total, vnumber jump) {
    return mul_add(total, jump, load);
}

/* `swept` is load / pivot. This is u[j] for u[j + 1] = 0. */
INLINE vnumber value_past_jump(vnumber swept, vnumber weight, vnumber jump) {
    return mul_sub(weight, jump, swept);
}

/* The unknown at a pinned end. With references, a pinned node's is its level, and the unknown is
 * the change from that: 0, or at the joint of a ring whatever that has been found to be. */
INLINE vnumber pinned_unknown(end e, int has_references, int is_ring) {
    return has_references && !is_ring ? ZERO : e.level;
}

/* The unknown at the last node, from the load that the sweep has brought there. */
INLINE vnumber last_unknown(end right, vnumber pinned, vnumber reference, vnumber load,
                            vnumber inverse) {
    return pick_number(right.pinned, pinned,
                       mul(add(load, end_terms(right, reference).rhs), inverse));
}

#endif
