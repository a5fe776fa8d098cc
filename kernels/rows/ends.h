/* The conditions at the ends of a line. */
#ifndef SEAM_ROWS_ENDS_H
#define SEAM_ROWS_ENDS_H

#include "cell.h"
#include "vector.h"

/* What flows in is inflow + h (level - u). In the lanes that are pinned, u = level instead. */
typedef struct end {
    vnumber h, level, inflow;
    vint pinned;
} end;

INLINE end closed_end(void) {
    const end e = {ZERO, ZERO, ZERO, splat_int(0)};
    return e;
}

INLINE end pinned_end(vnumber level) {
    const end e = {ZERO, level, ZERO, every_lane(1)};
    return e;
}

ROUTINE end read_end(vector *v, int side) {
    const int kind = v->t->b->ends[side];
    end e = closed_end();
    if (kind == END_ROBIN)
        e.h = line_value(v, END_H + side, NOT_NEGATIVE);
    const vnumber value = line_value(v, END_VALUE + side, ANY_SIGN);
    if (kind == END_DIRICHLET || kind == END_ROBIN)
        e.level = value;
    else
        e.inflow = value;
    e.pinned = every_lane(kind == END_DIRICHLET);
    return e;
}

/* What an end that is not pinned adds to its row, for the unknown u - reference. */
INLINE terms end_terms(end e, vnumber reference) {
    return terms_of(e.h, mul_add(e.h, sub(e.level, reference), e.inflow));
}

#endif
