/* Finds the tridiagonal lines whose sweep cannot be trusted. */
#ifndef SEAM_DIRECT_SAFETY_H
#define SEAM_DIRECT_SAFETY_H

#include "band.h"
#include "closure.h"

/* The rounding in a pivot. Row sums that are nothing but rounding are followed with their signs,
 * since along a Laplacian they mostly cancel. The others have a bound. */
typedef struct noise {
    vreal followed, bound;
} noise;

INLINE noise with_row(const line *l, noise n, i64 j) {
    if (l->maker == GIVEN_CELLS) {
        n.bound += given_port(l, j, PORT_NOISE);
        return n;
    }
    const vreal sum = only(l->last >= (sint)j, l->cells[j].at[LEFT].row_sum);
    const vreal part = rounding_noise(l->maker, sum, l->row_sum[j]);
    n.followed += only(part == magnitude(sum), sum);
    n.bound +=
        pick(part != magnitude(sum), part, part * REAL(0x1p-10)); /* they may cancel exactly */
    return n;
}

INLINE vint drowns(vreal pivot_size, noise n) {
    return negate(magnitude(pivot_size) > 2 * magnitude(n.followed) + n.bound);
}

/* If no weight is large, the sweep is backward stable row by row. */
ROUTINE verdict judge_pivots(const line *l, const joint *ring) {
    const pass way = plain_pass(l);
    verdict found = {splat_int(0), splat_int(0)};
    noise carried = {splat(0), splat(0)}, all = carried;
    terms behind = no_terms();
    for (i64 j = 0; j < l->rows; j++) {
        const edge e = edge_at(l, &way, j);
        const pivot p = edge_pivot(l->maker, HAS_ANYTHING, &e, behind);
        const vint open = negate(e.pinned | found.grew | found.singular) & (l->last >= (sint)j);
        eliminate_edge(HAS_ANYTHING, &e, p, &behind);
        carried = with_row(l, carried, j);
        all = with_row(l, all, j);
        found.grew |= open & (e.c.up != 0) & negate(magnitude(p.weight) <= MOST_GROWTH);
        found.singular |= open & negate(found.grew) & drowns(p.total + e.c.up, carried);
        carried.followed = only(negate(e.pinned), p.share * carried.followed);
        carried.bound = only(negate(e.pinned), magnitude(p.share) * carried.bound);
    }
    if (l->v.t->b->periodic) {
        found.grew |= found.singular | negate(ring->g.worst <= MOST_GROWTH);
        found.singular = negate(found.grew) & drowns(ring->ground, all);
    }
    return found;
}

#endif
