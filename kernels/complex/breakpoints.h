/* The pieces of a complex line, for transfer.h. Its nodes and its interfaces, in their order, are
 * its breakpoints, and between each two lies a piece of one material. */
#ifndef SEAM_COMPLEX_BREAKPOINTS_H
#define SEAM_COMPLEX_BREAKPOINTS_H

#include "../system/robin.h"

/* With z^2 = sigma t^2 / gamma: cosh z, sinh(z) / z and (cosh z - 1) / z^2, each times `scale`,
 * which keeps them in range. None has a pole. */
typedef struct wave {
    vnumber cosh, sinh, excess, scale;
} wave;

typedef struct breakpoint {
    vint node, layer;    /* the last node so far, and the interfaces so far */
    vint at_node, found; /* it is that node; it is not past the line's end */
    vreal radius;
    robin left;
    /* The piece before it. */
    vnumber gamma, resistance;
    terms at[2]; /* sigma and f times the volume of each of its ends */
    wave across;
} breakpoint;
ASSERT_SIZE(breakpoint, BREAKPOINT_SIZE);

ROUTINE wave wave_of(vnumber squared) {
    enum { TERMS = BY_PRECISION(10, 7) };
    wave w = {ONE, number_series(squared, 1, 2, TERMS),
              real_times(HALF, number_series(squared, 2, 2, TERMS)), ONE};
    w.cosh = mul_add(squared, w.excess, ONE);
    const vint steep = modulus(squared) > 1;
    if (any_lane(steep)) {
        const vnumber z = number_root(squared), e = number_decay(z), per_z = reciprocal(z);
        const vnumber fall = mul(sub(ONE, e), per_z);
        ASSIGN_NUMBER(steep, w.cosh, real_times(HALF, mul_add(e, e, ONE)));
        ASSIGN_NUMBER(steep, w.sinh, real_times(HALF, mul(mul_sub(e, e, ONE), per_z)));
        ASSIGN_NUMBER(steep, w.excess, real_times(HALF, mul(fall, fall)));
        ASSIGN_NUMBER(steep, w.scale, e);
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

/* The piece after a breakpoint. A material that is given per node has, at each of the piece's ends,
 * the share `place` of the cell's second node. */
typedef struct piece_ahead {
    vint to_cut;
    vreal length, place[2];
} piece_ahead;

ROUTINE piece_ahead look_ahead(const vector *v, const grid *g, CUT_SPACE const cut *cuts,
                               GLOBAL const breakpoint *from, vint j) {
    const vreal width = cell_width(v, g, j);
    piece_ahead s = {cuts_cell(v, cuts, from->layer, from->node), width, {splat(0), splat(1)}};
    const vint precedes = cuts_cell(v, cuts, from->layer, j + 1), from_cut = negate(from->at_node);
    if (!any_lane(s.to_cut | from_cut | precedes))
        return s;
    const vreal reach = OF_CUT(v, cuts, reach[LEFT], from->layer),
                layer = OF_CUT(v, cuts, layer, from->layer);
    const vreal halfway = clamped((reach - HALF * layer) / width, splat(0), splat(1));
    s.length = pick(s.to_cut, pick(from_cut, layer, reach),
                    pick(from_cut, OF_CUT(v, cuts, reach[RIGHT], from->layer - 1), width));
    s.place[LEFT] = only(from_cut, pick(s.to_cut, halfway, splat(1)));
    /* A node on an interface may hold the values of either side. */
    const vint ambiguous = precedes & (as_vint(OF_CUT(v, cuts, on_node, from->layer)) != 0);
    ASSIGN_WHERE(s.to_cut | from_cut | ambiguous, s.place[RIGHT], s.place[LEFT]);
    return s;
}

/* In the lanes of `mask`, and 0 in the others. */
ROUTINE vnumber checked_entry(vector *v, int name, vint entry, vint mask) {
    return require_number(v, mask, at_node_where(v, name, entry, mask), ANY_SIGN, name, entry);
}

INLINE void read_material(vector *v, int name, vint layer, vint j, const piece_ahead *s,
                          vnumber *at_ends) {
    if (given_as(v->t, name) != PER_NODE) {
        at_ends[LEFT] = at_ends[RIGHT] = checked_entry(v, name, layer, every_lane(1));
        return;
    }
    const vnumber here = checked_entry(v, name, j, every_lane(1)),
                  next = checked_entry(v, name, j + 1, every_lane(1));
    EACH_SIDE (side)
        at_ends[side] = add(real_times(1 - s->place[side], here), real_times(s->place[side], next));
}

INLINE int has_waves(CONSTANT_SPACE batch *b) {
    return b->scheme == SCHEME_EXACT && !b->power;
}

/* Fills in the breakpoint after `from`, but for its relation. `start` gets gamma at the piece's
 * start. */
ROUTINE void next_breakpoint(vector *v, const grid *g, CUT_SPACE const cut *cuts,
                             GLOBAL breakpoint *from, vnumber *start) {
    CONSTANT_SPACE batch *b = v->t->b;
    GLOBAL breakpoint *to = from + 1;
    const vint going = from->node < v->last, j = pick_int(going, from->node, v->last - 1);
    const piece_ahead s = look_ahead(v, g, cuts, from, j);
    vnumber gamma[2], sigma[2], f[2];
    read_material(v, FACE, from->layer, j, &s, gamma);
    read_material(v, CENTER, from->layer, j, &s, sigma);
    read_material(v, SOURCE, from->layer, j, &s, f);
    to->found = going;
    to->at_node = negate(s.to_cut);
    to->node = pick_int(going & to->at_node, j + 1, from->node);
    to->layer = pick_int(s.to_cut, from->layer + 1, from->layer);
    to->radius =
        pick(s.to_cut, from->radius + g->direction * s.length, node_radius(v, g, to->node));
    to->gamma = gamma[RIGHT];
    *start = gamma[LEFT];
    const vreal length = only(going, s.length);
    piece p = lumped_piece(length, ONE);
    if (b->power)
        p = shell_piece(p, b->power, from->radius, to->radius, length);
    to->resistance = divide(real_times(2, p.resistance), add(gamma[LEFT], gamma[RIGHT]));
    flag(v, negate(is_finite(modulus(to->resistance))), FAULT_BAD_SIGN, FACE,
         given_as(v->t, FACE) == PER_NODE ? j : from->layer, splat(0));
    EACH_SIDE (side)
        to->at[side] = scaled(p.volume[side], terms_of(sigma[side], f[side]));
    if (!has_waves(b))
        return;
    const vnumber squared = real_times(2, mul(to->resistance, to->at[LEFT].row_sum));
    if (all_lanes(equals(squared, real_times(2, mul(from->resistance, from->at[LEFT].row_sum)))))
        to->across = from->across;
    else
        to->across = wave_of(squared);
}

#endif
