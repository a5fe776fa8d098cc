#include "context.h"

#include <stdio.h>
#include <stdlib.h>

#include "../base/memory.h"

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
    for (int precision = SEAM_F64; precision <= SEAM_F32; precision++) {
        cl_uint floats = 0; /* the width for doubles is 0 without them */
        CL_TRY(GetDeviceInfo, device, CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT, sizeof floats, &floats,
               NULL);
        made.native_lanes[precision] = (floats >= 16 ? 8 : floats >= 8 ? 4 : 2) << precision;
    }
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
        for (int variant = 0; variant < 2 * LANE_CHOICES; variant++)
            for (int program = 0; program < PROGRAMS; program++)
                if (shared->programs[variant % 2][variant / 2][program])
                    seam_cl.ReleaseProgram(shared->programs[variant % 2][variant / 2][program]);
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

const char *kernel_name(int program) {
    return program == CYCLES_PROGRAM    ? "run_leg"
           : program == CAREFUL_PROGRAM ? "careful_path"
                                        : "short_path";
}

static seam_status build(const seam_opencl_context *shared, int precision, int lanes, int number,
                         cl_program *built, seam_report *report) {
    char flags[200];
    (void)snprintf(flags, sizeof flags,
                   "-cl-std=CL1.2 -w -DREAL_BITS=%d -DLANES=%d -DHAS_F64=%d -DPROGRAM=%d -D%s%s",
                   precision == SEAM_F32 ? 32 : 64, lanes, shared->info.has_f64, number,
                   number == CYCLES_PROGRAM    ? "CYCLES"
                   : number == CAREFUL_PROGRAM ? "CAREFUL_PATH"
                                               : "SHORT_PATH",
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

seam_status find_program(seam_opencl_context *shared, int precision, int lanes, int program,
                         cl_program *built, seam_report *report) {
    pthread_mutex_lock(&shared->lock);
    cl_program *kept = &shared->programs[precision][__builtin_ctz((unsigned)lanes)][program];
    const seam_status status =
        *kept ? SEAM_OK : build(shared, precision, lanes, program, kept, report);
    *built = *kept;
    pthread_mutex_unlock(&shared->lock);
    return status;
}
