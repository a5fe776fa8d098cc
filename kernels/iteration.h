/* The start and end of an iterative solve, and the verdict on each cycle.
 *
 * R_PREVIOUS holds each line's iterate as of its last live cycle. A line that has finished is
 * frozen there, however long the others of its pack go on. */
#ifndef SEAM_ITERATION_H
#define SEAM_ITERATION_H

#include "bounds.h"
#include "cut_nodes.h"
#include "side_transfers.h"

INLINE void begin_iteration(const stage *s, int unused) {
    const pack *p = s->fine;
    (void)unused;
    clear_index(p);
    prepare_matrix(p);
    prepare_sources(p);
    if (s->traits & HAS_OWN)
        check_rows(p, HAS_CELLS | HAS_OWN);
    else
        check_rows(p, HAS_CELLS);
    SOURCE(p, S_GUESS) = splat(0);
    for (int j = 0; j < s->f.rows && s->options->has_guess; j++) {
        require(p, every_lane(1), ROW(p, R_PREVIOUS, j), ANY_SIGN, IN_PREVIOUS, j);
        SOURCE(p, S_GUESS) = larger(magnitude(ROW(p, R_PREVIOUS, j)), SOURCE(p, S_GUESS));
    }
    if (s->options->one_interface)
        flag(p, is_cut(cut_cell(p, 1)), FAULT_ONE_INTERFACE, IN_NONE, -1, splat(0));
    SOURCE(p, S_LIVE) = as_vreal((SOURCE_INT(p, S_FAULT) == 0) & (MATRIX_INT(p, M_COUNT) > 0));
    SOURCE(p, S_CYCLES) = SOURCE(p, S_STRIKES) = SOURCE(p, S_FACTOR) = splat(0);
    SOURCE(p, S_UPDATE) = SOURCE(p, S_LEAST_UPDATE) = SOURCE(p, S_NOISE) = splat(0);
    SOURCE(p, S_SECOND_UPDATE) = splat(0);
    SOURCE(p, S_BOUND) = splat(INFINITY);
    SOURCE(p, S_SLOWNESS) = splat(1);
    MATRIX(p, M_PEAK) = U(s->f, s->f.rows) = splat(0);
}

INLINE void start_values(const stage *s, i64 j) {
    const pack *p = s->fine;
    vreal u = s->has_guess ? AT(p, s->f.in.previous, j) : splat(0);
    if (UNLIKELY(is_by_end(s, j)))
        u = pick(pinned(p, j), pinned_value(p, j), u);
    U(s->f, j) = AT(p, s->f.in.previous, j) = u;
}

/* Partial norms take the place of the defects, which a finished cycle no longer needs. */
INLINE void norms(const stage *s, int block) {
    const pack *p = s->fine;
    const vint live = SOURCE_INT(p, S_LIVE);
    const int first = block * NORM_BLOCK;
    const int stop = s->f.rows - first < NORM_BLOCK ? s->f.rows : first + NORM_BLOCK;
    vreal update = splat(0), size = splat(0), sum = splat(0);
    GLOBAL vreal *values = s->f.u, *kept = s->f.in.previous;
    for (i64 j = first; j < stop; j++) {
        const vreal u = AT(p, values, j), before = AT(p, kept, j);
        update = larger(magnitude(u - before), update);
        size = larger(magnitude(u), size);
        sum += u * REAL(0.001);
        AT(p, kept, j) = pick(live, u, before);
    }
    DEFECT(s->f, 2 * block) = pick(is_finite(sum), update, splat(INFINITY));
    DEFECT(s->f, 2 * block + 1) = size;
}

INLINE void judge(const stage *s, int unused) {
    const pack *p = s->fine;
    const control *options = s->options;
    (void)unused;
    vreal update = splat(0), size = splat(0);
    for (int block = 0; block <= (s->f.rows - 1) / NORM_BLOCK; block++) {
        update = larger(update, DEFECT(s->f, 2 * block));
        size = larger(size, DEFECT(s->f, 2 * block + 1));
    }
    const vint live = SOURCE_INT(p, S_LIVE), cycle = SOURCE_INT(p, S_CYCLES) + 1;
    const vint first = cycle == 1;

    /* A solution of zero has no size of its own to measure against. */
    size = larger(size, (REAL_BITS == 64 ? REAL(1e-8) : REAL(1e-3)) * SOURCE(p, S_GUESS));

    /* What is left is the sum of the updates to come: update * rho / (1 - rho). At the level of
     * rounding, rho means nothing. */
    const vreal factor = only(SOURCE(p, S_UPDATE) > 0, update / SOURCE(p, S_UPDATE));
    const vreal rho = larger(factor, SOURCE(p, S_FACTOR)), rounding = EPSILON * size;
    const vreal to_come = pick(rho < 1, rho / (1 - rho), splat(LARGEST));
    const vreal least_amplification =
        from_bits(options->least_amplification) * SOURCE(p, S_SLOWNESS);
    /* Where the noise nears the tolerance, an update can be small by chance. Well beyond that, no
     * update means anything. */
    const vreal caution = 10 * SOURCE(p, S_NOISE) / from_bits(options->tolerance);
    const vint hopeless = caution > 30;
    const vreal amplification = larger(pick(first, splat(1), only(update > 16 * rounding, to_come)),
                                       larger(caution, least_amplification));
    const vreal error =
        larger(update * amplification, rounding * larger(least_amplification, splat(1)));
    const vreal allowed = from_bits(options->tolerance) * size;
    const vint bounded = first & (SOURCE(p, S_BOUND) + rounding <= allowed);
    const vint converged =
        negate(hopeless) &
        (bounded | ((error <= allowed) & ((cycle >= options->trusted_cycle) | (update == 0))));

    const vreal least = SOURCE(p, S_LEAST_UPDATE);
    const vint gained = first | (update < from_bits(options->least_gain) * least);
    const vint strikes = pick_int(gained, splat_int(0), SOURCE_INT(p, S_STRIKES) + 1);
    const vint blown = negate(is_finite(update)), spent = cycle >= options->max_cycles;
    const vint stuck = hopeless | (strikes >= options->patience);
    const vint done = blown | spent | ((converged | stuck) & every_lane(!p->work->keep_iterate));
    const vint failed = live & done & (blown | negate(converged));
    const vint grew = blown | ((strikes > 0) & (update > 4 * least) & (update > 1024 * rounding));
    flag(p, failed & hopeless, FAULT_STALLED, IN_NONE, -1, splat(TOO_STIFF));
    flag(p, failed & grew, FAULT_DIVERGED, IN_NONE, -1, factor);
    flag(p, failed & stuck, FAULT_STALLED, IN_NONE, -1, factor);
    flag(p, failed, FAULT_NOT_CONVERGED, IN_NONE, -1, factor);

    ABSORB(live, SOURCE(p, S_CYCLES), as_vreal(cycle));
    ABSORB(live, SOURCE(p, S_FACTOR),
           pick(bounded & (update > 0), SOURCE(p, S_BOUND) / update, factor));
    ABSORB(live, SOURCE(p, S_UPDATE), update);
    ABSORB(cycle == 2, SOURCE(p, S_SECOND_UPDATE), update);
    SOURCE(p, S_LEAST_UPDATE) = pick(gained, update, least);
    SOURCE(p, S_STRIKES) = as_vreal(strikes);
    SOURCE(p, S_LIVE) = as_vreal(live & negate(done));
}

/* The slowest modes of Gauss-Seidel multigrid rotate, so one cycle's factor can be anything. The
 * first cycle is left out of the mean, since it mostly removes other modes. */
INLINE void take_mean_factor(const pack *p) {
    vint steps = SOURCE_INT(p, S_CYCLES) - 2;
    vreal gain = SOURCE(p, S_UPDATE) / SOURCE(p, S_SECOND_UPDATE);
    EACH_LANE (l)
        if (INT_LANE(steps, l) > 1 && LANE(gain, l) >= 0)
            SCALAR(p, p->source, S_FACTOR, l) =
                (real)pow(LANE(gain, l), 1 / (real)INT_LANE(steps, l));
}

INLINE void end_iteration(const stage *s, int unused) {
    (void)unused;
    take_mean_factor(s->fine);
    /* After one cycle no line has been frozen. */
    for (int j = 0, rows = any_lane(SOURCE_INT(s->fine, S_CYCLES) > 1) ? s->f.rows : 0; j < rows;
         j++)
        U(s->f, j) = AT(s->fine, s->f.in.previous, j);
    finish_line(s->fine, every_lane(0));
}

#endif
