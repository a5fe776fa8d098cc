/* The direct method's choice for each tile: stored factors, the fused loop, or the whole way
 * through the line system. A thread of the CPU and a work item of a device make the same choice. */
#ifndef SEAM_DIRECT_TILES_H
#define SEAM_DIRECT_TILES_H

#include "../rows/walk.h"
#include "fused.h"
#include "general.h"
#include "ports.h"
#include "stored.h"

INLINE GLOBAL vreal *stored_factors(const tile *t) {
    return (GLOBAL vreal *)(t->stored + t->b->factors_at);
}

/* The first tile of several with the same matrices. */
ROUTINE int fuse_and_keep_factors(const tile *t, failures *found) {
    if (IN_OPENCL || IS_COMPLEX || !t->b->fuses_first)
        return 0;
    const int maker = maker_of(t);
    return maker == CONDUCTANCES ? fused_solve(CONDUCTANCES, KEPT_FACTORS, t, found)
           : maker == STEPS      ? fused_solve(STEPS, KEPT_FACTORS, t, found)
                                 : fused_solve(DIAGONALS, KEPT_FACTORS, t, found);
}

/* Any tile that the fused loop has not solved. `has_factors` says whether the workspace has those
 * of this tile's matrices, and is updated. */
INLINE void solve_tile(const tile *t, int *has_factors, failures *found) {
    CONSTANT_SPACE batch *b = t->b;
    if (b->task == REDUCE) {
        reduce_tile(t, found);
    } else if (b->segment_cells) {
        found->count++; /* and the host solves the line whole, which names the cause */
    } else if (b->task == FACTOR) {
        if (!IN_OPENCL || LANES > 1) /* a GPU has a kernel for it */
            pack_matrix(t);
        const int regular =
            solve_by_system(t, b->keeps_factors ? stored_factors(t) : t->scratch, found);
        *lines_factored(t) = regular && b->keeps_factors ? t->lines : 0;
    } else if (b->task == SOLVE_FACTORED) {
        if (!b->keeps_factors || *lines_factored(t) != t->lines ||
            !solve_with_factors(t, stored_factors(t), found))
            solve_by_system(t, t->scratch, found);
    } else if (!*has_factors || !solve_with_factors(t, t->scratch, found)) {
        *has_factors = fuse_and_keep_factors(t, found) || solve_by_system(t, t->scratch, found);
    }
}

#endif
