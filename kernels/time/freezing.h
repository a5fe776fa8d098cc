/* A tile's run with freezing: Newton's loop of phases.h in each stage. */
#ifndef SEAM_TIME_FREEZING_H
#define SEAM_TIME_FREEZING_H

#include "phases.h"

/* Keeps the faces that have just been assembled, and the masses of that phase. */
INLINE void keep_phase(const ice *all, tile *t, int phase) {
    line *l = all->l;
    weigh_material(l, t, phase == IF_FROZEN ? FROZEN_CAPACITY : CAPACITY, l->spare, 0);
    for (i64 j = 0; j < l->rows; j++) {
        all->rows[j].mass[phase] = ROW(l->spare, j);
        all->rows[j].face[phase] = ROW(l->up, j);
    }
}

/* All that goes by the weights of the thawed line. A node melts at the point of its own layer. */
ROUTINE void read_thawed(ice *all, tile *t) {
    line *l = all->l;
    GLOBAL ice_row *rows = all->rows;
    for (int at = 0; at < ICE_ROW_SIZE; at++)
        ((GLOBAL vreal *)(rows + l->rows))[at] = splat(0);
    weigh_material(l, t, SOURCE, l->rhs, 0);
    keep_phase(all, t, IF_THAWED);
    weigh_material(l, t, LATENT, l->spare, 0);
    for (i64 j = 0; j < l->rows; j++) {
        rows[j].steady = terms_of(ROW(l->row_sum, j), ROW(l->rhs, j));
        rows[j].latent = ROW(l->spare, j);
    }
    weigh_material(l, t, MELTING, l->spare, 0); /* which reads and checks it */
    spread_layers(l, SOURCE, l->source);
    for (i64 j = 0; j < l->rows; j++)
        rows[j].melting = only(has_row(l, j), ROW(l->source, j));
}

ROUTINE void read_start(ice *all) {
    line *l = all->l;
    GLOBAL ice_row *rows = all->rows;
    open_boundary(l, &all->at);
    read_state(l, PREVIOUS, OUT_U, l->value);
    read_state(l, FROZEN, OUT_FROZEN, l->spare);
    for (i64 j = 0; j < l->rows; j++) {
        flag(&l->v, ROW(l->spare, j) > 1, FAULT_BAD_SIGN, FROZEN, l->v.first + (sint)j,
             ROW(l->spare, j));
        rows[j].steady = measured_from(rows[j].melting, rows[j].steady);
        rows[j].frozen = ROW(l->spare, j);
        set_above_melting(rows + j, every_lane(1), ROW(l->value, j) - rows[j].melting);
        rows[j].start = enthalpy_of(rows + j);
    }
    all->rate = stage_rate(&l->v.t->b->time);
}

ROUTINE double_word ice_content(const ice *all) {
    double_word content = exactly(splat(0));
    for (GLOBAL const ice_row *r = all->rows; r < all->rows + all->l->rows; r++)
        content = plus(plus(content, r->mass[IF_THAWED] * r->melting), enthalpy_of(r));
    return content;
}

ROUTINE void open_ice(line_system *s, tile *t, ice *all) {
    open_system(s, t, t->scratch);
    for (int v = 0; v < ABREAST; v++) {
        all[v].l = s->lines + v;
        all[v].rows = (GLOBAL ice_row *)(t->scratch + t->b->workspace.loop) + v * (s->rows + 1);
        all[v].totals = empty_budget();
    }
    assemble_with(s, t, FACE);
    EACH_ICE (one, all)
        read_thawed(one, t);
    assemble_with(s, t, FROZEN_FACE);
    EACH_ICE (one, all) {
        keep_phase(one, t, IF_FROZEN);
        read_start(one);
        one->totals.content[0] = ice_content(one);
    }
    for (int v = 0; v < ABREAST; v++)
        if (s->lines[v].idle)
            clear_idle_rhs(s->lines + v);
}

INLINE void pin_ice(const ice *all) {
    const line *l = all->l;
    set_above_melting(all->rows, all->at.ends[LEFT].pinned,
                      all->at.ends[LEFT].level - all->rows->melting);
    for (i64 j = l->shortest; j < l->rows; j++)
        set_above_melting(all->rows + j, (l->last == (sint)j) & all->at.ends[RIGHT].pinned,
                          all->at.ends[RIGHT].level - all->rows[j].melting);
}

/* Takes the latest solve as the stage's result, and returns the sum of f - sigma u. */
ROUTINE vreal accept_stage(const ice *all, real reach) {
    vreal supplied = splat(0);
    for (i64 j = 0; j < all->l->rows; j++) {
        GLOBAL ice_row *r = all->rows + j;
        const vint unknown = negate(is_fixed(all, j));
        const vint melting = unknown & (r->phase == MUSHY_PHASE) & (r->latent > 0);
        ASSIGN_WHERE(unknown & (r->phase != MUSHY_PHASE), r->frozen, only(r->phase < 0, splat(1)));
        if (any_lane(melting))
            ASSIGN_WHERE(
                melting, r->frozen,
                clamped(release_at(all, j).heat / (all->rate * r->latent), splat(0), splat(1)));
        r->above_melting = ROW(all->l->value, j);
        r->start = reach == 1 ? enthalpy_of(r) : r->start + reach * (enthalpy_of(r) - r->start);
        supplied += measured_from(r->above_melting, r->steady).rhs;
    }
    return supplied;
}

ROUTINE void freeze_stage(line_system *s, ice *all, stage now) {
    CONSTANT_SPACE batch *b = s->t->b;
    const vreal step = splat((real)(b->time.first_step + now.step + 1));
    EACH_ICE (one, all) {
        move_boundary(&one->l->v, &one->at, now);
        pin_ice(one);
    }
    find_phases(s, all);
    EACH_ICE (one, all) {
        vector *v = &one->l->v;
        flag_line(v, one->unsettled, FAULT_NOT_CONVERGED, BLAME_FREEZING, step);
        flag_line(v, negate(is_finite(ROW(one->l->value, 0))), FAULT_SINGULAR, BLAME_NOTHING,
                  splat(0));
        enter(&one->totals.supplied, now.weight * accept_stage(one, now.reach));
        enter(one->totals.inflow + LEFT, now.weight * one->at.ends[LEFT].inflow);
        enter(one->totals.inflow + RIGHT,
              now.weight *
                  (b->ends[RIGHT] == END_NEUMANN ? one->at.ends[RIGHT].inflow : one->inflow));
    }
}

ROUTINE void write_ice(const ice *all, int name) {
    const line *l = all->l;
    for (i64 j = 0; j < l->rows; j++)
        ROW(l->spare, j) = name == OUT_FROZEN
                               ? all->rows[j].frozen
                               : plus_zero(all->rows[j].melting + all->rows[j].above_melting);
    write_state(&l->v, name, l->spare);
}

ROUTINE void run_freezing(tile *t, failures *found) {
    CONSTANT_SPACE timing *time = &t->b->time;
    line_system s;
    ice all[ABREAST];
    open_ice(&s, t, all);
    for (int step = 0; step < time->steps; step++) {
        for (int turn = 0; turn < time->order; turn++)
            freeze_stage(&s, all, stage_of(time, step, turn));
        if (!is_frame_due(time, step))
            continue;
        EACH_ICE (one, all)
            write_ice(one, OUT_HISTORY);
        next_frame(t);
    }
    EACH_ICE (one, all) {
        one->totals.content[1] = ice_content(one);
        write_ice(one, OUT_U);
        write_ice(one, OUT_FROZEN);
    }
    for (int v = 0; v * LANES < t->lines; v++)
        write_budget(&s.lines[v].v, &all[v].totals, found);
}

#endif
