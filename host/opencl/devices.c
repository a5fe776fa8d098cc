/* Finds the OpenCL devices, and chooses one. */
#include <string.h>

#include "context.h"

enum { MAX_PLATFORMS = 16, MAX_DEVICES = 64 };

static struct {
    cl_device_id ids[MAX_DEVICES];
    cl_uint count, platforms;
    seam_opencl_context *contexts[MAX_DEVICES];
} found;

static void list_devices(void) {
    cl_platform_id platforms[MAX_PLATFORMS];
    if (seam_cl.GetPlatformIDs(MAX_PLATFORMS, platforms, &found.platforms) != CL_SUCCESS)
        found.platforms = 0;
    for (cl_uint p = 0; p < found.platforms && p < MAX_PLATFORMS && found.count < MAX_DEVICES;
         p++) {
        const cl_uint room = MAX_DEVICES - found.count;
        cl_uint more = 0;
        if (seam_cl.GetDeviceIDs(platforms[p], ANY_DEVICE_TYPE, room, found.ids + found.count,
                                 &more) == CL_SUCCESS)
            found.count += more < room ? more : room;
    }
}

static seam_status require_device(int index, seam_report *report) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    TRY(load_opencl(report));
    pthread_once(&once, list_devices);
    if (found.count == 0)
        return fail(report, SEAM_NO_DEVICE, "no OpenCL device: %s",
                    found.platforms ? "the installed platforms have none"
                                    : "no OpenCL platform is installed");
    if (index < 0 || index >= (int)found.count)
        return fail(report, SEAM_NO_DEVICE, "there is no OpenCL device %d: they are 0 to %u", index,
                    found.count - 1);
    return SEAM_OK;
}

int32_t seam_device_count(void) {
    seam_report unused;
    return require_device(0, &unused) == SEAM_OK ? (int32_t)found.count : 0;
}

static seam_status describe(int index, seam_device_info *info, seam_report *report) {
    if (!info || info->size < FIRST_SIZE(seam_device_info, platform))
        return REFUSE("info is NULL, or its size is not set");
    TRY(require_device(index, report));
    seam_device_info whole;
    TRY(describe_device(found.ids[index], &whole, report));
    whole.size = info->size;
    memcpy(info, &whole, whole.size < sizeof whole ? whole.size : sizeof whole);
    return SEAM_OK;
}

seam_status seam_device_describe(int32_t index, seam_device_info *info, seam_report *report) {
    DELIVER(report, describe(index, info, &whole));
}

/* One that has the precision before one that has not, then a GPU before a CPU, and then one with
 * memory of its own before one that shares the host's. */
static seam_status best_device(int precision, int *index, seam_report *report) {
    int best = -1;
    for (cl_uint d = 0; d < found.count; d++) {
        seam_device_info info;
        TRY(describe_device(found.ids[d], &info, report));
        cl_uint integrated = 0; /* later versions may refuse the question */
        seam_cl.GetDeviceInfo(found.ids[d], CL_DEVICE_HOST_UNIFIED_MEMORY, sizeof integrated,
                              &integrated, NULL);
        const int merit =
            4 * (info.has_f64 || precision == SEAM_F32) + 2 * !info.is_cpu + !integrated;
        if (merit > best) {
            best = merit;
            *index = (int)d;
        }
    }
    return SEAM_OK;
}

static seam_status make_default_context(int index, seam_report *report) {
    cl_context context = NULL;
    CL_MAKE(context, CreateContext, NULL, 1, found.ids + index, NULL, NULL);
    const seam_status status =
        context_create(found.contexts + index, context, found.ids[index], report);
    seam_cl.ReleaseContext(context);
    return status;
}

seam_status default_context(int choice, int precision, seam_opencl_context **shared,
                            seam_report *report) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    int index = choice > 0 ? choice - 1 : 0;
    TRY(require_device(index, report));
    if (choice == 0)
        TRY(best_device(precision, &index, report));
    pthread_mutex_lock(&lock);
    const seam_status status =
        found.contexts[index] ? SEAM_OK : make_default_context(index, report);
    *shared = found.contexts[index];
    pthread_mutex_unlock(&lock);
    return status;
}
