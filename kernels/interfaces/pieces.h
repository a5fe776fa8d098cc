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
INLINE vnumber material_at(const vector *v, int part, int i, vint node) {
    const int name = array_for(v->t, part);
    return entry_of(v, name, given_as(v->t, name) == PER_NODE ? node - v->shift : splat_int(i));
}

/* The data of one side of a cut cell, which come from that side's nodes alone. */
typedef struct one_sided {
    vreal reach, width; /* from its node to the interface, and to the other node */
    vnumber gamma;      /* at its node */
    vnumber change;     /* in gamma across the cell, if its material went on */
    vnumber far_gamma;  /* of the cell behind it, */
    vreal far_width;    /* and that cell's width */
    terms density;      /* sigma and f */
    vint trusted;       /* gamma is extrapolated */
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
    f.change = ZERO;
    f.trusted = splat_int(0);
    f.density = terms_of(material_at(v, CENTER, layer, node), material_at(v, SOURCE, layer, node));
    if (part_given_as(v->t, FACE) == PER_NODE) {
        const vnumber far = at_node(v, array_for(v->t, FACE), pick_int(has_far, node + away, node));
        const vnumber rise = sub(f.gamma, far),
                      change = g->uneven ? real_times(f.width / f.far_width, rise) : rise;
        f.trusted = modulus(change) <= TRUSTED_CHANGE * size_of(f.gamma);
        f.change = only_number(f.trusted, change);
        ASSIGN_NUMBER(f.trusted, f.far_gamma,
                      add(real_times(HALF, f.gamma), real_times(HALF, far)));
    }
    return f;
}

/* gamma at this distance from the side's node. */
INLINE vnumber gamma_at(const one_sided *f, vreal distance) {
    return all_lanes(equals(f->change, ZERO))
               ? f->gamma
               : mul_add(number(distance / f->width), f->change, f->gamma);
}

/* A side's piece has the volume at its node first, and then that at the interface. */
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
 * node sees 1 / a of the flux through that piece. `flux_scale` is 1 / a. */
typedef struct stencil {
    piece p;
    vnumber flux_scale;
} stencil;

/* gamma halfway between the side's node and its ghost. */
INLINE vnumber ghost_face(const one_sided *f) {
    return add(f->gamma, real_times(HALF, f->change));
}

INLINE stencil stencil_of(const one_sided *f) {
    const vreal beyond = f->reach - HALF * f->width;
    const vnumber face = ghost_face(f);
    stencil s = {{divide(number(f->reach), face), {number(HALF * f->width), number(beyond)}}, ONE};
    const vint level = equals(f->change, ZERO) & equals(f->far_gamma, f->gamma);
    if (!all_lanes(level)) {
        const vnumber at_alpha = gamma_at(f, f->reach),
                      lambda = number(2 * beyond / (f->width + f->far_width));
        const vnumber over_face = pick_number(level, ONE, divide(at_alpha, face)),
                      over_far = pick_number(level, ONE, divide(at_alpha, f->far_gamma));
        s.flux_scale = reciprocal(mul_add(lambda, sub(over_face, over_far), over_face));
        s.p.resistance = mul(s.p.resistance, s.flux_scale);
        s.p.volume[1] = mul(s.p.volume[1], over_far);
    }
    return s;
}

/* The layer between interfaces i - 1 and i, where those share cell j. What is given per node is
 * interpolated, and this is the part of sigma or f that comes from the node on `side`. */
ROUTINE vnumber thin_density(const vector *v, CUT_SPACE const cut *c, int i, vint j, int part,
                             int side) {
    const vreal width = c->reach[LEFT] + c->reach[RIGHT];
    const vreal place = clamped((c->reach[LEFT] - HALF * c->layer) / width, splat(0), splat(1));
    return real_times(side == LEFT ? 1 - place : place, material_at(v, part, i, j + side));
}

ROUTINE piece thin_piece(const vector *v, CUT_SPACE const cut *c, int i, vint j) {
    const vnumber gamma = material_at(v, FACE, i, j);
    return scheme_of(v->t) == SCHEME_EXACT
               ? exact_piece(c->layer, gamma, material_at(v, CENTER, i, j))
               : lumped_piece(c->layer, gamma);
}

#endif
