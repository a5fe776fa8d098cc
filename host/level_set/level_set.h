/* A checked level set, and where its zero crosses the edges of the grid. */
#ifndef SEAM_LEVEL_SET_H
#define SEAM_LEVEL_SET_H

#include "../grid/fields.h"

typedef struct level_set {
    seam_level_set given;
    extent grid;
} level_set;

/* Copies the caller's struct, and checks its shape, spacing and phi. */
seam_status adopt_level_set(level_set *set, const seam_level_set *given, int fewest,
                            seam_report *report);

static inline double value_at(const level_set *set, const seam_field *f, node n) {
    return field_at(f, set->grid.precision, n);
}

static inline int is_inside(const level_set *set, node n) {
    return value_at(set, &set->given.phi, n) < 0;
}

/* Whether the edge from n to the next node along `axis` is on the grid and crosses the interface.
 */
static inline int is_crossed(const level_set *set, node n, int axis) {
    return n.at[axis] >= 0 && n.at[axis] + 1 < set->grid.size[axis] &&
           is_inside(set, n) != is_inside(set, moved(n, axis, 1));
}

/* Where it does, from 0 to 1. */
static inline double crossing(const level_set *set, node n, int axis) {
    const double here = value_at(set, &set->given.phi, n);
    return here / (here - value_at(set, &set->given.phi, moved(n, axis, 1)));
}

/* An edge that is only two resistances in series leaves each of its nodes with more or less of its
 * own material than half the edge. This is that excess, as a share of the cell, for the edge's
 * first node. `normal` is the unit normal's part along the edge. */
static inline double excess_of_edge(double theta, double normal) {
    return normal * normal * (theta - 0.5);
}

#endif
