/* The direct method. Each work item takes its share of the tiles, as a thread of the host does. */
#include "buffers.h"

#define TILE_ARGUMENTS \
    COMMON_ARGUMENTS, GLOBAL char *factors, GLOBAL char *deferred, i64 tiles, i32 workers

#ifdef SHORT_PATH
__kernel void short_path(TILE_ARGUMENTS) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->room.size, deferred};
    failures found = {0};
    if (me >= workers)
        return;
    run_tiles(b, &m, tiles * me / workers, tiles * (me + 1) / workers, &found);
    outcomes[me].found = found;
}
#endif

#ifdef CAREFUL_PATH
/* With `all`, no tile has been tried. */
__kernel void careful_path(TILE_ARGUMENTS, i32 all) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->room.size, deferred};
    failures found = {0};
    if (me >= workers)
        return;
    if (!all)
        found = outcomes[me].found;
    tile t;
    t.b = b;
    for (i64 number = tiles * me / workers; number < tiles * (me + 1) / workers; number++) {
        if (!all && !deferred[number])
            continue;
        find_index(b, number, t.index);
        place_tile(&t, &m);
        take_care(&t, 0, &found);
    }
    found.deferred = 0;
    outcomes[me].found = found;
}
#endif
