/* The direct solve of any tile, on the line system. It finds the line, the node and the cause of
 * any fault, and gives an ordinary line the bits that the fused loop gives it. */
#ifndef SEAM_DIRECT_GENERAL_H
#define SEAM_DIRECT_GENERAL_H

#include "../complex/transfer.h"
#include "../system/fluxes.h"

/* A drifting line with a free end has a vast inverse pivot there, if only a saturated face holds
 * it. Each of its solves must then look for an overflow. */
INLINE vint may_hide_overflow(const line *l) {
    return every_lane(!is_zero(l->v.t, VELOCITY)) &
           (modulus(ROW(l->inverse, 0)) +
                only(negate(l->ends[RIGHT].pinned), modulus(l->factored->last_inverse)) >
            VAST);
}

/* Whether the factors are all that a further solve needs. If not, each goes the whole way again. */
ROUTINE int has_regular_factors(line_system *s, const verdict *flagged) {
    vint odd = splat_int(0);
    for (int v = 0; v < ABREAST; v++) {
        const line *l = s->lines + v;
        if (l->idle) {
            odd |= l->v.failed.status != 0;
            continue;
        }
        GLOBAL const factored_line *found = l->factored;
        const vnumber last = s->t->b->periodic
                                 ? reciprocal(found->ring_total)
                                 : pick_number(l->ends[RIGHT].pinned, ONE, found->last_inverse);
        odd |= (l->v.failed.status != 0) | l->floating | may_hide_overflow(l) | flagged[v].grew |
               flagged[v].singular | negate(is_finite(modulus(found->last_total) + modulus(last))) |
               every_lane(has_scales(l) || has_cut_on_last(l));
    }
    return !any_lane(odd);
}

/* From the solve `p` to the caller's arrays. */
ROUTINE void write_solutions(line_system *s, const solve_pass *p, const verdict *flagged) {
    if (s->t->b->derivatives)
        find_all_drops(s, p, flagged);
    EACH_LINE (l, s) {
        flag_lost(l, p->first[l - s->lines]);
        flag_line(&l->v, has_hidden_overflow(l), FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
        if (any_lane(l->floating))
            remove_mean(l, l->value);
        if (HAS_GRID(l->maker))
            write_derived_results(l);
        write_nodes(&l->v, OUT_U, l->value);
        void_results(&l->v);
    }
}

/* The factors go to `kept`. Returns whether they are regular. When factoring for a plan, only
 * factors that are not are tried out, on sources of zero, to find the cause. */
ROUTINE int solve_by_system(const tile *t, GLOBAL vreal *kept, failures *found) {
    line_system s;
    solve_pass p;
    verdict flagged[ABREAST];
    open_system(&s, t, kept);
    assemble_matrix(&s);
    factor(&s, flagged);
    const int regular =
        (t->b->keeps_factors || t->b->task == FACTOR) && has_regular_factors(&s, flagged);
    if (regular && t->b->task == FACTOR)
        return 1;
    for (int v = 0; v < ABREAST && IS_COMPLEX; v++)
        solve_resonant_lanes(s.lines + v, flagged + v, found);
    assemble_balanced_rhs(&s);
    open_own_pass(&p, &s);
    solve_checked(&s, &p, flagged);
    write_solutions(&s, &p, flagged);
    for (const line *l = s.lines; l < s.lines + ABREAST && l->v.at < t->lines; l++)
        write_summary(&l->v, direct_summary(reported_imbalance(l)), found);
    return regular;
}

#endif
