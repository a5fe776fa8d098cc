/* The part of OpenCL 1.2 that the back end calls, from its specification, so that a build needs no
 * OpenCL headers. tests/opencl_declarations.c holds these lists to the real headers. */
#ifndef SEAM_OPENCL_DECLARATIONS_H
#define SEAM_OPENCL_DECLARATIONS_H

#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#define EACH_CL_TYPE(X) \
    X(int32_t, int) X(uint32_t, uint) X(int64_t, long) X(uint64_t, ulong) \
    X(struct _cl_platform_id *, platform_id) X(struct _cl_device_id *, device_id) \
    X(struct _cl_context *, context) X(struct _cl_command_queue *, command_queue) \
    X(struct _cl_mem *, mem) X(struct _cl_program *, program) X(struct _cl_kernel *, kernel) \
    X(struct _cl_event *, event)

#define EACH_CL_CONSTANT(X) \
    X(SUCCESS, 0) X(COMPLETE, 0) X(FALSE, 0) X(TRUE, 1) \
    X(MEM_OBJECT_ALLOCATION_FAILURE, -4) X(OUT_OF_HOST_MEMORY, -6) X(BUILD_PROGRAM_FAILURE, -11) \
    X(INVALID_BUFFER_SIZE, -61) X(PLATFORM_NAME, 0x902) \
    X(DEVICE_TYPE_CPU, 2) X(DEVICE_TYPE_GPU, 4) X(DEVICE_TYPE, 0x1000) \
    X(DEVICE_MAX_COMPUTE_UNITS, 0x1002) X(DEVICE_MAX_WORK_GROUP_SIZE, 0x1004) \
    X(DEVICE_MAX_MEM_ALLOC_SIZE, 0x1010) X(DEVICE_SINGLE_FP_CONFIG, 0x101B) \
    X(DEVICE_GLOBAL_MEM_SIZE, 0x101F) X(DEVICE_LOCAL_MEM_SIZE, 0x1023) X(DEVICE_NAME, 0x102B) \
    X(DEVICE_PLATFORM, 0x1031) X(DEVICE_DOUBLE_FP_CONFIG, 0x1032) \
    X(DEVICE_HOST_UNIFIED_MEMORY, 0x1035) X(DEVICE_NATIVE_VECTOR_WIDTH_FLOAT, 0x103A) \
    X(FP_CORRECTLY_ROUNDED_DIVIDE_SQRT, 128) \
    X(QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE, 1) X(QUEUE_PROFILING_ENABLE, 2) \
    X(QUEUE_CONTEXT, 0x1090) X(QUEUE_PROPERTIES, 0x1093) \
    X(MEM_READ_WRITE, 1) X(MEM_ALLOC_HOST_PTR, 16) X(MAP_READ, 1) X(MAP_WRITE, 2) X(MEM_SIZE, 0x1102) \
    X(PROGRAM_BUILD_LOG, 0x1183) X(KERNEL_WORK_GROUP_SIZE, 0x11B0) \
    X(EVENT_COMMAND_EXECUTION_STATUS, 0x11D3) X(PROFILING_COMMAND_QUEUED, 0x1280) \
    X(PROFILING_COMMAND_START, 0x1282) X(PROFILING_COMMAND_END, 0x1283)
#define ANY_DEVICE_TYPE 0xFFFFFFFFu

/* How a query ends, and a command. */
#define QUERY cl_uint, size_t, void *, size_t *
#define EVENTS cl_uint, const cl_event *, cl_event *

#define EACH_CL_FUNCTION(X) \
    X(cl_int, GetPlatformIDs, cl_uint, cl_platform_id *, cl_uint *) \
    X(cl_int, GetDeviceIDs, cl_platform_id, cl_ulong, cl_uint, cl_device_id *, cl_uint *) \
    X(cl_int, GetPlatformInfo, cl_platform_id, QUERY) \
    X(cl_int, GetDeviceInfo, cl_device_id, QUERY) \
    X(cl_int, GetCommandQueueInfo, cl_command_queue, QUERY) \
    X(cl_int, GetMemObjectInfo, cl_mem, QUERY) \
    X(cl_int, GetProgramBuildInfo, cl_program, cl_device_id, QUERY) \
    X(cl_int, GetKernelWorkGroupInfo, cl_kernel, cl_device_id, QUERY) \
    X(cl_int, GetEventInfo, cl_event, QUERY) \
    X(cl_int, SetEventCallback, cl_event, cl_int, void (*)(cl_event, cl_int, void *), void *) \
    X(cl_int, GetEventProfilingInfo, cl_event, QUERY) \
    X(cl_context, CreateContext, const intptr_t *, cl_uint, const cl_device_id *, \
      void (*)(const char *, const void *, size_t, void *), void *, cl_int *) \
    X(cl_command_queue, CreateCommandQueue, cl_context, cl_device_id, cl_ulong, cl_int *) \
    X(cl_mem, CreateBuffer, cl_context, cl_ulong, size_t, void *, cl_int *) \
    X(cl_program, CreateProgramWithSource, cl_context, cl_uint, const char **, const size_t *, cl_int *) \
    X(cl_kernel, CreateKernel, cl_program, const char *, cl_int *) \
    X(cl_int, BuildProgram, cl_program, cl_uint, const cl_device_id *, const char *, \
      void (*)(cl_program, void *), void *) \
    X(cl_int, SetKernelArg, cl_kernel, cl_uint, size_t, const void *) \
    X(cl_int, EnqueueNDRangeKernel, cl_command_queue, cl_kernel, cl_uint, const size_t *, \
      const size_t *, const size_t *, EVENTS) \
    X(cl_int, EnqueueReadBuffer, cl_command_queue, cl_mem, cl_uint, size_t, size_t, void *, EVENTS) \
    X(cl_int, EnqueueWriteBuffer, cl_command_queue, cl_mem, cl_uint, size_t, size_t, const void *, EVENTS) \
    X(void *, EnqueueMapBuffer, cl_command_queue, cl_mem, cl_uint, cl_ulong, size_t, size_t, EVENTS, cl_int *) \
    X(cl_int, EnqueueUnmapMemObject, cl_command_queue, cl_mem, void *, EVENTS) \
    X(cl_int, EnqueueBarrierWithWaitList, cl_command_queue, EVENTS) \
    X(cl_int, EnqueueMarkerWithWaitList, cl_command_queue, EVENTS) \
    X(cl_int, WaitForEvents, cl_uint, const cl_event *) \
    X(cl_int, Flush, cl_command_queue) X(cl_int, Finish, cl_command_queue) \
    X(cl_int, RetainContext, cl_context) X(cl_int, ReleaseContext, cl_context) \
    X(cl_int, RetainCommandQueue, cl_command_queue) X(cl_int, ReleaseCommandQueue, cl_command_queue) \
    X(cl_int, ReleaseMemObject, cl_mem) X(cl_int, ReleaseProgram, cl_program) \
    X(cl_int, ReleaseKernel, cl_kernel) X(cl_int, ReleaseEvent, cl_event)
/* clang-format on */

#endif
