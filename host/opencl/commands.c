/* Puts kernels and transfers on a plan's queue. */
#include <time.h>

#include "engine.h"

enum { GROUP_SIZE = 64 };

double host_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

seam_status need_kernel(opencl_engine *e, int program, seam_report *report) {
    cl_program built = NULL;
    size_t limit = 1;
    if (e->kernels[program])
        return SEAM_OK;
    TRY(find_program(e->shared, e->precision, e->base.lanes, program, &built, report));
    CL_MAKE(e->kernels[program], CreateKernel, built, kernel_name(program));
    CL_TRY(GetKernelWorkGroupInfo, e->kernels[program], e->shared->device,
           CL_KERNEL_WORK_GROUP_SIZE, sizeof limit, &limit, NULL);
    /* A work item with vectors is work enough for a group. */
    e->group_size[program] = e->base.lanes > 1 ? 1 : limit < GROUP_SIZE ? limit : GROUP_SIZE;
    return SEAM_OK;
}

static seam_status keep_order(const opencl_engine *e, seam_report *report) {
    if (e->out_of_order)
        CL_TRY(EnqueueBarrierWithWaitList, e->queue, 0, NULL, NULL);
    return SEAM_OK;
}

seam_status send_cycles(opencl_engine *e, const cycles *plan, seam_report *report) {
    const cl_mem buffers[] = {e->program.buffer, e->steps.buffer, e->coarse.buffer};
    const void *const parts[] = {&plan->program, plan->steps, plan->coarse};
    const size_t bytes[] = {sizeof plan->program, (size_t)plan->program.count * sizeof *plan->steps,
                            plan->coarse ? (size_t)(plan->program.levels - 1) * sizeof(batch) : 0};
    for (int at = 0; at < 3 && bytes[at] > 0; at++)
        CL_TRY(EnqueueWriteBuffer, e->queue, buffers[at], CL_FALSE, 0, bytes[at], parts[at], 0,
               NULL, NULL);
    return keep_order(e, report);
}

/* A fill copies its pattern at once, where a write would need the host's memory until it has run.
 * Only the pieces that have changed are sent, and a repeated call has none. */
seam_status send_batch(opencl_engine *e, slot *s, seam_report *report) {
    char wanted[BATCH_BYTES] = {0};
    if (!s->is_sent) {
        CL_TRY(EnqueueFillBuffer, e->queue, s->described.buffer, wanted, PIECE_BYTES, 0,
               BATCH_BYTES, 0, NULL, NULL);
        TRY(keep_order(e, report));
        memset(s->sent, 0, BATCH_BYTES);
    }
    s->is_sent = 0;
    memcpy(wanted, &s->part.b, sizeof(batch));
    for (size_t at = 0; at < BATCH_BYTES; at += PIECE_BYTES)
        if (memcmp(wanted + at, s->sent + at, PIECE_BYTES) != 0)
            CL_TRY(EnqueueFillBuffer, e->queue, s->described.buffer, wanted + at, PIECE_BYTES, at,
                   PIECE_BYTES, 0, NULL, NULL);
    memcpy(s->sent, wanted, BATCH_BYTES);
    s->is_sent = 1;
    return keep_order(e, report);
}

typedef struct argument {
    const void *value;
    size_t size;
} argument;
#define VALUE(value) \
    { &(value), sizeof(value) }
#define BUFFER(value) \
    { (const void *)&(value), sizeof(cl_mem) }

/* Queues `groups` work groups of a kernel, with the common arguments and then `more`. */
static seam_status launch(opencl_engine *e, slot *s, int program, i64 groups, const argument *more,
                          int count, seam_report *report) {
    enum { LEADING = 3 };
    const argument leading[LEADING] = {BUFFER(s->described.buffer), BUFFER(s->scratch.buffer),
                                       BUFFER(s->outcomes.device.buffer)};
    for (int at = 0; at < LEADING + ARRAYS + count; at++) {
        const int name = at - LEADING;
        /* An absent array is never read, but its argument must still be a buffer. */
        const argument next = name < 0             ? leading[at]
                              : name >= ARRAYS     ? more[name - ARRAYS]
                              : s->part.data[name] ? (argument)BUFFER(s->part.data[name])
                                                   : leading[0];
        CL_TRY(SetKernelArg, e->kernels[program], (cl_uint)at, next.size, next.value);
    }
    const size_t group = e->group_size[program], all = (size_t)groups * group;
    const int timed = e->profiling && s->part.iteration;
    s->queued_at = timed ? host_clock() : 0;
    CL_TRY(EnqueueNDRangeKernel, e->queue, e->kernels[program], 1, NULL, &all, &group, 0, NULL,
           timed ? &s->started : NULL);
    return keep_order(e, report);
}

seam_status launch_tiles(opencl_engine *e, slot *s, int program, int all, seam_report *report) {
    const argument more[] = {BUFFER(s->factors), BUFFER(s->deferred.buffer), VALUE(s->part.tiles),
                             VALUE(s->part.workers), VALUE(all)};
    TRY(need_kernel(e, program, report));
    return launch(e, s, program, ceiling(s->part.workers, (i64)e->group_size[program]), more,
                  4 + (program == CAREFUL_PROGRAM), report);
}

seam_status launch_leg(opencl_engine *e, slot *s, int first, int count, seam_report *report) {
    const argument more[] = {BUFFER(e->program.buffer),
                             BUFFER(e->steps.buffer),
                             BUFFER(e->coarse.buffer),
                             BUFFER(s->coarsest.device.buffer),
                             VALUE(first),
                             VALUE(count)};
    return launch(e, s, CYCLES_PROGRAM, s->part.tiles, more, 6, report);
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
