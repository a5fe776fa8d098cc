/* Chooses the references from which a step measures its change.
 *
 * A node with mass keeps some of its value, so its own is the best: a field at rest then stays so
 * to the bit. A nearly massless node may hold a fill value, or fall by many powers of ten. It takes
 * the value nearest to zero of all that bound the new u, so that the change has one sign and keeps
 * its digits. */
#ifndef SEAM_SYSTEM_MASSLESS_H
#define SEAM_SYSTEM_MASSLESS_H

#include "line.h"

/* The lowest and the highest of some values, in each part. */
typedef struct bounds {
    vreal low[2], high[2];
} bounds;

INLINE bounds no_bounds(void) {
    const bounds b = {{splat(INFINITY), splat(INFINITY)}, {splat(-INFINITY), splat(-INFINITY)}};
    return b;
}

INLINE void widen(bounds *b, vint mask, vnumber value) {
    const vreal parts[2] = {real_part(value), imaginary_part(value)};
    UNROLL
    for (int part = 0; part < PARTS; part++) {
        b->low[part] = smaller(pick(mask, parts[part], splat(INFINITY)), b->low[part]);
        b->high[part] = larger(pick(mask, parts[part], splat(-INFINITY)), b->high[part]);
    }
}

INLINE vnumber nearest_to_zero(bounds b) {
    return only_number(b.low[0] <= b.high[0], complex_of(clamped(splat(0), b.low[0], b.high[0]),
                                                         clamped(splat(0), b.low[1], b.high[1])));
}

/* The levels toward which the ends draw u. */
INLINE bounds bounds_of_ends(const line *l) {
    bounds range = no_bounds();
    for (int side = LEFT; side <= RIGHT && !l->v.t->b->periodic; side++)
        widen(&range, l->ends[side].pinned | (size_of(l->ends[side].h) > 0), l->ends[side].level);
    return range;
}

/* The lanes in which the node in row j is nearly massless. `inverse` is from that row of the
 * factors. The margin of 2 lets every node pass that the fused loop has let pass. */
INLINE vint is_nearly_massless(const line *l, i64 j, vnumber mass, vnumber inverse) {
    if (j < l->shortest && j > 0)
        return 2 * MASSLESS_RATIO * size_of(mass) * size_of(inverse) < 1;
    /* A ring's joint is pinned, but it is an unknown all the same. */
    const int ring = l->v.t->b->periodic;
    const vnumber at_end =
        j == 0 && ring
            ? reciprocal(add(add(mass, l->factored->last_total), l->factored->first_share[0]))
            : pick_number(l->last == (sint)j, l->factored->last_inverse, inverse);
    return (2 * MASSLESS_RATIO * size_of(mass) * size_of(at_end) < 1) & has_row(l, j) &
           (every_lane(j == 0 && ring) | negate(is_pinned(l, j)));
}

ROUTINE vint find_massless(const line *l) {
    vint found = splat_int(0);
    for (i64 j = 0; j < l->rows; j++)
        found |= is_nearly_massless(l, j, ROW(l->center, j), ROW(l->inverse, j));
    return found;
}

/* l->extra has the previous u, and gets the references. What a node held beyond its reference
 * becomes a source. */
ROUTINE void refer_massless_nodes(const line *given) {
    const line l = *given;
    const int ring = l.v.t->b->periodic;
    bounds range = bounds_of_ends(&l);
    for (i64 j = 0; j < l.rows; j++) {
        vint counts = size_of(ROW(l.center, j)) > 0;
        if (UNLIKELY(j == 0 || j >= l.shortest) && !ring)
            counts &= negate(is_pinned(&l, j));
        widen(&range, counts, ROW(l.extra, j));
    }
    const vnumber common = nearest_to_zero(range);
    for (i64 j = 0; j < l.rows; j++) {
        const vnumber mass = ROW(l.center, j), previous = ROW(l.extra, j);
        const vnumber reference =
            pick_number(is_nearly_massless(&l, j, mass, ROW(l.inverse, j)), common, previous);
        prefetch_in_row(l.v.t, j, 6);
        ROW(l.rhs, j) = mul_add(mass, sub(previous, reference), ROW(l.rhs, j));
        ROW(l.extra, j) = reference;
    }
}

#endif
