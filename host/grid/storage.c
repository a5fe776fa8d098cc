/* The blocks of memory that hold a multigrid's grids. */
#include "../base/team.h"
#include "multigrid.h"

i64 take_array(level *l, int which, i64 count, i64 each) {
    const i64 place = l->used[which] / each;
    /* An odd number of cache lines, so that arrays that are walked together use other sets. */
    l->used[which] += (ceiling((count + 2 * (i64)SLICE) * each, 64) | 1) * 64;
    return place;
}

typedef struct clearing {
    char *data;
    i64 bytes;
} clearing;

static void clear_share(void *shared, int member, int members) {
    const clearing *all = shared;
    const i64 first = all->bytes / members * member;
    memset(all->data + first, 0,
           (size_t)(member + 1 < members ? all->bytes / members : all->bytes - first));
}

void clear_block(const seam_multigrid *m, const level *l, int which, i64 first_byte, i64 stop) {
    clearing all = {(char *)l->blocks[which].data + first_byte, stop - first_byte};
    run_team(threads_for(m, all.bytes / 64), clear_share, &all);
}

static i64 take_vector(level *l) {
    return take_array(l, CELL_BLOCK, l->g.length, real_bytes(l->precision));
}

seam_status reserve_cells(const seam_multigrid *m, level *l, seam_report *report) {
    const i64 before_vectors = l->used[CELL_BLOCK];
    l->vector[RESIDUAL] = take_vector(l);
    l->vector[CORRECTION] = take_vector(l);
    l->vector[PRODUCT] = take_vector(l);
    l->vector[ANSWER] = take_vector(l);
    l->vector[DIRECTION] = l == m->levels ? take_vector(l) : l->vector[ANSWER];
    l->vector[DIRECTION_PRODUCT] = l == m->levels ? take_vector(l) : l->vector[PRODUCT];
    TRY(block_reserve(l->blocks + CELL_BLOCK, l->used[CELL_BLOCK], 1, "the grids", report));
    clear_block(m, l, CELL_BLOCK, 0, before_vectors);
    return SEAM_OK;
}

void clear_vectors(const seam_multigrid *m, const level *l) {
    clear_block(m, l, CELL_BLOCK, l->vector[RESIDUAL] * real_bytes(l->precision),
                l->used[CELL_BLOCK]);
}

void place_structured(level *l) {
    grid_level *g = &l->g;
    const i64 bytes = real_bytes(l->precision);
    l->cells = product(g->size, AXES);
    g->stride[2] = ceiling(g->size[2], 2) + 1;
    g->stride[1] = 2 * g->stride[2] - 1;
    g->stride[0] = g->size[1] * g->stride[1];
    g->length = ceiling(g->size[0] * g->stride[0], SLICE) * SLICE;
    g->row_sum = take_array(l, CELL_BLOCK, g->length, bytes);
    for (int axis = first_axis(g); axis < AXES; axis++)
        g->face[axis] = take_array(l, CELL_BLOCK, g->length, bytes);
}

void free_level(level *l) {
    for (int which = 0; which < BLOCKS; which++)
        block_free(l->blocks + which);
    block_free(&l->colour_starts);
    *l = (level){.precision = l->precision};
}

i64 workspace_of(const seam_multigrid *m) {
    i64 bytes = m->scratch.bytes + m->piece_sums.bytes + m->cut.kinds.bytes + m->cut.links.bytes;
    for (const level *l = m->levels; l < m->levels + m->count; l++)
        for (int which = 0; which < BLOCKS; which++)
            bytes += l->blocks[which].bytes + (l->on_device ? l->used[which] : 0);
    return bytes;
}
