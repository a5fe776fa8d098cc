/* The short path's way back, which writes u. */
#ifndef SEAM_CPU_BACKWARD_H
#define SEAM_CPU_BACKWARD_H

#include "../direct/results.h"
#include "forward.h"
#include "turn_back.h"

/* The way back through a stretch of rows. */
typedef struct descent {
    const columns *c;
    GLOBAL const setting *settings;
    strip base, out; /* what a step adds to the unknown, and where u goes */
    streams *fetched;
    int pitch;
    i64 from, to;
} descent;

/* What a row of the way back leaves in `out`. */
enum { VALUES, CHANGES_ADDED, STREAMED_VALUES };

INLINE void substitute_row(int kind, int masked, const descent *d, i64 j, int v, vreal *ahead) {
    GLOBAL const real *base = d->base.at + j * d->base.step + v * LANES;
    GLOBAL real *u = d->out.at + j * d->out.step + v * LANES;
    const vreal unknown = *ahead =
        substitute(d->c->value[j * d->pitch + v], d->c->weight[j * d->pitch + v], *ahead);
    if (kind == STREAMED_VALUES) {
        store_past_caches(u, plus_zero(unknown));
        return;
    }
    if (!masked) {
        store(u, kind == VALUES ? plus_zero(unknown) : unknown + load(base));
        return;
    }
    const vint inside = has_node(&d->settings[v].open, j);
    store_where(u, inside,
                kind == VALUES ? plus_zero(unknown) : unknown + load_where(base, inside));
}

INLINE void fetch_output(int kind, const descent *d, i64 j, int v, int vectors) {
    if (kind == STREAMED_VALUES)
        return;
    if (d->out.ahead)
        fetch_parts((GLOBAL const char *)(d->out.at + j * d->out.step + v * LANES), d->out.ahead,
                    vectors * VECTOR_BYTES);
    fetch_row(d->fetched, j, v, vectors);
}

/* `ahead` holds the unknowns of row d->to. */
INLINE void substitute_rows(int kind, int masked, const descent *given, vreal *ahead) {
    descent d = *given;
    const columns c = *d.c;
    d.c = &c;
    for (i64 j = d.to - 1; j >= d.from; j--) {
        int v = 0;
        for (; UNROLLS && v + BLOCK_WIDTH <= d.pitch; v += BLOCK_WIDTH) {
            fetch_output(kind, &d, j, v, BLOCK_WIDTH);
            UNROLL
            for (int k = 0; k < BLOCK_WIDTH; k++)
                substitute_row(kind, masked, &d, j, v + k, ahead + v + k);
        }
        for (; v < d.pitch; v++) {
            if (v % FETCHED_AT_ONCE == 0)
                fetch_output(kind, &d, j, v, FETCHED_AT_ONCE);
            substitute_row(kind, masked, &d, j, v, ahead + v);
        }
    }
}

ROUTINE void substitute_stretch(int kind, int masked, const descent *d, vreal *ahead) {
    if (CAN_PASS_CACHES && kind == STREAMED_VALUES)
        substitute_rows(STREAMED_VALUES, 0, d, ahead);
    else if (UNUSUAL(masked))
        substitute_rows(kind == VALUES ? VALUES : CHANGES_ADDED, 1, d, ahead);
    else if (kind == CHANGES_ADDED && (ONLY_MAKER < 0 || ONLY_MAKER == STEPS))
        substitute_rows(CHANGES_ADDED, 0, d, ahead);
    else
        substitute_rows(VALUES, 0, d, ahead);
}

/* Whether the rows of u are worth writing past the caches, and aligned for it. */
INLINE int can_stream(const sheet *s) {
    const strided u = array_of(s->t, OUT_U);
    return CAN_PASS_CACHES && s->t->b->streams_u && !s->t->b->in_place && !s->ahead.in_runs &&
           s->width * VECTOR_BYTES >= 8 * CACHE_LINE &&
           ((size_t)u.at | (size_t)u.stride * sizeof(real)) % PASSING_ALIGNMENT == 0;
}

ROUTINE void store_window(const sheet *s, const stretch *given) {
    stretch part = *given;
    if (!is_ragged(s))
        store_rows(&part, s->t->lines);
    for (int v = 0; v < s->width && is_ragged(s); v++, part = next_vector(part))
        store_ragged(part, s->settings[v].active);
}

/* A step's pinned ends, whose previous values do not count. */
ROUTINE void write_pins(const sheet *s) {
    const strided u = array_of(s->t, OUT_U);
    for (int side = RIGHT; side >= LEFT; side--) {
        for (int at = 0; at < s->t->lines && s->t->b->ends[side] == END_DIRICHLET; at++) {
            setting of = s->settings[at / LANES];
            const i64 first = INT_LANE(of.active.first, at % LANES),
                      last = INT_LANE(of.active.last, at % LANES);
            if (first <= last)
                u.at[at * u.apart + (side == LEFT ? first : last) * u.stride] =
                    LANE(of.ends[side].level, at % LANES);
        }
    }
}

/* Whatever overflowed has reached row 0, whose unknowns are `first`. */
ROUTINE void write_summaries(const tile *t, int vectors, const vreal *first, failures *found) {
    for (int number = 0; number < vectors; number++) {
        vector v;
        open_vector(&v, t, number);
        flag_line(&v, negate(is_finite(first[number])), FAULT_OVERFLOW, BLAME_NOTHING, splat(0));
        if (!t->b->segment_cells)
            void_results(&v);
        write_summary(&v, direct_summary(splat(0)), found);
    }
}

/* Of `rows` rows, in place or through a window. `ahead` has the unknowns after them, and gets the
 * first ones. */
ROUTINE void go_back_by_rows(sheet *s, const columns *c, const tile *next, i64 rows, vreal *ahead) {
    const tile *t = s->t;
    CONSTANT_SPACE batch *b = t->b;
    const int width = s->width, is_step = maker_of(t) == STEPS;
    const int reloads = is_step && (s->windows >> AT_EXTRA & 1), in_place = lies_in_place(s, OUT_U);
    const int streamed = in_place && !is_step && !is_ragged(s) && can_stream(s);
    descent d;
    d.c = c;
    d.settings = s->settings;
    d.base = s->in[AT_EXTRA];
    d.out.at = array_of(t, OUT_U).at;
    d.out.step = in_place ? array_of(t, OUT_U).stride : (i64)width * LANES;
    d.out.ahead = 0;
    d.pitch = width;
    d.fetched = &s->ahead;
    if (!s->ahead.in_runs)
        clear_streams(&s->ahead);
    if (b->fetches && !b->in_place && !s->ahead.in_runs && !streamed)
        aim_strip(in_place ? &d.out : 0, &s->ahead, t, next, OUT_U, -1);
    for (d.to = rows; d.to > 0; d.to = d.from) {
        d.from = in_place && !reloads ? 0 : greater(d.to - LANES, 0) & -(i64)b->tiles.depth;
        if (reloads) {
            d.base.at = (GLOBAL real *)(window_of(s, AT_EXTRA) - d.from * width);
            load_window(s, PREVIOUS, d.from, d.to, (GLOBAL vreal *)d.base.at);
        }
        if (!in_place)
            d.out.at = (GLOBAL real *)(window_of(s, AT_U) - d.from * width);
        substitute_stretch(streamed  ? STREAMED_VALUES
                           : is_step ? CHANGES_ADDED
                                     : VALUES,
                           is_ragged(s) && (in_place || (is_step && !reloads)), &d, ahead);
        const stretch part = {array_of(t, OUT_U), d.from, d.to, (GLOBAL vreal *)d.out.at, width};
        if (!in_place)
            store_window(s, &part);
    }
    if (streamed)
        finish_passing_caches();
}

INLINE void sweep_backward(sheet *s, const columns *c, const tile *next, failures *found) {
    const tile *t = s->t;
    CONSTANT_SPACE batch *b = t->b;
    const i64 rows = s->rows - b->leaves_last; /* a segment leaves its last node to the next one */
    vreal ahead[WIDEST];
    for (int v = 0; v < s->width; v++)
        ahead[v] = b->leaves_last ? c->value[rows * s->width + v] : splat(0);
    if (can_turn_back(s, rows))
        turn_back(s, c, rows, ahead);
    else
        go_back_by_rows(s, c, next, rows, ahead);
    if (maker_of(t) == STEPS && (b->ends[LEFT] == END_DIRICHLET || b->ends[RIGHT] == END_DIRICHLET))
        write_pins(s);
    vint lost = splat_int(0);
    for (int v = 0; v < s->width; v++)
        lost |= unless_finite(ahead[v]);
    if (UNLIKELY(any_sign(lost)) || wants_summaries(b))
        write_summaries(t, s->width, ahead, found);
}

#endif
