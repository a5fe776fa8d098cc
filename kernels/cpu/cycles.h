/* Runs an iterative solve on one pack, from start to end, while it is in cache. */
#ifndef SEAM_CPU_CYCLES_H
#define SEAM_CPU_CYCLES_H

#include "batch.h"
#include "lanes.h"

#include "../iteration.h"

INLINE pack grid_pack(const pack *finest, const job *grid) {
    pack p = *finest;
    p.work = grid;
    p.matrix += grid->base;
    p.source = p.matrix + grid->matrix_rows;
    return p;
}

/* The direct solver, on a grid that is already in the workspace. */
ROUTINE void solve_coarsest(const pack *p) {
    
    MATRIX(p, M_START) = splat(0);
    MATRIX(p, M_COUNT) = as_vreal(splat_int(p->work->rows));
    clear_index(p);
    prepare_matrix(p);
    forward_sweep(p, HAS_OWN | HAS_BACK_FACES, FACTOR_AND_SOLVE);
    backward_sweep(p);
}

#define DEFINE_STEP(name)                                                                          \
    ROUTINE void run_##name(const pack *fine, const pack *coarse, const control *options,          \
                            const cycle_step *rows) {                                                    \
        const stage s = make_stage(fine, coarse, options);                                         \
        const int every = rows->every, stop = rows->first + rows->count * every;                   \
        for (int j = rows->first; j < stop; j += every)                                            \
            name(&s, j);                                                                           \
    }
EACH_STEP(DEFINE_STEP)

ROUTINE void run_steps(const pack *finest, const cycle_program *plan, int first, int stop) {
#define STEP_FUNCTION(name) run_##name,
    static void (*const functions[])(const pack *, const pack *, const control *,
                                     const cycle_step *) = {EACH_STEP(STEP_FUNCTION)};
    for (const cycle_step *next = plan->steps + first; next < plan->steps + stop; next++) {
        const pack fine = grid_pack(finest, plan->grids + next->fine);
        const pack coarse = grid_pack(finest, plan->grids + next->coarse);
        if (next->kind == STEP_SOLVE_COARSEST)
            solve_coarsest(&fine);
        else
            functions[next->kind](&fine, &coarse, &plan->options, next);
    }
}

ROUTINE void iterate_pack(const pack *p, const cycle_program *plan) {
    run_steps(p, plan, 0, plan->repeat);
    while (any_lane(SOURCE_INT(p, S_LIVE)))
        run_steps(p, plan, plan->repeat, plan->finish);
    run_steps(p, plan, plan->finish, plan->count);
}

#endif
