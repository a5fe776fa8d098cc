/* The complex interface form. A tie is walked from each end over all the stations, and u and the
 * flux are solved where the two meet, as direct/sides.h does inside a cut cell. A tie has no pivot,
 * so a part of the line may resonate; only the whole can be singular. */
#ifndef SEAM_COMPLEX_TIES_H
#define SEAM_COMPLEX_TIES_H

#include "../rows/ends.h"
#include "stations.h"

INLINE complex_robin c_tie_of(vcomplex ground, vcomplex resistance, vcomplex rhs) {
    const vreal scale = 1 / (c_size(ground) + c_size(resistance));
    const complex_robin t = {c_scale(scale, ground), c_scale(scale, resistance),
                             c_scale(scale, rhs)};
    return t;
}

INLINE complex_robin c_pick_tie(vint mask, complex_robin yes, complex_robin no) {
    const complex_robin t = {c_pick(mask, yes.ground, no.ground),
                             c_pick(mask, yes.resistance, no.resistance),
                             c_pick(mask, yes.rhs, no.rhs)};
    return t;
}

INLINE complex_robin c_past_terms(complex_robin t, vcomplex row_sum, vcomplex rhs) {
    t.ground = c_add_product(t.ground, t.resistance, row_sum);
    t.rhs = c_add_product(t.rhs, t.resistance, rhs);
    return t;
}

/* Over the piece before a station, from its end on `side`. */
ROUTINE complex_robin c_past_piece(const vector *v, complex_robin t, GLOBAL const breakpoint *s,
                                   int side) {
    complex_robin past = t;
    if (v->t->b->scheme == SCHEME_EXACT && !v->t->b->power) {
        const c_wave w = s->wave;
        const vcomplex drop = c_mul(t.ground, s->resistance),
                       fed = c_add_product(c_mul(drop, w.excess), t.resistance, w.sinh);
        past.ground = c_add_product(c_mul(t.ground, w.cosh), c_mul(t.resistance, w.sinh),
                                    c_scale(splat(2), s->row_sum[side]));
        past.resistance = c_add_product(c_mul(t.resistance, w.cosh), drop, w.sinh);
        past.rhs = c_add_product(c_mul(t.rhs, w.scale), fed, c_scale(splat(2), s->rhs[side]));
    } else {
        past = c_past_terms(t, s->row_sum[side], s->rhs[side]);
        past.resistance = c_add_product(past.resistance, past.ground, s->resistance);
        past = c_past_terms(past, s->row_sum[1 - side], s->rhs[1 - side]);
    }
    return c_pick_tie(s->real_one, c_tie_of(past.ground, past.resistance, past.rhs), t);
}

/* Over a station that is an interface, from `side`. */
ROUTINE complex_robin c_past_interface(vector *v, complex_robin t, GLOBAL const breakpoint *s,
                                       int side) {
    const vint here = negate(s->at_node), i = s->layer - 1;
    const vreal area = area_at(v->t->b->power, s->radius);
    const vcomplex source = c_scale(-HALF * area, c_checked(v, FLUX_JUMP, i, here));
    const vcomplex jump = c_checked(v, JUMP, i, here), ratio = c_checked(v, RATIO, i, here);
    const vcomplex contact = c_entry(v, RESISTANCE, i, here);
    const vint parts = (contact.re == INFINITY) & (contact.im == 0);
    const complex_robin parted = {c_real(0), c_real(1), c_real(0)};
    c_require(v, c_only(negate(parts), contact), RESISTANCE, i);
    complex_robin past = c_past_terms(t, c_real(0), source);
    const vcomplex drop = c_mul(past.ground, c_only(area > 0, c_scale(1 / area, contact)));
    if (side == LEFT) {
        past.resistance = c_add_product(drop, past.resistance, ratio);
        past.rhs = c_add_product(c_mul(past.rhs, ratio), past.ground, jump);
    } else {
        past.resistance = c_add(drop, past.resistance);
        past.rhs = c_sub(past.rhs, c_mul(past.ground, jump));
        past.ground = c_mul(past.ground, ratio);
    }
    past = c_past_terms(c_pick_tie(parts, parted, past), c_real(0), source);
    return c_pick_tie(here, c_tie_of(past.ground, past.resistance, past.rhs), t);
}

ROUTINE complex_robin c_end_tie(vector *v, const grid *g, int side) {
    CONSTANT_SPACE batch *b = v->t->b;
    const c_end e = c_read_end(v, side);
    const vint node = side == LEFT ? v->first : v->last;
    const vreal radius = node_radius(v, g, node), area = area_at(b->power, radius);
    const vint centre = check_radius(v, g, side, radius, c_size(e.rhs));
    const complex_robin pinned = {c_real(1), c_real(0), e.rhs};
    return c_pick_tie(every_lane(b->ends[side] == END_DIRICHLET) & negate(centre), pinned,
                      c_tie_of(c_scale(area, e.row_sum), c_real(1), c_scale(area, e.rhs)));
}

typedef struct c_limit {
    vcomplex u, flux;
} c_limit;

/* A line fails where the two ties say the same, to rounding. */
ROUTINE c_limit c_meet(vector *v, const grid *g, complex_robin left, complex_robin right,
                       vreal radius) {
    const vcomplex one = c_mul(left.ground, right.resistance),
                   other = c_mul(right.ground, left.resistance);
    const vcomplex whole = c_add(one, other), per_whole = c_inverse(whole);
    const vreal per_area =
        v->t->b->power ? only(radius > 0, 1 / area_at(v->t->b->power, radius)) : splat(1);
    c_limit at = {
        c_mul(c_add_product(c_mul(left.rhs, right.resistance), right.rhs, left.resistance),
              per_whole),
        c_mul(c_sub(c_mul(left.ground, right.rhs), c_mul(right.ground, left.rhs)), per_whole)};
    at.u = c_pick(c_size(left.resistance) == 0, c_mul(left.rhs, left.ground), at.u);
    at.u = c_pick(c_size(right.resistance) == 0, c_mul(right.rhs, right.ground), at.u);
    at.flux = c_scale(g->direction * per_area, at.flux);
    flag_line(v, negate(c_size(whole) > 16 * EPSILON * (c_size(one) + c_size(other))),
              FAULT_SINGULAR, BLAME_NOTHING, splat(0));
    flag_line(v, negate(is_finite(c_size(at.u))), FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
    return at;
}

INLINE void c_write_node(const vector *v, vint node, vint mask, c_limit at, vcomplex gamma) {
    c_scatter(v, OUT_U, node, mask, at.u);
    c_scatter(v, OUT_FLUX, node, mask, at.flux);
    if (has_data(v->t, OUT_DU))
        c_scatter(v, OUT_DU, node, mask, c_mul(at.flux, c_inverse(gamma)));
}

INLINE void c_write_side(const vector *v, int side, vint i, vint mask, c_limit at) {
    c_scatter(v, OUT_SIDE_U + side, i, mask, at.u);
    c_scatter(v, OUT_SIDE_FLUX + side, i, mask, at.flux);
}

/* Returns how many stations the longest line has. */
ROUTINE i64 c_walk_rightward(vector *v, const grid *g, CUT_SPACE const cut *cuts,
                             GLOBAL breakpoint *all) {
    i64 count = 1;
    all->node = v->first;
    all->layer = splat_int(0);
    all->at_node = all->real_one = every_lane(1);
    all->radius = node_radius(v, g, v->first);
    all->resistance = all->row_sum[LEFT] = c_real(NAN);
    complex_robin t = all->left = c_end_tie(v, g, LEFT);
    for (GLOBAL breakpoint *s = all + 1; any_lane(s[-1].node < v->last); s++, count++) {
        vcomplex start;
        next_breakpoint(v, g, cuts, s - 1, &start);
        if (count == 1)
            all->gamma = start;
        t = s->left = c_past_piece(v, t, s, LEFT);
        if (!all_lanes(s->at_node))
            t = c_past_interface(v, t, s, LEFT);
    }
    return count;
}

ROUTINE void c_walk_leftward(vector *v, const grid *g, CUT_SPACE const cut *cuts,
                             GLOBAL const breakpoint *all, i64 count) {
    complex_robin t = c_end_tie(v, g, RIGHT);
    for (GLOBAL const breakpoint *s = all + count - 1; s >= all; s--) {
        const vint at_cut = negate(s->at_node);
        if (any_lane(at_cut) && v->t->b->derivatives)
            c_write_side(v, RIGHT, s->layer - 1, at_cut,
                         c_meet(v, g, c_past_interface(v, s->left, s, LEFT), t, s->radius));
        if (any_lane(at_cut))
            t = c_past_interface(v, t, s, RIGHT);
        const c_limit at = c_meet(v, g, s->left, t, s->radius);
        c_write_node(v, s->node, s->at_node & s->real_one, at, s->gamma);
        if (any_lane(at_cut)) {
            c_write_side(v, LEFT, s->layer - 1, at_cut, at);
            /* A node on an interface reports the left side. */
            c_write_node(v, v->last,
                         at_cut & (as_vint(OF_CUT(v, cuts, on_last, s->layer - 1)) != 0), at,
                         s->gamma);
        }
        if (s > all)
            t = c_past_piece(v, t, s, RIGHT);
    }
}

ROUTINE void solve_complex_line(vector *v) {
    CONSTANT_SPACE batch *b = v->t->b;
    CUT_SPACE cut *cuts = (CUT_SPACE cut *)(v->t->scratch + b->workspace.line_cuts);
    GLOBAL breakpoint *all = (GLOBAL breakpoint *)(v->t->scratch + b->workspace.loop);
    const vcomplex lost = c_of(splat(NAN), splat(NAN));
    const c_limit none = {lost, lost};
    grid g;
    measure_grid(v, &g);
    if (g.uneven)
        check_grid(v, &g);
    locate_cuts(v, &g, cuts);
    c_walk_leftward(v, &g, cuts, all, c_walk_rightward(v, &g, cuts, all));
    const vint failed = v->failed.status != 0;
    for (int i = 0; i < b->interfaces && b->derivatives; i++)
        EACH_SIDE (side)
            c_write_side(v, side, splat_int(i), failed | negate(is_cut(cuts[i].cell)), none);
    for (i64 j = 0; j < b->nodes && any_lane(failed); j++)
        c_write_node(v, splat_int((sint)j), failed & (v->first <= (sint)j) & (v->last >= (sint)j),
                     none, lost);
}

#endif
