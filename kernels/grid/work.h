/* What every step of the grid multigrid works with: its grids, parts of vectors, and sums. */
#ifndef SEAM_GRID_WORK_H
#define SEAM_GRID_WORK_H

#include "../lanes/moves.h"
#include "steps.h"

typedef struct grid_work {
    const grid_step *s;
    const grid_level *g, *coarse;
    GLOBAL real *all; /* the grid's block */
    /* That of the factors for a step by lines, the coarse grid's for a transfer, or the domains'.
     */
    GLOBAL real *second;
    i64 worker; /* among the s->spread that share a piece on a device */
} grid_work;

/* A worker's vectors among `count` entries. */
#define EACH_VECTOR_OF(at, count, w)                                 \
    for (i64 at = IN_OPENCL ? (w)->worker * LANES : 0; at < (count); \
         at += (IN_OPENCL ? (w)->s->spread : 1) * LANES)

#define TABLE_32(all, at) ((GLOBAL const any_i32 *)(all) + (at))
#define TABLE_64(all, at) ((GLOBAL const any_i64 *)(all) + (at))

/* The first `count` lanes. The others of a vector may be read, but belong to other cells. */
INLINE vint first_lanes(i64 count) {
    return lane_numbers() < (sint)lesser(count, LANES);
}

INLINE vreal keep_some(i64 count, vreal values) {
    return count >= LANES ? values : only(first_lanes(count), values);
}

INLINE void store_some(GLOBAL real *to, i64 count, vreal values) {
    if (count >= LANES)
        store(to, values);
    else
        store_where(to, first_lanes(count), values);
}

INLINE vreal load_indexed(GLOBAL const real *from, GLOBAL const any_i32 *indices) {
    vreal values = ZEROS;
    EACH_LANE_UNROLLED (l)
        LANE(values, l) = from[indices[l]];
    return values;
}

/* The host adds up each sum in as many parts as the widest vector has lanes, so that the
 * instruction set changes no bit. */
enum { SUM_VECTORS = IN_OPENCL ? 1 : 64 / VECTOR_BYTES };

typedef struct partial_sums {
    vreal of[GRID_SUMS][SUM_VECTORS];
} partial_sums;

INLINE partial_sums no_sums(void) {
    partial_sums sums;
    UNROLL
    for (int at = 0; at < GRID_SUMS * SUM_VECTORS; at++)
        sums.of[at / SUM_VECTORS][at % SUM_VECTORS] = splat(0);
    return sums;
}

/* Adds a b, which are the entries from `at` of a piece. */
INLINE void add_product(partial_sums *sums, int which, i64 at, vreal a, vreal b) {
    vreal *part = sums->of[which] + (SUM_VECTORS > 1 ? at / LANES % SUM_VECTORS : 0);
    *part = fused(a, b, *part);
}

INLINE real whole_sum(const partial_sums *sums, int which) {
    real parts[SUM_VECTORS * LANES];
    UNROLL
    for (int v = 0; v < SUM_VECTORS; v++)
        store(parts + v * LANES, sums->of[which][v]);
    UNROLL
    for (int count = SUM_VECTORS * LANES / 2; count > 0; count /= 2) {
        UNROLL
        for (int at = 0; at < count; at++)
            parts[at] += parts[at + count];
    }
    return parts[0];
}

#endif
