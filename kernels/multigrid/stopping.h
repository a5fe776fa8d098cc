/* The verdict on each cycle. A line that has finished is frozen in the column of kept values,
 * however long the others of its vector go on. */
#ifndef SEAM_MULTIGRID_STOPPING_H
#define SEAM_MULTIGRID_STOPPING_H

#include "ghosts.h"

INLINE GLOBAL vreal *kept_values(const iteration *it) {
    return it->t->scratch + it->t->b->workspace.column[DROP_COLUMN];
}

INLINE void keep_iterate(const iteration *it, cycle_step step, i64 from, i64 to) {
    GLOBAL vreal *kept = kept_values(it);
    ITERATE_SPACE const vreal *u = iterate_of(it, step.level);
    const vint moved = it->state->was_live;
    for (i64 j = from; j < to; j++)
        ASSIGN_WHERE(moved, kept[j], u[j]);
}

/* The conductance to ground that a row passes over a face, from its own. */
INLINE vreal passed_ground(vint unknown, vreal total, vreal out, vreal in) {
    return pick(unknown, only(total + out > 0, in * (total / (total + out))), in);
}

/* The largest ratio of a face's conductance to its node's conductance to ground. It leaves the
 * latter in the place of the defects. */
ROUTINE vreal find_stiffness(const level *g) {
    vreal behind = splat(0), ahead = behind, worst = behind;
    for (i64 j = 0; j < g->rows; j++) {
        g->defect[j] = behind + g->row_sum[j];
        behind = passed_ground(is_unknown(g->per_diagonal[j]), g->defect[j], g->up[j], g->lo[j]);
    }
    for (i64 j = g->rows - 2; j >= 0; j--) {
        ahead = passed_ground(is_unknown(g->per_diagonal[j + 1]), ahead + g->row_sum[j + 1],
                              g->lo[j], g->up[j]);
        g->defect[j] += ahead;
        worst = larger(only(is_unknown(g->per_diagonal[j]), g->up[j] / g->defect[j]), worst);
    }
    return worst;
}

/* The paper's relaxation moves a stiff layer as a whole only at the rate of its soft anchor or its
 * contact. That mode's updates are far too small for its error, and can hide under all the others.
 * So before a line is called converged, a direct solve measures how far it is from its condensed
 * rows.
 */
#ifndef U_ON_CHIP
ROUTINE vreal measure_error(const iteration *it) {
    const level g = level_at(it, 0);
    for (i64 j = 0; j < g.rows; j++) {
        cell c = cell_of_level(&g, j, splat(0));
        c.at[LEFT].rhs = pick(is_unknown(g.per_diagonal[j]), c.at[LEFT].rhs, g.u[j]);
        set_direct_row(it, &g, j, c);
    }
    for (int i = 0; i < g.interfaces; i++) {
        const split s = split_at(it, &g, i);
        scatter(direct_column(it, &g, DIRECT_JUMP), s.row, s.lanes, s.d->jump);
    }
    solve_level(it, &g, g.defect);
    vreal error = splat(0);
    for (i64 j = 0; j < g.rows; j++)
        error = larger(magnitude(g.defect[j] - g.u[j]), error);
    return error;
}
#endif

/* The sizes of a cycle's update and of the iterate, and a bound on its error. */
typedef struct norms {
    vreal update, size, bound;
} norms;

INLINE norms no_norms(void) {
    const norms n = {splat(0), splat(0), splat(INFINITY)};
    return n;
}

/* `lost` is a sum that is finite only if the values are. */
INLINE void measure_value(norms *n, vreal *lost, vreal u, vreal before) {
    n->update = larger(magnitude(u - before), n->update);
    n->size = larger(magnitude(u), n->size);
    *lost += 0 * u;
}

ROUTINE void give_verdict(const iteration *it, norms n) {
    CONSTANT_SPACE cycle_program *options = it->plan;
    GLOBAL iteration_state *s = it->state;
    const vreal update = n.update, size = larger(n.size, s->least_size);
    const vint live = s->live, cycle = s->cycles + 1, first = cycle == 1;

    /* What is left is the sum of the updates to come: update * rho / (1 - rho). At the level of
     * rounding, rho means nothing. */
    const vreal factor = only(s->update > 0, update / s->update);
    const vreal rho = larger(factor, s->factor), rounding = EPSILON * size;
    const vreal to_come = pick(rho < 1, rho / (1 - rho), splat(LARGEST));
    const vreal least_amplification = from_bits(options->least_amplification);
    /* Where the noise nears the tolerance, an update can be small by chance. Well beyond that, no
     * update means anything. */
    const vreal caution = 10 * s->noise / from_bits(options->tolerance);
    const vint hopeless = caution > 30;
    const vreal amplification = larger(pick(first, splat(1), only(update > 16 * rounding, to_come)),
                                       larger(caution, least_amplification));
    const vreal error =
        larger(update * amplification, rounding * larger(least_amplification, splat(1)));
    const vreal allowed = from_bits(options->tolerance) * size;
    const vint bounded = n.bound + rounding <= allowed;
    vint converged =
        negate(hopeless) &
        (bounded | ((error <= allowed) & ((cycle >= options->trusted_cycle) | (update == 0))));
#ifndef U_ON_CHIP
    if (UNUSUAL(options->smoother != RED_BLACK) && any_lane(converged & live))
        converged &= measure_error(it) <= 2 * allowed;
#endif

    const vint gained = first | (update < from_bits(options->least_gain) * s->least_update);
    const vint strikes = pick_int(gained, splat_int(0), s->strikes + 1);
    const vint blown = negate(is_finite(update)), spent = cycle >= options->max_cycles;
    const vint stuck = hopeless | (strikes >= options->patience);
    const vint done = blown | spent | ((converged | stuck) & every_lane(!it->t->b->keeps_iterate));
    const vint failed = live & done & (blown | negate(converged));
    const vint grew =
        blown | ((strikes > 0) & (update > 4 * s->least_update) & (update > 1024 * rounding));
    if (any_lane(failed)) {
        vector v;
        v.failed = s->failed;
        flag_line(&v, failed & hopeless, FAULT_STALLED, BLAME_STIFFNESS, factor);
        flag_line(&v, failed & grew, FAULT_DIVERGED, BLAME_NOTHING, factor);
        flag_line(&v, failed & stuck, FAULT_STALLED, BLAME_NOTHING, factor);
        flag_line(&v, failed, FAULT_NOT_CONVERGED, BLAME_NOTHING, factor);
        s->failed = v.failed;
    }
    s->cycles = pick_int(live, cycle, s->cycles);
    ASSIGN_WHERE(live, s->factor, pick(bounded & (update > 0), n.bound / update, factor));
    ASSIGN_WHERE(live, s->update, update);
    ASSIGN_WHERE(live & (cycle == 2), s->second_update, update);
    ASSIGN_WHERE(gained, s->least_update, update);
    s->strikes = strikes;
    s->was_live = live;
    s->live = live & negate(done);
}

INLINE void judge(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    GLOBAL const vreal *kept = kept_values(it);
    norms n = no_norms();
    vreal lost = splat(0);
    for (i64 j = 0; j < g.rows; j++)
        measure_value(&n, &lost, g.u[j], kept[j]);
    n.update = pick(lost == 0, n.update, splat(INFINITY));
    give_verdict(it, n);
}

/* A stiff face turns the rounding of u into a defect, and that defect's own rounding is a false
 * source. No cycle can see or remove the error that it causes. `stiffness` is an upper bound, which
 * settles most lines. */
INLINE vreal relative_noise(const iteration *it, const level *g, vreal stiffness) {
    const vint doubtful =
        negate(EPSILON * EPSILON * stiffness <= REAL(0.01) * from_bits(it->plan->tolerance));
    if (UNLIKELY(any_lane(doubtful)))
        ASSIGN_WHERE(doubtful, stiffness, find_stiffness(g));
    return EPSILON * EPSILON * stiffness;
}

/* What the first verdict sums along a line. */
typedef struct defect_sums {
    norms n;
    vreal flux, bound, resistance, stiffest;
} defect_sums;

/* With `inner`, each of these rows is an unknown of every line, with a face after it. */
INLINE void sum_defects(const iteration *it, const level *g, int inner, int guessed, int two_ways,
                        i64 from, i64 to, defect_sums *sum) {
    GLOBAL const vreal *kept = kept_values(it);
    const vint last = it->state->last;
    vreal before = g->u[from - 1], u = g->u[from];
    for (i64 j = from; j < to; j++) {
        grid_row r = row_at(g, j);
        const vreal after = g->u[j + 1], part = inner ? 1 / r.up : only(last > (sint)j, 1 / r.up);
        sum->n.size = larger(magnitude(u), sum->n.size);
        if (guessed)
            sum->n.update = larger(magnitude(u - kept[j]), sum->n.update);
        const vreal defect = defect_with(r, before, u, after);
        prefetch_in_row(it->t, j, 6);
        sum->flux += inner ? defect : only(is_unknown(r.per_diagonal), defect);
        sum->bound = fused(magnitude(sum->flux), part, sum->bound);
        sum->resistance += part;
        sum->stiffest = larger(r.up, sum->stiffest);
        /* A cut cell may deliver another flux than it takes. */
        if (two_ways && UNLIKELY(any_lane(g->lo[j] != r.up)))
            ASSIGN_WHERE(g->lo[j] != r.up, sum->flux, sum->flux * (g->lo[j] * part));
        before = u;
        u = after;
    }
}

/* Red-black's first verdict also bounds the error from the defects, which spares most lines a
 * second cycle to confirm the first.
 *
 * The running sum of the defects is a false flux through each face. By the maximum principle, a
 * false flux q through a conductance k moves no value by more than q / k. What is left at the last
 * node flows to a pinned end; with none, there is no bound. It is finite only if the values are. */
INLINE void judge_first(const iteration *it, cycle_step step) {
    const level g = level_at(it, step.level);
    const int guessed = it->plan->has_guess, two_ways = g.lo != g.up;
    const i64 inner = IN_OPENCL || guessed ? 0 : lowest_lane(it->state->last);
    defect_sums sum = {no_norms(), splat(0), splat(0), splat(0), splat(0)};
    if (inner > 0) {
        sum_defects(it, &g, 0, 0, two_ways, 0, 1, &sum);
        sum_defects(it, &g, 1, 0, two_ways, 1, inner, &sum);
    }
    sum_defects(it, &g, 0, guessed, two_ways, inner, g.rows, &sum);
    const vint pinned[2] = {it->state->ends[LEFT].pinned, it->state->ends[RIGHT].pinned};
    norms n = sum.n;
    sum.bound += pick(pinned[RIGHT], splat(0),
                      pick(pinned[LEFT], magnitude(sum.flux) * sum.resistance, splat(INFINITY)));
    n.bound = 4 * sum.bound; /* the margin covers the cut cells, whose two conductances differ */
    n.update = pick(is_finite(sum.flux), guessed ? n.update : n.size, splat(INFINITY));
    it->state->noise += relative_noise(
        it, &g, pick(pinned[LEFT] | pinned[RIGHT], sum.stiffest * sum.resistance, splat(INFINITY)));
    give_verdict(it, n);
}

#endif
