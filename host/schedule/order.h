/* Chooses the order of a batch's line axes. */
#ifndef SEAM_SCHEDULE_ORDER_H
#define SEAM_SCHEDULE_ORDER_H

#include "../model/job.h"

/* The caller's axis that becomes each of ours. */
typedef struct line_order {
    int axis[LINE_AXES];
    int repeats, one_matrix; /* as in the batch */
} line_order;

/* Joins axes that every array walks as one, and drops those of one line. */
void merge_axes(job *j);

/* Axis 0 has lines that are neighbours in `u` if it can. Then come the axes that repeat a matrix.
 */
line_order choose_order(const job *j, const view *u);

void apply_order(job *j, const line_order *order);

#endif
