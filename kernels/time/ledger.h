/* What a run in time keeps of its content and its inflows, and how it writes its results. */
#ifndef SEAM_TIME_LEDGER_H
#define SEAM_TIME_LEDGER_H

#include "../direct/careful.h"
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

/* Makes the line's cells with these arrays for gamma, sigma and f. */
ROUTINE void recast(line *l, tile *t, int gamma, int sigma, int f) {
    const int names[3] = {gamma, sigma, f};
    for (int a = 0; a < 3; a++) {
        if (names[a] != t->cast[a] && given_as(t, names[a]) == PER_NODE)
            stage_checked(l, names[a], l->face + a * COLUMN_ROWS(l->rows));
        t->cast[a] = names[a];
    }
    make_cells(l);
}

/* Reads the line, with the cells of the steady problem. */
INLINE void read_steady(line *l, tile *t) {
    t->cast[0] = FACE;
    t->cast[1] = CENTER;
    t->cast[2] = SOURCE;
    read_line(l);
    make_cells(l);
}

/* All that the cells on both sides give a node. */
INLINE terms node_terms(const line *l, i64 j) {
    const place p = place_in(l, j);
    const terms after = only_terms(p.joined, l->cells[j].at[LEFT]);
    return j == 0 ? after : added(only_terms(p.inside, l->cells[j - 1].at[RIGHT]), after);
}

/* Stages an input that changes in time, or in a later leg the output that has taken its place. A
 * line that has failed in an earlier leg has NaN there, and so fails again. */
ROUTINE void stage_state(line *l, int input, int output, GLOBAL vreal *column) {
    stage_checked(l, l->v.t->b->time.resumes ? output : input, column);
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
        ASSIGN_WHERE(v->failed.status != 0, column[j], splat(NAN));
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
