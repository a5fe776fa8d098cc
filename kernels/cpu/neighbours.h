/* Adds the terms of neighbouring lines to a staged tile, for line relaxation. */
#ifndef SEAM_CPU_NEIGHBOURS_H
#define SEAM_CPU_NEIGHBOURS_H

#include "staging.h"

/* Where each lane finds a term. A lane without the neighbour reads zeros. */
typedef struct term_source {
    const real *weight[LANES], *value[LANES];
    i64 weight_stride[LANES], value_stride[LANES];
} term_source;

INLINE term_source find_term(const tile *t, int k, const neighbour *term) {
    static const real zero = 0, one = 1;
    term_source from;
    EACH_LANE (l) {
        const i64 index = lane_offset(t->b, &term->place, t->places + k, l);
        const int present = index >= 0 && index < term->places;
        from.weight[l] = &zero;
        from.value[l] = &one;
        from.weight_stride[l] = from.value_stride[l] = 0;
        if (present) {
            from.weight[l] = (const real *)term->weight.data +
                             lane_offset(t->b, &term->weight.at, t->places + k, l);
            from.weight_stride[l] = term->weight.at.stride;
        }
        if (present && term->value.data) {
            from.value[l] = (const real *)term->value.data +
                            lane_offset(t->b, &term->value.at, t->places + k, l);
            from.value_stride[l] = term->value.at.stride;
        }
    }
    return from;
}

INLINE int is_contiguous(const term_source *from) {
    int all = 1;
    EACH_LANE (l)
        all &= from->weight_stride[l] == 1 && from->value_stride[l] == 1;
    return all;
}

ROUTINE void add_neighbour(const tile *t, const neighbour *term) {
    const int nodes = t->b->work.nodes;
    const real sign = (real)term->sign;
    for (int k = 0; k < t->count; k++) {
        const term_source from = find_term(t, k, term);
        vreal *rows = view_rows(t->packs + k, &term->weight.at);
        int j = 0;
        for (const int blocks = is_contiguous(&from); blocks && j + LANES <= nodes; j += LANES) {
            vreal v[LANES];
            UNROLL EACH_LANE (l)
                v[l] = load_unaligned(from.weight[l] + j) * load_unaligned(from.value[l] + j);
            transpose(v);
            UNROLL EACH_LANE (l)
                rows[j + l] += sign * v[l];
        }
        for (; j < nodes; j++) {
            vreal product = splat(0);
            UNROLL EACH_LANE (l)
                LANE(product, l) = from.weight[l][j * from.weight_stride[l]] *
                                   from.value[l][j * from.value_stride[l]];
            rows[j] += sign * product;
        }
    }
}

#endif
