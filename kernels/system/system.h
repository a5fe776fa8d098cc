/* The verbs of the line system as the features call them: with rings, floating lines and lines that
 * need pivoting. line.h has the overview. */
#ifndef SEAM_SYSTEM_SYSTEM_H
#define SEAM_SYSTEM_SYSTEM_H

#include "floating.h"
#include "pivoting.h"
#include "reduce.h"

/* Factors the assembled matrices. `flagged` gets each vector's lanes that need pivoting. */
ROUTINE void factor(line_system *s, verdict *flagged) {
    CONSTANT_SPACE batch *b = s->t->b;
    const int maker = maker_of(s->t);
    if (may_float(b))
        EACH_LINE (l, s)
            find_floating(l);
    factor_matrix(s, matrix_of(s), pivot_rule(maker));
    for (int v = 0; v < ABREAST; v++) {
        line *l = s->lines + v;
        vreal growth = splat(0);
        flagged[v] = all_stable();
        l->factored->massless = splat_int(0);
        if (l->idle)
            continue;
        if (b->periodic) {
            solve_pass none;
            open_pass(&none, 0, 0, 0, 0, 0);
            const reduced_line ring =
                reduce_line(s, v, &none, OF_MATRIX | (may_be_unstable(maker) ? OF_GROWTH : 0));
            l->factored->ring_total = add(ring.c.at[LEFT].row_sum, ring.c.at[RIGHT].row_sum);
            growth = ring.growth;
        }
        if (maker == STEPS)
            l->factored->massless = find_massless(l);
        if (may_be_unstable(maker) && !is_plainly_stable(l, growth))
            flagged[v] = judge_pivots(l, growth);
    }
}

/* The solve of the problem itself, from the columns of assemble_rhs() to l->value. */
INLINE void open_own_pass(solve_pass *p, const line_system *s) {
    const line *l = s->lines;
    const int options = l->maker == STEPS    ? WITH_REFERENCES | ADDS_REFERENCES
                        : s->t->b->has_jumps ? WITH_JUMPS
                                             : 0;
    open_pass(p, options, holds_transpose(l), l->rhs, l->swept, l->value);
    p->rows.jump = view_of(l->jump);
    p->rows.reference = view_of(l->extra);
}

/* Returns whether all was finite on the way forward. */
ROUTINE int solve(line_system *s, solve_pass *p) {
    if (s->t->b->periodic)
        find_joints(s, p);
    const int finite = solve_forward(s, p);
    solve_back(s, p);
    return finite;
}

/* Assembles the right-hand sides, with those of floating lines balanced. */
INLINE void assemble_balanced_rhs(line_system *s) {
    assemble_rhs(s);
    EACH_LINE (l, s)
        if (any_lane(l->floating))
            balance(l);
}

#define VAST BY_PRECISION(0x1p600, 0x1p64f)

/* If only a saturated face holds a node, the limit of drift.h has stood in for an overflow. That
 * shows as a vast step in u, which goes on to the end upstream. */
INLINE vint has_hidden_overflow(const line *l) {

    vint found = splat_int(0);
    if (IS_COMPLEX || is_zero(l->v.t, VELOCITY) ||
        !any_lane(modulus(ROW(l->value, 0)) + modulus(last_row(l, l->value)) > VAST))
        return found;
    for (i64 j = 0; j + 1 < l->rows; j++) {
        const vreal before = modulus(ROW(l->value, j)), after = modulus(ROW(l->value, j + 1));
        /* The factors may have taken the faces' place. */
        const vnumber up = divide(j ? ROW(l->weight, j) : l->factored->first_share[1],
                                  ROW(l->inverse, j)),
                      lo = divide(j ? ROW(l->share, j) : l->factored->first_share[0],
                                  ROW(l->inverse, j));
        found |= has_cell(l, j) & is_saturated(real_part(up), real_part(lo)) &
                 (larger(before, after) > VAST) &
                 (larger(before, after) > smaller(before, after) / EPSILON);
    }
    return found;
}

/* Whatever is not finite reaches row 0 on the way back. If no input is to blame, the line is parted
 * or has overflowed. */
ROUTINE void flag_lost(line *l, vnumber first) {
    const vint lost = negate(is_finite(modulus(first)));
    if (any_lane(lost) && !IS_SIGNED(l->maker)) {
        const vint parted = (count_partings(l, l->weight, 1) > 0) |
                            (has_cell(l, 0) & negate(modulus(l->factored->first_share[0]) > 0));
        flag_line(&l->v, lost & parted, FAULT_SINGULAR, BLAME_PARTING, splat(0));
    }
    flag_line(&l->v, lost, FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
}

/* solve(), with the sources checked, and the flagged lanes solved again with pivoting. */
ROUTINE void solve_checked(line_system *s, solve_pass *p, const verdict *flagged) {
    const int finite = solve(s, p);
    for (int v = 0; v < ABREAST; v++) {
        line *l = s->lines + v;
        const vint unstable = flagged[v].grew | flagged[v].singular;
        if (l->idle)
            continue;
        if (!finite && l->maker != GIVEN_CELLS &&
            any_lane((l->v.failed.status == 0) &
                     (l->ends[LEFT].pinned | negate(is_finite(modulus(p->last_load[v]))))))
            check_sources(l);
        if (l->maker == GIVEN_CELLS)
            flag_line(&l->v, unstable, FAULT_NEEDS_PIVOTING, BLAME_NOTHING, splat(0));
        else if (any_lane(unstable))
            solve_with_pivoting(l, p, v, flagged[v]);
    }
}

#endif
