/* The steps of the multigrid in 2D and 3D that do not go by lines. */
#include "../grid/pieces.h"
#include "entry.h"

/* `kind` is a constant in each use, so that a loop has only its own step. */
INLINE void run_pieces(const grid_call *call, int kind, i64 first, i64 stop) {
    const grid_step s = *call->step;
    const grid_level g = *call->fine;
    const grid_work w = {&s, &g, call->coarse, call->all, call->second, 0};
    for (i64 piece = first; piece < stop; piece++) {
        partial_sums sums = no_sums();
        run_piece(&w, kind, piece, &sums);
        UNROLL
        for (int which = 0; which < GRID_SUMS; which++)
            if (has_sums(&s) && (which == 0 || kind == GRID_APPLY))
                call->sums[piece * GRID_SUMS + which] = whole_sum(&sums, which);
    }
}

grid_kernel FOR_TARGET(seam_run_grid_pieces, TARGET);

void FOR_TARGET(seam_run_grid_pieces, TARGET)(const grid_call *call, i64 first, i64 stop) {
    UNROLL
    for (int kind = GRID_RELAX_CELLS; kind <= GRID_SUBTRACT_MEANS; kind++)
        if (kind == call->step->kind)
            run_pieces(call, kind, first, stop);
}
