/* A floating line is one that nothing anchors: it has no Dirichlet or Robin end, and its rows sum
 * to zero. Its sources are balanced, its last node is pinned at 0, and its solution is shifted to a
 * mean of zero afterwards. */
#ifndef SEAM_SYSTEM_FLOATING_H
#define SEAM_SYSTEM_FLOATING_H

#include "assemble_rhs.h"

/* Whether only a line's rows can tell that it has an anchor. A tridiagonal matrix without one is
 * just singular. */
INLINE int may_float(CONSTANT_SPACE batch *b) {
    const int fixed = b->ends[LEFT] == END_DIRICHLET || b->ends[RIGHT] == END_DIRICHLET;
    return (!fixed || b->power) && !IS_SIGNED(b->maker) && b->maker != GIVEN_CELLS;
}

/* The faces that conduct nothing. Their weights are 0 too, so either column will do. */
ROUTINE vreal count_partings(const line *l, GLOBAL const vnumber *faces, i64 from) {
    vreal count = splat(0);
    for (i64 j = from; j < l->rows; j++)
        count += only(has_cell(l, j) & negate(modulus(ROW(faces, j)) > 0), splat(1));
    return count;
}

/* Finds the floating lanes, and pins them. It comes before the factoring. */
ROUTINE void find_floating(line *l) {
    const int ring = l->v.t->b->periodic;
    vint floating = equals(l->ends[LEFT].h, ZERO) & equals(l->ends[RIGHT].h, ZERO);
    if (!ring)
        floating &= negate(l->ends[LEFT].pinned | l->ends[RIGHT].pinned);
    for (i64 j = 0; j < l->rows && any_lane(floating); j++)
        floating &= equals(ROW(l->row_sum, j), ZERO);
    if (!any_lane(floating))
        return;
    const vint drifts =
        l->maker == FLOWS ? every_lane(1) : (l->cutting.velocity != 0) & every_lane(!ring);
    flag_line(&l->v, floating & drifts, FAULT_SINGULAR, BLAME_VELOCITY, splat(0));
    flag_line(&l->v, floating & (count_partings(l, l->up, 0) > (real)ring), FAULT_SINGULAR,
              BLAME_PARTING, splat(0));
    l->floating = floating;
    l->ends[RIGHT].pinned |= floating;
    l->ends[RIGHT].level = only_number(negate(floating), l->ends[RIGHT].level);
}

/* The share of the sources by which a floating line may fail to balance. Quadrature leaves an
 * imbalance of order h^2 in a well-posed interface problem; the other forms have only rounding. */
INLINE vreal allowed_imbalance(const line *l) {
    if (!HAS_GRID(l->maker))
        return splat(1 / (real)BY_PRECISION(BALANCED_TO_64, BALANCED_TO_32));
    return clamped(1 / to_vreal(l->last), splat(REAL(1e-3)), splat(REAL(0.1)));
}

/* The imbalance as the one real that is reported: a complex one's larger part. */
INLINE vreal reported_imbalance(const line *l) {
    const vreal re = real_part(l->imbalance), im = imaginary_part(l->imbalance);
    return pick(magnitude(im) > magnitude(re), im, re);
}

/* Takes a uniform density off the sources of the floating lanes, so that they balance, and
 * assembles the right-hand side again. */
ROUTINE void balance(line *l) {
    long_sum net = start_sum(l->ends[LEFT].inflow), volume = start_sum(ZERO);
    vreal size = modulus(l->ends[LEFT].inflow) + modulus(l->ends[RIGHT].inflow);
    add_to_sum(&net, l->ends[RIGHT].inflow);
    for (i64 j = 0; j < l->rows; j++) {
        add_to_sum(&net, ROW(l->rhs, j));
        add_to_sum(&volume, number(node_volume(l, j)));
        size += modulus(ROW(l->rhs, j));
        if (j % 512 == 0) {
            renormalize_sum(&net);
            renormalize_sum(&volume);
        }
    }
    l->imbalance = only_number(l->floating, value_of_sum(net));
    flag_line(&l->v, modulus(l->imbalance) > allowed_imbalance(l) * size, FAULT_UNBALANCED,
              BLAME_NOTHING, reported_imbalance(l));
    l->cutting.taken = only_number(l->floating, divide(l->imbalance, value_of_sum(volume)));
    if (!all_lanes(equals(l->cutting.taken, ZERO)))
        assemble_line_rhs(l);
}

/* Of the unknown, in the mean of u. */
INLINE vnumber weight_in_mean(const line *l, i64 j) {
    return real_times(node_volume(l, j), scale_in_row(l, j));
}

/* Shifts the floating lanes of a column to a mean of zero. */
ROUTINE void remove_mean(const line *l, GLOBAL vnumber *u) {
    long_sum sum = start_sum(ZERO), volume = sum;
    for (i64 j = 0; j < l->rows; j++) {
        const vnumber weight = weight_in_mean(l, j);
        add_to_sum(&sum, only_number(size_of(weight) > 0, mul(weight, ROW(u, j))));
        add_to_sum(&volume, weight);
    }
    const vnumber mean = only_number(l->floating, divide(value_of_sum(sum), value_of_sum(volume)));
    for (i64 j = 0; j < l->rows; j++)
        ROW(u, j) = sub(ROW(u, j), mean);
}

#endif
