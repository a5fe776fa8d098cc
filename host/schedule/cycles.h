/* Builds the grids of an iterative solve, and the list of steps that every back end follows. */
#ifndef SEAM_SCHEDULE_CYCLES_H
#define SEAM_SCHEDULE_CYCLES_H

#include "../../kernels/cpu/batch.h"
#include "../core/memory.h"

typedef struct hierarchy {
    cycle_program plan;
    job grids[MAX_GRIDS];
    block steps;
} hierarchy;

/* Describes the solve of `b`, and points b->iteration at it. The steps depend only on the nodes and
 * the options, so they are listed, and allocated, by the first call alone. */
seam_status plan_cycles(hierarchy *h, batch *b, const seam_options *options, int precision,
                        int lanes, int has_guess, seam_report *report);

#endif
