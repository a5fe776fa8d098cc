/* The work items of a line join their two-ports in local memory, in log2 steps, and get the values
 * at their ends back.
 *
 * No barrier is under a condition, and no loop that has one can be skipped: a CPU's compiler copies
 * all that follows for each such branch. */
#ifndef SEAM_OPENCL_TREE_H
#define SEAM_OPENCL_TREE_H

#include "arguments.h"
#include "two_port.h"

#define WAIT_FOR_GROUP() barrier(CLK_LOCAL_MEM_FENCE)

/* A stretch of a line as one cell. */
typedef struct port {
    cell c;
    real noise; /* diagonals: the sum of its rows' rounding_noise() */
} port;
ASSERT_SIZE(port, PORT_SIZE);

/* What a segment of a long line keeps between the launches. */
typedef struct record {
    port whole;
    middle first; /* its first node, between the segments before and after */
    real u;       /* there */
    real halo;    /* a step's previous value at the next segment's first node */
    sint screen_flags;
} record;
ASSERT_SIZE(record, RECORD_SIZE);

/* A node is safe to eliminate if it hardly amplifies its neighbours' values. */
#define MOST_AMPLIFICATION REAL(1.25)

/* Whether a pivot is more than rounding. A pin, or a row beyond the line, has the pivot 1 whatever
 * the units of the others. */
INLINE int stands_out(real pivot_size, real noise) {
    return 2 * noise < magnitude(pivot_size) || pivot_size == 1;
}

/* Joins b to a, and returns the node between them. */
INLINE middle join_ports(port *a, const port *b, int *screen_flags) {
    const int features = HAS_GRID(ONLY_MAKER)
                             ? HAS_ANYTHING
                             : features_of(ONLY_MAKER) | HAS_RIGHT_TERMS | IS_SCREENED;
    const pivot p = joint_pivot(ONLY_MAKER, features, &a->c, &b->c);
    const middle between = middle_of(features, &a->c, &b->c, p);
    const real a_lo = a->c.lo;
    a->c = joined_by(features, &a->c, &b->c, p);
    if (IS_SIGNED(ONLY_MAKER)) {
        a->noise += b->noise;
        *screen_flags |= !(magnitude(between.weight[LEFT]) + magnitude(between.weight[RIGHT]) <=
                               MOST_AMPLIFICATION &&
                           stands_out(p.total + a_lo + b->c.up, a->noise));
    }
    return between;
}

/* u at the first node of a whole line, whose last cell has no face. */
INLINE real first_value(const port *whole, int *screen_flags) {
    const terms first = whole->c.at[LEFT];
    if (IS_SIGNED(ONLY_MAKER))
        *screen_flags |= !stands_out(first.row_sum, whole->noise);
    return first.rhs / first.row_sum;
}

/* A work item's place among the `pieces` of its line. One that has none is `idle`. The line has
 * room for a port for every two pieces, and on the way back that holds u at each piece's first
 * node. */
typedef struct branch {
    __local real *workspace;
    int piece, pieces, idle;
    middle first; /* its first node, as the one join that eliminated it left it */
} branch;

INLINE __local port *port_at(const branch *at, int piece) {
    return (__local port *)(at->workspace + piece / 2 * PORT_SIZE);
}

INLINE int joins_at(const branch *at, int span) {
    return !at->idle && (at->piece & (2 * span - 1)) == span;
}

/* `mine` becomes the whole line in its first piece. */
INLINE void join_upward(branch *at, port *mine, int *screen_flags) {
    if (!at->idle && at->piece % 2 == 0)
        *port_at(at, at->piece) = *mine;
    WAIT_FOR_GROUP();
    int span = 1;
    do {
        if (joins_at(at, span)) {
            port a = *port_at(at, at->piece - span);
            if (span > 1)
                *mine = *port_at(at, at->piece);
            at->first = join_ports(&a, mine, screen_flags);
            *port_at(at, at->piece - span) = a;
        }
        WAIT_FOR_GROUP();
    } while ((span *= 2) < at->pieces);
    if (!at->idle && at->piece == 0)
        *mine = *port_at(at, 0);
}

INLINE real value_at(const branch *at, int piece, real beyond) {
    return piece < at->pieces ? at->workspace[piece] : beyond;
}

/* From u at the line's first node, which its first piece has, and `beyond` its last piece. */
INLINE void hand_downward(const branch *at, real first, real beyond) {
    if (!at->idle && at->piece == 0)
        at->workspace[0] = first;
    WAIT_FOR_GROUP();
    int span = 1 << (31 - clz(at->pieces));
    do {
        if (joins_at(at, span))
            at->workspace[at->piece] = middle_value(at->first, at->workspace[at->piece - span],
                                                    value_at(at, at->piece + span, beyond));
        WAIT_FOR_GROUP();
    } while ((span /= 2) > 0);
}

#endif
