/* The steps of the multigrid in 2D and 3D that go by rows. It is compiled with one lane, and the
 * compiler vectorises its loops. */
#include "../grid/transfers.h"
#include "entry.h"

grid_kernel FOR_TARGET(seam_run_grid_rows, TARGET);

void FOR_TARGET(seam_run_grid_rows, TARGET)(const grid_step *step, void *all, void *scratch,
                                            i64 first, i64 stop, double *sums) {
    const grid_step s = *step;
    (void)scratch;
    for (i64 part = first; part < stop; part++) {
        real partial[GRID_SUMS] = {0};
        run_row_piece(&s, all, part, 0, partial);
        for (int at = 0; at < GRID_SUMS; at++)
            sums[at] += partial[at];
    }
}
