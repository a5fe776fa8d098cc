/* Copies a chunk of the caller's host arrays into one dense block for the device, and its results
 * back. Each array keeps its layout, contiguous or interleaved, and only active nodes are touched.
 */
#include <stdlib.h>
#include <string.h>

#include "engine.h"

enum { ALIGNMENT = 128, LINES_AT_ONCE = 64 };

static i64 entries_of(const batch *b, const view *v) {
    return v->span == SPAN_FIXED ? v->entries : b->work.nodes;
}

static i64 element_bytes(const opencl_engine *e, const view *v) {
    return v->holds == HOLDS_REALS || v->holds == HOLDS_FACTOR ? real_bytes(e->base.precision) : 4;
}

static i64 aligned(i64 bytes) {
    return ceiling(bytes, ALIGNMENT) * ALIGNMENT;
}

i64 staged_bytes(const opencl_engine *e, const batch *b, i64 lines) {
    i64 bytes = 2 * aligned(lines * (i64)sizeof(i64));
    for (int a = 0; a < b->inputs + b->outputs; a++) {
        const operand *array = operand_at(b, a);
        /* Room for constants too: a later call on the plan may give arrays in their place. */
        bytes += aligned(lines * entries_of(b, &array->at) * element_bytes(e, &array->at));
    }
    return bytes +
           (i64)2 * b->neighbours * aligned(lines * b->work.nodes * real_bytes(e->base.precision));
}

static node_range range_of(const opencl_engine *e, const batch *b, i64 line) {
    if (b->mode == MODE_SOLVE_FACTORED && b->ragged)
        return ((const node_range *)e->ranges.data)[b->one_matrix ? 0 : line % b->period];
    return active_range(b, line);
}

typedef struct copier {
    const opencl_engine *e;
    const slot *s;
    const batch *b;
    const operand *theirs;
    const view *ours;
    const neighbour *term; /* lines without this neighbour get zeros */
    int outward;
} copier;

static void copy_run(char *to, i64 to_step, const char *from, i64 from_step, i64 count, i64 bytes) {
    if (to_step == bytes && from_step == bytes)
        memcpy(to, from, (size_t)(count * bytes));
    else if (bytes == 4)
        for (i64 k = 0; k < count; k++)
            memcpy(to + k * to_step, from + k * from_step, 4);
    else
        for (i64 k = 0; k < count; k++)
            memcpy(to + k * to_step, from + k * from_step, 8);
}

/* The caller's entries first <= j < stop of a line, as a row_span with no shift. */
static row_span entries_to_copy(const copier *c, i64 line) {
    const view *v = &c->theirs->at;
    if (v->holds != HOLDS_REALS)
        return (row_span){0, 1, 0};
    const row_span span = span_of(&c->b->work, v, range_of(c->e, c->b, line));
    const i64 place = c->term ? line_offset(&c->term->place, &c->b->shape, line) : 0;
    if (c->term && (place < 0 || place >= c->term->places))
        return (row_span){0, 0, 0};
    return (row_span){span.first + span.shift, span.stop + span.shift, 0};
}

/* Interleaved lines go a few rows of many lines at a time, to use whole cache lines. */
static void copy_array(const copier *c) {
    const view *v = &c->theirs->at;
    const i64 bytes = element_bytes(c->e, v), entries = entries_of(c->b, v),
              lines = c->s->part.lines;
    const i64 depth = c->ours->stride == 1 ? entries : 16;
    for (i64 first = 0; first < lines; first += LINES_AT_ONCE) {
        const i64 count = least(LINES_AT_ONCE, lines - first);
        row_span spans[LINES_AT_ONCE];
        i64 offsets[LINES_AT_ONCE];
        for (i64 l = 0; l < count; l++) {
            spans[l] = entries_to_copy(c, c->s->first_line + first + l);
            offsets[l] = line_offset(v, &c->b->shape, c->s->first_line + first + l);
        }
        for (i64 top = 0; top < entries; top += depth) {
            for (i64 l = 0; l < count; l++) {
                const i64 j = most(top, spans[l].first),
                          run = least(top + depth, spans[l].stop) - j;
                if (run <= 0)
                    continue;
                char *theirs = (char *)c->theirs->data + (offsets[l] + j * v->stride) * bytes;
                char *ours = (char *)c->s->arrays.host.data +
                             (c->ours->offset + (first + l) * c->ours->line_stride[0] +
                              j * c->ours->stride) *
                                 bytes;
                if (c->outward)
                    copy_run(theirs, v->stride * bytes, ours, c->ours->stride * bytes, run, bytes);
                else
                    copy_run(ours, c->ours->stride * bytes, theirs, v->stride * bytes, run, bytes);
            }
        }
    }
}

/* Points `array` at `entries` values for each line, at byte `*used` of the slot's buffer. */
static void place_array(const slot *s, operand *array, i64 entries, i64 bytes, i64 *used) {
    view *v = &array->at;
    const int interleaved = v->line_stride[0] != 0 && llabs(v->line_stride[0]) < llabs(v->stride);
    array->data = s->arrays.device.buffer;
    v->offset = *used / bytes;
    v->stride = interleaved ? s->part.lines : 1;
    v->line_stride[0] = interleaved ? 1 : entries;
    *used += aligned(s->part.lines * entries * bytes);
}

static void gather_array(const opencl_engine *e, const slot *s, const batch *b, operand *staged,
                         const neighbour *term, i64 *used) {
    if (!staged->data)
        return;
    const operand theirs = *staged;
    const i64 start = *used;
    place_array(s, staged, entries_of(b, &theirs.at), element_bytes(e, &theirs.at), used);
    if (term)
        memset((char *)s->arrays.host.data + start, 0, (size_t)(*used - start));
    copy_array(&(copier){e, s, b, &theirs, &staged->at, term, 0});
}

static void gather_ranges(opencl_engine *e, slot *s, const batch *b, i64 *used) {
    operand *limits[2] = {&s->staged.start, &s->staged.stop};
    for (int side = LEFT; side <= RIGHT; side++) {
        i64 *values = (i64 *)((char *)s->arrays.host.data + *used);
        limits[side]->at.stride = 0;
        place_array(s, limits[side], 1, sizeof(i64), used);
        for (i64 l = 0; l < s->part.lines; l++) {
            const node_range range = range_of(e, b, s->first_line + l);
            values[l] = range.start + (side == RIGHT ? range.count : 0);
            if (b->mode == MODE_FACTOR)
                ((node_range *)e->ranges.data)[s->first_line + l] = range;
        }
    }
}

void gather_chunk(opencl_engine *e, slot *s, const batch *b) {
    batch *staged = &s->staged;
    i64 used = 0;
    s->part.shape = (line_shape){{s->part.lines}, s->part.lines, 1, 0};
    s->part.first_line = 0;
    if (b->ragged && b->mode != MODE_SOLVE_FACTORED)
        gather_ranges(e, s, b, &used);
    for (int a = 0; a < b->inputs; a++)
        gather_array(e, s, b, staged->in + a, NULL, &used);
    for (int a = 0; a < b->neighbours; a++) {
        gather_array(e, s, b, &staged->beside[a].weight, b->beside + a, &used);
        gather_array(e, s, b, &staged->beside[a].value, b->beside + a, &used);
        staged->beside[a].place = (view){0};
    }
    s->results_at = used;
    for (operand *out = staged->out; out < staged->out + b->outputs; out++)
        place_array(s, out, entries_of(b, &out->at), element_bytes(e, &out->at), &used);
    s->results_bytes = used - s->results_at;
}

void scatter_chunk(const opencl_engine *e, const slot *s, const batch *b) {
    for (int a = 0; a < b->outputs; a++)
        copy_array(&(copier){e, s, b, b->out + a, &s->staged.out[a].at, NULL, 1});
}
