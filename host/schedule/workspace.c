#include "workspace.h"

enum { CACHE_LINE_BYTES = 64 };

/* Each column of the line system is absent, or has memory of its own, or is the column whose number
 * is given here. */
enum { ABSENT = -2, SEPARATE = -1 };

/* Whether nothing is asked of a column once the next step has read it. */
static int can_overwrite(const batch *b) {
    return b->task <= REDUCE && !b->derivatives;
}

static int may_need_pivoting(const batch *b) {
    return IS_SIGNED(b->maker) || b->is_complex || b->maker == GIVEN_CELLS;
}

static int separate_if(int needed) {
    return needed ? SEPARATE : ABSENT;
}

/* A plain solve works in place: a face becomes its weight, a row sum its inverse pivot, and a
 * source the solution. So a long line takes a few values a node. */
static void choose_columns(const batch *b, int *is) {
    const int maker = b->maker, has_grid = HAS_GRID(maker), lean = can_overwrite(b);
    const int has_masses = maker == STEPS || maker == FLOWS;
    const int faces_are_given = maker == CONDUCTANCES || maker == STEPS;
    const int keeps_rows = !lean || may_need_pivoting(b),
              keeps_sums = keeps_rows || has_masses || b->periodic || b->task == REDUCE;
    is[UP_COLUMN] = is[ROW_SUM_COLUMN] = is[RHS_COLUMN] = SEPARATE;
    is[LO_COLUMN] = b->two_way ? SEPARATE : UP_COLUMN;
    is[FACE_COLUMN] = lean || faces_are_given ? UP_COLUMN : SEPARATE;
    is[CENTER_COLUMN] = !IS_SIGNED(maker) && (lean || !has_grid) ? ROW_SUM_COLUMN : SEPARATE;
    is[SOURCE_COLUMN] = lean ? RHS_COLUMN : SEPARATE;
    is[EXTRA_COLUMN] = separate_if(
        !lean || (has_grid ? b->views[NODE_X].given != CONSTANT : maker != CONDUCTANCES));
    is[SHAPE_COLUMN] = separate_if(maker == SHAPED || maker == FLOWS);
    is[VOLUME_COLUMN + LEFT] = is[VOLUME_COLUMN + RIGHT] =
        separate_if(has_grid && maker != SAMPLES && maker != DAMPED_SAMPLES);
    is[JUMP_COLUMN] = separate_if(b->has_jumps);
    is[INVERSE_COLUMN] = keeps_sums ? SEPARATE : ROW_SUM_COLUMN;
    is[WEIGHT_COLUMN] = keeps_rows ? SEPARATE : UP_COLUMN;
    is[SHARE_COLUMN] = !b->two_way ? WEIGHT_COLUMN : keeps_rows ? SEPARATE : LO_COLUMN;
    is[TOTAL_COLUMN] = separate_if(b->keeps_totals);
    is[WEIGHT_LOW_COLUMN] = is[SHARE_LOW_COLUMN] = separate_if(b->compensated);
    is[SWEPT_COLUMN] = keeps_rows ? SEPARATE : RHS_COLUMN;
    is[VALUE_COLUMN] = lean ? SWEPT_COLUMN : SEPARATE;
    is[LEFT_SUM_COLUMN] = is[LEFT_RHS_COLUMN] = separate_if(b->derivatives);
    is[DROP_COLUMN] = separate_if(!lean);
    is[SPARE_COLUMN] = separate_if(!lean || b->neighbours > 0 || b->task == FACTOR);
}

static int owner_of(const int *is, int column) {
    while (is[column] >= 0)
        column = is[column];
    return column;
}

/* The columns that a solve with stored factors reads. */
static int is_kept(const batch *b, int column) {
    if (column == ROW_SUM_COLUMN)
        return b->maker == STEPS || b->maker == FLOWS || b->periodic;
    return (column >= INVERSE_COLUMN && column <= SHARE_LOW_COLUMN) ||
           column == VOLUME_COLUMN + LEFT || column == VOLUME_COLUMN + RIGHT;
}

/* Columns that are walked together are an odd number of cache lines apart, and so use other
 * sets. */
static i64 staggered(i64 vectors, i64 vector_size) {
    const i64 per_line = ceiling(CACHE_LINE_BYTES, vector_size);
    return (ceiling(vectors, per_line) | 1) * per_line;
}

/* Returns the place of row 0. `row` is the vectors in a row. */
static i64 take_column(i64 *used, i64 rows, i64 row, i64 vector_size) {
    return take(used, staggered(COLUMN_ROWS(rows) * row, vector_size)) + row;
}

static i64 head_vectors(const batch *b, i64 vector_size) {
    return HAS_GRID(b->maker) ? ceiling(b->nodes * (i64)sizeof(i32), vector_size) : 0;
}

/* Two marks for each cut of each line, and one that is none. */
static i64 mark_vectors(const batch *b, i64 lines, i64 vector_size) {
    return HAS_GRID(b->maker) ? ceiling((2 * lines * b->interfaces + 1) * MARK_BYTES, vector_size)
                              : 0;
}

/* What a loop around the system keeps. An iteration's grids are added in cycles.c. */
static i64 loop_vectors(const batch *b) {
    const i64 rows = (i64)b->nodes + 1;
    if (b->is_complex)
        return HAS_GRID(b->maker) ? (rows + b->interfaces) * 2 * BREAKPOINT_SIZE : 0;
    if (b->task == EVOLVE)
        return rows * b->tiles.width *
               (b->time.freezes ? ICE_ROW_SIZE : STEPPED_COLUMNS + MASS_COLUMNS);
    if (b->task == DIFFERENTIATE)
        return ADJOINT_COLUMNS * COLUMN_ROWS(LINE_ROWS(b)) +
               CUT_ADJOINT_SIZE * ((i64)b->interfaces + 1);
    return 0;
}

static i64 lay_out_system(batch *b, int lanes, i64 vector_size) {
    workspace_layout *at = &b->workspace;
    const i64 rows = LINE_ROWS(b), parts = 1 + b->is_complex, width = b->tiles.width;
    i64 used = 0;
    int is[COLUMNS];
    choose_columns(b, is);
    at->each_cuts = b->interfaces * parts * CUT_SIZE;
    at->each_details = b->interfaces * parts * DETAIL_SIZE;
    at->each_heads = head_vectors(b, vector_size);
    at->each_marks = mark_vectors(b, lanes, vector_size);
    at->factored = take(&used, width * parts * FACTORED_SIZE);
    at->cuts = take(&used, width * at->each_cuts);
    at->details = take(&used, width * at->each_details);
    at->heads = take(&used, width * at->each_heads);
    at->marks = take(&used, width * at->each_marks);
    for (int only_kept = 1; only_kept >= 0; only_kept--) {
        for (int column = 0; column < COLUMNS; column++) {
            const int owner = owner_of(is, column);
            if (is[owner] == ABSENT || (only_kept && !is_kept(b, column)))
                continue;
            if (at->column[owner] == 0)
                at->column[owner] = take_column(&used, rows, width * parts, vector_size);
            at->column[column] = at->column[owner];
        }
        at->kept = only_kept ? used : at->kept;
    }
    at->cut_sources = take(&used, b->task == FACTOR ? width * at->each_cuts : 0);
    at->measures = take(&used, b->maker == SHAPED ? rows * MEASURES_SIZE : 0);
    at->band =
        take(&used, may_need_pivoting(b) ? ceiling((rows + 1) * parts * BAND_ROW, lanes) : 0);
    at->loop = take(&used, loop_vectors(b));
    return used;
}

static i64 lay_out_fused(batch *b, int lanes, i64 vector_size) {
    workspace_layout *at = &b->workspace;
    const i64 width = b->tiles.width, row = width * (1 + b->is_complex);
    i64 used = b->fuses_first ? at->kept : 0;
    at->constants = take(&used, CONSTANT_ROWS * row);
    at->tile_cuts = take(&used, width * b->interfaces * CUT_SIZE);
    at->tile_heads = take(&used, head_vectors(b, vector_size));
    at->tile_marks = take(&used, mark_vectors(b, width * lanes, vector_size));
    for (int array = 0; array < NODE_ARRAYS; array++)
        at->windows[array] = take_column(&used, b->nodes, row, vector_size);
    return used;
}

void lay_out_workspace(batch *b, int lanes, int real_size) {
    const i64 vector_size = (i64)lanes * real_size;
    b->workspace = (workspace_layout){0};
    const i64 system = lay_out_system(b, lanes, vector_size);
    b->workspace.size = staggered(
        most(system, b->fused || b->fuses_first ? lay_out_fused(b, lanes, vector_size) : 0),
        vector_size);
}

i64 largest_workspace(const job *j) {
    batch b = j->b;
    if (b.task <= SOLVE_FACTORED) {
        b.task = FACTOR;
        b.maker = HAS_GRID(b.maker) ? SHAPED : b.maker == STEPS ? FLOWS : b.maker;
        b.fuses_first = !HAS_GRID(b.maker);
        b.two_way = b.has_jumps = b.keeps_totals = b.derivatives = 1;
        lay_out_workspace(&b, j->lanes, real_bytes(j->precision));
    }
    return most(b.workspace.size, j->b.workspace.size) * vector_bytes(j);
}
