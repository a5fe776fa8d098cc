/* Seamline on data that stays on an OpenCL device, in the caller's context and queue.
 *
 * In a plan made here, the `data` of every seam_array is a cl_mem, and `offset` counts elements
 * from its start. Constants need no buffer. The plan works with all the seam_plan_* functions,
 * which then wait for their results, and with seam_opencl_enqueue(), which need not. */
#ifndef SEAMLINE_OPENCL_H
#define SEAMLINE_OPENCL_H

#ifndef CL_TARGET_OPENCL_VERSION
#define CL_TARGET_OPENCL_VERSION 120
#endif
#if defined(SEAM_OPENCL_TYPES_DECLARED)
/* by whoever includes this */
#elif defined(__APPLE__)
#include <OpenCL/cl.h>
#else
#include <CL/cl.h>
#endif

#include "seamline.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Holds the compiled kernels for one device of a context: each variant is built once, on first
 * use. Threads may share it. It retains the context, and must outlive its plans. */
typedef struct seam_opencl_context seam_opencl_context;

SEAM_API seam_status seam_opencl_context_create(seam_opencl_context **shared, cl_context context,
                                                cl_device_id device, seam_report *report);

/* NULL is allowed. */
SEAM_API void seam_opencl_context_destroy(seam_opencl_context *shared);

/* Like seam_plan_create(), for buffers. The plan retains `queue` and puts all its work there. The
 * queue may be out of order; with profiling on, the reports have event timings. */
SEAM_API seam_status seam_opencl_plan_create(seam_plan **plan, seam_opencl_context *shared,
                                             cl_command_queue queue, const seam_problem *problem,
                                             const seam_result *result, const seam_options *options,
                                             seam_report *report);

typedef enum seam_opencl_action {
    SEAM_OPENCL_SOLVE = 0,          /* as seam_plan_solve() */
    SEAM_OPENCL_FACTOR = 1,         /* as seam_plan_factor(); `result` is not read */
    SEAM_OPENCL_SOLVE_FACTORED = 2, /* as seam_plan_solve_factored() */
} seam_opencl_action;

/* Starts after the `wait_count` events of `wait_list`. If one has failed, so does the call; if one
 * fails after the call has returned, so does `*event`. The queue is flushed.
 *
 * With `event` NULL it waits for the results and reports failed lines. Otherwise the direct method
 * returns as soon as its work is queued, and failed lines show only in result->status and as NaN.
 * The iterative methods need the host, so they always wait and report. `*event` completes when the
 * results are written, and the caller releases it; it is NULL after an error. */
SEAM_API seam_status seam_opencl_enqueue(seam_plan *plan, int32_t action,
                                         const seam_problem *problem, const seam_result *result,
                                         cl_uint wait_count, const cl_event *wait_list,
                                         cl_event *event, seam_report *report);

/* Like seam_relaxer_create(), for a stencil and fields in buffers. seam_relax() then queues its
 * sweeps on `queue` and returns without waiting. */
SEAM_API seam_status seam_opencl_relaxer_create(seam_relaxer **relaxer, seam_opencl_context *shared,
                                                cl_command_queue queue, const seam_stencil *stencil,
                                                int32_t axes, const seam_options *options,
                                                seam_report *report);

#ifdef __cplusplus
}
#endif
#endif
