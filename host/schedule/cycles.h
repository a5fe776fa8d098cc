/* Builds the grids of an iterative solve, and the list of steps that every back end follows. */
#ifndef SEAM_SCHEDULE_CYCLES_H
#define SEAM_SCHEDULE_CYCLES_H

#include "../base/memory.h"
#include "../model/job.h"

typedef struct hierarchy {
    cycles plan;
    block steps, coarse;
} hierarchy;

/* Describes the solve of `j`, lays out its scratch, and points j->iteration at it. Only the first
 * call for a number of nodes allocates. */
seam_status plan_cycles(hierarchy *h, job *j, const seam_options *options, seam_report *report);

#endif
