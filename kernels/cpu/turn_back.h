/* The short path's way back for contiguous lines. It finds a square of unknowns in registers, and
 * turns that into a piece of each line. */
#ifndef SEAM_CPU_TURN_BACK_H
#define SEAM_CPU_TURN_BACK_H

#include "row.h"

enum { LINE_ROWS_AT_ONCE = VECTOR_BYTES < CACHE_LINE && UNROLLS ? 2 * LANES : LANES };

/* One vector of lines on the way back. */
typedef struct turning {
    GLOBAL const vreal *value, *weight;
    i64 pitch;
    strided base, u; /* a step adds its previous values, from `base` */
    GLOBAL const extent *active;
} turning;

INLINE turning turning_of(const sheet *s, const columns *c, i64 pitch, int is_step) {
    const turning at = {c->value,
                        c->weight,
                        pitch,
                        array_of(s->t, is_step ? PREVIOUS : OUT_U),
                        array_of(s->t, OUT_U),
                        &s->settings->active};
    return at;
}

INLINE void next_turning(turning *at) {
    at->value++;
    at->weight++;
    at->base.at += LANES * at->base.apart;
    at->u.at += LANES * at->u.apart;
    at->active = (GLOBAL const extent *)((GLOBAL const setting *)at->active + 1);
}

/* u in the rows from j, line by line. `ahead` has the unknown of the row after those. */
INLINE void find_square(int is_step, int ragged, const turning *at, i64 j, vreal *ahead,
                        vreal *square) {
    GLOBAL const vreal *value = at->value + j * at->pitch, *weight = at->weight + j * at->pitch;
    AS_ONE_INDEX(value);
    AS_ONE_INDEX(weight);
    UNROLL
    for (int k = LANES - 1; k >= 0; k--) {
        *ahead = substitute(value[k * at->pitch], weight[k * at->pitch], *ahead);
        square[k] = is_step ? *ahead : plus_zero(*ahead);
    }
    transpose(square, LANES);
    EACH_LANE_UNROLLED (l) {
        GLOBAL const real *base = at->base.at + l * at->base.apart + j;
        if (is_step)
            square[l] += ragged ? load_where(base, holds_along(at->active, l, j)) : load(base);
    }
}

INLINE void put_square(int ragged, const turning *at, i64 j, const vreal *square) {
    GLOBAL real *first = at->u.at + j;
    AS_ONE_INDEX(first);
    EACH_LANE_UNROLLED (l) {
        GLOBAL real *u = first + l * at->u.apart;
        if (ragged)
            store_along(u, at->active, l, j, square[l]);
        else
            store(u, square[l]);
    }
}

/* The rows from `whole` to `rows`, which is less than two squares more. Where they do not fill
 * those, the last square overlaps the one before it, and u may be the base: so both are found
 * before either is written. */
INLINE void turn_last_rows(int is_step, int ragged, const turning *at, i64 whole, i64 rows,
                           vreal *ahead) {
    vreal last[LANES] = {0}, square[LANES], unknown = *ahead;
    if (rows > whole + LANES)
        find_square(is_step, ragged, at, rows - LANES, &unknown, last);
    for (i64 j = rows - 1; j >= whole + LANES; j--)
        *ahead = substitute(at->value[j * at->pitch], at->weight[j * at->pitch], *ahead);
    find_square(is_step, ragged, at, whole, ahead, square);
    put_square(ragged, at, whole, square);
    if (rows > whole + LANES)
        put_square(ragged, at, rows - LANES, last);
}

/* Of `rows` rows, which are at least LANES. `ahead` has the unknowns after them, and gets the first
 * ones. */
INLINE void turn_back_by(int is_step, int ragged, i64 pitch, sheet *s, const columns *c, i64 rows,
                         vreal *ahead) {
    const turning first = turning_of(s, c, pitch, is_step);
    runs next = take_runs(&s->ahead);
    while (rows % LINE_ROWS_AT_ONCE != 0) {
        const i64 whole = (rows / LANES - 1) * LANES;
        turning at = first;
        for (int v = 0; v < pitch; v++, next_turning(&at)) {
            fetch_runs(&next, LANES * VECTOR_BYTES / 4);
            turn_last_rows(is_step, ragged, &at, whole, rows, ahead + v);
        }
        rows = whole;
    }
    for (; rows > 0; rows -= LINE_ROWS_AT_ONCE) {
        turning at = first;
        for (int v = 0; v < pitch; v++, next_turning(&at)) {
            vreal unknown = ahead[v], square[LANES];
            fetch_runs(&next, LINE_ROWS_AT_ONCE * VECTOR_BYTES / 4);
            UNROLL
            for (int k = LANES; k <= LINE_ROWS_AT_ONCE; k += LANES) {
                find_square(is_step, ragged, &at, rows - k, &unknown, square);
                put_square(ragged, &at, rows - k, square);
            }
            ahead[v] = unknown;
        }
    }
}

/* Whether u, and what a step adds to it, can be written by squares. */
INLINE int can_turn_back(const sheet *s, i64 rows) {
    const tile *t = s->t;
    const int contiguous = array_of(t, OUT_U).stride == 1 &&
                           (maker_of(t) != STEPS || array_of(t, PREVIOUS).stride == 1);
    return LANES > 1 && contiguous && (is_ragged(s) || s->width * LANES == t->lines) &&
           rows >= LANES;
}

#define DEFINE_TURN(name, is_step, ragged)                                  \
    ROUTINE void name(sheet *s, const columns *c, i64 rows, vreal *ahead) { \
        if (UNROLLS && !(ragged) && s->width == BLOCK_WIDTH)                \
            turn_back_by(is_step, ragged, BLOCK_WIDTH, s, c, rows, ahead);  \
        else                                                                \
            turn_back_by(is_step, ragged, s->width, s, c, rows, ahead);     \
    }
DEFINE_TURN(turn_values, 0, 0)
DEFINE_TURN(turn_changes, 1, 0)
DEFINE_TURN(turn_ragged_values, 0, 1)
DEFINE_TURN(turn_ragged_changes, 1, 1)

INLINE void turn_back(sheet *s, const columns *c, i64 rows, vreal *ahead) {
    const int is_step = maker_of(s->t) == STEPS;
    if (is_ragged(s) && is_step)
        turn_ragged_changes(s, c, rows, ahead);
    else if (is_ragged(s))
        turn_ragged_values(s, c, rows, ahead);
    else if (is_step)
        turn_changes(s, c, rows, ahead);
    else
        turn_values(s, c, rows, ahead);
}

#endif
