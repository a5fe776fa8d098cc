/* The steps of the multigrid in 2D and 3D that go by lines: factoring and relaxing. */
#define ABREAST 1
#include "../grid/zebra.h"

#include "entry.h"

grid_kernel FOR_TARGET(seam_run_grid_lines, TARGET);

void FOR_TARGET(seam_run_grid_lines, TARGET)(const grid_call *call, i64 first, i64 stop) {
    const grid_step s = *call->step;
    const grid_level g = *call->fine;
    const grid_work w = {&s, &g, NULL, call->all, call->second, 0};
    for (i64 number = first; number < stop; number++)
        run_line_piece(&w, number, call->scratch);
}
