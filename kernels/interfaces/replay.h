/* Shares out new sources in cut cells that have been condensed, with the weights that condense.h
 * has recorded. It divides by nothing but a ratio, and gives the bits of a fresh condensation. */
#ifndef SEAM_INTERFACES_REPLAY_H
#define SEAM_INTERFACES_REPLAY_H

#include "condense.h"

INLINE void keep_sources(CUT_SPACE cell *into, cell c) {
    into->jump = c.jump;
    EACH_SIDE (side)
        into->at[side].rhs = c.at[side].rhs;
}

/* The new densities of the two pieces of interface i, laid out as in its details. */
INLINE void read_densities(const vector *v, const cut_cells *all, int i, vint shared,
                           terms density[2][2]) {
    const vint j = safe_cell(v, all->cuts[i].cell);
    EACH_SIDE (side) {
        EACH_SIDE (from)
            density[side][from] = terms_of(all->details[i].density[side][from].row_sum, ZERO);
        density[side][side].rhs =
            net_source(v->t, all, material_at(v, SOURCE, i + side, j + side), i, side);
    }
    if (UNLIKELY(any_lane(shared)))
        EACH_SIDE (from)
            ASSIGN_NUMBER(shared, density[LEFT][from].rhs, thin_source(v, all, i, from));
}

ROUTINE void replay_preceding(const vector *v, const cut_cells *all, int i, series_rules rules,
                              CUT_SPACE cut *into) {
    GLOBAL cut_weights *kept = &all->details[i].weights;
    const piece p = {ZERO, {kept->preceding_volume[0], kept->preceding_volume[1]}};
    const vnumber f = material_at(v, SOURCE, i, preceding_cell(v, all, i));
    const terms density = terms_of(kept->preceding_sigma, net_source(v->t, all, f, i, LEFT));
    keep_sources(&into[i].preceding, one_piece_cell(rules, p, density, kept->preceding_crossing));
}

INLINE void replay_with(vector *v, const cut_cells *all, int kinds, CUT_SPACE cut *into) {
    series_rules rules = rules_of(v, all, kinds, is_shaped(v->t));
    open_cell open = {empty_series(), no_terms()};
    rules.replaying = 1;
    for (int i = 0; i < v->t->b->interfaces; i++) {
        GLOBAL cut_detail *d = all->details + i;
        const vint shared = shares_cell(v, all, i);
        terms density[2][2];
        read_densities(v, all, i, shared, density);
        if (UNLIKELY(any_lane(shared)))
            add_thin_layer(&open.so_far, rules, d->pieces[LEFT], density[LEFT], d->weights.thin);
        const half_cell left = {d->pieces[LEFT], density[LEFT][LEFT], d->flux_scale[LEFT]},
                        right = {d->pieces[RIGHT], density[RIGHT][RIGHT], d->flux_scale[RIGHT]};
        keep_sources(&into[i].condensed, close_cell(v, all, i, rules, shared, left, right, &open));
        if (UNLIKELY(any_lane(all->cuts[i].has_preceding)))
            replay_preceding(v, all, i, rules, into);
        if (into == all->cuts)
            EACH_SIDE (side)
                EACH_SIDE (from)
                    d->density[side][from].rhs = density[side][from].rhs;
    }
}

/* The sources of the cells and of the layers go to `into`. That is all->cuts, unless those are part
 * of stored factors, which other threads may be reading. Returns f of the first layer. */
ROUTINE vnumber replay_cuts(vector *v, const cut_cells *all, CUT_SPACE cut *into) {
    const vnumber first = layer_value(v, SOURCE, 0, every_lane(1));
    for (int i = 0; i < v->t->b->interfaces && has_layers(v->t); i++)
        into[i].after.source = layer_value(v, SOURCE, i + 1, is_cut(all->cuts[i].cell));
    if (lumps_at_nodes(v->t))
        replay_with(v, all, TERM_KINDS, into);
    else
        replay_with(v, all, 1, into);
    return first;
}

#endif
