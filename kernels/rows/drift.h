/* Faces that carry a velocity v, after Scharfetter and Gummel. With the Peclet number p = v R and
 * B(p) = p / (e^p - 1), a resistance R conducts B(p) / R from the right and B(-p) / R from the
 * left. Both are positive, and they differ by v. */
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

ROUTINE drift drift_of(vreal peclet) {
    const vreal size = magnitude(peclet),
                tail = HALF * factorial_series(size, 2, 1, BY_PRECISION(17, 9));
    vreal against = 1 / (1 + size * tail), upstream = against * tail;
    if (any_lane(size > 1)) {
        const vreal capped = smaller(size, splat(MOST_PECLET)), e = decay(capped);
        ASSIGN_WHERE(size > 1, against, capped * e / (1 - e));
        ASSIGN_WHERE(size > 1, upstream, (1 - against) / size);
    }
    const drift d = {against, against + size, pick(peclet < 0, 1 - upstream, upstream)};
    return d;
}

/* An even cell, whose conductance may be 0, with a velocity through it. */
INLINE cell drifting_cell(cell c, vreal velocity) {
    if (!any_lane(velocity != 0))
        return c;
    const vreal least = c.up * drift_of(only(velocity != 0, velocity / c.up)).against;
    c.up = least + larger(-velocity, splat(0));
    c.lo = least + larger(velocity, splat(0));
    return c;
}

/* The volumes that make a piece exact for a constant f. */
INLINE piece drifting_piece(piece p, vreal velocity) {
    if (!any_lane(velocity != 0))
        return p;
    const vreal whole = p.volume[LEFT] + p.volume[RIGHT],
                share = drift_of(velocity * p.resistance).leftward;
    ASSIGN_WHERE(velocity != 0, p.volume[LEFT], whole * share);
    ASSIGN_WHERE(velocity != 0, p.volume[RIGHT], whole * (1 - share));
    return p;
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
