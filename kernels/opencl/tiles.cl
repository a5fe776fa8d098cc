/* The short path on a CPU device. Each work item takes its share of the tiles, as a thread of the
 * host does. A GPU comes here only for what the partition method does not take. */
#include "../cpu/tiles.h"
#include "buffers.h"

VECTOR_KERNEL KERNEL(TILE_ARGUMENTS, i64 tiles, i32 workers) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->workspace.size, deferred};
    failures found = {0};
    if (me >= workers)
        return;
    run_tiles(b, &m, tiles * me / workers, tiles * (me + 1) / workers, &found);
    outcomes[me].found = found;
}
