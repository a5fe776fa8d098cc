/* A run with freezing, for one vector at a time. */
#ifndef SEAM_TIME_FREEZING_H
#define SEAM_TIME_FREEZING_H

#include "phases.h"

INLINE void keep_phase(const line *l, GLOBAL ice_row *rows, int phase) {
    for (i64 j = 0; j < l->rows; j++) {
        const terms held = node_terms(l, j);
        rows[j].mass[phase] = held.row_sum;
        rows[j].face[phase] = only(place_in(l, j).joined, l->cells[j].up);
        rows[j].latent = held.rhs;
    }
}

/* A node melts at the point of its own layer. */
ROUTINE void read_melting(line *l, tile *t, GLOBAL ice_row *rows) {
    recast(l, t, FACE, CENTER, MELTING);
    spread_layers(l, SOURCE, l->source);
    for (i64 j = 0; j < l->rows; j++)
        rows[j].melting = only(place_in(l, j).inside, l->source[j]);
}

ROUTINE void open_ice(ice *all, tile *t) {
    line *l = all->l;
    GLOBAL ice_row *rows = all->rows;
    fill_rows((GLOBAL vreal *)(rows + l->rows), ICE_ROW_SIZE, splat(0));
    read_steady(l, t);
    for (i64 j = 0; j < l->rows; j++)
        rows[j].steady = node_terms(l, j);
    read_melting(l, t, rows);
    for (int phase = IF_FROZEN; phase <= IF_THAWED; phase++) {
        recast(l, t, phase == IF_FROZEN ? FROZEN_FACE : FACE,
               phase == IF_FROZEN ? FROZEN_CAPACITY : CAPACITY, LATENT);
        keep_phase(l, rows, phase);
    }
    open_boundary(l, &all->at);
    stage_state(l, PREVIOUS, OUT_U, l->value);
    stage_state(l, FROZEN, OUT_FROZEN, l->spare);
    for (i64 j = 0; j < l->rows; j++) {
        flag(&l->v, l->spare[j] > 1, FAULT_BAD_SIGN, FROZEN, l->v.first + (sint)j, l->spare[j]);
        rows[j].steady = measured_from(rows[j].melting, rows[j].steady);
        rows[j].frozen = l->spare[j];
        set_above_melting(rows + j, every_lane(1), l->value[j] - rows[j].melting);
        rows[j].start = enthalpy_of(rows + j);
    }
    all->rate = stage_rate(&t->b->time);
}

ROUTINE double_word ice_content(const ice *all) {
    double_word content = exactly(splat(0));
    for (GLOBAL const ice_row *r = all->rows; r < all->rows + all->l->rows; r++)
        content = plus(plus(content, r->mass[IF_THAWED] * r->melting), enthalpy_of(r));
    return content;
}

INLINE void pin_ice(const ice *all) {
    const line *l = all->l;
    for (i64 j = 0; j < l->rows; j = j ? j + 1 : lowest_lane(l->last))
        EACH_SIDE (side)
            set_above_melting(all->rows + j, place_in(l, j).at_end[side] & l->ends[side].pinned,
                              all->at.ends[side].level - all->rows[j].melting);
}

/* Takes the latest sweep as the stage's result, and returns the sum of f - sigma u. */
ROUTINE vreal accept_stage(const ice *all, real reach) {
    vreal supplied = splat(0);
    for (i64 j = 0; j < all->l->rows; j++) {
        GLOBAL ice_row *r = all->rows + j;
        const vint unknown = negate(is_pinned(all->l, place_in(all->l, j)));
        const vint melting = unknown & (r->phase == MUSHY_PHASE) & (r->latent > 0);
        ASSIGN_WHERE(unknown & (r->phase != MUSHY_PHASE), r->frozen, only(r->phase < 0, splat(1)));
        if (any_lane(melting))
            ASSIGN_WHERE(
                melting, r->frozen,
                clamped(release_at(all, j).heat / (all->rate * r->latent), splat(0), splat(1)));
        r->above_melting = r->value;
        r->start = reach == 1 ? enthalpy_of(r) : r->start + reach * (enthalpy_of(r) - r->start);
        supplied += measured_from(r->above_melting, r->steady).rhs;
    }
    return supplied;
}

ROUTINE void freeze_stage(ice *all, budget *totals, stage now) {
    vector *v = &all->l->v;
    const vreal step = splat((real)(v->t->b->time.first_step + now.step + 1));
    move_boundary(v, &all->at, now);
    pin_ice(all);
    flag_line(v, find_phases(all), FAULT_NOT_CONVERGED, BLAME_FREEZING, step);
    flag_line(v, negate(is_finite(all->rows->value)), FAULT_SINGULAR, BLAME_NOTHING, splat(0));
    enter(&totals->supplied, now.weight * accept_stage(all, now.reach));
    enter(totals->inflow + LEFT, now.weight * all->at.ends[LEFT].inflow);
    enter(totals->inflow + RIGHT,
          now.weight *
              (v->t->b->ends[RIGHT] == END_NEUMANN ? all->at.ends[RIGHT].inflow : all->inflow));
}

ROUTINE void write_ice(const ice *all, int name) {
    const line *l = all->l;
    for (i64 j = 0; j < l->rows; j++)
        l->value[j] = name == OUT_FROZEN
                          ? all->rows[j].frozen
                          : plus_zero(all->rows[j].melting + all->rows[j].above_melting);
    write_state(&l->v, name, l->value);
}

ROUTINE void run_freezing(tile *t, failures *found) {
    CONSTANT_SPACE timing *time = &t->b->time;
    GLOBAL char *const history = has_data(t, OUT_HISTORY) ? t->first[OUT_HISTORY] : 0;
    line l;
    ice all;
    find_room(&l, t, t->scratch);
    all.l = &l;
    all.rows = (GLOBAL ice_row *)(t->scratch + t->b->workspace.loop);
    all.inflow = splat(0);
    for (int number = 0; number * LANES < t->lines; number++) {
        budget totals = empty_budget();
        t->first[OUT_HISTORY] = history;
        open_vector(&l.v, t, number);
        if (any_lane(l.v.live)) {
            open_ice(&all, t);
            totals.content[0] = ice_content(&all);
            for (int step = 0; step < time->steps; step++) {
                for (int turn = 0; turn < time->order; turn++)
                    freeze_stage(&all, &totals, stage_of(time, step, turn));
                if (is_frame_due(time, step)) {
                    write_ice(&all, OUT_HISTORY);
                    next_frame(t);
                }
            }
            totals.content[1] = ice_content(&all);
            write_ice(&all, OUT_U);
            write_ice(&all, OUT_FROZEN);
        }
        write_budget(&l.v, &totals, found);
    }
}

#endif
