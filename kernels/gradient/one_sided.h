/* From the adjoints of a cut cell's lumped pieces to those on the materials and the positions. */
#ifndef SEAM_GRADIENT_ONE_SIDED_H
#define SEAM_GRADIENT_ONE_SIDED_H

#include "series.h"

/* Back through read_one_side(), whose node is in `row`. */
ROUTINE void give_to_nodes(const adjoint_line *a, const one_sided *f, int side, vint row,
                           vint has_far, vint mask, one_sided_adjoints adjoints, terms on_density) {
    const vreal on_change = only(f->trusted, adjoints.change * (f->width / f->far_width));
    const vreal on_far = only(f->trusted, HALF * adjoints.far_gamma) - on_change;
    const nodal on_node = {adjoints.gamma + adjoints.far_gamma - on_far, on_density.row_sum,
                           on_density.rhs, splat(0)};
    add_to_node(a, row, mask, on_node);
    add_at(a->by_node[BY_FACE], pick_int(has_far, row + (2 * side - 1), row), mask, on_far);
}

INLINE piece_geometry geometry_beside(const line *l, int i, int side) {
    const piece_geometry flat = {{splat(0), splat(0)}, l->cutting.cuts[i].reach[side], splat(1)};
    return l->maker == SHAPED ? one_sided_geometry(&l->v, &l->cutting, i, side) : flat;
}

ROUTINE void adjoint_of_side(adjoint_line *a, int i, int side, vint mask) {
    const line *l = a->l;
    GLOBAL const cut_detail *d = l->cutting.details + i;
    GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
    CUT_SPACE const cut *c = l->cutting.cuts + i;
    const one_sided f = read_one_side(&l->v, &l->cutting.g, side, i + side,
                                      safe_cell(&l->v, c->cell), d->has_far[side], c->reach[side]);
    const piece adjoint = mine->on_pieces[side],
                in_order = {adjoint.resistance, {adjoint.volume[side], adjoint.volume[1 - side]}};
    const lumped_adjoints lumped = adjoint_of_lumped(
        l, d->pieces[side], in_order, geometry_beside(l, i, side), gamma_at(&f, HALF * f.reach));
    const real onward = (real)(1 - 2 * side); /* the reach, as the interface moves */
    one_sided_adjoints adjoints =
        adjoint_of_one_side(&f, lumped.gamma, onward * lumped.place[1 - side]);
    if (any_lane(d->by_stencil)) {
        const one_sided_adjoints by_stencil =
            adjoint_of_stencil(&f, adjoint, mine->on_flux_scale[side]);
        ASSIGN_WHERE(d->by_stencil, adjoints.gamma, by_stencil.gamma);
        ASSIGN_WHERE(d->by_stencil, adjoints.change, by_stencil.change);
        ASSIGN_WHERE(d->by_stencil, adjoints.far_gamma, by_stencil.far_gamma);
        ASSIGN_WHERE(d->by_stencil, adjoints.reach, by_stencil.reach);
    }
    give_to_nodes(a, &f, side, cut_row(l, i) + side, d->has_far[side], mask, adjoints,
                  shaped_density(mine->on_density[side][side], scale_beside(l, i, side)));
    mine->position += only(mask, onward * adjoints.reach);
    a->on_velocity += only(mask, lumped.velocity);
}

/* Back through thin_piece(). */
ROUTINE void adjoint_of_thin(adjoint_line *a, int i, vint mask) {
    const line *l = a->l;
    const vector *v = &l->v;
    GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
    CUT_SPACE const cut *c = l->cutting.cuts + i;
    const vint j = safe_cell(v, c->cell);
    const piece_geometry flat = {{splat(0), splat(0)}, c->layer, splat(1)},
                         at = l->maker == SHAPED ? thin_geometry(&l->cutting, i) : flat;
    const lumped_adjoints lumped =
        adjoint_of_lumped(l, l->cutting.details[i].pieces[LEFT], mine->on_pieces[LEFT], at,
                          material_at(v, FACE, i, j));
    const vreal width = c->reach[LEFT] + c->reach[RIGHT],
                between = (c->reach[LEFT] - HALF * c->layer) / width;
    vreal on_middle = splat(0);
    EACH_SIDE (side) {
        const terms adjoint =
            only_terms(mask, shaped_density(mine->on_density[LEFT][side], at.scale));
        const vreal share = side == LEFT ? 1 - between : between;
        on_middle += (real)(2 * side - 1) / width *
                     inner_product(adjoint, terms_of(material_at(v, CENTER, i, j + side),
                                                     material_at(v, SOURCE, i, j + side)));
        mine->thin[BY_FACE][side] = only(mask, HALF * lumped.gamma);
        mine->thin[BY_CENTER][side] = only(mask, share * adjoint.row_sum);
        mine->thin[BY_SOURCE][side] = only(mask, share * adjoint.rhs);
    }
    EACH_SIDE (side)
        mine[side - 1].position += only(mask, lumped.place[side] + HALF * on_middle);
    a->on_velocity += only(mask, lumped.velocity);
}

/* Back through condense_preceding(): one piece, with one joint at its right end. */
ROUTINE void adjoint_of_preceding(adjoint_line *a, int i) {
    const line *l = a->l;
    const vector *v = &l->v;
    const vint mask = l->cutting.cuts[i].has_preceding,
               j = pick_int(mask, l->cutting.cuts[i].cell - 1, v->first);
    const one_sided f = preceding_side(v, &l->cutting, i, j);
    const piece_geometry at = cell_geometry(v, &l->cutting, j, scale_beside(l, i, LEFT));
    const piece p = shaped_piece(v, &l->cutting, one_sided_piece(&f, SCHEME_CONSERVATIVE), at);
    const terms density = shaped_density(f.density, at.scale),
                crossing[2] = {scaled(p.volume[RIGHT], density), no_terms()};
    const end_values ends = values_around_cut(a, j - v->first);
    const vreal ones[2] = {splat(1), splat(1)};
    const sharing all_right = {splat(1), splat(0), splat(0), splat(0)};
    series_adjoint r;
    r.whole = p.resistance;
    r.on_rho = r.on_jump = splat(0);
    open_series_adjoint(&r, l, &ends, ones, crossing);
    piece adjoint = {r.on_whole, {inner_product(adjoint_of_terms(&ends, LEFT), density), splat(0)}};
    terms on_density = scaled(p.volume[LEFT], adjoint_of_terms(&ends, LEFT));
    adjoint_of_volume(&r, l, all_right, splat(0), p.volume[RIGHT], density, LEFT, mask,
                      adjoint.volume + RIGHT, &on_density);
    const lumped_adjoints lumped =
        adjoint_of_lumped(l, p, adjoint, at, gamma_at(&f, HALF * f.reach));
    give_to_nodes(a, &f, LEFT, j - v->first, preceding_has_far(v, &l->cutting, i, j), mask,
                  adjoint_of_one_side(&f, lumped.gamma, splat(0)),
                  shaped_density(on_density, at.scale));
    a->on_velocity += only(mask, r.on_velocity + lumped.velocity);
}

ROUTINE void adjoint_of_lumped_cuts(adjoint_line *a) {
    const line *l = a->l;
    CUT_SPACE const cut *cuts = l->cutting.cuts;
    measure_series(a);
    if (lumps_at_nodes(l->v.t))
        sum_crossings(a);
    adjoint_of_joints(a);
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
        const vint used = is_cut(cuts[i].cell), opens = opens_cell(&l->v, cuts, i);
        const vreal on_whole = OF_CELL(a, i, on_resistance);
        EACH_SIDE (side)
            mine->on_pieces[side].resistance += on_whole;
        mine->on_interface.contact += on_whole;
        mine->on_interface.jump += OF_CELL(a, i, on_jump);
        adjoint_of_side(a, i, LEFT, used & opens);
        adjoint_of_side(a, i, RIGHT, closes_cell(&l->v, cuts, i));
        if (any_lane(used & negate(opens)))
            adjoint_of_thin(a, i, used & negate(opens));
        if (any_lane(cuts[i].has_preceding))
            adjoint_of_preceding(a, i);
    }
}

#endif
