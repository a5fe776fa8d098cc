/* Finds the lines of either sign, or complex ones, whose factors cannot be trusted. */
#ifndef SEAM_SYSTEM_STABILITY_H
#define SEAM_SYSTEM_STABILITY_H

#include "assemble_matrix.h"

typedef struct verdict {
    vint grew;     /* without row swaps, the factors are much larger than the matrix */
    vint singular; /* a pivot is made of rounding */
} verdict;

INLINE verdict all_stable(void) {
    const verdict none = {splat_int(0), splat_int(0)};
    return none;
}

/* The others have only positive terms, which cannot cancel. */
INLINE int may_be_unstable(int maker) {
    return IS_COMPLEX || IS_SIGNED(maker) || maker == GIVEN_CELLS;
}

/* The rounding in a pivot. Row sums that are nothing but rounding are followed with their signs,
 * since along a Laplacian they mostly cancel. The others have a bound. */
typedef struct noise {
    vnumber followed;
    vreal bound;
} noise;

INLINE noise noise_of_row(const line *l, i64 j) {
    noise n = {ZERO, splat(0)};
    if (l->maker == GIVEN_CELLS) {
        n.bound = real_part(given_value(l, j, PORT_NOISE));
        return n;
    }
    const vnumber sum = ROW(l->row_sum, j);
    const vreal part =
        rounding_noise(l->maker, sum, l->maker == DIAGONALS ? ROW(l->center, j) : sum);
    n.followed = only_number(part == modulus(sum), sum);
    n.bound = pick(part != modulus(sum), part, part * REAL(0x1p-10)); /* they may cancel exactly */
    return n;
}

INLINE vint drowns(vnumber inverse, noise n) {
    return negate(modulus(inverse) * (2 * modulus(n.followed) + n.bound) < 1);
}

/* A cheaper and stricter test than judge_pivots(), which most lines pass. */
ROUTINE int is_plainly_stable(const line *given, vreal ring_growth) {
    const line l = *given;
    GLOBAL const vnumber *diagonal = l.maker == DIAGONALS ? l.center : l.row_sum;
    const real rounding = 4 * ROW_SUM_ROUNDING;
    vreal bound = splat(0), most = bound, all = bound, share = bound, worst = bound;
    for (i64 j = 0; j < l.rows; j++) {
        const vreal size = modulus(ROW(diagonal, j));
        prefetch_in_row(l.v.t, j, 3 * PARTS);
        bound = fused(share, bound, size);
        all += size;
        most = larger(bound, most);
        worst = larger(larger(rounding * bound * modulus(ROW(l.inverse, j)),
                              modulus(ROW(l.weight, j)) / MOST_GROWTH),
                       worst);
        share = modulus(ROW(l.share, j));
    }
    vint good = (worst < 1) & is_finite(all + modulus(l.factored->last_total)) &
                (l.ends[RIGHT].pinned | (rounding * most * modulus(l.factored->last_inverse) < 1));
    if (l.v.t->b->periodic)
        good &= (ring_growth <= MOST_GROWTH) &
                (rounding * all * modulus(reciprocal(l.factored->ring_total)) < 1);
    return l.maker != GIVEN_CELLS && all_lanes(good);
}

/* If no weight is large, the sweep is backward stable row by row. `ring_growth` is that of a ring's
 * reduction. */
ROUTINE verdict judge_pivots(const line *given, vreal ring_growth) {
    const line l = *given;
    verdict found = all_stable();
    noise carried = {ZERO, splat(0)}, all = carried;
    vnumber share = ZERO;
    for (i64 j = 0; j < l.rows; j++) {
        const noise n = noise_of_row(given, j);
        vnumber inverse = ROW(l.inverse, j);
        vint open = negate(found.grew | found.singular);
        prefetch_in_row(l.v.t, j, 8);
        if (UNLIKELY(j == 0 || j >= l.shortest)) {
            open &= has_row(&l, j) & negate(is_pinned(&l, j));
            ASSIGN_NUMBER(l.last == (sint)j, inverse, l.factored->last_inverse);
        }
        carried.followed = mul_add(share, carried.followed, n.followed);
        carried.bound = fused(modulus(share), carried.bound, n.bound);
        all.followed = add(all.followed, n.followed);
        all.bound += n.bound;
        const vint grows =
            negate(equals(ROW(l.up, j), ZERO) | (modulus(ROW(l.weight, j)) <= MOST_GROWTH));
        found.grew |= open & grows;
        found.singular |= open & negate(grows) & drowns(inverse, carried);
        share = ROW(l.share, j);
    }
    if (l.v.t->b->periodic) {
        found.grew |= found.singular | negate(ring_growth <= MOST_GROWTH);
        found.singular =
            negate(found.grew | l.floating) & drowns(reciprocal(l.factored->ring_total), all);
    }
    return found;
}

#endif
