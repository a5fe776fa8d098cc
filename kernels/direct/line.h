/* The careful path's copy of one vector of lines: the node arrays, checked, and the cells made from
 * them. Row 0 is each line's first active node. */
#ifndef SEAM_DIRECT_LINE_H
#define SEAM_DIRECT_LINE_H

#include "../interfaces/condense.h"
#include "../interfaces/index.h"
#include "../rows/neighbours.h"
#include "eliminate.h"

typedef struct line {
    vector v;
    cutting cutting;
    end ends[2];
    vint last;       /* row */
    vint floating;   /* nothing anchors u */
    vreal imbalance; /* of the sources, where it floats */
    cut_index index;
    int maker;
    i64 rows;
    GLOBAL vreal *face, *own, *source, *extra; /* the node arrays; widths in place of x */
    GLOBAL vreal *weight, *value, *spare;      /* of the sweep. The unknown ends up in `value` */
    GLOBAL cell *cells;
} line;

enum {
    FACE_COLUMN,
    OWN_COLUMN,
    SOURCE_COLUMN,
    EXTRA_COLUMN,
    WEIGHT_COLUMN,
    VALUE_COLUMN,
    SPARE_COLUMN
};

/* `scratch` is laid out as the tile's batch says. */
INLINE void find_room(line *l, const tile *t, GLOBAL vreal *scratch) {
    TOLD floor_plan *room = &t->b->room;
    l->maker = t->b->maker;
    l->rows = LINE_ROWS(t->b);
    l->face = scratch + room->columns + 1;
    l->own = l->face + COLUMN_ROWS(l->rows);
    l->source = l->own + COLUMN_ROWS(l->rows);
    l->extra = l->source + COLUMN_ROWS(l->rows);
    l->weight = l->face + WEIGHT_COLUMN * COLUMN_ROWS(l->rows);
    l->value = l->face + VALUE_COLUMN * COLUMN_ROWS(l->rows);
    l->spare = l->face + SPARE_COLUMN * COLUMN_ROWS(l->rows);
    l->cells = (GLOBAL cell *)(scratch + room->cells) + 1;
    l->cutting.cuts = (NEAR cut *)(scratch + room->line_cuts);
    l->cutting.details = (GLOBAL cut_detail *)(scratch + room->details);
    l->index = index_at(scratch + room->line_heads, scratch + room->line_links);
}

/* The rows that a line does not have are zero. */
ROUTINE void stage(const line *l, int name, GLOBAL vreal *column) {
    const vector *v = &l->v;
    const tile *t = v->t;
    const int skipped = LACKS(t->b, name, LEFT), missing = LACKS(t->b, name, RIGHT);
    stretch s = {array_of(t, name), skipped, t->b->nodes - missing, column, 1};
    column[0] = splat(0);
    if (!v->whole) {
        for (i64 j = s.from; j < s.to; j++)
            column[j] =
                at_node_where(v, name, v->first + (sint)j, v->last - missing - v->first >= (sint)j);
    } else if (given_as(t, name) == PER_NODE) {
        s.a.at += v->at * s.a.apart;
        load_rows(&s, 1, 0, t->lines - v->at);
    } else {
        fill_rows(column + s.from, s.to - s.from,
                  at_node_where(v, name, v->first, every_lane(s.to > s.from)));
    }
    fill_rows(column + s.to, l->rows + 1 - s.to, splat(0));
    if (takes_neighbours(t->b, name))
        add_neighbours(t, &s, v->at, 1, l->weight, l->value - l->weight);
}

INLINE int sign_of(int maker, int name) {
    if ((name != FACE && name != OWN) || IS_SIGNED(maker))
        return ANY_SIGN;
    return name == FACE && HAS_GRID(maker) ? POSITIVE : NOT_NEGATIVE;
}

/* Stages an array, and blames the first bad entry of each line. */
ROUTINE void stage_checked(line *l, int name, GLOBAL vreal *column) {
    const int sign = sign_of(l->maker, name);
    const i64 shortest = lowest_lane(l->last);
    stage(l, name, column);
    vint doubts = splat_int(0);
    for (i64 j = 0; j < shortest && sign == ANY_SIGN; j++)
        doubts |= unless_finite(column[j]);
    for (i64 j = 0; j < shortest && sign != ANY_SIGN; j++)
        doubts |= unless_finite_and_signless(column[j]) |
                  wrapping_add(as_vint(column[j]), -(sign == POSITIVE));
    for (i64 j = any_sign(doubts) ? 0 : shortest; j < l->rows; j++)
        require(&l->v, l->last >= (sint)j, column[j], sign, name, l->v.first + (sint)j);
}

ROUTINE void stage_grid(line *l) {
    vector *v = &l->v;
    const stretch widths = {array_of(v->t, FACE), 0, l->rows - 1, l->extra, 1};
    measure_grid(v, &l->cutting.g);
    if (l->cutting.g.uneven) {
        vint doubts = splat_int(0);
        load_widths(v, &l->cutting.g, v->first, &widths);
        l->extra[l->rows - 1] = splat(1);
        for (i64 j = 0; j < l->rows; j++)
            doubts |= unless_positive(l->extra[j]);
        if (any_sign(doubts))
            check_grid(v, &l->cutting.g);
    }
    locate_cuts(v, &l->cutting.g, l->cutting.cuts);
}

ROUTINE void stage_arrays(line *l) {
    const int names[NODE_ARRAYS] = {FACE, OWN, SOURCE, extra_array(l->maker)};
    const int has_grid = HAS_GRID(l->maker);
    if (has_grid)
        stage_grid(l);
    for (int a = 0; a < NODE_ARRAYS - (has_grid || !has_extra(l->maker)); a++)
        if (!has_grid || given_as(l->v.t, names[a]) == PER_NODE)
            stage_checked(l, names[a], l->face + a * COLUMN_ROWS(l->rows));
    /* A ring's last row is its first node again. */
    if (l->v.t->b->periodic && has_extra(l->maker) && !has_grid)
        plant(l->extra, l->last, every_lane(1), l->extra[0]);
}

/* Reads and checks a vector whose lines have been opened. */
ROUTINE void read_line(line *l) {
    TOLD batch *b = l->v.t->b;
    l->last = l->v.last - l->v.first + (sint)(l->rows - b->nodes);
    l->floating = splat_int(0);
    l->imbalance = l->cutting.taken = splat(0);
    if (l->maker != GIVEN_CELLS)
        stage_arrays(l);
    EACH_SIDE (side)
        l->ends[side] = read_end(&l->v, side);
}

ROUTINE void cut_line(line *l) {
    l->cutting.first = read_layers(&l->v, &l->cutting);
    condense_cuts(&l->v, &l->cutting);
    clear_index(&l->index, l->rows);
    index_cuts(&l->index, &l->v, l->cutting.cuts, 0, l->v.first, l->rows);
}

/* A walk along the rows, which keeps the values that have no column. */
typedef struct walk {
    nodal layer;
    int staged[3];
} walk;

INLINE walk start_walk(const line *l) {
    const int names[3] = {FACE, OWN, SOURCE};
    walk w;
    w.layer.face = w.layer.own = w.layer.source = w.layer.extra = splat(0);
    if (HAS_GRID(l->maker))
        w.layer = l->cutting.first;
    UNROLL
    for (int a = 0; a < 3; a++)
        w.staged[a] = !HAS_GRID(l->maker) || given_as(l->v.t, names[a]) == PER_NODE;
    return w;
}

INLINE nodal node_in_row(const line *l, int maker, const walk *w, i64 j) {
    const nodal n = {
        w->staged[0] ? l->face[j] : w->layer.face, w->staged[1] ? l->own[j] : w->layer.own,
        w->staged[2] ? l->source[j] : w->layer.source, has_extra(maker) ? l->extra[j] : splat(0)};
    return n;
}

INLINE cell next_cell(const line *l, int maker, walk *w, halves uniform, i64 j) {
    cell c =
        make_cell(maker, node_in_row(l, maker, w, j), node_in_row(l, maker, w, j + 1), uniform);
    if (!HAS_GRID(maker) || !UNLIKELY(l->index.heads[j]))
        return c;
    EACH_MARK (m, l->index, j) {
        const vint lane = lane_mask(m->lane);
        c = pick_cell(lane, marked_cell(l->cutting.cuts, m), c);
        if (!m->leads && has_layers(l->v.t))
            w->layer = layer_after(l->cutting.cuts + m->cut, lane, w->layer);
    }
    return c;
}

INLINE vreal given_port(const line *l, i64 j, int port) {
    return gather(&l->v, FACE, splat_int((sint)(j * CELL_VALUES + port)));
}

ROUTINE void read_cells(const line *l) {
    for (i64 j = 0; j < l->rows; j++) {
        GLOBAL cell *c = l->cells + j;
        c->up = given_port(l, j, PORT_UP);
        c->lo = given_port(l, j, PORT_LO);
        c->gap = given_port(l, j, PORT_GAP);
        EACH_SIDE (side)
            c->at[side] =
                terms_of(given_port(l, j, PORT_OWN + side), given_port(l, j, PORT_RHS + side));
    }
}

ROUTINE void make_cells(line *given) {
    if (given->maker == GIVEN_CELLS) {
        read_cells(given);
        return;
    }
    halves uniform = {splat(0), splat(0)};
    if (HAS_GRID(given->maker)) {
        cut_line(given);
        uniform = halves_of(&given->cutting.g);
    }
    const line l = *given;
    walk w = start_walk(&l);
    for (i64 j = 0; j < l.rows; j++)
        l.cells[j] = next_cell(&l, l.maker, &w, uniform, j);
    if (l.v.t->b->periodic && !HAS_GRID(l.maker))
        EACH_SIDE (term)
            plant(term ? &l.cells->at[LEFT].rhs : &l.cells->at[LEFT].own, l.last * CELL_SIZE,
                  every_lane(1), splat(0));
}

INLINE place place_in(const line *l, i64 j) {
    return place_of(splat_int(0), l->last, splat_int((sint)j));
}

/* The cell after row j, without the line's ends. */
INLINE cell cell_after(const line *l, i64 j) {
    return open_edge(l->cells[j], place_in(l, j), HAS_GRID(l->maker)).c;
}

#endif
