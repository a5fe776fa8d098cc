/* The direct method's loop over tiles. Each takes the short path if it can, and else the careful
 * one. A CPU runs this on each thread, and an OpenCL device on each work item. */
#ifndef SEAM_CPU_TILES_H
#define SEAM_CPU_TILES_H

#include "../direct/careful.h"
#include "backward.h"
#include "factors.h"
#include "reduce.h"
#if !IN_OPENCL && LANES > 1
#include "blocks.h"
#endif

/* `in` is NULL, or has the tile's strips. */
ROUTINE void aim_streams(streams *all, strip *in, const tile *t, const tile *next, int task) {
    CONSTANT_SPACE batch *b = t->b;
    const int replays_stored = task == REPLAYING && b->task == SOLVE_FACTORED;
    for (int at = 0; at < NODE_ARRAYS - !has_extra(b->maker); at++) {
        const int name = array_at(b->maker, at);
        if (!replays_stored || name >= MATRIX_ARRAYS)
            aim_strip(in && in[at].at == array_of(t, name).at ? in + at : 0, all, t, next, name, 1);
    }
    const i64 row_bytes = (i64)b->tiles.width * VECTOR_BYTES;
    for (int c = 0; replays_stored && c < PIVOT_COLUMNS(b->maker); c++) {
        const int near = next && b->rows_ahead == 0;
        if (!near || next->stored != t->stored)
            add_stream(all,
                       (GLOBAL char *)kept_pivots(near ? next : t) +
                           ((i64)c * b->nodes + (near ? 0 : b->rows_ahead)) * row_bytes,
                       row_bytes);
    }
}

/* If the lines are contiguous, and the streams are runs of the next tile, adds that of u and
 * fetches them as such. */
INLINE void choose_runs(streams *all, const tile *t, const tile *next, int task) {
    CONSTANT_SPACE batch *b = t->b;
    const int replays_next = b->task == SOLVE_FACTORED && (task == ONCE || !b->rows_ahead);
    int in_runs = LANES > 1 && next && all->count > 0 && b->views[OUT_U].stride == 1 &&
                  !b->neighbours && (b->task == SOLVE || replays_next);
    for (int at = 0; at < all->count; at++)
        in_runs &= all->step[at] == t->lines * (i64)sizeof(real);
    if (!in_runs)
        return;
    /* u is written last, so it is fetched half a tile later, and takes less of the cache. */
    if (!b->in_place && all->count < MOST_STREAMS)
        add_stream(all,
                   t->first[OUT_U] +
                       t->lines / 2 * b->views[OUT_U].line_stride[0] * (i64)sizeof(real),
                   all->step[0]);
    make_runs(all);
}

/* `next` is the tile to fetch, or NULL. Returns whether the tile is done. */
ROUTINE int take_short_path(int task, const tile *t, const tile *next, failures *found) {
    sheet s;
    progress so_far;
    clear_streams(&s.ahead);
    if (!open_sheet(&s, t, task == REPLAYING))
        return 0;
    so_far.by_rows = t->b->fetches && t->b->views[OUT_U].stride != 1;
    if (t->b->fetches) {
        aim_streams(&s.ahead, so_far.by_rows ? s.in : 0, t, next, task);
        choose_runs(&s.ahead, t, next, task);
        so_far.by_rows |= s.ahead.count > 0 && !s.ahead.in_runs;
    }
    so_far.c = columns_of(t, task, 0);
    so_far.ahead = &s.ahead;
    if (UNUSUAL(t->b->task == REDUCE))
        return maker_of(t) != STEPS && reduce_sheet(&s, found);
    if (!sweep_forward(task, &s, &so_far))
        return 0;
    if (t->b->task != FACTOR)
        sweep_backward(&s, &so_far.c, next, found);
    return 1;
}

/* `kept` says whether the scratch holds the pivots of this tile's matrix, and is updated. Returns
 * whether the tile is done. */
INLINE int try_tile(const tile *t, const tile *next, int *kept, failures *found) {
    CONSTANT_SPACE batch *b = t->b;
    int task = ONCE;
    if (UNUSUAL(b->task == FACTOR))
        pack_matrix(t);
    if (UNUSUAL(b->task == SOLVE_FACTORED))
        task = *lines_factored(t) == t->lines ? REPLAYING : ONCE;
    else if (UNUSUAL(b->keeps_pivots))
        task = *kept && b->task == SOLVE ? REPLAYING : KEEPING;
    const int done = !b->careful && take_short_path(task, t, next, found);
    *kept = done && task != ONCE;
    if (b->task == FACTOR)
        *lines_factored(t) = *kept ? t->lines : 0;
    return done;
}

/* A device has a kernel of its own for the careful path, which most programs never build. */
INLINE void settle_tile(const tile *t, int done, const memory *m, i64 number, failures *found) {
#if IN_OPENCL
    m->deferred[number] = (char)!done; /* NEEDS_CARE */
    found->deferred |= !done;
#else
    (void)m, (void)number;
    if (!done && t->b->segment_cells)
        found->count++; /* and the host solves the line whole */
    else if (!done)
        take_care(t, 0, found);
#endif
}

/* Returns whether the tile is made of plain blocks, and if so solves it. */
INLINE int run_blocks(const tile *t, const tile *next, int *kept, failures *found) {
#if !IN_OPENCL && LANES > 1
    if (!t->b->in_blocks || t->lines % (BLOCK_WIDTH * LANES) != 0)
        return 0;
    const int task = !t->b->keeps_pivots ? ONCE : *kept ? REPLAYING : KEEPING;
    const int done = take_blocks(task, t, next, found);
    *kept = task != ONCE && done * LANES == t->lines;
    if (done * LANES < t->lines)
        take_care(t, done, found);
    return 1;
#else
    (void)t, (void)next, (void)kept, (void)found;
    return 0;
#endif
}

/* Whether the tile after `t` has the same matrices, if the axis in this turn leads to it. */
INLINE int shares_matrix(const tile *t, const tile *next, int turn) {
    return turn < t->b->tiles.repeats ||
           (turn == t->b->tiles.repeats && t->b->one_matrix && next->lines == t->lines);
}

ROUTINE void run_tiles(CONSTANT_SPACE batch *b, const memory *m, i64 first, i64 stop,
                       failures *found) {
    tile pair[2];
    int kept = 0;
    pair[0].b = pair[1].b = b;
    find_index(b, first, pair[0].index);
    place_tile(pair, m);
    for (i64 number = first; number < stop; number++) {
        tile *t = pair + ((number - first) & 1), *next = pair + (~(number - first) & 1);
        int turn = -1;
        if (number + 1 < stop) {
            for (int axis = 0; axis < LINE_AXES; axis++)
                next->index[axis] = t->index[axis];
            turn = advance_index(b, next->index);
            place_tile(next, m);
            if (b->fetches && !b->bare && LANES > 1)
                fetch_line_values(next);
        }
        if (!run_blocks(t, turn < 0 ? 0 : next, &kept, found))
            settle_tile(t, try_tile(t, turn < 0 ? 0 : next, &kept, found), m, number, found);
        kept = kept && turn >= 0 && shares_matrix(t, next, turn);
    }
}

#endif
