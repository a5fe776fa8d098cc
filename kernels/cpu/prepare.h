/* What the short path does before the rows of a tile: the ranges, the ends and the cut cells. */
#ifndef SEAM_CPU_PREPARE_H
#define SEAM_CPU_PREPARE_H

#include "strips.h"

INLINE nodal spare_node(const sheet *s, int v) {
    const nodal n = {spare_row(s, AT_FACE)[v], spare_row(s, AT_OWN)[v], spare_row(s, AT_SOURCE)[v],
                     splat(0)};
    return n;
}

INLINE void set_spare_node(const sheet *s, int v, nodal n) {
    spare_row(s, AT_FACE)[v] = n.face;
    spare_row(s, AT_OWN)[v] = n.row_sum;
    spare_row(s, AT_SOURCE)[v] = n.source;
}

/* Whether a vector's grid, or its first layer, is that of the one before it. */
INLINE int shares_grid(const tile *t) {
    return !has_data(t, NODE_X) && !has_data(t, ORIGIN) && !has_data(t, LENGTH);
}

INLINE int shares_layers(const tile *t) {
    return shares_grid(t) && !has_layers(t) && !has_part(t, UNIFORM);
}

INLINE int shares_end(const tile *t, int side) {
    return !has_data(t, END_H + side) && !has_data(t, END_VALUE + side);
}

/* Where the sweep fetches only a few rows ahead, those around a cut would each be waited for. */
ROUTINE void fetch_cut_rows(const vector *v, CUT_SPACE const cut *cuts) {
    for (int i = 0; i < v->t->b->interfaces; i++) {
        vint node = safe_cell(v, cuts[i].cell) - v->shift;
        for (int name = FACE; name <= SOURCE; name = name == CENTER ? SOURCE : name + 1) {
            if (given_as(v->t, name) != PER_NODE)
                continue;
            const strided a = array_of(v->t, name);
            const i64 step = a.stride * (i64)sizeof(real);
            EACH_LANE_UNROLLED (l) {
                GLOBAL const real *at = a.at + INT_LANE(node, l) * a.stride + (v->at + l) * a.apart;
                prefetch_at(at, 0);
                prefetch_at(at, step);
                if (name == FACE) {
                    prefetch_at(at, -step);
                    prefetch_at(at, 2 * step);
                }
            }
        }
    }
}

/* If `known`, `g` is as an earlier vector left it. */
INLINE void find_cuts(const sheet *s, vector *v, int number, grid *g, int known) {
    CONSTANT_SPACE batch *b = s->t->b;
    CUT_SPACE cut *cuts = s->cuts + (i64)number * b->interfaces;
    if (!known || !shares_grid(s->t))
        measure_grid(v, g);
    s->settings[number].uniform = half_spacing_of(g);
    if (b->interfaces > 0)
        locate_cuts(v, g, cuts);
    if (UNROLLS && b->fetches && b->rows_ahead)
        fetch_cut_rows(v, cuts);
}

/* Returns the lanes with an interface on the last node, which only the careful path reports. */
INLINE vint make_cuts(sheet *s, vector *v, int number, cutting *all, int known) {
    const int count = s->t->b->interfaces;
    all->cuts = s->cuts + (i64)number * count;
    if (!shares_grid(s->t))
        measure_grid(v, &all->g);
    if (!known || !shares_layers(s->t))
        all->first = read_layers(v, all);
    if (count > 0)
        condense_cuts(v, all);
    index_cuts(&s->index, v, all->cuts, number, v->shift, s->t->b->nodes - 1);
    vint on_last = splat_int(0);
    for (int i = 0; i < count; i++) {
        on_last |= all->cuts[i].on_last;
        if (s->t->b->segment_cells && s->layered)
            all->first = layer_after(all->cuts + i, all->cuts[i].cell < v->shift, all->first);
    }
    set_spare_node(s, number, all->first);
    return on_last;
}

INLINE void prepare_uniform_arrays(const sheet *s, const vector *v, int number) {
    const int maker = maker_of(s->t);
    for (int at = 0; at < NODE_ARRAYS - !has_extra(maker); at++)
        if (given_as(s->t, array_at(maker, at)) == UNIFORM)
            spare_row(s, at)[number] = at_node(v, array_at(maker, at), v->shift);
}

/* A vector with nothing to solve is all rows of u = 0. */
INLINE void prepare_empty(const sheet *s, int number) {
    const nodal harmless = {splat(1), splat(0), splat(0), splat(0)};
    const extent none = {splat_int(0), splat_int(-1)};
    const setting empty = {none, gate_of(none), {closed_end(), closed_end()}, {splat(0), splat(0)}};
    s->settings[number] = empty;
    set_spare_node(s, number, harmless);
    spare_row(s, AT_EXTRA)[number] = splat(0);
}

/* From the last vector, so that each row lists them in order. Returns the lanes that need care. */
INLINE vint mark_cuts(sheet *s, cutting *all) {
    vint screen_flags = splat_int(0);
    all->details = 0;
    all->taken = splat(0);
    clear_index(&s->index, s->t->b->nodes);
    s->layered = has_layers(s->t);
    for (int number = s->width - 1, known = 0; number >= 0; number--) {
        vector v;
        open_vector(&v, s->t, number);
        if (!any_lane(v.live))
            continue;
        screen_flags |= make_cuts(s, &v, number, all, known++);
        screen_flags |= v.failed.status != 0;
    }
    return screen_flags;
}

/* Returns whether all is plain so far. */
ROUTINE int prepare_vectors(sheet *s) {
    CONSTANT_SPACE batch *b = s->t->b;
    vint screen_flags = splat_int(0);
    i64 last_row = 0;
    GLOBAL const setting *earlier = 0;
    cutting all;
    for (int number = 0; number < s->width; number++) {
        GLOBAL setting *into = s->settings + number;
        vector v;
        open_vector(&v, s->t, number);
        s->ragged |= !v.whole;
        if (any_lane(v.live)) {
            into->active.first = v.first;
            into->active.last =
                b->ragged ? pick_int(v.live, v.last, splat_int(-1)) : splat_int(b->nodes - 1);
            if (UNUSUAL(b->ragged))
                into->open = gate_of(into->active);
            last_row = b->ragged ? greater(last_row, highest_lane(v.last)) : b->nodes - 1;
            EACH_SIDE (side)
                into->ends[side] = b->closed[side]                     ? closed_end()
                                   : earlier && shares_end(s->t, side) ? earlier->ends[side]
                                                                       : read_end(&v, side);
            if (HAS_GRID(maker_of(s->t)))
                find_cuts(s, &v, number, &all.g, earlier != 0);
            else
                prepare_uniform_arrays(s, &v, number);
            earlier = into;
        } else {
            prepare_empty(s, number);
        }
        screen_flags |= v.failed.status != 0;
    }
    if (HAS_GRID(maker_of(s->t)) && !any_lane(screen_flags))
        screen_flags = mark_cuts(s, &all);
    s->rows = last_row + 1;
    return !any_lane(screen_flags);
}

/* Reads the ranges of `count` vectors, from the tile's line `at`. Returns the last row that any
 * has, or -2 if one does not fit. */
INLINE i64 read_extents(const tile *t, int at, int count, GLOBAL setting *into, int *ragged) {
    vint bad = splat_int(0), lacking = bad, last = splat_int(0);
    for (int v = 0; v < count; v++, at += LANES) {
        extent e;
        bad |= read_extent(t, at, &e);
        lacking |= (e.first != 0) | (e.last != t->b->nodes - 1);
        e.last = pick_int(lane_numbers() + at < t->lines, e.last, splat_int(-1));
        last = pick_int(e.last > last, e.last, last);
        into[v].active = e;
        into[v].open = gate_of(e);
    }
    *ragged = any_lane(lacking);
    return any_lane(bad) ? -2 : highest_lane(last);
}

/* Bare lines need nothing else. */
ROUTINE int prepare_ranges(sheet *s) {
    s->rows = read_extents(s->t, 0, s->width, s->settings, &s->ragged) + 1;
    return s->rows >= 0;
}

/* With `replaying`, the matrix is not read. */
INLINE int open_sheet(sheet *s, const tile *t, int replaying) {
    const int maker = maker_of(t);
    CONSTANT_SPACE batch *b = t->b;
    s->t = t;
    s->width = (t->lines + LANES - 1) / LANES;
    s->ragged = s->windows = s->squared = 0;
    s->rows = b->nodes;

    s->settings = (GLOBAL setting *)spare_row(s, SPARE_ROWS);
    s->cuts = (CUT_SPACE cut *)(t->scratch + b->workspace.cuts);
    s->index = index_at(t->scratch + b->workspace.heads, t->scratch + b->workspace.links);
    if (b->bare ? UNUSUAL(b->ragged) && !prepare_ranges(s) : !prepare_vectors(s))
        return 0;
    fill_rows(spare_row(s, SPARE_ZEROS), s->width, splat(0));
    UNROLL
    for (int at = 0; at < NODE_ARRAYS; at++) {
        const int name = array_at(maker, at);
        s->in[at].at = (GLOBAL real *)spare_row(s, SPARE_ZEROS);
        s->in[at].step = s->in[at].ahead = 0;
        if ((at != AT_EXTRA || has_extra(maker)) && !(replaying && name < MATRIX_ARRAYS))
            open_strip(s, at, name);
    }
    return 1;
}

/* The lane of a mark goes on to its next layer. */
INLINE void enter_layer(const sheet *s, GLOBAL const mark *m) {
    if (!m->leads)
        set_spare_node(s, m->vector,
                       layer_after(s->cuts + m->cut, lane_mask(m->lane), spare_node(s, m->vector)));
}

#endif
