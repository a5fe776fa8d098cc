/* Chooses the values from which a step measures its change.
 *
 * A heavy node keeps some of its value, so its own is the best: a field at rest then stays so to
 * the bit. A light node may hold a fill value, or fall by many powers of ten. It takes the value
 * nearest to zero of all that bound the new u, so the change has one sign and keeps its digits. */
#ifndef SEAM_DIRECT_LIGHT_H
#define SEAM_DIRECT_LIGHT_H

#include "cells.h"

/* The lowest and the highest of some values. */
typedef struct bounds {
    vreal low, high;
} bounds;

INLINE bounds no_bounds(void) {
    const bounds b = {splat(INFINITY), splat(-INFINITY)};
    return b;
}

INLINE void widen(bounds *b, vint mask, vreal value) {
    ASSIGN_WHERE(mask, b->low, smaller(value, b->low));
    ASSIGN_WHERE(mask, b->high, larger(value, b->high));
}

INLINE vreal nearest_to_zero(bounds b) {
    return only(b.low <= b.high, clamped(splat(0), b.low, b.high));
}

INLINE vint is_pinned(const line *l, place p) {
    return (p.at_end[LEFT] & l->ends[LEFT].pinned) | (p.at_end[RIGHT] & l->ends[RIGHT].pinned);
}

/* Puts them in the place of the previous u, and measures the sources and the ends from them. */
ROUTINE void choose_references(line *l) {
    const int ring = l->v.t->b->periodic;
    bounds range = no_bounds();
    EACH_SIDE (side)
        widen(&range, l->ends[side].pinned | (l->ends[side].h > 0), l->ends[side].level);
    for (i64 j = 0; j < l->rows; j++)
        widen(&range, (l->row_sum[j] > 0) & negate(is_pinned(l, place_in(l, j))), l->extra[j]);

    const vreal common = nearest_to_zero(range);
    vreal ground = ring ? gather(l->face, l->last - 1) : l->ends[LEFT].h;
    for (i64 j = 0; j < l->rows; j++) {
        const place p = place_in(l, j);
        const vreal total = ground + (l->row_sum[j] + only(p.at_end[RIGHT], l->ends[RIGHT].h));
        const vreal size = total + l->face[j];
        /* The margin makes every node heavy that the short path has taken to be. */
        const vreal reference =
            pick(2 * MASSLESS_RATIO * l->row_sum[j] >= size, l->extra[j], common);
        l->source[j] += l->row_sum[j] * (l->extra[j] - reference);
        l->extra[j] = reference;
        ground = pick(is_pinned(l, p), l->face[j], only(size > 0, l->face[j] * (total / size)));
    }
    scatter(l->extra, l->last, l->ends[RIGHT].pinned | every_lane(ring),
            ring ? l->extra[0] : l->ends[RIGHT].level);
    ASSIGN_WHERE(l->ends[LEFT].pinned, l->extra[0], l->ends[LEFT].level);
    l->ends[LEFT].level -= l->extra[0];
    l->ends[RIGHT].level -= gather(l->extra, l->last);
}

#endif
