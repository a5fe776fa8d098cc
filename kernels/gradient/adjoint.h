/* Solves a line together with its transpose, whose source is the seed dJ/du and whose solution is
 * lambda. The two share their pivots.
 *
 * The "pull" on a value is the derivative of J by it. That on a row's source is lambda, and every
 * other follows from u, lambda and their differences across each cell. */
#ifndef SEAM_GRADIENT_ADJOINT_H
#define SEAM_GRADIENT_ADJOINT_H

#include "../direct/careful.h"
#include "../rows/ahead.h"

/* What the way forward leaves of a row. */
typedef struct swept_row {
    pivot p;
    terms own;        /* all the row's own terms */
    vreal load, pull; /* of u and of lambda */
} swept_row;

typedef struct adjoint {
    line *l;                     /* its `value` is the unknown */
    const tile *pulls;           /* whose inputs take the gradients */
    const tile *next;            /* the tile to fetch, or NULL; `pulls + 1` goes with it */
    GLOBAL vreal *seed, *lambda; /* lambda is 0 in a pinned row */
    GLOBAL vreal *drop, *rise;   /* across each cell: of u less the gap, and of lambda */
    GLOBAL vreal *by_node[NODE_ARRAYS + 1]; /* the pulls on the node arrays, and on a flow */
    GLOBAL swept_row *rows;
    vreal on_pin[2], on_velocity;
} adjoint;

enum { BY_FACE, BY_OWN, BY_SOURCE, BY_EXTRA, BY_FLOW };

INLINE void find_adjoint_room(adjoint *a, const tile *t) {
    const i64 size = COLUMN_ROWS(a->l->rows);
    GLOBAL vreal *room = t->scratch + t->b->room.loop + 1;
    a->seed = room;
    a->lambda = room + size;
    a->drop = room + 2 * size;
    a->rise = room + 3 * size;
    for (int at = 0; at <= BY_FLOW; at++)
        a->by_node[at] = room + (4 + at) * size;
    a->rows = (GLOBAL swept_row *)(room + 9 * size);
}

/* A pinned row of the transpose has lambda = `held`. */
ROUTINE void sweep_both_forward(const adjoint *a, vreal held) {
    const line l = *a->l;
    const pass way = plain_pass(&l);
    const i64 shortest = lowest_lane(l.last);
    GLOBAL const vreal *seed = a->seed;
    GLOBAL swept_row *r = a->rows;
    terms behind = no_terms(), beside = no_terms();
    vreal carried = splat(0);
    shares fetched;
    share_inputs(&fetched, a->next);
    add_share(&fetched, a->next, SEED);
    for (i64 j = 0; j < l.rows; j++, r++) {
        fetch_shares(&fetched, j);
        r->pull = seed[j] + carried;
        if (j > 0 && j < shortest) {
            const cell c = l.cells[j];
            const pivot p =
                pivot_of(l.maker == DIAGONALS ? DIAGONALS : ROW_SUMS, HAS_ANYTHING, &c, behind);
            r->p = p;
            r->own = added(beside, c.at[LEFT]);
            r->load = behind.rhs + c.at[LEFT].rhs;
            pass_on(HAS_ANYTHING, &c, p, r->load, &behind);
            carried = p.weight * r->pull;
            beside = c.at[RIGHT];
            continue;
        }
        const edge e = edge_at(&l, &way, j);
        r->p = edge_pivot(l.maker, HAS_ANYTHING, &e, behind);
        r->own = added(beside, e.c.at[LEFT]);
        r->load = pick(e.pinned, e.value, behind.rhs + e.c.at[LEFT].rhs);
        pass_on(HAS_ANYTHING, &e.c, r->p, r->load, &behind);
        carried = pick(e.pinned, e.c.up * held, r->p.weight * r->pull);
        beside = e.c.at[RIGHT];
    }
}

/* A difference, and a bound on its rounding over epsilon. */
typedef struct estimate {
    vreal value, error;
} estimate;

/* In a stiff layer a difference of two values is all rounding. It comes instead from what the sweep
 * has handed to its row, or else from the balance of the row after it, whichever cancels less. */
INLINE estimate better_of(vreal passed, vreal load, vreal inverse, estimate balance, vreal per_lo) {
    const vreal swept_error = (magnitude(passed) + magnitude(load)) * magnitude(inverse),
                error = balance.error * magnitude(per_lo);
    const estimate best = {
        pick_below(error, swept_error, balance.value * per_lo, (passed - load) * inverse),
        smaller(error, swept_error)};
    return best;
}

/* What a row leaves for the face before it: its source, less its own term, plus `onward`. */
INLINE estimate balance_of(vreal source, vreal drawn, vreal onward, vreal error) {
    const estimate left_over = {(source - drawn) + onward,
                                (magnitude(source) + magnitude(drawn)) + error};
    return left_over;
}

typedef struct way_back {
    vreal u, lambda; /* of the row after */
    estimate for_u, for_lambda;
} way_back;

/* With `edgy`, the row may be pinned or lie beyond its line. */
INLINE void sweep_row_back(adjoint *a, const line *l, i64 j, int edgy, vreal held,
                           way_back *ahead) {
    const swept_row r = a->rows[j];
    const place p = place_in(l, j);
    const cell c = edgy ? cell_after(l, j) : l->cells[j];
    const vreal seen = ahead->u - c.gap, per_lo = 1 / c.lo, skew = c.lo - c.up;
    const vreal u = substitute(r.load * r.p.inverse, r.p.weight, seen);
    vreal lambda = substitute(r.pull * r.p.inverse, r.p.share, ahead->lambda);
    const vint pinned = edgy ? is_pinned(l, p) : splat_int(0);
    if (edgy) {
        EACH_SIDE (side)
            ABSORB(p.at_end[side], a->on_pin[side], lambda - c.up * held);
        ABSORB(pinned, lambda, held);
    }
    ahead->for_lambda.value -= skew * lambda;
    const estimate drop = better_of(r.p.total * seen, r.load, r.p.inverse, ahead->for_u, per_lo);
    const estimate rise =
        better_of(pick(pinned, splat(1), r.p.total - skew) * ahead->lambda,
                  pick(pinned, held, r.pull), r.p.inverse, ahead->for_lambda, per_lo);
    l->value[j] = ahead->u = u;
    a->lambda[j] = ahead->lambda = lambda;
    a->drop[j] = drop.value;
    a->rise[j] = rise.value;
    ahead->for_u =
        balance_of(r.own.rhs, r.own.own * u, c.up * drop.value, magnitude(c.up) * drop.error);
    ahead->for_lambda =
        balance_of(a->seed[j], r.own.own * lambda, c.lo * rise.value + skew * lambda,
                   magnitude(c.lo) * rise.error + magnitude(skew * lambda));
    if (edgy) {
        ABSORB(pinned | negate(p.inside), ahead->for_u.error, splat(INFINITY));
        ABSORB(pinned | negate(p.inside), ahead->for_lambda.error, splat(INFINITY));
    }
}

ROUTINE void sweep_both_back(adjoint *given, vreal held) {
    adjoint a = *given;
    const line l = *a.l;
    const i64 shortest = lowest_lane(l.last);
    const estimate unknown = {splat(0), splat(INFINITY)};
    way_back ahead = {splat(0), splat(0), unknown, unknown};
    shares fetched;
    share_inputs(&fetched, a.next ? a.pulls + 1 : 0);
    for (i64 j = l.rows - 1; j >= 0; j--) {
        fetch_shares(&fetched, l.rows - 1 - j);
        if (j > 0 && j < shortest)
            sweep_row_back(&a, &l, j, 0, held, &ahead);
        else
            sweep_row_back(&a, &l, j, 1, held, &ahead);
    }
    EACH_SIDE (side)
        given->on_pin[side] = a.on_pin[side];
}

/* The line has been closed. On a ring, the pull on the pinned joint is what holds lambda there. */
ROUTINE void sweep_both(adjoint *a, const joint *ring) {
    vreal held = splat(0);
    for (int turn = 0; turn <= a->l->v.t->b->periodic; turn++) {
        if (turn > 0)
            held =
                only(negate(a->l->floating), (a->on_pin[LEFT] + a->on_pin[RIGHT]) / ring->ground);
        sweep_both_forward(a, held);
        sweep_both_back(a, held);
    }
}

/* A line with no anchor is shifted to a mean of zero, so a seed's sum has no effect. */
ROUTINE void balance_seed(const adjoint *a) {
    const line *l = a->l;
    vreal sum = splat(0), whole = splat(0);
    for (i64 j = 0; j < l->rows; j++) {
        sum += a->seed[j];
        whole += weight_in_mean(l, j);
    }
    for (i64 j = 0; j < l->rows; j++)
        a->seed[j] -= only(l->floating, sum / whole * weight_in_mean(l, j));
}

/* In the doubted lanes, both lines are solved again with pivoting. */
ROUTINE void pivot_both(adjoint *a, verdict doubted) {
    line *l = a->l;
    const vint lanes = doubted.grew | doubted.singular, ring = every_lane(l->v.t->b->periodic);
    solve_with_pivoting(l, doubted);
    solve_equations(l, doubted, 1, a->seed, a->lambda);
    plant(l->value, l->last, lanes & ring, l->value[0]);
    for (int side = LEFT; side <= RIGHT; side++) {
        const vint row = side == LEFT ? splat_int(0) : l->last,
                   pinned = lanes & l->ends[side].pinned & negate(ring);
        ABSORB(pinned, a->on_pin[side], pluck(a->lambda, row));
        plant(a->lambda, row, pinned, splat(0));
    }
}

/* The transpose of a step with a flow has rows that sum to the mass, and so takes the plain sweep.
 */
ROUTINE void solve_flowing_both(adjoint *a) {
    line *l = a->l;
    const end ends[2] = {l->ends[LEFT], l->ends[RIGHT]};
    solve_flowing(l);
    for (i64 j = 0; j < l->rows; j++) {
        GLOBAL cell *c = l->cells + j;
        const vreal up = c->up;
        c->up = c->lo;
        c->lo = up;
        c->at[LEFT].rhs = a->seed[j];
        l->spare[j] = l->value[j];
    }
    EACH_SIDE (side)
        l->ends[side].level = l->ends[side].inflow = splat(0);
    if (l->v.t->b->periodic)
        pin_ring(l->ends, find_joint(l, splat(0)).value);
    sweep_both_forward(a, splat(0));
    sweep_both_back(a, splat(0));
    for (i64 j = 0; j < l->rows; j++) {
        a->lambda[j] = l->value[j];
        a->rise[j] = a->drop[j];
        l->value[j] = l->spare[j];
    }
    const vint before = pick_int(l->last > 0, l->last - 1, l->last);
    a->on_pin[LEFT] = a->seed[0] + only(l->last > 0, l->cells->up * a->lambda[1]);
    a->on_pin[RIGHT] =
        pluck(a->seed, l->last) +
        only(l->last > 0, pluck(&l->cells->lo, before * CELL_SIZE) * pluck(a->lambda, before));
    EACH_SIDE (side)
        l->ends[side] = ends[side];
}

ROUTINE void solve_both(adjoint *a) {
    line *l = a->l;
    if (l->maker == STEPS)
        choose_references(l);
    make_cells(l);
    stage_checked(l, SEED, a->seed);
    for (i64 j = 0; j < l->rows && l->maker == SHAPED; j++)
        a->seed[j] *= l->shape[j];
    if (l->maker == FLOWS) {
        solve_flowing_both(a);
    } else {
        const joint ring = close_line(l);
        if (any_lane(l->floating))
            balance_seed(a);
        sweep_both(a, &ring);
        if (IS_SIGNED(l->maker)) {
            const verdict doubted = judge_pivots(l, &ring);
            flag_line(&l->v, doubted.singular, FAULT_SINGULAR, BLAME_NOTHING, splat(0));
            if (any_lane(doubted.grew))
                pivot_both(a, doubted);
        }
    }
    flag_lost(l, l->value[0] + 0 * a->lambda[0]);
}

#endif
