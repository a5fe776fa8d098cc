/* The shortest path, for a model that calls with a block of interleaved columns at a time: lines
 * with closed ends, read and written where they lie. At ten levels a call has only a few hundred
 * cycles, so this is the two loops and nothing else. */
#ifndef SEAM_CPU_BLOCKS_H
#define SEAM_CPU_BLOCKS_H

#include "backward.h"

/* A constant is read from `spare`. */
INLINE strip block_strip(const tile *t, int name, int first, vreal *spare) {
    const strided a = array_of(t, name);
    if (has_data(t, name))
        return (strip){a.at + first * LANES, a.stride};
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        spare[v] = from_bits(t->b->views[name].literal);
    return (strip){(real *)spare, 0};
}

/* Where the next tile is one run of memory, it is fetched in order, and not a part of each row.
 * Unrolled, this loop measured a tenth slower on Zen 3. */
INLINE void fetch_block(const tile *t, const streams *ahead, i64 j, int first) {
    const i64 at = (first * (i64)t->b->nodes + j * BLOCK_WIDTH) * VECTOR_BYTES;
    for (int s = 0; s < ahead->count; s++) {
        const int in_order = ahead->step[s] == t->lines * (i64)sizeof(real);
        fetch_parts(ahead->at[s], in_order ? at : j * ahead->step[s] + first * VECTOR_BYTES,
                    BLOCK_WIDTH * VECTOR_BYTES);
    }
}

/* Solves BLOCK_WIDTH vectors from `first`. Returns 0, with nothing written, if they need care. */
INLINE int solve_block(int maker, int ragged, const tile *t, int first, const streams *ahead,
                       vreal *u) {
    static const vreal zeros[BLOCK_WIDTH];
    const job of = {maker, ONCE};
    setting ranges[BLOCK_WIDTH];
    int lacking = 0;
    const i64 last =
        ragged ? read_extents(t, first * LANES, BLOCK_WIDTH, ranges, &lacking) : t->b->nodes - 1;
    if (last < 0)
        return 0;
    const columns c = {t->scratch + t->b->room.values, t->scratch + t->b->room.weights, 0, 0};
    vreal spare[NODE_ARRAYS][BLOCK_WIDTH];
    strip in[NODE_ARRAYS];
    UNROLL
    for (int at = 0; at < NODE_ARRAYS; at++)
        in[at] = at < AT_EXTRA || has_extra(maker)
                     ? block_strip(t, array_at(maker, at), first, spare[at])
                     : (strip){(real *)spare[at], 0};

    carry carries[BLOCK_WIDTH];
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        carries[v] = (carry){no_terms(), splat(0)};
    row r = row_at_cursor(0, BLOCK_WIDTH, cursor_at(in, 0));
    if (IS_SIGNED(maker))
        r.here.at[AT_EXTRA] = (const real *)zeros;
    for (; r.j < last + ragged; leave_row(&r, BLOCK_WIDTH)) {
        find_next(&r, in);
        if (ahead)
            fetch_block(t, ahead, r.j, first);
        UNROLL
        for (int v = 0; v < BLOCK_WIDTH; v++)
            carries[v] = ragged ? ragged_row(of, ranges, &c, &r, v, carries[v])
                                : inner_row(of, 0, &c, &r, v, carries[v]);
    }
    for (i64 j = r.j; j < t->b->nodes && ahead; j++)
        fetch_block(t, ahead, j, first);
    r.here.at[AT_FACE] = (const real *)zeros;
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++) {
        if (ragged)
            r.doubts |= unless_finite(carries[v].behind.own + carries[v].behind.rhs);
        else
            last_row(of, 0, &c, &r, v, 1, carries[v]);
    }
    if (fails_screen(doubts_of(maker, &r), r.growths))
        return 0;

    const descent d = {&c, ranges, in[AT_EXTRA], block_strip(t, OUT_U, first, spare[0]),
                       .pitch = BLOCK_WIDTH};
    vreal held[BLOCK_WIDTH] = {0};
    for (i64 j = last; j >= 0; j--) {
        UNROLL
        for (int v = 0; v < BLOCK_WIDTH; v++)
            substitute_row(maker == STEPS ? CHANGES_ADDED : VALUES, ragged, &d, j, v, held + v);
    }

    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        u[first + v] = held[v];
    return 1;
}

/* Returns how many of the tile's vectors are done. */
INLINE int solve_blocks(int maker, int ragged, const tile *t, const streams *ahead,
                        failures *found) {
    vreal u[2 * BLOCK_WIDTH];
    vint lost = splat_int(0);
    int done = 0;
    while (done * LANES < t->lines && solve_block(maker, ragged, t, done, ahead, u)) {
        UNROLL
        for (int v = 0; v < BLOCK_WIDTH; v++)
            lost |= unless_finite(u[done + v]);
        done += BLOCK_WIDTH;
    }
    if (UNLIKELY(any_sign(lost)) || wants_summaries(t->b))
        write_summaries(t, done, u, found);
    return done;
}

typedef int block_solver(const tile *t, const streams *ahead, failures *found);

#define DEFINE_BLOCKS(maker)                                                                  \
    ROUTINE int maker##_blocks(const tile *t, const streams *ahead, failures *found) {        \
        return solve_blocks(maker, 0, t, ahead, found);                                       \
    }                                                                                         \
    ROUTINE int maker##_ragged_blocks(const tile *t, const streams *ahead, failures *found) { \
        return solve_blocks(maker, 1, t, ahead, found);                                       \
    }
DEFINE_BLOCKS(CONDUCTANCES)
DEFINE_BLOCKS(STEPS)
DEFINE_BLOCKS(DIAGONALS)

INLINE int take_blocks(const tile *t, const streams *ahead, failures *found) {
    static block_solver *const solvers[][2] = {
        [CONDUCTANCES] = {CONDUCTANCES_blocks, CONDUCTANCES_ragged_blocks},
        [STEPS] = {STEPS_blocks, STEPS_ragged_blocks},
        [DIAGONALS] = {DIAGONALS_blocks, DIAGONALS_ragged_blocks}};
    return solvers[t->b->maker][t->b->ragged != 0](t, ahead, found);
}

#endif
