/* Runs in time on the CPU. */
#include "../rows/walk.h"
#include "../time/freezing.h"
#include "../time/run.h"
#include "entry.h"

ENTRY_POINT(seam_run_time) {
    const memory m = MEMORY_OF(work);
    tile_walk walk;
    for (tile *t = first_tile(&walk, work->b, &m, work->first, work->stop); t;
         t = next_tile(&walk)) {
        if (t->b->time.freezes)
            run_freezing(t, found);
        else
            run_linear(t, found);
    }
}
