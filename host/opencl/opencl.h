/* The OpenCL back end, as the core sees it. It has no OpenCL type, so a build without OpenCL has it
 * too. */
#ifndef SEAM_OPENCL_H
#define SEAM_OPENCL_H

#include "../schedule/backend.h"

/* The caller's context and queue, where the arrays are buffers. */
typedef struct device_site device_site;

/* Allocates an engine, for free() after its release. Without a site it works on host arrays.
 * One that is `lasting` builds at once all that any later call may need.
 * `*made` is set as soon as there is something to release, even on failure. */
seam_status opencl_open(engine **made, const seam_options *options, const device_site *site,
                        int precision, i64 lines, int lasting, seam_report *report);

/* Whether an engine on buffers waits for its results, and so reports failed lines. */
void opencl_set_waiting(engine *e, int waits);

/* Lets the next runs of two engines on one queue share a launch. They must not depend on each
 * other. After both, opencl_release_held() on the first makes whatever launch it has left. */
void opencl_pair(engine *first, engine *second);
seam_status opencl_release_held(engine *first, seam_report *report);

#endif
