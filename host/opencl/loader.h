/* The OpenCL functions, found at run time so that the library also loads where there are none. */
#ifndef SEAM_LOADER_H
#define SEAM_LOADER_H

#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <seamline_opencl.h>

#include "../base/report.h"

/* clang-format off */
#define EACH_CL_FUNCTION(X) \
    X(BuildProgram) X(CreateBuffer) X(CreateCommandQueue) X(CreateContext) X(CreateKernel) \
    X(CreateProgramWithSource) X(EnqueueBarrierWithWaitList) X(EnqueueFillBuffer) \
    X(EnqueueMarkerWithWaitList) \
    X(EnqueueNDRangeKernel) X(EnqueueReadBuffer) X(EnqueueWriteBuffer) X(Finish) X(Flush) \
    X(GetCommandQueueInfo) X(GetDeviceIDs) X(GetDeviceInfo) X(GetEventProfilingInfo) \
    X(GetKernelWorkGroupInfo) X(GetMemObjectInfo) X(GetPlatformIDs) X(GetPlatformInfo) \
    X(GetProgramBuildInfo) X(ReleaseCommandQueue) X(ReleaseContext) X(ReleaseEvent) \
    X(ReleaseKernel) X(ReleaseMemObject) X(ReleaseProgram) X(RetainCommandQueue) \
    X(RetainContext) X(SetKernelArg) X(WaitForEvents)
/* clang-format on */

#define DECLARE_CL_FUNCTION(name) __typeof__(cl##name) *(name);
typedef struct cl_functions {
    EACH_CL_FUNCTION(DECLARE_CL_FUNCTION)
} cl_functions;

/* Filled in once, by load_opencl(). */
extern cl_functions seam_cl;

/* Fails with the cause if there is no loader, or if this process was forked from one that had used
 * OpenCL. */
seam_status load_opencl(seam_report *report);
int is_opencl_process(void);

seam_status cl_failure(cl_int error, const char *call, seam_report *report);

#define CL_TRY(name, ...)                                    \
    do {                                                     \
        const cl_int cl_error = seam_cl.name(__VA_ARGS__);   \
        if (cl_error != CL_SUCCESS)                          \
            return cl_failure(cl_error, "cl" #name, report); \
    } while (0)

/* The same for the functions that return an object and take the error's address last. */
#define CL_MAKE(object, name, ...)                           \
    do {                                                     \
        cl_int cl_error = CL_SUCCESS;                        \
        (object) = seam_cl.name(__VA_ARGS__, &cl_error);     \
        if (cl_error != CL_SUCCESS)                          \
            return cl_failure(cl_error, "cl" #name, report); \
    } while (0)

#endif
