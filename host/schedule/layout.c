#include "layout.h"

enum {
    CACHED_BYTES = 256 << 10,       /* of one array: a larger batch is worth prefetching */
    CACHED_FACTOR_BYTES = 16 << 20, /* stored factors of this size are read from a cache */
    FEWEST_SHARING_TILES = 4        /* with one matrix, for which storing its factors pays */
};

/* The fused loop has no ends in the middle of a tile. A closed one needs none: the nodes beyond it
 * are rows that nothing joins to the line. */
static int can_fuse(const batch *b) {
    /* Of the complex makers, only diagonals have the screen that all of those would need. */
    if (b->is_complex)
        return b->maker == DIAGONALS && b->task != REDUCE && !b->periodic && !b->ragged &&
               b->nodes > 1;
    if (!is_plain(b) || b->task == REDUCE || b->neighbours > 0 || b->compensated)
        return 0;
    return !b->ragged || (b->maker <= DIAGONALS && b->closed[RIGHT] &&
                          (b->closed[LEFT] || is_zero(b->views + RANGE + LEFT)));
}

/* How many tiles in a row have the same matrices. */
static i64 sharing_tiles(const job *j) {
    const batch *b = &j->b;
    return product(j->size + 1, b->tiles.repeats) *
           (b->one_matrix ? most(j->size[0] / lines_in_tile(j), 1) : 1);
}

/* Beyond the caches a solve waits for memory. If the factors then have more columns than the
 * matrix, the fused loop is faster on the plan's copy of that. */
static int gains_by_stored_factors(const job *j) {
    const batch *b = &j->b;
    const i64 tile_bytes = b->workspace.kept * vector_bytes(j);
    i64 matrix_columns = 0;
    for (int name = 0; name < MATRIX_ARRAYS; name++)
        matrix_columns += b->views[name].given == PER_NODE;
    return j->relaxes || !can_fuse(b) || sharing_tiles(j) >= FEWEST_SHARING_TILES ||
           tile_count(j) <= CACHED_FACTOR_BYTES / tile_bytes ||
           b->workspace.kept / (COLUMN_ROWS(b->nodes) * b->tiles.width) <= matrix_columns;
}

static void choose_sweeps(job *j) {
    batch *b = &j->b;
    const int has_cuts = b->interfaces > 0;
    /* A solve with stored factors may bring any sources. */
    const int may_jump = b->task == FACTOR || !is_zero(b->views + JUMP);
    b->two_way = IS_SIGNED(b->maker) || b->maker == GIVEN_CELLS || !is_zero(b->views + VELOCITY) ||
                 b->time.freezes || (has_cuts && (b->scheme == SCHEME_GHOST || b->lumps_at_nodes));
    b->has_jumps = (has_cuts && may_jump) || b->maker == GIVEN_CELLS ||
                   (b->task == DIFFERENTIATE && b->maker == STEPS);
    b->keeps_totals = b->has_jumps || b->maker == STEPS || b->derivatives || b->task == EVOLVE ||
                      b->task == DIFFERENTIATE;
    b->compensated = j->precision == SEAM_F32 && b->nodes >= LONG_LINE && !b->is_complex &&
                     b->task != EVOLVE && b->task != ITERATE;
}

void lay_out_tiles(job *j, int may_keep_factors) {
    batch *b = &j->b;
    const int is_cached = line_count(b) * b->nodes * real_bytes(j->precision) <= CACHED_BYTES;
    b->tiles.width =
        b->task == ITERATE || b->task == DIFFERENTIATE ? 1 : TILE_WIDTH(j->lanes, b->is_complex);
    b->tiles.prefetch = !is_cached;
    choose_sweeps(j);
    if (b->task == SOLVE_FACTORED && b->keeps_factors) {
        b->keeps_totals |= b->interfaces > 0;
        return; /* with the workspace that adopt_factors() has given it */
    }
    b->keeps_factors = may_keep_factors && b->task == SOLVE && !b->derivatives &&
                       !b->segment_cells && sharing_tiles(j) > 1;
    b->fused = b->task != FACTOR && !b->keeps_factors && can_fuse(b);
    b->fuses_first =
        b->keeps_factors && can_fuse(b) && b->maker <= DIAGONALS && !b->ragged && !b->is_complex;
    lay_out_workspace(b, j->lanes, real_bytes(j->precision));
    if (b->task == FACTOR)
        b->keeps_factors = may_keep_factors && gains_by_stored_factors(j);
}

i64 lay_out_factors(job *j, const i64 *extent) {
    batch *b = &j->b;
    tiling *t = &b->tiles;
    i64 bytes = FACTORS_HEADER;
    for (int name = 0; name < MATRIX_ARRAYS; name++) {
        const int summed = b->neighbours > 0 && name == CENTER;
        const i64 size = summed ? (i64)b->nodes * real_bytes(j->precision)
                                : entries_of(b, name) * b->views[name].bytes;
        b->packed_at[name] =
            take(&bytes, ceiling(size * lines_in_tile(j), FACTORS_HEADER) * FACTORS_HEADER);
    }
    b->factors_at = take(&bytes, b->keeps_factors ? b->workspace.kept * vector_bytes(j) : 0);
    bytes = ceiling(bytes, FACTORS_HEADER) * FACTORS_HEADER;
    for (int axis = 0; axis < t->axes; axis++) {
        const int shared = axis ? axis <= t->repeats : b->one_matrix;
        t->stored_stride[axis] = shared ? 0 : bytes;
        t->size[axis] = !shared ? j->size[axis] : axis ? 1 : least(j->size[0], lines_in_tile(j));
        if (!shared &&
            __builtin_mul_overflow(
                bytes, axis ? extent[axis] : ceiling(extent[0], lines_in_tile(j)), &bytes))
            return INT64_MAX;
    }
    return bytes;
}

void adopt_factors(job *j, const batch *factored) {
    batch *b = &j->b;
    b->tiles.width = factored->tiles.width;
    b->factors_at = factored->factors_at;
    b->workspace = factored->workspace;
    memcpy(b->packed_at, factored->packed_at, sizeof b->packed_at);
    memcpy(b->tiles.stored_stride, factored->tiles.stored_stride, sizeof b->tiles.stored_stride);
    for (int name = 0; name < MATRIX_ARRAYS; name++) {
        view *v = b->views + name;
        const int given =
            factored->neighbours > 0 && name == CENTER ? PER_NODE : factored->views[name].given;
        *v = (view){.stride = given == UNIFORM ? 0 : lines_in_tile(j),
                    .line_stride = {1},
                    .literal = factored->views[name].literal,
                    .given = given,
                    .bytes = factored->views[name].bytes};
    }
    list_present(b);
}
