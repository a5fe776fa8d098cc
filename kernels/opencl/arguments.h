/* What the host and the device's kernels agree on. Plain data, like batch.h. */
#ifndef SEAM_OPENCL_ARGUMENTS_H
#define SEAM_OPENCL_ARGUMENTS_H

#include "../batch.h"

/* Each is built when it is first needed, with PROGRAM set to its number. The first have one row
 * maker each, and that maker's number. */
enum { CAREFUL_PROGRAM = MAKERS, CYCLES_PROGRAM, PROGRAMS };

/* What a worker tells the host. */
typedef struct outcome {
    failures found;
    i32 finished, reserved; /* an iteration has written its results */
} outcome;

#endif
