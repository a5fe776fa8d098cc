/* One stage of a linear run: the sweep, replayed from its pivots for a tile of a few vectors. The
 * unknown is the change in u, so that rounding cannot make a field drift. */
#ifndef SEAM_TIME_REPLAY_H
#define SEAM_TIME_REPLAY_H

#include "../direct/light.h"
#include "ledger.h"

#ifdef STEPS_ON_CHIP
#define HOT __local
#else
#define HOT GLOBAL
#endif

enum { ABREAST = BLOCK_TILE(LANES) };

/* Row j of vector v is at j * ABREAST + v. The last row of a line has the inverse 1, so that the
 * sweep leaves its load, and the rows after it are zero. */
typedef struct kept_rows {
    HOT vreal *u, *value, *total, *inverse, *weight, *share;
    HOT vreal *row_sum, *rhs;        /* sigma and f */
    GLOBAL vreal *mass, *scale;      /* as in struct line */
    GLOBAL vreal *heavy, *moved, *f; /* see refer_light_nodes() */
    i64 rows;
} kept_rows;

/* One vector of a run. */
typedef struct runner {
    vector v;
    boundary at;
    budget totals;
    vint last; /* the place of that row */
    vint absorbs;
    vreal first_share, last_inverse, last_total;
    vreal velocity, supply;
    vreal pinned_before; /* u at the last node, at the start */
} runner;

INLINE vreal at_last(const runner *r, HOT const vreal *column) {
    return r->v.whole ? column[INT_LANE(r->last, 0)] : gather(column, r->last);
}

INLINE void set_last(const runner *r, HOT vreal *column, vreal value) {
    if (r->v.whole)
        column[INT_LANE(r->last, 0)] = value;
    else
        scatter(column, r->last, every_lane(1), value);
}

/* A light node starts from the value that direct/light.h gives it, and what it held beyond that
 * becomes a source. */
ROUTINE void refer_light_nodes(const kept_rows *k, const runner *r, int v, vreal rate) {
    bounds range = no_bounds();
    widen(&range, r->absorbs, splat(0));
    EACH_SIDE (side)
        widen(&range, r->at.ends[side].pinned | (r->at.ends[side].h > 0), r->at.ends[side].level);
    for (i64 at = v; at < k->rows * ABREAST; at += ABREAST)
        widen(&range, k->mass[at] > 0, k->u[at]);
    const vreal common = nearest_to_zero(range);
    for (i64 at = v; at < k->rows * ABREAST; at += ABREAST) {
        const vreal reference = pick(k->heavy[at] != 0, k->u[at], common);
        k->moved[at] = only(k->mass[at] > 0, k->u[at] - reference);
        k->rhs[at] = k->f[at] + rate * k->mass[at] * k->moved[at];
        k->u[at] = reference;
    }
}

/* `full` says that there is a sigma, a source or a velocity. */
INLINE vreal replay_row(int full, const kept_rows *k, i64 at, vreal share, vreal load,
                        vreal *carried) {
    const pivot p = {k->total[at], k->inverse[at], k->weight[at], share};
    cell c = even_cell(splat(0), no_terms(), no_terms());
    terms behind;
    c.jump = k->u[at] - k->u[at + ABREAST];
    const vreal value = pass_on(
        HAS_JUMP, &c, p, full ? load + (k->rhs[at] - k->row_sum[at] * k->u[at]) : load, &behind);
    *carried = behind.rhs;
    return value;
}

INLINE vreal start_sweep(const kept_rows *k, const runner *r, int v) {
    const end left = r->at.ends[LEFT];
    const vreal load = (k->rhs[v] - k->row_sum[v] * k->u[v]) + end_terms(left, k->u[v]).rhs;
    vreal carried;
    k->value[v] = replay_row(0, k, v, r->first_share, only(negate(left.pinned), load), &carried);
    return carried;
}

/* Turns the last row's load into its change, and enters what has come in there. */
INLINE void turn_sweep(const kept_rows *k, runner *r, int v, stage now) {
    const end right = r->at.ends[RIGHT];
    const vreal load = at_last(r, k->value + v), u = at_last(r, k->u + v);
    const vreal change =
        only(negate(right.pinned), (load + end_terms(right, u).rhs) * r->last_inverse);
    const vreal diffused =
        r->v.t->b->ends[RIGHT] == END_NEUMANN ? right.inflow : r->last_total * change - load;
    set_last(r, k->value + v, change);
    enter(r->totals.inflow + RIGHT, now.weight * (diffused - r->velocity * (u + change)));
}

INLINE void replay_stage(int full, int reaching, const kept_rows *given, runner *runners,
                         stage now) {
    const kept_rows k = *given;
    vreal carried[ABREAST], absorbed[ABREAST], first[ABREAST];
    UNROLL
    for (int v = 0; v < ABREAST; v++)
        carried[v] = start_sweep(&k, runners + v, v);
    for (i64 row = ABREAST; row < k.rows * ABREAST; row += ABREAST) {
        UNROLL
        for (int v = 0; v < ABREAST; v++)
            k.value[row + v] = replay_row(full, &k, row + v, (full ? k.share : k.weight)[row + v],
                                          carried[v], carried + v);
    }
    UNROLL
    for (int v = 0; v < ABREAST; v++) {
        turn_sweep(&k, runners + v, v, now);
        carried[v] = absorbed[v] = splat(0);
        first[v] = k.u[v];
    }
    for (i64 row = (k.rows - 1) * ABREAST; row >= 0; row -= ABREAST) {
        UNROLL
        for (int v = 0; v < ABREAST; v++) {
            const vreal u = k.u[row + v];
            carried[v] = substitute(k.value[row + v], k.weight[row + v], carried[v]);
            k.u[row + v] = u + (reaching ? now.reach * carried[v] : carried[v]);
            if (full)
                absorbed[v] += k.row_sum[row + v] * (u + carried[v]);
        }
    }
    UNROLL
    for (int v = 0; v < ABREAST; v++) {
        runner *r = runners + v;
        enter(r->totals.inflow + LEFT,
              now.weight * (r->at.ends[LEFT].inflow + r->velocity * (first[v] + carried[v])));
        if (full)
            enter(&r->totals.supplied, now.weight * (r->supply - absorbed[v]));
    }
}

ROUTINE void replay(int full, const kept_rows *k, runner *runners, const stage *now) {
    if (full || IN_OPENCL)
        replay_stage(full, 1, k, runners, *now);
    else if (now->reach == 1)
        replay_stage(0, 0, k, runners, *now);
    else
        replay_stage(0, 1, k, runners, *now);
}

#endif
