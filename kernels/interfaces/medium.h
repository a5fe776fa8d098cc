/* Shaped lines: shells, ratios and a velocity. Each changes the pieces, and nothing after them.
 *
 * In a shell every term is multiplied by the area r^m. With the scale S the product of the ratios
 * so far, the unknown is u / S, which is continuous, and gamma and sigma become gamma S and sigma
 * S.
 */
#ifndef SEAM_INTERFACES_MEDIUM_H
#define SEAM_INTERFACES_MEDIUM_H

#include "../rows/shells.h"
#include "cutting.h"

/* Gives each located cut its radius, and the scale on each side of it. */
ROUTINE void survey_cuts(vector *v, cutting *all) {
    vreal scale = splat(1);
    all->velocity = all->g.direction * line_value(v, VELOCITY, ANY_SIGN);
    for (int i = 0; i < v->t->b->interfaces; i++) {
        CUT_SPACE const cut *c = all->cuts + i;
        GLOBAL cut_detail *d = all->details + i;
        const vint used = is_cut(c->cell), j = safe_cell(v, c->cell), entry = splat_int(i);
        d->radius = pick(c->reach[LEFT] <= c->reach[RIGHT],
                         node_radius(v, &all->g, j) + all->g.direction * c->reach[LEFT],
                         node_radius(v, &all->g, j + 1) - all->g.direction * c->reach[RIGHT]);
        d->scale[LEFT] = scale;
        ASSIGN_WHERE(used, scale,
                     scale * require(v, used, entry_of(v, RATIO, entry), POSITIVE, RATIO, entry));
        flag_line(v, negate(is_valid(scale, POSITIVE)), FAULT_OVERFLOW, BLAME_NOTHING, scale);
        d->scale[RIGHT] = scale;
    }
}

/* Where a piece lies, from left to right. */
typedef struct piece_geometry {
    vreal radius[2], length, scale;
} piece_geometry;

INLINE piece shaped_piece(const vector *v, const cutting *all, piece p, piece_geometry at) {
    if (v->t->b->power)
        p = shell_piece(p, v->t->b->power, at.radius[LEFT], at.radius[RIGHT], at.length);
    if (any_lane(at.scale != 1))
        ASSIGN_WHERE(p.resistance < LARGEST, p.resistance,
                     smaller(splat(LARGEST), p.resistance / at.scale));
    return drifting_piece(p, all->velocity);
}

INLINE terms shaped_density(terms density, vreal scale) {
    return terms_of(scale * density.row_sum, density.rhs);
}

/* Of the piece between interface i and the node on `side` of it. */
ROUTINE piece_geometry one_sided_geometry(const vector *v, const cutting *all, int i, int side) {
    GLOBAL const cut_detail *d = all->details + i;
    const vreal at_node = node_radius(v, &all->g, safe_cell(v, all->cuts[i].cell) + side);
    const piece_geometry at = {
        {side == LEFT ? at_node : d->radius, side == LEFT ? d->radius : at_node},
        all->cuts[i].reach[side],
        d->scale[side]};
    return at;
}

/* Of the layer between interfaces i - 1 and i, in one cell. */
INLINE piece_geometry thin_geometry(const cutting *all, int i) {
    GLOBAL const cut_detail *d = all->details + i;
    const piece_geometry at = {{d[-1].radius, d->radius}, all->cuts[i].layer, d->scale[LEFT]};
    return at;
}

ROUTINE piece_geometry cell_geometry(const vector *v, const cutting *all, vint j, vreal scale) {
    const piece_geometry at = {{node_radius(v, &all->g, j), node_radius(v, &all->g, j + 1)},
                               cell_width(v, &all->g, j),
                               scale};
    return at;
}

/* A flank's piece has the volume at its node first. */
ROUTINE piece shaped_side(const vector *v, const cutting *all, int i, int side, piece flat) {
    const piece p = shaped_piece(v, all, flat, one_sided_geometry(v, all, i, side));
    const piece turned = {p.resistance, {p.volume[side], p.volume[1 - side]}};
    return turned;
}

/* An interface as the rows see it. */
typedef struct interface_terms {
    vreal contact, jump;
    vreal source; /* on each side of the contact */
} interface_terms;

INLINE interface_terms interface_terms_at(const vector *v, const cutting *all, int i, int shaped) {
    const vint entry = splat_int(i);
    interface_terms at = {entry_of(v, RESISTANCE, entry), entry_of(v, JUMP, entry),
                          -HALF * entry_of(v, FLUX_JUMP, entry)};
    if (shaped) {
        GLOBAL const cut_detail *d = all->details + i;
        const vreal area = area_at(v->t->b->power, d->radius);
        at.contact = only(at.contact > 0, at.contact / (area * d->scale[RIGHT]));
        at.jump /= d->scale[RIGHT];
        at.source *= area;
    }
    return at;
}

#endif
