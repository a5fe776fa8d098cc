/* The stages of a step, and the ends in time.
 *
 * Backward Euler has one stage. The second order has two, with g = 1 - 1 / sqrt(2): each is a
 * backward Euler step of g dt, the first from u to y and the second from u + (1 - g) / g (y - u).
 * That damps stiff modes, as Crank-Nicolson does not. */
#ifndef SEAM_TIME_STAGES_H
#define SEAM_TIME_STAGES_H

#include "../system/assemble_rhs.h"

#define FIRST_STAGE REAL(0.29289321881345247560)

typedef struct stage {
    int step;
    real at;     /* the share of the step at which it ends */
    real weight; /* the share of the step for which its fluxes count */
    real reach;  /* the multiple of its change that leads to the next stage's start */
} stage;

INLINE stage stage_of(CONSTANT_SPACE timing *time, int step, int turn) {
    const stage only_one = {step, 1, 1, 1}, second = {step, 1, FIRST_STAGE, 1};
    const stage first = {step, FIRST_STAGE, 1 - FIRST_STAGE, (1 - FIRST_STAGE) / FIRST_STAGE};
    if (time->order == 1)
        return only_one;
    if (turn == 0)
        return first;
    return second;
}

/* One over the length of a stage. */
INLINE vreal stage_rate(CONSTANT_SPACE timing *time) {
    return 1 / (from_bits(time->dt) * (time->order == 1 ? 1 : FIRST_STAGE));
}

/* An end's value at the end of a stage. It is linear between the steps. */
ROUTINE vreal series_at(const vector *v, int side, stage now) {
    const vreal after = gather_entries(v, END_VALUE + side, splat_int(now.step + 1));
    if (now.at == 1)
        return after;
    const vreal before = gather_entries(v, END_VALUE + side, splat_int(now.step));
    return before + now.at * (after - before);
}

/* A vector's ends, as the rows see them. */
typedef struct boundary {
    end ends[2];
    vreal unit[2]; /* turns the caller's value into the end's */
} boundary;

INLINE int has_series(const tile *t, int side) {
    return given_as(t, END_VALUE + side) == PER_STEP;
}

ROUTINE void open_boundary(line *l, boundary *into) {
    vector *v = &l->v;
    for (int side = LEFT; side <= RIGHT; side++) {
        const int fed = v->t->b->ends[side] == END_NEUMANN;
        const vint centre = l->factored->area[side] == 0;
        into->ends[side] = l->ends[side];
        into->unit[side] = fed ? l->factored->area[side] : 1 / scale_at_end(l, side);
        for (int step = 1; step <= v->t->b->time.steps && has_series(v->t, side); step++) {
            const vreal value = gather_entries(v, END_VALUE + side, splat_int(step));
            require(v, every_lane(1), value, ANY_SIGN, END_VALUE + side, splat_int(step));
            flag_line(v, centre & (value != 0), FAULT_BAD_CENTRE, END_VALUE + side, value);
        }
    }
}

INLINE void move_boundary(const vector *v, boundary *at, stage now) {
    EACH_SIDE (side) {
        if (!has_series(v->t, side))
            continue;
        const vreal value = series_at(v, side, now) * at->unit[side];
        if (v->t->b->ends[side] == END_NEUMANN)
            at->ends[side].inflow = value;
        else
            at->ends[side].level = value;
    }
}

#endif
