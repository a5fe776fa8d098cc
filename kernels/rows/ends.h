/* The ends of a line, which are terms of its first and last rows. */
#ifndef SEAM_ROWS_ENDS_H
#define SEAM_ROWS_ENDS_H

#include "cell.h"
#include "vector.h"

/* The inflow is inflow + h (level - u). Where the end is pinned, u = level. */
typedef struct end {
    vreal h, level, inflow;
    vint pinned;
} end;

INLINE end closed_end(void) {
    const end e = {splat(0), splat(0), splat(0), splat_int(0)};
    return e;
}

ROUTINE end read_end(vector *v, int side) {
    const int kind = v->t->b->ends[side];
    end e = closed_end();
    if (kind == END_ROBIN)
        e.h = line_value(v, END_H + side, NOT_NEGATIVE);
    const vreal value = line_value(v, END_VALUE + side, ANY_SIGN);
    if (kind == END_DIRICHLET || kind == END_ROBIN)
        e.level = value;
    else
        e.inflow = value;
    e.pinned = every_lane(kind == END_DIRICHLET);
    return e;
}

/* For the unknown u - reference. */
INLINE terms end_terms(end e, vreal reference) {
    return terms_of(e.h, e.inflow + e.h * (e.level - reference));
}

/* Where a row lies in each lane's line. */
typedef struct place {
    vint inside, at_end[2];
    vint joined; /* it has a face after it */
} place;

INLINE place place_of(vint first, vint last, vint row) {
    const vint begun = row >= first;
    const place p = {begun & (row <= last), {row == first, row == last}, begun & (row < last)};
    return p;
}

/* A cell that has its row's ends in it. In the pinned lanes, u = value replaces the row. */
typedef struct edge {
    cell c;
    vint pinned;
    vreal value;
} edge;

/* Takes off what lies beyond the line. A row outside it becomes u = 0. Without a grid, the last
 * node keeps its row sums. */
INLINE edge open_edge(cell c, place p, int has_grid) {
    edge e = {c, splat_int(0), splat(0)};
    e.c.up = only(p.joined, c.up);
    e.c.lo = only(p.joined, c.lo);
    e.c.jump = only(p.joined, c.jump);
    e.c.at[LEFT] = only_terms(has_grid ? p.joined : p.inside, c.at[LEFT]);
    e.c.at[LEFT].row_sum = pick(p.inside, e.c.at[LEFT].row_sum, splat(1));
    e.c.at[RIGHT] = only_terms(p.joined, c.at[RIGHT]);
    return e;
}

/* On a line of one node, a pin on the left comes first. */
INLINE edge with_end(edge e, vint here, end condition, vreal reference) {
    const vint pin = here & condition.pinned & negate(e.pinned);
    e.c.at[LEFT] = added(e.c.at[LEFT], only_terms(here, end_terms(condition, reference)));
    ASSIGN_WHERE(pin, e.value, condition.level - reference);
    e.pinned |= pin;
    return e;
}

#endif
