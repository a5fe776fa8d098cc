/* Condenses each cut cell to one cell between its two nodes.
 *
 * condense_cuts() does so for the materials and the sources together. If it keeps details, it
 * records its weights there, and replay.h goes the same way again for other sources. */
#ifndef SEAM_INTERFACES_CONDENSE_H
#define SEAM_INTERFACES_CONDENSE_H

#include "series.h"
#include "sides.h"

INLINE int lumps_at_nodes(const tile *t) {
    return maker_of(t) != SAMPLES && maker_of(t) < LAYERS && t->b->lumps_at_nodes;
}

/* Whether some material changes from one layer to the next without an array that says so. */
INLINE int has_layers(const tile *t) {
    return has_part(t, PER_LAYER);
}

/* One of layer i's values, checked in the lanes that have that layer. It is 1 if given per node. */
INLINE vnumber layer_value(vector *v, int part, int i, vint used) {
    const int name = array_for(v->t, part), given = given_as(v->t, name);
    if (given == PER_NODE)
        return ONE;
    return require_number(v, used, entry_of(v, name, splat_int(i)), material_sign(name), name,
                          given == PER_LAYER ? splat_int(i) : v->first);
}

ROUTINE nodal read_layer(vector *v, const cut_cells *all, int i, vint used) {
    nodal material;
    material.face = layer_value(v, FACE, i, used);
    material.center = layer_value(v, CENTER, i, used);
    material.source = layer_value(v, SOURCE, i, used);
    material.extra = ZERO;
    return maker_of(v->t) == LAYERS ? layer_node(material, all->g.spacing.high) : material;
}

/* Gives each cut the plain nodes after it, and returns those before the first. */
ROUTINE nodal read_layers(vector *v, const cut_cells *all) {
    const nodal first = read_layer(v, all, 0, every_lane(1));
    for (int i = 0; i < v->t->b->interfaces && has_layers(v->t); i++)
        all->cuts[i].after = read_layer(v, all, i + 1, is_cut(all->cuts[i].cell));
    return first;
}

/* Where the weights of interface i are recorded, if anywhere. */
#define RECORD(all, i, field) ((all)->details ? (all)->details[i].weights.field : 0)

/* Crosses interface i: half its source, its contact and its jump, and the other half. */
INLINE void add_interface(vector *v, const cut_cells *all, series *s, series_rules rules, int i,
                          vint used) {
    const vint entry = splat_int(i);
    const interface_terms given = given_interface(v, i),
                          at = rules.shaped ? shaped_interface(v, all, i, given) : given;
    require_number(v, used, real_times(-2, given.source), ANY_SIGN, FLUX_JUMP, entry);
    require_number(v, used & negate(equals(given.contact, number(splat(INFINITY)))), given.contact,
                   NOT_NEGATIVE, RESISTANCE, entry);
    require_number(v, used, given.jump, ANY_SIGN, JUMP, entry);
    const vint has_contact = size_of(at.contact) > 0;
    s->at[RIGHT][INTERPOLATED].rhs = add(s->at[RIGHT][INTERPOLATED].rhs, at.source);
    if (any_lane(has_contact)) {
        series crossed = *s;
        add_resistance(&crossed, rules, capped(at.contact), RECORD(all, i, contact));
        assign_series(has_contact, s, &crossed, rules);
    }
    s->at[RIGHT][INTERPOLATED].rhs = add(s->at[RIGHT][INTERPOLATED].rhs, at.source);
    s->jump = add(s->jump, at.jump);
}

INLINE series start_series(series_rules rules, piece p, terms density) {
    series s = empty_series();
    s.resistance = p.resistance;
    add_volume(&s, rules, p.volume[1], density, LEFT);
    return s;
}

/* f of the layer between interfaces i - 1 and i, from the node on `side`. */
INLINE vnumber thin_source(const vector *v, const cut_cells *all, int i, int side) {
    const vnumber f =
        thin_density(v, all->cuts + i, i, safe_cell(v, all->cuts[i].cell), SOURCE, side);
    return side == LEFT || source_is_scaled(v->t) ? net_source(v->t, all, f, i, LEFT) : f;
}

/* That layer's piece and its densities. In the `shared` lanes they become the details of the piece
 * before interface i. */
INLINE piece make_thin_layer(const vector *v, const cut_cells *all, int i, vint shared, int shaped,
                             terms *density) {
    const vint j = safe_cell(v, all->cuts[i].cell);
    piece p = thin_piece(v, all->cuts + i, i, j);
    if (shaped)
        p = shaped_piece(v, all, p, thin_geometry(all, i));
    EACH_SIDE (side) {
        density[side] = terms_of(thin_density(v, all->cuts + i, i, j, CENTER, side),
                                 thin_source(v, all, i, side));
        if (shaped)
            density[side] = shaped_density(density[side], all->details[i].scale[LEFT]);
    }
    if (!all->details)
        return p;
    GLOBAL cut_detail *d = all->details + i;
    ASSIGN_NUMBER(shared, d->pieces[LEFT].resistance, p.resistance);
    EACH_SIDE (side) {
        ASSIGN_NUMBER(shared, d->pieces[LEFT].volume[side], p.volume[side]);
        d->density[LEFT][side] = pick_terms(shared, density[side], d->density[LEFT][side]);
    }
    ASSIGN_NUMBER(shared, d->gamma[LEFT], d[-1].gamma[LEFT]);
    return p;
}

INLINE void add_thin_layer(series *s, series_rules rules, piece p, const terms *density,
                           GLOBAL vnumber *record) {
    UNROLL
    for (int end = 0; end < 2; end++) {
        if (end)
            add_resistance(s, rules, p.resistance, record);
        EACH_SIDE (side)
            add_volume(s, rules, p.volume[end], density[side], side);
    }
}

/* What is carried from one interface of a cell to the next. */
typedef struct open_cell {
    series so_far;
    terms at_left; /* the left node's own volume */
} open_cell;

/* Goes on over interface i, and returns the cell as it would be if that were its last. In the
 * `shared` lanes, the layer before the interface has been added. */
INLINE cell close_cell(vector *v, const cut_cells *all, int i, series_rules rules, vint shared,
                       half_cell left, half_cell right, open_cell *open) {
    const series fresh = start_series(rules, left.p, left.density);
    assign_series(negate(shared), &open->so_far, &fresh, rules);
    open->at_left = pick_terms(shared, open->at_left, scaled(left.p.volume[0], left.density));
    add_interface(v, all, &open->so_far, rules, i, is_cut(all->cuts[i].cell));

    series closed = open->so_far;
    add_volume(&closed, rules, right.p.volume[1], right.density, RIGHT);
    add_resistance(&closed, rules, right.p.resistance, RECORD(all, i, closing));
    cell whole = series_cell(&closed, rules, RECORD(all, i, crossing));
    whole.up = mul(whole.up, left.flux_scale);
    whole.lo = mul(whole.lo, right.flux_scale);
    whole.at[LEFT] = added_share(open->at_left, left.flux_scale, whole.at[LEFT]);
    whole.at[RIGHT] =
        added_share(scaled(right.p.volume[0], right.density), right.flux_scale, whole.at[RIGHT]);
    return whole;
}

/* The lanes in which interface i is not the first in its cell. */
INLINE vint shares_cell(const vector *v, const cut_cells *all, int i) {
    return is_cut(all->cuts[i].cell) & negate(opens_cell(v, all->cuts, i));
}

INLINE cell one_piece_cell(series_rules rules, piece p, terms density, GLOBAL vnumber *record) {
    const series s = start_series(rules, p, density);
    cell c = series_cell(&s, rules, record);
    c.at[LEFT] = added_share(c.at[LEFT], p.volume[0], density);
    return c;
}

INLINE vint preceding_cell(const vector *v, const cut_cells *all, int i) {
    return pick_int(all->cuts[i].has_preceding, all->cuts[i].cell - 1, v->first);
}

/* A node on an interface may hold the values of either side, so the cell before it is one piece of
 * the node before. That is also the limit of an interface that nears the node. */
ROUTINE void condense_preceding(const vector *v, const cut_cells *all, int i, series_rules rules) {
    const vint j = preceding_cell(v, all, i);
    one_sided f = preceding_side(v, all, i, j);
    piece p = one_sided_piece(&f, SCHEME_CONSERVATIVE);
    if (rules.shaped) {
        p = shaped_piece(v, all, p, cell_geometry(v, all, j, all->details[i].scale[LEFT]));
        f.density = shaped_density(f.density, all->details[i].scale[LEFT]);
    }
    all->cuts[i].preceding =
        one_piece_cell(rules, p, f.density, RECORD(all, i, preceding_crossing));
    if (!all->details)
        return;
    GLOBAL cut_detail *d = all->details + i;
    ASSIGN_NUMBER(all->cuts[i].has_preceding, d->gamma_on_node, add(f.gamma, f.change));
    d->weights.preceding_sigma = f.density.row_sum;
    EACH_SIDE (side)
        d->weights.preceding_volume[side] = p.volume[side];
}

INLINE series_rules rules_of(const vector *v, const cut_cells *all, int kinds, int shaped) {
    const series_rules rules = {kinds, scheme_of(v->t) == SCHEME_EXACT, shaped, 0,
                                shaped ? all->velocity : splat(0)};
    return rules;
}

INLINE void condense_with(vector *v, const cut_cells *all, series_rules rules) {
    open_cell open = {empty_series(), no_terms()};
    for (int i = 0; i < v->t->b->interfaces; i++) {
        CUT_SPACE cut *c = all->cuts + i;
        const vint shared = shares_cell(v, all, i);
        prefetch_during(v->t->ahead, 50);
        if (UNLIKELY(any_lane(shared))) {
            terms density[2];
            const piece p = make_thin_layer(v, all, i, shared, rules.shaped, density);
            add_thin_layer(&open.so_far, rules, p, density, RECORD(all, i, thin));
        }
        c->condensed =
            close_cell(v, all, i, rules, shared, c->halves[LEFT], c->halves[RIGHT], &open);
    }
    for (int i = 0; i < v->t->b->interfaces; i++)
        if (UNLIKELY(any_lane(all->cuts[i].has_preceding)))
            condense_preceding(v, all, i, rules);
}

ROUTINE void condense_in_general(vector *v, const cut_cells *all) {
    if (ONLY_MAKER >= 0 || lumps_at_nodes(v->t))
        condense_with(v, all, rules_of(v, all, TERM_KINDS, is_shaped(v->t)));
    else
        condense_with(v, all, rules_of(v, all, 1, 1));
}

/* The cuts have been located. */
ROUTINE void condense_cuts(vector *v, const cut_cells *all) {
    for (int i = 0; i < v->t->b->interfaces; i++) {
        prefetch_during(v->t->ahead, 100);
        find_halves(v, all, i);
    }
    if (lumps_at_nodes(v->t) || is_shaped(v->t))
        condense_in_general(v, all);
    else
        condense_with(v, all, rules_of(v, all, 1, 0));
}

#endif
