/* A tile: neighbouring lines of a batch, and where they lie in each of the caller's arrays. */
#ifndef SEAM_ROWS_TILE_H
#define SEAM_ROWS_TILE_H

#include "../lanes/numbers.h"

/* The memory of a call. */
typedef struct memory {
    GLOBAL char *const *data; /* of each array */
    GLOBAL char *factors;
    GLOBAL vreal *scratch; /* this thread's own */
} memory;

struct prefetcher;

typedef struct tile {
    CONSTANT_SPACE batch *b;
    i64 index[LINE_AXES]; /* of its first line */
    int lines;
    GLOBAL char *first[ARRAYS]; /* entry 0 of that line, in the arrays that have data */
    GLOBAL char *stored;        /* what a plan has stored for it */
    GLOBAL vreal *scratch;
    struct prefetcher *ahead; /* or NULL: see prefetch.h */
    int *has_measures;        /* whether the workspace still has the grid of the tile before */
    int materials[3];         /* in a run in time: see array_for() */
} tile;

enum { TILE_LINES = ABREAST * LANES };

INLINE int given_as(const tile *t, int array) {
    return t->b->views[array].given;
}

INLINE int maker_of(const tile *t) {
    return ONLY_MAKER >= 0 ? ONLY_MAKER : t->b->maker;
}

INLINE int scheme_of(const tile *t) {
    if (ONLY_MAKER < 0)
        return t->b->scheme;
    return ONLY_MAKER >= LAYERS           ? SCHEME_EXACT
           : t->b->scheme == SCHEME_GHOST ? SCHEME_GHOST
                                          : SCHEME_CONSERVATIVE;
}

INLINE int has_data(const tile *t, int array) {
    return given_as(t, array) != CONSTANT;
}

INLINE int is_zero(const tile *t, int array) {
    return !has_data(t, array) && t->b->views[array].literal == 0;
}

INLINE int is_shaped(const tile *t) {
    return maker_of(t) == SHAPED;
}

/* The array that is read as FACE, CENTER or SOURCE. A run in time assembles others in their places,
 * such as the capacity for the source, and so gives them all the same weights. */
INLINE int array_for(const tile *t, int part) {
    return ONLY_MAKER < 0 && t->b->task == EVOLVE ? t->materials[part == SOURCE ? 2 : part] : part;
}

INLINE int part_given_as(const tile *t, int part) {
    return given_as(t, array_for(t, part));
}

/* Whether any of those three is given in this way. */
INLINE int has_part(const tile *t, int given) {
    return part_given_as(t, FACE) == given || part_given_as(t, CENTER) == given ||
           part_given_as(t, SOURCE) == given;
}

/* Tiles are numbered with the axes that repeat a matrix fastest, then axis 0, then the others. */
INLINE int axis_in_turn(CONSTANT_SPACE tiling *all, int turn) {
    return turn < all->repeats ? turn + 1 : turn == all->repeats ? 0 : turn;
}

INLINE void find_index(CONSTANT_SPACE batch *b, i64 number, i64 *index) {
    for (int axis = 0; axis < LINE_AXES; axis++)
        index[axis] = 0;
    for (int turn = 0; turn < b->tiles.axes; turn++) {
        const int axis = axis_in_turn(&b->tiles, turn);
        const i64 step = axis ? 1 : TILE_LINES;
        const i64 count = number ? (b->tiles.size[axis] + step - 1) / step : 1;
        index[axis] = number ? number % count * step : 0;
        number = number ? number / count : 0;
    }
}

/* Moves on to the next tile, and returns the turn of the axis that advanced. */
INLINE int advance_index(CONSTANT_SPACE batch *b, i64 *index) {
    int turn = 0;
    for (; turn < b->tiles.axes; turn++) {
        const int axis = axis_in_turn(&b->tiles, turn);
        index[axis] += axis ? 1 : TILE_LINES;
        if (index[axis] < b->tiles.size[axis])
            break;
        index[axis] = 0;
    }
    return turn;
}

INLINE i64 offset_at(CONSTANT_SPACE batch *b, CONSTANT_SPACE i64 *strides, const i64 *index) {
    i64 offset = index[0] * strides[0];
    for (int axis = 1; axis < b->tiles.axes; axis++)
        offset += index[axis] * strides[axis];
    return offset;
}

INLINE i64 factors_offset(CONSTANT_SPACE batch *b, const i64 *index) {
    CONSTANT_SPACE i64 *strides = b->tiles.stored_stride;
    return offset_at(b, strides, index) + (index[0] / TILE_LINES - index[0]) * strides[0];
}

/* Finds the arrays of the tile at t->index. With stored factors, the matrix is the plan's copy. */
INLINE void place_tile(tile *t, const memory *m) {
    CONSTANT_SPACE batch *b = t->b;
    t->lines = (int)lesser(TILE_LINES, b->tiles.size[0] - t->index[0]);
    t->scratch = m->scratch;
    t->stored = m->factors;
    if (b->task == FACTOR || b->task == SOLVE_FACTORED)
        t->stored += factors_offset(b, t->index);
    for (int at = 0; at < b->present_count; at++) {
        const int array = b->present[at];
        CONSTANT_SPACE view *v = b->views + array;
        if (array < MATRIX_ARRAYS && b->task == SOLVE_FACTORED)
            t->first[array] = t->stored + b->packed_at[array];
        else
            t->first[array] =
                m->data[array] + (v->offset + offset_at(b, v->line_stride, t->index)) * v->bytes;
    }
}

#ifdef PARTITIONED
/* A GPU has no registers to spare for an address in each array, and finds one when it is needed.
 * The tile is one line, in a batch of at most three axes. */
INLINE void place_line(tile *t, const memory *m, i64 number) {
    CONSTANT_SPACE tiling *all = &t->b->tiles;
    const i32 fast = (i32)all->size[0], next = all->axes > 1 ? (i32)all->size[1] : 1;
    t->index[0] = (i32)number % fast;
    t->index[1] = (i32)number / fast % next;
    t->index[2] = (i32)number / fast / next;
    t->lines = 1;
    t->stored = m->factors;
    UNROLL
    for (int array = 0; array < ARRAYS; array++)
        t->first[array] = m->data[array];
}

INLINE i64 line_offset(const tile *t, CONSTANT_SPACE i64 *strides) {
    return t->index[0] * strides[0] + t->index[1] * strides[1] + t->index[2] * strides[2];
}

INLINE GLOBAL char *first_of(const tile *t, int name) {
    CONSTANT_SPACE view *v = t->b->views + name;
    if (name < MATRIX_ARRAYS && t->b->task == SOLVE_FACTORED)
        return t->stored + line_offset(t, t->b->tiles.stored_stride) + t->b->packed_at[name];
    return t->first[name] + (v->offset + line_offset(t, v->line_stride)) * v->bytes;
}

INLINE i64 index_along(const tile *t, int axis) {
    return axis == 0 ? t->index[0] : axis == 1 ? t->index[1] : t->index[2];
}
#else
INLINE i64 line_offset(const tile *t, CONSTANT_SPACE i64 *strides) {
    return offset_at(t->b, strides, t->index);
}

INLINE GLOBAL char *first_of(const tile *t, int name) {
    /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.UndefReturn): only if it has no data */
    return t->first[name];
}

INLINE i64 index_along(const tile *t, int axis) {
    return t->index[axis];
}
#endif

/* Entry j of a tile's line l is at[j * stride + l * apart]. */
typedef struct strided {
    GLOBAL real *at;
    i64 stride, apart;
} strided;

INLINE strided array_of(const tile *t, int name) {
    CONSTANT_SPACE view *v = t->b->views + name;
    const strided a = {(GLOBAL real *)first_of(t, name), v->stride, v->line_stride[0]};
    return a;
}

/* The same for an array of numbers, with the strides counted in reals. */
INLINE strided numbers_of(const tile *t, int name) {
    const strided a = array_of(t, name), reals = {a.at, PARTS * a.stride, PARTS * a.apart};
    return reals;
}

/* The same entry of an array whose elements are not reals. */
#define ELEMENT(type, t, name, line, j) \
    ((GLOBAL type *)first_of(           \
        t, name))[(j) * (t)->b->views[name].stride + (line) * (t)->b->views[name].line_stride[0]]

#endif
