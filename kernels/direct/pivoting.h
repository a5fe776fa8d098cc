/* Hands a real line whose sweep cannot be trusted to band.h. */
#ifndef SEAM_DIRECT_PIVOTING_H
#define SEAM_DIRECT_PIVOTING_H

#include "safety.h"

/* Makes the line's columns its equations, ends and all. */
ROUTINE void write_equations(const line *l) {
    for (i64 j = 0; j < l->rows && l->maker == ROW_SUMS; j++)
        l->row_sum[j] -= l->extra[j] + l->face[j];
    for (int side = RIGHT; side >= LEFT && !l->v.t->b->periodic; side--) {
        const end e = l->ends[side];
        const vint row = side == LEFT ? splat_int(0) : l->last;
        const vint open = side == RIGHT ? every_lane(1)
                                        : e.pinned | negate(l->ends[RIGHT].pinned & (l->last == 0));
        const terms sum = added(terms_of(gather(l->row_sum, row), gather(l->source, row)),
                                end_terms(e, splat(0)));
        scatter(l->row_sum, row, open, pick(e.pinned, splat(1), sum.row_sum));
        scatter(l->source, row, open, pick(e.pinned, e.level, sum.rhs));
        scatter(side == LEFT ? l->face : l->extra, row, e.pinned, splat(0));
    }
}

/* The cells' room holds the factor. */
ROUTINE void solve_equations(line *l, verdict flagged, int transposed, GLOBAL const vreal *rhs,
                             GLOBAL vreal *value) {
    const band m = {{l->extra, l->row_sum, l->face},
                    rhs,
                    value,
                    (GLOBAL real *)l->cells,
                    1,
                    l->v.t->b->periodic,
                    transposed,
                    0,
                    0};
    solve_bands(1, &l->v, m, flagged);
}

INLINE void solve_with_pivoting(line *l, verdict flagged) {
    write_equations(l);
    solve_equations(l, flagged, 0, l->source, l->value);
}

#endif
