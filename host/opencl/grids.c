/* Runs the steps of the multigrid in 2D and 3D on a device. */
#include <stdlib.h>

#include "engine.h"

enum { SUMMING_ITEMS = 8192, GPU_SPREAD = 32, CPU_BUNDLE = 32 };

struct device_grids {
    engine *base;
    device_block all, sums;
    union {
        double wide[SUMMING_ITEMS * GRID_SUMS];
        float narrow[SUMMING_ITEMS * GRID_SUMS];
    } parts;
};

seam_status opencl_open_grids(device_grids **made, const seam_options *options, int precision,
                              i64 reals, seam_report *report) {
    seam_options one_lane = *options;
    device_grids *d = *made = new_object(sizeof *d, "a device's grids", report);
    if (!d)
        return SEAM_NO_MEMORY;
    one_lane.device_lanes = 1;
    TRY(opencl_open(&d->base, &one_lane, NULL, precision, 0, 1, report));
    opencl_engine *e = (opencl_engine *)d->base;
    const i64 bytes = reals * real_bytes(precision);
    if (bytes > e->shared->info.max_allocation_bytes)
        return fail(report, SEAM_NO_MEMORY,
                    "the grids need a buffer of %lld bytes, but %.200s allows at most %lld",
                    (long long)bytes, e->shared->info.name,
                    (long long)e->shared->info.max_allocation_bytes);
    CL_MAKE(e->slots->queue, CreateCommandQueue, e->shared->context, e->shared->device, 0);
    TRY(fit_device(e, &d->all, bytes, 1, report));
    TRY(fit_device(e, &d->sums, sizeof d->parts, 1, report));
    return need_kernel(e, KERNEL_run_grid_step, 0, NULL, report);
}

seam_status opencl_copy_grid(device_grids *d, void *cells, i64 at, i64 count, int sending,
                             seam_report *report) {
    const opencl_engine *e = (opencl_engine *)d->base;
    const size_t from = (size_t)(at * real_bytes(e->precision)),
                 bytes = (size_t)(count * real_bytes(e->precision));
    TRY(load_opencl(report));
    if (sending)
        CL_TRY(EnqueueWriteBuffer, e->slots->queue, d->all.buffer, CL_TRUE, from, bytes,
               (char *)cells + from, 0, NULL, NULL);
    else
        CL_TRY(EnqueueReadBuffer, e->slots->queue, d->all.buffer, CL_TRUE, from, bytes,
               (char *)cells + from, 0, NULL, NULL);
    return SEAM_OK;
}

seam_status opencl_run_grid_step(device_grids *d, grid_step step, double *sums,
                                 seam_report *report) {
    opencl_engine *e = (opencl_engine *)d->base;
    const i64 group = (i64)e->kernels[KERNEL_run_grid_step]->group;
    const int is_cpu = e->shared->info.is_cpu;
    step.bundle[0] = 1;
    step.bundle[1] = is_cpu ? CPU_BUNDLE : 1;
    step.spread = is_cpu || step.kind == GRID_RELAX || group % GPU_SPREAD ? 1 : GPU_SPREAD;
    const i64 wanted = ceiling(grid_pieces(&step) * step.spread, group);
    const i64 groups = step.kind >= GRID_APPLY ? least(wanted, SUMMING_ITEMS / group) : wanted;
    const argument arguments[] = {BUFFER(d->all.buffer), BUFFER(d->sums.buffer), VALUE(step)};
    TRY(launch(e, e->slots,
               (launching){KERNEL_run_grid_step, 0, {groups}, ARGUMENTS(arguments), group},
               report));
    if (!sums)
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
    free_device_block(&d->all);
    free_device_block(&d->sums);
    if (d->base)
        d->base->calls->release(d->base);
    free(d->base);
    free(d);
}
