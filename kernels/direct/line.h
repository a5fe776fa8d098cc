/* The careful path's copy of one vector of lines: its node arrays and its ends, checked.
 * Row 0 is each line's first active node. */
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
    vreal area[2], scale[2]; /* at the ends of a shaped line */
    vint last;               /* row */
    vint floating;           /* nothing anchors u */
    vreal imbalance;         /* of the sources, where it floats */
    cut_index index;
    int maker;
    i64 rows;
    GLOBAL vreal *face, *row_sum, *source, *extra; /* the node arrays; widths in place of x */
    GLOBAL vreal *weight, *value, *spare; /* of the sweep. The unknown ends up in `value` */
    GLOBAL vreal *shape;                  /* a step's flow, or each node's scale on a shaped line */
    GLOBAL cell *cells;
} line;

enum {
    FACE_COLUMN,
    OWN_COLUMN,
    SOURCE_COLUMN,
    EXTRA_COLUMN,
    WEIGHT_COLUMN,
    VALUE_COLUMN,
    SPARE_COLUMN,
    SHAPE_COLUMN
};

/* `scratch` is laid out as the tile's batch says. */
INLINE void find_room(line *l, const tile *t, GLOBAL vreal *scratch) {
    CONSTANT_SPACE workspace_layout *workspace = &t->b->workspace;
    l->maker = t->b->maker;
    l->rows = LINE_ROWS(t->b);
    l->face = scratch + workspace->columns + 1;
    l->row_sum = l->face + COLUMN_ROWS(l->rows);
    l->source = l->row_sum + COLUMN_ROWS(l->rows);
    l->extra = l->source + COLUMN_ROWS(l->rows);
    l->weight = l->face + WEIGHT_COLUMN * COLUMN_ROWS(l->rows);
    l->value = l->face + VALUE_COLUMN * COLUMN_ROWS(l->rows);
    l->spare = l->face + SPARE_COLUMN * COLUMN_ROWS(l->rows);
    l->shape = l->face + SHAPE_COLUMN * COLUMN_ROWS(l->rows);
    l->cells = (GLOBAL cell *)(scratch + workspace->cells) + 1;
    l->cutting.cuts = (CUT_SPACE cut *)(scratch + workspace->line_cuts);
    l->cutting.details = (GLOBAL cut_detail *)(scratch + workspace->details);
    l->cutting.velocity = l->cutting.taken = splat(0);
    l->index = index_at(scratch + workspace->line_heads, scratch + workspace->line_links);
}

/* The rows that a line does not have are zero. */
ROUTINE void stage_array(const line *l, int name, GLOBAL vreal *column) {
    const vector *v = &l->v;
    const tile *t = v->t;
    const int skipped = LACKS(t->b, name, LEFT), missing = LACKS(t->b, name, RIGHT);
    stretch s = {array_of(t, name), skipped, t->b->nodes - missing, column, 1};
    column[0] = splat(0);
    if (UNUSUAL(!v->whole)) {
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
    if (HAS_GRID(maker))
        return name == PREVIOUS || name == OUT_U || name == SEED ? ANY_SIGN : material_sign(name);
    return (name != FACE && name != CENTER) || IS_SIGNED(maker) ? ANY_SIGN : NOT_NEGATIVE;
}

/* A sum is finite only if its terms are. One that overflows leads to a needless closer look. */
INLINE vint screen_column(GLOBAL const vreal *column, i64 rows, int sign) {
    vreal sum = splat(0), least = splat(1);
    for (i64 j = 0; j < rows; j += 4) {
        sum += (column[j] + column[j + 1]) + (column[j + 2] + column[j + 3]);
        if (sign != ANY_SIGN)
            least = smaller(
                smaller(smaller(column[j], column[j + 1]), smaller(column[j + 2], column[j + 3])),
                least);
    }
    return unless_finite(sum) | (sign == POSITIVE ? unless_positive(least) : as_vint(least));
}

/* Stages an array, and blames the first bad entry of each line. */
ROUTINE void stage_checked(line *l, int name, GLOBAL vreal *column) {
    const int sign = sign_of(l->maker, name);
    const i64 screened = (lowest_lane(l->last) + !LACKS(l->v.t->b, name, RIGHT)) / 4 * 4;
    stage_array(l, name, column);
    for (i64 j = any_sign(screen_column(column, screened, sign)) ? 0 : screened; j < l->rows; j++)
        require(&l->v, l->last >= (sint)j, column[j], sign, name, l->v.first + (sint)j);
}

ROUTINE void stage_grid(line *l) {
    vector *v = &l->v;
    const stretch widths = {array_of(v->t, FACE), 0, l->rows - 1, l->extra, 1};
    measure_grid(v, &l->cutting.g);
    if (ONLY_MAKER < 0 ? l->cutting.g.uneven : IS_UNEVEN(ONLY_MAKER)) {
        vint screen_flags = splat_int(0);
        load_widths(v, &l->cutting.g, v->first, &widths);
        l->extra[l->rows - 1] = splat(1);
        for (i64 j = 0; j < l->rows; j++)
            screen_flags |= unless_positive(l->extra[j]);
        if (any_sign(screen_flags))
            check_grid(v, &l->cutting.g);
    }
    locate_cuts(v, &l->cutting.g, l->cutting.cuts);
}

ROUTINE void stage_arrays(line *l) {
    const tile *t = l->v.t;
    const int names[NODE_ARRAYS] = {cast_as(t, FACE), cast_as(t, CENTER), cast_as(t, SOURCE),
                                    extra_array(l->maker)};
    const int has_grid = HAS_GRID(l->maker);
    if (l->maker == FLOWS)
        stage_checked(l, VELOCITY, l->shape);
    for (int a = 0; a < NODE_ARRAYS - (has_grid || !has_extra(l->maker)); a++)
        if (!has_grid || given_as(l->v.t, names[a]) == PER_NODE)
            stage_checked(l, names[a], l->face + a * COLUMN_ROWS(l->rows));
    /* A ring's last row is its first node again. */
    if (l->v.t->b->periodic && has_extra(l->maker) && !has_grid)
        scatter(l->extra, l->last, every_lane(1), l->extra[0]);
}

/* The condition at an end, for the area and the scale there. */
INLINE end shaped_end(const line *l, int side, end e) {
    e.h *= l->area[side] * l->scale[side];
    e.level /= l->scale[side];
    e.inflow *= l->area[side];
    return e;
}

ROUTINE void shape_line(line *l) {
    vector *v = &l->v;
    CONSTANT_SPACE batch *b = v->t->b;
    survey_cuts(v, &l->cutting);
    l->scale[LEFT] = splat(1);
    l->scale[RIGHT] = b->interfaces ? l->cutting.details[b->interfaces - 1].scale[RIGHT] : splat(1);
    for (int side = LEFT; side <= RIGHT; side++) {
        const vreal radius = node_radius(v, &l->cutting.g, side == LEFT ? v->first : v->last);
        const vint centre = check_radius(v, &l->cutting.g, side, radius, l->ends[side].inflow);
        l->area[side] = area_at(b->power, radius);
        l->ends[side] = shaped_end(l, side, l->ends[side]);
        l->ends[side].pinned &= negate(centre);
    }
}

/* Reads and checks a vector whose lines have been opened. */
ROUTINE void read_line(line *l) {
    CONSTANT_SPACE batch *b = l->v.t->b;
    l->last = l->v.last - l->v.first + (sint)(l->rows - b->nodes);
    l->floating = splat_int(0);
    l->imbalance = l->cutting.taken = splat(0);
    if (HAS_GRID(l->maker))
        stage_grid(l);
    if (l->maker != GIVEN_CELLS)
        stage_arrays(l);
    EACH_SIDE (side)
        l->ends[side] = read_end(&l->v, side);
    if (UNUSUAL(l->maker == SHAPED))
        shape_line(l);
}

#endif
