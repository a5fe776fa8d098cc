/* The OpenCL back end, as the core sees it. It has no OpenCL type, so a build without OpenCL has it
 * too. */
#ifndef SEAM_OPENCL_H
#define SEAM_OPENCL_H

#include "../../kernels/grid/steps.h"
#include "../schedule/backend.h"

/* The caller's context and queue, where the arrays are buffers. */
typedef struct device_site device_site;

/* Allocates an engine, for free() after its release. Without a site it works on host arrays.
 * One that is `lasting` builds at once all that any later call may need.
 * `*made` is set as soon as there is something to release, even on failure. */
seam_status opencl_open(engine **made, const seam_options *options, const device_site *site,
                        int precision, int one_long_line, int lasting, seam_report *report);

/* Whether an engine on buffers waits for its results, and so reports failed lines. */
void opencl_set_waiting(engine *e, int waits);

/* Lets the next runs of two engines on one queue share a launch. They must not depend on each
 * other. After both, opencl_release_held() on the first makes whatever launch it has left. */
void opencl_pair(engine *first, engine *second);
seam_status opencl_release_held(engine *first, seam_report *report);

/* A device's copy of the block of reals that holds a multigrid's grids. */
typedef struct device_grids device_grids;

/* `*made` is set as soon as there is something to close, even on failure. */
seam_status opencl_open_grids(device_grids **made, const seam_options *options, int precision,
                              i64 reals, seam_report *report);
/* Copies `count` reals from place `at` of the host's block to the device's, or back. It waits. */
seam_status opencl_copy_grid(device_grids *d, void *cells, i64 at, i64 count, int sending,
                             seam_report *report);
/* It waits only for a step whose sums are wanted. */
seam_status opencl_run_grid_step(device_grids *d, grid_step step, double *sums,
                                 seam_report *report);
void opencl_close_grids(device_grids *d);

#endif
