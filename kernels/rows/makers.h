/* The row makers. Each turns the caller's values at two neighbouring nodes into the cell between
 * them, and has a screen that finds the values it cannot take. Every path of every back end gets
 * its cells here. `maker` is a constant wherever speed matters, so each costs only its own lines.
 */
#ifndef SEAM_ROWS_MAKERS_H
#define SEAM_ROWS_MAKERS_H

#include "drift.h"

/* The values at one node, from the arrays FACE, CENTER, SOURCE and extra_array(). */
typedef struct nodal {
    vreal face, row_sum, source, extra;
} nodal;

/* It holds u before a step, dl, or the width of the cell after the node. */
INLINE int extra_array(int maker) {
    return maker == STEPS || maker == FLOWS ? PREVIOUS : IS_SIGNED(maker) ? SUBDIAGONAL : NODE_X;
}

/* Whether a cell takes gamma, sigma and f from both its nodes. */
INLINE int is_sampled(int maker) {
    return HAS_GRID(maker) && maker < LAYERS;
}

INLINE int has_extra(int maker) {
    return maker == STEPS || maker == FLOWS || IS_SIGNED(maker) || IS_UNEVEN(maker);
}

/* Of a uniform grid with the spacing h: h / 2 and 1 / (2 h). */
typedef struct halves {
    vreal spacing, per_spacing;
} halves;

/* What a maker's cells can have. A sweep leaves out the arithmetic for the rest. */
enum {
    HAS_ROW_SUM = 1,
    HAS_RIGHT_TERMS = 2,
    HAS_JUMP = 4,
    HAS_TWO_WAYS = 8, /* up and lo differ */
    HAS_ANYTHING = 15,
    IS_SCREENED = 16, /* the cell passed its screen, or will be done again */
    BY_COLUMNS = 32   /* see column_pivot() */
};

INLINE int features_of(int maker) {
    return maker == CONDUCTANCES ? HAS_ROW_SUM
           : maker == STEPS      ? HAS_ROW_SUM | HAS_JUMP
           : IS_SIGNED(maker)    ? HAS_ROW_SUM | HAS_TWO_WAYS
           : maker == SAMPLES    ? HAS_RIGHT_TERMS
                                 : HAS_ROW_SUM | HAS_RIGHT_TERMS;
}

INLINE terms terms_at(nodal n) {
    return terms_of(n.row_sum, n.source);
}

/* The unknown of a step is the change in u, so that rounding cannot make a field drift. */
INLINE cell step_cell(nodal here, nodal next) {
    cell c = even_cell(here.face, terms_at(here), no_terms());
    c.jump = here.extra - next.extra;
    return c;
}

/* A step whose face also carries `flow`: lo u[j] - up u[j + 1] crosses it. The unknown is u itself,
 * which then keeps its sign. */
INLINE cell flowing_cell(nodal here, vreal flow) {
    const terms kept = terms_of(here.row_sum, here.source + here.row_sum * here.extra);
    return drifting_cell(even_cell(here.face, kept, no_terms()), flow);
}

/* The row sum of a tridiagonal row is its sum. */
INLINE cell diagonal_cell(int maker, nodal here, nodal next) {
    const vreal sum = maker == ROW_SUMS ? here.row_sum : (here.row_sum + here.extra) + here.face;
    cell c = even_cell(-here.face, terms_of(sum, here.source), no_terms());
    c.lo = -next.extra;
    return c;
}

/* gamma, sigma and f at the nodes: the mean gamma, and half the cell for each node. */
INLINE cell sampled_cell(int maker, nodal here, nodal next, halves uniform) {
    const vreal volume = IS_UNEVEN(maker) ? HALF * here.extra : uniform.spacing;
    const vreal conductance = IS_UNEVEN(maker) ? HALF * (here.face + next.face) / here.extra
                                               : (here.face + next.face) * uniform.per_spacing;
    cell c = even_cell(conductance, scaled(volume, terms_at(here)), scaled(volume, terms_at(next)));
    if (maker == SAMPLES)
        c.at[LEFT].row_sum = c.at[RIGHT].row_sum = splat(0);
    return c;
}

/* The exact cell of a layer, as a node: its conductance, and the terms of each end. On a uniform
 * grid it is worked out once for the layer. */
INLINE nodal layer_node(nodal material, vreal width) {
    const piece p = exact_piece(width, material.face, material.row_sum);
    const nodal n = {conductance_of(p.resistance), p.volume[LEFT] * material.row_sum,
                     p.volume[LEFT] * material.source, width};
    return n;
}

INLINE cell make_cell(int maker, nodal here, nodal next, halves uniform) {
    if (maker == CONDUCTANCES)
        return even_cell(here.face, terms_at(here), no_terms());
    if (maker == STEPS)
        return step_cell(here, next);
    if (IS_SIGNED(maker))
        return diagonal_cell(maker, here, next);
    if (maker == UNEVEN_LAYERS)
        here = layer_node(here, here.extra);
    if (maker == LAYERS || maker == UNEVEN_LAYERS)
        return even_cell(here.face, terms_at(here), terms_at(here));
    return sampled_cell(maker, here, next, uniform);
}

/* A node of a step is light if its pivot is more than this many times its mass. Its value can then
 * change by all its digits, and is no good to measure the change from: see direct/light.h. */
#define MASSLESS_RATIO ((real)BY_PRECISION(1 << 20, 1 << 11))

/* The screens give bits whose sign is set for a value that needs a closer look. They are joined by
 * "or", and tested once. Most NaNs and infinities need no screen: they reach the last row. */

INLINE void raise_flags(vint *screen_flags, vint bits) {
    *screen_flags |= bits;
    IN_THIS_ORDER(*screen_flags);
}

INLINE vint within(vint mask, vint bits) {
    return LANES == 1 ? -mask & bits : mask & bits;
}

INLINE vint unless_finite(vreal value) {
    return wrapping_add(as_vint(magnitude(value)), (sint)1 << FRACTION_BITS);
}

INLINE vint unless_finite_and_signless(vreal value) {
    return as_vint(value) | wrapping_add(as_vint(value), (sint)1 << FRACTION_BITS);
}

/* It covers the sign of the mass too. */
INLINE vint if_nearly_massless(vreal mass, vreal pivot_size) {
    return as_vint(MASSLESS_RATIO * mass - pivot_size);
}

INLINE vint unless_positive(vreal value) {
    return wrapping_add(as_vint(value), -1) |
           wrapping_add(as_vint(value), (sint)1 << FRACTION_BITS);
}

/* Of a node's own values. Layers are checked where they begin. */
INLINE vint screen_node(int maker, nodal here) {
    if (maker == SAMPLES)
        return unless_positive(here.face);
    if (maker == DAMPED_SAMPLES || maker == UNEVEN_SAMPLES)
        return unless_positive(here.face) | as_vint(here.row_sum);
    return maker == CONDUCTANCES ? as_vint(here.row_sum) : splat_int(0);
}

/* Of the face after a node. */
INLINE vint screen_face(int maker, nodal here) {
    if (maker == STEPS)
        return as_vint(here.face);
    if (IS_UNEVEN(maker))
        return unless_positive(here.extra);
    if (maker == ROW_SUMS)
        return unless_finite(here.face);
    return maker == CONDUCTANCES ? unless_finite_and_signless(here.face) : splat_int(0);
}

#endif
