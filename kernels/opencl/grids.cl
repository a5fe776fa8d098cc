/* One step of the multigrid in 2D and 3D. Teams of step.spread work items take its pieces in
 * turn. */
#include "../grid/pieces.h"
#include "../grid/zebra.h"

__kernel void run_grid_step(GLOBAL real *all, GLOBAL real *second, GLOBAL real *sums,
                            const grid_step step, const grid_level fine, const grid_level coarse) {
    const grid_step s = step;
    const grid_level g = fine, c = coarse;
    const i64 me = get_global_id(0), teams = get_global_size(0) / s.spread;
    const grid_work w = {&s, &g, &c, all, second, me % s.spread};
    partial_sums partial = no_sums();
    for (i64 piece = me / s.spread; piece < grid_pieces(&s, &g, &c); piece += teams) {
        if (s.kind == GRID_RELAX_LINES)
            run_line_piece(&w, piece, 0);
        else
            run_piece(&w, s.kind, piece, &partial);
    }
    for (int which = 0; which < GRID_SUMS && has_sums(&s); which++)
        sums[me * GRID_SUMS + which] = whole_sum(&partial, which);
}
