/* Hands the lines whose factors cannot be trusted to band.h, one at a time. */
#ifndef SEAM_SYSTEM_PIVOTING_H
#define SEAM_SYSTEM_PIVOTING_H

#include "band.h"
#include "solve.h"
#include "stability.h"

INLINE scalar lane_of(vnumber a, int lane) {
    vreal re = real_part(a), im = imaginary_part(a);
    return scalar_of(LANE(re, lane), LANE(im, lane));
}

INLINE vnumber jump_after(const solve_pass *p, i64 j, int v) {
    if (p->options & WITH_REFERENCES)
        return sub(load_row(p->rows.reference, j, v), load_row(p->rows.reference, j + 1, v));
    return p->options & WITH_JUMPS ? load_row(p->rows.jump, j, v) : ZERO;
}

/* Row j with its diagonal formed and its jumps on the right, but without its ends. Given diagonals
 * are taken as they are, since their row sums may have lost digits. */
typedef struct equation {
    vnumber terms[3], rhs;
} equation;

ROUTINE equation equation_of(const line *l, const solve_pass *p, i64 j, int v) {
    const vnumber up = only_number(has_cell(l, j), ROW(l->up, j)),
                  lo = j ? ROW(l->lo, j - 1) : ZERO;
    equation e = {{negative(lo), add(ROW(l->row_sum, j), add(lo, up)), negative(up)},
                  load_row(p->rows.rhs, j, v)};
    if (j + 1 < l->rows)
        e.rhs = mul_sub(up, jump_after(p, j, v), e.rhs);
    if (j > 0)
        e.rhs = mul_add(lo, jump_after(p, j - 1, v), e.rhs);
    if (l->maker == DIAGONALS)
        e.terms[1] = ROW(l->center, j);
    return e;
}

/* The same with the condition at an end. The rows of a transpose are pinned by their columns. */
INLINE equation with_condition(equation e, end at, const solve_pass *p, vnumber reference) {
    const terms t = end_terms(at, reference);
    const vint pinned = at.pinned;
    e.terms[0] = only_number(negate(pinned), e.terms[0]);
    e.terms[1] = pick_number(pinned, ONE, add(e.terms[1], t.row_sum));
    e.terms[2] = only_number(negate(pinned), e.terms[2]);
    if (!p->transposed)
        e.rhs = pick_number(pinned, pinned_unknown(at, p->options & WITH_REFERENCES, 0),
                            add(e.rhs, t.rhs));
    return e;
}

/* A ring's last row is folded into its first. */
ROUTINE void write_equations(const line *l, const solve_pass *p, int v, int lane, const band *m) {
    for (int j = 0; j < m->count + m->ring; j++) {
        equation e = equation_of(l, p, j, v);
        const vnumber reference =
            p->options & WITH_REFERENCES ? load_row(p->rows.reference, j, v) : ZERO;
        for (int side = RIGHT; side >= LEFT && !m->ring; side--)
            if (j == (side == LEFT ? 0 : m->count - 1))
                e = with_condition(e, l->ends[side], p, reference);
        GLOBAL band_node *node = m->nodes + j % m->count;
        if (j < m->count) {
            for (int t = 0; t < 3; t++)
                node->terms[t] = lane_of(e.terms[t], lane);
            node->rhs = lane_of(e.rhs, lane);
            continue;
        }
        node->terms[0] = lane_of(e.terms[0], lane);
        node->terms[1] = scalar_sum(node->terms[1], 1, lane_of(e.terms[1], lane));
        node->rhs = scalar_sum(node->rhs, 1, lane_of(e.rhs, lane));
    }
}

INLINE void write_solution(const solve_pass *p, int v, int lane, const band *m) {
    for (int j = 0; j < m->count + m->ring; j++) {
        const scalar x = m->nodes[j % m->count].value;
        vnumber u = complex_of(splat(x.part[0]), splat(x.part[IS_COMPLEX]));
        u = plus_zero(p->options & ADDS_REFERENCES ? add(u, load_row(p->rows.reference, j, v)) : u);
        store_row(p->rows.u, j, v, pick_number(lane_mask(lane), u, load_row(p->rows.u, j, v)));
    }
}

/* Solves the flagged lanes of vector v again. A singular line that needs no row swaps is accepted
 * if its right-hand side balances, to half the digits. */
ROUTINE void solve_with_pivoting(line *l, solve_pass *p, int v, verdict flagged) {
    const tile *t = l->v.t;
    vint wanted = (flagged.grew | flagged.singular) & l->v.live & (l->v.failed.status == 0);
    vint last = l->last, floating = l->floating, refused = splat_int(0), free_node = splat_int(-1);
    EACH_LANE (lane) {
        if (!INT_LANE(wanted, lane))
            continue;
        const int singular =
            INT_LANE(flagged.singular, lane) || (t->b->periodic && INT_LANE(floating, lane));
        const band m = {(GLOBAL band_node *)(t->scratch + t->b->workspace.band),
                        (int)INT_LANE(last, lane) + !t->b->periodic, t->b->periodic, p->transposed};
        write_equations(l, p, v, lane, &m);
        INT_LANE(free_node, lane) = factor_band(&m);
        substitute_band(&m);
        INT_LANE(refused, lane) =
            (!singular && INT_LANE(free_node, lane) >= 0) ||
            !has_small_residual(&m, singular ? BY_PRECISION(0x1p-26, 0x1p-11f) : REAL(0.125));
        write_solution(p, v, lane, &m);
    }
    ASSIGN_NUMBER(wanted, p->first[v], load_row(p->rows.u, 0, v));
    flag(&l->v, refused != 0, FAULT_SINGULAR, BLAME_NOTHING,
         pick_int(free_node < 0, free_node, free_node + l->v.first), splat(0));
}

#endif
