/* Reduces a line to its two ends, without subtraction. Rings, lines with no anchor, long lines and
 * lines split over ranks all start from this. */
#ifndef SEAM_TWO_PORT_H
#define SEAM_TWO_PORT_H

#include "sweep.h"

/* With p and q the unknowns of rows M_FIRST and M_FINAL, and drop = q - p - gap:
 *
 *     own_left p - up drop = rhs_left        own_right (q - gap) + lo drop = rhs_right          */
typedef struct two_port {
    vreal own_left, own_right, up, lo, rhs_left, rhs_right, gap;
    vreal weight_left, weight_right; /* what a unit source density adds to the two sides */
    vreal sources;                   /* the sum of |rhs| */
    vint unsafe;                     /* a tridiagonal line grew or cancelled on the way */
} two_port;

/* The most that an end's value may be amplified inside a tridiagonal line. */
#define MOST_GROWTH 16

/* The unknowns are shifted by the gaps so far, which leaves a line with no gaps. Between rows,
 * `t.up` joins p to the current unknown and `t.lo` joins that unknown to p. */
INLINE two_port reduce_rows(const pack *p, int traits, int check) {
    const inputs in = inputs_of(p);
    const vint first = MATRIX_INT(p, M_FIRST), final = MATRIX_INT(p, M_FINAL);
    const vreal zero = splat(0);
    two_port t = {zero, zero, zero, zero, zero, zero, zero, zero, zero, zero, splat_int(0)};
    vreal reach = splat(1), influence = splat(1), own_in = zero, rhs_in = zero;
    for (int j = 0; j < p->work->rows; j++) {
        if (check)
            check_row(p, &in, traits, WITH_BOTH, j);
        const row r = assemble_row(p, &in, traits, WITH_BOTH, j);
        const vreal own = r.own + own_in, given = r.rhs + rhs_in, rhs = given - own * t.gap;
        own_in = r.own_next;
        rhs_in = r.rhs_next;

        const vreal total = t.own_right + own, load = t.rhs_right + rhs;
        const vreal weight = t.weight_right + r.volume;
        const pivot v = make_pivot(traits, total + t.lo, r.up);
        const vreal share = passed_share(v, r.up, r.lo), back = t.up * v.inverse;
        two_port inner = t;
        inner.own_left += back * total;
        inner.rhs_left += back * load;
        inner.weight_left += back * weight;
        inner.own_right = share * total;
        inner.rhs_right = share * load;
        inner.weight_right = share * weight;
        inner.up *= v.weight;
        inner.lo *= share;
        inner.gap += r.gap;
        inner.sources += magnitude(given);

        const vint inside = (first < j) & (final > j);
        if (traits & IS_TRIDIAGONAL) {
            reach = pick(inside, reach * v.weight, reach);
            influence = pick(inside, t.lo * v.inverse, zero);
            t.unsafe |= inside & (is_unsafe(own, total + t.lo, r.up) |
                                  (larger(magnitude(reach), magnitude(influence)) > MOST_GROWTH));
            inner.unsafe = t.unsafe;
        }
        if (!any_lane(negate(inside))) {
            t = inner;
            continue;
        }
        const vint starts = first == j, ends = final == j;
        ABSORB(inside | starts, t.own_left, pick(starts, own, inner.own_left));
        ABSORB(inside | starts, t.rhs_left, pick(starts, rhs, inner.rhs_left));
        ABSORB(inside | starts, t.weight_left, pick(starts, r.volume, inner.weight_left));
        ABSORB(inside | starts, t.up, pick(starts, r.up, inner.up));
        ABSORB(inside | starts, t.lo, pick(starts, r.lo, inner.lo));
        ABSORB(inside | starts, t.gap, pick(starts, r.gap, inner.gap));
        ABSORB(inside | starts | ends, t.sources, inner.sources);
        /* In a window the last row belongs to the next window, unless the line ends there. */
        const vint owns_end = ends & (in.last == j);
        ABSORB(inside | owns_end, t.own_right, pick(ends, total, inner.own_right));
        ABSORB(inside | owns_end, t.rhs_right, pick(ends, load, inner.rhs_right));
        ABSORB(inside | owns_end, t.weight_right, pick(ends, weight, inner.weight_right));
    }
    return t;
}

ROUTINE two_port reduce_line(const pack *p, int check) {
    two_port t;
#define SWEEP(traits) t = reduce_rows(p, traits, check)
    WITH_TRAITS(p->work->traits, SWEEP)
#undef SWEEP
    return t;
}

/* Leaves the reduced line in the rows from S_PORTS, in the unshifted unknowns. */
ROUTINE void export_ports(const pack *p) {
    const two_port t = reduce_line(p, 1);
    flag(p, t.unsafe, FAULT_NEEDS_PIVOTING, IN_NONE, -1, splat(0));
    flag(p, negate(is_finite(t.own_left + t.own_right + t.rhs_left + t.rhs_right)), FAULT_SINGULAR,
         IN_NONE, -1, splat(0));
    SOURCE(p, S_PORTS + PORT_OWN_LEFT) = t.own_left;
    SOURCE(p, S_PORTS + PORT_OWN_RIGHT) = t.own_right;
    SOURCE(p, S_PORTS + PORT_UP) = t.up;
    SOURCE(p, S_PORTS + PORT_LO) = t.lo;
    SOURCE(p, S_PORTS + PORT_RHS_LEFT) = t.rhs_left;
    SOURCE(p, S_PORTS + PORT_RHS_RIGHT) = t.rhs_right + t.own_right * t.gap;
    SOURCE(p, S_PORTS + PORT_GAP) = t.gap;
}

#endif
