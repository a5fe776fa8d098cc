/* The multigrid in 2D and 3D. This is compiled for each precision and instruction set, with one
 * lane, as GRID_KERNEL. */
#include "../grid/transfers.h"
#include "entry.h"

grid_kernel GRID_KERNEL;

void GRID_KERNEL(const grid_step *step, void *all, i64 first, i64 stop, double *sums) {
    const grid_step s = *step;
    for (i64 part = first; part < stop; part++) {
        real partial[GRID_SUMS] = {0};
        run_grid_piece(&s, all, part, 0, partial);
        for (int at = 0; at < GRID_SUMS; at++)
            sums[at] += partial[at];
    }
}
