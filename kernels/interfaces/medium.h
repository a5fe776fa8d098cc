/* Shaped lines: shells, ratios and a velocity. Each changes the pieces, and nothing after them.
 *
 * In a shell every term is multiplied by the area r^m. With the scale S the product of the ratios
 * so far, the unknown is u / S, which is continuous, and gamma and sigma are multiplied by S. */
#ifndef SEAM_INTERFACES_MEDIUM_H
#define SEAM_INTERFACES_MEDIUM_H

#include "../rows/shells.h"
#include "cuts.h"

/* Gives each located cut its radius, and the scale on each side of it. */
ROUTINE void survey_cuts(vector *v, cut_cells *all) {
    vnumber scale = ONE;
    all->velocity = all->g.direction * real_part(line_value(v, VELOCITY, ANY_SIGN));
    for (int i = 0; i < v->t->b->interfaces; i++) {
        CUT_SPACE const cut *c = all->cuts + i;
        GLOBAL cut_detail *d = all->details + i;
        const vint used = is_cut(c->cell), j = safe_cell(v, c->cell), entry = splat_int(i);
        const vnumber ratio =
            require_number(v, used, entry_of(v, RATIO, entry), POSITIVE, RATIO, entry);
        d->radius = pick(c->reach[LEFT] <= c->reach[RIGHT],
                         node_radius(v, &all->g, j) + all->g.direction * c->reach[LEFT],
                         node_radius(v, &all->g, j + 1) - all->g.direction * c->reach[RIGHT]);
        d->scale[LEFT] = scale;
        ASSIGN_NUMBER(used, scale, mul(scale, ratio));
        if (!IS_COMPLEX)
            flag_line(v, negate(is_valid(real_part(scale), POSITIVE)), FAULT_OVERFLOW,
                      BLAME_NOTHING, real_part(scale));
        d->scale[RIGHT] = scale;
    }
}

/* Where a piece lies, from left to right. */
typedef struct piece_geometry {
    vreal radius[2], length;
    vnumber scale;
} piece_geometry;

INLINE piece shaped_piece(const vector *v, const cut_cells *all, piece p, piece_geometry at) {
    if (v->t->b->power)
        p = shell_piece(p, v->t->b->power, at.radius[LEFT], at.radius[RIGHT], at.length);
    const vint rescaled = negate(equals(at.scale, ONE) | parts_line(p.resistance));
    if (any_lane(rescaled))
        ASSIGN_NUMBER(rescaled, p.resistance, capped(divide(p.resistance, at.scale)));
    return drifting_piece(p, all->velocity);
}

/* Whether the array that is read as the source multiplies u, as a capacity does. */
INLINE int source_is_scaled(const tile *t) {
    return array_for(t, SOURCE) == CAPACITY || array_for(t, SOURCE) == FROZEN_CAPACITY;
}

INLINE terms shaped_density(terms density, vnumber scale) {
    return terms_of(mul(scale, density.row_sum), density.rhs);
}

/* Of the piece between interface i and the node on `side` of it. */
ROUTINE piece_geometry one_sided_geometry(const vector *v, const cut_cells *all, int i, int side) {
    GLOBAL const cut_detail *d = all->details + i;
    const vreal at_node = node_radius(v, &all->g, safe_cell(v, all->cuts[i].cell) + side);
    const piece_geometry at = {
        {side == LEFT ? at_node : d->radius, side == LEFT ? d->radius : at_node},
        all->cuts[i].reach[side],
        d->scale[side]};
    return at;
}

/* Of the layer between interfaces i - 1 and i, in one cell. */
INLINE piece_geometry thin_geometry(const cut_cells *all, int i) {
    GLOBAL const cut_detail *d = all->details + i;
    const piece_geometry at = {{d[-1].radius, d->radius}, all->cuts[i].layer, d->scale[LEFT]};
    return at;
}

ROUTINE piece_geometry cell_geometry(const vector *v, const cut_cells *all, vint j, vnumber scale) {
    const piece_geometry at = {{node_radius(v, &all->g, j), node_radius(v, &all->g, j + 1)},
                               cell_width(v, &all->g, j),
                               scale};
    return at;
}

/* A side's piece has the volume at its node first. */
ROUTINE piece shaped_side(const vector *v, const cut_cells *all, int i, int side, piece flat) {
    const piece p = shaped_piece(v, all, flat, one_sided_geometry(v, all, i, side));
    const piece turned = {p.resistance, {p.volume[side], p.volume[1 - side]}};
    return turned;
}

/* An interface as the rows see it. */
typedef struct interface_terms {
    vnumber contact, jump;
    vnumber source; /* on each side of the contact */
} interface_terms;

INLINE interface_terms given_interface(const vector *v, int i) {
    const vint entry = splat_int(i);
    const interface_terms at = {entry_of(v, RESISTANCE, entry), entry_of(v, JUMP, entry),
                                real_times(-HALF, entry_of(v, FLUX_JUMP, entry))};
    return at;
}

INLINE interface_terms shaped_interface(const vector *v, const cut_cells *all, int i,
                                        interface_terms at) {
    GLOBAL const cut_detail *d = all->details + i;
    const vreal area = area_at(v->t->b->power, d->radius);
    const vint finite_contact = negate(equals(at.contact, ZERO) | parts_line(at.contact));
    ASSIGN_NUMBER(finite_contact, at.contact,
                  divide(at.contact, real_times(area, d->scale[RIGHT])));
    at.jump = divide(at.jump, d->scale[RIGHT]);
    at.source = real_times(area, at.source);
    return at;
}

#endif
