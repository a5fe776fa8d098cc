/* The budget of a run in time: its content and its inflows. Also how it reads and writes its
 * state. */
#ifndef SEAM_TIME_BUDGET_H
#define SEAM_TIME_BUDGET_H

#include "../system/results.h"
#include "stages.h"

typedef struct budget {
    double_word content[2]; /* before and after */
    double_word inflow[2];  /* through each end, in units of dt */
    double_word supplied;   /* by f - sigma u, in the same units */
} budget;

INLINE budget empty_budget(void) {
    const double_word none = exactly(splat(0));
    const budget totals = {{none, none}, {none, none}, none};
    return totals;
}

INLINE void enter(double_word *total, vreal amount) {
    *total = plus(*total, amount);
}

/* Assembles the steady problem's matrices, with this array as gamma. */
INLINE void assemble_with(line_system *s, tile *t, int gamma) {
    t->materials[0] = gamma;
    t->materials[1] = CENTER;
    t->materials[2] = SOURCE;
    assemble_matrix(s);
}

/* Gives each node its volumes of a material, as assemble_rhs() does for f. That is how a capacity
 * becomes masses. `left` is NULL, or gets the part from the cell after each node. */
ROUTINE void weigh_material(line *l, tile *t, int name, GLOBAL vreal *column, GLOBAL vreal *left) {
    l->sources_are_condensed &= name == SOURCE;
    t->materials[2] = name;
    weigh_source(l, column, left);
}

/* Reads an input that changes in time, or in a later launch the output that has taken its place. A
 * line that has failed in an earlier one has NaN there, and so fails again. */
ROUTINE void read_state(line *l, int input, int output, GLOBAL vreal *column) {
    read_checked(l, l->v.t->b->time.resumes ? output : input, column);
}

INLINE int is_frame_due(CONSTANT_SPACE timing *time, int step) {
    return time->every > 0 && (time->since + step + 1) % time->every == 0;
}

INLINE void next_frame(tile *t) {
    t->first[OUT_HISTORY] += t->b->time.frame_stride * (i64)sizeof(real);
}

/* Writes a column of results, with NaN for the lines that have failed. */
ROUTINE void write_state(const vector *v, int name, GLOBAL vreal *column) {
    for (i64 j = 0; j < v->t->b->nodes && any_lane(v->failed.status != 0); j++)
        ASSIGN_WHERE(v->failed.status != 0, ROW(column, j), splat(NAN));
    write_nodes(v, name, column);
}

/* Even a line with no active nodes gets these. */
INLINE void write_total(const vector *v, int name, int entry, vreal amount, int adding) {
    amount = only(v->live, pick(v->failed.status == 0, amount, splat(NAN)));
    for (int l = 0; l < LANES && v->at + l < v->t->lines && has_data(v->t, name); l++) {
        GLOBAL real *total = &ELEMENT(real, v->t, name, v->at + l, entry);
        *total = adding ? *total + LANE(amount, l) : LANE(amount, l);
    }
}

/* Unless it is prescribed, the left inflow is what the content and the rest leave over. As a
 * difference of u it would lose its digits in a stiff layer. */
ROUTINE void write_budget(vector *v, const budget *totals, failures *found) {
    const tile *t = v->t;
    const int resumes = t->b->time.resumes;
    const vreal dt = from_bits(t->b->time.dt), right = dt * rounded(totals->inflow[RIGHT]);
    const vreal left = t->b->ends[LEFT] == END_NEUMANN
                           ? dt * rounded(totals->inflow[LEFT])
                           : difference(totals->content[1], totals->content[0]) - right -
                                 dt * rounded(totals->supplied);
    write_total(v, OUT_INFLOW, LEFT, left, resumes);
    write_total(v, OUT_INFLOW, RIGHT, right, resumes);
    write_total(v, OUT_CONTENT, 0, resumes ? splat(0) : rounded(totals->content[0]), resumes);
    write_total(v, OUT_CONTENT, 1, rounded(totals->content[1]), 0);
    for (int l = 0; l < LANES && v->at + l < t->lines && resumes && has_data(t, OUT_STATUS); l++)
        if (ELEMENT(i32, t, OUT_STATUS, v->at + l, 0) != 0)
            INT_LANE(v->failed.status, l) = ELEMENT(i32, t, OUT_STATUS, v->at + l, 0);
    write_summary(v, direct_summary(splat(0)), found);
}

#endif
