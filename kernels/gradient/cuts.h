/* What the gradient keeps of each interface, and the pulls of a cut cell under the exact scheme. */
#ifndef SEAM_GRADIENT_CUTS_H
#define SEAM_GRADIENT_CUTS_H

#include "cells.h"

/* Of interface i, and of layer i before it. There is one more for the last layer. */
typedef struct cut_pull {
    vreal position;
    junction on_junction;
    vreal layer[3];    /* on gamma, sigma and f, of the layer as a whole */
    vreal thin[3][2];  /* the same, of a layer inside the cell, from each of the cell's nodes */
    vreal on_scale;    /* on the logarithm of the layer's scale */
    tie from_left[2];  /* of u and of lambda */
    vint opener;       /* the first interface of its cell */
    vreal rho[2], gap; /* from the left node: the resistance to each side of it, and the jumps */
    vreal resistance, on_resistance, on_gap; /* of the whole cell, kept by its opener */
    terms crossing[2];                       /* likewise: see ladder_cell() */
    piece on_pieces[2]; /* their resistances still lack the whole cell's part */
    terms on_density[2][2];
    vreal on_per_a[2];
} cut_pull;
ASSERT_SIZE(cut_pull, CUT_PULL_SIZE);

INLINE GLOBAL cut_pull *cut_pulls(const adjoint *a) {
    const tile *t = a->l->v.t;
    return (GLOBAL cut_pull *)(t->scratch + t->b->room.loop +
                               ADJOINT_COLUMNS * COLUMN_ROWS(a->l->rows));
}

enum { PULL_STRIDE = sizeof(cut_pull) / sizeof(vreal) };

INLINE void add_at(GLOBAL vreal *column, vint row, vint mask, vreal amount) {
    plant(column, row, mask, pluck(column, row) + amount);
}

INLINE ends_of ends_at(const adjoint *a, vint row) {
    const ends_of at = {{pluck(a->l->value, row), pluck(a->l->value, row + 1)},
                        {pluck(a->lambda, row), pluck(a->lambda, row + 1)},
                        pluck(a->drop, row),
                        pluck(a->rise, row)};
    return at;
}

INLINE vreal scale_beside(const line *l, int i, int side) {
    return l->maker == SHAPED ? l->cutting.details[i].scale[side] : splat(1);
}

INLINE void add_to_node(const adjoint *a, vint row, vint mask, nodal pulls) {
    add_at(a->by_node[BY_FACE], row, mask, pulls.face);
    add_at(a->by_node[BY_OWN], row, mask, pulls.own);
    add_at(a->by_node[BY_SOURCE], row, mask, pulls.source);
}

/* The exact scheme has the solution itself inside a cell too. Ties from the two nodes give it, for
 * u (field 0) and lambda (field 1), each less its value at the left node. */
INLINE terms local_density(GLOBAL const cut_detail *d, int side, int field, const ends_of *at) {
    const terms density = added(d->density[side][LEFT], d->density[side][RIGHT]);
    return field ? terms_of(density.own, -density.own * at->lambda[LEFT])
                 : measured_from(at->u[LEFT], density);
}

INLINE junction local_junction(const line *l, int i, int field) {
    junction at = junction_of(l, i);
    if (field)
        at.jump = at.source = splat(0);
    return at;
}

INLINE tie pinned_tie(vreal value) {
    const tie t = {splat(1), splat(0), value};
    return t;
}

ROUTINE void tie_from_left(const adjoint *a) {
    const line *l = a->l;
    tie t[2] = {pinned_tie(splat(0)), pinned_tie(splat(0))};
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        const ends_of at = ends_at(a, cut_row(l, i));
        for (int field = 0; field < 2; field++) {
            const tie start =
                pick_tie(opens_cell(&l->v, l->cutting.cuts, i), pinned_tie(splat(0)), t[field]);
            cut_pulls(a)[i].from_left[field] = past_piece(
                start, d->pieces[LEFT], 0, local_density(d, LEFT, field, &at), splat(1), splat(0));
            t[field] =
                past_interface(cut_pulls(a)[i].from_left[field], local_junction(l, i, field), 1);
        }
    }
}

/* A piece beside an interface, with u and lambda and their fluxes `near` it, and their values at
 * the piece's `far` end. Returns the pulls on its materials, and in `extra` that on its length. */
ROUTINE nodal pull_beside(const line *l, int i, int side, vreal length, const limit *near,
                          const vreal *far) {
    const vector *v = &l->v;
    const nodal material = {
        material_at(v, FACE, i + side, v->first), material_at(v, OWN, i + side, v->first),
        material_at(v, SOURCE, i + side, v->first) - l->cutting.taken, splat(0)};
    const uniform_piece p = uniform_piece_of(material, length, scale_beside(l, i, side));
    const terms density = shaped_density(terms_at(material), p.scale);
    const ends_of at = {
        {near[0].u, far[0]}, {near[1].u, far[1]}, far[0] - near[0].u, far[1] - near[1].u};
    const vreal inward = (real)(2 * side - 1) * p.volume,
                resistance = l->cutting.details[i].pieces[side].resistance;
    const vreal through[2] = {near[0].flux - inward * measured_from(near[0].u, density).rhs,
                              near[1].flux + inward * density.own * near[1].u};
    const vreal energy =
        pick(p.reach * material.own > 1, conductance_of(resistance) * at.drop * at.rise,
             resistance * through[0] * through[1]);
    nodal pulls = pull_on_uniform(&p, &at, energy);
    pulls.extra = near[0].flux * near[1].flux / (material.face * p.scale) +
                  near[1].u * measured_from(near[0].u, density).rhs;
    return pulls;
}

ROUTINE void pull_on_exact_cuts(const adjoint *a) {
    const line *l = a->l;
    NEAR const cut *cuts = l->cutting.cuts;
    tie right[2] = {pinned_tie(splat(0)), pinned_tie(splat(0))};
    tie_from_left(a);
    for (int i = l->v.t->b->interfaces - 1; i >= 0; i--) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        GLOBAL cut_pull *mine = cut_pulls(a) + i;
        const vint row = cut_row(l, i), used = is_cut(cuts[i].cell);
        const vint opens = opens_cell(&l->v, cuts, i), closes = closes_cell(&l->v, cuts, i);
        const ends_of at = ends_at(a, row);
        const vreal across[2] = {at.drop + pluck(&l->cells->gap, row * CELL_SIZE), at.rise};
        limit sides[2][2];
        vreal far[2][2] = {{at.u[LEFT], at.lambda[LEFT]}, {at.u[RIGHT], at.lambda[RIGHT]}};
        for (int field = 0; field < 2; field++) {
            const junction crossed = local_junction(l, i, field);
            const vreal origin = far[LEFT][field];
            tie t = pick_tie(closes,
                             past_piece(pinned_tie(across[field]), d->pieces[RIGHT], 0,
                                        local_density(d, RIGHT, field, &at), splat(1), splat(0)),
                             right[field]);
            sides[RIGHT][field] = meet(past_interface(mine->from_left[field], crossed, 1), t);
            t = past_interface(t, crossed, -1);
            sides[LEFT][field] = meet(mine->from_left[field], t);
            right[field] = past_piece(t, d->pieces[LEFT], 1, local_density(d, LEFT, field, &at),
                                      splat(1), splat(0));
            if (any_lane(used & negate(opens)))
                ABSORB(negate(opens), far[LEFT][field],
                       origin + meet(past_interface(mine[-1].from_left[field],
                                                    local_junction(l, i - 1, field), 1),
                                     right[field])
                                    .u);
            EACH_SIDE (side)
                sides[side][field].u += origin;
        }
        const nodal before = pull_beside(
            l, i, LEFT, pick(opens, cuts[i].reach[LEFT], cuts[i].layer), sides[LEFT], far[LEFT]);
        const nodal after =
            pull_beside(l, i, RIGHT, cuts[i].reach[RIGHT], sides[RIGHT], far[RIGHT]);
        const vreal on_thin[3] = {before.face, before.own, before.source},
                    adjoint_flux = sides[LEFT][1].flux;
        const junction on_junction = {HALF * (sides[LEFT][0].flux + sides[RIGHT][0].flux) *
                                          adjoint_flux,
                                      adjoint_flux, sides[LEFT][1].u + sides[RIGHT][1].u};
        add_to_node(a, row, used & opens, before);
        add_to_node(a, row + 1, closes, after);
        for (int part = 0; part < 3; part++)
            mine->thin[part][LEFT] = mine->thin[part][RIGHT] =
                only(used & negate(opens), HALF * on_thin[part]);
        mine->position = before.extra - after.extra;
        mine->on_junction = on_junction;
    }
}

#endif
