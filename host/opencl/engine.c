/* Opens a plan on a device, and sizes and allocates its chunks. */
#include "engine.h"

#include "../schedule/layout.h"

enum {
    GPU_CHUNK_BYTES = 128 << 20,
    CPU_CHUNK_BYTES = 32 << 20,
    READY_SCRATCH_BYTES = 32 << 20,
    FEWEST_TO_HALVE = 512 /* lines worth splitting in two, so that host and device overlap */
};

/* Chunks are sized once. The direct method on buffers needs room only for its factors. */
static void size_chunks(opencl_engine *e, const job *j) {
    const seam_device_info *info = &e->shared->info;
    const i64 lanes = e->base.lanes, lines = product(j->size, j->b.tiles.axes),
              real = real_bytes(j->precision);
    const i64 kept =
        j->iteration ? j->b.workspace.size * real : staged_bytes(j, 1) - staged_bytes(j, 0);
    const i64 room = least(least(info->max_allocation_bytes / 2, info->memory_bytes / 8),
                           !j->iteration && e->on_device ? INT64_MAX
                           : info->is_cpu                ? CPU_CHUNK_BYTES
                                                         : GPU_CHUNK_BYTES);
    i64 most_lines =
        least(room / kept, e->options.chunk_lines ? e->options.chunk_lines : INT32_MAX);
    /* A GPU's work item takes one line of a run in time, so that a launch stays short. */
    if (j->b.task == EVOLVE && lanes == 1)
        most_lines = count_workers(e, j, most_lines);
    const int halve = j->iteration && lines >= FEWEST_TO_HALVE;
    const i64 vectors = ceiling(j->size[0], lanes) * (lines / j->size[0]);
    e->most_lines = most(least(most_lines / lanes, ceiling(vectors, 1 + halve)), 1) * lanes;
    e->two_slots = vectors * lanes > e->most_lines;
}

static seam_status open_slot(const opencl_engine *e, slot *s, seam_report *report) {
    if (!s->queue && e->on_device) {
        CL_TRY(RetainCommandQueue, e->slots->queue);
        s->queue = e->slots->queue;
    } else if (!s->queue) {
        CL_MAKE(s->queue, CreateCommandQueue, e->shared->context, e->shared->device,
                CL_QUEUE_PROFILING_ENABLE);
    }
    return SEAM_OK;
}

/* A later call may cut its lines into other tiles, so their count has a bound in place of a value.
 *
 * The partition method needs scratch only for lines that fail its screen. A plan has that ready,
 * unless one line's is very large; otherwise it is made when such a line comes. */
static seam_status fit_slot(opencl_engine *e, slot *s, const job *j, const partition *shape,
                            int grow, seam_report *report) {
    const i64 vectors = e->most_lines / j->lanes, room = j->b.workspace.size * vector_bytes(j);
    const i64 workers =
        count_workers(e, j, j->iteration ? vectors : ceiling(vectors, j->b.tiles.width));
    const i64 records = shape->segments > 1 ? vectors * shape->segments * RECORD_SIZE : 0;
    TRY(open_slot(e, s, report));
    if (shape->pieces == 0 || (e->lasting && room <= READY_SCRATCH_BYTES))
        TRY(fit_device(e, &s->scratch,
                       most((grow || j->iteration ? workers : 1) * room,
                            grow && e->lasting ? largest_workspace(j) : 0),
                       grow, report));
    TRY(fit_device(e, &s->described, sizeof s->sent, grow, report));
    TRY(block_reserve(&s->written, 1, sizeof s->sent, "a description", report));
    TRY(fit_device(e, &s->deferred, j->iteration ? 0 : vectors, grow, report));
    TRY(fit_device(e, &s->records, records * real_bytes(j->precision), grow, report));
    TRY(fit_mirror(e, s, &s->outcomes,
                   (j->iteration ? vectors : least(vectors, MOST_WORKERS)) * (i64)sizeof(outcome),
                   grow, report));
    TRY(fit_mirror(e, s, &s->arrays, e->on_device ? 0 : staged_bytes(j, e->most_lines), grow,
                   report));
    return fit_mirror(e, s, &s->coarsest,
                      j->iteration ? most(coarsest_bytes(j, vectors, CELL_VALUES + 1), 1) : 0, grow,
                      report);
}

static void free_factors(opencl_engine *e) {
    for (; e->factor_chunks > 0; e->factor_chunks--)
        free_device_block((device_block *)e->factors.data + e->factor_chunks - 1);
}

static seam_status fit_factors(opencl_engine *e, job *j, const i64 *extent, seam_report *report) {
    const i64 bytes = lay_out_factors(j, extent), chunks = factor_chunk(j, extent, NULL);
    if (j->b.one_matrix)
        j->b.tiles.size[0] = least(j->b.tiles.size[0], extent[0]);
    if (chunks > e->factor_chunks) {
        free_factors(e);
        TRY(block_reserve(&e->factors, chunks, sizeof(device_block), "the factors", report));
        memset(e->factors.data, 0, (size_t)chunks * sizeof(device_block));
        e->factor_chunks = chunks;
    }
    for (i64 c = 0; c < chunks; c++)
        TRY(fit_device(e, (device_block *)e->factors.data + c, bytes, 1, report));
    return block_reserve(&e->ranges, j->b.ragged && !e->on_device ? line_count(&j->b) : 0,
                         2 * sizeof(i64), "the active ranges", report);
}

static seam_status fit_cycles(opencl_engine *e, const job *j, int grow, seam_report *report) {
    const cycle_program *plan = &j->iteration->program;
    job coarse;
    TRY(fit_device(e, &e->program, sizeof *plan, grow, report));
    TRY(fit_device(e, &e->steps, j->iteration->most_steps * (i64)sizeof(cycle_step), grow, report));
    TRY(fit_device(e, &e->coarse, j->iteration->coarse ? plan->levels * (i64)sizeof(batch) : 1,
                   grow, report));
    if (plan->levels > 1)
        TRY(arrange_coarsest(e, j, e->slots->coarsest.host.data, e->most_lines / j->lanes, &coarse,
                             grow, report));
    return prepare_cycles(e, j, report);
}

static i64 workspace_bytes(const opencl_engine *e) {
    i64 bytes = 0;
    for (const slot *s = e->slots; s < e->slots + SLOTS; s++)
        bytes += s->scratch.bytes + s->deferred.bytes + s->records.bytes +
                 2 * (s->arrays.device.bytes + s->outcomes.device.bytes + s->coarsest.device.bytes);
    for (i64 c = 0; c < e->factor_chunks; c++)
        bytes += ((device_block *)e->factors.data)[c].bytes;
    return bytes;
}

static seam_status opencl_arrange(engine *base, job *j, int growing, seam_report *report) {
    opencl_engine *e = (opencl_engine *)base;
    i64 extent[LINE_AXES];
    TRY(load_opencl(report));
    if (!j->iteration)
        lay_out_tiles(j, j->lanes > 1);
    if (e->most_lines == 0)
        size_chunks(e, j);
    find_extent(e, j, extent);
    j->b.fused &= !j->b.is_complex; /* one program less to build */
    if (j->b.task == FACTOR)
        TRY(fit_factors(e, j, extent, report));
    partition shape;
    TRY(choose_partition(e, j, e->most_lines, &shape, report));
    for (int s = 0; s <= e->two_slots; s++)
        TRY(fit_slot(e, e->slots + s, j, &shape, growing, report));
    report->workspace_bytes = workspace_bytes(e);
    if (j->iteration)
        return fit_cycles(e, j, growing, report);
    if (e->on_device)
        TRY(need_kernel(e, KERNEL_store_description, 0, NULL, report));
    if (j->b.task == EVOLVE)
        return need_kernel(e, run_kernel(e, j), 0, NULL, report);
    return e->lasting ? prepare_direct(e, j, &shape, report) : SEAM_OK;
}

static seam_status opencl_run(engine *base, const job *j, failures *found, seam_report *report) {
    opencl_engine *e = (opencl_engine *)base;
    TRY(load_opencl(report));
    report->workspace_bytes = workspace_bytes(e);
    if (e->on_device)
        TRY(check_buffers(j, report));
    return schedule_chunks(e, j, found, report);
}

static void opencl_release(engine *base) {
    opencl_engine *e = (opencl_engine *)base;
    for (slot *s = e->slots; s < e->slots + SLOTS; s++) {
        mirror *const mirrors[] = {&s->arrays, &s->outcomes, &s->coarsest};
        for (size_t m = 0; m < sizeof mirrors / sizeof(void *); m++)
            free_mirror(s, mirrors[m]);
        free_device_block(&s->scratch);
        free_device_block(&s->deferred);
        free_device_block(&s->records);
        close_description(s);
    }
    free_device_block(&e->program);
    free_device_block(&e->steps);
    free_device_block(&e->coarse);
    free_factors(e);
    block_free(&e->factors);
    block_free(&e->ranges);
    if (e->coarse_solver.base.calls)
        e->coarse_solver.base.calls->release(&e->coarse_solver.base);
    /* After a fork the objects are the parent's, and releasing them could wait for its threads. */
    if (!is_opencl_process())
        return;
    for (int at = 0; at < KERNELS * MAKERS; at++)
        if (e->kernels[at / MAKERS][at % MAKERS].kernel)
            seam_cl.ReleaseKernel(e->kernels[at / MAKERS][at % MAKERS].kernel);
    for (const slot *s = e->slots; s < e->slots + SLOTS && s->queue; s++)
        seam_cl.ReleaseCommandQueue(s->queue);
}

static seam_status adopt_queue(opencl_engine *e, const device_site *site, seam_report *report) {
    cl_ulong properties = CL_QUEUE_PROFILING_ENABLE;
    if (site) {
        cl_context context = NULL;
        CL_TRY(GetCommandQueueInfo, site->queue, CL_QUEUE_CONTEXT, sizeof(void *), (void *)&context,
               NULL);
        if (context != e->shared->context)
            return REFUSE("the queue belongs to another context");
        CL_TRY(GetCommandQueueInfo, site->queue, CL_QUEUE_PROPERTIES, sizeof properties,
               &properties, NULL);
        CL_TRY(RetainCommandQueue, site->queue);
        e->slots->queue = site->queue;
    }
    e->out_of_order = (properties & CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE) != 0;
    e->profiling = (properties & CL_QUEUE_PROFILING_ENABLE) != 0;
    return SEAM_OK;
}

seam_status opencl_open(engine **made, const seam_options *options, const device_site *site,
                        int precision, int one_long_line, int lasting, seam_report *report) {
    static const backend calls = {opencl_arrange, opencl_run, opencl_release};
    seam_opencl_context *shared = site ? site->shared : NULL;
    TRY(site ? load_opencl(report) : default_context(options->device, precision, &shared, report));
    opencl_engine *e = new_object(sizeof *e, "an OpenCL plan", report);
    if (!e)
        return SEAM_NO_MEMORY;
    int lanes = options->device_lanes;
    if (lanes == 0)
        lanes = shared->info.is_cpu && !one_long_line ? shared->native_lanes[precision] : 1;
    e->base = (engine){&calls, lanes};
    e->precision = precision;
    e->lasting = lasting;
    *made = &e->base;
    e->shared = shared;
    e->options = *options;
    e->on_device = site != NULL;
    e->waits = 1;
    if (precision == SEAM_F64 && !shared->info.has_f64)
        return fail(report, SEAM_UNSUPPORTED,
                    "%.200s has no f64 (cl_khr_fp64): use f32, another device or the CPU back end",
                    shared->info.name);
    return adopt_queue(e, site, report);
}

void opencl_set_waiting(engine *e, int waits) {
    ((opencl_engine *)e)->waits = waits;
}
