/* Adds the terms of neighbouring lines to a staged tile, for line relaxation. */
#ifndef SEAM_CPU_NEIGHBOURS_H
#define SEAM_CPU_NEIGHBOURS_H

#include "flight.h"
#include "transpose.h"

/* Where each lane finds a term. A lane without the neighbour reads zeros. */
typedef struct term_source {
    const real *weight[FLIGHT_LINES], *value[FLIGHT_LINES];
    i64 weight_stride[FLIGHT_LINES], value_stride[FLIGHT_LINES];
} term_source;

INLINE void find_term(term_source *from, const batch *b, const flight *at, const neighbour *term) {
    static const real zero = 0, one = 1;
    i64 places[FLIGHT_LINES], weights[FLIGHT_LINES], values[FLIGHT_LINES];
    lane_offsets(b, &term->place, at, places);
    lane_offsets(b, &term->weight.at, at, weights);
    lane_offsets(b, &term->value.at, at, values);
    EACH_LINE (l) {
        const int present = places[l] >= 0 && places[l] < term->places;
        const int valued = present && term->value.data;
        from->weight[l] = present ? (const real *)term->weight.data + weights[l] : &zero;
        from->value[l] = valued ? (const real *)term->value.data + values[l] : &one;
        from->weight_stride[l] = present ? term->weight.at.stride : 0;
        from->value_stride[l] = valued ? term->value.at.stride : 0;
    }
}

/* Adds whole blocks of a pack whose lines are contiguous, and returns the row after them. */
INLINE int add_blocks(const term_source *from, int lane, vreal *rows, int nodes, real sign) {
    int contiguous = 1, j = 0;
    EACH_LANE (l)
        contiguous &= from->weight_stride[lane + l] == 1 && from->value_stride[lane + l] == 1;
    for (; contiguous && j + LANES <= nodes; j += LANES) {
        vreal v[LANES];
        EACH_LANE_UNROLLED (l)
            v[l] = load_unaligned(from->weight[lane + l] + j) *
                   load_unaligned(from->value[lane + l] + j);
        transpose(v, LANES);
        EACH_LANE_UNROLLED (l)
            rows[(i64)(j + l) * FLIGHT] += sign * v[l];
    }
    return j;
}

INLINE void add_row(const term_source *from, int lane, vreal *rows, int j, real sign) {
    vreal product = splat(0);
    EACH_LANE_UNROLLED (l)
        LANE(product, l) = from->weight[lane + l][j * from->weight_stride[lane + l]] *
                           from->value[lane + l][j * from->value_stride[lane + l]];
    rows[(i64)j * FLIGHT] += sign * product;
}

/* What is not contiguous goes row by row across the flight, to use whole cache lines. */
ROUTINE void add_neighbour(const batch *b, const flight *at, const neighbour *term) {
    const real sign = (real)term->sign;
    vreal *rows = view_rows(at, &term->weight.at);
    term_source from;
    int done[FLIGHT], first = b->work.nodes;
    find_term(&from, b, at, term);
    for (int f = 0; f < FLIGHT; f++) {
        done[f] = add_blocks(&from, f * LANES, rows + f, b->work.nodes, sign);
        first = done[f] < first ? done[f] : first;
    }
    for (int j = first; j < b->work.nodes; j++)
        for (int f = 0; f < FLIGHT; f++)
            if (j >= done[f])
                add_row(&from, f * LANES, rows + f, j, sign);
}

#endif
