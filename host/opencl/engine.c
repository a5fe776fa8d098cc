/* Opens a plan on a device, and sizes and allocates its chunks. */
#include "engine.h"

#include <string.h>

enum {
    GPU_CHUNK_BYTES = 512 << 20,
    CPU_CHUNK_BYTES = 32 << 20,
    FEWEST_TO_HALVE = 512 /* lines worth splitting in two, so that host and device overlap */
};

static void free_device_block(device_block *b) {
    if (b->buffer && is_opencl_process())
        seam_cl.ReleaseMemObject(b->buffer);
    *b = (device_block){0};
}

/* With `grow` it makes room; without, it checks that there is room. */
static seam_status fit_device(opencl_engine *e, device_block *b, i64 bytes, int grow,
                              seam_report *report) {
    report->workspace_bytes += most(bytes, b->bytes);
    if (bytes <= b->bytes)
        return SEAM_OK;
    if (!grow)
        return outgrown(report);
    free_device_block(b);
    if (bytes > e->shared->info.max_allocation_bytes)
        return fail(report, SEAM_NO_MEMORY,
                    "a line needs a buffer of %lld bytes, but %.200s allows at most %lld",
                    (long long)bytes, e->shared->info.name,
                    (long long)e->shared->info.max_allocation_bytes);
    CL_MAKE(b->buffer, CreateBuffer, e->shared->context, CL_MEM_READ_WRITE, (size_t)bytes, NULL);
    b->bytes = bytes;
    return SEAM_OK;
}

static seam_status fit_mirror(opencl_engine *e, mirror *m, i64 bytes, int grow,
                              seam_report *report) {
    if (bytes > m->host.bytes && !grow)
        return outgrown(report);
    TRY(block_reserve(&m->host, bytes, 1, "transfers to the device", report));
    report->workspace_bytes += m->host.bytes;
    return fit_device(e, &m->device, bytes, grow, report);
}

/* Chunks are sized once, with a margin for the larger workspace of a factored solve. */
static void size_chunks(opencl_engine *e, const batch *b) {
    const seam_device_info *info = &e->shared->info;
    const i64 lanes = e->base.lanes;
    const i64 line_bytes = most(scratch_rows(b) * real_bytes(e->base.precision),
                                e->on_device ? 0 : staged_bytes(e, b, 1));
    const i64 room = least(least(info->max_allocation_bytes / 2, info->memory_bytes / 16),
                           info->is_cpu && !(e->fused_items && e->on_device) ? CPU_CHUNK_BYTES
                                                                             : GPU_CHUNK_BYTES);
    i64 lines = least(room / most(line_bytes, 1),
                      e->options.chunk_lines ? e->options.chunk_lines : INT32_MAX);
    const int halve = b->iteration && b->shape.lines >= FEWEST_TO_HALVE;
    lines = least(lines / lanes, ceiling(b->shape.lines, halve ? 2 * lanes : lanes));
    e->most_lines = most(lines, 1) * lanes;
}

static seam_status fit_slot(opencl_engine *e, slot *s, const batch *b, int grow,
                            seam_report *report) {
    const i64 lines = e->most_lines, bytes = real_bytes(e->base.precision);
    const job *coarsest = coarsest_grid(b);
    const i64 at_once = e->fused_items ? least((i64)e->fused_items * e->base.lanes, lines) : lines;
    TRY(fit_device(e, &s->workspace, at_once * scratch_rows(b) * bytes, grow, report));
    TRY(fit_device(e, &s->transfers, e->fused_items ? FUSED_TRANSFERS * sizeof(transfer) : 0, grow,
                   report));
    TRY(fit_mirror(e, &s->states, lines * (i64)sizeof(line_state), grow, report));
    TRY(fit_mirror(e, &s->arrays, e->on_device ? 0 : staged_bytes(e, b, lines), grow, report));
    TRY(fit_mirror(e, &s->live, b->iteration ? lines * (i64)sizeof(cl_int) : 0, grow, report));
    return fit_mirror(e, &s->coarsest, coarsest ? EXCHANGED * lines * coarsest->rows * bytes : 0,
                      grow, report);
}

static seam_status fit_slots(opencl_engine *e, const batch *b, int grow, seam_report *report) {
    const int slots = e->two_slots ? SLOTS : 1;
    report->workspace_bytes = 0;
    for (int s = 0; s < slots; s++)
        TRY(fit_slot(e, e->slots + s, b, grow, report));
    for (i64 c = 0; c < e->factor_chunks; c++)
        report->workspace_bytes += ((device_block *)e->factors.data)[c].bytes;
    return SEAM_OK;
}

static void free_factors(opencl_engine *e) {
    for (; e->factor_chunks > 0; e->factor_chunks--)
        free_device_block((device_block *)e->factors.data + e->factor_chunks - 1);
}

static seam_status fit_factors(opencl_engine *e, const batch *b, seam_report *report) {
    const i64 chunks = ceiling(b->period, e->most_lines);
    if (chunks > e->factor_chunks) {
        free_factors(e);
        TRY(block_reserve(&e->factors, chunks, sizeof(device_block), "the factors", report));
        memset(e->factors.data, 0, (size_t)chunks * sizeof(device_block));
        e->factor_chunks = chunks;
    }
    const i64 lines = b->one_matrix && e->fused_items ? e->base.lanes : e->most_lines;
    const i64 bytes = lines * pack_rows(b->work.matrix_rows) * real_bytes(e->base.precision);
    for (i64 c = 0; c < chunks; c++)
        TRY(fit_device(e, (device_block *)e->factors.data + c, bytes, 1, report));
    return block_reserve(&e->ranges, b->ragged && !e->on_device ? b->period : 0, sizeof(node_range),
                         "the active ranges", report);
}

static seam_status reserve_coarse_solver(opencl_engine *e, const job *grid, seam_report *report) {
    seam_options options = e->options;
    batch coarse;
    options.method = SEAM_METHOD_DIRECT;
    /* A CPU device's threads are the host's cores. */
    options.threads = e->shared->info.is_cpu ? 1 : options.threads;
    TRY(cpu_open(&e->coarse_solver, &options, e->base.precision, grid->rows, e->most_lines,
                 report));
    describe_coarsest(e, grid, e->slots->coarsest.host.data, e->most_lines, &coarse);
    return reserve_tiles(&e->coarse_solver, e->coarse_solver.kernel, &coarse, report);
}

static seam_status opencl_reserve(engine *base, const batch *b, seam_report *report) {
    opencl_engine *e = (opencl_engine *)base;
    TRY(load_opencl(report));
    if (e->most_lines == 0) {
        size_chunks(e, b);
        e->two_slots = b->shape.lines > e->most_lines;
    }
    if (b->mode == MODE_FACTOR)
        TRY(fit_factors(e, b, report));
    TRY(fit_slots(e, b, 1, report));
    return coarsest_grid(b) ? reserve_coarse_solver(e, coarsest_grid(b), report) : SEAM_OK;
}

static seam_status opencl_run(engine *base, const batch *b, faults *found, seam_report *report) {
    opencl_engine *e = (opencl_engine *)base;
    TRY(load_opencl(report));
    TRY(fit_slots(e, b, 0, report));
    if (e->on_device)
        TRY(check_buffers(e, b, report));
    return schedule_chunks(e, b, found, report);
}

static void opencl_release(engine *base) {
    opencl_engine *e = (opencl_engine *)base;
    for (slot *s = e->slots; s < e->slots + SLOTS; s++) {
        mirror *const mirrors[] = {&s->arrays, &s->states, &s->live, &s->coarsest};
        for (size_t m = 0; m < sizeof mirrors / sizeof(void *); m++) {
            block_free(&mirrors[m]->host);
            free_device_block(&mirrors[m]->device);
        }
        free_device_block(&s->workspace);
        free_device_block(&s->transfers);
    }
    free_factors(e);
    block_free(&e->factors);
    block_free(&e->ranges);
    if (e->coarse_solver.base.calls)
        e->coarse_solver.base.calls->release(&e->coarse_solver.base);
    /* After a fork the objects are the parent's, and releasing them could wait for its threads. */
    if (!is_opencl_process())
        return;
    for (int k = 0; k < KERNELS; k++)
        if (e->kernels[k])
            seam_cl.ReleaseKernel(e->kernels[k]);
    if (e->queue)
        seam_cl.ReleaseCommandQueue(e->queue);
}

static seam_status open_queue(opencl_engine *e, const device_site *site, seam_report *report) {
    cl_command_queue_properties properties = CL_QUEUE_PROFILING_ENABLE;
    if (site) {
        cl_context context = NULL;
        CL_TRY(GetCommandQueueInfo, site->queue, CL_QUEUE_CONTEXT, sizeof(void *), (void *)&context,
               NULL);
        if (context != e->shared->context)
            return REFUSE("the queue belongs to another context");
        CL_TRY(GetCommandQueueInfo, site->queue, CL_QUEUE_PROPERTIES, sizeof properties,
               &properties, NULL);
        CL_TRY(RetainCommandQueue, site->queue);
        e->queue = site->queue;
    } else {
        CL_MAKE(e->queue, CreateCommandQueue, e->shared->context, e->shared->device, properties);
    }
    e->out_of_order = (properties & CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE) != 0;
    e->profiling = (properties & CL_QUEUE_PROFILING_ENABLE) != 0;
    return SEAM_OK;
}

seam_status opencl_open(engine **made, const seam_options *options, const device_site *site,
                        int precision, i64 lines, seam_report *report) {
    static const backend calls = {opencl_reserve, opencl_run, opencl_release};
    enum { CPU_LANES = 16, ITEMS_A_UNIT = 4 };
    seam_opencl_context *shared = site ? site->shared : NULL;
    TRY(site ? load_opencl(report) : default_context(options->device, precision, &shared, report));
    opencl_engine *e = new_object(sizeof *e, "an OpenCL plan", report);
    if (!e)
        return SEAM_NO_MEMORY;
    int lanes = options->device_lanes;
    if (lanes == 0)
        lanes = shared->info.is_cpu && lines >= CPU_LANES ? CPU_LANES : 1;
    e->base = (engine){&calls, lanes, precision};
    *made = &e->base;
    e->shared = shared;
    e->options = *options;
    e->on_device = site != NULL;
    e->waits = 1;
    if (lanes > 1 && options->method == SEAM_METHOD_DIRECT)
        e->fused_items =
            (int)least(ITEMS_A_UNIT * shared->info.compute_units, most(ceiling(lines, lanes), 1));
    TRY(find_program(shared, precision, lanes, &e->program, report));
    TRY(open_queue(e, site, report));
    return make_kernels(e, report);
}

void opencl_set_waiting(engine *e, int waits) {
    ((opencl_engine *)e)->waits = waits;
}
