/* Faces that carry a velocity v, after Scharfetter and Gummel. With the Peclet number p = v R and
 * B(p) = p / (e^p - 1), a resistance R conducts B(p) / R from the right and B(-p) / R from the
 * left. Both are positive, and they differ by v. Only real lines can have a velocity. */
#ifndef SEAM_ROWS_DRIFT_H
#define SEAM_ROWS_DRIFT_H

#include "cell.h"
#include "exact.h"

/* B stops falling here, so that a node upstream is never cut off by underflow. */
#define MOST_PECLET ((real)BY_PRECISION(600, 60))

typedef struct drift {
    vreal against, along; /* B(|p|) and B(-|p|) */
    vreal leftward;       /* the share of a uniform source that goes to the left end */
} drift;

/* (e^p - 1 - p) / p^2 is a series where p is small, and the exponential takes over from there. */
INLINE drift bernoulli(vreal peclet) {
    const vreal size = magnitude(peclet);
    const vreal tail = HALF * factorial_series(size, 2, 1, BY_PRECISION(17, 9));
    vreal above = splat(1), below = fused(size, tail, splat(1));
    const int some_fast = any_lane(size > 1);
    if (some_fast) {
        const vreal bounded = smaller(size, splat(MOST_PECLET)), e = decay(bounded);
        ASSIGN_WHERE(size > 1, above, bounded * e);
        ASSIGN_WHERE(size > 1, below, 1 - e);
    }
    const vreal against = above / below;
    vreal upstream = against * tail;
    if (some_fast)
        ASSIGN_WHERE(size > 1, upstream, (1 - against) / size);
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
    const vreal least = real_part(c.up) * d.against;
    c.up = number(least + larger(-velocity, splat(0)));
    c.lo = number(least + larger(velocity, splat(0)));
    return c;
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
