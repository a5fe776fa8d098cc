/* Jobs that are made from other jobs. */
#ifndef SEAM_SCHEDULE_PARTS_H
#define SEAM_SCHEDULE_PARTS_H

#include "../model/job.h"

/* The extent of a box of at most so many lines, counted in whole vectors, along the first `axes`.
 */
void fit_box(const job *j, i64 lines, int axes, i64 *extent);

/* Narrows a job to the box of at most `extent` lines from `index`. Returns the number of the box's
 * first line, from which its failures are counted. */
i64 narrow_to_box(job *j, const i64 *index, const i64 *extent);

/* A job of `lines` lines whose cells are given, with closed ends. The caller adds the two arrays.
 */
void describe_cells(job *j, int precision, int lanes, i64 nodes, i64 lines);

/* Gives a job an array of reals whose lines lie along axis 0. */
void set_array(job *j, int name, void *data, int given, i64 offset, i64 stride, i64 apart);

#endif
