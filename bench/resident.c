#include "bench.h"

#if BENCH_OPENCL
#include <stdlib.h>

#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <seamline_opencl.h>

enum { ARRAYS = 4, MOST = 16 };

struct resident {
    cl_context context;
    cl_command_queue queue;
    seam_opencl_context *shared;
    cl_mem buffers[ARRAYS];
};

/* The first GPU, or else the first device, as the library chooses. */
static cl_device_id find_device(void) {
    cl_platform_id platforms[MOST];
    cl_device_id device = NULL;
    cl_uint count = 0;
    clGetPlatformIDs(MOST, platforms, &count);
    for (cl_uint p = 0; count > 0 && count <= MOST && p < 2 * count; p++)
        if (clGetDeviceIDs(platforms[p % count],
                           p < count ? CL_DEVICE_TYPE_GPU : CL_DEVICE_TYPE_ALL, 1, &device,
                           NULL) == CL_SUCCESS)
            return device;
    return NULL;
}

static size_t bytes_of(const workload *w, int64_t entries) {
    return (size_t)(w->lines * entries) * real_size(w->precision);
}

seam_status open_resident(resident **made, const workload *w, const seam_options *options,
                          seam_plan **plan, seam_problem *problem, seam_result *result,
                          seam_report *report) {
    resident *r = *made = calloc(1, sizeof *r);
    cl_device_id device = find_device();
    (void)snprintf(report->message, sizeof report->message, "cannot put the batch on a device");
    if (!r || !device || !(r->context = clCreateContext(NULL, 1, &device, NULL, NULL, NULL)))
        return SEAM_NO_DEVICE;
    r->queue = clCreateCommandQueue(r->context, device, CL_QUEUE_PROFILING_ENABLE, NULL);
    seam_array *const arrays[ARRAYS] = {&result->u, &problem->gamma, &problem->f,
                                        &problem->interfaces};
    for (int a = 0; a < ARRAYS && arrays[a]->data; a++) {
        arrays[a]->data = r->buffers[a] = clCreateBuffer(
            r->context, CL_MEM_COPY_HOST_PTR,
            bytes_of(w, a == ARRAYS - 1 ? w->interfaces : w->nodes), arrays[a]->data, NULL);
        if (!r->buffers[a])
            return SEAM_NO_MEMORY;
    }
    const seam_status status = seam_opencl_context_create(&r->shared, r->context, device, report);
    return status ? status
                  : seam_opencl_plan_create(plan, r->shared, r->queue, problem, result, options,
                                            report);
}

void fetch_resident(resident *r, const workload *w) {
    clEnqueueReadBuffer(r->queue, r->buffers[0], CL_TRUE, 0, bytes_of(w, w->nodes), w->u, 0, NULL,
                        NULL);
}

double time_device_copy(resident *r, const workload *w) {
    const double start = seconds_now();
    clEnqueueCopyBuffer(r->queue, r->buffers[1], r->buffers[0], 0, 0, bytes_of(w, w->nodes), 0,
                        NULL, NULL);
    clFinish(r->queue);
    return seconds_now() - start;
}

void close_resident(resident *r) {
    if (r && r->context) {
        for (int a = 0; a < ARRAYS && r->buffers[a]; a++)
            clReleaseMemObject(r->buffers[a]);
        seam_opencl_context_destroy(r->shared);
        clReleaseCommandQueue(r->queue);
        clReleaseContext(r->context);
    }
    free(r);
}

#else
seam_status open_resident(resident **made, const workload *w, const seam_options *options,
                          seam_plan **plan, seam_problem *problem, seam_result *result,
                          seam_report *report) {
    (void)made, (void)w;
    return seam_plan_create(plan, problem, result, options, report); /* which says why it cannot */
}

void fetch_resident(resident *r, const workload *w) {
    (void)r, (void)w;
}

double time_device_copy(resident *r, const workload *w) {
    (void)r, (void)w;
    return 0;
}

void close_resident(resident *r) {
    (void)r;
}
#endif
