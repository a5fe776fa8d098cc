/* The direct method on the line system. complex.c is the same on complex numbers. */
#include "../direct/tiles.h"
#include "entry.h"

ENTRY_POINT(seam_run_system) {
    const memory m = MEMORY_OF(work);
    tile_walk walk;
    int has_factors = 0;
    for (const tile *t = first_tile(&walk, work->b, &m, work->first, work->stop); t;
         t = next_tile(&walk)) {
        has_factors &= repeats_matrix(&walk);
        solve_tile(t, &has_factors, found);
    }
}
