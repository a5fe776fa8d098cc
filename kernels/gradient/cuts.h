/* What the gradient keeps of each interface, and the adjoints of a cut cell under the exact
 * scheme. */
#ifndef SEAM_GRADIENT_CUTS_H
#define SEAM_GRADIENT_CUTS_H

#include "cells.h"

/* Of interface i, and of layer i before it. There is one more for the last layer. */
typedef struct cut_adjoint {
    vreal position;
    interface_terms on_interface;
    vreal layer[3];     /* on gamma, sigma and f, of the layer as a whole */
    vreal thin[3][2];   /* the same, of a layer inside the cell, from each of the cell's nodes */
    vreal on_scale;     /* on the logarithm of the layer's scale */
    robin from_left[2]; /* of u and of lambda */
    vint opener;        /* the first interface of its cell */
    vreal rho[2], jump; /* from the left node: the resistance to each side of it, and the jumps */
    vreal resistance, on_resistance, on_jump; /* of the whole cell, kept by its opener */
    terms crossing[2];                        /* likewise: see series_cell() */
    piece on_pieces[2]; /* their resistances still lack the whole cell's part */
    terms on_density[2][2];
    vreal on_flux_scale[2];
} cut_adjoint;
ASSERT_SIZE(cut_adjoint, CUT_ADJOINT_SIZE);

INLINE GLOBAL cut_adjoint *cut_adjoints(const adjoint_line *a) {
    const tile *t = a->l->v.t;
    return (GLOBAL cut_adjoint *)(t->scratch + t->b->workspace.loop +
                                  ADJOINT_COLUMNS * COLUMN_ROWS(a->l->rows));
}

enum { ADJOINT_STRIDE = sizeof(cut_adjoint) / sizeof(vreal) };

INLINE void add_at(GLOBAL vreal *column, vint row, vint mask, vreal amount) {
    scatter(column, row, mask, gather(column, row) + amount);
}

INLINE end_values values_around_cut(const adjoint_line *a, vint row) {
    const end_values at = {{gather(a->l->value, row), gather(a->l->value, row + 1)},
                           {gather(a->lambda, row), gather(a->lambda, row + 1)},
                           gather(a->l->drop, row),
                           gather(a->rise, row)};
    return at;
}

INLINE vreal scale_beside(const line *l, int i, int side) {
    return l->maker == SHAPED ? l->cutting.details[i].scale[side] : splat(1);
}

INLINE void add_to_node(const adjoint_line *a, vint row, vint mask, nodal adjoints) {
    add_at(a->by_node[BY_FACE], row, mask, adjoints.face);
    add_at(a->by_node[BY_CENTER], row, mask, adjoints.center);
    add_at(a->by_node[BY_SOURCE], row, mask, adjoints.source);
}

/* The exact scheme has the solution itself inside a cell too. Robin relations from the two nodes
 * give it, for u (field 0) and lambda (field 1), each less its value at the left node. */
INLINE terms local_density(GLOBAL const cut_detail *d, int side, int field, const end_values *at) {
    const terms density = added(d->density[side][LEFT], d->density[side][RIGHT]);
    return field ? terms_of(density.row_sum, -density.row_sum * at->lambda[LEFT])
                 : measured_from(at->u[LEFT], density);
}

INLINE interface_terms local_interface_terms(const line *l, int i, int field) {
    interface_terms at = interface_terms_of(l, i);
    if (field)
        at.jump = at.source = splat(0);
    return at;
}

ROUTINE void carry_from_left(const adjoint_line *a) {
    const line *l = a->l;
    robin t[2] = {dirichlet_relation(splat(0)), dirichlet_relation(splat(0))};
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        const end_values at = values_around_cut(a, cut_row(l, i));
        for (int field = 0; field < 2; field++) {
            const robin start = pick_robin(opens_cell(&l->v, l->cutting.cuts, i),
                                           dirichlet_relation(splat(0)), t[field]);
            cut_adjoints(a)[i].from_left[field] =
                past_piece(start, d->pieces[LEFT], 0, local_density(d, LEFT, field, &at), splat(0));
            t[field] = past_interface(cut_adjoints(a)[i].from_left[field],
                                      local_interface_terms(l, i, field), 1);
        }
    }
}

/* A piece beside an interface, with u and lambda and their fluxes `near` it, and their values at
 * the piece's `far` end. Returns the adjoints of its materials, and in `extra` that on its
 * length. */
ROUTINE nodal adjoint_beside(const line *l, int i, int side, vreal length, const point_values *near,
                             const vreal *far) {
    const vector *v = &l->v;
    const nodal material = {
        material_at(v, FACE, i + side, v->first), material_at(v, CENTER, i + side, v->first),
        material_at(v, SOURCE, i + side, v->first) - l->cutting.taken, splat(0)};
    const uniform_piece p = uniform_piece_of(material, length, scale_beside(l, i, side));
    const terms density = shaped_density(terms_at(material), p.scale);
    const end_values at = {
        {near[0].u, far[0]}, {near[1].u, far[1]}, far[0] - near[0].u, far[1] - near[1].u};
    const vreal inward = (real)(2 * side - 1) * p.volume,
                resistance = l->cutting.details[i].pieces[side].resistance;
    const vreal through[2] = {near[0].flux - inward * measured_from(near[0].u, density).rhs,
                              near[1].flux + inward * density.row_sum * near[1].u};
    const vreal energy =
        pick(p.reach * material.center > 1, conductance_of(resistance) * at.drop * at.rise,
             resistance * through[0] * through[1]);
    nodal adjoints = adjoint_of_uniform(&p, &at, energy);
    adjoints.extra = near[0].flux * near[1].flux / (material.face * p.scale) +
                     near[1].u * measured_from(near[0].u, density).rhs;
    return adjoints;
}

ROUTINE void adjoint_of_exact_cuts(const adjoint_line *a) {
    const line *l = a->l;
    CUT_SPACE const cut *cuts = l->cutting.cuts;
    robin right[2] = {dirichlet_relation(splat(0)), dirichlet_relation(splat(0))};
    carry_from_left(a);
    for (int i = l->v.t->b->interfaces - 1; i >= 0; i--) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
        const vint row = cut_row(l, i), used = is_cut(cuts[i].cell);
        const vint opens = opens_cell(&l->v, cuts, i), closes = closes_cell(&l->v, cuts, i);
        const end_values at = values_around_cut(a, row);
        const vreal across[2] = {at.drop + jump_at(l, row), at.rise};
        point_values sides[2][2];
        vreal far[2][2] = {{at.u[LEFT], at.lambda[LEFT]}, {at.u[RIGHT], at.lambda[RIGHT]}};
        for (int field = 0; field < 2; field++) {
            const interface_terms crossed = local_interface_terms(l, i, field);
            const vreal origin = far[LEFT][field];
            robin t = pick_robin(closes,
                                 past_piece(dirichlet_relation(across[field]), d->pieces[RIGHT], 0,
                                            local_density(d, RIGHT, field, &at), splat(0)),
                                 right[field]);
            sides[RIGHT][field] = meet(past_interface(mine->from_left[field], crossed, 1), t);
            t = past_interface(t, crossed, -1);
            sides[LEFT][field] = meet(mine->from_left[field], t);
            right[field] =
                past_piece(t, d->pieces[LEFT], 1, local_density(d, LEFT, field, &at), splat(0));
            if (any_lane(used & negate(opens)))
                ASSIGN_WHERE(negate(opens), far[LEFT][field],
                             origin +
                                 meet(past_interface(mine[-1].from_left[field],
                                                     local_interface_terms(l, i - 1, field), 1),
                                      right[field])
                                     .u);
            EACH_SIDE (side)
                sides[side][field].u += origin;
        }
        const nodal before = adjoint_beside(
            l, i, LEFT, pick(opens, cuts[i].reach[LEFT], cuts[i].layer), sides[LEFT], far[LEFT]);
        const nodal after =
            adjoint_beside(l, i, RIGHT, cuts[i].reach[RIGHT], sides[RIGHT], far[RIGHT]);
        const vreal on_thin[3] = {before.face, before.center, before.source},
                    adjoint_flux = sides[LEFT][1].flux;
        const interface_terms on_interface = {HALF * (sides[LEFT][0].flux + sides[RIGHT][0].flux) *
                                                  adjoint_flux,
                                              adjoint_flux, sides[LEFT][1].u + sides[RIGHT][1].u};
        add_to_node(a, row, used & opens, before);
        add_to_node(a, row + 1, closes, after);
        for (int part = 0; part < 3; part++)
            mine->thin[part][LEFT] = mine->thin[part][RIGHT] =
                only(used & negate(opens), HALF * on_thin[part]);
        mine->position = before.extra - after.extra;
        mine->on_interface = on_interface;
    }
}

#endif
