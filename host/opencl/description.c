/* Sends the description of a chunk to the device, if it has changed.
 *
 * It goes by a write, which needs its source until it has run. A call that does not wait may find
 * the last write still queued. It then hands the changed pieces to a small kernel as arguments,
 * which are copied at once. */
#include <stdlib.h>

#include "engine.h"

static int is_writing(const slot *s) {
    cl_int state = 1;
    if (s->writing)
        seam_cl.GetEventInfo(s->writing, CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof state, &state,
                             NULL);
    return s->writing && state > CL_COMPLETE; /* one that has failed is less */
}

static seam_status send_by_write(const opencl_engine *e, slot *s, seam_report *report) {
    if (s->writing)
        seam_cl.ReleaseEvent(s->writing);
    s->writing = NULL;
    memcpy(s->written.data, s->sent, sizeof s->sent);
    CL_TRY(EnqueueWriteBuffer, s->queue, s->described.buffer, CL_FALSE, 0, sizeof s->sent,
           s->written.data, 0, NULL, &s->writing);
    return keep_order(e, s, report);
}

static seam_status send_as_argument(opencl_engine *e, slot *s, i32 number, seam_report *report) {
    const argument more[] = {BUFFER(s->described.buffer), VALUE(number), VALUE(s->sent[number])};
    return launch(e, s, (launching){KERNEL_store_description, 0, {1}, ARGUMENTS(more), 1}, report);
}

seam_status send_batch(opencl_engine *e, slot *s, seam_report *report) {
    const int was_sent = s->is_sent;
    if (was_sent && memcmp(&s->part.b, (const char *)s->sent, sizeof(batch)) == 0)
        return SEAM_OK;
    const int by_arguments = is_writing(s);
    s->is_sent = 0;
    for (size_t at = 0; at < sizeof(batch); at += sizeof *s->sent) {
        const size_t bytes = (size_t)least((i64)(sizeof(batch) - at), sizeof *s->sent);
        const char *wanted = (const char *)&s->part.b + at;
        const int changed = !was_sent || memcmp(wanted, (char *)s->sent + at, bytes) != 0;
        memcpy((char *)s->sent + at, wanted, bytes);
        if (changed && by_arguments)
            TRY(send_as_argument(e, s, (i32)(at / sizeof *s->sent), report));
    }
    if (!by_arguments)
        TRY(send_by_write(e, s, report));
    s->is_sent = 1;
    return SEAM_OK;
}

static void free_when_written(cl_event event, cl_int state, void *source) {
    (void)event, (void)state;
    free(source);
}

/* It must not wait: the queue may be held up by an event that the caller has yet to set. */
void close_description(slot *s) {
    if (s->writing && is_opencl_process()) {
        if (is_writing(s)) {
            seam_cl.SetEventCallback(s->writing, CL_COMPLETE, free_when_written, s->written.data);
            s->written = (block){0};
        }
        seam_cl.ReleaseEvent(s->writing);
    }
    block_free(&s->written);
    free_device_block(&s->described);
}
