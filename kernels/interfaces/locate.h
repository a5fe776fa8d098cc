/* Finds the cell that each interface cuts. */
#ifndef SEAM_INTERFACES_LOCATE_H
#define SEAM_INTERFACES_LOCATE_H

#include "grid.h"

enum { NO_CELL = 0x7ffffff0 };

/* From a node of a cut cell to the nearest interface. */
typedef struct half_cell {
    piece p;
    terms density;      /* sigma and f */
    vnumber flux_scale; /* see `stencil` in pieces.h */
} half_cell;

/* One interface of each lane's line. Interface i has layer i before it. */
typedef struct cut {
    vint cell;          /* its left node; NO_CELL if the line has no such interface */
    vint on_node;       /* it lies on that node, to rounding */
    vint on_last;       /* it lies on the line's last node */
    vint has_preceding; /* the cell before it is special too: see condense_preceding() */
    vreal reach[2];     /* its distance from each of the cell's nodes */
    vreal layer;        /* its distance from the interface before it, if that is in the same cell */
    union {
        struct {
            cell condensed; /* the whole cell, in the last interface that cuts it */
            cell preceding;
        };
        half_cell halves[2]; /* before those are made */
    };
    nodal after; /* the plain nodes after it, where they are given per layer */
} cut;
ASSERT_SIZE(cut, CUT_SIZE);

INLINE vint cut_cell(const vector *v, CUT_SPACE const cut *cuts, int i) {
    if (i < 0 || i >= v->t->b->interfaces)
        return splat_int(i < 0 ? -NO_CELL : NO_CELL);
    return cuts[i].cell;
}

INLINE vint is_cut(vint j) {
    return j < NO_CELL;
}

/* Whether interface i is the first in its cell, or the last. */
INLINE vint opens_cell(const vector *v, CUT_SPACE const cut *cuts, int i) {
    return cuts[i].cell != cut_cell(v, cuts, i - 1);
}

INLINE vint closes_cell(const vector *v, CUT_SPACE const cut *cuts, int i) {
    return is_cut(cuts[i].cell) & (cuts[i].cell != cut_cell(v, cuts, i + 1));
}

/* A cell that is safe to read, whatever the lane's interface. */
INLINE vint safe_cell(const vector *v, vint j) {
    return pick_int(is_cut(j), j, v->first);
}

ROUTINE vreal past_node(const vector *v, const grid *g, double_word alpha, vint node) {
    return difference(alpha, node_position(v, g, node));
}

/* The distances of alpha from both nodes of cell j, each with all its digits. */
ROUTINE void find_reaches(const vector *v, const grid *g, double_word alpha, vint j, vreal *reach) {
    reach[LEFT] = difference(alpha, node_position(v, g, j));
    reach[RIGHT] = -difference(alpha, node_position(v, g, j + 1));
}

/* The cell that holds alpha, or one beside it if rounding has it so. */
INLINE vint find_cell(const vector *v, const grid *g, double_word alpha) {
    if (!g->uneven && v->t->b->line_nodes < BY_PRECISION(NO_CELL, 1 << 20)) {
        const vreal cells = difference(alpha, g->origin) * g->per_spacing;
        return clamped_int(to_vint(clamped(cells, splat(0), splat(REAL(2.0e9)))), v->first,
                           v->last - 1);
    }
    vint low = v->first, high = v->last;
    while (any_lane(high - low > 1)) {
        const vint middle = low + ((high - low) >> 1);
        const vint open = high - low > 1, reached = past_node(v, g, alpha, middle) >= 0;
        low = pick_int(open & reached, middle, low);
        high = pick_int(open & negate(reached), middle, high);
    }
    return low;
}

/* Fills in where a cut lies. One on a node gets the cell after it, unless that node is the last. */
INLINE void place_cut(const vector *v, const grid *g, double_word alpha, vreal same, vreal slack,
                      CUT_SPACE cut *c) {
    vint j = find_cell(v, g, alpha);
    vreal reach[2];
    find_reaches(v, g, alpha, j, reach);
    vreal offset = reach[LEFT], rest = reach[RIGHT];
    const vreal width = offset + rest;
    /* Where cells are tiny beside the line, rounding of the line would swallow them. */
    const vreal near = smaller(smaller(slack, width * REAL(0.25)),
                               larger(same * magnitude(alpha.high), width * REAL(0.001)));
    const vint early = (offset < -near) & (j > v->first);
    const vint late = (rest <= near) & (j < v->last - 1);
    if (UNLIKELY(any_lane(early | late))) {
        j = pick_int(early, j - 1, pick_int(late, j + 1, j));
        find_reaches(v, g, alpha, j, reach);
        offset = reach[LEFT];
        rest = reach[RIGHT];
    }
    const vint on_node = offset <= near, on_last = (rest <= near) & (j == v->last - 1);
    if (UNLIKELY(any_lane(on_node | on_last))) {
        const vreal whole = cell_width(v, g, j);
        offset = pick(on_last, whole, only(negate(on_node), offset));
        rest = pick(on_last, splat(0), pick(on_node, whole, rest));
    }
    c->cell = j;
    c->on_node = on_node & negate(on_last);
    c->on_last = on_last;
    c->reach[LEFT] = offset;
    c->reach[RIGHT] = rest;
}

ROUTINE void locate_cuts(vector *v, const grid *g, CUT_SPACE cut *cuts) {
    CONSTANT_SPACE batch *b = v->t->b;
    /* Two positions this close, relative to their size, are the same point. */
    const vreal same = splat(b->wide ? REAL(0x1p-45) : BY_PRECISION(4, 2) * EPSILON);
    const double_word start = node_position(v, g, v->first), stop = node_position(v, g, v->last);
    const vreal slack = same * larger(larger(magnitude(start.high), magnitude(stop.high)),
                                      magnitude(g->origin.high));
    double_word before = exactly(splat(-INFINITY));
    for (int i = 0; i < b->interfaces; i++) {
        CUT_SPACE cut *c = cuts + i;
        const vint entry = splat_int(i);
        const double_word given = position_of(v, INTERFACES, entry), alpha = along(g, given);
        const vreal layer = difference(alpha, before);
        const vint sorted = layer >= 0;
        const vint outside =
            (difference(alpha, start) < -slack) | (difference(alpha, stop) > slack);
        flag(v, outside, FAULT_OUTSIDE, INTERFACES, entry, given.high);
        flag(v, is_number(given.high) & negate(sorted), FAULT_UNSORTED, INTERFACES, entry,
             given.high);

        prefetch_during(v->t->ahead, 60);
        place_cut(v, g, alpha, same, slack, c);
        const vint used = sorted & negate(outside), previous = cut_cell(v, cuts, i - 1);
        c->cell =
            pick_int(used, pick_int(c->cell < previous, previous, c->cell), splat_int(NO_CELL));
        c->on_node &= used;
        c->on_last &= used;
        c->layer = only(used & (c->cell == previous), layer);
        if (i > 0 &&
            (given_as(v->t, FACE) == PER_NODE || given_as(v->t, FROZEN_FACE) == PER_NODE)) {
            /* A node on the interface may hold either side's value, so it does not count. */
            const vreal near = smaller(slack, REAL(0.25) * (c->reach[LEFT] + c->reach[RIGHT]));
            flag(v, (c->layer > near) | (c->on_node & (previous == c->cell - 1)), FAULT_EMPTY_LAYER,
                 BLAME_NOTHING, entry, given.high);
            c->layer = splat(0);
        }
        before = alpha;
    }
}

#endif
