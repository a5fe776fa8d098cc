/* The line system: the rows of one tile, for everything but a plain problem that is solved once.
 * Its verbs each have a file:
 *
 *     assemble_matrix     cells, cut cells and ends, from the materials
 *     assemble_rhs        the sources, with the same weights
 *     factor              pivots, and what rings and floating lines need
 *     solve               one forward and one backward sweep, also with the transpose
 *     fluxes              from the differences of u, without cancellation
 *
 * This file has the structs, and finds their columns in the workspace. */
#ifndef SEAM_SYSTEM_LINE_H
#define SEAM_SYSTEM_LINE_H

#include "../interfaces/index.h"
#include "../interfaces/replay.h"
#include "sweeps.h"

/* What factoring has found out about a vector of lines, beside its columns. */
typedef struct factored_line {
    /* The share of row 0's load that row 1 takes, in the matrix and in its transpose. At a pinned
     * row the columns have 0, and these are its faces lo and up. */
    vnumber first_share[2];
    /* The last row's total, and 1 / (total + h). Its column has the inverse 1, so the forward sweep
     * leaves the load there, for the right end's condition to be applied to. */
    vnumber last_total, last_inverse;
    vnumber ring_total; /* the conductance to ground of a ring's joint */
    vreal area[2];      /* at the ends */
    vint massless;      /* a step: some node is nearly so */
} factored_line;
ASSERT_SIZE(factored_line, FACTORED_SIZE);

/* One vector of lines. Row 0 is each line's first active node, and row j of a column is
 * ROW(column, j). The rows after a line's last are zero. */
typedef struct line {
    vector v;
    cut_cells cutting;
    end ends[2];
    vint origin;   /* the node in row 0 */
    vint last;     /* row */
    vint floating; /* nothing anchors u */
    vnumber imbalance;
    cut_index index;
    CUT_SPACE cut *cut_sources; /* the cuts again, or with stored factors a copy for the sources */
    int sources_are_condensed;  /* the cuts have those that assemble_rhs() is to use */
    int maker, idle;            /* an idle vector has no line to solve */
    i64 rows, shortest;         /* the least of `last` */
    GLOBAL factored_line *factored;
    /* The caller's node arrays, with the widths of the cells in place of x. `shape` has a step's
     * flow, or each node's scale where there are ratios. */
    GLOBAL vnumber *face, *center, *source, *extra, *shape;
    /* The rows, without the ends. Cell j gives its nodes these volumes of their sources. */
    GLOBAL vnumber *up, *lo, *row_sum, *rhs, *jump, *volume[2];
    GLOBAL vnumber *left_sum, *left_rhs; /* for fluxes: the part that comes from the next cell */
    GLOBAL vnumber *inverse, *weight, *share, *total;
    GLOBAL vnumber *swept, *value; /* of the forward sweep, and the solution */
    GLOBAL vnumber *drop, *spare;  /* see differences.h */
} line;

typedef struct line_system {
    line lines[ABREAST];
    const tile *t;
    factor_views f;
    i64 rows;
} line_system;

/* The vectors that have lines to solve. */
#define EACH_LINE(l, s)                                       \
    for (line *l = (s)->lines; l < (s)->lines + ABREAST; l++) \
        if (!l->idle)

/* A part of the workspace. Those that outlast a solve are in `kept`. */
INLINE GLOBAL vreal *workspace_part(const tile *t, GLOBAL vreal *kept, i64 offset) {
    return (offset < t->b->workspace.kept ? kept : t->scratch) + offset;
}

INLINE GLOBAL vnumber *find_column(const tile *t, GLOBAL vreal *kept, int name) {
    return (GLOBAL vnumber *)workspace_part(t, kept, t->b->workspace.column[name]);
}

/* Of vector v. */
INLINE void find_columns(line *l, const tile *t, GLOBAL vreal *kept, int v) {
    CONSTANT_SPACE workspace_layout *at = &t->b->workspace;
#define FIND(name) (find_column(t, kept, name) + v)
    l->face = FIND(FACE_COLUMN), l->center = FIND(CENTER_COLUMN), l->source = FIND(SOURCE_COLUMN);
    l->extra = FIND(EXTRA_COLUMN), l->shape = FIND(SHAPE_COLUMN);
    l->up = FIND(UP_COLUMN), l->lo = FIND(LO_COLUMN), l->row_sum = FIND(ROW_SUM_COLUMN);
    l->rhs = FIND(RHS_COLUMN), l->jump = FIND(JUMP_COLUMN);
    l->volume[LEFT] = FIND(VOLUME_COLUMN), l->volume[RIGHT] = FIND(VOLUME_COLUMN + RIGHT);
    l->left_sum = FIND(LEFT_SUM_COLUMN), l->left_rhs = FIND(LEFT_RHS_COLUMN);
    l->inverse = FIND(INVERSE_COLUMN), l->weight = FIND(WEIGHT_COLUMN);
    l->share = FIND(SHARE_COLUMN), l->total = FIND(TOTAL_COLUMN);
    l->swept = FIND(SWEPT_COLUMN), l->value = FIND(VALUE_COLUMN);
    l->drop = FIND(DROP_COLUMN), l->spare = FIND(SPARE_COLUMN);
#undef FIND
    l->maker = maker_of(t);
    l->rows = LINE_ROWS(t->b);
    l->factored = (GLOBAL factored_line *)(kept + at->factored) + v;
    l->cutting.cuts = (CUT_SPACE cut *)(kept + at->cuts + v * at->each_cuts);
    l->cutting.details = (GLOBAL cut_detail *)(kept + at->details + v * at->each_details);
    l->index =
        index_at(kept + at->heads + v * at->each_heads, kept + at->marks + v * at->each_marks);
    l->cut_sources = kept == t->scratch
                         ? l->cutting.cuts
                         : (CUT_SPACE cut *)(t->scratch + at->cut_sources + v * at->each_cuts);
}

/* Opens vector v of a tile: its columns, and the ranges of its lines. */
INLINE void open_line(line *l, const tile *t, GLOBAL vreal *kept, int v) {
    CONSTANT_SPACE batch *b = t->b;
    find_columns(l, t, kept, v);
    open_vector(&l->v, t, v);
    l->idle = !any_lane(l->v.live);
    l->origin = b->segment_cells ? l->v.shift : l->v.first;
    l->last = splat_int((sint)(l->shortest = l->rows - 1));
    if (!l->v.whole && !l->idle) {
        l->last = l->v.last - l->v.first + (sint)(l->rows - b->nodes);
        l->shortest = lowest_lane(l->last);
    }
    l->ends[LEFT] = l->ends[RIGHT] = closed_end();
    l->floating = splat_int(0);
    l->imbalance = l->cutting.taken = ZERO;
    l->cutting.velocity = splat(0);
    l->sources_are_condensed = 0;
}

#ifndef STEPS_ON_CHIP
INLINE factor_views factors_in(const tile *t, GLOBAL vreal *kept) {
    const factor_views f = {view_of(find_column(t, kept, INVERSE_COLUMN)),
                            view_of(find_column(t, kept, WEIGHT_COLUMN)),
                            view_of(find_column(t, kept, SHARE_COLUMN)),
                            view_of(find_column(t, kept, TOTAL_COLUMN)),
                            view_of(find_column(t, kept, WEIGHT_LOW_COLUMN)),
                            view_of(find_column(t, kept, SHARE_LOW_COLUMN))};
    return f;
}
#endif

/* The factors are in `kept`: the tile's own workspace, or what a plan has stored. */
ROUTINE void open_system(line_system *s, const tile *t, GLOBAL vreal *kept) {
    s->t = t;
    s->rows = LINE_ROWS(t->b);
    EACH_VECTOR (v)
        open_line(s->lines + v, t, kept, v);
#ifndef STEPS_ON_CHIP
    s->f = factors_in(t, kept);
#endif
}

/* Each lane's last row of a column. */
#if LANES == 1
#define last_row(l, column) ROW(column, (l)->last)
#define set_last_row(l, column, value) (ROW(column, (l)->last) = (value))
#else
INLINE vnumber last_row(const line *l, GLOBAL const vnumber *column) {
    return l->v.whole || l->idle ? ROW(column, l->shortest) : gather_row(column, l->last);
}

INLINE void set_last_row(const line *l, GLOBAL vnumber *column, vnumber value) {
    if (l->v.whole || l->idle)
        ROW(column, l->shortest) = value;
    else
        scatter_row(column, l->last, every_lane(1), value);
}
#endif

/* The lanes that have row j, and those that have a cell after it. */
INLINE vint has_row(const line *l, i64 j) {
    return l->last >= (sint)j;
}

INLINE vint has_cell(const line *l, i64 j) {
    return l->last > (sint)j;
}

INLINE vint is_pinned(const line *l, i64 j) {
    return (every_lane(j == 0) & l->ends[LEFT].pinned) |
           ((l->last == (sint)j) & l->ends[RIGHT].pinned);
}

/* The row of the left node of interface i's cell. */
INLINE vint cut_row(const line *l, int i) {
    return safe_cell(&l->v, l->cutting.cuts[i].cell) - l->v.first;
}

INLINE vnumber jump_at(const line *l, vint row) {
    return l->v.t->b->has_jumps ? gather_row(l->jump, row) : ZERO;
}

/* A step with a flow conserves u, so it is the columns of its matrix that sum to the masses. The
 * system then holds the transpose, whose rows do, and solves with the transpose of that. */
INLINE int holds_transpose(const line *l) {
    return l->maker == FLOWS;
}

/* Whether the ratios make the unknown differ from u. */
INLINE int has_scales(const line *l) {
    return l->maker == SHAPED && l->v.t->b->has_ratios;
}

INLINE vnumber scale_in_row(const line *l, i64 j) {
    return has_scales(l) ? ROW(l->shape, j) : ONE;
}

#endif
