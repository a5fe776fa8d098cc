#include "layout.h"

#include <stdlib.h>

enum {
    /* What a tile's weights and values may take of each cache, and in all. */
    FIRST_CACHE_BYTES = 16 << 10,
    SECOND_CACHE_BYTES = 256 << 10,
    THIRD_CACHE_BYTES = 2 << 20,
    LARGEST_SWEEP_BYTES = 8 << 20,
    /* Of a row of interleaved lines. */
    RUN_BYTES = 2048,
    SHORTEST_RUN_BYTES = 256,
    WINDOW_BYTES = 4 << 10, /* of one array, so that all of them fit in the first cache */
    /* These too are of one array. A batch beyond the first is worth prefetching: the whole next
     * tile if that is small, or one run of memory, and else a few rows ahead. */
    CACHED_BYTES = 256 << 10,
    FETCHED_TILE_BYTES = 32 << 10,
    COMPACT_TILE_BYTES = 160 << 10,
    AHEAD_BYTES = 2048,
    LARGE_BATCH_LINES = 512
};

static int is_interleaved(const batch *b) {
    for (int at = 0; at < b->present_count; at++) {
        const view *v = b->views + b->present[at];
        const int packed = b->task == SOLVE_FACTORED && b->present[at] < MATRIX_ARRAYS;
        if (v->given == PER_NODE && !packed && v->line_stride[0] != 0 &&
            llabs(v->line_stride[0]) < llabs(v->stride))
            return 1;
    }
    return 0;
}

static int lies_side_by_side(const batch *b) {
    int all = 1;
    for (int at = 0; at < b->present_count && b->present[at] <= OUT_U; at++)
        all &= b->views[b->present[at]].line_stride[0] == 1 ||
               b->views[b->present[at]].given != PER_NODE;
    return all;
}

/* Whether the rows of a tile follow each other in memory. */
static int is_compact(const batch *b, i64 lines) {
    return b->views[OUT_U].stride == 1 || b->views[OUT_U].stride == lines;
}

/* Memory is slow on short runs, so a tile of interleaved lines gives up the second cache for the
 * third. It keeps narrower where it has cut cells, or vectors of a cache line, which measured best.
 */
static i64 interleaved_width(const batch *b, i64 bytes, i64 swept) {
    if (b->neighbours)
        return RUN_BYTES / 2 / bytes;
    const i64 run = HAS_GRID(b->maker) || bytes > 32 ? RUN_BYTES / 2 : RUN_BYTES;
    const i64 width = most(run / bytes, HAS_GRID(b->maker) ? 0 : SECOND_CACHE_BYTES / swept);
    return least(width, most(THIRD_CACHE_BYTES / swept, SHORTEST_RUN_BYTES / bytes));
}

int choose_width(const job *j, i64 workers) {
    const batch *b = &j->b;
    const i64 bytes = vector_bytes(j), vectors = ceiling(j->size[0], j->lanes);
    const i64 swept = (2 * (i64)b->nodes + (i64)CUT_SIZE * b->interfaces) * bytes;
    const i64 block = BLOCK_TILE(j->lanes), others = product(j->size + 1, b->tiles.axes - 1);
    /* Two blocks share the cost of a tile, which is high with a grid. */
    const int is_short = swept * block * (HAS_GRID(b->maker) ? 1 : 3) <= FIRST_CACHE_BYTES;
    i64 width = block * (is_short && block > 1 ? 2 : 1);
    if (!HAS_SHORT_PATH(b))
        width = b->task == DIFFERENTIATE && !is_interleaved(b) ? 1 : block;
    else if (is_interleaved(b))
        width = interleaved_width(b, bytes, swept);
    width = least(least(width, WIDEST_TILE(j->lanes, bytes)), LARGEST_SWEEP_BYTES / swept);
    if (width > block)
        width -= width % block;
    return (int)most(least(width, ceiling(vectors, ceiling(workers, others))), 1);
}

static i64 take(i64 *used, i64 vectors) {
    *used += vectors;
    return *used - vectors;
}

/* Two marks for each cut of each line, and one that is none. */
static i64 mark_vectors(i64 cuts, i64 bytes) {
    return ceiling((2 * cuts + 1) * MARK_BYTES, bytes);
}

void lay_out_line(batch *b, int lanes, int bytes) {
    const i64 rows = LINE_ROWS(b), k = b->interfaces, vector = (i64)lanes * bytes;
    workspace_layout *room = &b->workspace;
    i64 used = 0;
    /* Without its last column, a line of 64 nodes fits on the stack at any width. */
    const int lacks_shape = b->task == SOLVE && b->maker != SHAPED && b->maker != FLOWS;
    room->columns = take(&used, (LINE_COLUMNS - lacks_shape) * COLUMN_ROWS(rows));
    room->line_cuts = take(&used, k * CUT_SIZE);
    room->details = take(&used, k * DETAIL_SIZE);
    room->line_heads = take(&used, ceiling(rows * (i64)sizeof(i32), vector));
    room->line_links = take(&used, mark_vectors(k * lanes, vector));
    room->cells = take(&used, (rows + 1) * (b->is_complex ? 2 * BAND_ROW : CELL_SIZE));
    room->size = room->loop = used;
}

/* Columns that are walked together are an odd number of cache lines apart, and so use other sets.
 */
static i64 staggered(i64 vectors, i64 bytes) {
    const i64 per_line = ceiling(64, bytes);
    return (ceiling(vectors, per_line) | 1) * per_line;
}

/* The vectors that a task with no short path keeps beside the line. */
static i64 loop_room(const job *j) {
    const batch *b = &j->b;
    const i64 rows = (i64)b->nodes + 1, abreast = BLOCK_TILE(j->lanes);
    if (b->is_complex)
        return HAS_GRID(b->maker) ? (rows + b->interfaces) * BREAKPOINT_SIZE
                                  : rows * abreast * COMPLEX_COLUMNS;
    if (b->task == EVOLVE)
        return rows * (b->time.freezes ? ICE_ROW_SIZE : abreast * (HOT_COLUMNS + COLD_COLUMNS));
    return ADJOINT_COLUMNS * COLUMN_ROWS(LINE_ROWS(b)) +
           CUT_ADJOINT_SIZE * ((i64)b->interfaces + 1);
}

/* Samples with no sigma have two windows, and the other makers up to four. A small batch keeps
 * them small, so that its scratch fits on the stack. */
static i32 choose_depth(const batch *b, i64 row_bytes) {
    const int is_large = line_count(b) >= LARGE_BATCH_LINES;
    const i64 window = (i64)WINDOW_BYTES << (b->maker == SAMPLES && is_large);
    if (is_large && least(b->nodes * 3 / 4, 64) * row_bytes <= window)
        return 64;
    return 32 * row_bytes <= window ? 32 : 16;
}

void lay_out_tiles(job *j, int width) {
    batch *b = &j->b;
    workspace_layout *room = &b->workspace;
    const i64 bytes = vector_bytes(j), k = b->interfaces;
    const i64 column = staggered((i64)b->nodes * width, bytes);
    b->tiles.width = width;
    b->fetches = line_count(b) * b->nodes * real_bytes(j->precision) > CACHED_BYTES;
    b->tiles.depth = choose_depth(b, width * bytes);
    /* Cut cells read their rows before the sweep does. */
    const i64 whole = is_compact(b, lines_in_tile(j)) || HAS_GRID(b->maker) ? COMPACT_TILE_BYTES
                                                                            : FETCHED_TILE_BYTES;
    b->rows_ahead =
        (i64)b->nodes * width * bytes <= whole ? 0 : (i32)most(AHEAD_BYTES / (width * bytes), 2);
    b->careful = needs_care(b) || (j->precision == SEAM_F32 && b->nodes >= LONG_LINE);
    b->keeps_pivots = PIVOT_COLUMNS(b->maker) > 0 &&
                      (b->task == FACTOR ||
                       (b->task == SOLVE && (b->tiles.repeats > 0 ||
                                             (b->one_matrix && j->size[0] > lines_in_tile(j)))));
    b->in_blocks = b->bare && b->task == SOLVE && b->maker <= DIAGONALS &&
                   !(b->keeps_pivots && b->ragged) && !b->careful && !b->neighbours &&
                   width <= 2 * BLOCK_TILE(j->lanes) &&
                   (!b->fetches || is_compact(b, lines_in_tile(j))) && lies_side_by_side(b);
    /* The careful path starts afresh, so the two paths share their room. */
    lay_out_line(b, j->lanes, real_bytes(j->precision));
    if (!HAS_SHORT_PATH(b)) {
        room->size = staggered(room->loop + loop_room(j), bytes);
        return;
    }
    i64 used = 0;
    room->spare = take(&used, staggered((i64)(SPARE_ROWS + SETTING_SIZE) * width, bytes));
    room->values = take(&used, column);
    room->weights = take(
        &used, most(b->task == SOLVE && b->keeps_pivots ? PIVOT_COLUMNS(b->maker) * column : column,
                    (i64)PORT_ROWS * width));
    room->windows = take(&used, (i64)WINDOWS * WINDOW_ROWS(b->tiles.depth, j->lanes) * width);
    room->cuts = take(&used, k * CUT_SIZE * width);
    room->heads = take(&used, HAS_GRID(b->maker) ? ceiling(b->nodes * (i64)sizeof(i32), bytes) : 0);
    room->links = take(&used, mark_vectors(k * lines_in_tile(j), bytes));
    room->size = staggered(most(room->size, used), bytes);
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
    b->pivots_at =
        take(&bytes,
             b->careful ? 0 : (i64)PIVOT_COLUMNS(b->maker) * b->nodes * t->width * vector_bytes(j));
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
    b->pivots_at = factored->pivots_at;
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
