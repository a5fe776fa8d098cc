/* Devices, and the programs compiled for them. */
#ifndef SEAM_CONTEXT_H
#define SEAM_CONTEXT_H

#include <pthread.h>

#include "../../kernels/opencl/arguments.h"
#include "loader.h"
#include "opencl.h"

enum { LANE_CHOICES = 5 }; /* 1, 2, 4, 8, 16 */

struct seam_opencl_context {
    cl_context context;
    cl_device_id device;
    seam_device_info info;
    int exact_division;  /* f32 division can be correctly rounded */
    int native_lanes[2]; /* by precision */
    size_t largest_group;
    cl_ulong local_bytes;
    pthread_mutex_t lock;
    cl_program programs[2][LANE_CHOICES][KERNELS][MAKERS]; /* by precision and lanes */
};

struct device_site {
    seam_opencl_context *shared;
    cl_command_queue queue;
};

static inline seam_status check_site(const device_site *site, seam_report *report) {
    if (!site->shared || !site->queue)
        return REFUSE("shared or queue is NULL");
    return SEAM_OK;
}

/* devices.c. `choice` is seam_options.device. The context is the library's own, made on first use
 * and kept for the life of the process. */
seam_status default_context(int choice, int precision, seam_opencl_context **shared,
                            seam_report *report);

/* context.c */
seam_status describe_device(cl_device_id device, seam_device_info *info, seam_report *report);
seam_status context_create(seam_opencl_context **shared, cl_context context, cl_device_id device,
                           seam_report *report);

/* One build of one kernel. */
typedef struct variant {
    int precision, lanes, kernel, maker;
} variant;

int is_built_by_maker(int kernel);
/* The program belongs to the context, which builds it once; the kernel is the caller's. */
seam_status create_kernel(seam_opencl_context *shared, variant which, cl_kernel *made,
                          seam_report *report);

#endif
