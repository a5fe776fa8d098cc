/* u and the flux on both sides of each interface, from u at the two nodes of its cell. A Robin
 * relation is carried from each node over the cell's pieces.
 *
 * In a stiff cell the two values of u agree in nearly all their digits, and cannot give the flux.
 * That cell is walked again for u less its left value and less its jumps, which at the right node
 * is the drop of differences.h. */
#ifndef SEAM_SYSTEM_INTERFACE_VALUES_H
#define SEAM_SYSTEM_INTERFACE_VALUES_H

#include "line.h"
#include "robin.h"

INLINE interface_terms interface_terms_of(const line *l, int i) {
    const interface_terms given = given_interface(&l->v, i);
    return l->maker == SHAPED ? shaped_interface(&l->v, &l->cutting, i, given) : given;
}

/* A piece's sigma and f. `nodal_u` is u at each of the cell's nodes, carried over the jumps to the
 * piece. Where the scheme takes sigma u at the nodes, so does this. */
INLINE terms piece_density(const line *l, GLOBAL const terms *density, const vnumber *nodal_u,
                           int relative) {
    if (lumps_at_nodes(l->v.t))
        return terms_of(ZERO, add(measured_from(nodal_u[LEFT], density[LEFT]).rhs,
                                  measured_from(nodal_u[RIGHT], density[RIGHT]).rhs));
    const terms both = added(density[LEFT], density[RIGHT]);
    return relative ? measured_from(nodal_u[LEFT], both) : both;
}

INLINE interface_terms as_crossed(interface_terms at, int relative) {
    at.jump = relative ? ZERO : at.jump;
    return at;
}

/* Leaves in each interface's details the relation from its left, and its `nodal_u`. */
ROUTINE void walk_rightward(const line *l, int relative) {
    robin r = closed_relation();
    vnumber jumps = ZERO;
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL cut_detail *d = l->cutting.details + i;
        const vint row = cut_row(l, i), opens = opens_cell(&l->v, l->cutting.cuts, i);
        const vnumber first = gather_row(l->value, row), all_jumps = jump_at(l, row);
        jumps = only_number(negate(opens), jumps);
        const vnumber nodal_u[2] = {add(first, jumps),
                                    add(gather_row(l->value, row + 1), sub(jumps, all_jumps))};
        r = past_piece(pick_robin(opens, dirichlet_relation(relative ? ZERO : first), r),
                       d->pieces[LEFT], 0, piece_density(l, d->density[LEFT], nodal_u, relative),
                       l->cutting.velocity);
        d->robin[0] = r.ground, d->robin[1] = r.resistance, d->robin[2] = r.rhs;
        EACH_SIDE (side)
            d->nodal_u[side] = nodal_u[side];
        const interface_terms at = interface_terms_of(l, i);
        r = past_interface(r, as_crossed(at, relative), 1);
        jumps = add(jumps, at.jump);
    }
}

/* At a centre, no flux crosses no area. */
INLINE vnumber per_area(const line *l, vnumber flux, vreal radius) {
    const int power = l->v.t->b->power;
    return power ? only_number(radius > 0, real_times(1 / area_at(power, radius), flux)) : flux;
}

INLINE void write_side(const line *l, int name, int i, vint mask, vnumber value) {
    if (has_data(l->v.t, name))
        scatter_entries(&l->v, name, splat_int(i), mask,
                        pick_number(is_cut(l->cutting.cuts[i].cell), plus_zero(value),
                                    complex_of(splat(NAN), splat(NAN))));
}

/* The left side of the first interface that lies on a line's last node, which that node reports. */
typedef struct last_node {
    vint lanes;
    point_values at;
    vnumber gamma;
} last_node;

/* Writes the values on each side; in a relative walk, the fluxes of the stiff cells alone. */
ROUTINE void walk_leftward(const line *l, int relative, last_node *found) {
    CUT_SPACE const cut *cuts = l->cutting.cuts;
    robin right = closed_relation();
    vint stiff = splat_int(0);
    for (int i = l->v.t->b->interfaces - 1; i >= 0; i--) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        const interface_terms given = interface_terms_of(l, i),
                              crossed = as_crossed(given, relative);
        const vint closes = closes_cell(&l->v, cuts, i), row = cut_row(l, i);
        const vnumber before[2] = {d->nodal_u[LEFT], d->nodal_u[RIGHT]},
                      after[2] = {add(before[LEFT], given.jump), add(before[RIGHT], given.jump)};
        const robin left = {d->robin[0], d->robin[1], d->robin[2]};
        const robin at_node =
            dirichlet_relation(relative ? gather_row(l->drop, row) : gather_row(l->value, row + 1));
        right = pick_robin(closes,
                           past_piece(at_node, d->pieces[RIGHT], 0,
                                      piece_density(l, d->density[RIGHT], after, relative),
                                      -l->cutting.velocity),
                           right);
        point_values at[2];
        at[RIGHT] = meet(past_interface(left, crossed, 1), right);
        right = past_interface(right, crossed, -1);
        at[LEFT] = meet(left, right);
        right =
            past_piece(right, d->pieces[LEFT], 1,
                       piece_density(l, d->density[LEFT], before, relative), -l->cutting.velocity);

        const cell whole = cuts[i].condensed;
        const vreal to_ground = modulus(whole.at[LEFT].row_sum) + modulus(whole.at[RIGHT].row_sum);
        stiff = pick_int(closes, to_ground <= modulus(whole.up) + modulus(whole.lo), stiff);
        const vint wanted = relative ? stiff : every_lane(1);
        EACH_SIDE (side) {
            at[side].flux = real_times(l->cutting.g.direction, at[side].flux);
            if (l->maker == SHAPED) {
                at[side].u = mul(at[side].u, d->scale[side]);
                at[side].flux = per_area(l, at[side].flux, d->radius);
            }
            if (!relative)
                write_side(l, OUT_SIDE_U + side, i, wanted, at[side].u);
            write_side(l, OUT_SIDE_FLUX + side, i, wanted, at[side].flux);
        }
        found->lanes |= cuts[i].on_last;
        if (!relative)
            ASSIGN_NUMBER(cuts[i].on_last, found->at.u, plus_zero(at[LEFT].u));
        ASSIGN_NUMBER(cuts[i].on_last & wanted, found->at.flux, at[LEFT].flux);
        ASSIGN_NUMBER(cuts[i].on_last, found->gamma, d->gamma_on_node);
    }
}

INLINE int has_cut_on_last(const line *l) {
    vint found = splat_int(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++)
        found |= l->cutting.cuts[i].on_last;
    return any_lane(found);
}

/* l->value has the unknown, and if fluxes are wanted l->drop has its drops. */
ROUTINE last_node write_interface_values(const line *l) {
    const tile *t = l->v.t;
    last_node found = {splat_int(0), {ZERO, ZERO}, ONE};
    const int on_last = has_cut_on_last(l),
              fluxes = has_data(t, OUT_SIDE_FLUX + LEFT) || has_data(t, OUT_SIDE_FLUX + RIGHT) ||
                       (on_last && t->b->derivatives),
              values = has_data(t, OUT_SIDE_U + LEFT) || has_data(t, OUT_SIDE_U + RIGHT) || on_last;
    for (int relative = 0; relative < (fluxes ? 2 : values); relative++) {
        walk_rightward(l, relative);
        walk_leftward(l, relative, &found);
    }
    return found;
}

#endif
