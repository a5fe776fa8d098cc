/* What a row maker makes. Cell j is the face between nodes j and j + 1, with what it adds to each
 * of their rows. With drop = u[j + 1] - u[j] - jump, it adds
 *
 *     at[LEFT].row_sum u[j] - up drop = at[LEFT].rhs                to row j, and
 *     at[RIGHT].row_sum u[j + 1] + lo drop = at[RIGHT].rhs          to row j + 1.
 *
 * No diagonal is ever formed. A jump in u is kept as such, since as two large sources of opposite
 * sign it would cancel in a stiff layer. Any stretch of a line reduces to one such cell. */
#ifndef SEAM_ROWS_CELL_H
#define SEAM_ROWS_CELL_H

#include "../lanes/numbers.h"

/* The sum of a row's entries, which is its node's conductance to ground, and its right-hand
 * side. */
typedef struct terms {
    vnumber row_sum, rhs;
} terms;

typedef struct cell {
    vnumber up, lo, jump;
    terms at[2];
} cell;

INLINE terms terms_of(vnumber row_sum, vnumber rhs) {
    const terms t = {row_sum, rhs};
    return t;
}

INLINE terms no_terms(void) {
    return terms_of(ZERO, ZERO);
}

INLINE terms added(terms a, terms b) {
    return terms_of(add(a.row_sum, b.row_sum), add(a.rhs, b.rhs));
}

INLINE terms scaled(vnumber share, terms t) {
    return terms_of(mul(share, t.row_sum), mul(share, t.rhs));
}

/* sum + share t */
INLINE terms added_share(terms sum, vnumber share, terms t) {
    return terms_of(mul_add(share, t.row_sum, sum.row_sum), mul_add(share, t.rhs, sum.rhs));
}

INLINE terms pick_terms(vint mask, terms yes, terms no) {
    return terms_of(pick_number(mask, yes.row_sum, no.row_sum), pick_number(mask, yes.rhs, no.rhs));
}

INLINE terms only_terms(vint mask, terms t) {
    return terms_of(only_number(mask, t.row_sum), only_number(mask, t.rhs));
}

/* The same terms for the unknown u - level. */
INLINE terms measured_from(vnumber level, terms t) {
    return terms_of(t.row_sum, mul_sub(t.row_sum, level, t.rhs));
}

INLINE cell even_cell(vnumber conductance, terms left, terms right) {
    const cell c = {conductance, conductance, ZERO, {left, right}};
    return c;
}

INLINE cell pick_cell(vint mask, cell yes, cell no) {
    ASSIGN_NUMBER(mask, no.up, yes.up);
    ASSIGN_NUMBER(mask, no.lo, yes.lo);
    ASSIGN_NUMBER(mask, no.jump, yes.jump);
    EACH_SIDE (side)
        no.at[side] = pick_terms(mask, yes.at[side], no.at[side]);
    return no;
}

#endif
