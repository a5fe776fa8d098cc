/* The steps on whole vectors, which are the same on either kind of grid. */
#ifndef SEAM_GRID_VECTORS_H
#define SEAM_GRID_VECTORS_H

#include "work.h"

INLINE void scale_entries(const grid_work *w, i64 first, i64 count, partial_sums *sums) {
    const vreal factor = from_bits(w->s->scale[0]);
    GLOBAL real *u = w->all + w->s->u + first;
    EACH_VECTOR_OF (at, count, w) {
        const vreal scaled = factor * load(u + at);
        store(u + at, scaled);
        add_product(sums, 0, at, scaled, scaled);
    }
}

/* A step of conjugate gradients. w is the preconditioned residual, and v is A w. They make the new
 * direction and its product with A, with scale[0] of the old ones. The residual b then moves by
 * scale[1] of that product, and the iterate u by scale[2] of the direction. The sum is b.b. A
 * `fresh` step leaves no direction but u itself. */
INLINE void advance(const grid_work *w, i64 first, i64 count, partial_sums *sums) {
    const grid_step *s = w->s;
    const vreal keep = from_bits(s->scale[0]), length = from_bits(s->scale[1]),
                reach = from_bits(s->scale[2]);
    EACH_VECTOR_OF (at, count, w) {
        GLOBAL real *all = w->all + first + at;
        vreal direction = load(all + s->w), product = load(all + s->v), u = splat(0);
        if (!s->fresh) {
            direction = fused(keep, load(all + s->direction), direction);
            product = fused(keep, load(all + s->product), product);
            u = load(all + s->u);
        }
        store(all + s->u, fused(reach, direction, u));
        if (s->is_last)
            continue;
        const vreal residual = fused(-length, product, load(all + s->b));
        if (!s->fresh) {
            store(all + s->direction, direction);
            store(all + s->product, product);
        }
        store(all + s->b, residual);
        add_product(sums, 0, at, residual, residual);
    }
}

/* One worker takes a whole span, or a whole domain. */
INLINE void sum_span(const grid_work *w, i64 number) {
    GLOBAL const any_i64 *span = TABLE_64(w->second, w->g->spans) + 3 * number;
    GLOBAL const real *u = w->all + w->s->u + span[0];
    const i64 count = span[1];
    partial_sums sums = no_sums();
    EACH_VECTOR_OF (at, count, w)
        add_product(&sums, 0, at, keep_some(count - at, load(u + at)), splat(1));
    w->second[w->g->span_sums + number] = whole_sum(&sums, 0);
}

/* By Kahan's summation. */
INLINE void find_mean(const grid_work *w, i64 domain) {
    GLOBAL const any_i64 *starts = TABLE_64(w->second, w->g->domain_starts);
    real sum = 0, lost = 0;
    i64 cells = 0;
    for (i64 number = starts[domain]; number < starts[domain + 1]; number++) {
        const real term = w->second[w->g->span_sums + number] + lost, before = sum;
        sum += term;
        lost = term - (sum - before);
        cells += TABLE_64(w->second, w->g->spans)[3 * number + 1];
    }
    w->second[w->g->means + domain] = sum / (real)cells;
}

INLINE void subtract_mean(const grid_work *w, i64 number) {
    GLOBAL const any_i64 *span = TABLE_64(w->second, w->g->spans) + 3 * number;
    GLOBAL real *u = w->all + w->s->u + span[0];
    const i64 count = span[1];
    const real mean = w->second[w->g->means + span[2]];
    EACH_VECTOR_OF (at, count, w)
        store_some(u + at, count - at, load(u + at) - mean);
}

#endif
