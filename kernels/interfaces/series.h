/* Joins the pieces of a cut cell in series. The terms at each joint between two pieces go to the
 * cell's two nodes by the joint's place in the resistance, so only positive numbers are added. */
#ifndef SEAM_INTERFACES_SERIES_H
#define SEAM_INTERFACES_SERIES_H

#include "../rows/drift.h"

/* The kinds of term. An INTERPOLATED one takes u at its joint. Where f is given per node and there
 * is a sigma, f - sigma u of a piece is instead that of its own node, whichever row it goes to: a
 * caller's time loop puts its last u into f, and anything else would mix the two nodes at each
 * step. Those terms are NODAL + side. */
enum { INTERPOLATED, NODAL, TERM_KINDS = NODAL + 2 };

/* From the left node to the last joint so far, in the unknown u less the jumps so far. */
typedef struct series {
    vnumber resistance, jump;
    terms at[2][TERM_KINDS];
} series;

typedef struct series_rules {
    int kinds;     /* 1, or TERM_KINDS */
    int exact;     /* a joint's row sum also draws on what passes it */
    int shaped;    /* see medium.h */
    int replaying; /* the shares are not worked out, but read from where they were recorded */
    vreal velocity;
} series_rules;

INLINE series empty_series(void) {
    series s;
    s.resistance = s.jump = ZERO;
    UNROLL
    for (int kind = 0; kind < TERM_KINDS; kind++)
        s.at[LEFT][kind] = s.at[RIGHT][kind] = no_terms();
    return s;
}

/* Adds a volume to the last joint. `from` is the node whose values `density` holds. */
INLINE void add_volume(series *s, series_rules rules, vnumber volume, terms density, int from) {
    const int kind = rules.kinds > 1 ? NODAL + from : INTERPOLATED;
    s->at[RIGHT][kind] = added_share(s->at[RIGHT][kind], volume, measured_from(s->jump, density));
}

/* Gives the shares of the last joint that go to the left node and past a further resistance, and
 * adds that resistance. Either of the two may be 0 or LARGEST. */
INLINE void find_shares(series *s, series_rules rules, vnumber resistance, vnumber *shares) {
    const vint leftward = size_of(s->resistance) <= size_of(resistance);
    const vnumber low = pick_number(leftward, s->resistance, resistance),
                  high = pick_number(leftward, resistance, s->resistance);
    const vint comparable = negate(equals(high, ZERO) | parts_line(high));
    const vnumber ratio =
        pick_number(parts_line(low), ONE, only_number(comparable, divide(low, high)));
    vnumber whole = add(ONE, ratio);
    if (rules.exact)
        whole = mul_add(s->at[RIGHT][INTERPOLATED].row_sum, low, whole);
    whole = unless_resonant(whole, modulus(whole) < REAL(0.0625));
    const vnumber near = reciprocal(whole), far = mul(ratio, near);
    shares[LEFT] = pick_number(leftward, near, far);
    shares[RIGHT] = pick_number(leftward, far, near);
    if (!IS_COMPLEX && rules.shaped && any_lane(rules.velocity != 0)) {
        const vreal before = real_part(s->resistance), after = real_part(resistance);
        shares[LEFT] = real_times(drift_factor(rules.velocity, LEFT, before, after), shares[LEFT]);
        shares[RIGHT] =
            real_times(drift_factor(rules.velocity, RIGHT, after, before), shares[RIGHT]);
    }
    s->resistance = pick_number(parts_line(high), high, capped(mul(high, whole)));
}

/* Adds a resistance after the last joint, and shares out that joint's terms. `record` may be
 * NULL. */
INLINE void add_resistance(series *s, series_rules rules, vnumber resistance,
                           GLOBAL vnumber *record) {
    vnumber shares[2];
    if (!rules.replaying)
        find_shares(s, rules, resistance, shares);
    EACH_SIDE (side) {
        if (rules.replaying)
            shares[side] = record[side];
        else if (record)
            record[side] = shares[side];
    }
    UNROLL
    for (int kind = 0; kind < rules.kinds; kind++) {
        const terms joint = s->at[RIGHT][kind];
        s->at[LEFT][kind] = added_share(s->at[LEFT][kind], shares[LEFT], joint);
        s->at[RIGHT][kind] = scaled(shares[RIGHT], joint);
    }
}

/* Gives `s` the values of `other` in the lanes of `mask`. */
INLINE void assign_series(vint mask, series *s, const series *other, series_rules rules) {
    ASSIGN_NUMBER(mask, s->resistance, other->resistance);
    ASSIGN_NUMBER(mask, s->jump, other->jump);
    UNROLL
    for (int kind = 0; kind < rules.kinds; kind++)
        EACH_SIDE (side)
            s->at[side][kind] = pick_terms(mask, other->at[side][kind], s->at[side][kind]);
}

/* The cell, but for the volumes at its nodes themselves.
 *
 * A nodal term that goes to the other node's row takes its sigma off the conductance. So only the
 * share 1 / (1 + sigma R) of it crosses, which leaves the conductance positive. */
INLINE cell series_cell(const series *s, series_rules rules, GLOBAL vnumber *record) {
    cell c = even_cell(conductance_of(s->resistance), s->at[LEFT][INTERPOLATED],
                       s->at[RIGHT][INTERPOLATED]);
    if (rules.shaped && !rules.replaying)
        c = drifting_cell(c, rules.velocity);
    EACH_SIDE (from) {
        if (rules.kinds == 1)
            break;
        const terms crossing = s->at[1 - from][NODAL + from];
        const vnumber drawn = capped(mul_add(crossing.row_sum, s->resistance, ONE));
        const vnumber share =
            rules.replaying ? record[from]
                            : reciprocal(unless_resonant(drawn, modulus(drawn) < REAL(0.0625)));
        if (record && !rules.replaying)
            record[from] = share;
        c.at[from] =
            added_share(added(c.at[from], s->at[from][NODAL + from]), sub(ONE, share), crossing);
        c.at[1 - from] = added_share(c.at[1 - from], share, crossing);
        if (from == LEFT)
            c.lo = mul(c.lo, share);
        else
            c.up = mul(c.up, share);
    }
    c.jump = s->jump;
    c.at[RIGHT] = measured_from(negative(s->jump), c.at[RIGHT]);
    return c;
}

#endif
