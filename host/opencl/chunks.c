/* Queues the kernels that move a chunk between buffers and the workspace. */
#include "engine.h"

/* A kernel cannot notice that it has left a buffer, so the host checks each view's reach. */
static seam_status check_buffer(const batch *b, const operand *array, const neighbour *term, i64 bytes, const char *role,
                                seam_report *report) {
    const view *v = &array->at;
    const row_span span = span_of(&b->work, v, (node_range){0, b->work.nodes});
    if (!array->data || span.first >= span.stop)
        return SEAM_OK;
    size_t size = 0;
    if (seam_cl.GetMemObjectInfo(array->data, CL_MEM_SIZE, sizeof size, &size, NULL) != CL_SUCCESS)
        return REFUSE("the data of %s is no OpenCL buffer", role);
    const i64 ends[2] = {span.first * v->stride, (span.stop - 1) * v->stride};
    i64 low = v->offset + least(ends[0], ends[1]), high = v->offset + most(ends[0], ends[1]);
    for (int a = 0; a < b->shape.axes; a++) {
        i64 first = 0, last = b->shape.size[a] - 1;
        if (term && term->place.line_stride[a] != 0) {
            /* Only the lines at the grid's edges can lack a neighbour. */
            first += term->place.offset < 0;
            last -= term->place.offset + last * term->place.line_stride[a] >= term->places;
        }
        low += least(first * v->line_stride[a], last * v->line_stride[a]);
        high += most(first * v->line_stride[a], last * v->line_stride[a]); }
    if (low < 0 || high >= (i64)size / bytes)
        return REFUSE(
                    "%s reaches elements %lld to %lld of a buffer that holds %lld", role,
                    (long long)low, (long long)high, (long long)size / bytes);
    return SEAM_OK;
}

seam_status check_buffers(const opencl_engine *e, const batch *b, seam_report *report) {
    const i64 bytes = real_bytes(e->base.precision);
    for (int a = 0; a < b->inputs; a++)
        TRY(check_buffer(b, b->in + a, NULL, bytes, "an input", report));
    for (const neighbour *term = b->beside; term < b->beside + b->neighbours; term++) {
        TRY(check_buffer(b, &term->weight, term, bytes, "the stencil", report));
        TRY(check_buffer(b, &term->value, term, bytes, "u", report));
    }
    for (const operand *out = b->out; out < b->out + b->outputs; out++) {
        const int reals = out->at.holds == HOLDS_REALS || out->at.holds == HOLDS_FACTOR;
        TRY(check_buffer(b, out, NULL, reals ? bytes : 4, "an output", report));
    }
    for (int side = LEFT; side <= RIGHT && b->mode != MODE_SOLVE_FACTORED; side++) {
        operand limit = side == LEFT ? b->start : b->stop;
        limit.at.span = SPAN_FIXED;
        limit.at.entries = 1;
        TRY(check_buffer(b, &limit, NULL, sizeof(i64), side == LEFT ? "start" : "stop", report));
    }
    return SEAM_OK;
}

/* An absent array is never read, but its argument must still be a buffer. */
static cl_mem buffer_or_any(const slot *s, const operand *array) {
    return array && array->data ? array->data : s->states.device.buffer;
}

static seam_status move(opencl_engine *e, slot *s, transfer t, const operand *array,
                        const operand *value, seam_report *report) {
    const job *work = &s->staged.work;
    cl_mem buffers[2] = {buffer_or_any(s, array), buffer_or_any(s, value)};
    t.array = array->at;
    t.has_array = array->data != NULL;
    t.has_value = value && value->data;
    const i64 squares = ceiling(s->part.packs * e->base.lanes, MOVE_TILE) *
                        ceiling(rows_of(work, &t.array), MOVE_TILE);
    return LAUNCH(e, s, KERNEL_MOVE_ARRAY, work, squares, ARGUMENT(t), BUFFER(buffers[0]),
                  BUFFER(buffers[1]));
}

seam_status stage_inputs(opencl_engine *e, slot *s, seam_report *report) {
    const batch *b = &s->staged;
    if (b->mode != MODE_SOLVE_FACTORED) {
        const transfer limits = {.array = b->start.at,
                                 .value = b->stop.at,
                                 .has_array = b->start.data != NULL,
                                 .has_value = b->stop.data != NULL};
        cl_mem start = buffer_or_any(s, &b->start), stop = buffer_or_any(s, &b->stop);
        TRY(LAUNCH(e, s, KERNEL_SET_RANGES, &b->work, s->part.packs * e->base.lanes, ARGUMENT(limits),
                   BUFFER(start), BUFFER(stop)));
    }
    for (int a = 0; a < b->inputs; a++)
        TRY(move(e, s, (transfer){0}, b->in + a, NULL, report));
    for (const neighbour *term = b->beside; term < b->beside + b->neighbours; term++) {
        const transfer t = {.value = term->value.at,
                            .place = term->place,
                            .places = term->places,
                            .sign = term->sign};
        TRY(move(e, s, t, &term->weight, &term->value, report));
    }
    return SEAM_OK;
}

seam_status stage_outputs(opencl_engine *e, slot *s, seam_report *report) {
    const batch *b = &s->staged;
    const cl_int iterated = b->mode == MODE_ITERATE;
    for (const operand *out = b->out; out < b->out + b->outputs; out++) {
        const transfer t = {.array = out->at, .storing = 1};
        if (out->at.holds == HOLDS_REALS)
            TRY(move(e, s, t, out, NULL, report));
        else
            TRY(LAUNCH(e, s, KERNEL_STORE_PER_LINE, &b->work, s->part.lines, ARGUMENT(t),
                       BUFFER(out->data), ARGUMENT(iterated)));
    }
    return SEAM_OK;
}
