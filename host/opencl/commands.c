/* Puts kernels and transfers on a plan's queue. None of them waits. */
#include <time.h>

#include "engine.h"

enum { GROUP_SIZE = 64 };

double host_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

seam_status make_kernels(opencl_engine *e, seam_report *report) {
#define STEP_NAME(name) "step_" #name,
    static const char *const names[KERNELS] = {EACH_STEP(STEP_NAME) "direct_solve",
                                               "direct_factor",
                                               "direct_solve_factored",
                                               "direct_reduce",
                                               "set_ranges",
                                               "move_array",
                                               "store_per_line",
                                               "read_states",
                                               "exchange",
                                               "put_transfer"};
    const int iterative = e->options.method != SEAM_METHOD_DIRECT;
    for (int k = iterative ? 0 : KERNEL_DIRECT;
         k < (e->fused_items ? KERNELS : KERNEL_PUT_TRANSFER); k++) {
        size_t limit = 1;
        CL_MAKE(e->kernels[k], CreateKernel, e->program, names[k]);
        CL_TRY(GetKernelWorkGroupInfo, e->kernels[k], e->shared->device, CL_KERNEL_WORK_GROUP_SIZE,
               sizeof limit, &limit, NULL);
        /* A work item with a whole pack is work enough for a group. */
        const int whole_packs =
            e->base.lanes > 1 &&
            ((k <= KERNEL_MOVE_ARRAY && k != KERNEL_SET_RANGES) || k == KERNEL_PUT_TRANSFER);
        e->group_size[k] = whole_packs ? 1 : limit < GROUP_SIZE ? limit : GROUP_SIZE;
    }
    return SEAM_OK;
}

static seam_status keep_order(const opencl_engine *e, seam_report *report) {
    if (e->out_of_order)
        CL_TRY(EnqueueBarrierWithWaitList, e->queue, 0, NULL, NULL);
    return SEAM_OK;
}

seam_status launch(opencl_engine *e, slot *s, int kernel, const job *work, i64 items,
                   const argument *more, int count, seam_report *report) {
    enum { SHARED = 4 };
    const argument first[SHARED] = {BUFFER(s->matrices), BUFFER(s->workspace.buffer),
                                    ARGUMENT(s->part), ARGUMENT(*work)};
    for (int a = 0; a < SHARED + count; a++) {
        const argument *next = a < SHARED ? first + a : more + (a - SHARED);
        CL_TRY(SetKernelArg, e->kernels[kernel], (cl_uint)a, next->size, next->value);
    }
    const size_t group = e->group_size[kernel];
    const size_t all =
        (size_t)(kernel == KERNEL_MOVE_ARRAY ? items : ceiling(items, (i64)group)) * group;
    const int timed = e->profiling && s->staged.iteration && !s->started;
    if (timed)
        s->queued_at = host_clock();
    CL_TRY(EnqueueNDRangeKernel, e->queue, e->kernels[kernel], 1, NULL, &all, &group, 0, NULL,
           timed ? &s->started : NULL);
    return keep_order(e, report);
}

seam_status send_bytes(opencl_engine *e, const mirror *m, i64 at, i64 bytes, seam_report *report) {
    if (bytes > 0)
        CL_TRY(EnqueueWriteBuffer, e->queue, m->device.buffer, CL_FALSE, (size_t)at, (size_t)bytes,
               (const char *)m->host.data + at, 0, NULL, NULL);
    return keep_order(e, report);
}

seam_status fetch_bytes(opencl_engine *e, const mirror *m, i64 at, i64 bytes, seam_report *report) {
    if (bytes > 0)
        CL_TRY(EnqueueReadBuffer, e->queue, m->device.buffer, CL_FALSE, (size_t)at, (size_t)bytes,
               (char *)m->host.data + at, 0, NULL, NULL);
    return keep_order(e, report);
}
