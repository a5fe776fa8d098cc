/* u and the flux on both sides of each interface.
 *
 * All that lies on one side of a point ties u to the flux q there. That tie is walked from each of
 * a cut cell's nodes over its pieces, and the two are solved where they meet. */
#ifndef SEAM_DIRECT_SIDES_H
#define SEAM_DIRECT_SIDES_H

#include "closure.h"

/* ground u + resistance q = rhs, with q the flux into that side. It is scaled so that ground +
 * resistance = 1, which lets either be zero. */
typedef struct tie {
    vreal ground, resistance, rhs;
} tie;

INLINE tie tie_of(vreal ground, vreal resistance, vreal rhs) {
    const vreal scale = 1 / (ground + resistance);
    const tie t = {ground * scale, resistance * scale, rhs * scale};
    return t;
}

INLINE tie pick_tie(vint mask, tie yes, tie no) {
    const tie t = {pick(mask, yes.ground, no.ground), pick(mask, yes.resistance, no.resistance),
                   pick(mask, yes.rhs, no.rhs)};
    return t;
}

INLINE tie past_terms(tie t, terms more) {
    return tie_of(t.ground + t.resistance * more.own, t.resistance,
                  t.rhs + t.resistance * more.rhs);
}

INLINE tie past_resistance(tie t, vreal resistance) {
    const tie parted = {splat(0), splat(1), splat(0)};
    return pick_tie(resistance < LARGEST,
                    tie_of(t.ground, t.resistance + t.ground * resistance, t.rhs), parted);
}

/* What the two passes of find_fluxes() have left, for the unknown u - level. */
typedef struct handed {
    pass way;
    GLOBAL vreal *own[2], *rhs[2]; /* to each row, from each side */
    vreal shift;                   /* from that unknown to u */
} handed;

/* Whatever lies on `side` of a row. */
INLINE tie tie_at(const line *l, const handed *h, int side, vint row) {
    const end e = h->way.ends[side];
    const vint at_end = row == (side == LEFT ? splat_int(0) : l->last);
    const terms t = added(terms_of(pluck(h->own[side], row), pluck(h->rhs[side], row)),
                          only_terms(at_end, end_terms(e, splat(0))));
    const tie pinned = {splat(1), splat(0), e.level};
    return pick_tie(at_end & e.pinned, pinned, tie_of(t.own, splat(1), t.rhs));
}

/* A piece's f and sigma. Where the scheme ties sigma u to the nodes, so does this: `seen` is then u
 * at each of them, carried over the jumps to the piece. */
INLINE terms piece_density(const line *l, const handed *h, GLOBAL const terms *density,
                           const vreal *seen) {
    if (!is_tied(l->v.t))
        return measured_from(h->way.level, added(density[LEFT], density[RIGHT]));
    return terms_of(splat(0), measured_from(seen[LEFT], density[LEFT]).rhs +
                                  measured_from(seen[RIGHT], density[RIGHT]).rhs);
}

/* `velocity` is along the way. */
INLINE tie past_drift(tie t, vreal resistance, vreal velocity) {
    if (!any_lane(velocity != 0))
        return past_resistance(t, resistance);
    const drift d = drift_of(velocity * resistance);
    const vreal near = pick(velocity > 0, d.against, d.along),
                far = pick(velocity > 0, d.along, d.against);
    return pick_tie(
        velocity != 0,
        tie_of(t.ground * far, t.resistance * near + t.ground * resistance, t.rhs * far),
        past_resistance(t, resistance));
}

/* From the end of the piece with volume[from]. A stencil's node sees per_a times its flux. */
ROUTINE tie past_piece(tie t, piece p, int from, terms density, vreal per_a, vreal velocity) {
    t = past_terms(t, scaled(p.volume[from], density));
    t.resistance *= per_a;
    return past_terms(past_drift(t, p.resistance, velocity), scaled(p.volume[1 - from], density));
}

INLINE junction junction_of(const line *l, int i) {
    return junction_at(&l->v, &l->cutting, i, l->maker == SHAPED);
}

/* `sign` is 1 from left to right. */
ROUTINE tie past_interface(tie t, junction at, real sign) {
    const terms source = terms_of(splat(0), at.source);
    t = past_terms(past_resistance(past_terms(t, source), at.contact), source);
    t.rhs += t.ground * (sign * at.jump);
    return t;
}

typedef struct limit {
    vreal u, flux;
} limit;

INLINE limit meet(tie left, tie right) {
    const vreal whole = left.ground * right.resistance + right.ground * left.resistance;
    const limit at = {(left.rhs * right.resistance + right.rhs * left.resistance) / whole,
                      (left.ground * right.rhs - right.ground * left.rhs) / whole};
    return at;
}

INLINE vint cut_row(const line *l, int i) {
    return safe_cell(&l->v, l->cutting.cuts[i].cell) - l->v.first;
}

/* Leaves each interface's tie to its left in its details, and the jumps before it in its cell. */
ROUTINE void walk_rightward(const line *l, const handed *h) {
    NEAR const cut *cuts = l->cutting.cuts;
    tie t = {splat(0), splat(1), splat(0)};
    vreal gap = splat(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL cut_detail *d = l->cutting.details + i;
        const vint row = cut_row(l, i), opens = opens_cell(&l->v, cuts, i);
        gap = only(negate(opens), gap);
        const vreal whole_gap = pluck(&l->cells->gap, row * CELL_SIZE);
        const vreal seen[2] = {pluck(l->value, row) + gap,
                               pluck(l->value, row + 1) + (gap - whole_gap)};
        t = past_piece(pick_tie(opens, tie_at(l, h, LEFT, row), t), d->pieces[LEFT], 0,
                       piece_density(l, h, d->density[LEFT], seen), d->per_a[LEFT],
                       l->cutting.velocity);
        d->tie[0] = t.ground;
        d->tie[1] = t.resistance;
        d->tie[2] = t.rhs;
        EACH_SIDE (side)
            d->seen[side] = seen[side];
        const junction at = junction_of(l, i);
        t = past_interface(t, at, 1);
        gap += at.jump;
    }
}

/* At a centre, no flux crosses no area. */
INLINE vreal per_area(const line *l, vreal flux, vreal radius) {
    return l->v.t->b->power ? only(radius > 0, flux / area_at(l->v.t->b->power, radius)) : flux;
}

INLINE void write_side(const line *l, int name, int i, vreal value) {
    if (has_data(l->v.t, name))
        scatter(&l->v, name, splat_int(i), every_lane(1),
                pick(is_cut(l->cutting.cuts[i].cell), value, splat(NAN)));
}

/* The left side of the first interface that lies on a line's last node, which that node reports. */
typedef struct last_node {
    vint lanes;
    limit at;
    vreal gamma;
} last_node;

ROUTINE last_node write_sides(const line *l, const handed *h) {
    NEAR const cut *cuts = l->cutting.cuts;
    last_node found = {splat_int(0), {splat(0), splat(0)}, splat(1)};
    tie right = {splat(0), splat(1), splat(0)};
    walk_rightward(l, h);
    for (int i = l->v.t->b->interfaces - 1; i >= 0; i--) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        const junction crossed = junction_of(l, i);
        const vreal jump = crossed.jump;
        const vreal before[2] = {d->seen[LEFT], d->seen[RIGHT]},
                    after[2] = {before[LEFT] + jump, before[RIGHT] + jump};
        const tie left = {d->tie[0], d->tie[1], d->tie[2]};
        right = pick_tie(closes_cell(&l->v, cuts, i),
                         past_piece(tie_at(l, h, RIGHT, cut_row(l, i) + 1), d->pieces[RIGHT], 0,
                                    piece_density(l, h, d->density[RIGHT], after), d->per_a[RIGHT],
                                    -l->cutting.velocity),
                         right);
        limit at[2];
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
        ABSORB(cuts[i].on_last, found.at.u, at[LEFT].u);
        ABSORB(cuts[i].on_last, found.at.flux, at[LEFT].flux);
        ABSORB(cuts[i].on_last, found.gamma, d->gamma_on_node);
    }
    return found;
}

#endif
