/* One step of the multigrid in 2D and 3D. Teams of step.spread work items take its pieces in
 * turn. */
#include "../grid/transfers.h"
#include "../grid/zebra.h"

__kernel void run_grid_step(GLOBAL real *all, GLOBAL real *sums, const grid_step given) {
    const grid_step s = given;
    const i64 me = get_global_id(0), teams = get_global_size(0) / s.spread;
    real partial[GRID_SUMS] = {0, 0, 0};
    for (i64 part = me / s.spread; part < grid_pieces(&s); part += teams) {
        if (s.kind == GRID_RELAX)
            run_line_piece(&s, all, part, 0);
        else
            run_row_piece(&s, all, part, me % s.spread, partial);
    }
    for (int at = 0; at < GRID_SUMS && s.kind >= GRID_APPLY; at++)
        sums[me * GRID_SUMS + at] = partial[at];
}
