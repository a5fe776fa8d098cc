#include "context.h"

#include <stdio.h>
#include <stdlib.h>

#include "../base/memory.h"

enum { MOST_FILES = 128 };

/* The texts of kernels/opencl, which the build embeds. */
#define KERNEL_TEXT(name, file, by_maker, flags) extern const char *const seam_source_##file[];
EACH_KERNEL(KERNEL_TEXT) /* NOLINT(readability-redundant-declaration) */

#define KERNEL_ROW(name, file, by_maker, flags) {#name, seam_source_##file, by_maker, flags},
static const struct {
    const char *name, *const *source;
    int by_maker;
    const char *flags;
} kernels[KERNELS] = {EACH_KERNEL(KERNEL_ROW)};

seam_status describe_device(cl_device_id device, seam_device_info *info, seam_report *report) {
    cl_uint units = 0;
    cl_ulong type = 0, f64 = 0, memory = 0, allocation = 0;
    cl_platform_id platform = NULL;
    *info = (seam_device_info){.size = sizeof *info};
#define ASK(what, into) CL_TRY(GetDeviceInfo, device, CL_DEVICE_##what, sizeof(into), &(into), NULL)
    ASK(TYPE, type);
    ASK(MAX_COMPUTE_UNITS, units);
    ASK(GLOBAL_MEM_SIZE, memory);
    ASK(MAX_MEM_ALLOC_SIZE, allocation);
    ASK(NAME, info->name);
#undef ASK
    CL_TRY(GetDeviceInfo, device, CL_DEVICE_PLATFORM, sizeof(void *), (void *)&platform, NULL);
    CL_TRY(GetPlatformInfo, platform, CL_PLATFORM_NAME, sizeof info->platform, info->platform,
           NULL);
    /* A device without f64 may refuse the question. */
    seam_cl.GetDeviceInfo(device, CL_DEVICE_DOUBLE_FP_CONFIG, sizeof f64, &f64, NULL);
    info->is_cpu = (type & CL_DEVICE_TYPE_CPU) && !(type & CL_DEVICE_TYPE_GPU);
    info->has_f64 = f64 != 0;
    info->compute_units = units;
    info->memory_bytes = (int64_t)memory;
    info->max_allocation_bytes = (int64_t)allocation;
    return SEAM_OK;
}

seam_status context_create(seam_opencl_context **shared, cl_context context, cl_device_id device,
                           seam_report *report) {
    if (!shared || !context || !device)
        return REFUSE("shared, context or device is NULL");
    *shared = NULL;
    TRY(load_opencl(report));
    seam_opencl_context made = {.context = context, .device = device};
    cl_ulong f32 = 0;
    TRY(describe_device(device, &made.info, report));
    CL_TRY(GetDeviceInfo, device, CL_DEVICE_SINGLE_FP_CONFIG, sizeof f32, &f32, NULL);
    CL_TRY(GetDeviceInfo, device, CL_DEVICE_MAX_WORK_GROUP_SIZE, sizeof made.largest_group,
           &made.largest_group, NULL);
    CL_TRY(GetDeviceInfo, device, CL_DEVICE_LOCAL_MEM_SIZE, sizeof made.local_bytes,
           &made.local_bytes, NULL);
    made.exact_division = (f32 & CL_FP_CORRECTLY_ROUNDED_DIVIDE_SQRT) != 0;
    for (int precision = SEAM_F64; precision <= SEAM_F32; precision++) {
        cl_uint floats = 0; /* the width for doubles is 0 without them */
        CL_TRY(GetDeviceInfo, device, CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT, sizeof floats, &floats,
               NULL);
        const int doubles = floats >= 16 ? 8 : floats >= 8 ? 4 : 2;
        /* A CPU that asks for scalars, as Mesa's does, makes its vectors of work items itself. */
        made.native_lanes[precision] = floats <= 1 ? 1 : doubles << precision;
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
        for (int build = 0; build < 2 * LANE_CHOICES; build++) {
            for (int at = 0; at < KERNELS * MAKERS; at++) {
                cl_program program =
                    shared->programs[build % 2][build / 2][at / MAKERS][at % MAKERS];
                if (program)
                    seam_cl.ReleaseProgram(program);
            }
        }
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

int is_built_by_maker(int kernel) {
    return kernels[kernel].by_maker;
}

static seam_status build(const seam_opencl_context *shared, variant which, cl_program *built,
                         seam_report *report) {
    /* Oclgrind cannot run what LLVM leaves of an inlined function that returns a struct. */
    const int simulated = strcmp(shared->info.platform, "Oclgrind") == 0;
    char flags[256];
    (void)snprintf(flags, sizeof flags,
                   "-cl-std=CL1.2 -w -DREAL_BITS=%d -DLANES=%d -DHAS_F64=%d -DKERNEL=%s "
                   "-DONLY_MAKER=%d %s%s%s",
                   which.precision == SEAM_F32 ? 32 : 64, which.lanes, shared->info.has_f64,
                   kernels[which.kernel].name, is_built_by_maker(which.kernel) ? which.maker : -1,
                   kernels[which.kernel].flags,
                   shared->exact_division ? " -cl-fp32-correctly-rounded-divide-sqrt" : "",
                   simulated             ? " -cl-opt-disable -DNO_INLINING"
                   : shared->info.is_cpu ? " -DON_CPU"
                                         : "");
    const char *files[MOST_FILES];
    cl_uint count = 0;
    for (; count < MOST_FILES && kernels[which.kernel].source[count]; count++)
        files[count] = kernels[which.kernel].source[count];
    cl_program program = NULL;
    CL_MAKE(program, CreateProgramWithSource, shared->context, count, files, NULL);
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

seam_status create_kernel(seam_opencl_context *shared, variant which, cl_kernel *made,
                          seam_report *report) {
    pthread_mutex_lock(&shared->lock);
    cl_program *kept = &shared->programs[which.precision][__builtin_ctz((unsigned)which.lanes)]
                                        [which.kernel][which.maker];
    const seam_status status = *kept ? SEAM_OK : build(shared, which, kept, report);
    pthread_mutex_unlock(&shared->lock);
    TRY(status);
    CL_MAKE(*made, CreateKernel, *kept, kernels[which.kernel].name);
    return SEAM_OK;
}
