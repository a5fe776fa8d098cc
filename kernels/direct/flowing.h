/* The step with a flow: the sweep by columns, which conserves u and keeps its sign. */
#ifndef SEAM_DIRECT_FLOWING_H
#define SEAM_DIRECT_FLOWING_H

#include "closure.h"

/* Leaves u in `value`. Without `forced`, only the pins are sources. */
ROUTINE void sweep_columns(const line *l, int forced, GLOBAL vreal *value) {
    const pass way = plain_pass(l);
    terms behind = no_terms();
    vreal ahead = splat(0), weight;
    for (i64 j = 0; j < l->rows; j++) {
        edge e = edge_at(l, &way, j);
        e.c.at[LEFT].rhs = forced ? e.c.at[LEFT].rhs : splat(0);
        value[j] = eliminate_column(&e, &behind, &weight);
        l->weight[j] = weight;
    }
    for (i64 j = l->rows - 1; j >= 0; j--)
        value[j] = ahead = substitute(value[j], l->weight[j], ahead);
}

/* A ring is solved with its joint at 0, and again with only its joint at 1. What reaches the joint
 * in the first is what the ring keeps of the second. */
ROUTINE void solve_flowing_ring(line *l) {
    pin_ring(l->ends, splat(0));
    sweep_columns(l, 1, l->value);
    pin_ring(l->ends, splat(1));
    sweep_columns(l, 0, l->spare);
    const vreal from_before =
        gather(&l->cells->lo, (l->last - 1) * CELL_SIZE) * gather(l->value, l->last - 1);
    const vreal arriving = l->cells->at[LEFT].rhs + l->cells->up * l->value[1] + from_before;
    vreal kept = splat(0);
    for (i64 j = 0; j < l->rows; j++)
        kept += cell_after(l, j).at[LEFT].row_sum * l->spare[j];
    for (i64 j = 0; j < l->rows; j++)
        l->value[j] += arriving / kept * l->spare[j];
}

ROUTINE void solve_flowing(line *l) {
    flag_line(&l->v, find_floating(l), FAULT_SINGULAR, BLAME_VELOCITY, splat(0));
    if (l->v.t->b->periodic)
        solve_flowing_ring(l);
    else
        sweep_columns(l, 1, l->value);
}

#endif
