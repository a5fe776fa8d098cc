/* Copies one vector of lines between a caller's array, in any layout, and a column of the
 * workspace. Contiguous lines go by block transposes in registers. */
#ifndef SEAM_ROWS_COPIES_H
#define SEAM_ROWS_COPIES_H

#include "../lanes/moves.h"
#include "prefetch.h"
#include "vector.h"

enum { ROW_PITCH = ABREAST * PARTS }; /* vreals from a row of a column to the next */

/* Entries from <= j < to of `lines` lines, and the column that has their rows. The lanes beyond
 * those lines repeat the last one. */
typedef struct transfer {
    strided a; /* from the line in lane 0, with strides in reals */
    int lines;
    i64 from, to;
    GLOBAL vreal *column;
    prefetcher *ahead;
    int streamed; /* see is_streamed() */
    int vectors;  /* more than one only if they go in blocks, and each has LANES lines */
} transfer;

/* Of an array of numbers, for the vector that starts at the tile's line `at`. */
INLINE transfer transfer_of(const tile *t, int name, int at, GLOBAL vnumber *column) {
    transfer x = {numbers_of(t, name),
                  (int)lesser(LANES, t->lines - at),
                  LACKS(t->b, name, LEFT),
                  t->b->nodes - LACKS(t->b, name, RIGHT),
                  (GLOBAL vreal *)column,
                  t->ahead,
                  name >= OUT_U && is_streamed(t, name),
                  1};
    x.a.at += at * x.a.apart;
    return x;
}

/* The functions below take `parts`, the reals in an entry, as a constant. This finds the row of the
 * line's real number `at`. */
INLINE i64 row_of_real(int parts, i64 at) {
    return at / parts * ROW_PITCH + at % parts;
}

INLINE int goes_in_blocks(int parts, const transfer *x) {
    return LANES > 1 && x->a.stride == parts && x->a.apart != 0 &&
           (x->to - x->from) * parts >= LANES;
}

/* Contiguous lines that are shorter than a block go under a mask, where the processor has one. */
INLINE int goes_in_one_block(const transfer *x) {
    return !IS_COMPLEX && VECTOR_BYTES >= 32 && x->a.stride == 1 && x->to - x->from < LANES;
}

/* The real or the imaginary parts of contiguous complex lines go in blocks too. */
INLINE int goes_in_spaced_blocks(const transfer *x) {
    return !IS_COMPLEX && LANES > 1 && x->a.stride == 2 && x->to - x->from >= LANES;
}

/* Lets a transfer from a tile's first line take all its vectors, if it can.  */
INLINE void take_whole_tile(transfer *x, const tile *t) {
    if (t->lines == TILE_LINES && !t->b->ragged && x->a.apart > 2 && goes_in_blocks(PARTS, x))
        x->vectors = ABREAST;
}

/* Blocks of LANES reals along the lines, of which the last overlaps the one before it. */
#define EACH_BLOCK(at, parts, x)                                            \
    for (i64 next = (x).from * (parts), at = next; next < (x).to * (parts); \
         next += LANES, at = lesser(next, (x).to * (parts)-LANES))

INLINE void load_parts(int parts, const transfer *given) {
    const transfer x = *given;
    GLOBAL const real *line[LANES];
    if (x.lines == LANES && (x.a.apart == parts || x.a.apart == 2)) {
        for (i64 j = x.from; j < x.to; j++) {
            GLOBAL const real *row = x.a.at + j * x.a.stride;
            if (j % 4 == 0)
                prefetch_during(x.ahead, 8 * parts);
            UNROLL
            for (int part = 0; part < parts; part++)
                x.column[j * ROW_PITCH + part] =
                    x.a.apart == 1 ? load(row) : load_every_other(row + part);
        }
        return;
    }
    EACH_LANE_UNROLLED (l)
        line[l] = x.a.at + lesser(l, x.lines - 1) * x.a.apart;
    if (goes_in_blocks(parts, &x)) {
        for (i64 v = 0; v < x.vectors; v++) {
            EACH_BLOCK (at, parts, x) {
                vreal block[LANES];
                GLOBAL vreal *rows = x.column + at / parts * ROW_PITCH + v * PARTS;
                prefetch_during(x.ahead, 3 * LANES);
                load_block(line, at + v * LANES * x.a.apart, block);
                EACH_LANE_UNROLLED (l)
                    rows[row_of_real(parts, l)] = block[l];
            }
        }
        return;
    }
    if (goes_in_one_block(&x)) {
        vreal block[LANES];
        prefetch_during(x.ahead, 3 * LANES);
        EACH_LANE_UNROLLED (l)
            block[l] = load_where(line[l] + x.from, lane_numbers() < (sint)(x.to - x.from));
        transpose(block, LANES);
        EACH_LANE_UNROLLED (l)
            if (x.from + l < x.to)
                x.column[(x.from + l) * ROW_PITCH] = block[l];
        return;
    }
    if (goes_in_spaced_blocks(&x)) {
        EACH_BLOCK (at, 1, x) {
            vreal block[LANES];
            prefetch_during(x.ahead, 4 * LANES);
            EACH_LANE_UNROLLED (l)
                block[l] = load_every_other(line[l] + 2 * at);
            transpose(block, LANES);
            EACH_LANE_UNROLLED (l)
                x.column[(at + l) * ROW_PITCH] = block[l];
        }
        return;
    }
    for (i64 j = x.from; j < x.to; j++) {
        UNROLL
        for (int part = 0; part < parts; part++) {
            vreal row = splat(line[0][j * x.a.stride + part]);
            if (x.a.apart != 0)
                EACH_LANE_UNROLLED (l)
                    LANE(row, l) = line[l][j * x.a.stride + part];
            x.column[j * ROW_PITCH + part] = row;
        }
    }
}

ROUTINE void load_lines(const transfer *x) {
    load_parts(PARTS, x);
}

/* Of an array that is real in a complex problem too. It fills the real parts alone. */
ROUTINE void load_real_lines(const transfer *x) {
    if (IS_COMPLEX)
        load_parts(1, x);
    else
        load_lines(x);
}

/* Of one vector, whose first line starts at `first`. */
INLINE void store_blocks(const transfer *x, GLOBAL const vreal *column, GLOBAL real *first) {
    EACH_BLOCK (at, PARTS, *x) {
        vreal block[LANES];
        GLOBAL const vreal *rows = column + at / PARTS * ROW_PITCH;
        prefetch_during(x->ahead, 3 * LANES);
        EACH_LANE_UNROLLED (l)
            block[l] = rows[row_of_real(PARTS, l)];
        transpose(block, LANES);
        if (x->streamed) {
            EACH_LANE_UNROLLED (l)
                store_past_caches(first + l * x->a.apart + at, block[l]);
        } else if (x->a.stride == PARTS) {
            EACH_LANE_UNROLLED (l)
                if (l < x->lines)
                    store(first + l * x->a.apart + at, block[l]);
        } else {
            EACH_LANE_UNROLLED (l)
                if (l < x->lines)
                    store_every_other(first + l * x->a.apart + 2 * at, block[l]);
        }
    }
}

ROUTINE void store_lines(const transfer *given) {
    const transfer x = *given;
    if (x.lines == LANES && x.a.apart == PARTS) {
        for (i64 j = x.from; j < x.to; j++) {
            GLOBAL const vreal *row = x.column + j * ROW_PITCH;
            if (j % 4 == 0)
                prefetch_during(x.ahead, 8 * PARTS);
            if (IS_COMPLEX)
                store_interleaved(x.a.at + j * x.a.stride, row[0], row[1]);
            else
                store(x.a.at + j * x.a.stride, row[0]);
        }
    } else if (!IS_COMPLEX && x.lines == LANES && x.a.apart == 2) {
        for (i64 j = x.from; j < x.to; j++) {
            prefetch_during(x.ahead, 4);
            prefetch_lead(x.a.at + (j + 2 * LEAD_ROWS) * x.a.stride, 2 * VECTOR_BYTES + 1);
            store_every_other(x.a.at + j * x.a.stride, x.column[j * ROW_PITCH]);
        }
    } else if (goes_in_blocks(PARTS, &x) || goes_in_spaced_blocks(&x)) {
        for (i64 v = 0; v < x.vectors; v++)
            store_blocks(&x, x.column + v * PARTS, x.a.at + v * LANES * x.a.apart);
    } else if (goes_in_one_block(&x)) {
        vreal block[LANES];
        prefetch_during(x.ahead, 4 * LANES);
        EACH_LANE_UNROLLED (l)
            block[l] = x.from + l < x.to ? x.column[(x.from + l) * ROW_PITCH] : splat(0);
        transpose(block, LANES);
        EACH_LANE_UNROLLED (l)
            if (l < x.lines)
                store_where(x.a.at + l * x.a.apart + x.from, lane_numbers() < (sint)(x.to - x.from),
                            block[l]);
    } else {
        for (i64 j = x.from; j < x.to; j++) {
            prefetch_during(x.ahead, LANES);
            EACH_LANE_UNROLLED (l)
                for (int part = 0; part < PARTS && l < x.lines; part++)
                    x.a.at[j * x.a.stride + l * x.a.apart + part] =
                        SCALAR(x.column, j * ROW_PITCH + part, l);
        }
    }
}

INLINE void fill_rows(GLOBAL vnumber *column, i64 from, i64 to, vnumber value) {
    for (i64 j = from; j < to; j++)
        ROW(column, j) = value;
}

/* Lines with active ranges. Row j of lane l is entry origin + j of that lane's line, and only the
 * rows in `active` are touched in the caller's array. */
typedef struct ragged_lines {
    vint line, origin; /* the line is counted from that of the transfer */
    extent active;
} ragged_lines;

INLINE vint holds(extent e, vint row) {
    return (row >= e.first) & (row <= e.last);
}

/* Where each lane's row 0 lies. */
INLINE void find_ragged_lines(const transfer *x, ragged_lines r, GLOBAL real **line) {
    EACH_LANE_UNROLLED (l)
        line[l] = x->a.at + INT_LANE(r.line, l) * x->a.apart + INT_LANE(r.origin, l) * x->a.stride;
}

INLINE int lie_side_by_side(const transfer *x, ragged_lines r) {
    return !IS_COMPLEX && x->a.apart == 1 &&
           all_lanes((r.line == lane_numbers()) & (r.origin == 0));
}

/* Which of the LANES rows from j lane l has. */
INLINE vint holds_along(const extent *e, int l, i64 j) {
    const extent lane = {splat_int(((const sint *)&e->first)[l]),
                         splat_int(((const sint *)&e->last)[l])};
    return holds(lane, lane_numbers() + (sint)j);
}

/* The rows that a line does not have are zero. */
ROUTINE void load_ragged(const transfer *given, const ragged_lines *lines) {
    const transfer x = *given;
    const ragged_lines r = *lines;
    GLOBAL real *line[LANES];
    find_ragged_lines(&x, r, line);
    if (!IS_COMPLEX && goes_in_blocks(1, &x)) {
        const i64 longest = highest_lane(r.active.last);
        EACH_BLOCK (j, 1, x) {
            vreal block[LANES];
            prefetch_during(x.ahead, 4 * LANES);
            EACH_LANE_UNROLLED (l)
                block[l] = j > longest ? splat(0)
                                       : load_where(line[l] + j, holds_along(&lines->active, l, j));
            transpose(block, LANES);
            EACH_LANE_UNROLLED (l)
                x.column[(j + l) * ROW_PITCH] = block[l];
        }
        return;
    }
    const int whole_rows = lie_side_by_side(&x, r);
    for (i64 j = x.from; j < x.to; j++) {
        vint mask = holds(r.active, splat_int((sint)j));
        prefetch_during(x.ahead, whole_rows ? 2 : 2 * LANES);
        for (int part = 0; part < PARTS; part++) {
            vreal row = ZEROS;
            if (whole_rows)
                row = load_where(x.a.at + j * x.a.stride, mask);
            for (int l = 0; l < LANES && !whole_rows; l++)
                if (INT_LANE(mask, l))
                    LANE(row, l) = line[l][j * x.a.stride + part];
            x.column[j * ROW_PITCH + part] = row;
        }
    }
}

ROUTINE void store_ragged(const transfer *given, const ragged_lines *lines) {
    const transfer x = *given;
    const ragged_lines r = *lines;
    GLOBAL real *line[LANES];
    find_ragged_lines(&x, r, line);
    if (!IS_COMPLEX && goes_in_blocks(1, &x)) {
        EACH_BLOCK (j, 1, x) {
            vreal block[LANES];
            prefetch_during(x.ahead, 5 * LANES);
            EACH_LANE_UNROLLED (l)
                block[l] = x.column[(j + l) * ROW_PITCH];
            transpose(block, LANES);
            EACH_LANE_UNROLLED (l)
                store_where(line[l] + j, holds_along(&lines->active, l, j), block[l]);
        }
        return;
    }
    const int whole_rows = lie_side_by_side(&x, r);
    for (i64 j = x.from; j < x.to; j++) {
        vint mask = holds(r.active, splat_int((sint)j));
        prefetch_during(x.ahead, whole_rows ? 2 : 2 * LANES);
        if (whole_rows)
            store_where(x.a.at + j * x.a.stride, mask, x.column[j * ROW_PITCH]);
        for (int l = 0; l < LANES && !whole_rows; l++)
            for (int part = 0; part < PARTS && INT_LANE(mask, l); part++)
                line[l][j * x.a.stride + part] = SCALAR(x.column, j * ROW_PITCH + part, l);
    }
}

#endif
