/* Runs the steps of the multigrid in 2D and 3D on a device. */
#include <stdlib.h>

#include "engine.h"

enum { SUMMING_ITEMS = 8192, GPU_SPREAD = 32, CPU_BUNDLE = 32 };

struct device_grids {
    engine *base;
    device_block blocks[MOST_GRID_BLOCKS], sums;
    union {
        double wide[SUMMING_ITEMS * GRID_SUMS];
        float narrow[SUMMING_ITEMS * GRID_SUMS];
    } parts;
};

seam_status opencl_open_grids(device_grids **made, const seam_options *options, int precision,
                              seam_report *report) {
    seam_options one_lane = *options;
    device_grids *d = *made = new_object(sizeof *d, "a device's grids", report);
    if (!d)
        return SEAM_NO_MEMORY;
    one_lane.device_lanes = 1;
    TRY(opencl_open(&d->base, &one_lane, NULL, precision, 0, 1, report));
    opencl_engine *e = (opencl_engine *)d->base;
    CL_MAKE(e->slots->queue, CreateCommandQueue, e->shared->context, e->shared->device, 0);

    TRY(fit_device(e, &d->sums, sizeof d->parts, 1, report));
    return need_kernel(e, KERNEL_run_grid_step, 0, NULL, report);
}

seam_status opencl_add_grid_block(device_grids *d, int number, void *data, i64 bytes,
                                  seam_report *report) {
    const opencl_engine *e = (opencl_engine *)d->base;
    if (bytes > e->shared->info.max_allocation_bytes)
        return fail(report, SEAM_NO_MEMORY,
                    "the grids need a buffer of %lld bytes, but %.200s allows at most %lld",
                    (long long)bytes, e->shared->info.name,
                    (long long)e->shared->info.max_allocation_bytes);
    TRY(fit_device(e, d->blocks + number, bytes, 1, report));
    return opencl_copy_grid(d, number, data, 0, bytes, 1, report);
}

seam_status opencl_copy_grid(device_grids *d, int number, void *data, i64 from, i64 bytes,
                             int sending, seam_report *report) {
    const opencl_engine *e = (opencl_engine *)d->base;
    TRY(load_opencl(report));
    if (sending)
        CL_TRY(EnqueueWriteBuffer, e->slots->queue, d->blocks[number].buffer, CL_TRUE, (size_t)from,
               (size_t)bytes, (char *)data + from, 0, NULL, NULL);
    else
        CL_TRY(EnqueueReadBuffer, e->slots->queue, d->blocks[number].buffer, CL_TRUE, (size_t)from,
               (size_t)bytes, (char *)data + from, 0, NULL, NULL);
    return SEAM_OK;
}

/* The work items of a GPU that share a piece, so that they read neighbouring entries. */
static i32 spread_on_gpu(const grid_step *s, const grid_level *grids[2]) {
    if (s->kind == GRID_RELAX_LINES || s->kind >= GRID_SUM_SPANS)
        return 1;
    const int by_slices =
        s->kind == GRID_RESTRICT ? grids[1]->is_graph : s->kind <= GRID_APPLY && grids[0]->is_graph;
    return by_slices ? SLICE : GPU_SPREAD;
}

seam_status opencl_run_grid_step(device_grids *d, grid_step step, const grid_level *grids[2],
                                 const int blocks[2], double *sums, seam_report *report) {
    opencl_engine *e = (opencl_engine *)d->base;
    const i64 group = (i64)e->kernels[KERNEL_run_grid_step]->group;
    const int is_cpu = e->shared->info.is_cpu;
    step.bundle[0] = 1;
    step.bundle[1] = is_cpu ? CPU_BUNDLE : 1;
    step.spread = is_cpu || group % GPU_SPREAD ? 1 : spread_on_gpu(&step, grids);
    const i64 wanted = ceiling(grid_pieces(&step, grids[0], grids[1]) * step.spread, group);
    const i64 groups = has_sums(&step) ? least(wanted, SUMMING_ITEMS / group) : wanted;
    const argument arguments[] = {BUFFER(d->blocks[blocks[0]].buffer),
                                  BUFFER(d->blocks[blocks[1]].buffer),
                                  BUFFER(d->sums.buffer),
                                  VALUE(step),
                                  VALUE(*grids[0]),
                                  VALUE(*grids[1])};
    TRY(launch(e, e->slots,
               (launching){KERNEL_run_grid_step, 0, {groups}, ARGUMENTS(arguments), group},
               report));
    if (!has_sums(&step))
        return SEAM_OK;
    const i64 count = groups * group * GRID_SUMS;
    CL_TRY(EnqueueReadBuffer, e->slots->queue, d->sums.buffer, CL_TRUE, 0,
           (size_t)(count * real_bytes(e->precision)), &d->parts, 0, NULL, NULL);
    for (i64 at = 0; at < count; at++)
        sums[at % GRID_SUMS] += e->precision == SEAM_F32 ? d->parts.narrow[at] : d->parts.wide[at];
    return SEAM_OK;
}

void opencl_close_grids(device_grids *d) {
    if (!d)
        return;
    for (int number = 0; number < MOST_GRID_BLOCKS; number++)
        free_device_block(d->blocks + number);
    free_device_block(&d->sums);
    if (d->base)
        d->base->calls->release(d->base);
    free(d->base);
    free(d);
}
