/* Hands a real line whose sweep cannot be trusted to band.h. */
#ifndef SEAM_DIRECT_PIVOTING_H
#define SEAM_DIRECT_PIVOTING_H

#include "safety.h"

/* Makes the line's columns its equations, ends and all. */
ROUTINE void write_equations(const line *l) {
    for (i64 j = 0; j < l->rows && l->maker == ROW_SUMS; j++)
        l->own[j] -= l->extra[j] + l->face[j];
    for (int side = RIGHT; side >= LEFT && !l->v.t->b->periodic; side--) {
        const end e = l->ends[side];
        const vint row = side == LEFT ? splat_int(0) : l->last;
        const vint open = side == RIGHT ? every_lane(1)
                                        : e.pinned | negate(l->ends[RIGHT].pinned & (l->last == 0));
        const terms sum =
            added(terms_of(pluck(l->own, row), pluck(l->source, row)), end_terms(e, splat(0)));
        plant(l->own, row, open, pick(e.pinned, splat(1), sum.own));
        plant(l->source, row, open, pick(e.pinned, e.level, sum.rhs));
        plant(side == LEFT ? l->face : l->extra, row, e.pinned, splat(0));
    }
}

/* The cells' room holds the factor. */
ROUTINE void solve_equations(line *l, verdict doubted, int transposed, GLOBAL const vreal *rhs,
                             GLOBAL vreal *value) {
    const band m = {{l->extra, l->own, l->face},
                    rhs,
                    value,
                    (GLOBAL real *)l->cells,
                    1,
                    l->v.t->b->periodic,
                    transposed,
                    0,
                    0};
    solve_bands(1, &l->v, m, doubted);
}

INLINE void solve_with_pivoting(line *l, verdict doubted) {
    write_equations(l);
    solve_equations(l, doubted, 0, l->source, l->value);
}

#endif
