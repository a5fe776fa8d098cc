/* The short path's way forward. The loop over nodes is outside and that over vectors inside, which
 * hides the division and reads long runs. The screen is tested once, at the end. */
#ifndef SEAM_CPU_FORWARD_H
#define SEAM_CPU_FORWARD_H

#include "row.h"

/* The state of a sweep between stretches of rows. */
typedef struct progress {
    carry carries[WIDEST];
    streams *ahead;
    int by_rows; /* what is fetched depends on the row */
    columns c;
    vint screen_flags, growths;
} progress;

INLINE void keep_carry(int maker, carry *into, carry value) {
    into->behind = value.behind;
    if (IS_SIGNED(maker))
        into->noise = value.noise;
}

/* The first row has no dl. */
INLINE row start_row(int maker, const sheet *s, i64 j) {
    row r = row_at_cursor(j, s->width, cursor_at(s->in, j));
    r.s = s;
    if (IS_SIGNED(maker) && j == 0)
        r.here.at[AT_EXTRA] = (GLOBAL real *)spare_row(s, SPARE_ZEROS);
    return r;
}

INLINE void find_next(row *r, const strip *in) {
    UNROLL
    for (int at = 0; at < NODE_ARRAYS; at++)
        r->next.at[at] += in[at].step;
}

INLINE void find_marks(int maker, row *r, const cut_index *index) {
    if (HAS_GRID(maker))
        r->marked = index->marks + index->heads[r->j] - 1;
}

INLINE void leave_row(row *r, int width) {
    r->here = r->next;
    r->j++;
    r->at += width;
}

INLINE void end_rows(int maker, progress *so_far, const row *r) {
    so_far->screen_flags |= doubts_of(maker, r);
    so_far->growths |= r->growths;
}

/* The kinds of row, by the function in row.h that takes them. */
enum { INNER_ROWS, RAGGED_ROWS, EDGE_ROWS, LAST_ROW };

INLINE void block_row(job of, int kind, GLOBAL const setting *settings, const strip *in,
                      const columns *c, row *r, carry *carries) {
    find_next(r, in);
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        carries[v] = UNUSUAL(kind == RAGGED_ROWS) ? ragged_row(of, settings, c, r, v, carries[v])
                                                  : inner_row(of, settings, c, r, v, carries[v]);
}

INLINE void keep_carries(int maker, carry *into, const carry *from) {
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        keep_carry(maker, into + v, from[v]);
}

/* A tile of BLOCK_WIDTH vectors keeps its carries in registers. */
INLINE void block_rows(job of, int kind, const sheet *s, const strip *in, const columns *c,
                       progress *so_far, row *r, i64 to) {
    GLOBAL const setting *settings = s->settings;
    const cut_index index = s->index;
    runs ahead = take_runs(so_far->ahead);
    carry carries[BLOCK_WIDTH];
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        carries[v] = so_far->carries[v];
    for (; r->j < to; leave_row(r, BLOCK_WIDTH)) {
        fetch_runs(&ahead, BLOCK_WIDTH * VECTOR_BYTES / 2);
        find_marks(of.maker, r, &index);
        block_row(of, kind, settings, in, c, r, carries);
    }
    return_runs(&ahead);
    keep_carries(of.maker, so_far->carries, carries);
}

/* What comes after some vectors of a row. */
INLINE void fetch_inputs(job of, const strip *in, streams *others, const row *r, int v,
                         int vectors) {
    UNROLL
    for (int at = 0; at < NODE_ARRAYS; at++)
        if (is_read(of.maker, at) && in[at].ahead)
            fetch_parts((GLOBAL const char *)(r->here.at[at] + v * LANES), in[at].ahead,
                        vectors * VECTOR_BYTES);
    fetch_row(others, r->j, v, vectors);
}

INLINE void wide_rows(job of, int kind, int unrolled, const sheet *s, progress *so_far, i64 from,
                      i64 to) {
    const strip in[NODE_ARRAYS] = {s->in[0], s->in[1], s->in[2], s->in[3]};
    const columns c = so_far->c;
    const int width = s->width, by_rows = so_far->by_rows;
    of = as_built(of);
    GLOBAL const setting *settings = s->settings;
    carry *carries = so_far->carries;
    row r = start_row(of.maker, s, from);
    if (unrolled && width == BLOCK_WIDTH && !by_rows)
        block_rows(of, kind, s, in, &c, so_far, &r, to);
    const cut_index index = s->index;
    runs ahead = take_runs(so_far->ahead);
    for (; r.j < to; leave_row(&r, width)) {
        find_marks(of.maker, &r, &index);
        for (int v = 0; v < width && ahead.count; v += BLOCK_WIDTH)
            fetch_runs(&ahead, BLOCK_WIDTH * VECTOR_BYTES / 2);
        find_next(&r, in);
        int v = 0;
        for (; unrolled && UNROLLS && v + BLOCK_WIDTH <= width; v += BLOCK_WIDTH) {
            if (by_rows)
                fetch_inputs(of, in, so_far->ahead, &r, v, BLOCK_WIDTH);
            UNROLL
            for (int k = v; k < v + BLOCK_WIDTH; k++)
                keep_carry(of.maker, carries + k,
                           UNUSUAL(kind == RAGGED_ROWS)
                               ? ragged_row(of, settings, &c, &r, k, carries[k])
                               : inner_row(of, settings, &c, &r, k, carries[k]));
        }
        for (; v < width; v++) {
            if (by_rows && v % FETCHED_AT_ONCE == 0)
                fetch_inputs(of, in, so_far->ahead, &r, v, FETCHED_AT_ONCE);
            const carry out = kind == EDGE_ROWS ? edge_row(of, s, &c, &r, v, carries[v])
                              : kind == RAGGED_ROWS
                                  ? ragged_row(of, settings, &c, &r, v, carries[v])
                                  : inner_row(of, settings, &c, &r, v, carries[v]);
            keep_carry(of.maker, carries + v, out);
        }
    }
    return_runs(&ahead);
    end_rows(of.maker, so_far, &r);
}

INLINE void final_row(job of, int closed, const sheet *s, progress *so_far) {
    const columns c = so_far->c;
    const int width = s->width;
    row r = start_row(of.maker, s, s->rows - 1);
    if (!HAS_GRID(of.maker))
        r.here.at[AT_FACE] = (GLOBAL real *)spare_row(s, SPARE_ZEROS);
    for (int v = 0; v < width && s->t->b->fetches; v += FETCHED_AT_ONCE)
        fetch_inputs(of, s->in, so_far->ahead, &r, v, FETCHED_AT_ONCE);
    for (int v = 0; v < width; v++)
        last_row(of, s, &c, &r, v, closed, so_far->carries[v]);
    end_rows(of.maker, so_far, &r);
}

INLINE void sweep_rows(job of, int kind, const sheet *s, progress *so_far, i64 from, i64 to) {
    if (kind == LAST_ROW)
        final_row(of, !HAS_GRID(of.maker), s, so_far);
    else
        wide_rows(of, kind, kind != EDGE_ROWS && of.task != KEEPING && !IS_UNEVEN(of.maker), s,
                  so_far, from, to);
}

/* The loops that are worth a copy of their own, in which the maker, the task and the kind of row
 * are constants. A last row is closed without a grid, and has a condition with one. A new row maker
 * needs only its inner rows here. */
/* clang-format off */
#define EACH_FORM_LOOP(X, maker) \
    X(maker, ONCE, INNER_ROWS) X(maker, KEEPING, INNER_ROWS) X(maker, REPLAYING, INNER_ROWS) \
    X(maker, ONCE, RAGGED_ROWS) X(maker, ONCE, EDGE_ROWS) X(maker, ONCE, LAST_ROW) X(maker, REPLAYING, LAST_ROW)
#define EACH_LOOP(X) \
    EACH_FORM_LOOP(X, CONDUCTANCES) EACH_FORM_LOOP(X, STEPS) EACH_FORM_LOOP(X, DIAGONALS) \
    X(ROW_SUMS, ONCE, INNER_ROWS) X(SAMPLES, ONCE, INNER_ROWS) X(DAMPED_SAMPLES, ONCE, INNER_ROWS) \
    X(UNEVEN_SAMPLES, ONCE, INNER_ROWS) X(LAYERS, ONCE, INNER_ROWS) X(UNEVEN_LAYERS, ONCE, INNER_ROWS) \
    X(SAMPLES, ONCE, EDGE_ROWS) X(SAMPLES, ONCE, LAST_ROW)
/* clang-format on */

/* A device has those of its program's maker, and of them only the commonest. */
#define IS_BUILT(maker, task, kind) \
    (ONLY_MAKER < 0 || (ONLY_MAKER == (maker) && (task) == ONCE && (kind) == INNER_ROWS))
#define LOOP_NUMBER(maker, task, kind) (((maker)*3 + (task)) * 4 + (kind))

#define DEFINE_LOOP(maker, task, kind)                                                         \
    ROUTINE void maker##_##task##_##kind(const sheet *s, progress *so_far, i64 from, i64 to) { \
        const job of = {maker, task};                                                          \
        if (IS_BUILT(maker, task, kind))                                                       \
            sweep_rows(of, kind, s, so_far, from, to);                                         \
    }
EACH_LOOP(DEFINE_LOOP)

/* Every other case. An edge row serves for a ragged one, and gives the same bits. */
ROUTINE void any_rows(int task, int kind, const sheet *s, progress *so_far, i64 from, i64 to) {
    const job of = {maker_of(s->t), UNUSUAL(!HAS_GRID(maker_of(s->t))) ? task : ONCE};
    if (kind == LAST_ROW)
        final_row(of, s->t->b->closed[RIGHT], s, so_far);
    else if (kind == INNER_ROWS && (ONLY_MAKER < 0 || of.task != ONCE))
        wide_rows(of, INNER_ROWS, 0, s, so_far, from, to);
    else
        wide_rows(of, EDGE_ROWS, 0, s, so_far, from, to);
}

INLINE void take_rows(int task, int kind, const sheet *s, progress *so_far, i64 from, i64 to) {
#define LOOP_CASE(maker, task, kind)                  \
    case LOOP_NUMBER(maker, task, kind):              \
        if (!IS_BUILT(maker, task, kind))             \
            break;                                    \
        maker##_##task##_##kind(s, so_far, from, to); \
        return;
    switch (kind == LAST_ROW && s->t->b->closed[RIGHT] == HAS_GRID(maker_of(s->t))
                ? -1
                : LOOP_NUMBER(maker_of(s->t), task, kind)) {
        EACH_LOOP(LOOP_CASE)
    default:
        break;
    }
    any_rows(task, kind, s, so_far, from, to);
}

/* The last node of ragged lines, which has no face and no node after it. A masked load from beyond
 * an array is harmless, but very slow where no page lies there. */
ROUTINE void take_last_ragged_row(int task, int kind, sheet *s, progress *so_far, i64 j) {
    strip kept[NODE_ARRAYS];
    for (int at = 0; at < NODE_ARRAYS; at++) {
        kept[at] = s->in[at];
        s->in[at].at += j * kept[at].step;
        s->in[at].step = 0;
    }
    if (!HAS_GRID(maker_of(s->t)))
        s->in[AT_FACE].at = (GLOBAL real *)spare_row(s, SPARE_ZEROS);
    take_rows(task, kind, s, so_far, j, j + 1);
    for (int at = 0; at < NODE_ARRAYS; at++)
        s->in[at] = kept[at];
}

/* Returns whether every line passed the screen. */
INLINE int sweep_forward(int task, sheet *s, progress *so_far) {
    CONSTANT_SPACE batch *b = s->t->b;
    const int maker = maker_of(s->t);
    const carry nothing = {no_terms(), splat(0)};
    for (int v = 0; v < s->width; v++)
        so_far->carries[v] = nothing;
    so_far->screen_flags = so_far->growths = splat_int(0);
    /* Rows inner_from <= j < inner_to need no masks. A ragged tile goes one row past its last. */
    const i64 rows = s->rows + is_ragged(s);
    const i64 inner_from = is_ragged(s) ? rows : !b->closed[LEFT];
    const i64 inner_to = rows - 1 - (maker == STEPS && b->ends[RIGHT] == END_DIRICHLET);
    const int masked =
        is_ragged(s) && b->closed[LEFT] && b->closed[RIGHT] ? RAGGED_ROWS : EDGE_ROWS;
    for (i64 j = 0, from = 0, to = 0; to < rows; from = to) {
        to = window_end(s, from, rows);
        if (s->windows)
            move_windows(s, from, to);
        while (j < lesser(to, b->nodes) - 1) {
            const int inner = j >= inner_from && j < inner_to;
            const i64 stop = lesser(lesser(to, b->nodes) - 1, j < inner_from ? inner_from
                                                              : inner        ? inner_to
                                                                             : rows);
            take_rows(task, inner ? INNER_ROWS : masked, s, so_far, j, stop);
            j = stop;
        }
    }
    if (!is_ragged(s))
        take_rows(task, LAST_ROW, s, so_far, rows - 1, rows);
    else if (s->rows == b->nodes)
        take_last_ragged_row(task, masked, s, so_far, b->nodes - 1);
    for (int v = 0; v < s->width && is_ragged(s); v++) {
        const terms behind = so_far->carries[v].behind;
        so_far->screen_flags |= unless_finite(behind.row_sum + behind.rhs);
    }
    return !fails_screen(so_far->screen_flags, so_far->growths);
}

#endif
