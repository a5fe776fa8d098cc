/* Condenses each cut cell to one cell between its two nodes, from the few values around it. */
#ifndef SEAM_INTERFACES_CONDENSE_H
#define SEAM_INTERFACES_CONDENSE_H

#include "ladder.h"
#include "medium.h"

INLINE int lumps_at_nodes(const tile *t) {
    return maker_of(t) != SAMPLES && maker_of(t) < LAYERS && given_as(t, SOURCE) == PER_NODE &&
           !t->b->coarse && t->b->task != EVOLVE && !is_zero(t, CENTER);
}

/* The values of layer i that are not given per node, checked in the lanes that have that layer. */
ROUTINE nodal read_layer(vector *v, const cutting *all, int i, vint used) {
    const int names[3] = {cast_as(v->t, FACE), cast_as(v->t, CENTER), cast_as(v->t, SOURCE)};
    vreal values[3];
    UNROLL
    for (int a = 0; a < 3; a++) {
        const int given = given_as(v->t, names[a]);
        values[a] = given == PER_NODE ? splat(1)
                                      : require(v, used, entry_of(v, names[a], splat_int(i)),
                                                material_sign(names[a]), names[a],
                                                given == PER_LAYER ? splat_int(i) : v->first);
    }
    const nodal material = {values[0], values[1], values[2] - all->taken, splat(0)};
    return maker_of(v->t) == LAYERS ? layer_node(material, all->g.spacing.high) : material;
}

/* Crosses interface i: half its source, its contact and its jump, and the other half. */
INLINE void add_interface(vector *v, const cutting *all, series *l, series_rules rules, int i,
                          vint used) {
    const vint entry = splat_int(i);
    const interface_terms given = interface_terms_at(v, all, i, 0),
                          at = rules.shaped ? interface_terms_at(v, all, i, 1) : given;
    require(v, used, -2 * given.source, ANY_SIGN, FLUX_JUMP, entry);
    require(v, used & (given.contact != INFINITY), given.contact, NOT_NEGATIVE, RESISTANCE, entry);
    require(v, used, given.jump, ANY_SIGN, JUMP, entry);
    l->at[RIGHT][INTERPOLATED].rhs += at.source;
    if (any_lane(at.contact > 0)) {
        series crossed = *l;
        add_resistance(&crossed, rules, smaller(splat(LARGEST), at.contact));
        keep_where(at.contact > 0, l, &crossed, rules);
    }
    l->at[RIGHT][INTERPOLATED].rhs += at.source;
    l->jump += at.jump;
}

INLINE series start_series(series_rules rules, piece p, terms density) {
    series l = empty_series();
    l.resistance = p.resistance;
    add_volume(&l, rules, p.volume[1], density, LEFT);
    return l;
}

INLINE vint preceding_has_far(const vector *v, const cutting *all, int i, vint j) {
    return all->cuts[i].has_preceding & (j > v->first) & (cut_cell(v, all->cuts, i - 1) < j - 1);
}

/* The flank of node j, which is the one before interface i's, across its whole cell. */
INLINE one_sided preceding_side(const vector *v, const cutting *all, int i, vint j) {
    one_sided f = read_one_side(v, &all->g, LEFT, i, j, preceding_has_far(v, all, i, j),
                                cell_width(v, &all->g, j));
    f.density.rhs -= all->taken;
    return f;
}

/* A node on an interface may hold the values of either side, so the cell before it is one piece of
 * the node before. That is also the limit of an interface that nears the node. */
ROUTINE void condense_preceding(const vector *v, const cutting *all, int i, int kinds) {
    CUT_SPACE cut *c = all->cuts + i;
    const series_rules rules = {kinds, 0, is_shaped(v->t),
                                is_shaped(v->t) ? all->velocity : splat(0)};
    const vint j = pick_int(c->has_preceding, c->cell - 1, v->first);
    one_sided f = preceding_side(v, all, i, j);
    piece p = one_sided_piece(&f, SCHEME_CONSERVATIVE);
    if (rules.shaped) {
        p = shaped_piece(v, all, p, cell_geometry(v, all, j, all->details[i].scale[LEFT]));
        f.density = shaped_density(f.density, all->details[i].scale[LEFT]);
    }
    const series l = start_series(rules, p, f.density);
    cell preceding = series_cell(&l, rules);
    preceding.at[LEFT] = added(preceding.at[LEFT], scaled(p.volume[0], f.density));
    c->preceding = preceding;
    if (all->details)
        ASSIGN_WHERE(c->has_preceding, all->details[i].gamma_on_node, f.gamma + f.change);
}

/* Gives the lanes of `able` the paper's stencils, unless those would leak. Returns those lanes. */
INLINE vint use_stencils(const vector *v, const one_sided *f, vint able, piece *p,
                         vreal *flux_scale) {
    CONSTANT_SPACE batch *b = v->t->b;
    const stencil s[2] = {stencil_of(f + LEFT), stencil_of(f + RIGHT)};
    /* Without two fixed ends, any leak would move u by the inverse of its anchor. */
    const int fixed = b->ends[LEFT] == END_DIRICHLET && b->ends[RIGHT] == END_DIRICHLET;
    const real allowed = !fixed ? 0 : b->coarse ? 1 : MOST_LEAK;
    able &= (f[LEFT].density.row_sum == 0) & (f[RIGHT].density.row_sum == 0) &
            (magnitude(s[LEFT].flux_scale - s[RIGHT].flux_scale) <= allowed);
    EACH_SIDE (side) {
        ASSIGN_WHERE(able, p[side].resistance, s[side].p.resistance);
        ASSIGN_WHERE(able, p[side].volume[0], s[side].p.volume[0]);
        ASSIGN_WHERE(able, p[side].volume[1], s[side].p.volume[1]);
        ASSIGN_WHERE(able, flux_scale[side], s[side].flux_scale);
    }
    return able;
}

/* In the lanes where interface i is not the first in its cell, goes on from `l` over the layer
 * before it. */
INLINE void add_thin_layer(const vector *v, const cutting *all, int i, vint shared,
                           series_rules rules, series *l) {
    terms density[2];
    piece p = thin_piece(v, all->cuts + i, i, safe_cell(v, all->cuts[i].cell), density);
    density[LEFT].rhs -= all->taken;
    if (rules.shaped) {
        p = shaped_piece(v, all, p, thin_geometry(all, i));
        EACH_SIDE (side)
            density[side] = shaped_density(density[side], all->details[i].scale[LEFT]);
    }
    UNROLL
    for (int end = 0; end < 2; end++) {
        if (end)
            add_resistance(l, rules, p.resistance);
        EACH_SIDE (side)
            add_volume(l, rules, p.volume[end], density[side], side);
    }
    if (!all->details)
        return;
    GLOBAL cut_detail *d = all->details + i;
    ASSIGN_WHERE(shared, d->pieces[LEFT].resistance, p.resistance);
    EACH_SIDE (side) {
        ASSIGN_WHERE(shared, d->pieces[LEFT].volume[side], p.volume[side]);
        d->density[LEFT][side] = pick_terms(shared, density[side], d->density[LEFT][side]);
    }
    ASSIGN_WHERE(shared, d->gamma[LEFT], d[-1].gamma[LEFT]);
    ASSIGN_WHERE(shared, d->rho[LEFT], d[-1].rho[LEFT]);
}

INLINE void keep_details(GLOBAL cut_detail *d, const one_sided *f, const piece *p,
                         const vreal *flux_scale, const vint *has_far, vint by_stencil) {
    EACH_SIDE (side) {
        d->pieces[side] = p[side];
        d->has_far[side] = has_far[side];
        d->density[side][side] = f[side].density;
        d->density[side][1 - side] = no_terms();
        d->gamma[side] = f[side].gamma + HALF * f[side].change;
        d->flux_scale[side] = flux_scale[side];
        d->rho[side] = f[side].reach / d->gamma[side] * flux_scale[side];
    }
    d->gamma_on_node = f[LEFT].gamma + f[LEFT].change;
    d->by_stencil = by_stencil;
    d->width = f[LEFT].width;
}

INLINE void find_halves(const vector *v, const cutting *all, int i) {
    const tile *t = v->t;
    CUT_SPACE cut *c = all->cuts + i;
    const vint used = is_cut(c->cell), j = safe_cell(v, c->cell);
    const vint previous = cut_cell(v, all->cuts, i - 1), next = cut_cell(v, all->cuts, i + 1);
    const vint next_on_node = i + 1 < t->b->interfaces ? c[1].on_node : splat_int(0);
    const vint has_far[2] = {used & (j > v->first) & (previous < j - 1),
                             used & (j + 1 < v->last) &
                                 (pick_int(next_on_node, next - 1, next) > j + 1)};
    const vint ambiguous = c->on_node & every_lane(!t->b->coarse && has_part(t, PER_NODE));
    one_sided f[2];
    piece p[2];
    vreal flux_scale[2] = {splat(1), splat(1)};
    EACH_SIDE (side) {
        f[side] = read_one_side(v, &all->g, side, i + side, j, has_far[side], c->reach[side]);
        f[side].density.rhs -= all->taken;
        p[side] = one_sided_piece(f + side, scheme_of(t));
        if (is_shaped(t)) {
            p[side] = shaped_side(v, all, i, side, p[side]);
            f[side].density = shaped_density(f[side].density, all->details[i].scale[side]);
        }
    }
    vint by_stencil = splat_int(0);
    if (scheme_of(t) == SCHEME_GHOST)
        by_stencil =
            use_stencils(v, f, has_far[LEFT] & has_far[RIGHT] & negate(ambiguous), p, flux_scale);
    if (all->details)
        keep_details(all->details + i, f, p, flux_scale, has_far, by_stencil);
    c->has_preceding = ambiguous & has_far[LEFT];
    EACH_SIDE (side) {
        const half_cell found = {p[side], f[side].density, flux_scale[side]};
        c->halves[side] = found;
    }
}

/* `l` and `at_left` are the ladder and the left node's own volume, as interface i - 1 left them. */
INLINE void condense_cut(vector *v, const cutting *all, int i, series_rules rules, series *l,
                         terms *at_left) {
    CUT_SPACE cut *c = all->cuts + i;
    CUT_SPACE const half_cell *left = c->halves + LEFT, *right = c->halves + RIGHT;
    const vint used = is_cut(c->cell), shared = used & negate(opens_cell(v, all->cuts, i));
    if (UNLIKELY(any_lane(shared)))
        add_thin_layer(v, all, i, shared, rules, l);
    const series fresh = start_series(rules, left->p, left->density);
    keep_where(negate(shared), l, &fresh, rules);
    *at_left = pick_terms(shared, *at_left, scaled(left->p.volume[0], left->density));
    add_interface(v, all, l, rules, i, used);

    series closed = *l;
    add_volume(&closed, rules, right->p.volume[1], right->density, RIGHT);
    add_resistance(&closed, rules, right->p.resistance);
    cell whole = series_cell(&closed, rules);
    whole.up *= left->flux_scale;
    whole.lo *= right->flux_scale;
    whole.at[LEFT] = added(scaled(left->flux_scale, whole.at[LEFT]), *at_left);
    whole.at[RIGHT] = added(scaled(right->flux_scale, whole.at[RIGHT]),
                            scaled(right->p.volume[0], right->density));
    c->condensed = whole;
}

INLINE void condense_with(vector *v, const cutting *all, int kinds, int shaped) {
    const series_rules rules = {kinds, scheme_of(v->t) == SCHEME_EXACT, shaped,
                                shaped ? all->velocity : splat(0)};
    series l = empty_series();
    terms at_left = no_terms();
    for (int i = 0; i < v->t->b->interfaces; i++)
        condense_cut(v, all, i, rules, &l, &at_left);
    for (int i = 0; i < v->t->b->interfaces; i++)
        if (UNLIKELY(any_lane(all->cuts[i].has_preceding)))
            condense_preceding(v, all, i, kinds);
}

ROUTINE void condense_rare(vector *v, const cutting *all) {
    condense_with(v, all, ONLY_MAKER >= 0 || lumps_at_nodes(v->t) ? TERM_KINDS : 1,
                  is_shaped(v->t));
}

/* Whether some material changes from one layer to the next without an array that says so. */
INLINE int has_layers(const tile *t) {
    return has_part(t, PER_LAYER);
}

/* Gives each cut the plain nodes after it, and returns those before the first. */
ROUTINE nodal read_layers(vector *v, const cutting *all) {
    const nodal first = read_layer(v, all, 0, every_lane(1));
    for (int i = 0; i < v->t->b->interfaces && has_layers(v->t); i++) {
        CUT_SPACE cut *c = all->cuts + i;
        const nodal after = read_layer(v, all, i + 1, is_cut(c->cell));
        c->after[0] = after.face;
        c->after[1] = after.row_sum;
        c->after[2] = after.source;
    }
    return first;
}

/* The cuts have been located. */
ROUTINE void condense_cuts(vector *v, const cutting *all) {
    for (int i = 0; i < v->t->b->interfaces; i++)
        find_halves(v, all, i);
    if (lumps_at_nodes(v->t) || is_shaped(v->t))
        condense_rare(v, all);
    else
        condense_with(v, all, 1, 0);
}

#endif
