/* Where the short path finds the rows of a tile.
 *
 * Lines that lie side by side are read where they are. A value that is the same along a line has
 * one spare row. Any other array passes through a window of a few rows, which stays in the first
 * cache. So one loop serves every layout. */
#ifndef SEAM_CPU_STRIPS_H
#define SEAM_CPU_STRIPS_H

#include "../direct/cells.h"
#include "squares.h"
#include "sums.h"

/* The places of the node arrays, and of u, among the windows and the spare rows. */
enum { AT_FACE, AT_OWN, AT_SOURCE, AT_EXTRA, AT_U, AT_NEIGHBOURS };
enum { SPARE_ZEROS = NODE_ARRAYS, SPARE_FIRST };

enum { WIDEST = WIDEST_TILE(LANES, VECTOR_BYTES) };

/* An extent in the form that is quickest to test. Row j has a node if j + bias is below `nodes`,
 * and a face after it if that is below `faces`. The bias takes the first row to the least integer,
 * so that the rows before it wrap round to the greatest. */
typedef struct gate {
    vint bias, nodes, faces;
} gate;

INLINE gate gate_of(extent e) {
    const sint least = -MAGNITUDE_BITS - 1;
    const vint faces = e.last - e.first, none = splat_int(0);
    const gate g = {wrapping_add(-e.first, least), pick_int(faces < 0, none, faces + 1) + least,
                    pick_int(faces < 0, none, faces) + least};
    return g;
}

INLINE vint has_node(GLOBAL const gate *g, i64 j) {
    return g->nodes > wrapping_add(g->bias, (sint)j);
}

INLINE vint has_face(GLOBAL const gate *g, i64 j) {
    return g->faces > wrapping_add(g->bias, (sint)j);
}

/* What a vector needs beside its rows. */
typedef struct setting {
    extent active; /* rows */
    gate open;     /* the same, for ragged_row() */
    end ends[2];
    halves uniform;
} setting;
ASSERT_SIZE(setting, SETTING_SIZE);

/* Row j of vector v starts at at[j * step + v * LANES]. */
typedef struct strip {
    GLOBAL real *at;
    i64 step;
    i64 ahead; /* bytes from a row to the one that is fetched meanwhile, or 0 */
} strip;

/* A tile on the short path. */
typedef struct sheet {
    const tile *t;
    int width;   /* vectors that have lines */
    int ragged;  /* some line lacks some nodes */
    int layered; /* a cut changes the spare rows */
    int windows; /* a bit for each node array that has one */
    int squared; /* and for each of those that is loaded by squares */
    i64 rows;
    strip in[NODE_ARRAYS];
    GLOBAL setting *settings;
    CUT_SPACE cut *cuts;
    cut_index index;
    streams ahead;
} sheet;

INLINE int is_ragged(const sheet *s) {
    return UNUSUAL(s->ragged);
}

INLINE int array_at(int maker, int at) {
    return at == AT_EXTRA ? extra_array(maker) : at == AT_SOURCE ? SOURCE : at;
}

INLINE int is_read(int maker, int at) {
    return at == AT_EXTRA ? has_extra(maker) : at != AT_OWN || maker != SAMPLES;
}

INLINE GLOBAL vreal *spare_row(const sheet *s, int at) {
    return s->t->scratch + s->t->b->workspace.spare + (i64)at * s->t->b->tiles.width;
}

INLINE GLOBAL vreal *window_of(const sheet *s, int at) {
    CONSTANT_SPACE batch *b = s->t->b;
    return s->t->scratch + b->workspace.windows +
           (i64)at * b->tiles.width * WINDOW_ROWS(b->tiles.depth, LANES);
}

INLINE int lies_in_place(const sheet *s, int name) {
    const int side_by_side = (LANES == 1) | (s->t->b->views[name].line_stride[0] == 1);
    return side_by_side && (is_ragged(s) || s->width * LANES == s->t->lines);
}

/* A layer's or a line's one value has been put in the spare row already. */
INLINE void open_strip(sheet *s, int at, int name) {
    const tile *t = s->t;
    const int summed = takes_neighbours(t->b, name);
    strip *in = s->in + at;
    in->at = (GLOBAL real *)spare_row(s, at);
    in->step = 0;
    if (given_as(t, name) != PER_NODE && !summed) {
        if (!has_data(t, name) && !HAS_GRID(t->b->maker))
            fill_rows(spare_row(s, at), s->width, from_bits(t->b->views[name].literal));
    } else if (lies_in_place(s, name) && !summed && name != NODE_X) {
        in->at = array_of(t, name).at;
        in->step = array_of(t, name).stride;
    } else {
        s->windows |= 1 << at;
        s->squared |= (LANES > 1 && !summed && name != NODE_X && !is_ragged(s) &&
                       s->width * LANES == t->lines && array_of(t, name).stride == 1 &&
                       array_of(t, name).apart != 0)
                      << at;
        in->step = (i64)s->width * LANES;
    }
}

/* Aims at an array. If that is read `in` place, the strip does the fetching, which is cheaper. */
INLINE void aim_strip(strip *in, streams *all, const tile *t, const tile *next, int name, int way) {
    const int count = all->count;
    aim_at_array(all, t, next, name, way);
    if (in && all->count == count + 1 && array_of(t, name).apart == 1)
        in->ahead = all->at[--all->count] - (GLOBAL const char *)in->at;
}

ROUTINE void load_ragged_rows(sheet *s, int name, const stretch *given) {
    stretch part = *given;
    fetch_more(&s->ahead, (part.to - part.from) * s->width * VECTOR_BYTES / 8);
    for (int v = 0; v < s->width; v++, part = next_vector(part)) {
        extent e = s->settings[v].active;
        e.first += LACKS(s->t->b, name, LEFT);
        e.last -= LACKS(s->t->b, name, RIGHT);
        load_ragged(part, e);
    }
}

ROUTINE void load_tile_widths(const sheet *s, const stretch *given) {
    stretch part = *given;
    for (int number = 0; number < s->width; number++, part.rows++) {
        vector v;
        grid g;
        open_vector(&v, s->t, number);
        if (!any_lane(v.live))
            continue;
        measure_grid(&v, &g);
        load_widths(&v, &g, v.shift, &part);
    }
}

/* Entries from <= j < to of an array, but for those that it lacks. */
INLINE stretch entries_in(const sheet *s, int name, i64 from, i64 to, GLOBAL vreal *rows) {
    CONSTANT_SPACE batch *b = s->t->b;
    const stretch part = {array_of(s->t, name), greater(from, LACKS(b, name, LEFT)),
                          lesser(to, b->nodes - (name == NODE_X || LACKS(b, name, RIGHT))), rows,
                          s->width};
    return part;
}

ROUTINE void load_window(sheet *s, int name, i64 from, i64 to, GLOBAL vreal *rows) {
    const tile *t = s->t;
    const i64 width = s->width;
    const stretch part = entries_in(s, name, from, to, rows);
    if (takes_neighbours(t->b, name) && sums_in_runs(t)) {
        load_sums(t, &part, (GLOBAL real *)window_of(s, AT_NEIGHBOURS));
        return;
    }
    if ((ONLY_MAKER < 0 || IS_UNEVEN(ONLY_MAKER)) && name == NODE_X)
        load_tile_widths(s, &part);
    else if (!has_data(t, name))
        fill_rows(rows + from * width, (to - from) * width, from_bits(t->b->views[name].literal));
    else if (is_ragged(s))
        load_ragged_rows(s, name, &part);
    else
        load_rows(&part, s->width, 0, t->lines);
    if (takes_neighbours(t->b, name))
        add_neighbours(t, &part, 0, s->width, window_of(s, AT_NEIGHBOURS) - from * width,
                       window_of(s, 1) - window_of(s, 0));
}

/* The row after the last of the window that starts at `from`. A short remainder goes with it. */
INLINE i64 window_end(const sheet *s, i64 from, i64 rows) {
    const i64 to = from + s->t->b->tiles.depth;
    return s->windows && to + LANES <= rows ? to : rows;
}

/* Moves the windows on to rows from <= j < to. They keep the row before those. */
ROUTINE void move_windows(sheet *s, i64 from, i64 to) {
    const int maker = maker_of(s->t);
    const i64 width = s->width, kept = s->t->b->tiles.depth * width;
    UNROLL
    for (int at = 0; at < NODE_ARRAYS; at++) {
        if (!(s->windows >> at & 1))
            continue;
        GLOBAL vreal *window = window_of(s, at), *rows = window + (1 - from) * width;
        for (int v = 0; v < width && from > 0; v++)
            window[v] = window[kept + v];
        const stretch part = entries_in(s, array_at(maker, at), from, to, rows);
        if (LANES > 1 && (s->squared >> at & 1) && part.to - part.from >= LANES)
            load_squares(&part, &s->ahead);
        else
            load_window(s, array_at(maker, at), from, to, rows);
        s->in[at].at = (GLOBAL real *)rows;
    }
}

/* One row of each node array. */
typedef struct cursor {
    GLOBAL const real *at[NODE_ARRAYS];
} cursor;

INLINE cursor cursor_at(const strip *in, i64 j) {
    cursor c;
    UNROLL
    for (int at = 0; at < NODE_ARRAYS; at++)
        c.at[at] = in[at].at + j * in[at].step;
    return c;
}

INLINE vreal value_if(int wanted, const cursor *c, int at, int v, int masked, vint mask) {
    if (!wanted)
        return splat(0);
    return masked ? load_where(c->at[at] + v * LANES, mask) : load(c->at[at] + v * LANES);
}

/* With `masked`, only the lanes that have the node, a face after it, or one before it, read those.
 */
INLINE nodal node_here(int maker, const cursor *c, int v, int masked, vint inside, vint after,
                       vint before) {
    const nodal n = {
        value_if(1, c, AT_FACE, v, masked, HAS_GRID(maker) ? inside : after),
        value_if(maker != SAMPLES, c, AT_OWN, v, masked, inside),
        value_if(1, c, AT_SOURCE, v, masked, inside),
        value_if(has_extra(maker), c, AT_EXTRA, v, masked, IS_SIGNED(maker) ? before : inside)};
    return n;
}

/* Only what the cell before it needs, since the last node lacks the rest. */
INLINE nodal node_next(int maker, const cursor *c, int v, int masked, vint inside) {
    const int sampled = is_sampled(maker);
    const nodal n = {value_if(sampled, c, AT_FACE, v, masked, inside),
                     value_if(sampled && maker != SAMPLES, c, AT_OWN, v, masked, inside),
                     value_if(sampled, c, AT_SOURCE, v, masked, inside),
                     value_if(maker == STEPS || IS_SIGNED(maker), c, AT_EXTRA, v, masked, inside)};
    return n;
}

#endif
