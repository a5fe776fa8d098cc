/* The row makers. Each turns the caller's values at two neighbouring nodes into the cell between
 * them. The fused loop, the line system and the GPU's kernels all get their cells here. `maker` is
 * a constant wherever speed matters, so each costs only its own lines. */
#ifndef SEAM_ROWS_MAKERS_H
#define SEAM_ROWS_MAKERS_H

#include "drift.h"

/* The values at one node, from the arrays FACE, CENTER, SOURCE and extra_array(). */
typedef struct nodal {
    vnumber face, center, source, extra;
} nodal;

/* It holds u before a step, dl, or the width of the cell after the node. */
INLINE int extra_array(int maker) {
    return maker == STEPS || maker == FLOWS ? PREVIOUS : IS_SIGNED(maker) ? SUBDIAGONAL : NODE_X;
}

/* The array behind each field of a `nodal`. */
enum { AT_FACE, AT_CENTER, AT_SOURCE, AT_EXTRA };
INLINE int node_array(int maker, int at) {
    return at == AT_EXTRA ? extra_array(maker) : at == AT_SOURCE ? SOURCE : at;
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

/* What a maker's cells can have. A loop leaves out the arithmetic for the rest. */
enum {
    HAS_ROW_SUM = 1,
    HAS_RIGHT_TERMS = 2,
    HAS_JUMP = 4,
    HAS_TWO_WAYS = 8, /* up and lo differ */
    HAS_ANYTHING = 15,
    IS_SCREENED = 16 /* a line that is not ordinary will be solved again */
};

INLINE int features_of(int maker) {
    return maker == CONDUCTANCES ? HAS_ROW_SUM
           : maker == STEPS      ? HAS_ROW_SUM | HAS_JUMP
           : IS_SIGNED(maker)    ? HAS_ROW_SUM | HAS_TWO_WAYS
           : maker == SAMPLES    ? HAS_RIGHT_TERMS
                                 : HAS_ROW_SUM | HAS_RIGHT_TERMS;
}

INLINE terms terms_at(nodal n) {
    return terms_of(n.center, n.source);
}

/* The unknown of a step is the change in u, so that rounding cannot make a field drift. The
 * previous u then enters as a jump across each cell. */
INLINE cell step_cell(nodal here, nodal next) {
    cell c = even_cell(here.face, terms_at(here), no_terms());
    c.jump = sub(here.extra, next.extra);
    return c;
}

INLINE cell diagonal_cell(int maker, nodal here, nodal next) {
    const vnumber sum =
        maker == ROW_SUMS ? here.center : add(add(here.center, here.extra), here.face);
    cell c = even_cell(negative(here.face), terms_of(sum, here.source), no_terms());
    c.lo = negative(next.extra);
    return c;
}

/* gamma, sigma and f at the nodes: the mean gamma, and half the cell for each node. */
INLINE cell sampled_cell(int maker, nodal here, nodal next, halves uniform) {
    const vreal width = real_part(here.extra);
    const vreal volume = IS_UNEVEN(maker) ? HALF * width : uniform.spacing;
    const vreal per_twice_width = IS_UNEVEN(maker) ? HALF / width : uniform.per_spacing;
    cell c =
        even_cell(real_times(per_twice_width, add(here.face, next.face)), no_terms(), no_terms());
    c.at[LEFT].rhs = real_times(volume, here.source);
    c.at[RIGHT].rhs = real_times(volume, next.source);
    if (maker != SAMPLES) {
        c.at[LEFT].row_sum = real_times(volume, here.center);
        c.at[RIGHT].row_sum = real_times(volume, next.center);
    }
    return c;
}

/* A layer's material, with the conductance of its exact cell in place of gamma, and the volume of
 * each of that cell's ends as `extra`. On a uniform grid it is worked out once for the layer. */
INLINE nodal layer_node(nodal material, vreal width) {
    const piece p = exact_piece(width, material.face, material.center);
    const nodal n = {conductance_of(p.resistance), material.center, material.source,
                     p.volume[LEFT]};
    return n;
}

INLINE cell make_cell(int maker, nodal here, nodal next, halves uniform) {
    if (maker == CONDUCTANCES)
        return even_cell(here.face, terms_at(here), no_terms());
    if (maker == STEPS)
        return step_cell(here, next);
    if (IS_SIGNED(maker))
        return diagonal_cell(maker, here, next);
    if (is_sampled(maker))
        return sampled_cell(maker, here, next, uniform);
    if (maker == UNEVEN_LAYERS)
        here = layer_node(here, real_part(here.extra));
    const terms each_end = scaled(here.extra, terms_at(here));
    return even_cell(here.face, each_end, each_end);
}

#endif
