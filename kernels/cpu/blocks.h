/* The shortest path, for a model that keeps its columns in interleaved blocks: lines with closed
 * ends, read and written where they lie. At ten levels a call has only a few hundred cycles, so
 * this is the two loops and nothing else.
 *
 * A loop takes BLOCK_WIDTH vectors, whose carries fit in registers. A tile of twice that goes half
 * by half if it is in a cache. From memory the halves take turns every few rows, so that each array
 * is read in order. */
#ifndef SEAM_CPU_BLOCKS_H
#define SEAM_CPU_BLOCKS_H

#include "backward.h"

enum {
    TURN_ROWS = 8,
    BLOCK_BYTES = BLOCK_WIDTH * VECTOR_BYTES,
    LEAD_BYTES = 512 /* by which the fetches stay ahead of the sweep */
};

enum { WHOLE, IS_RAGGED, IN_TURNS, RAGGED_IN_TURNS }; /* the kinds of loop */

INLINE int goes_in_turns(const tile *t) {
    return t->b->fetches && t->lines > BLOCK_WIDTH * LANES && t->b->nodes > 3 * TURN_ROWS;
}

/* BLOCK_WIDTH vectors of a tile. */
typedef struct half_tile {
    strip in[NODE_ARRAYS], out;
    columns c;
    carry carries[BLOCK_WIDTH];
    vreal held[BLOCK_WIDTH]; /* the unknowns of the latest row on the way back */
    vreal spare[NODE_ARRAYS][BLOCK_WIDTH];
    setting ranges[BLOCK_WIDTH];
} half_tile;

static const vreal closed_faces[BLOCK_WIDTH];

/* A constant is read from `spare`. */
INLINE strip block_strip(const tile *t, int name, int first, vreal *spare) {
    const strided a = array_of(t, name);
    if (has_data(t, name))
        return (strip){a.at + first * LANES, a.stride, 0};
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        spare[v] = from_bits(t->b->views[name].literal);
    return (strip){(real *)spare, 0, 0};
}

/* The way forward fetches three quarters of a tile's bytes, and the way back the rest. Where the
 * tiles follow each other, that need only be a quarter of a tile ahead. */
ROUTINE void aim_at_blocks(streams *all, const tile *t, const tile *next) {
    CONSTANT_SPACE batch *b = t->b;
    const i64 bytes = (i64)b->nodes * t->lines * (i64)sizeof(real);
    const int in_order = goes_in_turns(t) || t->lines == BLOCK_WIDTH * LANES;
    const i64 preceding = in_order && !b->keeps_pivots ? bytes / 4 + LEAD_BYTES : bytes;
    for (int at = 0; at < NODE_ARRAYS - !has_extra(b->maker); at++) {
        const int name = array_at(b->maker, at);
        if (has_data(t, name) && b->views[name].stride == t->lines &&
            next->first[name] != t->first[name])
            add_stream(all,
                       next->first[name] == t->first[name] + bytes ? t->first[name] + preceding
                                                                   : next->first[name],
                       0);
    }
    if (!b->in_place)
        add_stream(all, t->first[OUT_U] + bytes / 2, 0);
    make_runs(all);
}

/* Rows from <= j < to. Returns whether they pass the screen. */
INLINE int eliminate_half(job of, int ragged, half_tile *h, runs *ahead, i64 from, i64 to,
                          int closing) {
    const strip in[NODE_ARRAYS] = {h->in[0], h->in[1], h->in[2], h->in[3]};
    const columns c = h->c;
    carry carries[BLOCK_WIDTH];
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        carries[v] = (carry){no_terms(), splat(0)};
    if (from > 0)
        keep_carries(of.maker, carries, h->carries);
    row r = row_at_cursor(from, BLOCK_WIDTH, cursor_at(in, from));
    if (IS_SIGNED(of.maker) && from == 0)
        r.here.at[AT_EXTRA] = (const real *)closed_faces;
    for (; r.j < to; leave_row(&r, BLOCK_WIDTH)) {
        if (ahead->count && r.j % 4 != 3)
            fetch_runs(ahead, BLOCK_BYTES);
        block_row(of, ragged ? RAGGED_ROWS : INNER_ROWS, h->ranges, in, &c, &r, carries);
    }
    r.here.at[AT_FACE] = (const real *)closed_faces;
    if (!closing)
        keep_carries(of.maker, h->carries, carries);
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++) {
        if (!closing)
            continue;
        if (ragged)
            r.screen_flags |= unless_finite(carries[v].behind.row_sum + carries[v].behind.rhs);
        else
            last_row(of, 0, &c, &r, v, 1, carries[v]);
        h->held[v] = splat(0);
    }
    return !fails_screen(doubts_of(of.maker, &r), r.growths);
}

INLINE void substitute_half(int maker, int ragged, half_tile *h, runs *ahead, i64 from, i64 to) {
    const columns c = h->c;
    const descent d = {&c, h->ranges, h->in[AT_EXTRA], h->out, .pitch = BLOCK_WIDTH};
    vreal held[BLOCK_WIDTH];
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        held[v] = h->held[v];
    for (i64 j = to - 1; j >= from; j--) {
        if (ahead->count && j % 4 == 3)
            fetch_runs(ahead, BLOCK_BYTES);
        UNROLL
        for (int v = 0; v < BLOCK_WIDTH; v++)
            substitute_row(maker == STEPS ? CHANGES_ADDED : VALUES, ragged, &d, j, v, held + v);
    }
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        h->held[v] = held[v];
}

/* Solves `count` halves from vector `first`, in turns. Returns 0, with nothing written, if they
 * need care. */
INLINE int solve_halves(job of, int ragged, const tile *t, int first, int count, streams *fetched,
                        half_tile *parts) {
    const i64 nodes = t->b->nodes, turn = count > 1 ? TURN_ROWS : nodes + 1;
    i64 rows = ragged ? 0 : nodes;
    for (half_tile *h = parts; h < parts + count; h++, first += BLOCK_WIDTH) {
        int lacking = 0;
        const i64 last =
            ragged ? read_extents(t, first * LANES, BLOCK_WIDTH, h->ranges, &lacking) : 0;
        if (last < 0)
            return 0;
        rows = greater(rows, last + 1);
        h->c = columns_of(t, of.task, count > 1 ? first * nodes : 0);
        h->out = block_strip(t, OUT_U, first, h->spare[0]);
        UNROLL
        for (int at = 0; at < NODE_ARRAYS; at++)
            h->in[at] = is_read(of.maker, at)
                            ? block_strip(t, array_at(of.maker, at), first, h->spare[at])
                            : h->out;
    }
    runs ahead = take_runs(fetched);
    const i64 faces = rows - !ragged;
    for (i64 from = 0; from <= faces; from += turn)
        for (half_tile *h = parts; h < parts + count; h++)
            if (!eliminate_half(of, ragged, h, &ahead, from, lesser(from + turn, faces),
                                from + turn > faces))
                return 0;
    /* What the rows that were not swept would have fetched. */
    for (i64 j = faces * count; j < nodes * count && ahead.count; j++)
        fetch_runs(&ahead, BLOCK_BYTES);
    for (i64 to = rows; to > 0; to -= turn)
        for (half_tile *h = parts; h < parts + count; h++)
            substitute_half(of.maker, ragged, h, &ahead, greater(to - turn, 0), to);
    return_runs(&ahead);
    return 1;
}

/* Returns how many of the tile's vectors are done. */
INLINE int solve_blocks(job of, int kind, const tile *t, streams *fetched, failures *found) {
    const int vectors = t->lines / LANES, ragged = kind & IS_RAGGED;
    const int count = kind & IN_TURNS ? vectors / BLOCK_WIDTH : 1;
    half_tile parts[2];
    vreal u[2 * BLOCK_WIDTH];
    vint lost = splat_int(0);
    int done = 0;
    while (done < vectors && solve_halves(of, ragged, t, done, count, fetched, parts)) {
        for (half_tile *h = parts; h < parts + count; h++, done += BLOCK_WIDTH) {
            UNROLL
            for (int v = 0; v < BLOCK_WIDTH; v++)
                lost |= unless_finite(u[done + v] = h->held[v]);
        }
    }
    if (UNLIKELY(any_sign(lost)) || wants_summaries(t->b))
        write_summaries(t, done, u, found);
    return done;
}

typedef int block_solver(const tile *t, streams *fetched, failures *found);

/* Only whole lines keep their pivots here, and they always go in turns. */
/* clang-format off */
#define EACH_FORM_BLOCK(X, maker) \
    X(maker, ONCE, WHOLE) X(maker, ONCE, IN_TURNS) X(maker, ONCE, IS_RAGGED) \
    X(maker, ONCE, RAGGED_IN_TURNS) X(maker, KEEPING, IN_TURNS) X(maker, REPLAYING, IN_TURNS)
#define EACH_BLOCK_LOOP(X) \
    EACH_FORM_BLOCK(X, CONDUCTANCES) EACH_FORM_BLOCK(X, STEPS) EACH_FORM_BLOCK(X, DIAGONALS)
/* clang-format on */

#define DEFINE_BLOCKS(maker, task, kind)                                                    \
    ROUTINE int maker##_##task##_##kind(const tile *t, streams *fetched, failures *found) { \
        return solve_blocks((job){maker, task}, kind, t, fetched, found);                   \
    }
EACH_BLOCK_LOOP(DEFINE_BLOCKS)

/* `next` is the tile to fetch, or NULL. */
INLINE int take_blocks(int task, const tile *t, const tile *next, failures *found) {
#define BLOCKS_ENTRY(maker, task, kind) [maker][task][kind] = maker##_##task##_##kind,
    static block_solver *const solvers[][3][4] = {EACH_BLOCK_LOOP(BLOCKS_ENTRY)};
    const int in_turns = task != ONCE || goes_in_turns(t);
    streams fetched;
    clear_streams(&fetched);
    if (t->b->fetches && next)
        aim_at_blocks(&fetched, t, next);
    return solvers[t->b->maker][task][in_turns * IN_TURNS + (t->b->ragged ? IS_RAGGED : WHOLE)](
        t, &fetched, found);
}

#endif
