/* solve(): one sweep forward and one back with a tile's factors, and the ends' conditions. The same
 * two sweeps solve with the transpose. */
#ifndef SEAM_SYSTEM_SOLVE_H
#define SEAM_SYSTEM_SOLVE_H

#include "factor.h"

/* What a solve reads and writes, and what it finds at the ends of each vector. */
typedef struct solve_pass {
    int options; /* WITH_JUMPS, or WITH_REFERENCES with or without ADDS_REFERENCES, or none */
    int transposed;
    substitution rows;
    vnumber last_load[ABREAST];            /* what the forward sweep has brought to the last row */
    vnumber first[ABREAST], last[ABREAST]; /* the unknowns */
} solve_pass;

INLINE void open_pass(solve_pass *p, int options, int transposed, SWEEP_SPACE vnumber *rhs,
                      SWEEP_SPACE vnumber *swept, SWEEP_SPACE vnumber *u) {
    p->options = options;
    p->transposed = transposed;
    p->rows.jump = p->rows.reference = p->rows.rhs = view_of(rhs);
    p->rows.swept = view_of(swept);
    p->rows.u = view_of(u);
    p->rows.reach = splat(1);
}

/* Only whole lines are taken in the caller's arrays, so the others' rows are those of a column. */
INLINE vnumber load_last_row(const line *l, row_view rows, int v) {
    if (l->v.whole || l->idle || rows.step == 0)
        return load_row(rows, l->shortest, v);
    return gather_row((SWEEP_SPACE const vnumber *)rows.at + v, l->last);
}

INLINE void store_last_row(const line *l, row_view rows, int v, vnumber value) {
    if (l->v.whole || l->idle)
        store_row(rows, l->shortest, v, value);
    else
        set_last_row(l, (SWEEP_SPACE vnumber *)rows.at + v, value);
}

INLINE vint solve_forward_with(int options, const line_system *s, solve_pass *p) {
    const factor_views f = as_columns(p->transposed ? transposed_factors(s->f) : s->f);
    const i64 last = s->rows - 1;
    const int refers = options & WITH_REFERENCES, ring = s->t->b->periodic;
    const substitution rows = p->rows;
    load_carry c[ABREAST];
    vint flags = splat_int(0);
    EACH_VECTOR (v) {
        const line *l = s->lines + v;
        const end left = l->ends[LEFT];
        const vnumber reference = refers ? load_row(rows.reference, 0, v) : ZERO;
        const vnumber fed = add(end_terms(left, reference).rhs, load_row(rows.rhs, 0, v));
        const running load =
            running_from(pick_number(left.pinned, pinned_unknown(left, refers, ring), fed));
        if (!l->idle)
            flags |= unless_finite(modulus(fed));
        c[v].load = load;
        c[v].share_low = ZERO;
        c[v].reference = reference;
        if (last > 0)
            pass_load(options, &f, &rows, 0, v, load, c + v);
        c[v].share = l->factored->first_share[p->transposed];
    }
    substitute_forward(options, f, rows, 1, last, c, s->t->ahead);
    EACH_VECTOR (v) {
        const line *l = s->lines + v;
        const vnumber load =
            last > 0 ? next_load(options, &rows, last, v, c + v).high : c[v].load.high;
        store_row(rows.swept, last, v, mul(load, load_row(f.inverse, last, v)));
        if (!l->idle)
            flags |= unless_finite(modulus(load));
        p->last_load[v] = load_last_row(l, rows.swept, v);
        p->last[v] = last_unknown(l->ends[RIGHT], pinned_unknown(l->ends[RIGHT], refers, ring),
                                  refers ? load_last_row(l, rows.reference, v) : ZERO,
                                  p->last_load[v], l->factored->last_inverse);
        store_last_row(l, rows.swept, v, p->last[v]);
    }
    return flags;
}

/* It writes nothing but `swept`. Returns whether all that reached the last rows is finite. */
ROUTINE int solve_forward(const line_system *s, solve_pass *p) {
    const int jumps = p->options & (WITH_JUMPS | WITH_REFERENCES);
    vint flags;
    if (CAN_COMPENSATE && s->t->b->compensated)
        flags = solve_forward_with(COMPENSATED | jumps, s, p);
    else if (jumps == WITH_REFERENCES && !s->t->b->two_way)
        flags = solve_forward_with(WITH_REFERENCES | SYMMETRIC, s, p);
    else if (jumps == WITH_REFERENCES)
        flags = solve_forward_with(WITH_REFERENCES, s, p);
    else if (jumps == WITH_JUMPS)
        flags = solve_forward_with(WITH_JUMPS, s, p);
    else
        flags = solve_forward_with(0, s, p);
    return !any_sign(flags);
}

INLINE void solve_back_with(int options, const line_system *s, solve_pass *p) {
    const factor_views f = as_columns(p->transposed ? transposed_factors(s->f) : s->f);
    const substitution rows = p->rows;
    EACH_VECTOR (v)
        p->first[v] = ZERO;
    substitute_back(options, f, rows, 0, s->rows, p->first, s->t->ahead);
}

ROUTINE void solve_back(const line_system *s, solve_pass *p) {
    const int options = p->options & (WITH_JUMPS | ADDS_REFERENCES);
    if (CAN_COMPENSATE && s->t->b->compensated)
        solve_back_with(COMPENSATED | options, s, p);
    else if (options == ADDS_REFERENCES)
        solve_back_with(ADDS_REFERENCES, s, p);
    else if (options == WITH_JUMPS)
        solve_back_with(WITH_JUMPS, s, p);
    else
        solve_back_with(0, s, p);
}

#endif
