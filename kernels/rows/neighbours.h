/* Line relaxation's row maker: it adds the terms of the neighbouring lines to a line's source.
 *
 * The lines of one colour are contiguous, or lie in every other place of a row. The terms are then
 * summed in the order of memory, and only their sum is turned into rows. */
#ifndef SEAM_ROWS_NEIGHBOURS_H
#define SEAM_ROWS_NEIGHBOURS_H

#include "copies.h"

/* The array whose rows take the terms. */
INLINE int takes_neighbours(CONSTANT_SPACE batch *b, int name) {
    return !IS_COMPLEX && UNUSUAL(b->neighbours > 0) && !HAS_GRID(ONLY_MAKER) &&
           name == (b->task == FACTOR ? CENTER : SOURCE);
}

/* Whether the tile's lines with these numbers have neighbour n. */
INLINE vint has_neighbour(const tile *t, int n, vint which) {
    const neighbour beside = t->b->beside[n];
    const i64 index = index_along(t, beside.axis);
    if (beside.axis)
        return every_lane(index >= beside.first && index < beside.stop) & (which < t->lines);
    return (which >= (sint)greater(beside.first - index, 0)) &
           (which < (sint)lesser(beside.stop - index, t->lines));
}

/* Adds the terms of node j, for the lanes' lines. This takes any layout. */
INLINE vreal with_neighbours(const tile *t, vint which, i64 j, vreal sum) {
    UNROLL
    for (int n = 0; n < MAX_NEIGHBOURS; n++) {
        vint has = n < t->b->neighbours ? has_neighbour(t, n, which) : splat_int(0);
        vreal weight = ZEROS, value = splat(1);
        EACH_LANE (l) {
            if (INT_LANE(has, l))
                LANE(weight, l) = ELEMENT(real, t, BESIDE_WEIGHT + n, INT_LANE(which, l), j);
            if (INT_LANE(has, l) && has_data(t, BESIDE_VALUE + n))
                LANE(value, l) = ELEMENT(real, t, BESIDE_VALUE + n, INT_LANE(which, l), j);
        }
        ASSIGN_WHERE(has, sum, fused((real)t->b->beside[n].sign * weight, value, sum));
    }
    return sum;
}

/* Adds them to the rows of the vector that starts at the tile's line `at`. */
ROUTINE void add_neighbours(const tile *t, int at, GLOBAL vnumber *column) {
    for (i64 j = 0; j < t->b->nodes; j++)
        ROW(column, j) =
            number(with_neighbours(t, lane_numbers() + at, j, real_part(ROW(column, j))));
}

#if LANES > 1 && !IS_COMPLEX
/* The arrays of a sum. */
typedef struct summands {
    int count;
    real sign;
    strided source, weight[MAX_NEIGHBOURS], value[MAX_NEIGHBOURS];
} summands;

INLINE int lies_like(const tile *t, int name, strided model) {
    const strided a = array_of(t, name);
    return given_as(t, name) == PER_NODE && (model.stride == 1 ? a.stride == 1 : a.apart == 2);
}

INLINE GLOBAL const real *entry_at(strided a, i64 which, i64 j) {
    return a.at + which * a.apart + j * a.stride;
}

/* LANES entries along one line, or across a row, of which only those in the masks are read. */
INLINE vreal sum_at(const summands *of, int count, i64 which, i64 j, int shift, vint inside,
                    const vint *has) {
    vreal sum = load_where(entry_at(of->source, which, j) + shift, inside);
    UNROLL
    for (int n = 0; n < count; n++)
        sum = fused(of->sign * load_where(entry_at(of->weight[n], which, j) + shift, has[n]),
                    load_where(entry_at(of->value[n], which, j) + shift, has[n]), sum);
    return sum;
}

INLINE void prefetch_summands(const summands *of, int count, i64 which, i64 j, int bytes) {
    prefetch_lead(entry_at(of->source, which, j), bytes);
    UNROLL
    for (int n = 0; n < count; n++) {
        prefetch_lead(entry_at(of->weight[n], which, j), bytes);
        prefetch_lead(entry_at(of->value[n], which, j), bytes);
    }
}

/* Contiguous lines: each is summed along its length into `lines`, and those are transposed. */
INLINE void sum_along_lines(const tile *t, const summands *of, int count, GLOBAL vreal *column,
                            GLOBAL real *lines) {
    const i64 nodes = t->b->nodes;
    for (int at = 0; at < t->lines; at += LANES) {
        const transfer x = {{lines, 1, nodes},
                            (int)lesser(LANES, t->lines - at),
                            0,
                            nodes,
                            column + at / LANES,
                            t->ahead,
                            0,
                            1};
        for (int l = 0; l < x.lines; l++) {
            vint has[MAX_NEIGHBOURS] = {ZEROS};
            UNROLL
            for (int n = 0; n < count; n++)
                has[n] = has_neighbour(t, n, splat_int(at + l));
            EACH_BLOCK (j, 1, x) {
                prefetch_during(t->ahead, 2 + 2 * count);
                prefetch_summands(of, count, at + l + LEAD_LINES, j, 1);
                store(lines + l * nodes + j, sum_at(of, count, at + l, j, 0, every_lane(1), has));
            }
        }
        load_lines(&x);
    }
}

/* Lines in every other place: a vector's row is picked from two overlapping runs of memory. */
INLINE void sum_across_rows(const tile *t, const summands *of, int count, GLOBAL vreal *column) {
    vint inside[2 * ABREAST], has[2 * ABREAST][MAX_NEIGHBOURS];
    for (int run = 0; run < 2 * ABREAST; run++) {
        const vint which = ((lane_numbers() + run % 2 * (LANES - 1)) >> 1) + run / 2 * LANES;
        const vint is_line = ((lane_numbers() + run) & 1) == 0;
        inside[run] = is_line & (which < t->lines);
        for (int n = 0; n < count; n++)
            has[run][n] = is_line & has_neighbour(t, n, which);
    }
    for (i64 j = 0; j < t->b->nodes; j++) {
        prefetch_summands(of, count, 0, j + LEAD_ROWS, 1);
        for (int v = 0; v * LANES < t->lines; v++) {
            prefetch_during(t->ahead, 4 + 4 * count);
            prefetch_summands(of, count, v * LANES + CACHE_LINE / 2 / (int)sizeof(real),
                              j + LEAD_ROWS, 2 * VECTOR_BYTES);
            ROW(column + v, j) = every_other(
                sum_at(of, count, v * LANES, j, 0, inside[2 * v], has[2 * v]),
                sum_at(of, count, v * LANES, j, LANES - 1, inside[2 * v + 1], has[2 * v + 1]));
        }
    }
}

INLINE void sum_neighbours(const tile *t, const summands *given, int count, GLOBAL vreal *column,
                           GLOBAL vreal *spare) {
    const summands of = *given;
    if (of.source.stride == 1)
        sum_along_lines(t, &of, count, column, (GLOBAL real *)spare);
    else
        sum_across_rows(t, &of, count, column);
}

/* Fills a whole tile's column with the sources and the neighbours' terms. Returns 0, with nothing
 * done, unless all the arrays have one of the two layouts. `spare` is another column. */
ROUTINE int load_neighbour_sums(const tile *t, GLOBAL vreal *column, GLOBAL vreal *spare) {
    summands of;
    of.count = t->b->neighbours;
    of.sign = (real)t->b->beside[0].sign;
    of.source = array_of(t, SOURCE);
    int alike = lies_like(t, SOURCE, of.source) && t->b->nodes >= LANES;
    for (int n = 0; n < of.count; n++) {
        alike &=
            lies_like(t, BESIDE_WEIGHT + n, of.source) && lies_like(t, BESIDE_VALUE + n, of.source);
        of.weight[n] = array_of(t, BESIDE_WEIGHT + n);
        of.value[n] = array_of(t, BESIDE_VALUE + n);
    }
    if (!alike || (of.count != 2 && of.count != 4))
        return 0;
    if (of.count == 2)
        sum_neighbours(t, &of, 2, column, spare);
    else
        sum_neighbours(t, &of, 4, column, spare);
    return 1;
}
#else
#define load_neighbour_sums(t, column, spare) 0
#endif

#endif
