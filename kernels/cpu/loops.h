/* The loop over tiles for the tasks that have no short path. */
#ifndef SEAM_CPU_LOOPS_H
#define SEAM_CPU_LOOPS_H

#include "../complex/tile.h"
#include "../gradient/gradient.h"
#include "../time/freezing.h"
#include "../time/linear.h"
#include "entry.h"

/* A gradient's arrays make a second tile of the same lines. */
INLINE void place_pair(tile *t, const memory *m, tile *adjoints, const memory *theirs) {
    place_tile(t, m);
    if (adjoints->b) {
        memcpy(adjoints->index, t->index, sizeof t->index);
        place_tile(adjoints, theirs);
    }
}

ROUTINE void run_whole_tiles(const assignment *work, failures *found) {
    const batch *b = work->b;
    const memory m = {work->data, work->factors, work->scratch, NULL};
    const memory mirrored_memory = {work->adjoint_data, NULL, NULL, NULL};
    tile t, next, adjoints[2];
    next.b = b;
    adjoints[1].b = work->adjoints;
    find_index(b, work->first, next.index);
    place_pair(&next, &m, adjoints + 1, &mirrored_memory);
    for (i64 number = work->first; number < work->stop; number++) {
        const int more = number + 1 < work->stop;
        t = next;
        if (work->adjoints)
            adjoints[0] = adjoints[1];
        if (more) {
            advance_index(b, next.index);
            place_pair(&next, &m, adjoints + 1, &mirrored_memory);
        }
        if (b->is_complex)
            solve_complex_tile(&t, more && b->fetches ? &next : NULL, found);
        else if (work->adjoints)
            differentiate_tile(&t, adjoints, more && b->fetches ? &next : NULL, found);
        else if (b->time.freezes)
            run_freezing(&t, found);
        else
            run_linear(&t, hot_rows_in_scratch(&t), found);
    }
}

#endif
