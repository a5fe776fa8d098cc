/* What the fused loop needs before its rows: where they are, the ends, and the cut cells.
 *
 * Lines that lie side by side are read where they are. A value that is the same along a line has
 * one row. Any other array is transposed into a window in the workspace, so one loop serves every
 * layout. */
#ifndef SEAM_DIRECT_WINDOWS_H
#define SEAM_DIRECT_WINDOWS_H

#include "../interfaces/condense.h"
#include "../interfaces/index.h"
#include "views.h"

enum { ZEROS_ROW = NODE_ARRAYS }; /* among the constant rows, after one for each node array */

typedef struct fused_tile {
    extent active[ABREAST];
    end ends[ABREAST][2];
    halves uniform[ABREAST];
    const tile *t;
    i64 rows; /* that some line has */
    CUT_SPACE cut *cuts;
    cut_index index;
    int layered; /* a cut changes the constant rows */
} fused_tile;

INLINE GLOBAL vnumber *constant_row(const tile *t, int at) {
    return (GLOBAL vnumber *)(t->scratch + t->b->workspace.constants) + at * ABREAST;
}

INLINE GLOBAL vnumber *window_of(const tile *t, int at) {
    return (GLOBAL vnumber *)(t->scratch + t->b->workspace.windows[at]);
}

INLINE nodal constant_node(const tile *t, int v) {
    const nodal n = {constant_row(t, AT_FACE)[v], constant_row(t, AT_CENTER)[v],
                     constant_row(t, AT_SOURCE)[v], constant_row(t, AT_EXTRA)[v]};
    return n;
}

INLINE void set_constant_node(const tile *t, int v, nodal n) {
    constant_row(t, AT_FACE)[v] = n.face;
    constant_row(t, AT_CENTER)[v] = n.center;
    constant_row(t, AT_SOURCE)[v] = n.source;
    constant_row(t, AT_EXTRA)[v] = n.extra;
}

/* What fills the vectors of a tile that have no lines, and passes every screen. */
INLINE vnumber harmless_value(int maker, int at) {
    return number(splat((real)(at == AT_CENTER || (HAS_GRID(maker) && at != AT_SOURCE))));
}

/* Whether a vector's grid, its first layer or an end is that of the vector before it. */
INLINE int shares_grid(const tile *t) {
    return !has_data(t, NODE_X) && !has_data(t, ORIGIN) && !has_data(t, LENGTH);
}

INLINE int shares_layers(const tile *t) {
    return shares_grid(t) && !has_layers(t) && !has_part(t, UNIFORM);
}

INLINE int shares_end(const tile *t, int side) {
    return !has_data(t, END_H + side) && !has_data(t, END_VALUE + side);
}

/* If `known`, `all` is as an earlier vector left it. Returns the lanes that need the line
 * system. */
INLINE vint prepare_cuts(fused_tile *f, vector *v, int number, cut_cells *all, int known) {
    const tile *t = f->t;
    const int count = t->b->interfaces;
    vint odd = splat_int(0);
    all->cuts = f->cuts + (i64)number * count;
    if (!known || !shares_grid(t))
        measure_grid(v, &all->g);
    f->uniform[number] = half_spacing_of(&all->g);
    if (IS_UNEVEN(maker_of(t)))
        odd = load_widths(v, &all->g, v->shift, window_of(t, AT_EXTRA) + number) < 0;
    if (count > 0)
        locate_cuts(v, &all->g, all->cuts);
    if (!known || !shares_layers(t))
        all->first = read_layers(v, all);
    if (count > 0)
        condense_cuts(v, all);
    index_cuts(&f->index, v, all->cuts, number, v->shift, t->b->nodes - 1);
    nodal first = all->first;
    for (int i = 0; i < count; i++) {
        odd |= all->cuts[i].on_last;
        if (t->b->segment_cells && f->layered)
            first = layer_after(all->cuts + i, all->cuts[i].cell < v->shift, first);
    }
    set_constant_node(t, number, first);
    return odd;
}

INLINE void prepare_idle(fused_tile *f, int v) {
    const tile *t = f->t;
    const halves unit = {splat(1), splat(1)};
    for (int at = 0; at < NODE_ARRAYS; at++)
        constant_row(t, at)[v] = harmless_value(maker_of(t), at);
    EACH_SIDE (side) {
        f->ends[v][side] = pinned_end(ZERO);
        f->ends[v][side].h = ONE;
        f->ends[v][side].pinned = every_lane(t->b->ends[side] == END_DIRICHLET);
    }
    f->uniform[v] = unit;
    if (IS_UNEVEN(maker_of(t)))
        fill_rows(window_of(t, AT_EXTRA) + v, 0, t->b->nodes, ONE);
}

/* Returns whether all is ordinary so far. It goes from the last vector, so that each row lists its
 * special cells in the order of the vectors. */
ROUTINE int prepare_vectors(fused_tile *f) {
    const tile *t = f->t;
    const int maker = maker_of(t);
    vint odd = splat_int(0);
    cut_cells all;
    all.details = 0;
    all.taken = ZERO;
    if (HAS_GRID(maker)) {
        f->cuts = (CUT_SPACE cut *)(t->scratch + t->b->workspace.tile_cuts);
        f->index = index_at(t->scratch + t->b->workspace.tile_heads,
                            t->scratch + t->b->workspace.tile_marks);
        f->layered = has_layers(t);
        clear_index(&f->index, t->b->nodes);
    }
    for (int number = ABREAST - 1, earlier = -1; number >= 0; number--) {
        vector v;
        open_vector(&v, t, number);
        if (!any_lane(v.live)) {
            prepare_idle(f, number);
            continue;
        }
        EACH_SIDE (side)
            f->ends[number][side] = t->b->closed[side]                    ? closed_end()
                                    : earlier >= 0 && shares_end(t, side) ? f->ends[earlier][side]
                                                                          : read_end(&v, side);
        if (HAS_GRID(maker))
            odd |= prepare_cuts(f, &v, number, &all, earlier >= 0);
        for (int at = 0; at < NODE_ARRAYS - !has_extra(maker) && !HAS_GRID(maker); at++)
            if (given_as(t, node_array(maker, at)) == UNIFORM)
                constant_row(t, at)[number] = at_node(&v, node_array(maker, at), v.shift);
        odd |= v.failed.status != 0;
        earlier = number;
    }
    return !any_lane(odd);
}

/* Reads the active ranges, and returns whether they all fit. */
ROUTINE int prepare_ranges(fused_tile *f) {
    vint bad = splat_int(0), last = splat_int(0);
    for (int v = 0; v < ABREAST; v++) {
        extent e = {splat_int(0), splat_int(-1)};
        if (v * LANES < f->t->lines)
            bad |= read_extent(f->t, v * LANES, &e);
        e.last = pick_int(lane_numbers() + v * LANES < f->t->lines, e.last, splat_int(-1));
        last = pick_int(e.last > last, e.last, last);
        f->active[v] = e;
    }
    f->rows = highest_lane(last) + 1;
    return !any_lane(bad);
}

INLINE ragged_lines active_entries(const fused_tile *f, int name, int v) {
    ragged_lines r = {lane_numbers(), splat_int(0), f->active[v]};
    r.active.first += LACKS(f->t->b, name, LEFT);
    r.active.last -= LACKS(f->t->b, name, RIGHT);
    return r;
}

ROUTINE void load_window(const fused_tile *f, int at) {
    const tile *t = f->t;
    const int name = node_array(maker_of(t), at);
    for (int v = 0; v < ABREAST; v++) {
        GLOBAL vnumber *column = window_of(t, at) + v;
        if (v * LANES >= t->lines || given_as(t, name) != PER_NODE) {
            fill_rows(column, 0, t->b->nodes,
                      v * LANES >= t->lines ? harmless_value(maker_of(t), at)
                                            : constant_row(t, at)[v]);
            continue;
        }
        transfer x = transfer_of(t, name, v * LANES, column);
        take_whole_tile(&x, t);
        v += x.vectors - 1;
        if (UNUSUAL(t->b->ragged)) {
            const ragged_lines r = active_entries(f, name, v);
            load_ragged(&x, &r);
        } else {
            load_lines(&x);
        }
    }
}

/* The way back has left u in `column`. */
ROUTINE void store_window(const fused_tile *f, GLOBAL vnumber *column) {
    for (int v = 0; v * LANES < f->t->lines; v++) {
        transfer x = transfer_of(f->t, OUT_U, v * LANES, column + v);
        x.to -= f->t->b->leaves_last;
        take_whole_tile(&x, f->t);
        v += x.vectors - 1;
        if (UNUSUAL(f->t->b->ragged)) {
            const ragged_lines r = active_entries(f, OUT_U, v);
            store_ragged(&x, &r);
        } else {
            store_lines(&x);
        }
    }
}

/* A step measures a pinned node's change from its new value, since the previous one may be a fill
 * value. One that is not finite stays, so that it is reported. */
ROUTINE void pin_references(const fused_tile *f) {
    for (int side = RIGHT; side >= LEFT; side--)
        for (int v = 0; v < ABREAST && f->t->b->ends[side] == END_DIRICHLET; v++) {
            GLOBAL vnumber *previous =
                &ROW(window_of(f->t, AT_EXTRA) + v, side == LEFT ? 0 : f->rows - 1);
            ASSIGN_NUMBER(is_finite(modulus(*previous)), *previous, f->ends[v][side].level);
        }
}

/* The rows of one of the node arrays. A masked loop reads only lines that exist. */
INLINE row_view open_rows(const fused_tile *f, int maker, int masked, int at) {
    const tile *t = f->t;
    const int name = node_array(maker, at), given = given_as(t, name);
    const int pinned = name == PREVIOUS &&
                       (t->b->ends[LEFT] == END_DIRICHLET || t->b->ends[RIGHT] == END_DIRICHLET);
    if (IS_UNEVEN(maker) && at == AT_EXTRA)
        return view_of(window_of(t, at));
    if (maker == LAYERS || (maker == SAMPLES && at == AT_CENTER) ||
        (at == AT_EXTRA && !has_extra(maker)))
        return repeated_row(constant_row(t, at));
    if (!pinned && (masked ? is_side_by_side(t, name) : lies_in_rows(t, name)))
        return caller_rows(t, name);
    if (given == CONSTANT && !HAS_GRID(maker)) {
        EACH_VECTOR (v)
            constant_row(t, at)[v] =
                v * LANES < t->lines ? number(constant_of(t, name)) : harmless_value(maker, at);
    }
    if (given != PER_NODE && !pinned)
        return repeated_row(constant_row(t, at));
    load_window(f, at);
    if (pinned)
        pin_references(f);
    return view_of(window_of(t, at));
}

#endif
