/* Puts kernels and transfers on a plan's queue. */
#include <time.h>

#include "engine.h"

enum { WARP_SIZE = 32, GROUP_SIZE = 64 };

double host_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

seam_status need_kernel(opencl_engine *e, int kernel, int maker, const device_kernel **found,
                        seam_report *report) {
    const variant which = {e->precision, e->base.lanes, kernel,
                           is_built_by_maker(kernel) ? maker : 0};
    device_kernel *k = &e->kernels[kernel][which.maker];
    size_t limit = 1;
    if (found)
        *found = k;
    if (k->group)
        return SEAM_OK;
    if (!k->kernel)
        TRY(create_kernel(e->shared, which, &k->kernel, report));
    CL_TRY(GetKernelWorkGroupInfo, k->kernel, e->shared->device, CL_KERNEL_WORK_GROUP_SIZE,
           sizeof limit, &limit, NULL);
    /* A work item with vectors is work enough for a group. */
    const i64 wanted = e->base.lanes > 1              ? 1
                       : kernel >= KERNEL_run_v_cycle ? LARGEST_GROUP
                                                      : GROUP_SIZE;
    k->group = (size_t)least((i64)limit, wanted);
    return SEAM_OK;
}

seam_status keep_order(const opencl_engine *e, const slot *s, seam_report *report) {
    if (e->out_of_order)
        CL_TRY(EnqueueBarrierWithWaitList, s->queue, 0, NULL, NULL);
    return SEAM_OK;
}

/* A CPU device compiles a kernel again for each size of group. */
i64 fitted_group(const opencl_engine *e, const device_kernel *k, i64 items) {
    return e->shared->info.is_cpu ? (i64)k->group
                                  : least(ceiling(items, WARP_SIZE) * WARP_SIZE, (i64)k->group);
}

seam_status launch(opencl_engine *e, slot *s, launching what, seam_report *report) {
    enum { LEADING = 3 };
    const device_kernel *k = NULL;
    TRY(need_kernel(e, what.kernel, s->part.b.maker, &k, report));
    /* A buffer that is absent is never read, but its argument must still be one. */
    const argument absent = BUFFER(s->described.buffer);
    const argument leading[LEADING] = {absent, BUFFER(s->scratch.buffer),
                                       BUFFER(s->outcomes.device.buffer)};
    const int common = what.common ? LEADING + ARRAYS : 0;
    for (int at = 0; at < common + what.count; at++) {
        argument next = at >= common   ? what.arguments[at - common]
                        : at < LEADING ? leading[at]
                                       : (argument)BUFFER(s->part.data[at - LEADING]);
        if (at < common && !*(void *const *)next.value)
            next = absent;
        CL_TRY(SetKernelArg, k->kernel, (cl_uint)at, next.size, next.value);
    }
    const size_t group[2] = {what.items ? (size_t)what.items : k->group, 1};
    const size_t all[2] = {(size_t)what.groups[0] * group[0], (size_t)most(what.groups[1], 1)};
    const int timed = e->profiling && s->part.iteration && !s->started;
    s->queued_at = timed ? host_clock() : s->queued_at;
    CL_TRY(EnqueueNDRangeKernel, s->queue, k->kernel, 2, NULL, all, group, 0, NULL,
           timed ? &s->started : NULL);
    return keep_order(e, s, report);
}

seam_status send_bytes(const opencl_engine *e, const slot *s, const mirror *m, i64 at, i64 bytes,
                       seam_report *report) {
    if (bytes > 0)
        CL_TRY(EnqueueWriteBuffer, s->queue, m->device.buffer, CL_FALSE, (size_t)at, (size_t)bytes,
               (const char *)m->host.data + at, 0, NULL, NULL);
    return keep_order(e, s, report);
}

seam_status fetch_bytes(const opencl_engine *e, const slot *s, const mirror *m, i64 at, i64 bytes,
                        seam_report *report) {
    if (bytes > 0)
        CL_TRY(EnqueueReadBuffer, s->queue, m->device.buffer, CL_FALSE, (size_t)at, (size_t)bytes,
               (char *)m->host.data + at, 0, NULL, NULL);
    return keep_order(e, s, report);
}
