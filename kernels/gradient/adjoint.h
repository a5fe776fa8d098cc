/* Solves a line of any kind together with its transpose. */
#ifndef SEAM_GRADIENT_ADJOINT_H
#define SEAM_GRADIENT_ADJOINT_H

#include "sweeps.h"

/* The line has been closed. On a ring, the adjoint of the pinned joint is what holds lambda there.
 */
ROUTINE void sweep_both(adjoint_line *a, const joint *ring) {
    vreal held = splat(0);
    for (int turn = 0; turn <= a->l->v.t->b->periodic; turn++) {
        if (turn > 0)
            held =
                only(negate(a->l->floating), (a->on_pin[LEFT] + a->on_pin[RIGHT]) / ring->ground);
        sweep_both_GIVEN_CELLS(a, held);
    }
}

/* A line with no anchor is shifted to a mean of zero, so a seed's sum has no effect. */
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

/* In the doubted lanes, both lines are solved again with pivoting. */
ROUTINE void pivot_both(adjoint_line *a, verdict flagged) {
    line *l = a->l;
    const vint lanes = flagged.grew | flagged.singular, ring = every_lane(l->v.t->b->periodic);
    solve_with_pivoting(l, flagged);
    solve_equations(l, flagged, 1, a->seed, a->lambda);
    scatter(l->value, l->last, lanes & ring, l->value[0]);
    for (int side = LEFT; side <= RIGHT; side++) {
        const vint row = side == LEFT ? splat_int(0) : l->last,
                   pinned = lanes & l->ends[side].pinned & negate(ring);
        ASSIGN_WHERE(pinned, a->on_pin[side], gather(a->lambda, row));
        scatter(a->lambda, row, pinned, splat(0));
    }
}

/* The transpose of a step with a flow has rows that sum to the mass, and so takes the plain sweep.
 */
ROUTINE void solve_flowing_both(adjoint_line *a) {
    line *l = a->l;
    const end ends[2] = {l->ends[LEFT], l->ends[RIGHT]};
    solve_flowing(l);
    for (i64 j = 0; j < l->rows; j++) {
        GLOBAL cell *c = l->cells + j;
        const vreal up = c->up;
        c->up = c->lo;
        c->lo = up;
        c->at[LEFT].rhs = a->seed[j];
        l->spare[j] = l->value[j];
    }
    EACH_SIDE (side)
        l->ends[side].level = l->ends[side].inflow = splat(0);
    if (l->v.t->b->periodic)
        pin_ring(l->ends, find_joint(l, splat(0)).value);
    sweep_both_GIVEN_CELLS(a, splat(0));
    for (i64 j = 0; j < l->rows; j++) {
        a->lambda[j] = l->value[j];
        a->rise[j] = a->drop[j];
        l->value[j] = l->spare[j];
    }
    const vint before = pick_int(l->last > 0, l->last - 1, l->last);
    a->on_pin[LEFT] = a->seed[0] + only(l->last > 0, l->cells->up * a->lambda[1]);
    a->on_pin[RIGHT] =
        gather(a->seed, l->last) +
        only(l->last > 0, gather(&l->cells->lo, before * CELL_SIZE) * gather(a->lambda, before));
    EACH_SIDE (side)
        l->ends[side] = ends[side];
}

/* Whether the ends or the first row show that every line has an anchor. */
INLINE int is_anchored(const line *l) {
    const vint held = (l->ends[LEFT].h > 0) | (l->ends[RIGHT].h > 0) |
                      (HAS_GRID(l->maker) ? splat_int(0) : l->row_sum[0] > 0);
    return !may_float(l->v.t->b) || !any_lane(negate(held));
}

/* Returns whether the line is one of those whose cells need not be stored, and if so solves it. */
INLINE int solve_plain_both(adjoint_line *a) {
    line *l = a->l;
    const int is_built =
        l->maker == CONDUCTANCES || l->maker == SAMPLES || l->maker == DAMPED_SAMPLES;
    if (!is_built || l->v.t->b->periodic || !is_anchored(l))
        return 0;
    if (l->maker == CONDUCTANCES) {
        sweep_both_CONDUCTANCES(a, splat(0));
    } else {
        cut_line(l);
        spread_layers(l, FACE, l->face);
        spread_layers(l, SOURCE, l->source);
        if (l->maker == SAMPLES) {
            sweep_both_SAMPLES(a, splat(0));
        } else {
            spread_layers(l, CENTER, l->row_sum);
            sweep_both_DAMPED_SAMPLES(a, splat(0));
        }
    }
    /* The cause of a loss is found from the cells. */
    return !any_lane(negate(is_finite(l->value[0] + 0 * a->lambda[0])));
}

ROUTINE void solve_both(adjoint_line *a) {
    line *l = a->l;
    stage_checked(l, SEED, a->seed);
    if (solve_plain_both(a))
        return;
    if (l->maker == STEPS)
        choose_references(l);
    make_cells(l);
    for (i64 j = 0; j < l->rows && l->maker == SHAPED; j++)
        a->seed[j] *= l->shape[j];
    if (l->maker == FLOWS) {
        solve_flowing_both(a);
    } else {
        const joint ring = close_line(l);
        if (any_lane(l->floating))
            balance_seed(a);
        sweep_both(a, &ring);
        if (IS_SIGNED(l->maker)) {
            const verdict flagged = judge_pivots(l, &ring);
            flag_line(&l->v, flagged.singular, FAULT_SINGULAR, BLAME_NOTHING, splat(0));
            if (any_lane(flagged.grew))
                pivot_both(a, flagged);
        }
    }
    flag_lost(l, l->value[0] + 0 * a->lambda[0]);
}

#endif
