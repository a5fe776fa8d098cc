/* The iterative methods on the CPU. Each vector goes from start to end while it is in cache. */
#define ABREAST 1
#include "../multigrid/iteration.h"
#include "../rows/walk.h"
#include "entry.h"

static void run_steps(const iteration *it, const cycle_step *steps, int first, int stop) {
    for (int at = first; at < stop; at++) {
        if (!needs_step(it, steps[at]))
            continue;
        if (steps[at].kind == STEP_SOLVE_COARSEST)
            solve_coarsest(it);
        else
            run_step(it, steps[at], 0, 1);
    }
}

ENTRY_POINT(seam_run_cycles) {
    const cycle_program *plan = work->cycles;
    const memory m = MEMORY_OF(work);
    tile_walk walk;
    for (const tile *t = first_tile(&walk, work->b, &m, work->first, work->stop); t;
         t = next_tile(&walk)) {
        const iteration it = {.t = t,
                              .plan = plan,
                              .coarse = work->coarse,
                              .state = (iteration_state *)(t->scratch + t->b->workspace.loop),
                              .found = found};
        run_steps(&it, work->steps, 0, plan->repeat);
        while (any_lane(it.state->live))
            run_steps(&it, work->steps, plan->repeat, plan->finish);
        run_steps(&it, work->steps, plan->finish, plan->count);
    }
}
