/* Chooses and queues the kernels of the direct method. */
#include <stdlib.h>

#include "engine.h"

enum {
    SEGMENT_PIECES = 32, /* which leaves a group room for 8 lines side by side */
    SPARE_LOCAL_BYTES = 1024
};

/* What a line or a segment takes of local memory, and a work group's own columns. */
static i64 unit_bytes(const job *j, i64 pieces) {
    const i64 real = real_bytes(j->precision);
    return HEAD_BYTES(real) +
           real * most(ceiling(pieces, 2) * PORT_SIZE, (i64)j->b.interfaces * CUT_SIZE);
}

static i64 column_bytes(i64 items) {
    return items * PIECE_RUN_BYTES;
}

static i64 piece_rows(const job *j) {
    return PIECE_RUN_BYTES / real_bytes(j->precision);
}

static int is_long(const partition *shape) {
    return shape->segments > 1;
}

/* Whether some array has its lines closer together than its nodes. */
static int lies_across(const batch *b) {
    const view *v = b->views + (b->views[OUT_U].given == CONSTANT ? FACE : OUT_U);
    return b->tiles.size[0] > 1 && llabs(v->line_stride[0]) < llabs(v->stride);
}

seam_status choose_partition(opencl_engine *e, const job *j, i64 lines, partition *shape,
                             seam_report *report) {
    const batch *b = &j->b;
    i64 items = least((i64)e->shared->largest_group, LARGEST_GROUP);
    const i64 room = (i64)e->shared->local_bytes - SPARE_LOCAL_BYTES - column_bytes(items);
    i64 pieces = ceiling(b->nodes, piece_rows(j));
    *shape = (partition){0};
    if (j->lanes > 1 || j->iteration || b->task == REDUCE || !is_plain(b) ||
        unit_bytes(j, items) > room)
        return SEAM_OK;
    /* A kernel may take fewer work items than its device. */
    const device_kernel *k = NULL;
    TRY(need_kernel(e, KERNEL_solve_lines, b->maker, &k, report));
    items = least(items, (i64)k->group);
    if (pieces > items)
        pieces = least(items, SEGMENT_PIECES);
    *shape =
        (partition){.lines = lines,
                    .segments = ceiling(b->nodes, pieces * piece_rows(j)),
                    .pieces = (i32)pieces,
                    .units = (i32)least(
                        least(items / pieces, lines * ceiling(b->nodes, pieces * piece_rows(j))),
                        room / unit_bytes(j, pieces)),
                    .across = lies_across(b)};
    return SEAM_OK;
}

static int fused_kernel(const batch *b) {
    return b->ragged ? KERNEL_solve_ragged : KERNEL_solve_fused;
}

static int system_kernel(const batch *b) {
    return b->is_complex ? KERNEL_solve_complex : KERNEL_solve_system;
}

seam_status prepare_direct(opencl_engine *e, const job *j, const partition *shape,
                           seam_report *report) {
    if (is_long(shape))
        TRY(need_kernel(e, KERNEL_join_segments, j->b.maker, NULL, report));
    if (shape->pieces == 0 && j->b.fused)
        TRY(need_kernel(e, fused_kernel(&j->b), j->b.maker, NULL, report));
    return need_kernel(e, system_kernel(&j->b), 0, NULL, report);
}

/* `items` work items, in groups of the kernel's size. */
static seam_status launch_items(opencl_engine *e, slot *s, launching what, i64 items,
                                seam_report *report) {
    const device_kernel *k = NULL;
    TRY(need_kernel(e, what.kernel, s->part.b.maker, &k, report));
    what.groups[0] = ceiling(items, (i64)k->group);
    return launch(e, s, what, report);
}

/* Each worker takes a range of tiles, in scratch of its own. */
static seam_status launch_tiles(opencl_engine *e, slot *s, int kernel, seam_report *report) {
    job *part = &s->part;
    const i64 room = part->b.workspace.size * vector_bytes(part);
    part->workers = count_workers(e, part, part->tiles);
    if (s->scratch.bytes < room)
        TRY(fit_device(e, &s->scratch, part->workers * room, 1, report));
    part->workers = (int)least(part->workers, s->scratch.bytes / room);
    const argument more[] = {BUFFER(s->factors), BUFFER(s->deferred.buffer), VALUE(part->tiles),
                             VALUE(part->workers), VALUE(s->after)};
    return launch_items(
        e, s, (launching){kernel, 1, {0}, more, 4 + (kernel == system_kernel(&part->b)), 0},
        part->workers, report);
}

seam_status queue_system(opencl_engine *e, slot *s, seam_report *report) {
    return launch_tiles(e, s, system_kernel(&s->part.b), report);
}

/* `other` is a second chunk of the same arrays and shape, or `s` itself. */
static seam_status launch_units(opencl_engine *e, slot *s, const slot *other, int phase,
                                seam_report *report) {
    partition both = s->shape;
    const partition *shape = &both;
    const device_kernel *k = NULL;
    both.units = (i32)most(both.units, other->shape.units);
    both.phase = phase;
    TRY(need_kernel(e, KERNEL_solve_lines, s->part.b.maker, &k, report));
    const i64 items = fitted_group(e, k, (i64)shape->units * shape->pieces);
    const size_t bytes =
        (size_t)(shape->units * unit_bytes(&s->part, shape->pieces) + column_bytes(items));
    cl_mem records = is_long(shape) ? s->records.buffer : s->deferred.buffer;
    const argument more[] = {BUFFER(s->factors),     BUFFER(s->deferred.buffer),
                             VALUE(*shape),          BUFFER(records),
                             {NULL, bytes},          BUFFER(other->described.buffer),
                             BUFFER(other->factors), VALUE(other->shape.lines)};
    const i64 groups =
        ceiling(most(shape->lines, other->shape.lines) * shape->segments, shape->units);
    return launch(
        e, s,
        (launching){KERNEL_solve_lines, 1, {groups, 1 + (other != s)}, ARGUMENTS(more), items},
        report);
}

static int can_share_launch(const slot *a, const slot *b) {
    return b->shape.trusted && !is_long(&b->shape) && a->shape.pieces == b->shape.pieces &&

           memcmp(a->part.data, b->part.data, sizeof a->part.data) == 0;
}

seam_status opencl_release_held(engine *base, seam_report *report) {
    opencl_engine *e = (opencl_engine *)base;
    const int held = e->holds == HAS_HELD;
    e->holds = 0;
    if (!held)
        return SEAM_OK;
    TRY(launch_units(e, e->slots, e->slots, WHOLE_LINES, report));
    CL_TRY(Flush, e->slots->queue);
    return SEAM_OK;
}

void opencl_pair(engine *first, engine *second) {
    ((opencl_engine *)first)->holds = MAY_HOLD;
    ((opencl_engine *)second)->partner = (opencl_engine *)first;
}

static seam_status launch_partition(opencl_engine *e, slot *s, seam_report *report) {
    if (is_long(&s->shape)) {
        const argument joints[] = {BUFFER(s->records.buffer), VALUE(s->shape.segments),
                                   BUFFER(s->deferred.buffer)};
        TRY(launch_units(e, s, s, REDUCING, report));
        TRY(launch(e, s,
                   (launching){KERNEL_join_segments, 0, {s->shape.lines}, ARGUMENTS(joints), 0},
                   report));
        return launch_units(e, s, s, FINISHING, report);
    }
    if (e->holds == MAY_HOLD && s->shape.trusted && !e->two_slots &&
        s->part.tiles == line_count(&s->part.b)) {
        e->holds = HAS_HELD;
        return SEAM_OK;
    }
    opencl_engine *partner = e->partner;
    const int shared = partner && partner->holds == HAS_HELD && can_share_launch(partner->slots, s);
    if (shared)
        partner->holds = 0;
    return launch_units(e, s, shared ? partner->slots : s, WHOLE_LINES, report);
}

/* A segment's cuts read the sources of the next one, which may have been overwritten. */
static int spoils_segments(const job *j) {
    const view *views = j->b.views;
    return HAS_GRID(j->b.maker) && j->data[OUT_U] && j->data[OUT_U] == j->data[SOURCE] &&
           j->b.task != FACTOR && views[OUT_U].offset == views[SOURCE].offset;
}

/* A call that waits sends for the line system only if a tile needs it. */
seam_status queue_direct(opencl_engine *e, slot *s, seam_report *report) {
    const batch *b = &s->part.b;
    const int packs = b->task == FACTOR && s->part.lanes == 1;
    TRY(choose_partition(e, &s->part, s->part.tiles, &s->shape, report));
    if (is_long(&s->shape) && spoils_segments(&s->part))
        s->shape = (partition){0};
    s->after = s->shape.pieces ? AFTER_PARTITION : b->fused ? AFTER_FUSED_LOOP : AFTER_NOTHING;
    s->shape.trusted =
        s->shape.pieces && !e->waits && e->plain_factors && b->neighbours > 0 && b->task != FACTOR;
    if (packs) {
        const argument more[] = {BUFFER(s->factors), BUFFER(s->deferred.buffer),
                                 VALUE(s->part.tiles)};
        TRY(launch_items(e, s, (launching){KERNEL_pack_lines, 1, {0}, ARGUMENTS(more), 0},
                         s->part.tiles * ceiling(b->nodes, piece_rows(&s->part)), report));
    }
    if (s->after == AFTER_FUSED_LOOP)
        TRY(launch_tiles(e, s, fused_kernel(b), report));
    if (s->after == AFTER_PARTITION) {
        static const outcome none;
        s->part.workers = 1;
        if (e->waits) {
            CL_TRY(EnqueueWriteBuffer, s->queue, s->outcomes.device.buffer, CL_FALSE, 0,
                   sizeof none, &none, 0, NULL, NULL);
            TRY(keep_order(e, s, report));
        }
        TRY(launch_partition(e, s, report));
    }
    return s->after == AFTER_NOTHING || (!e->waits && !s->shape.trusted)
               ? queue_system(e, s, report)
               : SEAM_OK;
}
