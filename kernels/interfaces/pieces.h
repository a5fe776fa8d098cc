/* The pieces of a cut cell under each scheme: from a node to the nearest interface, and between two
 * interfaces. */
#ifndef SEAM_INTERFACES_PIECES_H
#define SEAM_INTERFACES_PIECES_H

#include "locate.h"

/* gamma is extrapolated only where that changes it by this fraction or less. */
#define TRUSTED_CHANGE REAL(0.25)

/* The paper's stencils deliver a_L / a_R of the flux that they take. That is 1 + O(h^2) for a
 * smooth gamma, and within 0.6 % of 1 on its examples. A cell that would leak more than this is
 * made conservative. */
#define MOST_LEAK REAL(0.0078125)

/* gamma, sigma or f in layer i, which holds `node`. */
INLINE vreal material_at(const vector *v, int part, int i, vint node) {
    const int name = cast_as(v->t, part);
    return entry_of(v, name, given_as(v->t, name) == PER_NODE ? node - v->shift : splat_int(i));
}

/* What one side of a cut cell knows of its material. */
typedef struct one_sided {
    vreal reach, width;         /* from its node to the interface, and to the other node */
    vreal gamma;                /* at its node */
    vreal change;               /* in gamma across the cell, if its material went on */
    vreal far_gamma, far_width; /* of the cell behind it */
    terms density;              /* sigma and f */
    vint trusted;               /* gamma is extrapolated */
} one_sided;

/* `has_far` are the lanes whose next node away from the cut is of the same material. */
INLINE one_sided read_one_side(const vector *v, const grid *g, int side, int layer, vint j,
                               vint has_far, vreal reach) {
    const vint node = j + side, away = splat_int(2 * side - 1);
    one_sided f;
    f.reach = reach;
    f.width = cell_width(v, g, j);
    f.far_width = cell_width(v, g, pick_int(has_far, j + away, j));
    f.gamma = f.far_gamma = material_at(v, FACE, layer, node);
    f.change = splat(0);
    f.trusted = splat_int(0);
    f.density = terms_of(material_at(v, CENTER, layer, node), material_at(v, SOURCE, layer, node));
    if (part_given_as(v->t, FACE) == PER_NODE) {
        const vreal far = at_node(v, cast_as(v->t, FACE), pick_int(has_far, node + away, node));
        const vreal change = g->uneven ? (f.gamma - far) * (f.width / f.far_width) : f.gamma - far;
        f.trusted = magnitude(change) <= TRUSTED_CHANGE * f.gamma;
        f.change = only(f.trusted, change);
        ASSIGN_WHERE(f.trusted, f.far_gamma, HALF * f.gamma + HALF * far);
    }
    return f;
}

/* gamma at this distance from a flank's node. */
INLINE vreal gamma_at(const one_sided *f, vreal distance) {
    return any_lane(f->change != 0) ? f->gamma + distance / f->width * f->change : f->gamma;
}

/* A flank's piece has the volume at its node first, and then that at the interface. */
INLINE piece one_sided_piece(const one_sided *f, int scheme) {
    if (scheme == SCHEME_EXACT)
        return exact_piece(f->reach, f->gamma, f->density.row_sum);
    return lumped_piece(f->reach, gamma_at(f, HALF * f->reach));
}

/* The paper's quadratic stencils, with the outer node removed by the row beside it. With q the flux
 * through the ghost face, they are, on the left,
 *
 *     u(alpha-) = u_J + rho (a q)           gamma u'(alpha-) = a q - excess f_J
 *
 * So the side is a piece of the resistance rho, with the volume `excess` at the interface, and its
 * node sees 1 / a of the flux through that piece. */
typedef struct stencil {
    piece p;
    vreal flux_scale;
} stencil;

INLINE stencil stencil_of(const one_sided *f) {
    const vreal beyond = f->reach - HALF * f->width, face = f->gamma + HALF * f->change;
    stencil s = {{f->reach / face, {HALF * f->width, beyond}}, splat(1)};
    if (any_lane((f->change != 0) | (f->far_gamma != f->gamma))) {
        const vreal at_alpha = gamma_at(f, f->reach),
                    lambda = 2 * beyond / (f->width + f->far_width);
        const vreal over_face = at_alpha / face, over_far = at_alpha / f->far_gamma;
        s.flux_scale = 1 / (over_face + lambda * (over_face - over_far));
        s.p.resistance *= s.flux_scale;
        s.p.volume[1] *= over_far;
    }
    return s;
}

/* The layer between interfaces i - 1 and i, where those share cell j. What is given per node is
 * interpolated, and `density` gets the part of it that comes from each of the two nodes. */
ROUTINE piece thin_piece(const vector *v, CUT_SPACE const cut *c, int i, vint j, terms *density) {
    const vreal width = c->reach[LEFT] + c->reach[RIGHT];
    const vreal place = clamped((c->reach[LEFT] - HALF * c->layer) / width, splat(0), splat(1));
    const vreal gamma = material_at(v, FACE, i, j), sigma = material_at(v, CENTER, i, j);
    EACH_SIDE (side)
        density[side] =
            scaled(side == LEFT ? 1 - place : place, terms_of(material_at(v, CENTER, i, j + side),
                                                              material_at(v, SOURCE, i, j + side)));
    return scheme_of(v->t) == SCHEME_EXACT ? exact_piece(c->layer, gamma, sigma)
                                           : lumped_piece(c->layer, gamma);
}

#endif
