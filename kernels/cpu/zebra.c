/* The steps of the multigrid in 2D and 3D that go by lines: factoring and relaxing. */
#define ABREAST 1
#include "../grid/zebra.h"

#include "entry.h"

grid_kernel FOR_TARGET(seam_run_grid_lines, TARGET);

/* NOLINTNEXTLINE(readability-non-const-parameter): it is a grid_kernel */
void FOR_TARGET(seam_run_grid_lines, TARGET)(const grid_step *step, void *all, void *scratch,
                                             i64 first, i64 stop, double *sums) {
    const grid_step s = *step;
    (void)sums;
    for (i64 part = first; part < stop; part++)
        run_line_piece(&s, all, part, scratch);
}
