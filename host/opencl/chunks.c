/* Queues the kernels that move a chunk between buffers and the workspace. */
#include "engine.h"

/* A kernel cannot notice that it has left a buffer, so the host checks each view's reach. */
static seam_status check_buffer(const batch *b, const operand *array, const neighbour *term,
                                i64 bytes, const char *role, seam_report *report) {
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
        high += most(first * v->line_stride[a], last * v->line_stride[a]);
    }
    if (low < 0 || high >= (i64)size / bytes)
        return REFUSE("%s reaches elements %lld to %lld of a buffer that holds %lld", role,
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

/* A transfer, and its one or two buffers. */
typedef struct movement {
    transfer t;
    cl_mem buffers[2];
} movement;

static movement describe(const slot *s, const operand *array, const operand *value) {
    movement m = {.t = {.array = array->at,
                        .has_array = array->data != NULL,
                        .has_value = value && value->data}};
    if (value)
        m.t.value = value->at;
    /* An absent array is never read, but its argument must still be a buffer. */
    m.buffers[0] = m.t.has_array ? array->data : s->states.device.buffer;
    m.buffers[1] = value && value->data ? value->data : s->states.device.buffer;
    return m;
}

/* The ranges come first, then the inputs, the neighbours' terms and the outputs. */
static int first_output(const batch *b) {
    return 1 + b->inputs + b->neighbours;
}

static movement movement_at(const slot *s, int index) {
    const batch *b = &s->staged;
    if (index <= b->inputs)
        return index == 0 ? describe(s, &b->start, &b->stop)
                          : describe(s, b->in + (index - 1), NULL);
    if (index >= first_output(b)) {
        movement m = describe(s, b->out + (index - first_output(b)), NULL);
        m.t.storing = 1;
        return m;
    }
    const neighbour *term = b->beside + (index - 1 - b->inputs);
    movement m = describe(s, &term->weight, &term->value);
    m.t.place = term->place;
    m.t.places = term->places;
    m.t.sign = term->sign;
    return m;
}

static seam_status move_each(opencl_engine *e, slot *s, int first, int stop, seam_report *report) {
    const job *work = &s->staged.work;
    const cl_int iterated = s->staged.mode == MODE_ITERATE;
    const i64 slots = s->part.packs * e->base.lanes;
    for (int index = first; index < stop; index++) {
        const movement m = movement_at(s, index);
        const i64 squares =
            ceiling(slots, MOVE_TILE) * ceiling(rows_of(work, &m.t.array), MOVE_TILE);
        if (m.t.array.holds != HOLDS_REALS)
            TRY(LAUNCH(e, s, KERNEL_STORE_PER_LINE, work, s->part.lines, ARGUMENT(m.t),
                       BUFFER(m.buffers[0]), ARGUMENT(iterated)));
        else
            TRY(LAUNCH(e, s, index ? KERNEL_MOVE_ARRAY : KERNEL_SET_RANGES, work,
                       index ? squares : slots, ARGUMENT(m.t), BUFFER(m.buffers[0]),
                       BUFFER(m.buffers[1])));
    }
    return SEAM_OK;
}

seam_status stage_inputs(opencl_engine *e, slot *s, seam_report *report) {
    return move_each(e, s, s->staged.mode == MODE_SOLVE_FACTORED, first_output(&s->staged), report);
}

seam_status stage_outputs(opencl_engine *e, slot *s, seam_report *report) {
    const int first = first_output(&s->staged);
    return move_each(e, s, first, first + s->staged.outputs, report);
}

/* No problem has more distinct buffers than there are places. */
static i32 place_buffer(cl_mem *buffers, int *count, cl_mem buffer) {
    int at = 0;
    while (at < *count && buffers[at] != buffer)
        at++;
    buffers[at] = buffer;
    *count += at == *count;
    return at;
}

seam_status solve_fused(opencl_engine *e, slot *s, seam_report *report) {
    enum { LEADING = 4 };
    const batch *b = &s->staged;
    const cl_int inputs = first_output(b), transfers = inputs + b->outputs;
    cl_mem buffers[FUSED_BUFFERS];
    int used = 0;
    for (cl_int index = 0; index < transfers; index++) {
        movement m = movement_at(s, index);
        m.t.array_buffer = place_buffer(buffers, &used, m.buffers[0]);
        m.t.value_buffer = place_buffer(buffers, &used, m.buffers[1]);
        TRY(LAUNCH(e, s, KERNEL_PUT_TRANSFER, &b->work, 1, BUFFER(s->transfers.buffer),
                   ARGUMENT(index), ARGUMENT(m.t)));
    }
    argument more[LEADING + FUSED_BUFFERS] = {BUFFER(s->transfers.buffer), ARGUMENT(inputs),
                                              ARGUMENT(transfers), BUFFER(s->states.device.buffer)};
    for (int at = 0; at < FUSED_BUFFERS; at++)
        more[LEADING + at] = (argument)BUFFER(buffers[at < used ? at : 0]);
    return launch(e, s, KERNEL_DIRECT + b->mode, &b->work, least(e->fused_items, s->part.packs),
                  more, LEADING + FUSED_BUFFERS, report);
}
