/* Joins the pieces of a cut cell in series. Each joint's terms go to the cell's two nodes by its
 * place in the resistance, so only positive numbers are added. */
#ifndef SEAM_INTERFACES_LADDER_H
#define SEAM_INTERFACES_LADDER_H

#include "../rows/drift.h"

/* Where f is given per node and there is a sigma, f - sigma u of a piece is that of its own node,
 * whichever row it goes to. A time loop puts its last u into f, and anything else would mix the two
 * nodes at each step. Such terms are kept apart, as TIED + side. */
enum { INTERPOLATED, NODAL, TERM_KINDS = NODAL + 2 };

/* From the left node to the last joint so far, in the unknown u less the jumps so far. */
typedef struct series {
    vreal resistance, jump;
    terms at[2][TERM_KINDS];
} series;

typedef struct series_rules {
    int kinds;  /* 1, or SORTS */
    int exact;  /* a joint's row sum also draws on what passes it */
    int shaped; /* see medium.h */
    vreal velocity;
} series_rules;

INLINE series empty_series(void) {
    series l;
    l.resistance = l.jump = splat(0);
    UNROLL
    for (int kind = 0; kind < TERM_KINDS; kind++)
        l.at[LEFT][kind] = l.at[RIGHT][kind] = no_terms();
    return l;
}

/* Adds a volume to the last joint. `from` is the node whose values `density` holds. */
INLINE void add_volume(series *l, series_rules rules, vreal volume, terms density, int from) {
    const int kind = rules.kinds > 1 ? NODAL + from : INTERPOLATED;
    l->at[RIGHT][kind] = added(l->at[RIGHT][kind], scaled(volume, measured_from(l->jump, density)));
}

/* Adds a resistance after the last joint, whose terms it shares out. Either resistance may be 0 or
 * LARGEST. */
INLINE void add_resistance(series *l, series_rules rules, vreal resistance) {
    const vreal low = smaller(l->resistance, resistance), high = larger(l->resistance, resistance);
    const vreal ratio = only((high > 0) & ((high < LARGEST) | (low == high)), low / high);
    const vreal whole =
        rules.exact ? (1 + ratio) + l->at[RIGHT][INTERPOLATED].row_sum * low : 1 + ratio;
    const vreal near = 1 / whole, far = ratio * near;
    const vint leftward = l->resistance <= resistance;
    vreal shares[2] = {pick(leftward, near, far), pick(leftward, far, near)};
    if (rules.shaped && any_lane(rules.velocity != 0)) {
        shares[LEFT] *= drift_factor(rules.velocity, LEFT, l->resistance, resistance);
        shares[RIGHT] *= drift_factor(rules.velocity, RIGHT, resistance, l->resistance);
    }
    UNROLL
    for (int kind = 0; kind < rules.kinds; kind++) {
        const terms joint = l->at[RIGHT][kind];
        l->at[LEFT][kind] = added(l->at[LEFT][kind], scaled(shares[LEFT], joint));
        l->at[RIGHT][kind] = scaled(shares[RIGHT], joint);
    }
    l->resistance = smaller(splat(LARGEST), high * whole);
}

INLINE void keep_where(vint mask, series *l, const series *other, series_rules rules) {
    ASSIGN_WHERE(mask, l->resistance, other->resistance);
    ASSIGN_WHERE(mask, l->jump, other->jump);
    UNROLL
    for (int kind = 0; kind < rules.kinds; kind++)
        EACH_SIDE (side)
            l->at[side][kind] = pick_terms(mask, other->at[side][kind], l->at[side][kind]);
}

/* The cell, but for the volumes at its nodes themselves.
 *
 * A term that is tied to one node and goes to the other's row takes its sigma off the conductance.
 * So only the share 1 / (1 + sigma R) of it crosses, which leaves the conductance positive. */
INLINE cell series_cell(const series *l, series_rules rules) {
    cell c = even_cell(conductance_of(l->resistance), l->at[LEFT][INTERPOLATED],
                       l->at[RIGHT][INTERPOLATED]);
    if (rules.shaped)
        c = drifting_cell(c, rules.velocity);
    EACH_SIDE (from) {
        if (rules.kinds == 1)
            break;
        const terms crossing = l->at[1 - from][NODAL + from];
        const vreal share = 1 / (1 + crossing.row_sum * l->resistance);
        c.at[from] =
            added(added(c.at[from], l->at[from][NODAL + from]), scaled(1 - share, crossing));
        c.at[1 - from] = added(c.at[1 - from], scaled(share, crossing));
        *(from == LEFT ? &c.lo : &c.up) *= share;
    }
    c.jump = l->jump;
    c.at[RIGHT] = measured_from(-l->jump, c.at[RIGHT]);
    return c;
}

#endif
