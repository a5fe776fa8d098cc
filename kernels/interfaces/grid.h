/* The nodes of a vector's lines. A line whose x descends is measured along -x. */
#ifndef SEAM_INTERFACES_GRID_H
#define SEAM_INTERFACES_GRID_H

#include "../rows/copies.h"
#include "../rows/screens.h"
#include "../rows/vector.h"

typedef struct grid {
    int uneven;                  /* x is given */
    vreal direction;             /* of x: 1 or -1 */
    double_word origin, spacing; /* of a uniform grid */
    vreal per_spacing;
} grid;

INLINE double_word along(const grid *g, double_word x) {
    const double_word p = {g->direction * x.high, g->direction * x.low};
    return p;
}

INLINE double_word node_position(const vector *v, const grid *g, vint node) {
    if (g->uneven)
        return along(g, position_of(v, NODE_X, node - v->shift));
    /* With all its digits, this places an interface in its cell to a rounding of h, not of x. */
    const vreal count = to_vreal(node), rest = to_vreal(node - to_vint(count));
    const double_word product = times(count, g->spacing.high);
    double_word x = plus(g->origin, product.high);
    x.low += product.low + (count * g->spacing.low + rest * g->spacing.high);
    return x;
}

INLINE vreal cell_width(const vector *v, const grid *g, vint j) {
    return g->uneven ? difference(node_position(v, g, j + 1), node_position(v, g, j))
                     : g->spacing.high;
}

/* x itself, which in a shell is the radius. */
INLINE vreal node_radius(const vector *v, const grid *g, vint node) {
    return v->t->b->power ? g->direction * rounded(node_position(v, g, node)) : splat(0);
}

ROUTINE void measure_grid(vector *v, grid *g) {
    const vint zero = splat_int(0), all = every_lane(1), none = splat_int(-1);
    g->uneven = ONLY_MAKER < 0 ? has_data(v->t, NODE_X) : IS_UNEVEN(ONLY_MAKER);
    g->direction = g->per_spacing = splat(1);
    g->origin = g->spacing = exactly(splat(0));
    if (g->uneven) {
        g->direction = pick(cell_width(v, g, v->first) < 0, splat(-1), splat(1));
        return;
    }
    const double_word length = position_of(v, LENGTH, zero);
    const vreal cells = splat((real)(v->t->b->line_nodes - 1));
    g->origin = position_of(v, ORIGIN, zero);
    require(v, all, g->origin.high, ANY_SIGN, ORIGIN, none);
    require(v, all, length.high, POSITIVE, LENGTH, none);
    g->spacing.high = length.high / cells;
    g->spacing.low = difference(length, times(cells, g->spacing.high)) / cells;
    g->per_spacing = cells / length.high;
}

INLINE halves half_spacing_of(const grid *g) {
    const halves h = {HALF * g->spacing.high, HALF * g->per_spacing};
    return h;
}

/* Puts the width of cell origin + j in each row j of a column, or 1 outside the line. Returns
 * screen flags for the widths. */
ROUTINE vint load_widths(const vector *v, const grid *g, vint origin, GLOBAL vnumber *column) {
    const i64 cells = v->t->b->nodes - 1;
    vint flags = splat_int(0);
    if (v->whole && !v->t->b->wide) {
        transfer x = transfer_of(v->t, NODE_X, v->at, column);
        x.a = array_of(v->t, NODE_X);
        x.a.at += v->at * x.a.apart;
        load_real_lines(&x);
        for (i64 j = 0; j < cells; j++) {
            const vreal width =
                g->direction * (real_part(ROW(column, j + 1)) - real_part(ROW(column, j)));
            flags |= unless_positive(width);
            ROW(column, j) = number(width);
        }
    } else {
        double_word before = node_position(v, g, origin);
        for (i64 j = 0; j < cells; j++) {
            const vint node = origin + (sint)j;
            const double_word x = node_position(v, g, clamped_int(node + 1, v->first, v->last));
            const vreal width = pick(node < v->last, difference(x, before), splat(1));
            flags |= unless_positive(width);
            ROW(column, j) = number(width);
            before = x;
        }
    }
    ROW(column, cells) = ONE;
    return flags;
}

/* An end at the radius 0 takes no condition. `inflow` is what a Neumann end would let in. */
ROUTINE void check_centre(vector *v, int side, vint centre, vnumber inflow) {
    CONSTANT_SPACE batch *b = v->t->b;
    const vint closed = every_lane(b->by_default[side]) |
                        (every_lane(b->ends[side] == END_NEUMANN) & equals(inflow, ZERO));
    flag(v, centre & negate(closed), FAULT_BAD_CENTRE, END_VALUE + side,
         side == LEFT ? v->first : v->last, splat(0));
}

/* Finds the first node at which x is not finite, or does not go on the way that it started. */
ROUTINE void check_grid(vector *v, const grid *g) {
    double_word before = exactly(splat(0));
    for (i64 j = 0, last = highest_lane(v->last - v->first); j <= last; j++) {
        const vint node = clamped_int(v->first + (sint)j, v->first, v->last);
        const double_word x = node_position(v, g, node);
        const vint later = every_lane(j > 0) & (v->last - v->first >= (sint)j);
        require(v, every_lane(1), g->direction * x.high, ANY_SIGN, NODE_X, node);
        flag(v, later & negate(is_valid(difference(x, before), POSITIVE)), FAULT_BAD_GRID, NODE_X,
             node, g->direction * x.high);
        before = x;
    }
}

#endif
