/* The iterative methods' loop over tiles. Each vector goes from start to end while it is in cache.
 */
#ifndef SEAM_CPU_CYCLES_H
#define SEAM_CPU_CYCLES_H

#include "../multigrid/iteration.h"
#include "entry.h"

INLINE void run_steps(const iteration *it, const cycle_step *steps, int first, int stop) {
    for (int at = first; at < stop; at++) {
        if (!needs_step(it, steps[at]))
            continue;
        if (steps[at].kind == STEP_SOLVE_COARSEST)
            solve_coarsest(it);
        else
            run_step(it, steps[at], 0, 1);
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
        const iteration it = {.t = &t,
                              .plan = plan,
                              .coarse = work->coarse,
                              .state = (iteration_state *)(t.scratch + b->workspace.loop),
                              .found = found,
                              .next = fetching && b->fetches ? &next : NULL};
        run_steps(&it, work->steps, 0, plan->repeat);
        while (any_lane(it.state->live))
            run_steps(&it, work->steps, plan->repeat, plan->finish);
        run_steps(&it, work->steps, plan->finish, plan->count);
    }
}

#endif
