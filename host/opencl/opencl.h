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

/* A device's copies of the blocks that hold a multigrid's grids. The caller numbers them. */
typedef struct device_grids device_grids;
enum { MOST_GRID_BLOCKS = 288 };

/* `*made` is set as soon as there is something to close, even on failure. */
seam_status opencl_open_grids(device_grids **made, const seam_options *options, int precision,
                              seam_report *report);
seam_status opencl_add_grid_block(device_grids *d, int number, void *data, i64 bytes,
                                  seam_report *report);
/* Copies some bytes of a block from the host to the device, or back. It waits. */
seam_status opencl_copy_grid(device_grids *d, int number, void *data, i64 from, i64 bytes,
                             int sending, seam_report *report);
/* `grids` are the step's and the next, and `blocks` the numbers of its two blocks. It waits only
 * if the step has sums, which it adds to `sums`. */
seam_status opencl_run_grid_step(device_grids *d, grid_step step, const grid_level *grids[2],
                                 const int blocks[2], double *sums, seam_report *report);
void opencl_close_grids(device_grids *d);

#endif
