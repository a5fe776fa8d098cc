/* Solves the complex lines of the interface form that the line system cannot: those with a cell
 * that resonates, whose conductance is infinite, and waves under the exact scheme whose pivots
 * vanish.
 *
 * A Robin relation is carried from each end over all the breakpoints by their transfer matrices,
 * and u and the flux are solved for where the two meet. That needs no pivot, so a part of the line
 * may resonate; only the whole can be singular. */
#ifndef SEAM_COMPLEX_TRANSFER_H
#define SEAM_COMPLEX_TRANSFER_H

#include "../system/results.h"
#include "../system/stability.h"

#if !IS_COMPLEX
#define solve_resonant_lanes(l, flagged, found) ((void)0)
#else
#include "breakpoints.h"

/* Over the piece before a breakpoint, from its end on `side`. */
ROUTINE robin transfer_over_piece(const vector *v, robin r, GLOBAL const breakpoint *at, int side) {
    robin past;
    if (has_waves(v->t->b)) {
        const wave w = at->across;
        const vnumber drop = mul(r.ground, at->resistance),
                      fed = mul_add(r.resistance, w.sinh, mul(drop, w.excess));
        past = robin_of(mul_add(mul(r.resistance, w.sinh), real_times(2, at->at[side].row_sum),
                                mul(r.ground, w.cosh)),
                        mul_add(drop, w.sinh, mul(r.resistance, w.cosh)),
                        mul_add(fed, real_times(2, at->at[side].rhs), mul(r.rhs, w.scale)));
    } else {
        past = past_terms(past_resistance(past_terms(r, at->at[side]), at->resistance),
                          at->at[1 - side]);
    }
    return pick_robin(at->found, past, r);
}

/* Over a breakpoint that is an interface, from `side`. */
ROUTINE robin transfer_over_interface(vector *v, robin r, GLOBAL const breakpoint *at, int side) {
    const vint here = negate(at->at_node), i = at->layer - 1;
    const vreal area = area_at(v->t->b->power, at->radius);
    const terms source =
        terms_of(ZERO, real_times(-HALF * area, checked_entry(v, FLUX_JUMP, i, here)));
    const vnumber jump = checked_entry(v, JUMP, i, here), ratio = checked_entry(v, RATIO, i, here);
    const vnumber contact = at_node_where(v, RESISTANCE, i, here);
    const robin before = past_terms(r, source);
    const vnumber drop = mul(before.ground, only_number(area > 0, real_times(1 / area, contact)));
    const robin past = side == LEFT
                           ? robin_of(before.ground, mul_add(before.resistance, ratio, drop),
                                      mul_add(before.ground, jump, mul(before.rhs, ratio)))
                           : robin_of(mul(before.ground, ratio), add(drop, before.resistance),
                                      mul_sub(before.ground, jump, before.rhs));
    return pick_robin(
        here, past_terms(pick_robin(parts_line(contact), closed_relation(), past), source), r);
}

ROUTINE robin end_relation(vector *v, const grid *g, int side) {
    const end e = read_end(v, side);
    const vreal area =
        area_at(v->t->b->power, node_radius(v, g, side == LEFT ? v->first : v->last));
    return pick_robin(e.pinned & (area != 0), dirichlet_relation(e.level),
                      past_terms(closed_relation(), scaled(number(area), end_terms(e, ZERO))));
}

/* A line fails where the two relations say the same, to rounding. */
ROUTINE point_values meet_checked(vector *v, const grid *g, robin left, robin right, vreal radius) {
    const vnumber one = mul(left.ground, right.resistance),
                  other = mul(right.ground, left.resistance);
    const vreal per_area =
        v->t->b->power ? only(radius > 0, 1 / area_at(v->t->b->power, radius)) : splat(1);
    point_values at = meet(left, right);
    ASSIGN_NUMBER(equals(left.resistance, ZERO), at.u, divide(left.rhs, left.ground));
    ASSIGN_NUMBER(equals(right.resistance, ZERO), at.u, divide(right.rhs, right.ground));
    at.flux = real_times(g->direction * per_area, at.flux);
    flag_line(v, negate(modulus(add(one, other)) > 16 * EPSILON * (modulus(one) + modulus(other))),
              FAULT_SINGULAR, BLAME_NOTHING, splat(0));
    flag_line(v, negate(is_finite(modulus(at.u))), FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
    return at;
}

INLINE void write_if_wanted(const vector *v, int name, vint entry, vint mask, vnumber value) {
    if (has_data(v->t, name))
        scatter_entries(v, name, entry, mask, value);
}

INLINE void write_node_values(const vector *v, vint node, vint mask, point_values at,
                              vnumber gamma) {
    write_if_wanted(v, OUT_U, node, mask, at.u);
    write_if_wanted(v, OUT_FLUX, node, mask, at.flux);
    write_if_wanted(v, OUT_DU, node, mask, divide(at.flux, gamma));
}

INLINE void write_side_values(const vector *v, int side, vint i, vint mask, point_values at) {
    write_if_wanted(v, OUT_SIDE_U + side, i, mask, at.u);
    write_if_wanted(v, OUT_SIDE_FLUX + side, i, mask, at.flux);
}

/* Returns how many breakpoints the longest line has. */
ROUTINE i64 transfer_rightward(vector *v, const grid *g, CUT_SPACE const cut *cuts,
                               GLOBAL breakpoint *all) {
    i64 count = 1;
    all->node = v->first;
    all->layer = splat_int(0);
    all->at_node = all->found = every_lane(1);
    all->radius = node_radius(v, g, v->first);
    all->resistance = all->at[LEFT].row_sum = number(splat(NAN));
    robin r = all->left = end_relation(v, g, LEFT);
    for (GLOBAL breakpoint *at = all + 1; any_lane(at[-1].node < v->last); at++, count++) {
        vnumber start;
        next_breakpoint(v, g, cuts, at - 1, &start);
        if (count == 1)
            all->gamma = start;
        r = at->left = transfer_over_piece(v, r, at, LEFT);
        if (!all_lanes(at->at_node))
            r = transfer_over_interface(v, r, at, LEFT);
    }
    return count;
}

ROUTINE void transfer_leftward(vector *v, const grid *g, CUT_SPACE const cut *cuts,
                               GLOBAL const breakpoint *all, i64 count) {
    robin r = end_relation(v, g, RIGHT);
    for (GLOBAL const breakpoint *at = all + count - 1; at >= all; at--) {
        const vint at_cut = negate(at->at_node);
        if (any_lane(at_cut) && v->t->b->derivatives)
            write_side_values(
                v, RIGHT, at->layer - 1, at_cut,
                meet_checked(v, g, transfer_over_interface(v, at->left, at, LEFT), r, at->radius));
        if (any_lane(at_cut))
            r = transfer_over_interface(v, r, at, RIGHT);
        const point_values met = meet_checked(v, g, at->left, r, at->radius);
        write_node_values(v, at->node, at->at_node & at->found, met, at->gamma);
        if (any_lane(at_cut))
            write_side_values(v, LEFT, at->layer - 1, at_cut, met);
        if (at > all)
            r = transfer_over_piece(v, r, at, RIGHT);
        /* A node on an interface reports the left side of the first one that lies on it. */
        if (any_lane(at_cut))
            write_node_values(v, v->last,
                              at_cut & (as_vint(OF_CUT(v, cuts, on_last, at->layer - 1)) != 0), met,
                              at->gamma);
    }
}

/* The lanes whose matrix has an entry that is not finite, though their inputs are. */
ROUTINE vint find_resonant(const line *l) {
    vreal sum = splat(0);
    if (all_lanes(is_finite(modulus(l->factored->last_total))))
        return splat_int(0);
    for (i64 j = 0; j < l->rows; j++)
        sum += 0 * (modulus(ROW(l->up, j)) + modulus(ROW(l->lo, j)) + modulus(ROW(l->row_sum, j)));
    return sum != 0;
}

/* Solves and reports those lanes of a factored vector, and takes them out of it. A ring has no end
 * to start from, and fails. */
ROUTINE void solve_resonant_lanes(line *l, verdict *flagged, failures *found) {
    const tile *t = l->v.t;
    if (l->idle || !HAS_GRID(l->maker))
        return;
    vint lanes = find_resonant(l);
    for (int i = 0; i < t->b->interfaces && has_scales(l); i++)
        lanes |= negate(is_valid(modulus(l->cutting.details[i].scale[RIGHT]), POSITIVE));
    if (t->b->periodic) {
        flag_line(&l->v, lanes, FAULT_SINGULAR, BLAME_RESONANCE, splat(0));
        return;
    }
    if (has_waves(t->b))
        lanes |= (flagged->grew | flagged->singular) & negate(l->floating);
    lanes &= l->v.live & (l->v.failed.status == 0);
    if (!any_lane(lanes))
        return;

    vector v = l->v;
    GLOBAL breakpoint *all = (GLOBAL breakpoint *)(t->scratch + t->b->workspace.loop);
    const vnumber lost = complex_of(splat(NAN), splat(NAN));
    const point_values none = {lost, lost};
    v.live = lanes;
    v.done = negate(lanes);
    transfer_leftward(&v, &l->cutting.g, l->cutting.cuts, all,
                      transfer_rightward(&v, &l->cutting.g, l->cutting.cuts, all));
    for (int i = 0; i < t->b->interfaces; i++)
        EACH_SIDE (side)
            write_side_values(&v, side, splat_int(i), negate(is_cut(l->cutting.cuts[i].cell)),
                              none);
    void_results(&v);
    write_summary(&v, direct_summary(splat(0)), found);
    l->v.done = lanes;
    l->v.live &= negate(lanes);
}
#endif

#endif
