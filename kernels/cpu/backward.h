/* The short path's way back, which writes u. */
#ifndef SEAM_CPU_BACKWARD_H
#define SEAM_CPU_BACKWARD_H

#include "../direct/results.h"
#include "forward.h"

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
enum { UNKNOWNS, VALUES, CHANGES_ADDED };

INLINE void substitute_row(int kind, int masked, const descent *d, i64 j, int v, vreal *ahead) {
    GLOBAL const real *base = d->base.at + j * d->base.step + v * LANES;
    GLOBAL real *u = d->out.at + j * d->out.step + v * LANES;
    const vreal unknown = *ahead =
        substitute(d->c->value[j * d->pitch + v], d->c->weight[j * d->pitch + v], *ahead);
    if (!masked) {
        store(u, kind == UNKNOWNS ? unknown
                 : kind == VALUES ? settled(unknown)
                                  : unknown + load(base));
        return;
    }
    const vint inside = holds(d->settings[v].active, splat_int((sint)j));
    store_where(u, inside, kind == VALUES ? settled(unknown) : unknown + load_where(base, inside));
}

/* `ahead` holds the unknowns of row d->to. */
INLINE void substitute_rows(int kind, int masked, const descent *given, vreal *ahead) {
    descent d = *given;
    const columns c = *d.c;
    d.c = &c;
    for (i64 j = d.to - 1; j >= d.from; j--) {
        int v = 0;
        if (kind == UNKNOWNS)
            fetch_more(d.fetched, d.pitch * VECTOR_BYTES / 8);
        for (; UNROLLS && v + BLOCK_WIDTH <= d.pitch; v += BLOCK_WIDTH) {
            if (kind != UNKNOWNS && d.fetched->count)
                fetch_row(d.fetched, j, v, BLOCK_WIDTH);
            UNROLL
            for (int k = 0; k < BLOCK_WIDTH; k++)
                substitute_row(kind, masked, &d, j, v + k, ahead + v + k);
        }
        for (; v < d.pitch; v++) {
            if (v % FETCHED_AT_ONCE == 0 && kind != UNKNOWNS)
                fetch_row(d.fetched, j, v, FETCHED_AT_ONCE);
            substitute_row(kind, masked, &d, j, v, ahead + v);
        }
    }
}

/* The same for the unknowns alone of a narrow tile, which stay in registers. */
INLINE void substitute_block(const descent *given, vreal *ahead) {
    const columns c = *given->c;
    const strip out = {given->out.at, BLOCK_WIDTH * LANES};
    const descent d = {&c, 0, out, out, 0, BLOCK_WIDTH, given->from, given->to};
    enum { ROWS_PER_FETCH = (8 * CACHE_LINE - 1) / (BLOCK_WIDTH * VECTOR_BYTES) + 1 };
    streams *fetched = given->fetched;
    vreal held[BLOCK_WIDTH];
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        held[v] = ahead[v];
    for (i64 j = d.to - 1; j >= d.from; j--) {
        if (j % ROWS_PER_FETCH == 0 && fetched->in_runs)
            fetch_runs(fetched, ROWS_PER_FETCH * BLOCK_WIDTH * VECTOR_BYTES / 8);
        UNROLL
        for (int v = 0; v < BLOCK_WIDTH; v++)
            substitute_row(UNKNOWNS, 0, &d, j, v, held + v);
    }
    UNROLL
    for (int v = 0; v < BLOCK_WIDTH; v++)
        ahead[v] = held[v];
}

ROUTINE void substitute_stretch(int kind, int masked, const descent *d, vreal *ahead) {
    if (kind == UNKNOWNS && d->pitch == BLOCK_WIDTH)
        substitute_block(d, ahead);
    else if (kind == UNKNOWNS)
        substitute_rows(UNKNOWNS, 0, d, ahead);
    else if (UNUSUAL(masked))
        substitute_rows(kind == VALUES ? VALUES : CHANGES_ADDED, 1, d, ahead);
    else if (kind == CHANGES_ADDED && (ONLY_MAKER < 0 || ONLY_MAKER == STEPS))
        substitute_rows(CHANGES_ADDED, 0, d, ahead);
    else
        substitute_rows(VALUES, 0, d, ahead);
}

/* Whether u, and what a step adds to it, can be written by squares. */
INLINE int ends_in_squares(const sheet *s, i64 rows) {
    const tile *t = s->t;
    const int contiguous = array_of(t, OUT_U).stride == 1 &&
                           (maker_of(t) != STEPS || array_of(t, PREVIOUS).stride == 1);
    return LANES > 1 && contiguous && !is_ragged(s) && s->width * LANES == t->lines &&
           rows >= LANES;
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

INLINE void sweep_backward(sheet *s, const columns *c, const tile *next, failures *found) {
    const tile *t = s->t;
    TOLD batch *b = t->b;
    const int width = s->width, is_step = maker_of(t) == STEPS;
    const int by_squares = ends_in_squares(s, s->rows - b->leaves_last);
    const int reloads = is_step && !by_squares && (s->windows >> AT_EXTRA & 1);
    const int in_place = !by_squares && lies_in_place(s, OUT_U);
    vreal ahead[WIDEST];
    descent d;
    d.c = c;
    d.settings = s->settings;
    d.base = s->in[AT_EXTRA];
    d.out.at = array_of(t, OUT_U).at;
    d.out.step = in_place ? array_of(t, OUT_U).stride : (i64)width * LANES;
    d.pitch = width;
    d.fetched = &s->ahead;
    if (!s->ahead.in_runs)
        clear_streams(&s->ahead);
    if (b->fetches && !b->in_place && !s->ahead.in_runs)
        aim_at_array(&s->ahead, t, next, OUT_U, -1);
    /* A segment leaves its last node to the next one. */
    d.to = s->rows - b->leaves_last;
    for (int v = 0; v < width; v++)
        ahead[v] = b->leaves_last ? c->value[d.to * width + v] : splat(0);
    for (; d.to > 0; d.to = d.from) {
        d.from = in_place && !reloads ? 0 : greater(d.to - LANES, 0) & -(i64)b->tiles.depth;
        if (reloads) {
            d.base.at = (GLOBAL real *)(window_of(s, AT_EXTRA) - d.from * width);
            load_window(s, PREVIOUS, d.from, d.to, (GLOBAL vreal *)d.base.at);
        }
        if (!in_place)
            d.out.at = (GLOBAL real *)(window_of(s, AT_U) - d.from * width);
        substitute_stretch(by_squares ? UNKNOWNS
                           : is_step  ? CHANGES_ADDED
                                      : VALUES,
                           is_ragged(s) && (in_place || (is_step && !reloads)), &d, ahead);
        const stretch part = {array_of(t, OUT_U), d.from, d.to, (GLOBAL vreal *)d.out.at, width};
        if (by_squares)
            store_squares(t, &part, &s->ahead);
        else if (!in_place)
            store_window(s, &part);
    }
    if (is_step && (b->ends[LEFT] == END_DIRICHLET || b->ends[RIGHT] == END_DIRICHLET))
        write_pins(s);
    vint lost = splat_int(0);
    for (int v = 0; v < width; v++)
        lost |= unless_finite(ahead[v]);
    if (UNLIKELY(any_sign(lost)) || wants_summaries(b))
        write_summaries(t, width, ahead, found);
}

#endif
