/* What a line's condensed rows, s->c, say about the error of an iteration. */
#ifndef SEAM_BOUNDS_H
#define SEAM_BOUNDS_H

#include "ghosts.h"

/* The conductance to ground that a row passes over a face, from its own. */
INLINE vreal passed_ground(vreal total, vreal out, vreal in) {
    return only(total + out > 0, in * (total / (total + out)));
}

/* The largest ratio of a face's conductance to its node's conductance to ground. It leaves the
 * latter in the rows of the defects. */
ROUTINE vreal find_stiffness(const stage *s) {
    vreal behind = splat(0), ahead = behind, worst = behind;
    for (int j = 0; j < s->c.rows; j++) {
        DEFECT(s->f, j) = behind + OWN(s->c, j);
        behind = passed_ground(DEFECT(s->f, j), UP(s->c, j), LO(s->c, j));
    }
    for (int j = s->c.rows - 2; j >= 0; j--) {
        ahead = passed_ground(ahead + OWN(s->c, j + 1), LO(s->c, j), UP(s->c, j));
        DEFECT(s->f, j) += ahead;
        worst = larger(UP(s->c, j) / DEFECT(s->f, j), worst);
    }
    return worst;
}

/* The paper's relaxation moves a stiff layer as a whole only at the rate of its soft anchor. That
 * mode's updates are this many times too small, and can hide under all the others. */
INLINE void find_slowness(const stage *s, int unused) {
    const pack *p = s->fine;
    vreal worst = find_stiffness(s->copy), ground[2];
    (void)unused;
    for (int i = 0; i < p->work->interfaces; i++) {
        const cut c = cut_at(s, i, closes_cell(p, i));
        stored_defects(s, &c, ground);
        EACH_SIDE (side)
            ABSORB(c.lanes & negate(is_fixed(p, c.cell + side)), worst,
                   larger(ghost_conductance(s, i, side) / ground[side], worst));
    }
    SOURCE(p, S_SLOWNESS) = larger(worst / (real)s->c.rows, splat(1));
}

/* A stiff face turns the rounding of u into a defect, and that defect's own rounding is a false
 * source. No cycle can see or remove the error that it causes. `stiffness` is an upper bound, which
 * settles most lines. */
INLINE vreal relative_noise(const stage *s, vreal stiffness) {
    const vint doubtful =
        EPSILON * EPSILON * stiffness > REAL(0.01) * from_bits(s->options->tolerance);
    if (UNLIKELY(any_lane(doubtful)))
        ABSORB(doubtful, stiffness, find_stiffness(s->copy));
    return EPSILON * EPSILON * stiffness;
}

/* Bounds the error from the defects, which spares most lines a second cycle to confirm the first.
 *
 * The running sum of the defects is a false flux through each face. By the maximum principle, a
 * false flux q through a conductance k moves no value by more than q / k. What is left at the last
 * node flows to a fixed end; with none, there is no bound. */
INLINE void bound_error(const stage *s, int unused) {
    const pack *p = s->fine;
    GLOBAL index_entry *heads = &HEAD(p, 0);
    vreal flux = splat(0), bound = flux, resistance = flux, stiffest = flux;
    (void)unused;
    for (i64 j = 0; j + 1 < s->f.rows; j++) {
        const vreal up = UP(s->c, j), part = only(up > 0, 1 / up);
        flux += DEFECT(s->f, j);
        bound += magnitude(flux) * part;
        resistance += part;
        stiffest = larger(up, stiffest);
        /* A cut cell may deliver another flux than it takes. */
        if (UNLIKELY(*entry_from(p, heads, j) > END_ROW))
            ABSORB((up > 0) & (LO(s->c, j) > 0) & (LO(s->c, j) != up), flux,
                   flux * (LO(s->c, j) * part));
    }
    flux += DEFECT(s->f, s->f.rows - 1);
    resistance += only(LO(s->c, 0) > 0, 1 / LO(s->c, 0));
    bound += pick(MATRIX_INT(p, M_PIN_RIGHT), splat(0),
                  pick(MATRIX_INT(p, M_PIN_LEFT), magnitude(flux) * resistance, splat(INFINITY)));
    /* The margin covers the cut cells, whose two conductances differ. */
    SOURCE(p, S_BOUND) = 4 * bound;
    const vint fixed = MATRIX_INT(p, M_PIN_LEFT) | MATRIX_INT(p, M_PIN_RIGHT);
    SOURCE(p, S_NOISE) += relative_noise(s, pick(fixed, stiffest * resistance, splat(INFINITY)));
}

#endif
