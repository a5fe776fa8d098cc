#include "stopping.h"

#include <math.h>

#include "../base/team.h"

/* Of some cells that are not dead. */
typedef struct measures {
    double lowest, highest; /* of u */
    double largest_correction;
} measures;

typedef struct measuring {
    const level *l;
    i64 correction;
    measures found[MOST_MEMBERS];
} measuring;

static double diagonal_at(const level *l, i64 i, const i64 *index) {
    double diagonal = entry_of(l, l->g.row_sum + i);
    for (int axis = first_axis(&l->g); axis < AXES; axis++)
        diagonal += entry_of(l, l->g.face[axis] + i) +
                    entry_of(l, l->g.face[axis] + i + step_along(&l->g, axis, index[axis], 0));
    return diagonal;
}

/* The padding and the cells that are not free hold 0, and so may a few others: leaving those out of
 * the range can only make it smaller. */
static void measure_share(void *shared, int member, int members) {
    measuring *all = shared;
    const level l = *all->l;
    measures own = {INFINITY, -INFINITY, 0};
    for (i64 i = l.g.length * member / members; i < l.g.length * (member + 1) / members; i++) {
        const double u = entry_of(&l, l.vector[ANSWER] + i),
                     change = fabs(entry_of(&l, all->correction + i));
        if (u != 0) {
            own.lowest = u < own.lowest ? u : own.lowest;
            own.highest = u > own.highest ? u : own.highest;
        }
        own.largest_correction = change > own.largest_correction ? change : own.largest_correction;
    }
    all->found[member] = own;
}

/* The error after a step is several times smaller than its correction. The range of a solution that
 * is nearly level counts as a share of that level. */
double size_of_correction(const seam_multigrid *m, int vector, double length, double least_change,
                          double tolerance) {
    const double tolerances = 20, least_range = 1e-3, roundings = 8;
    measuring all = {.l = m->levels, .correction = m->levels->vector[vector]};
    const int members = run_team(threads_for(m, m->levels->cells), measure_share, &all);
    measures whole = all.found[0];
    for (const measures *own = all.found + 1; own < all.found + members; own++) {
        whole.lowest = fmin(whole.lowest, own->lowest);
        whole.highest = fmax(whole.highest, own->highest);
        whole.largest_correction = fmax(whole.largest_correction, own->largest_correction);
    }
    const double size = fmax(fmax(whole.highest, -whole.lowest), 0);
    const double range = fmax(whole.highest - whole.lowest, least_range * size);
    const double change = fmax(fabs(length) * whole.largest_correction, least_change);
    return change > 0 ? change / (tolerances * tolerance * range + roundings * epsilon_of(m) * size)
                      : 0;
}

double error_of_level(const seam_multigrid *m, int sources) {
    const level *l = m->levels;
    double left_over = 0, row_sums = 0;
    for (i64 i = 0; i < l->g.length && l->g.domain_count == 0; i++) {
        const double row_sum = entry_of(l, l->g.row_sum + i);
        left_over +=
            entry_of(l, l->vector[sources] + i) - row_sum * entry_of(l, l->vector[ANSWER] + i);
        row_sums += row_sum;
    }
    return row_sums > 0 ? fabs(left_over) / row_sums : 0;
}

double rounding_floor(const seam_multigrid *m) {
    const level *l = m->levels;
    const i64 *size = l->g.size;
    double sum = 0;
    for (i64 row = 0; row < size[0] * size[1]; row++) {
        for (i64 index[AXES] = {row / size[1], row % size[1], 0}; index[2] < size[2]; index[2]++) {
            const i64 i = cell_at(&l->g, index[0], index[1], index[2]);
            const double term = diagonal_at(l, i, index) * entry_of(l, l->vector[ANSWER] + i);
            sum += term * term;
        }
    }
    return sqrt(sum) * epsilon_of(m);
}
