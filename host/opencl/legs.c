/* Queues the iterative methods, a leg at a time. A leg ends where the host solves the coarsest
 * grids. */
#include "engine.h"

enum { SWEEPS_A_LEG = 256 }; /* with no coarse grid, iterations between looks at the verdicts */

static size_t iterate_bytes(const job *j) {
    const level_plan *grids = j->iteration->program.grids;
    return (size_t)((1 + COLUMN_ROWS(grids[0].rows) + COLUMN_ROWS(grids[1].rows)) *
                    real_bytes(j->precision));
}

/* Whether a GPU can keep the cycle on the chip: see v_cycle.cl. */
static seam_status fits_on_chip(opencl_engine *e, const job *j, int *fits, seam_report *report) {
    const cycle_program *plan = &j->iteration->program;
    const device_kernel *k = NULL;
    const i64 pieces = ceiling(j->b.nodes, HELD_ROWS);
    *fits = j->lanes == 1 && plan->smoother == RED_BLACK &&
            (plan->shape == SEAM_CYCLE_V || plan->shape == SEAM_CYCLE_TWO_GRID) &&
            pieces <= LARGEST_GROUP &&
            iterate_bytes(j) + (size_t)3 * LARGEST_GROUP * real_bytes(j->precision) <=
                e->shared->local_bytes;
    if (*fits)
        TRY(need_kernel(e, KERNEL_run_v_cycle, 0, &k, report));
    *fits = *fits && pieces <= (i64)k->group;
    return SEAM_OK;
}

/* The usual call has a kernel that builds in little more than half the time. A plan needs the other
 * one ready in any case. */
int leg_kernel(const opencl_engine *e, const job *j) {
    const batch *b = &j->b;
    const int anchored = b->ends[LEFT] == END_DIRICHLET || b->ends[RIGHT] == END_DIRICHLET;
    const cycle_program *plan = &j->iteration->program;
    const int plain =
        plan->pre_sweeps == 1 && plan->post_sweeps == 1 && plan->shape != SEAM_CYCLE_FULL;
    const int usual = plan->smoother == RED_BLACK && plain && anchored && !b->periodic &&
                      !b->derivatives && !b->ragged;
    return usual && !e->lasting ? KERNEL_usual_leg : KERNEL_run_leg;
}

seam_status prepare_cycles(opencl_engine *e, const job *j, seam_report *report) {
    int fits = 0;
    TRY(fits_on_chip(e, j, &fits, report));
    return need_kernel(e, leg_kernel(e, j), j->b.maker, NULL, report);
}

/* Both slots read these, so they are there before either starts. */
seam_status send_cycles(opencl_engine *e, const cycles *plan, seam_report *report) {
    const cl_mem buffers[] = {e->program.buffer, e->steps.buffer, e->coarse.buffer};
    const void *const parts[] = {&plan->program, plan->steps, plan->coarse};
    const size_t bytes[] = {sizeof plan->program, (size_t)plan->program.count * sizeof *plan->steps,
                            plan->coarse ? (size_t)(plan->program.levels - 1) * sizeof(batch) : 0};
    for (int at = 0; at < 3 && bytes[at] > 0; at++)
        CL_TRY(EnqueueWriteBuffer, e->slots->queue, buffers[at], CL_FALSE, 0, bytes[at], parts[at],
               0, NULL, NULL);
    CL_TRY(Finish, e->slots->queue);
    return SEAM_OK;
}

static seam_status launch_steps(opencl_engine *e, slot *s, i32 first, i32 count,
                                seam_report *report) {
    const argument more[] = {BUFFER(e->program.buffer),
                             BUFFER(e->steps.buffer),
                             BUFFER(e->coarse.buffer),
                             BUFFER(s->coarsest.device.buffer),
                             VALUE(first),
                             VALUE(count)};
    return launch(e, s, (launching){s->leg_kernel, 1, {s->part.tiles}, ARGUMENTS(more), 0}, report);
}

static seam_status launch_v_cycle(opencl_engine *e, slot *s, i32 up, i32 down,
                                  seam_report *report) {
    const device_kernel *k = NULL;
    TRY(need_kernel(e, KERNEL_run_v_cycle, 0, &k, report));
    const argument all[] = {BUFFER(s->described.buffer),
                            BUFFER(s->scratch.buffer),
                            BUFFER(e->program.buffer),
                            BUFFER(s->coarsest.device.buffer),
                            VALUE(up),
                            VALUE(down),
                            {NULL, iterate_bytes(&s->part)}};
    return launch(e, s,
                  (launching){KERNEL_run_v_cycle,
                              0,
                              {s->part.tiles},
                              ARGUMENTS(all),
                              fitted_group(e, k, ceiling(s->part.b.nodes, HELD_ROWS))},
                  report);
}

/* The set-up, the first verdict and the results are steps like any others. `next_step` counts
 * legs. */
static seam_status queue_on_chip(opencl_engine *e, slot *s, seam_report *report) {
    const cycle_program *plan = &s->part.iteration->program;
    const int leg = s->next_step;
    s->next_step += leg < 2;
    if (leg > 0)
        TRY(launch_v_cycle(e, s, 1, leg > 1, report));
    TRY(launch_steps(e, s, leg ? plan->repeat - 1 : 0, leg ? leg == 1 : plan->levels, report));
    return leg < 2 ? launch_v_cycle(e, s, 0, 1, report) : SEAM_OK;
}

seam_status queue_leg(opencl_engine *e, slot *s, seam_report *report) {
    const cycle_program *plan = &s->part.iteration->program;
    const int first = s->next_step, longest = SWEEPS_A_LEG * (plan->finish - plan->repeat);
    int count = 1, on_chip = 0;
    TRY(fits_on_chip(e, &s->part, &on_chip, report));
    if (on_chip)
        return queue_on_chip(e, s, report);
    for (; count == 1 || s->part.iteration->steps[s->next_step].kind != STEP_SOLVE_COARSEST;
         count++) {
        s->next_step = s->next_step + 1 < plan->finish ? s->next_step + 1 : plan->repeat;
        if (plan->levels == 1 && count >= longest && s->next_step == plan->repeat)
            break;
    }
    return launch_steps(e, s, first, count, report);
}
