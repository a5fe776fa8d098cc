/* The multigrid's cycles. */
#include "multigrid.h"

/* One zebra sweep along every axis: from u = 0, or with `backward` in the reverse order. */
static void smooth(seam_multigrid *m, const level *l, i64 u, int backward) {
    const int is_cell = product(l->g.size, AXES) == 1;
    for (int turn = 0, done = 0; turn < AXES; turn++) {
        const int axis = backward ? AXES - 1 - turn : turn;
        if (l->g.size[axis] > 1 || (is_cell && axis == 2))
            run_step_on(m, l,
                        (grid_step){.kind = GRID_RELAX,
                                    .axis = axis,
                                    .colour = backward,
                                    .fresh = !backward && !done++,
                                    .u = u,
                                    .b = l->vector[SOURCES]});
    }
}

/* The coarse grid's answer is scale[0] FIRST_TRY + scale[1] SECOND_TRY. Each try is a cycle, the
 * second on what the first has left. The fixed cycle adds them up. The other one takes the best
 * such sum, which is two steps of flexible conjugate gradients: Notay's K-cycle. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void solve_coarse(seam_multigrid *m, const level *l, int fixed, double *scale) {
    const i64 *v = l->vector;
    grid_step apply = {.kind = GRID_APPLY, .u = v[FIRST_TRY], .v = v[PRODUCT], .b = v[SOURCES]};
    scale[0] = scale[1] = fixed ? STRETCH : 1;
    if (!fixed)
        balance_residual(m, l);
    run_cycle(m, l, v[FIRST_TRY], fixed);
    if (l + 1 == m->levels + m->count) {
        scale[1] = 0;
        return;
    }
    const sums first = run_step_on(m, l, apply);
    const double energy = first.of[0], length = fixed ? 1 : energy > 0 ? first.of[1] / energy : 0;
    combine(m, l, 1, v[SOURCES], -length, v[PRODUCT]);
    if (!fixed)
        balance_residual(m, l);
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

/* NOLINTNEXTLINE(misc-no-recursion) */
void run_cycle(seam_multigrid *m, const level *l, i64 u, int fixed) {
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
