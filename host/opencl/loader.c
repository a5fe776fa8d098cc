#include "loader.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "../base/process.h"

cl_functions seam_cl;

static char missing[256];

/* A function that the program already has comes first, which lets a preloaded checker step in. */
static void find_function(void *library, const char *why_not, const char *name, void *pointer) {
    void *found = dlsym(RTLD_DEFAULT, name);
    if (!found && library)
        found = dlsym(library, name);
    if (!found && !*missing)
        (void)snprintf(missing, sizeof missing, "the OpenCL loader %s%.160s",
                       library ? "is older than version 1.2"
                               : "is not installed, or does not open: ",
                       library ? "" : why_not);
    memcpy(pointer, (const void *)&found, sizeof found);
}

static void find_functions(void) {
#ifdef __APPLE__
    void *library = dlopen("/System/Library/Frameworks/OpenCL.framework/OpenCL", RTLD_NOW);
#else
    void *library = dlopen("libOpenCL.so.1", RTLD_NOW);
#endif
    char why_not[sizeof missing];
    (void)snprintf(why_not, sizeof why_not, "%s", library ? "" : dlerror());
#define FIND(result, name, ...) find_function(library, why_not, "cl" #name, (void *)&seam_cl.name);
    EACH_CL_FUNCTION(FIND)
}

int is_opencl_process(void) {
    static atomic_long owner;
    return is_first_process(&owner);
}

seam_status load_opencl(seam_report *report) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!is_opencl_process())
        return fail(report, SEAM_UNSUPPORTED,
                    "OpenCL cannot be used after fork() from a process that has used it: use the "
                    "CPU back end, or start the process afresh (\"spawn\" in Python)");
    pthread_once(&once, find_functions);
    return *missing ? fail(report, SEAM_NO_DEVICE, "no OpenCL device: %s", missing) : SEAM_OK;
}

seam_status cl_failure(cl_int error, const char *call, seam_report *report) {
    if (error == CL_MEM_OBJECT_ALLOCATION_FAILURE || error == CL_OUT_OF_HOST_MEMORY ||
        error == CL_INVALID_BUFFER_SIZE)
        return fail(report, SEAM_NO_MEMORY, "%s cannot allocate memory (OpenCL error %d)", call,
                    error);
    return fail(report, SEAM_DEVICE_ERROR, "%s failed with OpenCL error %d", call, error);
}
