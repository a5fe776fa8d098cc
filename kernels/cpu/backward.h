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
    streams fetched;
    int pitch;
    i64 from, to;
} descent;

INLINE void substitute_row(int is_step, int masked, const descent *d, i64 j, int v, vreal *ahead) {
    GLOBAL const real *base = d->base.at + j * d->base.step + v * LANES;
    GLOBAL real *u = d->out.at + j * d->out.step + v * LANES;
    *ahead = substitute(d->c->value[j * d->pitch + v], d->c->weight[j * d->pitch + v], *ahead);
    if (!masked) {
        store(u, is_step ? *ahead + load(base) : settled(*ahead));
        return;
    }
    const vint inside = holds(d->settings[v].active, splat_int((sint)j));
    store_where(u, inside, is_step ? *ahead + load_where(base, inside) : settled(*ahead));
}

/* `ahead` holds the unknowns of row d->to. */
INLINE void substitute_rows(int is_step, int masked, const descent *given, vreal *ahead) {
    descent d = *given;
    const columns c = *d.c;
    d.c = &c;
    for (i64 j = d.to - 1; j >= d.from; j--) {
        for (int v = 0; v < d.pitch; v++) {
            if (v % FETCHED_AT_ONCE == 0)
                fetch_row(&given->fetched, j, v, FETCHED_AT_ONCE);
            substitute_row(is_step, masked, &d, j, v, ahead + v);
        }
    }
}

ROUTINE void substitute_stretch(int is_step, int masked, const descent *d, vreal *ahead) {
    if (masked)
        substitute_rows(is_step, 1, d, ahead);
    else if (is_step)
        substitute_rows(1, 0, d, ahead);
    else
        substitute_rows(0, 0, d, ahead);
}

#if LANES > 1
enum { RUN = CACHE_LINE / sizeof(real) > LANES ? CACHE_LINE / sizeof(real) : LANES };

/* Contiguous lines get a cache line at a time, transposed straight from the registers. A step adds
 * its previous values after that. Rows 0 <= j < d->to are a whole number of runs. */
INLINE void substitute_runs(int is_step, const descent *d, strided base, strided u, vreal *ahead) {
    const i64 pitch = d->pitch;
    for (i64 j = d->to - RUN; j >= 0; j -= RUN) {
        GLOBAL const vreal *value = d->c->value + j * pitch, *weight = d->c->weight + j * pitch;
        for (int v = 0; v < pitch; v++) {
            vreal rows[RUN], latest = ahead[v];
            fetch_row(&d->fetched, d->to - RUN - j, v * RUN, RUN);
            UNROLL
            for (int k = RUN - 1; k >= 0; k--)
                rows[k] = latest = substitute(value[k * pitch + v], weight[k * pitch + v], latest);
            ahead[v] = latest;
            UNROLL
            for (int k = 0; k < RUN; k += LANES)
                transpose(rows + k, LANES);
            UNROLL
            for (int part = 0; part < RUN; part++) {
                const int l = part / (RUN / LANES), k = part % (RUN / LANES) * LANES;
                const vreal run =
                    is_step ? rows[k + l] + load(base.at + (v * LANES + l) * base.apart + j + k)
                            : settled(rows[k + l]);
                store(u.at + (v * LANES + l) * u.apart + j + k, run);
            }
        }
    }
}

ROUTINE void substitute_contiguous(const tile *t, const descent *d, vreal *ahead) {
    const strided base = array_of(t, PREVIOUS), u = array_of(t, OUT_U);
    if (maker_of(t) == STEPS)
        substitute_runs(1, d, base, u, ahead);
    else
        substitute_runs(0, d, base, u, ahead);
}
#else
enum { RUN = 1 };
#define substitute_contiguous(t, d, ahead) ((void)0)
#endif

/* How many of the first rows can go that way. */
INLINE i64 rows_in_runs(const sheet *s, i64 rows) {
    const tile *t = s->t;
    const int contiguous = array_of(t, OUT_U).stride == 1 &&
                           (maker_of(t) != STEPS || array_of(t, PREVIOUS).stride == 1);
    return LANES > 1 && contiguous && !s->ragged && s->width * LANES == t->lines ? rows / RUN * RUN
                                                                                 : 0;
}

ROUTINE void store_window(const sheet *s, i64 from, i64 to, GLOBAL vreal *rows) {
    stretch part = {array_of(s->t, OUT_U), from, to, rows, s->width};
    if (!s->ragged)
        store_rows(&part, s->t->lines);
    for (int v = 0; v < s->width && s->ragged; v++, part = next_vector(part))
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

INLINE void sweep_backward(const sheet *s, const columns *c, const tile *next, failures *found) {
    const tile *t = s->t;
    TOLD batch *b = t->b;
    const int width = s->width, is_step = maker_of(t) == STEPS;
    const int reloads = is_step && (s->windows >> AT_EXTRA & 1);
    const int in_place = lies_in_place(s, OUT_U);
    vreal ahead[WIDEST];
    descent d;
    d.c = c;
    d.settings = s->settings;
    d.base = s->in[AT_EXTRA];
    d.out.at = array_of(t, OUT_U).at;
    d.out.step = in_place ? array_of(t, OUT_U).stride : (i64)width * LANES;
    d.pitch = width;
    d.fetched.count = 0;
    if (b->fetches && !b->in_place)
        aim_at_array(&d.fetched, t, next, OUT_U, -1);
    /* A segment leaves its last node to the next one. */
    d.to = s->rows - b->leaves_last;
    for (int v = 0; v < width; v++)
        ahead[v] = b->leaves_last ? c->value[d.to * width + v] : splat(0);
    const i64 in_runs = rows_in_runs(s, d.to);
    for (; d.to > in_runs; d.to = d.from) {
        d.from = in_runs || (in_place && !reloads)
                     ? in_runs
                     : greater(d.to - LANES, 0) & -(i64)b->tiles.depth;
        if (reloads) {
            d.base.at = (GLOBAL real *)(window_of(s, AT_EXTRA) - d.from * width);
            load_window(s, PREVIOUS, d.from, d.to, (GLOBAL vreal *)d.base.at);
        }
        if (!in_place)
            d.out.at = (GLOBAL real *)(window_of(s, AT_U) - d.from * width);
        substitute_stretch(is_step, s->ragged && (in_place || (is_step && !reloads)), &d, ahead);
        if (!in_place)
            store_window(s, d.from, d.to, (GLOBAL vreal *)d.out.at);
    }
    if (in_runs)
        substitute_contiguous(t, &d, ahead);
    if (is_step && (b->ends[LEFT] == END_DIRICHLET || b->ends[RIGHT] == END_DIRICHLET))
        write_pins(s);
    vint lost = splat_int(0);
    for (int v = 0; v < width; v++)
        lost |= unless_finite(ahead[v]);
    if (UNLIKELY(any_sign(lost)) || wants_summaries(b))
        write_summaries(t, width, ahead, found);
}

#endif
