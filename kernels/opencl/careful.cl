/* The careful path, for the tiles that another kernel has left, or for all. */
#include "../direct/careful.h"
#include "buffers.h"

/* Part of the line has been written, so it cannot be solved again. */
ROUTINE void report_overflow(const tile *t, failures *found) {
    vector v;
    open_vector(&v, t, 0);
    flag_line(&v, v.live, FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
    void_results(&v);
    write_summary(&v, direct_summary(splat(0)), found);
}

VECTOR_KERNEL careful_path(TILE_ARGUMENTS, i64 tiles, i32 workers, i32 after) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->workspace.size, deferred};
    failures found = {0};
    if (me >= workers)
        return;
    if (after == AFTER_SHORT_PATH)
        found = outcomes[me].found;
    tile t;
    t.b = b;
    for (i64 number = tiles * me / workers; number < tiles * (me + 1) / workers; number++) {
        const int state = after == AFTER_NOTHING ? NEEDS_CARE : deferred[number];
        if (state == IS_DONE)
            continue;
        open_tile(&t, &m, number);
        if (state == HAS_OVERFLOWED)
            report_overflow(&t, &found);
        else
            take_care(&t, 0, &found);
    }
    found.deferred = 0;
    outcomes[me].found = found;
}
