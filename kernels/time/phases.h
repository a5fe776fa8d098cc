/* One stage of a run with freezing.
 *
 * A node is frozen, thawed, or mushy: at its melting point, with any share of its latent heat given
 * up. Its enthalpy is linear in each of those phases, and so is the flux, since each node drives it
 * with the conductance of its own phase (Kirchhoff's transform). So one solve gives the stage for
 * a given set of phases, and Newton's method only has to find that set: each node that has left its
 * phase's range moves on by one.
 *
 * That can go round in a circle. Where it has stopped gaining, the two kinks are taken in nested
 * loops, as Casulli and Zanolli do: no node passes between mushy and thawed until none has to pass
 * between frozen and mushy. Each loop then has one kink, of one sense, and goes one way. */
#ifndef SEAM_TIME_PHASES_H
#define SEAM_TIME_PHASES_H

#include "../system/solve.h"
#include "budget.h"

enum { FROZEN_PHASE = -1, MUSHY_PHASE, THAWED_PHASE };
enum { IF_FROZEN, IF_THAWED };
enum { PATIENCE = 8 };

typedef struct ice_row {
    vreal above_melting; /* u less the melting point */
    vreal frozen;        /* the share */
    vint phase;
    vreal mass[2], latent, melting;
    vreal face[2];      /* after it */
    terms steady;       /* for the unknown `above_melting` */
    vreal start;        /* the enthalpy that the stage starts from */
    vreal up, lo, load; /* of the latest solve */
} ice_row;
typedef char ice_row_fits[sizeof(ice_row) == ICE_ROW_SIZE * sizeof(vreal) ? 1 : -1];

/* One vector of lines. */
typedef struct ice {
    line *l;
    GLOBAL ice_row *rows; /* and one of zeros after them */
    boundary at;
    budget totals;
    vreal rate;
    vreal inflow;         /* on the right, in the latest solve */
    vint unsettled;       /* the lanes whose phases have not been found */
    vreal fewest, waited; /* the least count of nodes that had to move, and the solves since */
} ice;

#define EACH_ICE(one, all)                             \
    for (ice *one = all; one < (all) + ABREAST; one++) \
        if (!one->l->idle)

/* By a Dirichlet end. */
INLINE vint is_fixed(const ice *all, i64 j) {
    return (every_lane(j == 0) & all->at.ends[LEFT].pinned) |
           ((all->l->last == (sint)j) & all->at.ends[RIGHT].pinned);
}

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

/* The lanes whose node j is mushy and no end. It is held at its melting point, so its faces become
 * row sums of its neighbours. */
INLINE vint is_held(const ice *all, i64 j) {
    return (all->rows[j].phase == MUSHY_PHASE) & has_cell(all->l, j) & every_lane(j > 0);
}

/* An end for the unknown u less the melting point. A mushy node there is pinned at 0. */
INLINE void place_end(const ice *all, int side, vint here, GLOBAL ice_row *r) {
    const end given = all->at.ends[side];
    end *into = all->l->ends + side;
    const vint melts = (r->phase == MUSHY_PHASE) & negate(given.pinned);
    r->load += only(here, end_terms(given, r->melting).rhs);
    into->inflow = given.inflow;
    into->pinned = pick_int(here, given.pinned | melts, into->pinned);
    ASSIGN_WHERE(here, into->level, only(negate(melts), given.level - r->melting));
}

/* The rows for the present phases. lo u[j] - up u[j + 1] crosses each face, so it is the columns
 * that sum to the masses, and the system takes the transpose. */
ROUTINE void assemble_phases(const ice *all) {
    const line *l = all->l;
    terms from_before = no_terms();
    vint held = splat_int(0);
    for (i64 j = 0; j < l->rows; j++) {
        GLOBAL ice_row *r = all->rows + j;
        const cell c = face_of(r, r + 1);
        const vint next_held = is_held(all, j + 1), cut_off = held | next_held;
        const vreal frozen = pick(is_fixed(all, j), r->frozen, only(r->phase < 0, splat(1)));
        const vreal mass = pick(r->phase < 0, r->mass[IF_FROZEN], r->mass[IF_THAWED]);
        r->up = c.up;
        r->lo = c.lo;
        r->load = (r->steady.rhs + all->rate * (r->start + frozen * r->latent)) +
                  (c.at[LEFT].rhs + from_before.rhs);
        ROW(l->up, j) = only(negate(cut_off), c.lo);
        ROW(l->lo, j) = only(negate(cut_off), c.up);
        ROW(l->row_sum, j) = pick(held, splat(1),
                                  fused(all->rate, mass, r->steady.row_sum) +
                                      (from_before.row_sum + only(next_held, c.lo)));
        ROW(l->rhs, j) = only(negate(held), r->load);
        if (j == 0)
            place_end(all, LEFT, every_lane(1), r);
        if (j >= l->shortest)
            place_end(all, RIGHT, l->last == (sint)j, r);
        from_before = terms_of(only(held, c.up), c.at[RIGHT].rhs);
        held = next_held;
    }
    ROW(l->value, l->rows) = splat(0);
}

/* What has come in on the right: by the end's own law if its node is mushy, and else by the balance
 * of the last row. */
INLINE vreal right_inflow(const ice *all, const solve_pass *p, int v) {
    const line *l = all->l;
    const end given = all->at.ends[RIGHT];
    const vreal melting = gather(&all->rows->melting, l->last * ICE_ROW_SIZE);
    return pick(l->ends[RIGHT].pinned & negate(given.pinned), end_terms(given, melting).rhs,
                fused(l->factored->last_total, p->last[v], -p->last_load[v]));
}

/* The latent heat that a mushy node has given up, times the rate, and the rounding in that. */
typedef struct release {
    vreal heat, noise;
} release;

INLINE release release_at(const ice *all, i64 j) {
    GLOBAL const ice_row *r = all->rows + j;
    const vreal before = j ? r[-1].lo * ROW(all->l->value, j - 1) : splat(0),
                after = r->up * ROW(all->l->value, j + 1);
    const release found = {-(r->load + (before + after)),
                           8 * EPSILON *
                               (magnitude(r->load) + magnitude(before) + magnitude(after))};
    return found;
}

/* Which way each lane's node must move: -1, 0 or 1. */
INLINE vint phase_error(const ice *all, i64 j) {
    GLOBAL const ice_row *r = all->rows + j;
    const vreal value = ROW(all->l->value, j);
    const release given = release_at(all, j);
    const vint mushy = r->phase == MUSHY_PHASE,
               unknown = has_row(all->l, j) & negate(is_fixed(all, j));
    const vint warms = pick_int(mushy, given.heat < -given.noise, (r->phase < 0) & (value > 0));
    const vint cools = pick_int(mushy, given.heat > all->rate * r->latent + given.noise,
                                (r->phase > 0) & (value < 0));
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

/* Newton's loop around factor and solve. A vector that has settled keeps its rows, and so its
 * solution, while the others go on. */
ROUTINE void find_phases(line_system *s, ice *all) {
    solve_pass p;
    open_pass(&p, 0, 1, s->lines->rhs, s->lines->swept, s->lines->value);
    EACH_ICE (one, all) {
        one->unsettled = every_lane(1);
        one->fewest = splat(INFINITY);
        one->waited = splat(0);
    }
    for (int turn = 0, going = 1; going && turn < s->t->b->time.most_iterations; turn++) {
        EACH_ICE (one, all)
            if (any_lane(one->unsettled))
                assemble_phases(one);
        factor_matrix(s, matrix_of(s), CONDUCTANCES);
        solve_forward(s, &p);
        solve_back(s, &p);
        going = 0;
        EACH_ICE (one, all) {
            if (!any_lane(one->unsettled))
                continue;
            const vreal count = move_phases(one, one->waited > PATIENCE);
            one->inflow = right_inflow(one, &p, (int)(one - all));
            one->unsettled = (count > 0) & (one->l->v.failed.status == 0);
            one->waited = only((count >= one->fewest) | (one->waited > PATIENCE), one->waited + 1);
            one->fewest = smaller(count, one->fewest);
            going |= any_lane(one->unsettled);
        }
    }
}

#endif
