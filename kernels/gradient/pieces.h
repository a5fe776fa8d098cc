/* The derivatives of the pieces: rows/exact.h, shells.h and drift.h, and interfaces/pieces.h. */
#ifndef SEAM_GRADIENT_PIECES_H
#define SEAM_GRADIENT_PIECES_H

#include "adjoint.h"

/* u and lambda at the two ends of a cell or a piece, and their differences. */
typedef struct ends_of {
    vreal u[2], lambda[2], drop, rise;
} ends_of;

/* The pull on the terms that go to the row of one of those ends. */
INLINE terms pull_on_terms(const ends_of *at, int side) {
    return terms_of(-at->lambda[side] * at->u[side], at->lambda[side]);
}

INLINE vreal worth(terms pull, terms t) {
    return pull.own * t.own + pull.rhs * t.rhs;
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
        ABSORB(z_squared > 1, d.resistance, HALF * (z * (1 + e * e) / (1 - e * e) - 1) / z_squared);
        ABSORB(z_squared > 1, d.volume, HALF * (2 * z * e / (1 - e * e) - 1) / z_squared);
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
                             exact_piece(length, material.face, material.own).volume[LEFT],
                             reach,
                             1 / material.face,
                             damping_of(reach * material.own)};
    return p;
}

/* The pulls on its gamma, sigma and f. `energy` is its conductance times both its differences. */
INLINE nodal pull_on_uniform(const uniform_piece *p, const ends_of *at, vreal energy) {
    const terms pull = scaled(p->volume, added(pull_on_terms(at, LEFT), pull_on_terms(at, RIGHT)));
    const vreal by_z =
        p->reach * (energy * p->d.resistance +
                    worth(pull, shaped_density(terms_at(p->material), p->scale)) * p->d.volume);
    const nodal pulls = {-(energy + p->material.own * by_z) * p->per_gamma,
                         by_z + p->scale * pull.own, pull.rhs, splat(0)};
    return pulls;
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

/* The pulls on what a lumped piece is made from. */
typedef struct lumped_pulls {
    vreal gamma, velocity;
    vreal place[2]; /* of its ends, along the line */
} lumped_pulls;

/* How the volumes and the resistance of a shell follow its ends. `shell` is for gamma = 1. */
INLINE void move_shell(lumped_pulls *found, int power, site at, piece shell, piece pull,
                       vreal per_gamma) {
    const vint core = every_lane(power) & (smaller(at.radius[LEFT], at.radius[RIGHT]) <= 0);
    EACH_SIDE (side) {
        const vreal area = area_at(power, at.radius[side]);
        const vreal shed =
            pick(shell.resistance > 0, shell.volume[side] / (shell.resistance * area), HALF * area);
        const vreal outward = pull.resistance * per_gamma / area +
                              pull.volume[side] * (area - shed) + pull.volume[1 - side] * shed;
        const vreal grown_core =
            ((real)(1 - power) * pull.resistance * per_gamma * shell.resistance +
             (real)(1 + power) * (pull.volume[LEFT] * shell.volume[LEFT] +
                                  pull.volume[RIGHT] * shell.volume[RIGHT])) /
            at.length;
        found->place[side] =
            (real)(2 * side - 1) * pick(core, only(at.length > 0, grown_core), outward);
    }
}

/* From the pulls on the resistance and the volumes, left and right, of the shaped piece `p`. */
ROUTINE lumped_pulls pull_on_lumped(const line *l, piece p, piece pull, site at, vreal gamma) {
    const int power = l->v.t->b->power;
    const vreal velocity = l->cutting.velocity;
    lumped_pulls found;
    found.velocity = splat(0);
    if (!is_zero(l->v.t, DRIFT)) {
        const vreal peclet = velocity * p.resistance, share = drift_of(peclet).leftward;
        const vreal by_peclet =
            at.length * (pull.volume[LEFT] - pull.volume[RIGHT]) * leftward_slope(peclet);
        pull.volume[LEFT] = pull.volume[RIGHT] =
            share * pull.volume[LEFT] + (1 - share) * pull.volume[RIGHT];
        pull.resistance += by_peclet * velocity;
        found.velocity = by_peclet * p.resistance;
    }
    piece shell = lumped_piece(at.length, splat(1));
    if (power)
        shell = shell_piece(shell, power, at.radius[LEFT], at.radius[RIGHT], at.length);
    found.gamma = -pull.resistance * p.resistance / gamma;
    move_shell(&found, power, at, shell, pull, 1 / (gamma * at.scale));
    return found;
}

/* The pulls on the fields of a flank. */
typedef struct flank_pulls {
    vreal gamma, change, far_gamma, reach;
} flank_pulls;

/* From the pull on gamma_at() half its reach, and that on its reach. */
INLINE flank_pulls pull_on_flank(const flank *f, vreal on_gamma, vreal on_reach) {
    const flank_pulls pulls = {on_gamma, on_gamma * HALF * f->reach / f->width, splat(0),
                               on_reach + on_gamma * HALF * f->change / f->width};
    return pulls;
}

/* Back through stencil_of(), from the pulls on its piece and on the logarithm of per_a. */
ROUTINE flank_pulls pull_on_stencil(const flank *f, piece pull, vreal on_per_a) {
    const stencil s = stencil_of(f);
    const vreal beyond = f->reach - HALF * f->width, ghost_face = f->gamma + HALF * f->change,
                at_alpha = gamma_at(f, f->reach);
    const vreal per_length = 2 / (f->width + f->far_width), over_face = at_alpha / ghost_face,
                over_far = at_alpha / f->far_gamma;
    const vreal on_resistance = pull.resistance * s.p.resistance,
                on_a = -(on_per_a + on_resistance) * s.per_a;
    const vreal on_face = on_a * (1 + beyond * per_length) * over_face;
    const vreal on_far = (pull.volume[1] - on_a * per_length) * beyond * over_far;
    const vreal on_alpha = (on_face + on_far) / at_alpha,
                on_ghost = -(on_face + on_resistance) / ghost_face;
    const flank_pulls pulls = {
        on_alpha + on_ghost, on_alpha * f->reach / f->width + HALF * on_ghost,
        -on_far / f->far_gamma,
        pull.resistance * s.per_a / ghost_face + pull.volume[1] * over_far +
            on_a * per_length * (over_face - over_far) + on_alpha * f->change / f->width};
    return pulls;
}

#endif
