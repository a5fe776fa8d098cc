/* One stage of a run with freezing.
 *
 * A node is frozen, thawed, or mushy: at its melting point, with any share of its latent heat given
 * up. Its enthalpy is linear in each of those phases, and so is the flux, since each node drives it
 * with the conductance of its own phase (Kirchhoff's transform). So one sweep solves the stage for
 * a given set of phases, and Newton's method only has to find that set: each node that has left its
 * phase's range moves on by one.
 *
 * That can go round in a circle. Where it has stopped gaining, the two kinks are taken in nested
 * loops, as Casulli and Zanolli do: no node passes between mushy and thawed until none has to pass
 * between frozen and mushy. Each loop then has one kink, of one sense, and goes one way. */
#ifndef SEAM_TIME_PHASES_H
#define SEAM_TIME_PHASES_H

#include "ledger.h"

enum { FROZEN_PHASE = -1, MUSHY_PHASE, THAWED_PHASE };
enum { IF_FROZEN, IF_THAWED };
enum { PATIENCE = 8 };

typedef struct ice_row {
    vreal above_melting; /* u less the melting point */
    vreal frozen;        /* the share */
    vint phase;
    vreal mass[2], latent, melting;
    vreal face[2];                     /* after it */
    terms steady;                      /* for the unknown `above_melting` */
    vreal start;                       /* the enthalpy that the stage starts from */
    vreal up, lo, load, weight, value; /* of the latest sweep */
} ice_row;
ASSERT_SIZE(ice_row, ICE_ROW_SIZE);

typedef struct ice {
    line *l;
    GLOBAL ice_row *rows; /* and one of zeros after them */
    boundary at;
    vreal rate;
    vreal inflow; /* on the right, in the latest sweep */
} ice;

/* Of the thawed node at its melting point. */
INLINE vreal enthalpy_of(GLOBAL const ice_row *r) {
    return pick(r->above_melting < 0, r->mass[IF_FROZEN], r->mass[IF_THAWED]) * r->above_melting -
           r->frozen * r->latent;
}

/* At the melting point itself, the node keeps its share. */
INLINE void set_above_melting(GLOBAL ice_row *r, vint mask, vreal above_melting) {
    ASSIGN_WHERE(mask, r->above_melting, above_melting);
    ASSIGN_WHERE(mask & (above_melting != 0), r->frozen, only(above_melting < 0, splat(1)));
    const vint at_melting =
        pick_int(r->frozen == 1, splat_int(FROZEN_PHASE),
                 pick_int(r->frozen == 0, splat_int(THAWED_PHASE), splat_int(MUSHY_PHASE)));
    r->phase = pick_int(mask, at_melting, r->phase);
}

/* Kirchhoff's transform needs one melting point. A face between two has the conductance of its
 * nodes' frozen shares at the start of the stage. */
INLINE cell face_of(GLOBAL const ice_row *here, GLOBAL const ice_row *next) {
    cell c = even_cell(pick(next->phase < 0, here->face[IF_FROZEN], here->face[IF_THAWED]),
                       no_terms(), no_terms());
    c.lo = pick(here->phase < 0, here->face[IF_FROZEN], here->face[IF_THAWED]);
    const vint mixed = (here->melting != next->melting) & (c.lo > 0);
    if (UNLIKELY(any_lane(mixed))) {
        const vreal share = HALF * (here->frozen + next->frozen);
        const vreal k =
            only(mixed, 1 / (share / here->face[IF_FROZEN] + (1 - share) / here->face[IF_THAWED]));
        c.at[RIGHT].rhs = k * (here->melting - next->melting);
        c.at[LEFT].rhs = -c.at[RIGHT].rhs;
        ASSIGN_WHERE(mixed, c.up, k);
        ASSIGN_WHERE(mixed, c.lo, k);
    }
    return c;
}

/* A mushy node is pinned at its melting point. */
ROUTINE void sweep_phases(ice *all) {
    const line *l = all->l;
    terms behind = no_terms();
    vreal from_face = splat(0), ahead = splat(0), weight;
    for (i64 j = 0; j < l->rows; j++) {
        GLOBAL ice_row *r = all->rows + j;
        const place p = place_in(l, j);
        const vint mushy = r->phase == MUSHY_PHASE;
        const vreal held = pick(is_pinned(l, p), r->frozen, only(r->phase < 0, splat(1)));
        const vreal mass = pick(r->phase < 0, r->mass[IF_FROZEN], r->mass[IF_THAWED]);
        edge e = {face_of(r, r + 1), splat_int(0), splat(0)};
        const terms inner = terms_of(pick(p.inside, r->steady.row_sum + all->rate * mass, splat(1)),
                                     (r->steady.rhs + all->rate * (r->start + held * r->latent)) +
                                         (e.c.at[LEFT].rhs + from_face));
        const terms arrived = added(behind, inner);
        from_face = e.c.at[RIGHT].rhs;
        e.c.at[LEFT] = inner;
        if (any_lane(p.at_end[LEFT] | p.at_end[RIGHT]))
            EACH_SIDE (side)
                e = with_end(e, p.at_end[side], all->at.ends[side], r->melting);
        const vint melting = mushy & negate(e.pinned);
        e.pinned |= mushy;
        r->value = eliminate_column(&e, &behind, &weight);
        r->weight = weight;
        r->up = e.c.up;
        r->lo = e.c.lo;
        r->load = e.c.at[LEFT].rhs;
        if (any_lane(p.at_end[RIGHT]))
            ASSIGN_WHERE(p.at_end[RIGHT], all->inflow,
                         pick(melting, end_terms(all->at.ends[RIGHT], r->melting).rhs,
                              arrived.row_sum * r->value - arrived.rhs));
    }
    for (GLOBAL ice_row *r = all->rows + l->rows - 1; r >= all->rows; r--)
        r->value = ahead = substitute(r->value, r->weight, ahead);
}

/* The latent heat that a mushy node has given up, times the rate, and the rounding in that. */
typedef struct release {
    vreal heat, noise;
} release;

INLINE release release_at(const ice *all, i64 j) {
    GLOBAL const ice_row *r = all->rows + j;
    const vreal before = j ? r[-1].lo * r[-1].value : splat(0), after = r->up * r[1].value;
    const release found = {-(r->load + (before + after)),
                           8 * EPSILON *
                               (magnitude(r->load) + magnitude(before) + magnitude(after))};
    return found;
}

/* Which way each lane's node must move: -1, 0 or 1. */
INLINE vint phase_error(const ice *all, i64 j) {
    GLOBAL const ice_row *r = all->rows + j;
    const place p = place_in(all->l, j);
    const release given = release_at(all, j);
    const vint mushy = r->phase == MUSHY_PHASE, unknown = p.inside & negate(is_pinned(all->l, p));
    const vint warms = pick_int(mushy, given.heat < -given.noise, (r->phase < 0) & (r->value > 0));
    const vint cools = pick_int(mushy, given.heat > all->rate * r->latent + given.noise,
                                (r->phase > 0) & (r->value < 0));
    return pick_int(unknown & (warms | cools), pick_int(warms, splat_int(1), splat_int(-1)),
                    splat_int(0));
}

/* Whether that move is between frozen and mushy. */
INLINE vint is_cold_move(vint phase, vint error) {
    return (error != 0) & (2 * phase + error < 0);
}

/* Moves the nodes that have left their phases, and returns how many had. */
ROUTINE vreal move_phases(const ice *all, vint nested) {
    vreal count = splat(0);
    vint waits = splat_int(0);
    for (i64 j = 0; j < all->l->rows && any_lane(nested); j++)
        waits |= nested & is_cold_move(all->rows[j].phase, phase_error(all, j));
    for (i64 j = 0; j < all->l->rows; j++) {
        GLOBAL ice_row *r = all->rows + j;
        const vint error = phase_error(all, j);
        if (!any_lane(error != 0))
            continue;
        /* A node with no latent heat has no need to stop on the way. */
        const vint leaps = (r->latent == 0) & (r->phase != MUSHY_PHASE) & negate(nested);
        r->phase += pick_int(waits & negate(is_cold_move(r->phase, error)), splat_int(0),
                             pick_int(leaps, 2 * error, error));
        count += only(error != 0, splat(1));
    }
    return count;
}

/* Returns the lanes that have not found their phases. */
ROUTINE vint find_phases(ice *all) {
    vreal fewest = splat(INFINITY), waited = splat(0);
    vint open = splat_int(0);
    for (int turn = 0; turn < all->l->v.t->b->time.most_iterations; turn++) {
        sweep_phases(all);
        const vreal count = move_phases(all, waited > PATIENCE);
        open = (count > 0) & (all->l->v.failed.status == 0);
        if (!any_lane(open))
            break;
        waited = only((count >= fewest) | (waited > PATIENCE), waited + 1);
        fewest = smaller(count, fewest);
    }
    return open;
}

#endif
