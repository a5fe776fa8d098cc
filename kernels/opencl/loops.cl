/* The tasks that have no short path. Each work item takes its share of the tiles. */
#include "../complex/tile.h"
#include "../time/freezing.h"
#include "../time/linear.h"
#include "buffers.h"

/* With STEPS_ON_CHIP, `workspace` has `each` vectors for each work item. */
VECTOR_KERNEL KERNEL(TILE_ARGUMENTS, i64 tiles, i32 workers, __local vreal *workspace, i32 each) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    enum { task = JOIN(KERNEL_, KERNEL) };
    const i64 me = get_global_id(0);
    const memory m = {data, factors, scratch + me * b->workspace.size, deferred};
    failures found = {0};
    if (me >= workers)
        return;
    tile t;
    t.b = b;
    for (i64 number = tiles * me / workers; number < tiles * (me + 1) / workers; number++) {
        open_tile(&t, &m, number);
#ifdef STEPS_ON_CHIP
        run_linear(&t, workspace + get_local_id(0) * each, &found);
#else
        if (task == KERNEL_solve_complex)
            solve_complex_tile(&t, 0, &found);
        else if (task == KERNEL_run_with_ice)
            run_freezing(&t, &found);
        else
            run_linear(&t, hot_rows_in_scratch(&t), &found);
#endif
    }
    outcomes[me].found = found;
}
