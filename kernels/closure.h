/* Turns every kind of line into one with ordinary ends. A ring is pinned at its joint, whose value
 * follows from its two-port. A line with no anchor is balanced, pinned at 0, and shifted after. */
#ifndef SEAM_CLOSURE_H
#define SEAM_CLOSURE_H

#include "two_port.h"

/* A ring of distinct unknowns has one more row, which is row 0 again. It has no terms of its own
 * but the link to the row before it. */
ROUTINE void extend_ring(const pack *p, int parts) {
    const int traits = p->work->traits;
    const vint last = MATRIX_INT(p, M_LAST), all = every_lane(1);
    if ((parts & WITH_MATRIX) && (traits & IS_TRIDIAGONAL)) {
        scatter(p, region(p, R_X), last, all, ROW(p, R_X, 0));
        scatter(p, region(p, R_OWN), last, all, p->work->summed ? splat(0) : -ROW(p, R_X, 0));
    }
    if ((parts & WITH_SOURCE) && (traits & IS_STEP))
        scatter(p, region(p, R_PREVIOUS), last, all, ROW(p, R_PREVIOUS, 0));
}

/* The lanes in which no row has a term of its own. */
ROUTINE vint find_floating(const pack *p) {
    const inputs in = inputs_of(p);
    vint floating = every_lane(1);
    for (int j = 0; j < p->work->rows && any_lane(floating); j++) {
        const row r = assemble_row(p, &in, p->work->traits, WITH_MATRIX, j);
        floating &= ((r.own == 0) & (r.own_next == 0)) | (in.last < j);
    }
    return floating;
}

ROUTINE void choose_pins(const pack *p) {
    const job *work = p->work;
    const int left = work->left == END_DIRICHLET || work->periodic;
    const int right = work->right == END_DIRICHLET || work->periodic;
    if (work->left == END_ROBIN)
        require(p, every_lane(1), MATRIX(p, M_H_LEFT), NOT_NEGATIVE, IN_H_LEFT, -1);
    if (work->right == END_ROBIN)
        require(p, every_lane(1), MATRIX(p, M_H_RIGHT), NOT_NEGATIVE, IN_H_RIGHT, -1);
    /* A tridiagonal matrix with no anchor is just singular. */
    const int may_float = (work->periodic || !(left || right)) && !work->windows &&
                          !work->anchored && !(work->traits & IS_TRIDIAGONAL);
    const vint floating = may_float ? find_floating(p) : every_lane(0);
    MATRIX(p, M_FLOATING) = as_vreal(floating);
    MATRIX(p, M_PIN_LEFT) = as_vreal(every_lane(left));
    MATRIX(p, M_PIN_RIGHT) = as_vreal(every_lane(right) | floating);
}

/* The share of the sources by which a line with no anchor may fail to balance. Quadrature leaves
 * an imbalance of order h^2 in a well-posed interface problem; the other forms have only rounding.
 */
INLINE vreal allowed_imbalance(const pack *p) {
    if (!(p->work->traits & HAS_CELLS))
        return splat(1 / (real)(REAL_BITS == 64 ? BALANCED_TO_64 : BALANCED_TO_32));
    return clamped(1 / to_vreal(MATRIX_INT(p, M_LAST)), splat(REAL(1e-3)), splat(REAL(0.1)));
}

/* Takes a uniform density off the sources of the floating lanes, so that they balance. */
INLINE void balance(const pack *p, vint floating, vreal net, vreal weight, vreal sources) {
    flag(p, floating & (magnitude(net) > allowed_imbalance(p) * sources), FAULT_UNBALANCED, IN_NONE,
         -1, net);
    const vreal density = only(floating, net / weight);
    const vint last = MATRIX_INT(p, M_LAST);
    for (int j = 0; j < p->work->rows; j++)
        ROW(p, R_RHS, j) -= only(last >= j, density);
}

/* Sets the value at the joint of a ring, and balances floating lines. Returns the lanes whose ring
 * must be solved with pivoting. */
ROUTINE vint close_line(const pack *p) {
    const vint floating = MATRIX_INT(p, M_FLOATING);
    if (!p->work->periodic && !any_lane(floating))
        return every_lane(0);
    const two_port t = reduce_line(p, any_lane(floating));
    const vint parted = floating & (MATRIX_INT(p, M_LAST) > 0) & (t.up == 0);
    if (!p->work->periodic) {
        /* Uneven cut cells make the two ends count a source differently. */
        const vreal ratio = pick(t.lo == t.up, splat(1), t.lo / t.up);
        flag(p, parted, FAULT_SINGULAR, IN_NONE, -1, splat(0));
        balance(p, floating, ratio * t.rhs_left + t.rhs_right,
                ratio * t.weight_left + t.weight_right, t.sources);
        return every_lane(0);
    }
    const vreal own = t.own_left + t.own_right;
    const vreal net = t.rhs_left + t.rhs_right + (t.own_right + (t.lo - t.up)) * t.gap;
    if (any_lane(floating))
        balance(p, floating, net, t.weight_left + t.weight_right,
                t.sources + t.up * magnitude(t.gap));
    SOURCE(p, S_LEFT) = only(negate(floating), net / own);
    if (!(p->work->traits & IS_TRIDIAGONAL))
        return every_lane(0);
    return t.unsafe | negate(8 * magnitude(own) > magnitude(t.own_left) + magnitude(t.own_right));
}

/* Shifts the floating lanes to a mean of zero, weighted by the nodes' volumes. */
ROUTINE void remove_mean(const pack *p) {
    const inputs in = inputs_of(p);
    const vint floating = MATRIX_INT(p, M_FLOATING);
    vreal sum = splat(0), volume = sum;
    for (int j = 0; j < p->work->rows; j++) {
        const row r = assemble_row(p, &in, p->work->traits, WITH_SOURCE, j);
        sum += only(in.last >= j, r.volume * ROW(p, R_U, j));
        volume += only(in.last >= j, r.volume);
    }
    const vreal mean = only(floating, sum / volume);
    for (int j = 0; j < p->work->rows; j++)
        ROW(p, R_U, j) -= mean;
}

#endif
