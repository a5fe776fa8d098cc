/* Reduces a factored line to one cell between its two ends, with no subtraction and no division.
 * Rings, long lines and lines split over ranks all start from this.
 *
 * The line has been factored with both ends pinned. Eliminating row j then leaves it two faces to
 * the left end, one for each direction, and `ground`, the rest of its total. */
#ifndef SEAM_SYSTEM_REDUCE_H
#define SEAM_SYSTEM_REDUCE_H

#include "solve.h"

enum { OF_MATRIX = 1024, OF_RHS = 2048, OF_GROWTH = 4096 }; /* the parts that are worked out */

typedef struct reduced_line {
    cell c;
    vreal growth; /* the largest factor by which one value counts in another */
} reduced_line;

/* `a` and `b` in the lanes that have, and have not, a cell after the row. */
INLINE running going_on(vint joined, running a, running b) {
    const running x = {pick_number(joined, a.high, b.high), pick_number(joined, a.low, b.low)};
    return x;
}

typedef struct reduction {
    running up, lo;       /* from the left end to the latest row, and back */
    running ground, load; /* of that row */
    running left[2];      /* the row sum and the rhs that the left end has been given */
    vnumber jump;         /* from the left end to that row */
    vreal reach, growth;
} reduction;

INLINE reduction reduce_row(int options, const line *l, const factor_views *f,
                            const substitution *rows, i64 j, int v, reduction r) {
    const int lows = CAN_COMPENSATE && (options & COMPENSATED),
              jumps = options & (WITH_JUMPS | WITH_REFERENCES);
    const vnumber inverse = load_row(f->inverse, j, v), weight = load_row(f->weight, j, v),
                  share = load_row(f->share, j, v), to_left = mul(r.up.high, inverse);
    const vnumber weight_low = lows ? load_row(f->weight_low, j, v) : ZERO,
                  share_low = lows ? load_row(f->share_low, j, v) : ZERO;
    if (options & OF_RHS) {
        const vnumber seen = jumps ? mul_sub(r.ground.high, r.jump, r.load.high) : r.load.high;
        r.left[1] = advanced(options, ONE, ZERO, r.left[1], mul(to_left, seen));
        if (jumps) {
            const vnumber jump = options & WITH_JUMPS ? load_row(rows->jump, j, v)
                                                      : sub(load_row(rows->reference, j, v),
                                                            load_row(rows->reference, j + 1, v));
            r.load.high = load_past_jump(r.load.high, r.ground.high, jump);
            r.jump = add(r.jump, jump);
        }
        r.load = advanced(options, share, share_low, r.load, load_row(rows->rhs, j + 1, v));
    }
    if (options & OF_GROWTH) {
        r.reach *= modulus(weight);
        const vreal amplified = larger(r.reach, modulus(mul(r.lo.high, inverse)));
        r.growth = larger(larger(HALF * amplified, modulus(weight)), r.growth);
    }
    if (jumps || (options & OF_MATRIX)) {
        r.left[0] = advanced(options, ONE, ZERO, r.left[0], mul(to_left, r.ground.high));
        r.ground = advanced(options, share, share_low, r.ground, ROW(l->row_sum, j + 1));
        r.lo = advanced(options, share, share_low, r.lo, ZERO);
    }
    r.up = advanced(options, weight, weight_low, r.up, ZERO);
    return r;
}

INLINE reduced_line reduce_with(int options, const line_system *s, int v, const solve_pass *p) {
    const line *l = s->lines + v;
    const factor_views f = as_columns(p->transposed ? transposed_factors(s->f) : s->f);
    const substitution rows = p->rows;
    const int sums = options & (OF_MATRIX | WITH_JUMPS | WITH_REFERENCES),
              sources = options & OF_RHS;
    reduction r;
    r.up = running_from(l->factored->first_share[!p->transposed]);
    r.lo = running_from(l->factored->first_share[p->transposed]);
    r.left[0] = running_from(sums ? ROW(l->row_sum, 0) : ZERO);
    r.left[1] = running_from(sources ? load_row(rows.rhs, 0, v) : ZERO);
    r.ground = running_from(sums && s->rows > 1 ? ROW(l->row_sum, 1) : ZERO);
    r.load = running_from(sources && s->rows > 1 ? load_row(rows.rhs, 1, v) : ZERO);
    r.jump = options & WITH_JUMPS ? load_row(rows.jump, 0, v)
             : options & WITH_REFERENCES
                 ? sub(load_row(rows.reference, 0, v), load_row(rows.reference, 1, v))
                 : ZERO;
    r.reach = splat(1);
    r.growth = splat(0);
    i64 j = 1;
    for (; j < l->shortest; j++) {
        prefetch_in_row(s->t, j, 5);
        r = reduce_row(options, l, &f, &rows, j, v, r);
    }
    for (; j + 1 < s->rows; j++) {
        const reduction next = reduce_row(options, l, &f, &rows, j, v, r);
        const vint joined = has_cell(l, j);
        r.up = going_on(joined, next.up, r.up), r.lo = going_on(joined, next.lo, r.lo);
        r.ground = going_on(joined, next.ground, r.ground),
        r.load = going_on(joined, next.load, r.load);
        EACH_SIDE (term)
            r.left[term] = going_on(joined, next.left[term], r.left[term]);
        ASSIGN_NUMBER(joined, r.jump, next.jump);
        ASSIGN_WHERE(joined, r.growth, next.growth);
        r.reach = next.reach;
    }
    const reduced_line whole = {{r.up.high,
                                 r.lo.high,
                                 r.jump,
                                 {{r.left[0].high, r.left[1].high}, {r.ground.high, r.load.high}}},
                                r.growth};
    return whole;
}

/* Of vector v, with the right-hand side of `p`. `parts` is OF_MATRIX with or without OF_GROWTH, or
 * OF_RHS, or all three. With jumps, OF_RHS needs the column of row sums. */
ROUTINE reduced_line reduce_line(const line_system *s, int v, const solve_pass *p, int parts) {
    const int jumps = parts & OF_RHS ? p->options & (WITH_JUMPS | WITH_REFERENCES) : 0;
    if (CAN_COMPENSATE && s->t->b->compensated)
        return reduce_with(COMPENSATED | parts | jumps, s, v, p);
    if (!IN_OPENCL && parts == OF_MATRIX)
        return reduce_with(OF_MATRIX, s, v, p);
    if (!IN_OPENCL && parts == OF_RHS && !jumps)
        return reduce_with(OF_RHS, s, v, p);
    if (!IN_OPENCL && parts == (OF_MATRIX | OF_RHS) && !jumps)
        return reduce_with(OF_MATRIX | OF_RHS, s, v, p);
    return reduce_with(parts | jumps, s, v, p);
}

/* Pins each ring at the value of its joint, for the solve that follows. */
ROUTINE void find_joints(line_system *s, const solve_pass *p) {
    for (int v = 0; v < ABREAST; v++) {
        line *l = s->lines + v;
        if (l->idle)
            continue;
        const cell c = reduce_line(s, v, p, OF_RHS).c;
        vnumber load = add(c.at[LEFT].rhs, c.at[RIGHT].rhs);
        if (p->options & (WITH_JUMPS | WITH_REFERENCES))
            load = mul_add(sub(c.lo, c.up), c.jump, load);
        l->ends[LEFT].level = l->ends[RIGHT].level =
            only_number(negate(l->floating), divide(load, l->factored->ring_total));
    }
}

#endif
