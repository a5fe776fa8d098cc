/* What a row maker makes. Cell j is the face between nodes j and j + 1, with what it adds to each
 * of their rows. With drop = u[j + 1] - u[j] - gap, it adds
 *
 *     at[LEFT].own u[j] - up drop = at[LEFT].rhs                to row j, and
 *     at[RIGHT].own u[j + 1] + lo drop = at[RIGHT].rhs          to row j + 1.
 *
 * No diagonal is ever formed. A jump in u is a gap, since as two large sources of opposite sign it
 * would cancel in a stiff layer. Any stretch of a line reduces to one such cell. */
#ifndef SEAM_ROWS_CELL_H
#define SEAM_ROWS_CELL_H

#include "../lanes/lanes.h"
#include "../workspace.h"

/* A conductance to ground, and a source. */
typedef struct terms {
    vreal row_sum, rhs;
} terms;

typedef struct cell {
    vreal up, lo, jump;
    terms at[2];
} cell;
ASSERT_SIZE(cell, CELL_SIZE);

INLINE terms terms_of(vreal row_sum, vreal rhs) {
    const terms t = {row_sum, rhs};
    return t;
}

INLINE terms no_terms(void) {
    return terms_of(splat(0), splat(0));
}

INLINE terms added(terms a, terms b) {
    return terms_of(a.row_sum + b.row_sum, a.rhs + b.rhs);
}

INLINE terms scaled(vreal share, terms t) {
    return terms_of(share * t.row_sum, share * t.rhs);
}

INLINE terms pick_terms(vint mask, terms yes, terms no) {
    return terms_of(pick(mask, yes.row_sum, no.row_sum), pick(mask, yes.rhs, no.rhs));
}

INLINE terms only_terms(vint mask, terms t) {
    return terms_of(only(mask, t.row_sum), only(mask, t.rhs));
}

/* The same terms for the unknown u - level. */
INLINE terms measured_from(vreal level, terms t) {
    return terms_of(t.row_sum, t.rhs - t.row_sum * level);
}

INLINE cell even_cell(vreal conductance, terms left, terms right) {
    const cell c = {conductance, conductance, splat(0), {left, right}};
    return c;
}

INLINE cell pick_cell(vint mask, cell yes, cell no) {
    ASSIGN_WHERE(mask, no.up, yes.up);
    ASSIGN_WHERE(mask, no.lo, yes.lo);
    ASSIGN_WHERE(mask, no.jump, yes.jump);
    EACH_SIDE (side)
        no.at[side] = pick_terms(mask, yes.at[side], no.at[side]);
    return no;
}

/* The cell beside a node at which u is `value`. What the node draws becomes terms of the other one.
 */
INLINE cell cut_at_pin(cell c, int pinned, vreal value) {
    const vreal k = pinned == LEFT ? c.lo : c.up,
                seen = pinned == LEFT ? value + c.jump : value - c.jump;
    const terms other = added(c.at[1 - pinned], terms_of(k, k * seen));
    return even_cell(splat(0), pinned == LEFT ? no_terms() : other,
                     pinned == LEFT ? other : no_terms());
}

/* The cell as a sweep from right to left meets it. */
INLINE cell mirrored(cell c) {
    const cell m = {c.lo, c.up, -c.jump, {c.at[RIGHT], c.at[LEFT]}};
    return m;
}

#endif
