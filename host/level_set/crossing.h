/* Where an edge crosses the interface, and the interface's normal and jumps there, from the values
 * on the nodes around. */
#ifndef SEAM_LEVEL_SET_CROSSING_H
#define SEAM_LEVEL_SET_CROSSING_H

#include "problem.h"

typedef struct crossing_point {
    double theta;        /* from 0 at the edge's first node to 1 at its second */
    double normal[AXES]; /* of unit length, pointing outside */
    double jump, flux_jump;
    double jump_slope; /* the part along the edge of the jump's gradient along the interface */
} crossing_point;

/* With `is_linear`, from the edge's two nodes and their neighbours alone. */
seam_status find_crossing(const two_materials *p, node first, int axis, int is_linear,
                          crossing_point *found, seam_report *report);

#endif
