/* Fluxes and slopes at the nodes.
 *
 * In a stiff layer u[j + 1] - u[j] is all rounding. The flux at a node comes instead from the terms
 * that two eliminations hand to it, one from each end. They are made for u less the value in its
 * range that is nearest to zero, so that a temperature in kelvin costs no digits. */
#ifndef SEAM_DIRECT_FLUX_H
#define SEAM_DIRECT_FLUX_H

#include "light.h"
#include "sides.h"

/* The columns `own` and `source` have served, and hold what is handed from the right. */
ROUTINE void hand_from_both_ends(const line *l, vreal mean, handed *h) {
    bounds range = no_bounds();
    for (i64 j = 0; j < l->rows; j++)
        widen(&range, l->last >= (sint)j, l->value[j]);
    h->way = plain_pass(l);
    h->way.level = only(negate(l->floating), nearest_to_zero(range));
    h->shift = h->way.level - mean;
    EACH_SIDE (side)
        h->way.ends[side].level -= h->way.level;
    if (l->v.t->b->periodic)
        pin_ring(h->way.ends, find_joint(l, h->way.level).value);
    h->row_sum[LEFT] = l->weight;
    h->rhs[LEFT] = l->spare;
    h->row_sum[RIGHT] = l->row_sum;
    h->rhs[RIGHT] = l->source;
    for (int side = LEFT; side <= RIGHT; side++) {
        h->way.backward = side == RIGHT;
        eliminate_line(l, &h->way, 0, h->row_sum[side], h->rhs[side]);
    }
}

/* Leaves the fluxes in l->spare. A node on an interface has that of the left side. */
ROUTINE void find_node_fluxes(const line *l, const handed *h) {
    const vint rows[2] = {splat_int(0), l->last};
    vreal at_ends[2];
    EACH_SIDE (side)
        at_ends[side] =
            meet(robin_at(l, h, LEFT, rows[side]), robin_at(l, h, RIGHT, rows[side])).flux;
    for (i64 j = 0; j < l->rows; j++) {
        const vreal left = h->row_sum[LEFT][j], right = h->row_sum[RIGHT][j],
                    scale = 1 / (left + right);
        l->spare[j] = (left * scale) * h->rhs[RIGHT][j] - (right * scale) * h->rhs[LEFT][j];
    }
    EACH_SIDE (side)
        scatter(l->spare, rows[side], every_lane(1), at_ends[side]);
    for (i64 j = 0; j < l->rows && l->v.t->b->power; j++)
        l->spare[j] = per_area(l, l->spare[j], geometry_after(l, j, splat(1)).radius[LEFT]);
}

/* Gives every node of a column the value of its own layer, where that is not given per node. */
ROUTINE void spread_layers(const line *l, int name, GLOBAL vreal *column) {
    const vector *v = &l->v;
    vreal value = material_at(v, name, 0, v->first);
    for (i64 j = 0; j < l->rows && part_given_as(v->t, name) != PER_NODE; j++) {
        column[j] = value;
        EACH_MARK (m, l->index, j)
            if (!m->leads)
                ASSIGN_WHERE(lane_mask(m->lane), value, material_at(v, name, m->cut + 1, v->first));
    }
}

/* The same for gamma, and for a node on an interface too. */
ROUTINE void spread_gamma(const line *l) {
    spread_layers(l, FACE, l->face);
    for (int i = 0; i < l->v.t->b->interfaces; i++)
        scatter(l->face, cut_row(l, i), l->cutting.cuts[i].has_preceding,
                l->cutting.details[i].gamma_on_node);
}

/* The paper's central difference, from the flux at a node, its f - sigma u and its two faces. */
INLINE vreal central_slope(vreal flux, vreal net, const vreal *width, const vreal *gamma) {
    const vreal before = (flux + HALF * width[LEFT] * net) / gamma[LEFT];
    const vreal after = (flux - HALF * width[RIGHT] * net) / gamma[RIGHT];
    return after + width[RIGHT] / (width[LEFT] + width[RIGHT]) * (before - after);
}

INLINE vreal width_at(const line *l, vint row) {
    return l->cutting.g.uneven ? gather(l->extra, row) : l->cutting.g.spacing.high;
}

/* Beside a stencil, the central difference goes through the ghost. */
ROUTINE void mend_slopes(const line *l, int i, GLOBAL vreal *slopes) {
    GLOBAL const cut_detail *d = l->cutting.details + i;
    for (int side = LEFT; side <= RIGHT; side++) {
        const vint row = cut_row(l, i) + side;
        const vint far = pick_int(d->by_stencil, row + (2 * side - 1), row);
        const vreal flux = gather(l->spare, row), row_sum = gather(l->face, row);
        vreal width[2], gamma[2];
        width[1 - side] = d->width;
        gamma[1 - side] = d->gamma[side];
        width[side] = width_at(l, side == LEFT ? far : row);
        gamma[side] = HALF * (row_sum + gather(l->face, far));
        scatter(slopes, row, is_cut(l->cutting.cuts[i].cell),
                pick(d->by_stencil, central_slope(flux, d->density[side][side].rhs, width, gamma),
                     flux / row_sum));
    }
}

/* Leaves u' in l->weight: the flux over gamma, or under the ghost scheme the paper's difference. */
ROUTINE void find_slopes(const line *l) {
    const int central = l->v.t->b->scheme == SCHEME_GHOST, uneven = l->cutting.g.uneven;
    spread_gamma(l);
    for (i64 j = 0; j < l->rows; j++) {
        l->weight[j] = l->spare[j] / l->face[j];
        if (!central || j == 0 || j + 1 == l->rows)
            continue;
        const vreal h = l->cutting.g.spacing.high;
        const vreal width[2] = {uneven ? l->extra[j - 1] : h, uneven ? l->extra[j] : h};
        const vreal gamma[2] = {HALF * (l->face[j - 1] + l->face[j]),
                                HALF * (l->face[j] + l->face[j + 1])};
        const vreal net = 2 * measured_from(l->value[j], l->cells[j].at[LEFT]).rhs / width[RIGHT];
        ASSIGN_WHERE(l->last > (sint)j, l->weight[j],
                     central_slope(l->spare[j], net, width, gamma));
    }
    for (int i = 0; i < l->v.t->b->interfaces && central; i++)
        mend_slopes(l, i, l->weight);
}

#endif
