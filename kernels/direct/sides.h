/* u and the flux on both sides of each interface.
 *
 * All that lies on one side of a point ties u to the flux q there. That tie is walked from each of
 * a cut cell's nodes over its pieces, and the two are solved where they meet. */
#ifndef SEAM_DIRECT_SIDES_H
#define SEAM_DIRECT_SIDES_H

#include "closure.h"

/* ground u + resistance q = rhs, with q the flux into that side. It is scaled so that ground +
 * resistance = 1, which lets either be zero. */
typedef struct robin {
    vreal ground, resistance, rhs;
} robin;

INLINE robin robin_of(vreal ground, vreal resistance, vreal rhs) {
    const vreal scale = 1 / (ground + resistance);
    const robin t = {ground * scale, resistance * scale, rhs * scale};
    return t;
}

INLINE robin pick_robin(vint mask, robin yes, robin no) {
    const robin t = {pick(mask, yes.ground, no.ground), pick(mask, yes.resistance, no.resistance),
                     pick(mask, yes.rhs, no.rhs)};
    return t;
}

INLINE robin past_terms(robin t, terms more) {
    return robin_of(t.ground + t.resistance * more.row_sum, t.resistance,
                    t.rhs + t.resistance * more.rhs);
}

INLINE robin past_resistance(robin t, vreal resistance) {
    const robin parted = {splat(0), splat(1), splat(0)};
    return pick_robin(resistance < LARGEST,
                      robin_of(t.ground, t.resistance + t.ground * resistance, t.rhs), parted);
}

/* What the two passes of find_fluxes() have left, for the unknown u - level. */
typedef struct handed {
    pass way;
    GLOBAL vreal *row_sum[2], *rhs[2]; /* to each row, from each side */
    vreal shift;                       /* from that unknown to u */
} handed;

/* Whatever lies on `side` of a row. */
INLINE robin robin_at(const line *l, const handed *h, int side, vint row) {
    const end e = h->way.ends[side];
    const vint at_end = row == (side == LEFT ? splat_int(0) : l->last);
    const terms t = added(terms_of(gather(h->row_sum[side], row), gather(h->rhs[side], row)),
                          only_terms(at_end, end_terms(e, splat(0))));
    const robin pinned = {splat(1), splat(0), e.level};
    return pick_robin(at_end & e.pinned, pinned, robin_of(t.row_sum, splat(1), t.rhs));
}

/* A piece's f and sigma. Where the scheme ties sigma u to the nodes, so does this: `seen` is then u
 * at each of them, carried over the jumps to the piece. */
INLINE terms piece_density(const line *l, const handed *h, GLOBAL const terms *density,
                           const vreal *seen) {
    if (!lumps_at_nodes(l->v.t))
        return measured_from(h->way.level, added(density[LEFT], density[RIGHT]));
    return terms_of(splat(0), measured_from(seen[LEFT], density[LEFT]).rhs +
                                  measured_from(seen[RIGHT], density[RIGHT]).rhs);
}

/* `velocity` is along the way. */
INLINE robin past_drift(robin t, vreal resistance, vreal velocity) {
    if (!any_lane(velocity != 0))
        return past_resistance(t, resistance);
    const drift d = drift_of(velocity * resistance);
    const vreal near = pick(velocity > 0, d.against, d.along),
                far = pick(velocity > 0, d.along, d.against);
    return pick_robin(
        velocity != 0,
        robin_of(t.ground * far, t.resistance * near + t.ground * resistance, t.rhs * far),
        past_resistance(t, resistance));
}

/* From the end of the piece with volume[from]. A stencil's node sees flux_scale times its flux. */
ROUTINE robin past_piece(robin t, piece p, int from, terms density, vreal flux_scale,
                         vreal velocity) {
    t = past_terms(t, scaled(p.volume[from], density));
    t.resistance *= flux_scale;
    return past_terms(past_drift(t, p.resistance, velocity), scaled(p.volume[1 - from], density));
}

INLINE interface_terms interface_terms_of(const line *l, int i) {
    return interface_terms_at(&l->v, &l->cutting, i, l->maker == SHAPED);
}

/* `sign` is 1 from left to right. */
ROUTINE robin past_interface(robin t, interface_terms at, real sign) {
    const terms source = terms_of(splat(0), at.source);
    t = past_terms(past_resistance(past_terms(t, source), at.contact), source);
    t.rhs += t.ground * (sign * at.jump);
    return t;
}

typedef struct point_values {
    vreal u, flux;
} point_values;

INLINE point_values meet(robin left, robin right) {
    const vreal whole = left.ground * right.resistance + right.ground * left.resistance;
    const point_values at = {(left.rhs * right.resistance + right.rhs * left.resistance) / whole,
                             (left.ground * right.rhs - right.ground * left.rhs) / whole};
    return at;
}

INLINE vint cut_row(const line *l, int i) {
    return safe_cell(&l->v, l->cutting.cuts[i].cell) - l->v.first;
}

/* Leaves each interface's tie to its left in its details, and the jumps before it in its cell. */
ROUTINE void walk_rightward(const line *l, const handed *h) {
    CUT_SPACE const cut *cuts = l->cutting.cuts;
    robin t = {splat(0), splat(1), splat(0)};
    vreal jump = splat(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL cut_detail *d = l->cutting.details + i;
        const vint row = cut_row(l, i), opens = opens_cell(&l->v, cuts, i);
        jump = only(negate(opens), jump);
        const vreal whole_jump = gather(&l->cells->jump, row * CELL_SIZE);
        const vreal seen[2] = {gather(l->value, row) + jump,
                               gather(l->value, row + 1) + (jump - whole_jump)};
        t = past_piece(pick_robin(opens, robin_at(l, h, LEFT, row), t), d->pieces[LEFT], 0,
                       piece_density(l, h, d->density[LEFT], seen), d->flux_scale[LEFT],
                       l->cutting.velocity);
        d->robin[0] = t.ground;
        d->robin[1] = t.resistance;
        d->robin[2] = t.rhs;
        EACH_SIDE (side)
            d->seen[side] = seen[side];
        const interface_terms at = interface_terms_of(l, i);
        t = past_interface(t, at, 1);
        jump += at.jump;
    }
}

/* At a centre, no flux crosses no area. */
INLINE vreal per_area(const line *l, vreal flux, vreal radius) {
    return l->v.t->b->power ? only(radius > 0, flux / area_at(l->v.t->b->power, radius)) : flux;
}

INLINE void write_side(const line *l, int name, int i, vreal value) {
    if (has_data(l->v.t, name))
        scatter_entries(&l->v, name, splat_int(i), every_lane(1),
                        pick(is_cut(l->cutting.cuts[i].cell), value, splat(NAN)));
}

/* The left side of the first interface that lies on a line's last node, which that node reports. */
typedef struct last_node {
    vint lanes;
    point_values at;
    vreal gamma;
} last_node;

ROUTINE last_node write_sides(const line *l, const handed *h) {
    CUT_SPACE const cut *cuts = l->cutting.cuts;
    last_node found = {splat_int(0), {splat(0), splat(0)}, splat(1)};
    robin right = {splat(0), splat(1), splat(0)};
    walk_rightward(l, h);
    for (int i = l->v.t->b->interfaces - 1; i >= 0; i--) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        const interface_terms crossed = interface_terms_of(l, i);
        const vreal jump = crossed.jump;
        const vreal before[2] = {d->seen[LEFT], d->seen[RIGHT]},
                    after[2] = {before[LEFT] + jump, before[RIGHT] + jump};
        const robin left = {d->robin[0], d->robin[1], d->robin[2]};
        right = pick_robin(closes_cell(&l->v, cuts, i),
                           past_piece(robin_at(l, h, RIGHT, cut_row(l, i) + 1), d->pieces[RIGHT], 0,
                                      piece_density(l, h, d->density[RIGHT], after),
                                      d->flux_scale[RIGHT], -l->cutting.velocity),
                           right);
        point_values at[2];
        at[RIGHT] = meet(past_interface(left, crossed, 1), right);
        right = past_interface(right, crossed, -1);
        at[LEFT] = meet(left, right);
        right = past_piece(right, d->pieces[LEFT], 1, piece_density(l, h, d->density[LEFT], before),
                           splat(1), -l->cutting.velocity);
        EACH_SIDE (side) {
            at[side].u += h->shift;
            at[side].flux *= l->cutting.g.direction;
            if (l->maker == SHAPED) {
                at[side].u *= d->scale[side];
                at[side].flux = per_area(l, at[side].flux, d->radius);
            }
            write_side(l, OUT_SIDE_U + side, i, at[side].u);
            write_side(l, OUT_SIDE_FLUX + side, i, at[side].flux);
        }
        found.lanes |= cuts[i].on_last;
        ASSIGN_WHERE(cuts[i].on_last, found.at.u, at[LEFT].u);
        ASSIGN_WHERE(cuts[i].on_last, found.at.flux, at[LEFT].flux);
        ASSIGN_WHERE(cuts[i].on_last, found.gamma, d->gamma_on_node);
    }
    return found;
}

#endif
