#include "interpose.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <seamline_opencl.h>

spy watch;

static int may_allocate(void) {
    if (!watch.watching)
        return 1;
    const int allowed = ++watch.allocations != watch.failing;
    watch.held += allowed;
    return allowed;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_calloc(size_t count, size_t each);
void *__real_aligned_alloc(size_t alignment, size_t bytes);
void __real_free(void *data);

void *__wrap_calloc(size_t count, size_t each) {
    return may_allocate() ? __real_calloc(count, each) : NULL;
}

void *__wrap_aligned_alloc(size_t alignment, size_t bytes) {
    return may_allocate() ? __real_aligned_alloc(alignment, bytes) : NULL;
}

void __wrap_free(void *data) {
    watch.held -= data && watch.watching;
    __real_free(data);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#define REAL_FUNCTION(name)                \
    __typeof__(name) *next = NULL;         \
    void *found = dlsym(RTLD_NEXT, #name); \
    memcpy((void *)&next, (void *)&found, sizeof found)

#define MAKE_OR_FAIL(name, ...)                \
    REAL_FUNCTION(name);                       \
    if (may_allocate())                        \
        return next(__VA_ARGS__, errcode_ret); \
    *errcode_ret = CL_OUT_OF_HOST_MEMORY;      \
    return NULL

#define RELEASE(name, object)     \
    REAL_FUNCTION(name);          \
    watch.held -= watch.watching; \
    return next(object)

cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void *host_ptr,
                      cl_int *errcode_ret) {
    MAKE_OR_FAIL(clCreateBuffer, context, flags, size, host_ptr);
}

cl_kernel clCreateKernel(cl_program program, const char *kernel_name, cl_int *errcode_ret) {
    MAKE_OR_FAIL(clCreateKernel, program, kernel_name);
}

cl_command_queue clCreateCommandQueue(cl_context context, cl_device_id device,
                                      cl_command_queue_properties properties, cl_int *errcode_ret) {
    MAKE_OR_FAIL(clCreateCommandQueue, context, device, properties);
}

cl_int clReleaseMemObject(cl_mem memobj) {
    RELEASE(clReleaseMemObject, memobj);
}

cl_int clReleaseKernel(cl_kernel kernel) {
    RELEASE(clReleaseKernel, kernel);
}

cl_int clReleaseCommandQueue(cl_command_queue command_queue) {
    RELEASE(clReleaseCommandQueue, command_queue);
}

cl_int clBuildProgram(cl_program program, cl_uint num_devices, const cl_device_id *device_list,
                      const char *options, void(CL_CALLBACK *pfn_notify)(cl_program, void *),
                      void *user_data) {
    REAL_FUNCTION(clBuildProgram);
    watch.builds++;
    return next(program, num_devices, device_list, options, pfn_notify, user_data);
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info param_name, size_t param_value_size,
                       void *param_value, size_t *param_value_size_ret) {
    REAL_FUNCTION(clGetDeviceInfo);
    int role = 3;
    while (role >= 0 && watch.devices[role] != device)
        role--;
    if ((watch.hide_f64 || role == 3) && param_name == CL_DEVICE_DOUBLE_FP_CONFIG)
        return CL_INVALID_VALUE;
    const cl_int error =
        next(device, param_name, param_value_size, param_value, param_value_size_ret);
    if (role > 0 && param_name == CL_DEVICE_TYPE)
        *(cl_device_type *)param_value = CL_DEVICE_TYPE_GPU;
    if (role >= 0 && param_name == CL_DEVICE_HOST_UNIFIED_MEMORY)
        *(cl_bool *)param_value = role < 2;
    return error;
}

cl_context clCreateContext(const cl_context_properties *properties, cl_uint num_devices,
                           const cl_device_id *devices,
                           void(CL_CALLBACK *pfn_notify)(const char *, const void *, size_t,
                                                         void *),
                           void *user_data, cl_int *errcode_ret) {
    REAL_FUNCTION(clCreateContext);
    watch.latest_device = devices[0];
    return next(properties, num_devices, devices, pfn_notify, user_data, errcode_ret);
}

cl_int clEnqueueNDRangeKernel(cl_command_queue command_queue, cl_kernel kernel, cl_uint work_dim,
                              const size_t *global_work_offset, const size_t *global_work_size,
                              const size_t *local_work_size, cl_uint num_events_in_wait_list,
                              const cl_event *event_wait_list, cl_event *event) {
    REAL_FUNCTION(clEnqueueNDRangeKernel);
    watch.launches++;
    return next(command_queue, kernel, work_dim, global_work_offset, global_work_size,
                local_work_size, num_events_in_wait_list, event_wait_list, event);
}

cl_int clWaitForEvents(cl_uint num_events, const cl_event *event_list) {
    REAL_FUNCTION(clWaitForEvents);
    watch.waits++;
    return next(num_events, event_list);
}

cl_int clFinish(cl_command_queue command_queue) {
    REAL_FUNCTION(clFinish);
    watch.waits++;
    return next(command_queue);
}

cl_int clEnqueueMarkerWithWaitList(cl_command_queue command_queue, cl_uint num_events_in_wait_list,
                                   const cl_event *event_wait_list, cl_event *event) {
    REAL_FUNCTION(clEnqueueMarkerWithWaitList);
    watch.unflushed = 1;
    return next(command_queue, num_events_in_wait_list, event_wait_list, event);
}

cl_int clFlush(cl_command_queue command_queue) {
    REAL_FUNCTION(clFlush);
    watch.unflushed = 0;
    return next(command_queue);
}

cl_int clGetEventProfilingInfo(cl_event event, cl_profiling_info param_name,
                               size_t param_value_size, void *param_value,
                               size_t *param_value_size_ret) {
    REAL_FUNCTION(clGetEventProfilingInfo);
    cl_command_type type = 0;
    clGetEventInfo(event, CL_EVENT_COMMAND_TYPE, sizeof type, &type, NULL);
    if (watch.hide_marker_times && type == CL_COMMAND_MARKER)
        return CL_PROFILING_INFO_NOT_AVAILABLE;
    return next(event, param_name, param_value_size, param_value, param_value_size_ret);
}

/* In every test, this driver's fills report success and do nothing. */
cl_int clEnqueueFillBuffer(cl_command_queue command_queue, cl_mem buffer, const void *pattern,
                           size_t pattern_size, size_t offset, size_t size,
                           cl_uint num_events_in_wait_list, const cl_event *event_wait_list,
                           cl_event *event) {
    (void)buffer, (void)pattern, (void)pattern_size, (void)offset, (void)size;
    return clEnqueueMarkerWithWaitList(command_queue, num_events_in_wait_list, event_wait_list,
                                       event);
}
