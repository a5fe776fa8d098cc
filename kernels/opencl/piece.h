/* One work item's rows: it reads them where they lie, makes their cells, and reduces those to
 * one. */
#ifndef SEAM_OPENCL_PIECE_H
#define SEAM_OPENCL_PIECE_H

#include "../interfaces/index.h"
#include "../rows/neighbours.h"
#include "buffers.h"
#include "head.h"
#include "tree.h"

/* A walk along the rows of a piece. */
typedef struct reader {
    tile *t;
    SHARED const head *line;
    CUT_SPACE const cut *cuts;
    int cut;        /* the first that is not behind */
    nodal here;     /* as far as it is given per node */
    double_word x;  /* of that node, on an uneven grid */
    real last_face; /* a step's, before that node */
    int screen_flags;
} reader;

/* Where a row lies in its line. */
typedef struct place {
    int inside, at_end[2];
    int joined; /* it has a face after it */
} place;

INLINE place place_in_line(SHARED const head *line, int j) {
    const int first = line->first, last = line->last;
    const place p = {j >= first && j <= last, {j == first, j == last}, j >= first && j < last};
    return p;
}

INLINE real read_if(const reader *r, int wanted, int at, int j) {
    CONSTANT_SPACE view *v = r->t->b->views + array_in_head(at);
    return wanted && v->given == PER_NODE ? r->line->arrays[at][j * v->stride] : 0;
}

/* Of a `halo` node, only what the cell before it needs is read. */
INLINE nodal read_node(const reader *r, int j, int halo) {
    const place p = place_in_line(r->line, j);
    const int whole = p.inside && (!halo || is_sampled(ONLY_MAKER));
    const int extra = IS_SIGNED(ONLY_MAKER) ? !p.at_end[LEFT] : ONLY_MAKER == STEPS;
    const nodal n = {read_if(r, whole && (p.joined | HAS_GRID(ONLY_MAKER)), 0, j),
                     read_if(r, whole & (ONLY_MAKER != SAMPLES), 1, j), read_if(r, whole, 2, j),
                     read_if(r, p.inside && extra, 3, j)};
    return n;
}

INLINE double_word read_position(const reader *r, int j) {
    vector v;
    reopen_tile(r->t, r->line);
    v.t = r->t;
    v.line = 0;
    return position_of(&v, NODE_X, clamp(j, r->line->first, r->line->last));
}

INLINE real own_or_shared(const reader *r, int at, real given, real shared) {
    return given_as(r->t, array_in_head(at)) == PER_NODE && ONLY_MAKER < LAYERS ? given : shared;
}

/* Fills in what is not given per node. */
INLINE nodal completed(const reader *r, nodal n, int j) {
    const place p = place_in_line(r->line, j);
    SHARED const nodal *first = &r->line->layer;
    nodal layer = {first->face, first->center, first->source, first->extra};
    if (HAS_GRID(ONLY_MAKER) && r->cut > 0 && has_layers(r->t))
        layer = layer_after(r->cuts + r->cut - 1, 1, layer);
    n.face = own_or_shared(r, 0, n.face, only(p.joined | HAS_GRID(ONLY_MAKER), layer.face));
    n.center = own_or_shared(r, 1, n.center, layer.center);
    n.source = own_or_shared(r, 2, n.source, layer.source);
    if (!HAS_GRID(ONLY_MAKER))
        n.extra = own_or_shared(r, 3, n.extra,
                                only((ONLY_MAKER == STEPS) | !p.at_end[LEFT], layer.extra));
    if (ONLY_MAKER == LAYERS)
        n.extra = layer.extra;
    return n;
}

/* The cell after node j, if that is special, or else `plain`. */
INLINE cell special_cell(reader *r, int j, cell plain) {
    const int count = r->t->b->interfaces, first = r->cut;
    while (r->cut < count && r->cuts[r->cut].cell == j)
        r->cut++;
    if (r->cut > first)
        return r->cuts[r->cut - 1].condensed;
    const int leads = first < count && r->cuts[first].has_preceding && r->cuts[first].cell == j + 1;
    return leads ? r->cuts[first].preceding : plain;
}

INLINE void screen(reader *r, vint mask, vint bits) {
    r->screen_flags |= mask && bits < 0;
}

/* Screens a step's node, and measures a pinned one from its new value. */
INLINE void refer_step(reader *r, int j, nodal *here, nodal *next) {
    const place p = place_in_line(r->line, j);
    SHARED const end *ends = r->line->ends;
    real held = r->last_face + here->face;
    screen(r, p.inside, unless_finite(here->extra));
    UNROLL
    for (int side = RIGHT; side >= LEFT; side--) {
        if (!p.at_end[side])
            continue;
        held += ends[side].h;
        ASSIGN_WHERE(ends[side].pinned, here->extra, ends[side].level);
    }
    screen(r, p.inside, if_nearly_massless(here->center, held));
    r->last_face = here->face;
    if (p.joined && j + 1 == r->line->last && ends[RIGHT].pinned)
        next->extra = ends[RIGHT].level;
}

/* Takes off what lies beyond the line. A row outside it becomes u = 0. Without a grid, the last
 * node keeps its terms. */
INLINE cell inside_line(cell c, place p) {
    c.up = only(p.joined, c.up);
    c.lo = only(p.joined, c.lo);
    c.jump = only(p.joined, c.jump);
    c.at[LEFT] = only_terms(HAS_GRID(ONLY_MAKER) ? p.joined : p.inside, c.at[LEFT]);
    c.at[LEFT].row_sum = pick(p.inside, c.at[LEFT].row_sum, 1);
    c.at[RIGHT] = only_terms(p.joined, c.at[RIGHT]);
    return c;
}

/* Puts the line's ends into the cell after node j. A pinned node gets the row u = value. */
INLINE cell closed_cell(reader *r, int j, cell c, real reference) {
    const place p = place_in_line(r->line, j);
    SHARED const end *ends = r->line->ends;
    c = inside_line(c, p);
    const terms both = added(c.at[LEFT], c.at[RIGHT]);
    screen(r, 1, unless_finite((both.row_sum + both.rhs) + (c.up + c.lo)));
    /* On a line of one node, a pin on the left overrules the other end. */
    int pinned = 0;
    real value = 0;
    UNROLL
    for (int side = RIGHT; side >= LEFT; side--) {
        if (!p.at_end[side])
            continue;
        const end e = ((__local const head *)r->line)->ends[side];
        c.at[LEFT] = added(c.at[LEFT], end_terms(e, reference));
        pinned |= e.pinned;
        ASSIGN_WHERE(e.pinned, value, e.level - reference);
    }
    if (p.joined && j + 1 == r->line->last && ends[RIGHT].pinned)
        c = cut_at_pin(c, RIGHT, ONLY_MAKER == STEPS ? 0 : ends[RIGHT].level);
    if (pinned) {
        c = cut_at_pin(c, LEFT, value);
        c.at[LEFT] = terms_of(1, value);
    }
    return c;
}

/* The cell after node j. `halo` says that the next node is another piece's, and `saved` that its
 * previous value is the head's. A step gives its `reference` for node j. */
INLINE port next_port(reader *r, int j, int halo, int saved, __local real *reference) {
    const place p = place_in_line(r->line, j);
    nodal here = completed(r, r->here, j);
    if (!HAS_GRID(ONLY_MAKER) && ONLY_MAKER != STEPS && p.inside && r->t->b->neighbours > 0) {
        const int factoring = r->t->b->task == FACTOR;
        reopen_tile(r->t, r->line);
        const real sum = with_neighbours(r->t, 0, j, factoring ? here.center : here.source);
        ASSIGN_WHERE(factoring, here.center, sum);
        ASSIGN_WHERE(!factoring, here.source, sum);
    }
    r->here = read_node(r, saved ? -1 : j + 1, halo);
    if (saved)
        r->here.extra = r->line->halo;
    nodal next = completed(r, r->here, j + 1);
    if (IS_UNEVEN(ONLY_MAKER)) {
        const double_word x = read_position(r, j + 1);
        here.extra = p.joined ? r->line->direction * difference(x, r->x) : 1;
        r->x = x;
    }
    if (ONLY_MAKER == STEPS) {
        refer_step(r, j, &here, &next);
        *reference = here.extra;
    }
    screen(r, p.inside, screen_node(ONLY_MAKER, here));
    screen(r, p.joined, screen_face(ONLY_MAKER, here));
    const cell c = make_cell(ONLY_MAKER, here, next, ((__local const head *)r->line)->uniform);
    const port made = {closed_cell(r, j, HAS_GRID(ONLY_MAKER) ? special_cell(r, j, c) : c,
                                   ONLY_MAKER == STEPS ? here.extra : 0),
                       IS_SIGNED(ONLY_MAKER) && p.inside
                           ? rounding_noise(ONLY_MAKER, c.at[LEFT].row_sum, here.center)
                           : 0};
    return made;
}

/* What a work item keeps of its rows until their ends are known: each node but the first, between
 * the first and the next one. That is all in registers but for one column: a step's references, or
 * else the nodes' values. */
typedef struct piece_state {
    middle inner[PIECE_ROWS];
    __local real *column;
    int pitch;
} piece_state;

INLINE __local real *kept_at(const piece_state *kept, int row) {
    return kept->column + row * kept->pitch;
}

/* Of the rows from `start`. */
ROUTINE port reduce_piece(reader *r, int start, int saved, piece_state *kept) {
    while (HAS_GRID(ONLY_MAKER) && r->cut < r->t->b->interfaces && r->cuts[r->cut].cell < start)
        r->cut++;
    r->here = read_node(r, start, 0);
    if (IS_UNEVEN(ONLY_MAKER))
        r->x = read_position(r, start);
    if (ONLY_MAKER == STEPS) {
        const nodal before = {read_if(r, place_in_line(r->line, start - 1).joined, 0, start - 1)};
        r->last_face = completed(r, before, start - 1).face;
    }
    /* Unrolled, this would take twice the registers. The array still has only constant indices. */
    port whole = {0};
    NOT_UNROLLED
    for (int row = 0; row < PIECE_ROWS; row++) {
        const int last = row + 1 == PIECE_ROWS;
        const port next = next_port(r, start + row, last, last && saved, kept_at(kept, row));
        if (row == 0) {
            whole = next;
            continue;
        }
        const middle between = join_ports(&whole, &next, &r->screen_flags);
        if (ONLY_MAKER != STEPS)
            *kept_at(kept, row) = between.value;
        UNROLL
        for (int at = 1; at < PIECE_ROWS; at++) {
            ASSIGN_WHERE(at == row, kept->inner[at].value, between.value);
            EACH_SIDE (side)
                ASSIGN_WHERE(at == row, kept->inner[at].weight[side], between.weight[side]);
        }
    }
    return whole;
}

/* Leaves u in the column. */
INLINE void finish_piece(reader *r, piece_state *kept, real first, real ahead) {
    UNROLL
    for (int row = PIECE_ROWS - 1; row >= 0; row--) {
        if (ONLY_MAKER != STEPS && row > 0)
            kept->inner[row].value = *kept_at(kept, row);
        ahead = row ? middle_value(kept->inner[row], first, ahead) : first;
        screen(r, 1, unless_finite(ahead));
        *kept_at(kept, row) = ONLY_MAKER == STEPS ? *kept_at(kept, row) + ahead : plus_zero(ahead);
    }
}

#endif
