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

/* Runs steps from `first`, on round the cycle, for `count` of them. A vector that is done on the
 * way writes its results. */
VECTOR_KERNEL run_leg(COMMON_ARGUMENTS, GLOBAL const cycle_program *plan,
                      GLOBAL const cycle_step *steps, TOLD batch *coarse, GLOBAL vreal *coarsest,
                      i32 first, i32 count) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const i64 me = get_group_id(0), groups = get_num_groups(0);
    const int worker = get_local_id(0), workers = get_local_size(0);
    const memory m = {data, 0, scratch + me * b->room.size, 0};
    failures found = {0};
    tile t;
    t.b = b;
    find_index(b, me, t.index);
    place_tile(&t, &m);
    const iteration it = {
        &t, 0, plan, coarse, (GLOBAL iteration_state *)(t.scratch + b->room.loop), &found};
    for (int turn = 0, at = first; turn < count;
         turn++, at = at + 1 < plan->finish ? at + 1 : plan->repeat) {
        const cycle_step step = steps[at];
        const int mine =
            worker == 0 || (step.kind >= FIRST_RANGE_STEP && step.kind != STEP_SOLVE_COARSEST);
        if (mine && needs_step(&it, step)) {
            if (step.kind == STEP_SOLVE_COARSEST)
                exchange_coarsest(&it, coarsest + me, groups, turn == 0);
            else
                run_step(&it, step, worker, workers);
        }
        WAIT_FOR_GROUP();
    }
    if (worker != 0 || (first > 0 && outcomes[me].finished))
        return;
    outcomes[me].finished = !any_lane(it.state->live);
    if (outcomes[me].finished)
        run_end_iteration(&it, steps[plan->finish]);
    outcomes[me].found = found;
}
