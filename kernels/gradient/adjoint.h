/* Solves a line together with its transpose, whose source is the seed dJ/du and whose solution is
 * lambda. The two share their factors.
 *
 * The adjoint of a value is the derivative of J by it. That of a row's source is lambda, and every
 * other follows from u, lambda and their differences across each cell. A name that starts with
 * `on_` or `by_` holds the adjoint of what follows. */
#ifndef SEAM_GRADIENT_ADJOINT_H
#define SEAM_GRADIENT_ADJOINT_H

#include "../system/fluxes.h"

#if ABREAST != 1
#error "A gradient takes one vector at a time, and indexes its columns by their rows"
#endif

typedef struct adjoint_line {
    line *l;                                /* its `value` is the unknown, and `drop` its drops */
    const tile *adjoints;                   /* whose inputs take the gradients */
    GLOBAL vreal *seed, *lambda;            /* lambda is 0 in a pinned row */
    GLOBAL vreal *rise;                     /* of lambda across each cell */
    GLOBAL vreal *by_node[NODE_ARRAYS + 1]; /* the adjoints of the node arrays, and of a flow */
    vreal on_pin[2], on_velocity;
} adjoint_line;

enum { BY_FACE, BY_CENTER, BY_SOURCE, BY_EXTRA, BY_FLOW };

INLINE void find_adjoint_columns(adjoint_line *a, const tile *t) {
    const i64 size = COLUMN_ROWS(a->l->rows);
    GLOBAL vreal *first = t->scratch + t->b->workspace.loop + 1;
    a->seed = first;
    a->lambda = first + size;
    a->rise = first + 2 * size;
    for (int at = 0; at <= BY_FLOW; at++)
        a->by_node[at] = first + (3 + at) * size;
}

/* A floating line is shifted to a mean of zero, so a seed's sum has no effect. */
ROUTINE void balance_seed(const adjoint_line *a) {
    const line *l = a->l;
    vreal sum = splat(0), whole = splat(0);
    for (i64 j = 0; j < l->rows; j++) {
        sum += a->seed[j];
        whole += weight_in_mean(l, j);
    }
    for (i64 j = 0; j < l->rows; j++)
        a->seed[j] -= only(l->floating, sum / whole * weight_in_mean(l, j));
}

/* A step's unknown is the change in u. Its references become jumps here, as a cut cell's are, and
 * its ends are measured from them. */
ROUTINE void refer_step(line *l, solve_pass *p) {
    for (i64 j = 0; j < l->rows; j++)
        l->jump[j] = only(has_cell(l, j), l->extra[j] - l->extra[j + 1]);
    if (!l->v.t->b->periodic) {
        l->ends[LEFT].level -= l->extra[0];
        l->ends[RIGHT].level -= last_row(l, l->extra);
    }
    p->options = WITH_JUMPS;
}

/* With pivoting, a pinned row's lambda comes out as the adjoint of its level. */
ROUTINE void take_pins_from_lambda(adjoint_line *a, vint pivoted) {
    const line *l = a->l;
    for (int side = LEFT; side <= RIGHT && !l->v.t->b->periodic; side++) {
        const vint row = side == LEFT ? splat_int(0) : l->last,
                   pinned = pivoted & l->ends[side].pinned;
        ASSIGN_WHERE(pinned, a->on_pin[side], gather(a->lambda, row));
        scatter(a->lambda, row, pinned, splat(0));
    }
}

/* lambda has the same kinds of end as u, with no sources at them. */
ROUTINE vreal solve_transposed(adjoint_line *a, line_system *s, const verdict *flagged) {
    line *l = a->l;
    const end ends[2] = {l->ends[LEFT], l->ends[RIGHT]};
    solve_pass p;
    for (i64 j = 0; j < l->rows && has_scales(l); j++)
        a->seed[j] *= l->shape[j];
    if (any_lane(l->floating))
        balance_seed(a);
    EACH_SIDE (side)
        l->ends[side].level = l->ends[side].inflow = splat(0);
    open_pass(&p, 0, !holds_transpose(l), a->seed, l->swept, a->lambda);
    solve(s, &p);
    a->lambda[l->rows] = splat(0);
    a->on_pin[LEFT] = fused(l->factored->first_share[holds_transpose(l)], a->lambda[1], a->seed[0]);
    a->on_pin[RIGHT] = p.last_load[0];
    if (any_lane(flagged->grew)) {
        solve_with_pivoting(l, &p, 0, *flagged);
        take_pins_from_lambda(a, flagged->grew);
    }
    if (!IS_SIGNED(l->maker))
        find_drops(s, &p, 0, a->rise);
    EACH_SIDE (side)
        l->ends[side] = ends[side];
    return p.first[0];
}

ROUTINE void solve_both(adjoint_line *a, line_system *s) {
    line *l = a->l;
    verdict flagged;
    solve_pass p;
    assemble_matrix(s);
    factor(s, &flagged);
    assemble_balanced_rhs(s);
    open_own_pass(&p, s);
    if (l->maker == STEPS)
        refer_step(l, &p);
    solve_checked(s, &p, &flagged);
    read_checked(l, SEED, a->seed);
    flag_line(&l->v, flagged.singular, FAULT_SINGULAR, BLAME_NOTHING, splat(0));
    if (!IS_SIGNED(l->maker))
        find_drops(s, &p, 0, l->drop);
    flag_lost(l, p.first[0] + 0 * solve_transposed(a, s, &flagged));
    if (any_lane(l->floating))
        remove_mean(l, l->value);
}

#endif
