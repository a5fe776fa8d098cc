/* This is compiled for each precision, with one lane, as KERNEL_NAME. */
#include "grids.h"

#include "../grid/transfers.h"

void KERNEL_NAME(const grid_step *step, void *all, i64 first, i64 stop, double *sums) {
    grid_step s = *step;
    s.spread = 1;
    for (i64 part = first; part < stop; part++) {
        real own[GRID_SUMS] = {0};
        run_grid_piece(&s, all, part, 0, own);
        for (int at = 0; at < GRID_SUMS; at++)
            sums[at] += own[at];
    }
}
