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

/* The steps that treat the finest grid's plain rows apart. */
INLINE int has_plain_runs(int kind) {
    return kind == STEP_start_values || kind == STEP_assemble || kind == STEP_smooth_finest ||
           kind == STEP_defect_finest;
}

/* A step's first, last and special rows go through edge_*(), which leaves a tight loop between. */
#define DEFINE_STEP(name)                                                                 \
    ROUTINE void edge_##name(const stage *s, int j) {                                     \
        name(s, j);                                                                       \
    }                                                                                     \
    INLINE void rows_##name(const stage *whole, const cycle_step *rows, int traits) {     \
        enum {                                                                            \
            KIND = STEP_##name,                                                           \
            EVERY = 1 + (STEP_##name == STEP_smooth || STEP_##name == STEP_smooth_finest) \
        };                                                                                \
        const i64 last = rows->first + (i64)(rows->count - 1) * EVERY;                    \
        for (i64 j = rows->first; j <= last;) {                                           \
            edge_##name(whole, (int)j);                                                   \
            stage s = *whole;                                                             \
            s.inner = 1;                                                                  \
            s.traits = traits;                                                            \
            for (j += EVERY; (int)KIND >= STEP_FIRST_BY_ROWS && j < last &&               \
                             (!has_plain_runs(KIND) || is_plain(&s, j));                  \
                 j += EVERY)                                                              \
                name(&s, j);                                                              \
        }                                                                                 \
    }                                                                                     \
    ROUTINE void run_##name(const stage *s, const cycle_step *rows) {                     \
        if (has_plain_runs(STEP_##name) && s->traits == HAS_CELLS)                        \
            rows_##name(s, rows, HAS_CELLS);                                              \
        else                                                                              \
            rows_##name(s, rows, s->traits);                                              \
    }
EACH_STEP(DEFINE_STEP)

ROUTINE void run_steps(const pack *finest, const cycle_program *plan, int first, int stop) {
#define STEP_FUNCTION(name) run_##name,
    static void (*const functions[])(const stage *,
                                     const cycle_step *) = {EACH_STEP(STEP_FUNCTION)};
    pack fine = *finest, coarse = *finest;
    stage s;
    for (const cycle_step *next = plan->steps + first; next < plan->steps + stop; next++) {
        /* Only the setting up changes what a stage holds. */
        const int at = (int)(next - plan->steps);
        if (at == first || at <= plan->first || next->fine != next[-1].fine ||
            next->coarse != next[-1].coarse) {
            fine = grid_pack(finest, plan->grids + next->fine);
            coarse = grid_pack(finest, plan->grids + next->coarse);
            set_stage(&s, &fine, &coarse, &plan->options);
        }
        OPEN_LOOKAHEAD(finest);
        for (int line = 0; line < next->count / 32 && fetching.step; line++)
            LOOK_AHEAD();
        CLOSE_LOOKAHEAD();
        if (next->kind == STEP_SOLVE_COARSEST)
            solve_coarsest(&fine);
        else
            functions[next->kind](&s, next);
    }
}

ROUTINE void iterate_pack(const pack *p, const cycle_program *plan) {
    run_steps(p, plan, 0, plan->repeat);
    while (any_lane(SOURCE_INT(p, S_LIVE)))
        run_steps(p, plan, plan->repeat, plan->finish);
    run_steps(p, plan, plan->finish, plan->count);
}

#endif
