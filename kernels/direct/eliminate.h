/* The elimination that never subtracts: one step of the one sweep.
 *
 * It carries the conductance to ground of everything on the left, and not a diagonal. With `total`
 * and `load` row j's row sums plus what was carried in,
 *
 *     w = up / (total + up)        u[j] = load / (total + up) + w (u[j + 1] - gap)
 *
 * and row j + 1 receives the share lo / (total + up) of both. That is one division a node. */
#ifndef SEAM_DIRECT_ELIMINATE_H
#define SEAM_DIRECT_ELIMINATE_H

#include "../rows/ends.h"
#include "../rows/makers.h"

typedef struct pivot {
    vreal total, inverse, weight, share;
} pivot;

/* In a stiff layer w is all but 1. As 1 - total / pivot it is then exactly 1, where up * (1 /
 * pivot) can fall short by a rounding at every node, always the same way. A step needs that only at
 * its light nodes, and a diagonal has lost those digits already. */
INLINE vreal weight_of(int maker, int features, vreal total, vreal up, vreal inverse) {
    if (maker == DIAGONALS || (maker == STEPS && (features & IS_SCREENED)))
        return up * inverse;
    const vreal size = maker == STEPS                              ? 2 * MASSLESS_RATIO * total
                       : maker == ROW_SUMS || maker == GIVEN_CELLS ? magnitude(total)
                                                                   : total;
    return pick_below(size, up, 1 - total * inverse, up * inverse);
}

INLINE pivot make_pivot(int maker, int features, vreal total, vreal up, vreal lo) {
    pivot p;
    p.total = total;
    p.inverse = 1 / (total + up);
    p.share = p.weight = weight_of(maker, features, total, up, p.inverse);
    if (features & HAS_TWO_WAYS)
        p.share = maker == DIAGONALS ? lo * p.inverse : pick(lo == up, p.weight, lo * p.inverse);
    return p;
}

/* The pivot of a row, to which the rows before it have handed `behind`. */
INLINE pivot pivot_of(int maker, int features, const cell *c, terms behind) {
    const vreal total =
        features & HAS_ROW_SUM ? behind.row_sum + c->at[LEFT].row_sum : behind.row_sum;
    return make_pivot(maker, features, total, c->up, c->lo);
}

/* Hands a row with this load on to the next one, and returns u[j] for u[j + 1] = 0. */
INLINE vreal pass_on(int features, const cell *c, pivot p, vreal load, terms *behind) {
    terms passed = terms_of(p.total, features & HAS_JUMP ? load + p.total * c->jump : load);
    passed = terms_of((features & BY_COLUMNS ? p.weight : p.share) * passed.row_sum,
                      p.share * passed.rhs);
    if (features & HAS_RIGHT_TERMS) {
        passed.rhs += c->at[RIGHT].rhs;
        if (features & HAS_ROW_SUM)
            passed.row_sum += c->at[RIGHT].row_sum;
    }
    *behind = passed;
    return features & HAS_JUMP ? load * p.inverse - p.weight * c->jump : load * p.inverse;
}

INLINE vreal eliminate(int features, const cell *c, pivot p, terms *behind) {
    return pass_on(features, c, p, behind->rhs + c->at[LEFT].rhs, behind);
}

/* The same two steps for a row that may be pinned. */
INLINE pivot edge_pivot(int maker, int features, const edge *e, terms behind) {
    return make_pivot(maker, features | HAS_TWO_WAYS,
                      pick(e->pinned, splat(1), behind.row_sum + e->c.at[LEFT].row_sum),
                      only(negate(e->pinned), e->c.up), e->c.lo);
}

INLINE vreal eliminate_edge(int features, const edge *e, pivot p, terms *behind) {
    return pass_on(features | HAS_ROW_SUM, &e->c, p,
                   pick(e->pinned, e->value, behind->rhs + e->c.at[LEFT].rhs), behind);
}

/* Where lo u[j] - up u[j + 1] crosses each face, it is the columns that sum to the row sums. The
 * step is then the transposed one, and as free of subtraction. */
INLINE pivot column_pivot(vreal total, vreal up, vreal lo, vint pinned) {
    pivot p;
    p.total = pick(pinned, splat(1), total);
    p.inverse = 1 / (p.total + only(negate(pinned), lo));
    p.weight = up * p.inverse;
    p.share = lo * p.inverse;
    return p;
}

/* Returns the row's value, and gives its weight. */
INLINE vreal eliminate_column(const edge *e, terms *behind, vreal *weight) {
    const pivot p =
        column_pivot(behind->row_sum + e->c.at[LEFT].row_sum, e->c.up, e->c.lo, e->pinned);
    *weight = only(negate(e->pinned), p.weight);
    return eliminate_edge(BY_COLUMNS, e, p, behind);
}

INLINE vreal substitute(vreal value, vreal weight, vreal ahead) {
    return value + weight * ahead;
}

/* u from the unknown. Adding 0 settles the sign of a zero, which depends on the terms left out. */
INLINE vreal plus_zero(vreal unknown) {
    return unknown + 0;
}

#endif
