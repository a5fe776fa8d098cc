/* Faces that carry a velocity v, after Scharfetter and Gummel. With the Peclet number p = v R and
 * B(p) = p / (e^p - 1), a resistance R conducts B(p) / R from the right and B(-p) / R from the
 * left. Both are positive, and they differ by v. Only real lines can have a velocity. */
#ifndef SEAM_ROWS_DRIFT_H
#define SEAM_ROWS_DRIFT_H

#include "cell.h"
#include "exact.h"

/* The ratio of a face's two conductances stops at e to this power, and the lesser one at
 * LEAST_CONDUCTANCE, so that a node upstream is never cut off by underflow. */
#define MOST_PECLET ((real)BY_PRECISION(700, 80))
#define LEAST_CONDUCTANCE (16 * SMALLEST)

typedef struct drift {
    vreal against, along; /* B(|p|) and B(-|p|) */
    vreal leftward;       /* the share of a uniform source that goes to the left end */
} drift;

/* `tail` is the series of (e^r - 1 - r) / r^2, for the reduced argument r of p. Where p is its own
 * r, it cancels out of B. */
INLINE drift bernoulli(vreal peclet) {
    const vreal size = magnitude(peclet);
    const int some_fast = any_lane(size > REAL(0.34));
    reduced_argument r = {size, splat(1)};
    if (some_fast)
        r = reduce_argument(smaller(size, splat(MOST_PECLET)));
    /* The even and the odd terms are summed apart, which halves the chain of operations. */
    const vreal squared = r.rest * r.rest;
    const vreal tail =
        fused(r.rest * (1 / REAL(6.0)), factorial_series(squared, 3, 2, BY_PRECISION(6, 3)),
              HALF * factorial_series(squared, 2, 2, BY_PRECISION(6, 4)));
    const vreal slope = fused(r.rest, tail, splat(1));
    const vint slow = r.scale == 1;
    const vreal bounded = smaller(size, splat(BY_PRECISION(0x1p900, 0x1p80f)));
    const vreal against = pick(slow, splat(1), bounded * r.scale) /
                          pick(slow, slope, fused(r.rest, slope, 1 - r.scale));
    vreal upstream = against * tail;
    if (some_fast)
        upstream = pick(slow, upstream, (1 - against) / size);
    const drift d = {against, against + size, pick(peclet < 0, 1 - upstream, upstream)};
    return d;
}

/* The same as a call, for all but the loops over rows. */
ROUTINE drift drift_of(vreal peclet) {
    return bernoulli(peclet);
}

/* The Peclet number of a face whose conductance may be 0. */
INLINE vreal peclet_of(vreal velocity, vnumber conductance) {
    return only(velocity != 0, velocity / real_part(conductance));
}

/* An even cell with a velocity through it, whose B are `d`. */
INLINE cell with_drift(cell c, vreal velocity, drift d) {
    const vreal even = real_part(c.up),
                least = larger(smaller(even, splat(LEAST_CONDUCTANCE)), even * d.against);
    c.up = number(least + larger(-velocity, splat(0)));
    c.lo = number(least + larger(velocity, splat(0)));
    return c;
}

/* Whether a face has reached one of those two limits. */
INLINE vint is_saturated(vreal up, vreal lo) {
    const vreal least = smaller(up, lo);
    return (least > 0) & (up != lo) &
           (least <= larger(larger(up, lo) * decay(splat(MOST_PECLET - HALF)),
                            splat(2 * LEAST_CONDUCTANCE)));
}

INLINE cell drifting_cell(cell c, vreal velocity) {
    if (IS_COMPLEX || !any_lane(velocity != 0))
        return c;
    return with_drift(c, velocity, drift_of(peclet_of(velocity, c.up)));
}

/* The volumes that make a piece exact for a constant f. */
INLINE piece with_drift_volumes(piece p, vreal velocity, drift d) {
    const vnumber whole = add(p.volume[LEFT], p.volume[RIGHT]);
    ASSIGN_NUMBER(velocity != 0, p.volume[LEFT], real_times(d.leftward, whole));
    ASSIGN_NUMBER(velocity != 0, p.volume[RIGHT], real_times(1 - d.leftward, whole));
    return p;
}

INLINE piece drifting_piece(piece p, vreal velocity) {
    if (IS_COMPLEX || !any_lane(velocity != 0))
        return p;
    return with_drift_volumes(p, velocity, drift_of(velocity * real_part(p.resistance)));
}

/* The factor by which a velocity changes the share of a joint's source that goes to the end on
 * `side`. `near` is the resistance to that end, and `far` that to the other one. */
ROUTINE vreal drift_factor(vreal velocity, int side, vreal near, vreal far) {
    const vreal speed = magnitude(velocity);
    const vint upstream = side == LEFT ? velocity > 0 : velocity < 0;
    const vreal factor = drift_of(speed * (near + far)).along / drift_of(speed * far).along;
    return pick(velocity != 0, factor * decay(only(upstream, speed * near)), splat(1));
}

#endif
