/* A tile's run in time without freezing, from its inputs to its results. */
#ifndef SEAM_TIME_RUN_H
#define SEAM_TIME_RUN_H

#include "../system/fluxes.h"
#include "linear.h"

/* The rate of change at each node in the last stage, from its change in r->rhs. */
ROUTINE void find_rates(const line *l, const run_state *r) {
    CONSTANT_SPACE timing *time = &l->v.t->b->time;
    for (i64 j = 0; j < l->rows; j++)
        ROW(r->rhs, j) =
            (r->massless ? ROW(r->rhs, j) - ROW(r->moved, j) : ROW(r->rhs, j)) * stage_rate(time);
    for (int side = LEFT; side <= RIGHT; side++) {
        const stage before = {time->steps - 2, 1, 1, 1};
        if (has_series(l->v.t, side))
            scatter_row(r->rhs, side == LEFT ? splat_int(0) : l->last, l->ends[side].pinned,
                        (l->ends[side].level - series_at(&l->v, side, before) * r->at.unit[side]) /
                            from_bits(time->dt));
    }
}

/* Assembles the steady line whose f has lost capacity * du/dt. The rates are in r->rhs. */
ROUTINE void assemble_net_sources(line *l, tile *t, const run_state *r) {
    GLOBAL cut_detail *details = l->cutting.details;
    weigh_material(l, t, CAPACITY, r->mass, l->spare);
    for (int i = 0; i < t->b->interfaces; i++) {
        const vreal rate[2] = {gather_row(r->rhs, cut_row(l, i)),
                               gather_row(r->rhs, cut_row(l, i) + 1)};
        /* What counts at the interface is the part of a piece's mass that the node beyond it
         * holds. */
        EACH_SIDE (side)
            details[i].stored[side] =
                (details[i].density[side][LEFT].rhs + details[i].density[side][RIGHT].rhs) *
                rate[1 - side];
    }
    weigh_material(l, t, SOURCE, l->rhs, l->left_rhs);
    for (i64 j = 0; j < l->rows; j++) {
        ROW(l->rhs, j) -= ROW(r->mass, j) * ROW(r->rhs, j);
        ROW(l->left_rhs, j) -= ROW(l->spare, j) * ROW(r->rhs, j);
    }
    for (int i = 0; i < t->b->interfaces; i++)
        EACH_SIDE (side)
            details[i].density[side][side].rhs -= details[i].stored[side];
    /* Where both inflows are prescribed, the last node is held at the value that it has. */
    const vint unanchored = (l->ends[LEFT].h == 0) & (l->ends[RIGHT].h == 0) &
                            negate(l->ends[LEFT].pinned | l->ends[RIGHT].pinned);
    l->ends[RIGHT].pinned |= unanchored;
    ASSIGN_WHERE(unanchored, l->ends[RIGHT].level, last_row(l, r->u));
}

/* The fluxes at the last time are those of that steady line. */
ROUTINE void write_final_fluxes(linear_run *run, tile *t) {
    line_system *s = &run->s;
    solve_pass *p = &run->p;
    verdict stable[ABREAST];
    p->options = 0;
    p->rows.u = view_of(run->states->rhs);
    solve_back(s, p);
    for (int v = 0; v < ABREAST; v++) {
        stable[v] = all_stable();
        if (s->lines[v].idle) {
            clear_idle_rhs(s->lines + v);
            continue;
        }
        find_rates(s->lines + v, run->states + v);
        assemble_net_sources(s->lines + v, t, run->states + v);
    }
    s->f = factors_in(t, t->scratch);
    factor_matrix(s, matrix_of(s), CONDUCTANCES);
    open_own_pass(p, s);
    solve(s, p);
    find_all_drops(s, p, stable);
    EACH_LINE (l, s) {
        for (i64 j = 0; j < l->rows; j++)
            ROW(l->value, j) = ROW(run->states[l - s->lines].u, j);
        write_derived_results(l);
    }
}

INLINE void run_linear(tile *t, failures *found) {
    linear_run run;
    open_run(&run, t, t->scratch + t->b->workspace.loop + MASS_COLUMNS * run_column_size(t));
    take_steps(&run, t);
    if (t->b->derivatives)
        write_final_fluxes(&run, t);
    close_run(&run, found);
}

#endif
