/* factor(): the pivots of a tile's rows, with the conditions at their ends. */
#ifndef SEAM_SYSTEM_FACTOR_H
#define SEAM_SYSTEM_FACTOR_H

#include "line.h"

/* How the weights are worked out: see is_stiff(). Most makers go by the rule of conductances. */
INLINE int pivot_rule(int maker) {
    return maker == STEPS || maker == DIAGONALS                      ? maker
           : maker == ROW_SUMS || maker == GIVEN_CELLS || IS_COMPLEX ? ROW_SUMS
                                                                     : CONDUCTANCES;
}

/* Row 0, or a row at or after the last one in some lane. */
ROUTINE void factor_end_row(const line_system *s, matrix_columns m, int rule, int options, i64 j,
                            int v, factor_carry *c) {
    const line *l = s->lines + v;
    GLOBAL factored_line *found = l->factored;
    const vint joined = has_cell(l, j), pinned = every_lane(j == 0) & l->ends[LEFT].pinned;
    const vnumber up = only_number(joined, ROW(m.up + v, j)),
                  lo = only_number(joined, ROW(m.lo + v, j));
    if (rule == STEPS || rule == DIAGONALS)
        factor_row(rule == STEPS ? STEPS : DIAGONALS, HAS_ANYTHING, options, ROW(m.row_sum + v, j),
                   up, lo, c);
    else
        factor_row(ROW_SUMS, HAS_ANYTHING, options, ROW(m.row_sum + v, j), up, lo, c);

    const vint open = joined & negate(pinned);
    pivot p = c->p;
    const vnumber weight_low = only_number(open, quotient_remainder(p.weight, up, up, p));
    ASSIGN_NUMBER(pinned, p.total, ONE);
    ASSIGN_NUMBER(l->last == (sint)j, found->last_total, p.total);
    p.inverse = pick_number(open, p.inverse, only_number(has_row(l, j), ONE));
    p.weight = only_number(open, p.weight);
    p.share = only_number(open, p.share);
    p.total = only_number(joined, p.total);
    c->total_low = only_number(open, c->total_low);
    c->share_low = only_number(open, c->share_low);
    store_pivot(HAS_TWO_WAYS, options, &s->f, j, v, p, weight_low, c->share_low);

    ASSIGN_NUMBER(pinned, p.share, lo);
    p.product = pick_number(open, p.product, p.share);
    c->p = p;
    if (j == 0) {
        found->first_share[0] = p.share;
        found->first_share[1] = pick_number(pinned, up, p.weight);
    }
}

/* The columns' constant step is stated again, for the compiler to see. */
INLINE factor_views as_columns(factor_views f) {
    f.inverse.step = f.weight.step = f.share.step = f.total.step = f.weight_low.step =
        f.share_low.step = ABREAST * PARTS * LANES;
    return f;
}

/* The rows between the ends. The common rules have a loop of their own. */
ROUTINE void factor_inner_rows(const line_system *s, matrix_columns m, int rule, int options,
                               i64 to, factor_carry *c) {
    const factor_views f = as_columns(s->f);
    const int one_way = m.up == m.lo, totals = options & KEEPS_TOTALS;
    prefetcher *ahead = s->t->ahead;
    if (CAN_COMPENSATE && (options & COMPENSATED))
        factor_rows(rule == DIAGONALS ? DIAGONALS : ROW_SUMS, HAS_ANYTHING, COMPENSATED | totals, m,
                    f, 1, to, c, ahead);
    else if (rule == STEPS)
        factor_rows(STEPS, HAS_ANYTHING, KEEPS_TOTALS, m, f, 1, to, c, ahead);
    else if (rule == DIAGONALS)
        factor_rows(DIAGONALS, HAS_ANYTHING, totals, m, f, 1, to, c, ahead);
    else if (rule == CONDUCTANCES && one_way && !IN_OPENCL)
        factor_rows(CONDUCTANCES, HAS_ROW_SUM, totals, m, f, 1, to, c, ahead);
    else
        factor_rows(ROW_SUMS, HAS_ANYTHING, totals, m, f, 1, to, c, ahead);
}

INLINE matrix_columns matrix_of(const line_system *s) {
    const matrix_columns m = {s->lines->up, s->lines->lo, s->lines->row_sum};
    return m;
}

/* Factors `m`, which is matrix_of() the system, or another matrix with the same ends. */
ROUTINE void factor_matrix(const line_system *s, matrix_columns m, int rule) {
    CONSTANT_SPACE batch *b = s->t->b;
    const int options = (b->compensated ? COMPENSATED : 0) | (b->keeps_totals ? KEEPS_TOTALS : 0);
    factor_carry c[ABREAST];
    i64 shortest = s->rows;
    for (int v = 0; v < ABREAST; v++) {
        shortest = lesser(shortest, s->lines[v].shortest);
        c[v] = factor_carry_of(pivot_before_line(s->lines[v].ends[LEFT].h));
        factor_end_row(s, m, rule, options, 0, v, c + v);
    }
    factor_inner_rows(s, m, rule, options, shortest, c);
    for (i64 j = greater(shortest, 1); j < s->rows; j++) {
        prefetch_during(s->t->ahead, 20 * ABREAST);
        for (int v = 0; v < ABREAST; v++)
            factor_end_row(s, m, rule, options, j, v, c + v);
    }
    for (const line *l = s->lines; l < s->lines + ABREAST; l++)
        l->factored->last_inverse = reciprocal(add(l->factored->last_total, l->ends[RIGHT].h));
}

#endif
