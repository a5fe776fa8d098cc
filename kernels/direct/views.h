/* What the two fast paths share: the caller's arrays as rows of a tile, and a tile's statuses. */
#ifndef SEAM_DIRECT_VIEWS_H
#define SEAM_DIRECT_VIEWS_H

#include "../system/results.h"
#include "../system/sweeps.h"

/* Whether an array's lines lie side by side. */
INLINE int is_side_by_side(const tile *t, int name) {
    return !IS_COMPLEX && given_as(t, name) == PER_NODE &&
           (LANES == 1 || t->b->views[name].line_stride[0] == 1);
}

/* Whether a loop can then take whole rows of the tile where they are. */
INLINE int lies_in_rows(const tile *t, int name) {
    return is_side_by_side(t, name) && t->lines == TILE_LINES;
}

INLINE row_view caller_rows(const tile *t, int name) {
    const row_view rows = {array_of(t, name).at, array_of(t, name).stride};
    return rows;
}

INLINE row_view repeated_row(GLOBAL vnumber *row) {
    const row_view rows = {(GLOBAL real *)row, 0};
    return rows;
}

/* A constant input has no array, so it is broadcast into one row, which is read with a step of
 * 0. */
INLINE row_view constant_rows(const tile *t, int name, GLOBAL vnumber *row) {
    EACH_VECTOR (v)
        row[v] = number(constant_of(t, name));
    return repeated_row(row);
}

ROUTINE void write_plain_summaries(const tile *t, const vnumber *first, failures *found) {
    for (int number = 0; number * LANES < t->lines; number++) {
        vector v;
        open_vector(&v, t, number);
        flag_line(&v, negate(is_finite(modulus(first[number]))), FAULT_OVERFLOW, BLAME_NOTHING,
                  splat(0));
        if (!t->b->segment_cells)
            void_results(&v);
        write_summary(&v, direct_summary(splat(0)), found);
    }
}

/* Of a tile whose inputs were good. Whatever has overflowed on the way back has reached row 0,
 * whose unknowns are `first`. */
INLINE void report_plain_tile(const tile *t, const vnumber *first, failures *found) {
    vint lost = splat_int(0);
    EACH_VECTOR (v)
        lost |= unless_finite(modulus(first[v]));
    if (UNLIKELY(any_sign(lost)) || wants_summaries(t->b))
        write_plain_summaries(t, first, found);
}

#endif
