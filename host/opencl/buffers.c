/* A plan's memory on the device, and the host's side of its transfers. */
#include "engine.h"

void free_device_block(device_block *b) {
    if (b->buffer && is_opencl_process())
        seam_cl.ReleaseMemObject(b->buffer);
    *b = (device_block){0};
}

seam_status fit_device(const opencl_engine *e, device_block *b, i64 bytes, int grow,
                       seam_report *report) {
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

void free_mirror(const slot *s, mirror *m) {
    if (!m->pinned) {
        block_free(&m->host);
    } else if (is_opencl_process()) {
        if (m->host.data)
            seam_cl.EnqueueUnmapMemObject(s->queue, m->pinned, m->host.data, 0, NULL, NULL);
        seam_cl.Finish(s->queue);
        seam_cl.ReleaseMemObject(m->pinned);
    }
    free_device_block(&m->device);
    *m = (mirror){0};
}

/* A GPU copies beside its kernels only from memory that its driver has pinned. Pinning takes longer
 * than one copy gains, so a single chunk that is solved once does without. */
seam_status fit_mirror(const opencl_engine *e, const slot *s, mirror *m, i64 bytes, int grow,
                       seam_report *report) {
    if (bytes <= m->host.bytes)
        return SEAM_OK;
    if (!grow)
        return outgrown(report);
    free_mirror(s, m);
    TRY(fit_device(e, &m->device, bytes, grow, report));
    /* Mapping waits for the queue, and the caller's may be waiting for the caller. */
    if (e->base.lanes > 1 || e->on_device || !(e->lasting || e->two_slots))
        return block_reserve(&m->host, bytes, 1, "transfers to the device", report);
    CL_MAKE(m->pinned, CreateBuffer, e->shared->context, CL_MEM_READ_WRITE | CL_MEM_ALLOC_HOST_PTR,
            (size_t)bytes, NULL);
    CL_MAKE(m->host.data, EnqueueMapBuffer, s->queue, m->pinned, CL_TRUE,
            CL_MAP_READ | CL_MAP_WRITE, 0, (size_t)bytes, 0, NULL, NULL);
    m->host.bytes = bytes;
    return SEAM_OK;
}
