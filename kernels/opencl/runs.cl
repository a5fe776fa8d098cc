/* Runs in time. Each work item takes its share of the tiles. */
#include "../time/freezing.h"
#include "../time/run.h"
#include "buffers.h"

VECTOR_KERNEL KERNEL(TILE_ARGUMENTS, i64 tiles, i32 workers) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->workspace.size};
    failures found = {0};
    tile_walk walk;
    if (me >= workers)
        return;
    for (tile *t = first_own_tile(&walk, b, &m, tiles, workers); t; t = next_tile(&walk)) {
        if (FREEZES)
            run_freezing(t, &found);
        else
            run_linear(t, &found);
    }
    outcomes[me].found = found;
}
