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
    if (watch.hide_f64 && param_name == CL_DEVICE_DOUBLE_FP_CONFIG)
        return CL_INVALID_VALUE;
    return next(device, param_name, param_value_size, param_value, param_value_size_ret);
}
