/* Reduces a stretch of a line to one cell, without subtraction. Rings, long lines and lines split
 * over ranks all start from this. */
#ifndef SEAM_DIRECT_TWO_PORT_H
#define SEAM_DIRECT_TWO_PORT_H

#include "eliminate.h"

/* The pivot of the node between two cells. */
INLINE pivot joint_pivot(int maker, int features, const cell *a, const cell *b) {
    const vreal row_sum =
        features & HAS_ROW_SUM ? a->at[RIGHT].row_sum + b->at[LEFT].row_sum : a->at[RIGHT].row_sum;
    pivot p = make_pivot(maker, features, row_sum + a->lo, b->up, b->lo);
    p.total = row_sum;
    return p;
}

/* Eliminates that node. `features` are those of b. */
INLINE cell joined_by(int features, const cell *a, const cell *b, pivot p) {
    const terms joint = terms_of(p.total, a->at[RIGHT].rhs + b->at[LEFT].rhs);
    cell both = *a;
    both.at[LEFT] = added(a->at[LEFT], scaled(a->up * p.inverse, measured_from(a->jump, joint)));
    pass_on(features, b, p, joint.rhs, both.at + RIGHT);
    both.up *= p.weight;
    both.lo *= p.share;
    if (features & HAS_JUMP)
        both.jump += b->jump;
    return both;
}

INLINE cell joined(int maker, const cell *a, const cell *b) {
    return joined_by(HAS_ANYTHING, a, b, joint_pivot(maker, HAS_ANYTHING, a, b));
}

/* The node between two cells: u = value + weight[LEFT] u_left + weight[RIGHT] u_right, from their
 * outer nodes. */
typedef struct middle {
    vreal value, weight[2];
} middle;

INLINE middle middle_of(int features, const cell *a, const cell *b, pivot p) {
    middle m = {(a->at[RIGHT].rhs + b->at[LEFT].rhs) * p.inverse, {a->lo * p.inverse, p.weight}};
    if (features & HAS_JUMP)
        m.value += m.weight[LEFT] * a->jump - m.weight[RIGHT] * b->jump;
    return m;
}

INLINE vreal middle_value(middle m, vreal left, vreal right) {
    return substitute(substitute(m.value, m.weight[LEFT], left), m.weight[RIGHT], right);
}

/* What a reduction of tridiagonal rows keeps watch on. */
typedef struct growth {
    vreal reach; /* how much the latest node counts in the second one's value */
    vreal worst; /* the largest factor by which a value counts in another */
    vreal noise; /* the sum of the rows' rounding_noise() */
} growth;

/* Beyond this, a tridiagonal line is solved with pivoting. */
#define MOST_GROWTH 8

INLINE growth no_growth(void) {
    const growth g = {splat(1), splat(0), splat(0)};
    return g;
}

/* NaN stays. */
INLINE growth grown(growth g, const cell *a, pivot p) {
    g.reach *= p.weight;
    const vreal amplified = larger(magnitude(g.reach), magnitude(a->lo * p.inverse));
    g.worst = larger(larger(HALF * amplified, magnitude(p.weight)), g.worst) + 0 * p.weight;
    return g;
}

/* How much of a row's sum may be the rounding of its diagonal. An exact zero is taken as meant. */
INLINE vreal rounding_noise(int maker, vreal sum, vreal diagonal) {
    return smaller(magnitude(sum), 2 * EPSILON * magnitude(maker == ROW_SUMS ? sum : diagonal));
}

/* Writes the reduced lines as the results. Their last nodes' terms, `final`, are not in them yet.
 */
ROUTINE void write_ports(vector *v, cell c, terms final, const end *ends, growth g) {
    CONSTANT_SPACE batch *b = v->t->b;
    const vint single = v->last == v->first;
    c.at[RIGHT] = added(c.at[RIGHT], added(final, end_terms(ends[RIGHT], splat(0))));
    c.at[LEFT] = added(c.at[LEFT], end_terms(ends[LEFT], splat(0)));
    c.at[LEFT] = added(c.at[LEFT], only_terms(single, c.at[RIGHT]));
    c.at[RIGHT] = only_terms(negate(single), c.at[RIGHT]);
    flag_line(v, negate(g.worst <= MOST_GROWTH), FAULT_NEEDS_PIVOTING, BLAME_NOTHING, splat(0));
    const terms sum = added(c.at[LEFT], c.at[RIGHT]);
    flag_line(v, negate(is_finite(sum.row_sum + sum.rhs)), FAULT_SINGULAR, BLAME_NOTHING, splat(0));
    const vreal ports[CELL_VALUES] = {c.at[LEFT].row_sum, c.at[RIGHT].row_sum, c.up,   c.lo,
                                      c.at[LEFT].rhs,     c.at[RIGHT].rhs,     c.jump, g.noise};
    for (int port = 0; port < (b->segment_cells ? CELL_VALUES : PORT_JUMP); port++)
        scatter_entries(v, OUT_U, splat_int(port), every_lane(1),
                        pick(v->failed.status == 0, ports[port], splat(NAN)));
}

#endif
