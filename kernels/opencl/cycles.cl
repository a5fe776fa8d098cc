/* The iterative methods. A work group takes one vector through a leg of its steps, which ends where
 * the host is needed to solve the coarsest grid. */
#include "../multigrid/iteration.h"
#include "buffers.h"
#include "coarsest.h"

#if LANES == 1
#define WAIT_FOR_GROUP() barrier(CLK_GLOBAL_MEM_FENCE)
#else
#define WAIT_FOR_GROUP() /* which is one item */
#endif

ROUTINE void exchange_coarsest(const iteration *it, GLOBAL vreal *rows, i64 pitch, int returning) {
    const level g = level_at(it, it->plan->levels - 1);
    for (i64 j = 0; j < g.rows; j++) {
        if (returning)
            g.u[j] = coarsest_value(&g, rows, pitch, j);
        else
            send_coarsest_row(it, &g, rows, pitch, j);
    }
}

ROUTINE void take_step(const iteration *it, cycle_step step, GLOBAL vreal *coarsest, i64 groups,
                       int returning, int worker, int workers) {
    if (!needs_step(it, step))
        return;
    if (step.kind == STEP_SOLVE_COARSEST)
        exchange_coarsest(it, coarsest, groups, returning);
    else
        run_step(it, step, worker, workers);
}

/* Runs steps from `first`, on round the cycle, for `count` of them. */
INLINE void run_steps(const iteration *it, GLOBAL const cycle_step *steps, GLOBAL vreal *coarsest,
                      i64 groups, int first, int count, int worker, int workers) {
    CONSTANT_SPACE cycle_program *plan = it->plan;
    for (int turn = 0, at = first; turn < count;
         turn++, at = at + 1 < plan->finish ? at + 1 : plan->repeat) {
        const cycle_step step = steps[at];
        const int mine =
            worker == 0 || (step.kind >= FIRST_RANGE_STEP && step.kind != STEP_SOLVE_COARSEST);
        if (mine)
            take_step(it, step, coarsest, groups, turn == 0, worker, workers);
        WAIT_FOR_GROUP();
    }
}

/* A vector that is done on the way writes its results. The usual kernel writes none in its first
 * leg, since the host starts the chunk again with the other one if a vector is deferred. */
VECTOR_KERNEL KERNEL(COMMON_ARGUMENTS, GLOBAL const cycle_program *plan,
                     GLOBAL const cycle_step *steps, CONSTANT_SPACE batch *coarse,
                     GLOBAL vreal *coarsest, i32 first, i32 count) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_group_id(0);
    const int worker = get_local_id(0);
    const memory m = {data, 0, scratch + me * b->workspace.size};
    failures found = {0};
    tile_walk walk;
    const tile *t = first_tile(&walk, b, &m, me, me + 1);
    const iteration it = {t, plan, coarse,
                          (GLOBAL iteration_state *)(t->scratch + b->workspace.loop), &found};
    run_steps(&it, steps, coarsest + me, get_num_groups(0), first, count, worker,
              get_local_size(0));
    if (worker != 0 || (first > 0 && outcomes[me].finished))
        return;
    outcomes[me].finished = (first > 0 || UNUSUAL(1)) && !any_lane(it.state->live);
    if (outcomes[me].finished)
        run_end_iteration(&it, steps[plan->finish]);
    outcomes[me].found = found;
}
