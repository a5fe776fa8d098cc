/* The iterative methods' loop over tiles. Each vector goes from start to end while it is in cache.
 */
#ifndef SEAM_CPU_CYCLES_H
#define SEAM_CPU_CYCLES_H

#include "../multigrid/iteration.h"
#include "entry.h"

/* Fetches part `part` of `parts` of a tile's lines in one array. */
INLINE void fetch_part(const tile *t, int name, i64 part, i64 parts) {
    if (given_as(t, name) != PER_NODE)
        return;
    const strided a = array_of(t, name);
    const i64 nodes = t->b->nodes, size = sizeof(real);
    if (a.stride == 1 && a.apart > 0 && a.apart <= nodes + nodes / 4) {
        const i64 bytes = t->lines * a.apart * size / CACHE_LINE + 1;
        for (i64 at = bytes * part / parts; at < bytes * (part + 1) / parts; at++)
            prefetch_at(a.at, at * CACHE_LINE);
    } else if (a.apart == 1) {
        for (i64 j = nodes * part / parts; j < nodes * (part + 1) / parts; j++)
            prefetch_at(a.at, (j * a.stride + t->lines - 1) * size);
    }
}

/* The next tile is fetched a little at each step, if there is one. */
INLINE void run_steps(const iteration *it, const cycle_step *steps, int first, int stop,
                      const tile *next) {
    for (int at = first; at < stop; at++) {
        if (!needs_step(it, steps[at]))
            continue;
        if (steps[at].kind == STEP_SOLVE_COARSEST)
            solve_coarsest(it);
        else
            run_step(it, steps[at], 0, 1);
        if (next) {
            fetch_part(next, FACE, at, stop);
            fetch_part(next, SOURCE, at, stop);
            fetch_part(next, OUT_U, at, stop);
        }
    }
}

ROUTINE void iterate_tiles(const assignment *work, failures *found) {
    const batch *b = work->b;
    const cycle_program *plan = work->cycles;
    const memory m = {work->data, work->factors, work->scratch, NULL};
    tile t, next;
    t.b = next.b = b;
    find_index(b, work->first, next.index);
    place_tile(&next, &m);
    for (i64 number = work->first; number < work->stop; number++) {
        t = next;
        const int fetching = number + 1 < work->stop;
        if (fetching) {
            advance_index(b, next.index);
            place_tile(&next, &m);
        }
        const iteration it = {
            &t, 0, plan, work->coarse, (iteration_state *)(t.scratch + b->room.loop), found, NULL};
        run_steps(&it, work->steps, 0, plan->repeat, fetching && b->fetches ? &next : NULL);
        while (any_lane(it.state->live))
            run_steps(&it, work->steps, plan->repeat, plan->finish, NULL);
        run_steps(&it, work->steps, plan->finish, plan->count, NULL);
    }
}

#endif
