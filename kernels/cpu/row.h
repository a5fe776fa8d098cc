/* One row of one vector on the short path: read the nodes, make the cell, screen it, eliminate it,
 * and keep its weight and value. Nothing of the caller's is written. */
#ifndef SEAM_CPU_ROW_H
#define SEAM_CPU_ROW_H

#include "prepare.h"

/* A sweep may keep its pivots for other right-hand sides, or replay those that one has kept. */
enum { ONCE, KEEPING, REPLAYING };

/* Each has a row of the tile's width for each node. A pinned row keeps its share as its inverse. */
typedef struct columns {
    GLOBAL vreal *value, *weight, *inverse, *third; /* a step's total, or a diagonal's share */
} columns;

INLINE GLOBAL vreal *kept_pivots(const tile *t) {
    if (t->b->task == SOLVE)
        return t->scratch + t->b->workspace.weights;
    return (GLOBAL vreal *)(t->stored + t->b->pivots_at);
}

/* From entry `at` of each. */
INLINE columns columns_of(const tile *t, int task, i64 at) {
    const i64 size = (i64)t->b->nodes * t->b->tiles.width;
    GLOBAL vreal *pivots =
        at + (task == ONCE ? t->scratch + t->b->workspace.weights : kept_pivots(t));
    const columns c = {t->scratch + t->b->workspace.values + at, pivots,
                       task == ONCE ? 0 : pivots + size, task == ONCE ? 0 : pivots + 2 * size};
    return c;
}

/* What the rows behind hand to a vector's next one. */
typedef struct carry {
    terms behind;
    vreal noise; /* diagonals: the sum of their sizes, each by its share in the pivot */
} carry;

/* One row of a tile. */
typedef struct row {
    i64 j, at; /* its number, and its place in the columns */
    cursor here, next;
    const sheet *s;
    GLOBAL const mark *marked; /* the next special cell, in the order of the vectors */
    vint screen_flags;         /* a sign bit sends the tile to the careful path */
    vint growths;              /* so does the highest bit of an exponent, which says 2 or more */
    vreal faces[2];            /* the least and the greatest: see screens_extremes() */
} row;

INLINE int fails_screen(vint screen_flags, vint growths) {
    return any_sign(screen_flags |
                    wrapping_add(growths & MAGNITUDE_BITS, (sint)1 << (REAL_BITS - 2)));
}

/* The sweep's constants. */
typedef struct job {
    int maker, task;
} job;

/* What a device's program has fixed. Its compiler works on each function before it inlines that,
 * and so saves much by knowing this early. */
INLINE job as_built(job of) {
    const job known = {ONLY_MAKER < 0 ? of.maker : ONLY_MAKER, UNUSUAL(1) ? of.task : ONCE};
    return known;
}

INLINE pivot kept_pivot(job of, const columns *c, i64 at) {
    pivot p;
    p.inverse = c->inverse[at];
    p.weight = c->weight[at];
    p.total = of.maker == STEPS ? c->third[at] : splat(0);
    p.share = IS_SIGNED(of.maker) ? c->third[at] : p.weight;
    return p;
}

INLINE void keep_pivot(job of, const columns *c, i64 at, pivot p) {
    c->weight[at] = p.weight;
    if (of.task != KEEPING)
        return;
    c->inverse[at] = p.inverse;
    if (of.maker != CONDUCTANCES)
        c->third[at] = of.maker == STEPS ? p.total : p.share;
}

/* A cheap and stricter form of direct/safety.h. */
INLINE void screen_pivot(row *r, carry *next, vreal diagonal, pivot p) {
    const vreal sum = magnitude(next->noise) + magnitude(diagonal);
    raise_flags(&r->growths, as_vint(p.weight));
    raise_flags(&r->growths, as_vint(sum * p.inverse * (16 * EPSILON)));
    next->noise = sum * p.share;
}

/* These makers screen a face for both its sign and its size, and an row sum for its sign. Then the
 * extremes of the faces can stand for them all, since a NaN reaches the last row. */
INLINE int screens_extremes(int maker) {
    return LANES > 1 && (maker == CONDUCTANCES || maker == SAMPLES || maker == DAMPED_SAMPLES);
}

INLINE void screen_row(int maker, row *r, nodal here) {
    if (!screens_extremes(maker)) {
        raise_flags(&r->screen_flags, screen_node(maker, here));
        raise_flags(&r->screen_flags, screen_face(maker, here));
        return;
    }
    r->faces[0] = smaller(here.face, r->faces[0]);
    r->faces[1] = larger(here.face, r->faces[1]);
    if (maker != SAMPLES)
        raise_flags(&r->screen_flags, as_vint(here.row_sum));
}

INLINE vint doubts_of(int maker, const row *r) {
    vint screen_flags = r->screen_flags;
    for (int at = 0; at < 2 && screens_extremes(maker); at++) {
        const nodal extreme = {r->faces[at], splat(0), splat(0), splat(1)};
        screen_flags |= screen_node(maker, extreme) | screen_face(maker, extreme);
    }
    return screen_flags;
}

INLINE row row_at_cursor(i64 j, int width, cursor at) {
    const row r = {j, j * width, at, at, 0, 0, splat_int(0), splat_int(0), {splat(1), splat(1)}};
    return r;
}

INLINE halves halves_if(int maker, GLOBAL const setting *settings, int v) {
    const halves none = {splat(0), splat(0)};
    return maker == SAMPLES || maker == DAMPED_SAMPLES ? settings[v].uniform : none;
}

INLINE int is_marked(int maker, const row *r, int v) {
    return HAS_GRID(maker) && UNLIKELY(r->marked->vector == v);
}

/* Vector v's cell, with the special ones in their lanes. */
INLINE cell with_marks(row *r, int v, cell made) {
    const sheet *s = r->s;
    do {
        made = pick_cell(lane_mask(r->marked->lane), marked_cell(s->cuts, r->marked), made);
        if (s->layered)
            enter_layer(s, r->marked);
        r->marked = s->index.marks + r->marked->next - 1;
    } while (r->marked->vector == v);
    return made;
}

/* A row that is by no end with a condition. */
INLINE carry plain_row(job of, GLOBAL const setting *settings, const columns *c, row *r, int v,
                       nodal here, nodal next, carry in) {
    of = as_built(of);
    const int features = features_of(of.maker) | IS_SCREENED;
    const cell made = make_cell(of.maker, here, next, halves_if(of.maker, settings, v));
    if (of.task != REPLAYING)
        screen_row(of.maker, r, here);
    if (is_marked(of.maker, r, v)) {
        const cell special = with_marks(r, v, made);
        const pivot p = pivot_of(of.maker, HAS_ANYTHING, &special, in.behind);
        c->weight[r->at + v] = p.weight;
        c->value[r->at + v] = eliminate(HAS_ANYTHING, &special, p, &in.behind);
        return in;
    }
    pivot p;
    if (of.task == REPLAYING) {
        p = kept_pivot(of, c, r->at + v);
    } else {
        p = pivot_of(of.maker, features, &made, in.behind);
        if (of.maker == STEPS)
            raise_flags(&r->screen_flags, if_nearly_massless(here.row_sum, p.total + made.up));
        keep_pivot(of, c, r->at + v, p);
        if (IS_SIGNED(of.maker))
            screen_pivot(r, &in, here.row_sum, p);
    }
    const vreal row_sum = in.behind.row_sum;
    c->value[r->at + v] = eliminate(features, &made, p, &in.behind);
    if (of.task == REPLAYING)
        in.behind.row_sum = row_sum;
    return in;
}

INLINE carry inner_row(job of, GLOBAL const setting *settings, const columns *c, row *r, int v,
                       carry in) {
    const vint all = splat_int(-1);
    return plain_row(of, settings, c, r, v, node_here(of.maker, &r->here, v, 0, all, all, all),
                     node_next(of.maker, &r->next, v, 0, all), in);
}

INLINE place place_in_tile(GLOBAL const setting *settings, int v, i64 j) {
    return place_of(settings[v].active.first, settings[v].active.last, splat_int((sint)j));
}

/* Reads nothing outside a line. Without a grid, the zeros in its place close the line's ends. */
INLINE nodal masked_node(int maker, const row *r, int v, place p) {
    return node_here(maker, &r->here, v, 1, p.inside, p.joined, p.inside & negate(p.at_end[LEFT]));
}

/* A row of ragged lines with closed ends and no grid. One outside a line becomes u = 0. */
INLINE carry ragged_row(job of, GLOBAL const setting *settings, const columns *c, row *r, int v,
                        carry in) {
    GLOBAL const gate *open = &settings[v].open;
    const vint inside = has_node(open, r->j), joined = has_face(open, r->j);
    nodal here = node_here(of.maker, &r->here, v, 1, inside, joined, has_face(open, r->j - 1));
    here.row_sum = pick(inside, here.row_sum, splat(1));
    return plain_row(of, settings, c, r, v, here, node_next(of.maker, &r->next, v, 1, joined), in);
}

INLINE edge edge_of(const sheet *s, int maker, cell made, place p, int v, vreal reference) {
    edge e = open_edge(made, p, HAS_GRID(maker));
    EACH_SIDE (side)
        if (!s->t->b->closed[side])
            e = with_end(e, p.at_end[side], s->settings[v].ends[side], reference);
    return e;
}

/* A step measures a pinned node's change from its new value. */
INLINE vreal reference_of(const sheet *s, int side, int v, vint here, vreal previous) {
    return s->t->b->ends[side] == END_DIRICHLET
               ? pick(here, s->settings[v].ends[side].level, previous)
               : previous;
}

/* Eliminates a row that may be pinned. What a pin drops is screened first. `diagonal` is the
 * node's value in the array CENTER. */
INLINE carry take_edge(job of, const columns *c, row *r, int v, const edge *e, vreal diagonal,
                       carry in) {
    of = as_built(of);
    const int features = HAS_GRID(of.maker) ? HAS_ANYTHING : features_of(of.maker) | IS_SCREENED;
    const terms whole = added(in.behind, e->c.at[LEFT]);
    r->screen_flags |= unless_finite(whole.row_sum + whole.rhs);
    pivot p;
    if (of.task == REPLAYING) {
        p = kept_pivot(of, c, r->at + v);
        ASSIGN_WHERE(e->pinned, p.share, p.inverse);
        ASSIGN_WHERE(e->pinned, p.inverse, splat(1));
    } else {
        p = edge_pivot(of.maker, features, e, in.behind);
        if (of.maker == STEPS)
            r->screen_flags |=
                as_vint(diagonal) |
                within(negate(e->pinned), if_nearly_massless(diagonal, p.total + e->c.up));
        pivot kept = p;
        ASSIGN_WHERE(e->pinned, kept.inverse, p.share);
        keep_pivot(of, c, r->at + v, kept);
        if (IS_SIGNED(of.maker)) {
            in.noise = only(negate(e->pinned), in.noise);
            screen_pivot(r, &in, only(negate(e->pinned), diagonal), p);
        }
    }
    c->value[r->at + v] = eliminate_edge(features, e, p, &in.behind);
    return in;
}

/* A row where some line may start or end, or that lies outside it. */
INLINE carry edge_row(job of, const sheet *s, const columns *c, row *r, int v, carry in) {
    of = as_built(of);
    const place p = place_in_tile(s->settings, v, r->j);
    nodal here = masked_node(of.maker, r, v, p),
          next = node_next(of.maker, &r->next, v, 1, p.joined);
    if (of.maker == STEPS) {
        r->screen_flags |= unless_finite(here.extra);
        here.extra = reference_of(s, LEFT, v, p.at_end[LEFT],
                                  reference_of(s, RIGHT, v, p.at_end[RIGHT], here.extra));
        next.extra =
            reference_of(s, RIGHT, v, s->settings[v].active.last == (sint)r->j + 1, next.extra);
    }
    r->screen_flags |= within(p.inside, screen_node(of.maker, here)) |
                       within(p.joined, screen_face(of.maker, here));
    cell made = make_cell(of.maker, here, next, halves_if(of.maker, s->settings, v));
    if (is_marked(of.maker, r, v))
        made = with_marks(r, v, made);
    const edge e = edge_of(s, of.maker, made, p, v, of.maker == STEPS ? here.extra : splat(0));
    return take_edge(of, c, r, v, &e, pick(p.inside, here.row_sum, splat(1)), in);
}

/* The last row of whole lines, which has no face after it. */
INLINE void last_row(job of, const sheet *s, const columns *c, row *r, int v, int closed,
                     carry in) {
    const nodal none = {splat(0), splat(0), splat(0), splat(0)};
    const vint all = splat_int(-1);
    const nodal here = node_here(of.maker, &r->here, v, 0, all, all, all);
    const terms row_sum =
        HAS_GRID(of.maker)
            ? no_terms()
            : make_cell(of.maker, here, none, halves_if(CONDUCTANCES, 0, 0)).at[LEFT];
    edge e = {even_cell(splat(0), row_sum, no_terms()), splat_int(0), splat(0)};
    r->screen_flags |= screen_node(of.maker, here);
    if (!closed) {
        const vreal previous = of.maker == STEPS ? here.extra : splat(0);
        r->screen_flags |= unless_finite(previous);
        e = with_end(e, every_lane(1), s->settings[v].ends[RIGHT],
                     of.maker == STEPS ? reference_of(s, RIGHT, v, every_lane(1), previous)
                                       : previous);
    }
    take_edge(of, c, r, v, &e, here.row_sum, in);
    r->screen_flags |= unless_finite(c->value[r->at + v]);
}

#endif
