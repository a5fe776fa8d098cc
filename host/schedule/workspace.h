/* Lays out a thread's workspace. kernels/workspace.h has the sizes of its parts. */
#ifndef SEAM_SCHEDULE_WORKSPACE_H
#define SEAM_SCHEDULE_WORKSPACE_H

#include "../model/job.h"

/* Reserves so many units after the `used` ones, and returns where they start. */
static inline i64 take(i64 *used, i64 count) {
    *used += count;
    return *used - count;
}

/* Fills in b->workspace, for vectors of this size, once the batch has its width and its options. */
void lay_out_workspace(batch *b, int lanes, int real_size);

/* The most bytes that any solve of the job's lines can need, whatever its values and outputs. */
i64 largest_workspace(const job *j);

#endif
