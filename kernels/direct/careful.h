/* The careful path: the direct solve of one vector, whatever its lines are like. It finds the line,
 * the node and the cause of any fault, and gives a plain line the bits of the short path. */
#ifndef SEAM_DIRECT_CAREFUL_H
#define SEAM_DIRECT_CAREFUL_H

#include "flowing.h"
#include "flux.h"
#include "pivoting.h"
#include "results.h"

INLINE int has_cut_on_last(const line *l) {
    vint found = splat_int(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++)
        found |= l->cutting.cuts[i].on_last;
    return any_lane(found);
}

/* From the unknown of a shaped line to u. */
INLINE void apply_scales(const line *l) {
    for (i64 j = 0; j < l->rows && l->maker == SHAPED; j++)
        l->value[j] *= l->shape[j];
}

ROUTINE void write_derivatives(const line *l, vreal mean) {
    handed h;
    hand_from_both_ends(l, mean, &h);
    const last_node final = write_sides(l, &h);
    find_node_fluxes(l, &h);
    if (has_data(l->v.t, OUT_DU))
        find_slopes(l);
    for (i64 j = 0; j < l->rows && any_lane(l->cutting.g.direction < 0); j++) {
        l->spare[j] *= l->cutting.g.direction;
        l->weight[j] *= l->cutting.g.direction;
    }
    apply_scales(l);
    scatter(l->value, l->last, final.lanes, final.at.u);
    scatter(l->spare, l->last, final.lanes, final.at.flux);
    scatter(l->weight, l->last, final.lanes, final.at.flux / final.gamma);
    write_nodes(&l->v, OUT_FLUX, l->spare);
    write_nodes(&l->v, OUT_DU, l->weight);
}

/* Whatever is not finite reaches row 0 on the way back. */
ROUTINE void flag_lost(line *l, vreal first) {
    const vint lost = negate(is_finite(first));
    if (any_lane(lost) && !IS_SIGNED(l->maker))
        flag_line(&l->v, lost & (count_partings(l) > 0), FAULT_SINGULAR, BLAME_PARTING, splat(0));
    flag_line(&l->v, lost, FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
}

/* From the unknown in l->value to the caller's arrays. */
ROUTINE void write_results(line *l) {
    vector *v = &l->v;
    flag_lost(l, l->value[0]);
    const vreal mean = UNUSUAL(any_lane(l->floating)) ? remove_mean(l) : splat(0);
    if (UNUSUAL(v->t->b->derivatives || has_cut_on_last(l)))
        write_derivatives(l, mean);
    else
        apply_scales(l);
    GLOBAL vreal *u = l->value;
    for (i64 j = 0, rows = l->maker == STEPS ? l->rows : 0; j < rows; j++)
        u[j] += l->extra[j];
    for (i64 j = 0, rows = l->maker != STEPS && v->t->b->task != ITERATE ? l->rows : 0; j < rows;
         j++)
        u[j] = plus_zero(u[j]);
    write_nodes(v, OUT_U, u);
    void_results(v);
}

/* Leaves the unknown in l->value. */
ROUTINE void solve_line(line *l) {
    if (l->maker == STEPS)
        choose_references(l);
    make_cells(l);
    if (l->maker == FLOWS) {
        solve_flowing(l);
        return;
    }
    const joint ring = close_line(l);
    sweep_line(l);
    if (IS_SIGNED(l->maker) || l->maker == GIVEN_CELLS) {
        const verdict flagged = judge_pivots(l, &ring);
        if (l->maker == GIVEN_CELLS)
            flag_line(&l->v, flagged.grew | flagged.singular, FAULT_NEEDS_PIVOTING, BLAME_NOTHING,
                      splat(0));
        else if (any_lane(flagged.grew | flagged.singular))
            solve_with_pivoting(l, flagged);
    }
}

ROUTINE void reduce_to_ports(line *l) {
    growth g;
    make_cells(l);
    const cell whole = reduce_line(l, splat(0), &g);
    write_ports(&l->v, whole, l->cells[l->rows - 1].at[LEFT], l->ends, g);
}

/* Of the vectors of a tile from `first` on. */
ROUTINE void take_care(const tile *t, int first, failures *found) {
    line l;
    find_room(&l, t, t->scratch);
    for (int number = first; number * LANES < t->lines; number++) {
        open_vector(&l.v, t, number);
        l.imbalance = splat(0);
        if (any_lane(l.v.live)) {
            read_line(&l);
            if (t->b->task == REDUCE) {
                reduce_to_ports(&l);
            } else {
                solve_line(&l);
                write_results(&l);
            }
        }
        write_summary(&l.v, direct_summary(l.imbalance), found);
    }
}

#endif
