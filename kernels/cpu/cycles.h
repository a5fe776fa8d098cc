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
    backward_sweep(p, FACTOR_AND_SOLVE);
}

INLINE int minds_ends(int kind) {
    return kind == STEP_start_values || kind == STEP_assemble;
}

/* The steps that are short enough to gain from unrolling. */
INLINE int is_light(int kind) {
    return kind == STEP_start_values || kind == STEP_smooth_from_zero || kind == STEP_assemble ||
           kind == STEP_smooth || kind == STEP_defect || kind == STEP_coarsen ||
           kind == STEP_restrict_by_resistance || kind == STEP_interpolate_by_resistance;
}

/* Neighbouring rows share values and fluxes, if no store comes between their defects. */
INLINE int four_at_once(const stage *s, int kind, i64 j) {
    const i64 every = kind == STEP_smooth ? 2 : 1;
    vreal found[4];
    if (kind != STEP_smooth && kind != STEP_defect)
        return 0;
    UNROLL for (int k = 0; k < 4; k++) found[k] =
        kind == STEP_smooth ? relaxed(s, j + k * every) : plain_defect(s, j + k);
    UNROLL for (int k = 0; k < 4; k++)
        AT(s->fine, kind == STEP_smooth ? s->f.u : s->f.defect, j + k * every) = found[k];
    return 1;
}

/* The row from which is_by_end() holds. */
INLINE i64 first_by_end(const stage *s) {
    i64 last = s->f.rows;
    EACH_LANE_UNROLLED (l)
        last = INT_LANE(s->f.in.last, l) < last ? INT_LANE(s->f.in.last, l) : last;
    return last - 1;
}

/* A step's first and last rows go through edge_*(), which leaves a tight loop between. Smoothing is
 * spread over the whole cycle, so it also fetches the next tile. */
#define DEFINE_STEP(name)                                                                      \
    ROUTINE void edge_##name(const stage *s, int j) {                                          \
        name(s, j);                                                                            \
    }                                                                                          \
    INLINE void rows_##name(const stage *whole, const cycle_step *rows, int traits, int guess, \
                            int spared) {                                                      \
        enum {                                                                                 \
            KIND = STEP_##name,                                                                \
            EVERY = 1 + (STEP_##name == STEP_smooth || STEP_##name == STEP_smooth_from_zero)   \
        };                                                                                     \
        const i64 last = rows->first + (i64)(rows->count - 1) * EVERY;                         \
        const i64 stop = (int)KIND < STEP_FIRST_BY_ROWS ? 0                                    \
                         : minds_ends(KIND)             ? first_by_end(whole)                  \
                                                        : last;                                            \
        stage s = *whole;                                                                      \
        s.inner = 1;                                                                           \
        s.traits = traits;                                                                     \
        s.has_guess = guess;                                                                   \
        s.spared = spared;                                                                     \
        i64 j = rows->first;                                                                   \
        for (; j <= last && (j == rows->first || j < 2); j += EVERY)                           \
            edge_##name(whole, (int)j);                                                        \
        OPEN_LOOKAHEAD(s.fine);                                                                \
        for (; is_light(KIND) && j + 3 * EVERY < stop; j += 4 * EVERY) {                       \
            if ((int)KIND == STEP_smooth && fetching.of->step)                                 \
                LOOK_AHEAD();                                                                  \
            if (!four_at_once(&s, KIND, j))                                                    \
                UNROLL for (i64 k = 0; k < 4; k++) name(&s, j + k * EVERY);                    \
        }                                                                                      \
        CLOSE_LOOKAHEAD();                                                                     \
        for (; j < stop; j += EVERY)                                                           \
            name(&s, j);                                                                       \
        for (; j <= last; j += EVERY)                                                          \
            edge_##name(whole, (int)j);                                                        \
    }                                                                                          \
    ROUTINE void run_##name(const stage *s, const cycle_step *rows) {                          \
        if (minds_ends(STEP_##name) && s->traits == HAS_CELLS && !s->has_guess)                \
            rows_##name(s, rows, HAS_CELLS, 0, 0);                                             \
        else if (is_light(STEP_##name) && s->fine->work->spared == SPARED_OWN)                 \
            rows_##name(s, rows, s->traits, s->has_guess, SPARED_OWN);                         \
        else if (is_light(STEP_##name) && s->fine->work->spared == SPARED_OWN_AND_LO)          \
            rows_##name(s, rows, s->traits, s->has_guess, SPARED_OWN_AND_LO);                  \
        else                                                                                   \
            rows_##name(s, rows, s->traits, s->has_guess, 0);                                  \
    }
EACH_STEP(DEFINE_STEP)

/* A pack's grids. */
typedef struct ladder {
    const cycle_program *plan;
    pack packs[MAX_GRIDS];
    grid_rows rows[MAX_GRIDS];
} ladder;

ROUTINE void run_steps(ladder *all, int first, int stop) {
#define STEP_FUNCTION(name) run_##name,
    static void (*const functions[])(const stage *,
                                     const cycle_step *) = {EACH_STEP(STEP_FUNCTION)};
    const cycle_program *plan = all->plan;
    /* Steps on the ghosted grid alternate with others, so each sort keeps a stage. */
    stage stages[2];
    stages[0].fine = stages[1].fine = NULL;
    for (const cycle_step *next = plan->steps + first; next < plan->steps + stop; next++) {
        stage *s = stages + (next->fine == 0);
        if (s->fine != all->packs + next->fine || s->coarse != all->packs + next->coarse) {
            join_grids(s, all->packs + next->fine, all->packs + next->coarse, &plan->options);
            s->f = all->rows[next->fine];
            s->c = all->rows[next->coarse];
        }
        if (next->kind == STEP_SOLVE_COARSEST)
            solve_coarsest(s->fine);
        else
            functions[next->kind](s, next);
        /* These two measure their grid. */
        if (next->kind == STEP_begin_iteration || next->kind == STEP_rediscretize) {
            set_grid_rows(all->rows + next->coarse, s->coarse);
            stages[0].fine = stages[1].fine = NULL;
        }
    }
}

ROUTINE void iterate_pack(const pack *p, const cycle_program *plan) {
    ladder all;
    all.plan = plan;
    for (int grid = 0; grid == 0 || grid < plan->grid_count; grid++) {
        all.packs[grid] = grid_pack(p, plan->grids + grid);
        set_grid_rows(all.rows + grid, all.packs + grid);
    }
    run_steps(&all, 0, plan->repeat);
    while (any_lane(SOURCE_INT(p, S_LIVE)))
        run_steps(&all, plan->repeat, plan->finish);
    run_steps(&all, plan->finish, plan->count);
}

#endif
