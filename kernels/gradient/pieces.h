/* The derivatives of the pieces: rows/exact.h, shells.h and drift.h, and interfaces/pieces.h. */
#ifndef SEAM_GRADIENT_PIECES_H
#define SEAM_GRADIENT_PIECES_H

#include "adjoint.h"

/* u and lambda at the two ends of a cell or a piece, and their differences. */
typedef struct end_values {
    vreal u[2], lambda[2], drop, rise;
} end_values;

/* The adjoint of the terms that go to the row of one of those ends. */
INLINE terms adjoint_of_terms(const end_values *at, int side) {
    return terms_of(-at->lambda[side] * at->u[side], at->lambda[side]);
}

INLINE vreal inner_product(terms adjoint, terms t) {
    return adjoint.row_sum * t.row_sum + adjoint.rhs * t.rhs;
}

/* The derivatives by z^2 of the logarithms of an exact piece's resistance and volume. */
typedef struct damping {
    vreal resistance, volume;
} damping;

ROUTINE damping damping_of(vreal z_squared) {
    enum { TERMS = BY_PRECISION(9, 6) };
    const vreal odd = factorial_series(z_squared, 3, 2, TERMS) / 6,
                even = HALF * factorial_series(z_squared, 2, 2, TERMS);
    const vreal longer = 1 + z_squared * odd;
    damping d = {HALF * (even - odd) / longer, -HALF * odd / longer};
    if (any_lane(z_squared > 1)) {
        const vreal z = square_root(smaller(splat(LARGEST), z_squared)), e = decay(z);
        ASSIGN_WHERE(z_squared > 1, d.resistance,
                     HALF * (z * (1 + e * e) / (1 - e * e) - 1) / z_squared);
        ASSIGN_WHERE(z_squared > 1, d.volume, HALF * (2 * z * e / (1 - e * e) - 1) / z_squared);
    }
    return d;
}

/* A piece of one material under the exact scheme. */
typedef struct uniform_piece {
    nodal material;
    vreal scale, volume, reach, per_gamma; /* reach is z^2 / sigma */
    damping d;
} uniform_piece;

INLINE uniform_piece uniform_piece_of(nodal material, vreal length, vreal scale) {
    const vreal reach = length * length / material.face;
    const uniform_piece p = {material,
                             scale,
                             exact_piece(length, material.face, material.center).volume[LEFT],
                             reach,
                             1 / material.face,
                             damping_of(reach * material.center)};
    return p;
}

/* The adjoints of its gamma, sigma and f. `energy` is its conductance times both its
 * differences. */
INLINE nodal adjoint_of_uniform(const uniform_piece *p, const end_values *at, vreal energy) {
    const terms adjoint =
        scaled(p->volume, added(adjoint_of_terms(at, LEFT), adjoint_of_terms(at, RIGHT)));
    const vreal by_z =
        p->reach *
        (energy * p->d.resistance +
         inner_product(adjoint, shaped_density(terms_at(p->material), p->scale)) * p->d.volume);
    const nodal adjoints = {-(energy + p->material.center * by_z) * p->per_gamma,
                            by_z + p->scale * adjoint.row_sum, adjoint.rhs, splat(0)};
    return adjoints;
}

/* The derivative of drift.leftward by the Peclet number. */
ROUTINE vreal leftward_slope(vreal peclet) {
    const drift d = drift_of(peclet);
    const vreal squared = peclet * peclet,
                odd = factorial_series(squared / 4, 3, 2, BY_PRECISION(9, 6));
    const vreal longer = 1 + squared * odd / 24;
    return pick(squared > 4, (d.against * d.along - 1) / squared,
                -odd * (1 + longer) / (24 * longer * longer));
}

/* The adjoints of what a lumped piece is made from. */
typedef struct lumped_adjoints {
    vreal gamma, velocity;
    vreal place[2]; /* of its ends, along the line */
} lumped_adjoints;

/* How the volumes and the resistance of a shell follow its ends. `unit` is for gamma = 1. */
INLINE void move_shell(lumped_adjoints *found, int power, piece_geometry at, piece unit,
                       piece adjoint, vreal per_gamma) {
    const vint core = every_lane(power) & (smaller(at.radius[LEFT], at.radius[RIGHT]) <= 0);
    EACH_SIDE (side) {
        const vreal area = area_at(power, at.radius[side]);
        const vreal shed =
            pick(unit.resistance > 0, unit.volume[side] / (unit.resistance * area), HALF * area);
        const vreal outward = adjoint.resistance * per_gamma / area +
                              adjoint.volume[side] * (area - shed) +
                              adjoint.volume[1 - side] * shed;
        const vreal grown_core =
            ((real)(1 - power) * adjoint.resistance * per_gamma * unit.resistance +
             (real)(1 + power) * (adjoint.volume[LEFT] * unit.volume[LEFT] +
                                  adjoint.volume[RIGHT] * unit.volume[RIGHT])) /
            at.length;
        found->place[side] =
            (real)(2 * side - 1) * pick(core, only(at.length > 0, grown_core), outward);
    }
}

/* From the adjoints of the resistance and the volumes, left and right, of the shaped piece `p`. */
ROUTINE lumped_adjoints adjoint_of_lumped(const line *l, piece p, piece adjoint, piece_geometry at,
                                          vreal gamma) {
    const int power = l->v.t->b->power;
    const vreal velocity = l->cutting.velocity;
    lumped_adjoints found;
    found.velocity = splat(0);
    if (!is_zero(l->v.t, VELOCITY)) {
        const vreal peclet = velocity * p.resistance, share = drift_of(peclet).leftward;
        const vreal by_peclet =
            at.length * (adjoint.volume[LEFT] - adjoint.volume[RIGHT]) * leftward_slope(peclet);
        adjoint.volume[LEFT] = adjoint.volume[RIGHT] =
            share * adjoint.volume[LEFT] + (1 - share) * adjoint.volume[RIGHT];
        adjoint.resistance += by_peclet * velocity;
        found.velocity = by_peclet * p.resistance;
    }
    piece unit = lumped_piece(at.length, splat(1));
    if (power)
        unit = shell_piece(unit, power, at.radius[LEFT], at.radius[RIGHT], at.length);
    found.gamma = -adjoint.resistance * p.resistance / gamma;
    move_shell(&found, power, at, unit, adjoint, 1 / (gamma * at.scale));
    return found;
}

/* The adjoints of the fields of a flank. */
typedef struct one_sided_adjoints {
    vreal gamma, change, far_gamma, reach;
} one_sided_adjoints;

/* From the adjoint of gamma_at() half its reach, and that on its reach. */
INLINE one_sided_adjoints adjoint_of_one_side(const one_sided *f, vreal on_gamma, vreal on_reach) {
    const one_sided_adjoints adjoints = {on_gamma, on_gamma * HALF * f->reach / f->width, splat(0),
                                         on_reach + on_gamma * HALF * f->change / f->width};
    return adjoints;
}

/* Back through stencil_of(), from the adjoints of its piece and on the logarithm of flux_scale. */
ROUTINE one_sided_adjoints adjoint_of_stencil(const one_sided *f, piece adjoint,
                                              vreal on_flux_scale) {
    const stencil s = stencil_of(f);
    const vreal beyond = f->reach - HALF * f->width, ghost_gamma = f->gamma + HALF * f->change,
                at_alpha = gamma_at(f, f->reach);
    const vreal per_length = 2 / (f->width + f->far_width), over_face = at_alpha / ghost_gamma,
                over_far = at_alpha / f->far_gamma;
    const vreal on_resistance = adjoint.resistance * s.p.resistance,
                on_a = -(on_flux_scale + on_resistance) * s.flux_scale;
    const vreal on_face = on_a * (1 + beyond * per_length) * over_face;
    const vreal on_far = (adjoint.volume[1] - on_a * per_length) * beyond * over_far;
    const vreal on_alpha = (on_face + on_far) / at_alpha,
                on_ghost = -(on_face + on_resistance) / ghost_gamma;
    const one_sided_adjoints adjoints = {
        on_alpha + on_ghost, on_alpha * f->reach / f->width + HALF * on_ghost,
        -on_far / f->far_gamma,
        adjoint.resistance * s.flux_scale / ghost_gamma + adjoint.volume[1] * over_far +
            on_a * per_length * (over_face - over_far) + on_alpha * f->change / f->width};
    return adjoints;
}

#endif
