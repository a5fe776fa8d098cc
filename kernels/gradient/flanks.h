/* From the pulls on a cut cell's lumped pieces to those on the materials and the positions. */
#ifndef SEAM_GRADIENT_FLANKS_H
#define SEAM_GRADIENT_FLANKS_H

#include "ladder.h"

/* Back through read_flank(), whose node is in `row`. */
ROUTINE void give_to_nodes(const adjoint *a, const flank *f, int side, vint row, vint has_far,
                           vint mask, flank_pulls pulls, terms on_density) {
    const vreal on_change = only(f->trusted, pulls.change * (f->width / f->far_width));
    const vreal on_far = only(f->trusted, HALF * pulls.far_gamma) - on_change;
    const nodal on_node = {pulls.gamma + pulls.far_gamma - on_far, on_density.own, on_density.rhs,
                           splat(0)};
    add_to_node(a, row, mask, on_node);
    add_at(a->by_node[BY_FACE], pick_int(has_far, row + (2 * side - 1), row), mask, on_far);
}

INLINE site site_beside(const line *l, int i, int side) {
    const site flat = {{splat(0), splat(0)}, l->cutting.cuts[i].reach[side], splat(1)};
    return l->maker == SHAPED ? flank_site(&l->v, &l->cutting, i, side) : flat;
}

ROUTINE void pull_on_side(adjoint *a, int i, int side, vint mask) {
    const line *l = a->l;
    GLOBAL const cut_detail *d = l->cutting.details + i;
    GLOBAL cut_pull *mine = cut_pulls(a) + i;
    NEAR const cut *c = l->cutting.cuts + i;
    const flank f = read_flank(&l->v, &l->cutting.g, side, i + side, safe_cell(&l->v, c->cell),
                               d->has_far[side], c->reach[side]);
    const piece pull = mine->on_pieces[side],
                in_order = {pull.resistance, {pull.volume[side], pull.volume[1 - side]}};
    const lumped_pulls lumped = pull_on_lumped(
        l, d->pieces[side], in_order, site_beside(l, i, side), gamma_at(&f, HALF * f.reach));
    const real onward = (real)(1 - 2 * side); /* the reach, as the interface moves */
    flank_pulls pulls = pull_on_flank(&f, lumped.gamma, onward * lumped.place[1 - side]);
    if (any_lane(d->by_stencil)) {
        const flank_pulls by_stencil = pull_on_stencil(&f, pull, mine->on_per_a[side]);
        ABSORB(d->by_stencil, pulls.gamma, by_stencil.gamma);
        ABSORB(d->by_stencil, pulls.change, by_stencil.change);
        ABSORB(d->by_stencil, pulls.far_gamma, by_stencil.far_gamma);
        ABSORB(d->by_stencil, pulls.reach, by_stencil.reach);
    }
    give_to_nodes(a, &f, side, cut_row(l, i) + side, d->has_far[side], mask, pulls,
                  shaped_density(mine->on_density[side][side], scale_beside(l, i, side)));
    mine->position += only(mask, onward * pulls.reach);
    a->on_velocity += only(mask, lumped.velocity);
}

/* Back through thin_piece(). */
ROUTINE void pull_on_thin(adjoint *a, int i, vint mask) {
    const line *l = a->l;
    const vector *v = &l->v;
    GLOBAL cut_pull *mine = cut_pulls(a) + i;
    NEAR const cut *c = l->cutting.cuts + i;
    const vint j = safe_cell(v, c->cell);
    const site flat = {{splat(0), splat(0)}, c->layer, splat(1)},
               at = l->maker == SHAPED ? thin_site(&l->cutting, i) : flat;
    const lumped_pulls lumped =
        pull_on_lumped(l, l->cutting.details[i].pieces[LEFT], mine->on_pieces[LEFT], at,
                       material_at(v, FACE, i, j));
    const vreal width = c->reach[LEFT] + c->reach[RIGHT],
                between = (c->reach[LEFT] - HALF * c->layer) / width;
    vreal on_middle = splat(0);
    EACH_SIDE (side) {
        const terms pull = only_terms(mask, shaped_density(mine->on_density[LEFT][side], at.scale));
        const vreal share = side == LEFT ? 1 - between : between;
        on_middle += (real)(2 * side - 1) / width *
                     worth(pull, terms_of(material_at(v, OWN, i, j + side),
                                          material_at(v, SOURCE, i, j + side)));
        mine->thin[BY_FACE][side] = only(mask, HALF * lumped.gamma);
        mine->thin[BY_OWN][side] = only(mask, share * pull.own);
        mine->thin[BY_SOURCE][side] = only(mask, share * pull.rhs);
    }
    EACH_SIDE (side)
        mine[side - 1].position += only(mask, lumped.place[side] + HALF * on_middle);
    a->on_velocity += only(mask, lumped.velocity);
}

/* Back through condense_lead(): one piece, with one joint at its right end. */
ROUTINE void pull_on_lead(adjoint *a, int i) {
    const line *l = a->l;
    const vector *v = &l->v;
    const vint mask = l->cutting.cuts[i].has_lead,
               j = pick_int(mask, l->cutting.cuts[i].cell - 1, v->first);
    const flank f = lead_flank(v, &l->cutting, i, j);
    const site at = cell_site(v, &l->cutting, j, scale_beside(l, i, LEFT));
    const piece p = shaped_piece(v, &l->cutting, flank_piece(&f, SCHEME_CONSERVATIVE), at);
    const terms density = shaped_density(f.density, at.scale),
                crossing[2] = {scaled(p.volume[RIGHT], density), no_terms()};
    const ends_of ends = ends_at(a, j - v->first);
    const vreal ones[2] = {splat(1), splat(1)};
    const sharing all_right = {splat(1), splat(0), splat(0), splat(0)};
    rung r;
    r.whole = p.resistance;
    r.on_rho = r.on_gap = splat(0);
    open_rung(&r, l, &ends, ones, crossing);
    piece pull = {r.on_whole, {worth(pull_on_terms(&ends, LEFT), density), splat(0)}};
    terms on_density = scaled(p.volume[LEFT], pull_on_terms(&ends, LEFT));
    pull_on_volume(&r, l, all_right, splat(0), p.volume[RIGHT], density, LEFT, mask,
                   pull.volume + RIGHT, &on_density);
    const lumped_pulls lumped = pull_on_lumped(l, p, pull, at, gamma_at(&f, HALF * f.reach));
    give_to_nodes(a, &f, LEFT, j - v->first, lead_has_far(v, &l->cutting, i, j), mask,
                  pull_on_flank(&f, lumped.gamma, splat(0)), shaped_density(on_density, at.scale));
    a->on_velocity += only(mask, r.on_velocity + lumped.velocity);
}

ROUTINE void pull_on_lumped_cuts(adjoint *a) {
    const line *l = a->l;
    NEAR const cut *cuts = l->cutting.cuts;
    measure_ladders(a);
    if (is_tied(l->v.t))
        sum_crossings(a);
    pull_on_joints(a);
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL cut_pull *mine = cut_pulls(a) + i;
        const vint used = is_cut(cuts[i].cell), opens = opens_cell(&l->v, cuts, i);
        const vreal on_whole = OF_CELL(a, i, on_resistance);
        EACH_SIDE (side)
            mine->on_pieces[side].resistance += on_whole;
        mine->on_junction.contact += on_whole;
        mine->on_junction.jump += OF_CELL(a, i, on_gap);
        pull_on_side(a, i, LEFT, used & opens);
        pull_on_side(a, i, RIGHT, closes_cell(&l->v, cuts, i));
        if (any_lane(used & negate(opens)))
            pull_on_thin(a, i, used & negate(opens));
        if (any_lane(cuts[i].has_lead))
            pull_on_lead(a, i);
    }
}

#endif
