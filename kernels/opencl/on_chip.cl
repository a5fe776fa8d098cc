/* A run in time on a GPU, with all that a step reads in local memory: `each` reals for a line. */
#include "../time/linear.h"
#include "buffers.h"

__kernel void KERNEL(TILE_ARGUMENTS, i64 tiles, i32 workers, __local real *on_chip, i32 each) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->workspace.size};
    failures found = {0};
    tile_walk walk;
    if (me >= workers)
        return;
    for (tile *t = first_own_tile(&walk, b, &m, tiles, workers); t; t = next_tile(&walk)) {
        linear_run run;
        open_run(&run, t, on_chip + get_local_id(0) * each);
        take_steps(&run, t);
        close_run(&run, &found);
    }
    outcomes[me].found = found;
}
