/* Gradients on the CPU. */
#define ABREAST 1
#include "../gradient/gradient.h"

#include "../rows/walk.h"
#include "entry.h"

/* The gradient's arrays make a second tile of the same lines. */
static void place_adjoints(tile *adjoints, const assignment *work, const tile *t) {
    const memory m = {work->adjoint_data, NULL, NULL};
    adjoints->b = work->adjoints;
    adjoints->ahead = t->ahead;
    memcpy(adjoints->index, t->index, sizeof t->index);
    place_tile(adjoints, &m);
}

static void prefetch_adjoints(tile_walk *walk, const assignment *work) {
    tile later;
    if (!prefetched_tile(walk))
        return;
    place_adjoints(&later, work, prefetched_tile(walk));
    for (int at = 0; at < later.b->present_count; at++)
        if (given_as(&later, later.b->present[at]) == PER_NODE &&
            !is_streamed(&later, later.b->present[at]))
            add_array(&walk->ahead, &later, later.b->present[at]);
    start_prefetcher(&walk->ahead, later.b->nodes);
}

ENTRY_POINT(seam_run_gradient) {
    const memory m = MEMORY_OF(work);
    tile_walk walk;
    for (const tile *t = first_tile(&walk, work->b, &m, work->first, work->stop); t;
         t = next_tile(&walk)) {
        tile adjoints;
        place_adjoints(&adjoints, work, t);
        prefetch_adjoints(&walk, work);
        differentiate_tile(t, &adjoints, found);
    }
}
