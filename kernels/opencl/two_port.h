/* The partition method's step: it joins two cells into one, by eliminating the node between them.
 * Unlike a sweep, it can take the cells of a line in any order. */
#ifndef SEAM_OPENCL_TWO_PORT_H
#define SEAM_OPENCL_TWO_PORT_H

#include "../rows/elimination.h"

/* The pivot of the node between two cells. */
INLINE pivot joint_pivot(int maker, int features, const cell *a, const cell *b) {
    const vreal row_sum =
        features & HAS_ROW_SUM ? a->at[RIGHT].row_sum + b->at[LEFT].row_sum : a->at[RIGHT].row_sum;
    const vreal total = row_sum + a->lo;
    pivot p = make_pivot(maker, features, total, total + b->up, b->up, b->lo);
    p.total = row_sum;
    return p;
}

/* Eliminates that node. `features` are those of b. */
INLINE cell joined_by(int features, const cell *a, const cell *b, pivot p) {
    const terms joint = terms_of(p.total, a->at[RIGHT].rhs + b->at[LEFT].rhs);
    cell both = *a;
    both.at[LEFT] = added_share(a->at[LEFT], a->up * p.inverse, measured_from(a->jump, joint));
    both.at[RIGHT] = added_share(b->at[RIGHT], p.share,
                                 features & HAS_JUMP ? measured_from(-b->jump, joint) : joint);
    both.up *= p.weight;
    both.lo = features & HAS_TWO_WAYS ? both.lo * p.share : both.up;
    if (features & HAS_JUMP)
        both.jump += b->jump;
    return both;
}

/* The node between two cells: u = value + weight[LEFT] u_left + weight[RIGHT] u_right, from their
 * outer nodes. */
typedef struct middle {
    vreal value, weight[2];
} middle;

INLINE middle middle_of(int features, const cell *a, const cell *b, pivot p) {
    middle m = {(a->at[RIGHT].rhs + b->at[LEFT].rhs) * p.inverse, {a->lo * p.inverse, p.weight}};
    if (features & HAS_JUMP)
        m.value += m.weight[LEFT] * a->jump - m.weight[RIGHT] * b->jump;
    return m;
}

INLINE vreal middle_value(middle m, vreal left, vreal right) {
    return fused(m.weight[RIGHT], right, fused(m.weight[LEFT], left, m.value));
}

/* The cell beside a node at which u is `value`. What the node draws becomes terms of the other
 * one. */
INLINE cell cut_at_pin(cell c, int pinned, vreal value) {
    const vreal k = pinned == LEFT ? c.lo : c.up,
                seen = pinned == LEFT ? value + c.jump : value - c.jump;
    const terms other = added(c.at[1 - pinned], terms_of(k, k * seen));
    return even_cell(splat(0), pinned == LEFT ? no_terms() : other,
                     pinned == LEFT ? other : no_terms());
}

#endif
