/* Cuts a batch into chunks for the device, and checks that its buffers hold it. */
#include "../schedule/parts.h"
#include "engine.h"

enum { ITEMS_A_CORE = 4, GPU_SCRATCH_BYTES = 512 << 20, RARE_SCRATCH_BYTES = 32 << 20 };

void find_extent(const opencl_engine *e, const job *j, i64 *extent) {
    fit_box(j, e->most_lines, j->lanes > 1 ? LINE_AXES : PARTITION_AXES, extent);
}

i64 factor_chunk(const job *j, const i64 *extent, const i64 *index) {
    i64 number = 0, count = 1;
    for (int axis = 0; axis < j->b.tiles.axes; axis++) {
        if (j->b.tiles.stored_stride[axis] == 0)
            continue;
        number += index ? count * (index[axis] / extent[axis]) : 0;
        count *= ceiling(j->size[axis], extent[axis]);
    }
    return index ? number : count;
}

int count_workers(const opencl_engine *e, const job *j, i64 tiles) {
    const seam_device_info *info = &e->shared->info;
    if (j->iteration)
        return (int)tiles;
    tiles = least(tiles, MOST_WORKERS);
    if (j->lanes > 1)
        return (int)least(tiles, ITEMS_A_CORE * info->compute_units);
    const i64 room = least(info->is_cpu || is_plain(&j->b) ? RARE_SCRATCH_BYTES : GPU_SCRATCH_BYTES,
                           info->max_allocation_bytes / 2);
    return (int)least(tiles, most(room / (j->b.workspace.size * vector_bytes(j)), 1));
}

void place_chunk(const opencl_engine *e, slot *s, const job *j, const i64 *extent) {
    const int stored = j->b.task == FACTOR || j->b.task == SOLVE_FACTORED;
    s->part = *j;
    s->first_number = narrow_to_box(&s->part, s->index, extent);
    s->part.tiles = tile_count(&s->part);
    s->part.workers = count_workers(e, j, s->part.tiles);
    /* The partition method numbers its lines with axis 0 fastest. */
    s->part.b.tiles.repeats *= j->lanes > 1;
    s->factors =
        stored ? ((const device_block *)e->factors.data)[factor_chunk(j, extent, s->index)].buffer
               : s->described.buffer;
}

/* A kernel cannot notice that it has left a buffer, so the host checks each view's reach. */
static seam_status check_buffer(const job *j, int name, seam_report *report) {
    const batch *b = &j->b;
    const view *v = b->views + name;
    const char *role = name >= INPUT_ARRAYS ? "an output" : "an input";
    const i64 first = v->given == PER_NODE && LACKS(b, name, LEFT);
    const i64 last = entries_of(b, name) - 1 - (v->given == PER_NODE && LACKS(b, name, RIGHT));
    const neighbour *beside = name >= BESIDE_WEIGHT && name < INPUT_ARRAYS
                                  ? b->beside + (name - BESIDE_WEIGHT) % MAX_NEIGHBOURS
                                  : NULL;
    size_t size = 0;
    if (first > last)
        return SEAM_OK;
    if (seam_cl.GetMemObjectInfo((cl_mem)j->data[name], CL_MEM_SIZE, sizeof size, &size, NULL) !=
        CL_SUCCESS)
        return REFUSE("the data of %s is no OpenCL buffer", role);
    i64 low = v->offset + least(first * v->stride, last * v->stride);
    i64 high = v->offset + most(first * v->stride, last * v->stride);
    for (int axis = 0; axis < b->tiles.axes; axis++) {
        const int limited = beside && beside->axis == axis;
        const i64 from = limited ? beside->first : 0;
        const i64 to = (limited ? least(beside->stop, j->size[axis]) : j->size[axis]) - 1;
        low += least(from * v->line_stride[axis], to * v->line_stride[axis]);
        high += most(from * v->line_stride[axis], to * v->line_stride[axis]);
    }
    if (low < 0 || high >= (i64)size / v->bytes)
        return REFUSE("%s reaches elements %lld to %lld of a buffer that holds %lld", role,
                      (long long)low, (long long)high, (long long)size / v->bytes);
    return SEAM_OK;
}

seam_status check_buffers(const job *j, seam_report *report) {
    for (int name = 0; name < ARRAYS; name++)
        if (j->data[name])
            TRY(check_buffer(j, name, report));
    return SEAM_OK;
}
