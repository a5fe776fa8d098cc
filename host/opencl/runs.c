/* Queues runs in time. */
#include "engine.h"

enum { FEWEST_ON_CHIP = 4 }; /* lines in a work group */

/* An odd count, so that neighbouring work items use other banks. */
static i64 stepped_reals(const job *j) {
    return STEPPED_COLUMNS * ((i64)j->b.nodes + 1) + 1;
}

static i64 lines_on_chip(const opencl_engine *e, const job *j) {
    return (i64)e->shared->local_bytes / (stepped_reals(j) * real_bytes(j->precision));
}

int run_kernel(const opencl_engine *e, const job *j) {
    if (j->b.time.freezes)
        return KERNEL_run_with_ice;
    return j->lanes == 1 && !j->b.derivatives && lines_on_chip(e, j) >= FEWEST_ON_CHIP
               ? KERNEL_run_on_chip
               : KERNEL_run_in_memory;
}

seam_status queue_run(opencl_engine *e, slot *s, seam_report *report) {
    job *part = &s->part;
    const int kernel = run_kernel(e, part);
    const device_kernel *k = NULL;
    TRY(need_kernel(e, kernel, 0, &k, report));
    const i32 each = kernel == KERNEL_run_on_chip ? (i32)stepped_reals(part) : 1;
    const i64 items = least((i64)k->group, each > 1 ? lines_on_chip(e, part) : INT32_MAX);
    part->workers =
        (int)least(part->workers, s->scratch.bytes / (part->b.workspace.size * vector_bytes(part)));
    const argument more[] = {BUFFER(s->factors),
                             BUFFER(s->deferred.buffer),
                             VALUE(part->tiles),
                             VALUE(part->workers),
                             {NULL, (size_t)(items * each * vector_bytes(part))},
                             VALUE(each)};
    const int count = kernel == KERNEL_run_on_chip ? 6 : 4;
    return launch(e, s, (launching){kernel, 1, {ceiling(part->workers, items)}, more, count, items},
                  report);
}
