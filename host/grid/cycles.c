/* The multigrid's cycles, and the running of their steps on the CPU's threads or on a device. */
#include "../base/team.h"
#include "multigrid.h"

enum {
    THREAD_CELLS = 8192,
    SHARES =
        64, /* of a step. Their sums are added in order, so the count of threads changes no bit */
    BUNDLE_CELLS = 1024 /* side by side, in lines along a slow axis */
};

typedef struct shared_step {
    grid_kernel *kernel;
    const grid_step *step;
    void *all;
    i64 pieces, shares;
    sums found[SHARES];
} shared_step;

static void run_shares(void *argument, int member, int members) {
    shared_step *s = argument;
    for (i64 share = s->shares * member / members; share < s->shares * (member + 1) / members;
         share++) {
        sums own = {{0}};
        s->kernel(s->step, s->all, s->pieces * share / s->shares,
                  s->pieces * (share + 1) / s->shares, own.of);
        s->found[share] = own;
    }
}

/* Memory is fast on long runs: a part of each row, or some whole rows of a plane. */
static void choose_bundle(grid_step *step, i64 threads) {
    const i64 *size = step->fine.size, pairs = ceiling(size[2], 2);
    const i64 across = size[OUTER_AXIS(step->axis)],
              fewest = across < 4 * threads && across % threads ? threads : 1;
    const i64 in_row = ceiling(ceiling(pairs, BUNDLE_CELLS), fewest) * fewest;
    step->bundle[0] =
        step->axis == 0 ? (i32)most(least(BUNDLE_CELLS / pairs, across / (4 * threads)), 1) : 1;
    step->bundle[1] = step->axis == 2 ? ROWS_ABREAST : (i32)ceiling(pairs, in_row);
}

sums run_step_on(seam_multigrid *m, const level *l, grid_step step) {
    sums total = {{0}};
    step.fine = l->g;
    step.coarse = l[1].g;
    if (l->on_device) {
        if (m->status == SEAM_OK)
            m->status = opencl_run_grid_step(m->device, step,
                                             step.kind >= GRID_APPLY ? total.of : NULL, m->report);
        return total;
    }
    const i64 worth = product(l->g.size, AXES) / THREAD_CELLS,
              threads = most(least(least(worth, m->threads), SHARES), 1);
    choose_bundle(&step, threads);
    shared_step s;
    s.kernel = m->kernel;
    s.step = &step;
    s.all = m->all.data;
    s.pieces = grid_pieces(&step);
    s.shares = worth > 1 ? least(s.pieces, SHARES) : 1;
    run_team((int)threads, run_shares, &s);
    for (int at = 0; at < s.shares * GRID_SUMS; at++)
        total.of[at % GRID_SUMS] += s.found[at / GRID_SUMS].of[at % GRID_SUMS];
    return total;
}

double combine(seam_multigrid *m, const level *l, double keep, i64 u, double add, i64 v) {
    const int precision = m->grid.precision;
    return run_step_on(
               m, l,
               (grid_step){.kind = GRID_COMBINE,
                           .u = u,
                           .v = v,
                           .scale = {real_bits(precision, keep), real_bits(precision, add)}})
        .of[0];
}

void move_vector(seam_multigrid *m, const level *l, i64 vector, int sending) {
    if (m->status == SEAM_OK && l[-(l > m->levels)].on_device)
        m->status = opencl_copy_grid(m->device, m->all.data, vector, l->span - l->g.stride[1],
                                     sending, m->report);
}

/* One zebra sweep along every axis: from u = 0, or with `backward` in the reverse order. */
static void smooth(seam_multigrid *m, const level *l, i64 u, int backward) {
    const int is_cell = product(l->g.size, AXES) == 1;
    for (int turn = 0, done = 0; turn < 2 * AXES; turn++) {
        const int which = backward ? 2 * AXES - 1 - turn : turn, axis = which / 2;
        if (l->g.size[axis] > 1 || (is_cell && axis == 2))
            run_step_on(m, l,
                        (grid_step){.kind = GRID_RELAX,
                                    .axis = axis,
                                    .colour = which % 2,
                                    .fresh = !backward && !done++,
                                    .u = u,
                                    .b = l->vector[SOURCES]});
    }
}

/* The coarse grid's answer is scale[0] FIRST_TRY + scale[1] SECOND_TRY. Each try is a cycle, the
 * second on what the first has left. The fixed cycle adds them up. The other one takes the best
 * such sum, which is two steps of flexible conjugate gradients: Notay's K-cycle. */
static void solve_coarse(seam_multigrid *m, const level *l, int fixed,
                         double *scale) { /* NOLINT(misc-no-recursion) */
    const i64 *v = l->vector;
    grid_step apply = {.kind = GRID_APPLY, .u = v[FIRST_TRY], .v = v[PRODUCT], .b = v[SOURCES]};
    scale[0] = scale[1] = fixed ? STRETCH : 1;
    run_cycle(m, l, v[FIRST_TRY], fixed);
    if (l + 1 == m->levels + m->count) {
        scale[1] = 0;
        return;
    }
    const sums first = run_step_on(m, l, apply);
    const double energy = first.of[0], length = fixed ? 1 : energy > 0 ? first.of[1] / energy : 0;
    combine(m, l, 1, v[SOURCES], -length, v[PRODUCT]);
    run_cycle(m, l, v[SECOND_TRY], fixed);
    if (fixed)
        return;
    apply.u = v[SECOND_TRY];
    const sums second = run_step_on(m, l, apply);
    const double overlap = energy > 0 ? second.of[2] / energy : 0,
                 fresh_energy = second.of[0] - overlap * second.of[2];
    scale[1] =
        fresh_energy > 1e-5 * second.of[0] && second.of[0] > 0 ? second.of[1] / fresh_energy : 0;
    scale[0] = BEST_SUM_STRETCH * (length - overlap * scale[1]);
    scale[1] *= BEST_SUM_STRETCH;
}

void run_cycle(seam_multigrid *m, const level *l, i64 u,
               int fixed) { /* NOLINT(misc-no-recursion) */
    const level *coarse = l + 1;
    const i64 *v = coarse->vector;
    double scale[2];
    smooth(m, l, u, 0);
    if (coarse == m->levels + m->count)
        return;
    run_step_on(
        m, l, (grid_step){.kind = GRID_RESTRICT, .u = u, .b = l->vector[SOURCES], .v = v[SOURCES]});
    if (!coarse->on_device)
        move_vector(m, coarse, v[SOURCES], 0);
    solve_coarse(m, coarse, fixed, scale);
    for (int vector = FIRST_TRY; vector <= SECOND_TRY && !coarse->on_device; vector++)
        move_vector(m, coarse, v[vector], 1);
    const int precision = m->grid.precision;
    run_step_on(
        m, l,
        (grid_step){.kind = GRID_PROLONG,
                    .u = u,
                    .v = v[FIRST_TRY],
                    .w = v[SECOND_TRY],
                    .scale = {real_bits(precision, scale[0]), real_bits(precision, scale[1])}});
    smooth(m, l, u, 1);
}
