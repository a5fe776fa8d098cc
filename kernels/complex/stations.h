/* The pieces of a complex line in the interface form. Its nodes and its interfaces, in their order,
 * are its stations, and between each two lies a piece of one material. */
#ifndef SEAM_COMPLEX_STATIONS_H
#define SEAM_COMPLEX_STATIONS_H

#include "../interfaces/locate.h"
#include "../rows/shells.h"
#include "numbers.h"

/* As in direct/sides.h: ground u + resistance q = rhs, with q the flux into one side. */
typedef struct complex_robin {
    vcomplex ground, resistance, rhs;
} complex_robin;

/* With z^2 = sigma t^2 / gamma: cosh z, sinh(z) / z and (cosh z - 1) / z^2, each times `scale`,
 * which keeps them in range. */
typedef struct c_wave {
    vcomplex cosh, sinh, excess, scale;
} c_wave;

typedef struct breakpoint {
    vint node, layer;       /* the last node so far, and the interfaces so far */
    vint at_node, real_one; /* it is that node; it is not past the line's end */
    vreal radius;
    complex_robin left;
    /* The piece before it. */
    vcomplex gamma, resistance;
    vcomplex row_sum[2], rhs[2]; /* sigma and f times the volume of each of its ends */
    c_wave wave;
} breakpoint;
ASSERT_SIZE(breakpoint, BREAKPOINT_SIZE);

ROUTINE c_wave wave_of(vcomplex squared) {
    c_wave w = {c_real(1), c_real(1), c_real(1), c_real(1)};
    for (int k = BY_PRECISION(9, 6); k > 0; k--) {
        w.sinh = c_add(c_real(1),
                       c_scale(splat(1 / (real)(2 * k * (2 * k + 1))), c_mul(squared, w.sinh)));
        w.excess = c_add(c_real(1), c_scale(splat(1 / (real)((2 * k + 1) * (2 * k + 2))),
                                            c_mul(squared, w.excess)));
    }
    w.excess = c_scale(splat(HALF), w.excess);
    w.cosh = c_add_product(c_real(1), squared, w.excess);
    const vint steep = c_size(squared) > 1;
    if (any_lane(steep)) {
        const vcomplex z = c_root(squared), e = c_decay(z), twice = c_mul(e, e),
                       per_z = c_inverse(z);
        const vcomplex fall = c_mul(c_sub(c_real(1), e), per_z);
        w.cosh = c_pick(steep, c_scale(splat(HALF), c_add(c_real(1), twice)), w.cosh);
        w.sinh = c_pick(steep, c_scale(splat(HALF), c_mul(c_sub(c_real(1), twice), per_z)), w.sinh);
        w.excess = c_pick(steep, c_scale(splat(HALF), c_mul(fall, fall)), w.excess);
        w.scale = c_pick(steep, e, w.scale);
    }
    return w;
}

/* One lane's field of the cut with each lane's own number, or of the nearest that there is. */
#define OF_CUT(v, cuts, field, i)                                               \
    gather((GLOBAL const vreal *)&(cuts)->field,                                \
           clamped_int(i, splat_int(0), splat_int((v)->t->b->interfaces - 1)) * \
               (sint)(sizeof(cut) / sizeof(vreal)))

INLINE vint cuts_cell(const vector *v, CUT_SPACE const cut *cuts, vint i, vint j) {
    return v->t->b->interfaces == 0
               ? splat_int(0)
               : (i < v->t->b->interfaces) & (as_vint(OF_CUT(v, cuts, cell, i)) == j);
}

/* The piece after a station. A material that is given per node has, at each of the piece's ends,
 * the share `place` of the cell's second node. */
typedef struct stride_ahead {
    vint to_cut;
    vreal length, place[2];
} stride_ahead;

ROUTINE stride_ahead look_ahead(const vector *v, const grid *g, CUT_SPACE const cut *cuts,
                                GLOBAL const breakpoint *from, vint j) {
    const vreal width = cell_width(v, g, j);
    stride_ahead s = {cuts_cell(v, cuts, from->layer, from->node), width, {splat(0), splat(1)}};
    const vint leads = cuts_cell(v, cuts, from->layer, j + 1), from_cut = negate(from->at_node);
    if (!any_lane(s.to_cut | from_cut | leads))
        return s;
    const vreal reach = OF_CUT(v, cuts, reach[LEFT], from->layer),
                layer = OF_CUT(v, cuts, layer, from->layer);
    const vreal halfway = clamped((reach - HALF * layer) / width, splat(0), splat(1));
    s.length = pick(s.to_cut, pick(from_cut, layer, reach),
                    pick(from_cut, OF_CUT(v, cuts, reach[RIGHT], from->layer - 1), width));
    s.place[LEFT] = only(from_cut, pick(s.to_cut, halfway, splat(1)));
    /* A node on an interface may hold the values of either side. */
    const vint ambiguous = leads & (as_vint(OF_CUT(v, cuts, on_node, from->layer)) != 0);
    ASSIGN_WHERE(s.to_cut | from_cut | ambiguous, s.place[RIGHT], s.place[LEFT]);
    return s;
}

INLINE void read_material(vector *v, int name, vint layer, vint j, const stride_ahead *s,
                          vcomplex *at_ends) {
    if (given_as(v->t, name) != PER_NODE) {
        at_ends[LEFT] = at_ends[RIGHT] = c_checked(v, name, layer, every_lane(1));
        return;
    }
    const vcomplex here = c_checked(v, name, j, every_lane(1)),
                   next = c_checked(v, name, j + 1, every_lane(1));
    EACH_SIDE (side)
        at_ends[side] = c_add(c_scale(1 - s->place[side], here), c_scale(s->place[side], next));
}

/* Fills in the station after `from`, but for its tie. `start` gets gamma at the piece's start. */
ROUTINE void next_breakpoint(vector *v, const grid *g, CUT_SPACE const cut *cuts,
                             GLOBAL breakpoint *from, vcomplex *start) {
    CONSTANT_SPACE batch *b = v->t->b;
    GLOBAL breakpoint *to = from + 1;
    const vint going = from->node < v->last, j = pick_int(going, from->node, v->last - 1);
    const stride_ahead s = look_ahead(v, g, cuts, from, j);
    vcomplex gamma[2], sigma[2], f[2];
    read_material(v, FACE, from->layer, j, &s, gamma);
    read_material(v, CENTER, from->layer, j, &s, sigma);
    read_material(v, SOURCE, from->layer, j, &s, f);
    to->real_one = going;
    to->at_node = negate(s.to_cut);
    to->node = pick_int(going & to->at_node, j + 1, from->node);
    to->layer = pick_int(s.to_cut, from->layer + 1, from->layer);
    to->radius =
        pick(s.to_cut, from->radius + g->direction * s.length, node_radius(v, g, to->node));
    to->gamma = gamma[RIGHT];
    *start = gamma[LEFT];
    const vreal length = only(going, s.length);
    piece p = lumped_piece(length, splat(1));
    if (b->power)
        p = shell_piece(p, b->power, from->radius, to->radius, length);
    to->resistance = c_scale(2 * p.resistance, c_inverse(c_add(gamma[LEFT], gamma[RIGHT])));
    flag(v, negate(is_finite(c_size(to->resistance))), FAULT_BAD_SIGN, FACE,
         given_as(v->t, FACE) == PER_NODE ? j : from->layer, splat(0));
    EACH_SIDE (side) {
        to->row_sum[side] = c_scale(p.volume[side], sigma[side]);
        to->rhs[side] = c_scale(p.volume[side], f[side]);
    }
    if (b->scheme != SCHEME_EXACT || b->power)
        return;
    const vcomplex squared = c_scale(splat(2), c_mul(to->resistance, to->row_sum[LEFT]));
    const vcomplex before = c_scale(splat(2), c_mul(from->resistance, from->row_sum[LEFT]));
    if (all_lanes((squared.re == before.re) & (squared.im == before.im)))
        to->wave = from->wave;
    else
        to->wave = wave_of(squared);
}

#endif
