/* This is compiled for each precision and instruction set, as KERNEL_NAME. */
#include "entry.h"

#include "cycles.h"
#include "loops.h"
#include "tiles.h"

static void run(const assignment *work, failures *found) {
    const memory m = {work->data, work->factors, work->scratch, NULL};
    if (work->b->task == ITERATE)
        iterate_tiles(work, found);
    else if (!HAS_SHORT_PATH(work->b))
        run_whole_tiles(work, found);
    else
        run_tiles(work->b, &m, work->first, work->stop, found);
}

#if LANES > 1
grid_kernel GRID_KERNEL;
const cpu_kernel KERNEL_NAME = {LANES, run, GRID_KERNEL};
#else
const cpu_kernel KERNEL_NAME = {LANES, run, NULL};
#endif
