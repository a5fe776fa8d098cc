/* The direct method on the line system, for the tiles that another kernel has left, or for all. */
#include "../direct/tiles.h"
#include "buffers.h"

/* Part of the line has been written, so it cannot be solved again. */
ROUTINE void report_overflow(const tile *t, failures *found) {
    vector v;
    open_vector(&v, t, 0);
    flag_line(&v, v.live, FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
    void_results(&v);
    write_summary(&v, direct_summary(splat(0)), found);
}

VECTOR_KERNEL KERNEL(TILE_ARGUMENTS, i64 tiles, i32 workers, i32 after) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->workspace.size};
    failures found = {0};
    if (me >= workers)
        return;
    if (after == AFTER_FUSED_LOOP)
        found = outcomes[me].found;
    tile_walk walk;
    int has_factors = 0;
    for (const tile *t = first_own_tile(&walk, b, &m, tiles, workers); t; t = next_tile(&walk)) {
        const int state = after == AFTER_NOTHING ? IS_DEFERRED : deferred[walk.number];
        has_factors &= after == AFTER_NOTHING && repeats_matrix(&walk);
        if (state == HAS_OVERFLOWED)
            report_overflow(t, &found);
        else if (state == IS_DEFERRED)
            solve_tile(t, &has_factors, &found);
    }
    found.deferred = 0;
    outcomes[me].found = found;
}
