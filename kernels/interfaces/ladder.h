/* Joins the pieces of a cut cell in series. Each joint's terms go to the cell's two nodes by its
 * place in the resistance, so only positive numbers are added. */
#ifndef SEAM_INTERFACES_LADDER_H
#define SEAM_INTERFACES_LADDER_H

#include "../rows/drift.h"

/* Where f is given per node and there is a sigma, f - sigma u of a piece is that of its own node,
 * whichever row it goes to. A time loop puts its last u into f, and anything else would mix the two
 * nodes at each step. Such terms are kept apart, as TIED + side. */
enum { LOOSE, TIED, SORTS = TIED + 2 };

/* From the left node to the last joint so far, in the unknown u less the jumps so far. */
typedef struct ladder {
    vreal resistance, gap;
    terms at[2][SORTS];
} ladder;

typedef struct ladder_rules {
    int sorts;  /* 1, or SORTS */
    int exact;  /* a joint's own term also draws on what passes it */
    int shaped; /* see medium.h */
    vreal velocity;
} ladder_rules;

INLINE ladder empty_ladder(void) {
    ladder l;
    l.resistance = l.gap = splat(0);
    UNROLL
    for (int sort = 0; sort < SORTS; sort++)
        l.at[LEFT][sort] = l.at[RIGHT][sort] = no_terms();
    return l;
}

/* Adds a volume to the last joint. `from` is the node whose values `density` holds. */
INLINE void add_volume(ladder *l, ladder_rules rules, vreal volume, terms density, int from) {
    const int sort = rules.sorts > 1 ? TIED + from : LOOSE;
    l->at[RIGHT][sort] = added(l->at[RIGHT][sort], scaled(volume, measured_from(l->gap, density)));
}

/* Adds a resistance after the last joint, whose terms it shares out. Either resistance may be 0 or
 * LARGEST. */
INLINE void add_resistance(ladder *l, ladder_rules rules, vreal resistance) {
    const vreal low = smaller(l->resistance, resistance), high = larger(l->resistance, resistance);
    const vreal ratio = only((high > 0) & ((high < LARGEST) | (low == high)), low / high);
    const vreal whole = rules.exact ? (1 + ratio) + l->at[RIGHT][LOOSE].own * low : 1 + ratio;
    const vreal near = 1 / whole, far = ratio * near;
    const vint leftward = l->resistance <= resistance;
    vreal shares[2] = {pick(leftward, near, far), pick(leftward, far, near)};
    if (rules.shaped && any_lane(rules.velocity != 0)) {
        shares[LEFT] *= drift_factor(rules.velocity, LEFT, l->resistance, resistance);
        shares[RIGHT] *= drift_factor(rules.velocity, RIGHT, resistance, l->resistance);
    }
    UNROLL
    for (int sort = 0; sort < rules.sorts; sort++) {
        const terms joint = l->at[RIGHT][sort];
        l->at[LEFT][sort] = added(l->at[LEFT][sort], scaled(shares[LEFT], joint));
        l->at[RIGHT][sort] = scaled(shares[RIGHT], joint);
    }
    l->resistance = smaller(splat(LARGEST), high * whole);
}

INLINE void keep_where(vint mask, ladder *l, const ladder *other, ladder_rules rules) {
    ABSORB(mask, l->resistance, other->resistance);
    ABSORB(mask, l->gap, other->gap);
    UNROLL
    for (int sort = 0; sort < rules.sorts; sort++)
        EACH_SIDE (side)
            l->at[side][sort] = pick_terms(mask, other->at[side][sort], l->at[side][sort]);
}

/* The cell, but for the volumes at its nodes themselves.
 *
 * A term that is tied to one node and goes to the other's row takes its sigma off the conductance.
 * So only the share 1 / (1 + sigma R) of it crosses, which leaves the conductance positive. */
INLINE cell ladder_cell(const ladder *l, ladder_rules rules) {
    cell c = even_cell(conductance_of(l->resistance), l->at[LEFT][LOOSE], l->at[RIGHT][LOOSE]);
    if (rules.shaped)
        c = drifting_cell(c, rules.velocity);
    EACH_SIDE (from) {
        if (rules.sorts == 1)
            break;
        const terms crossing = l->at[1 - from][TIED + from];
        const vreal share = 1 / (1 + crossing.own * l->resistance);
        c.at[from] =
            added(added(c.at[from], l->at[from][TIED + from]), scaled(1 - share, crossing));
        c.at[1 - from] = added(c.at[1 - from], scaled(share, crossing));
        *(from == LEFT ? &c.lo : &c.up) *= share;
    }
    c.gap = l->gap;
    c.at[RIGHT] = measured_from(-l->gap, c.at[RIGHT]);
    return c;
}

#endif
