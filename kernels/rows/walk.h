/* The one loop over tiles, which every task takes on a thread of the CPU and on a work item:
 *
 *     for (tile *t = first_tile(&walk, b, &m, first, stop); t; t = next_tile(&walk))
 *
 * It finds each tile's arrays, and aims the prefetcher at the next one. */
#ifndef SEAM_ROWS_WALK_H
#define SEAM_ROWS_WALK_H

#include "prefetch.h"

enum { TILES_KNOWN = LANES == 1 ? 1 : 2 }; /* the present one, and the one that is prefetched */

typedef struct tile_walk {
    const memory *m;
    i64 number, placed, stop; /* the present tile, the first not yet found, and the end */
    tile tiles[TILES_KNOWN];
    int same_matrix[TILES_KNOWN]; /* as the tile before it has */
    int has_measures;
    prefetcher ahead;
} tile_walk;

INLINE tile *tile_number(tile_walk *w, i64 number) {
    return w->tiles + (number & (TILES_KNOWN - 1));
}

INLINE int repeats_matrix(const tile_walk *w) {
    return w->same_matrix[w->number & (TILES_KNOWN - 1)];
}

INLINE void place_in_walk(tile_walk *w, tile *t) {
    place_tile(t, w->m);
    t->ahead = LANES > 1 && t->b->tiles.prefetch ? &w->ahead : 0;
    t->has_measures = &w->has_measures;
}

INLINE void place_next(tile_walk *w) {
    const tile *before = tile_number(w, w->placed - 1);
    tile *t = tile_number(w, w->placed);
    CONSTANT_SPACE batch *b = t->b = before->b;
    const int lines_before = before->lines;
    for (int axis = 0; axis < LINE_AXES; axis++)
        t->index[axis] = before->index[axis];
    const int turn = advance_index(b, t->index);
    place_in_walk(w, t);
    w->same_matrix[w->placed++ & (TILES_KNOWN - 1)] =
        turn < b->tiles.repeats ||
        (turn == b->tiles.repeats && b->one_matrix && t->lines == lines_before);
}

/* The tile that is prefetched during the present one, or NULL. */
INLINE const tile *prefetched_tile(tile_walk *w) {
    return w->placed > w->number + 1 ? tile_number(w, w->number + 1) : 0;
}

/* The columns of a plan's stored factors, which are read in place of the matrix. */
INLINE void add_stored_factors(prefetcher *p, const tile *t) {
    CONSTANT_SPACE i64 *column = t->b->workspace.column;
    for (int name = INVERSE_COLUMN; name <= TOTAL_COLUMN; name++)
        if (column[name] > 0 && (name != SHARE_COLUMN || t->b->two_way))
            add_streams(p, t->stored + t->b->factors_at + column[name] * VECTOR_BYTES,
                        PARTS * TILE_ROW_BYTES, PARTS);
}

ROUTINE void aim_prefetcher(tile_walk *w) {
    CONSTANT_SPACE batch *b = tile_number(w, w->number)->b;
    if (w->placed < w->stop)
        place_next(w);
    restart_prefetcher(&w->ahead);
    const tile *t = prefetched_tile(w);
    if (!t)
        return;
    const tile *before = tile_number(w, w->number);
    const int reads_factors = b->task == SOLVE_FACTORED && b->keeps_factors;
    for (int at = 0; at < b->present_count && b->present[at] < OUT_HISTORY; at++) {
        const int name = b->present[at];
        if (t->first[name] == before->first[name] || (name < MATRIX_ARRAYS && reads_factors) ||
            (b->neighbours > 0 && name >= MATRIX_ARRAYS) || (name == OUT_U && b->in_place) ||
            (name >= OUT_U && is_streamed(t, name)))
            continue;
        if (given_as(t, name) == PER_NODE)
            add_array(&w->ahead, t, name);
        else
            prefetch_line_values(t, name);
    }
    if (reads_factors && t->stored != before->stored)
        add_stored_factors(&w->ahead, t);
    start_prefetcher(&w->ahead, b->nodes);
}

/* Of the tiles first <= number < stop, which are at least one. */
INLINE tile *first_tile(tile_walk *w, CONSTANT_SPACE batch *b, const memory *m, i64 first,
                        i64 stop) {
    tile *t = tile_number(w, first);
    w->m = m;
    w->number = first;
    w->placed = first + 1;
    w->stop = stop;
    w->has_measures = w->same_matrix[first & (TILES_KNOWN - 1)] = 0;
    w->ahead.clock = w->ahead.clock_before = 0;
    t->b = b;
    find_index(b, first, t->index);
    place_in_walk(w, t);
    if (t->ahead)
        aim_prefetcher(w);
    return t;
}

/* NULL after the last. */
INLINE tile *next_tile(tile_walk *w) {
    if (++w->number == w->stop) {
        if (CAN_PASS_CACHES && tile_number(w, w->number - 1)->b->streams_results)
            finish_passing_caches();
        return 0;
    }
    if (w->placed == w->number)
        place_next(w);
    tile *t = tile_number(w, w->number);
    if (t->ahead)
        aim_prefetcher(w);
    return t;
}

#endif
