/* The fused loop on a CPU device. Each work item takes its share of the tiles, as a thread of the
 * host does. A GPU comes here only for what the partition method does not take. */
#include "../direct/fused.h"
#include "buffers.h"

VECTOR_KERNEL KERNEL(TILE_ARGUMENTS, i64 tiles, i32 workers) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->workspace.size};
    failures found = {0};
    tile_walk walk;
    if (me >= workers)
        return;
    for (const tile *t = first_own_tile(&walk, b, &m, tiles, workers); t; t = next_tile(&walk)) {
        const int solved = fused_solve(ONLY_MAKER, RAGGED ? MASKED_ROWS : PLAIN_ROWS, t, &found);
        deferred[walk.number] = solved ? IS_DONE : IS_DEFERRED;
        found.deferred |= !solved;
    }
    outcomes[me].found = found;
}
