/* Turns every kind of line into one with ordinary ends. A ring is pinned at its joint. A line with
 * no anchor is balanced, pinned at 0, and shifted afterwards. */
#ifndef SEAM_DIRECT_CLOSURE_H
#define SEAM_DIRECT_CLOSURE_H

#include "sweep.h"

/* Whether only a line's cells can tell that it has an anchor. A tridiagonal matrix without one is
 * just singular. */
INLINE int may_float(CONSTANT_SPACE batch *b) {
    const int fixed = b->ends[LEFT] == END_DIRICHLET || b->ends[RIGHT] == END_DIRICHLET;
    return (!fixed || b->power) && !IS_SIGNED(b->maker) && b->maker != GIVEN_CELLS;
}

ROUTINE vint find_floating(const line *l) {
    vint floating = (l->ends[LEFT].h == 0) & (l->ends[RIGHT].h == 0) &
                    negate(l->ends[LEFT].pinned | l->ends[RIGHT].pinned);
    for (i64 j = 0; j < l->rows && any_lane(floating); j++) {
        const cell c = cell_after(l, j);
        floating &= (l->last < (sint)j) | ((c.at[LEFT].row_sum == 0) & (c.at[RIGHT].row_sum == 0));
    }
    return floating;
}

/* The faces that conduct nothing. */
ROUTINE vreal count_partings(const line *l) {
    vreal count = splat(0);
    for (i64 j = 0; j < l->rows; j++)
        count += only((l->last > (sint)j) & (l->cells[j].up == 0), splat(1));
    return count;
}

INLINE vreal node_volume(const line *l, i64 j) {
    const place p = place_in(l, j);
    if (!HAS_GRID(l->maker))
        return only(l->v.t->b->periodic ? p.joined : p.inside, splat(1));
    vreal volume = splat(0);
    for (int side = j == 0; side <= RIGHT; side++) {
        const piece_geometry at = geometry_after(l, j - 1 + side, splat(1));
        piece half_cells = lumped_piece(at.length, splat(1));
        if (l->v.t->b->power)
            half_cells = shell_piece(half_cells, l->v.t->b->power, at.radius[LEFT],
                                     at.radius[RIGHT], at.length);
        volume += only(side == LEFT ? p.inside : p.joined, half_cells.volume[1 - side]);
    }
    return volume;
}

/* The share of the sources by which a line with no anchor may fail to balance. Quadrature leaves an
 * imbalance of order h^2 in a well-posed interface problem; the other forms have only rounding. */
INLINE vreal allowed_imbalance(const line *l) {
    if (!HAS_GRID(l->maker))
        return splat(1 / (real)BY_PRECISION(BALANCED_TO_64, BALANCED_TO_32));
    return clamped(1 / to_vreal(l->last), splat(REAL(1e-3)), splat(REAL(0.1)));
}

/* Takes a uniform density off the sources of the floating lanes, so that they balance. */
ROUTINE void balance(line *l) {
    double_word net = plus(exactly(l->ends[LEFT].inflow), l->ends[RIGHT].inflow);
    double_word volume = exactly(splat(0));
    vreal size = magnitude(l->ends[LEFT].inflow) + magnitude(l->ends[RIGHT].inflow);
    for (i64 j = 0; j < l->rows; j++) {
        const cell c = cell_after(l, j);
        net = plus(plus(net, c.at[LEFT].rhs), c.at[RIGHT].rhs);
        size += magnitude(c.at[LEFT].rhs) + magnitude(c.at[RIGHT].rhs);
        volume = plus(volume, node_volume(l, j));
        if (j % BLOCK_CELLS == 0) {
            net = plus(exactly(net.high), net.low);
            volume = plus(exactly(volume.high), volume.low);
        }
    }
    l->imbalance = only(l->floating, rounded(net));
    flag_line(&l->v, l->floating & (l->cutting.velocity != 0) & every_lane(!l->v.t->b->periodic),
              FAULT_SINGULAR, BLAME_VELOCITY, splat(0));
    flag_line(&l->v, l->floating & (count_partings(l) > (real)l->v.t->b->periodic), FAULT_SINGULAR,
              BLAME_PARTING, splat(0));
    flag_line(&l->v, magnitude(l->imbalance) > allowed_imbalance(l) * size, FAULT_UNBALANCED,
              BLAME_NOTHING, l->imbalance);
    l->cutting.taken = l->imbalance / rounded(volume);
    if (!any_lane(l->cutting.taken != 0))
        return;
    for (i64 j = 0; j < l->rows && start_walk(l).staged[2]; j++)
        l->source[j] -= l->cutting.taken;
    make_cells(l);
}

/* What a ring's two-port says of its joint. */
typedef struct joint {
    vreal value;  /* of u - level */
    vreal ground; /* the conductance that holds it there */
    growth g;
} joint;

ROUTINE joint find_joint(const line *l, vreal level) {
    joint at;
    const cell c = reduce_line(l, level, &at.g);
    const terms both = added(c.at[LEFT], c.at[RIGHT]);
    at.ground = both.row_sum;
    at.value = only(negate(l->floating), (both.rhs + (c.lo - c.up) * c.jump) / both.row_sum);
    return at;
}

INLINE void pin_ring(end *ends, vreal value) {
    EACH_SIDE (side) {
        ends[side].level = value;
        ends[side].pinned = every_lane(1);
    }
}

/* Returns the joint of a ring. */
ROUTINE joint close_line(line *l) {
    CONSTANT_SPACE batch *b = l->v.t->b;
    joint at = {splat(0), splat(0), no_growth()};
    if (may_float(b))
        l->floating = find_floating(l);
    if (any_lane(l->floating)) {
        balance(l);
        l->ends[RIGHT].pinned |= l->floating;
        l->ends[RIGHT].level = only(negate(l->floating), l->ends[RIGHT].level);
    }
    if (b->periodic) {
        at = find_joint(l, splat(0));
        pin_ring(l->ends, at.value);
    }
    return at;
}

/* Of the unknown, in the mean of u. */
INLINE vreal weight_in_mean(const line *l, i64 j) {
    return l->maker == SHAPED ? node_volume(l, j) * l->shape[j] : node_volume(l, j);
}

/* Shifts the floating lanes to a mean of zero, and returns the shift. */
ROUTINE vreal remove_mean(const line *l) {
    double_word sum = exactly(splat(0)), volume = sum;
    for (i64 j = 0; j < l->rows; j++) {
        const vreal weight = weight_in_mean(l, j);
        sum = plus(sum, only(weight > 0, weight * l->value[j]));
        volume = plus(volume, weight);
    }
    const vreal mean = only(l->floating, rounded(sum) / rounded(volume));
    for (i64 j = 0; j < l->rows; j++)
        l->value[j] -= mean;
    return mean;
}

#endif
