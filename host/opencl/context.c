#include "context.h"

#include <stdio.h>
#include <stdlib.h>

#include "../core/memory.h"

/* The text of kernels/, which the build embeds. */
extern const char seam_kernel_source[];

seam_status context_create(seam_opencl_context **shared, cl_context context, cl_device_id device,
                           seam_report *report) {
    if (!shared || !context || !device)
        return REFUSE("shared, context or device is NULL");
    *shared = NULL;
    TRY(load_opencl(report));
    seam_opencl_context made = {.context = context, .device = device};
    cl_device_fp_config f32 = 0;
    TRY(describe_device(device, &made.info, report));
    CL_TRY(GetDeviceInfo, device, CL_DEVICE_SINGLE_FP_CONFIG, sizeof f32, &f32, NULL);
    made.exact_division = (f32 & CL_FP_CORRECTLY_ROUNDED_DIVIDE_SQRT) != 0;
    *shared = new_object(sizeof made, "an OpenCL context", report);
    if (!*shared)
        return SEAM_NO_MEMORY;
    **shared = made;
    pthread_mutex_init(&(*shared)->lock, NULL);
    seam_cl.RetainContext(context);
    return SEAM_OK;
}

seam_status seam_opencl_context_create(seam_opencl_context **shared, cl_context context,
                                       cl_device_id device, seam_report *report) {
    DELIVER(report, context_create(shared, context, device, &whole));
}

void seam_opencl_context_destroy(seam_opencl_context *shared) {
    if (shared && is_opencl_process()) {
        for (int precision = 0; precision < 2; precision++)
            for (int lanes = 0; lanes < LANE_CHOICES; lanes++)
                if (shared->programs[precision][lanes])
                    seam_cl.ReleaseProgram(shared->programs[precision][lanes]);
        seam_cl.ReleaseContext(shared->context);
        pthread_mutex_destroy(&shared->lock);
    }
    free(shared);
}

static seam_status explain_build(const seam_opencl_context *shared, cl_program program,
                                 cl_int error, seam_report *report) {
    size_t size = 0;
    seam_cl.GetProgramBuildInfo(program, shared->device, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
    char *log = error == CL_BUILD_PROGRAM_FAILURE ? calloc(size + 1, 1) : NULL;
    if (!log)
        return cl_failure(error, "clBuildProgram", report);
    seam_cl.GetProgramBuildInfo(program, shared->device, CL_PROGRAM_BUILD_LOG, size, log, NULL);
    fail(report, SEAM_DEVICE_ERROR, "the kernels do not compile on %.80s: %.380s",
         shared->info.name, log);
    free(log);
    return SEAM_DEVICE_ERROR;
}

static seam_status build(const seam_opencl_context *shared, int precision, int lanes,
                         cl_program *built, seam_report *report) {
    char flags[160];
    (void)snprintf(flags, sizeof flags, "-cl-std=CL1.2 -w -DREAL_BITS=%d -DLANES=%d -DON_CPU=%d%s",
                   precision == SEAM_F32 ? 32 : 64, lanes, shared->info.is_cpu,
                   shared->exact_division ? " -cl-fp32-correctly-rounded-divide-sqrt" : "");
    const char *source = seam_kernel_source;
    cl_program program = NULL;
    CL_MAKE(program, CreateProgramWithSource, shared->context, 1, &source, NULL);
    report->compiles++;
    const cl_int error = seam_cl.BuildProgram(program, 1, &shared->device, flags, NULL, NULL);
    if (error == CL_SUCCESS) {
        *built = program;
        return SEAM_OK;
    }
    const seam_status status = explain_build(shared, program, error, report);
    seam_cl.ReleaseProgram(program);
    return status;
}

seam_status find_program(seam_opencl_context *shared, int precision, int lanes, cl_program *program,
                         seam_report *report) {
    if (precision == SEAM_F64 && !shared->info.has_f64)
        return fail(report, SEAM_UNSUPPORTED,
                    "%.200s has no f64 (cl_khr_fp64): use f32, another device or the CPU back end",
                    shared->info.name);
    pthread_mutex_lock(&shared->lock);
    cl_program *kept = &shared->programs[precision][__builtin_ctz((unsigned)lanes)];
    const seam_status status = *kept ? SEAM_OK : build(shared, precision, lanes, kept, report);
    *program = *kept;
    pthread_mutex_unlock(&shared->lock);
    return status;
}
