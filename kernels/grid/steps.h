/* What the host tells the kernels of the multigrid in 2D and 3D. Plain data, like batch.h.
 *
 * The arrays of a grid lie in a block, and are named by the place of their first entry, counted in
 * entries of their own type. Its lines' factors and its domains have a block each. Entries that
 * belong to no cell are 0. A grid is of one of two kinds.
 *
 * A structured grid is a box of cells, in rows along axis 2. A row has its even cells, a zero, and
 * then its odd ones, so the cells of a colour lie side by side. The last face along an axis leads
 * to the first cell, and is 0 unless the axis is periodic.
 *
 * A graph has cells with any neighbours. They are sorted by colour, and stored in slices of SLICE
 * cells: the first face of each cell of the slice, then the second of each, and so on. That is the
 * sliced ELLPACK format. */
#ifndef SEAM_GRID_STEPS_H
#define SEAM_GRID_STEPS_H

#include "../batch.h"

enum { SLICE = 16 }; /* a multiple of any vector's lanes */

typedef struct grid_level {
    i64 length; /* of a vector: a multiple of SLICE, after which come SLICE more zeros */
    i64 row_sum, face[3];

    /* A structured grid. stride[2] leads from an even cell to the odd one after it. */
    i64 size[3], stride[3];
    /* The factors of the lines along each axis: the inverses of their pivots, and for rings the
     * response to the last cell. Lines along axis 2 are solved in blocks of rows, transposed, and
     * their factors are stored so: see row_block. `weight` and a device's `columns` are alike. */
    i64 inverse[3], spike[3];
    i64 weight, columns, block_rows;

    /* A graph, whose conductances are face[0]. */
    i64 slice_starts; /* i64: each slice's first face, and one more to end the last */
    i64 neighbours;   /* i32: the cell beyond each face */

    /* Tables of i32 that tie the grid to the finer one.
     *
     * Structured, along axes 0 and 1: the parent of each fine index; the first child of each index,
     * and one more to end the last. Along axis 2 they hold places in a row: each fine place's
     * parent; each place's even child, and then each one's odd child.
     *
     * A graph has each fine entry's parent in parents[0]. children[0] is in slices, like its faces,
     * and child_starts is like slice_starts. */
    i64 parents[3], children[3], child_starts;

    /* The floating domains, which nothing anchors. Each is some spans of entries. */
    i64 spans;         /* i64: each one's first entry, length and domain, sorted by domain */
    i64 domain_starts; /* i64: each domain's first span, and one more to end the last */
    i64 span_sums, means;
    i64 span_count, domain_count;

    i32 periodic; /* a bit for each axis. Such an axis has two cells or more */
    i32 is_graph;
} grid_level;

enum {
    /* By lines, on a structured grid. */
    GRID_FACTOR,
    GRID_RELAX_LINES, /* solves the lines of one colour along `axis` for u */
    /* By rows, or by slices. */
    GRID_RELAX_CELLS, /* solves the cells of one colour, or the slices from `first` to `stop` */
    GRID_RESIDUAL,    /* v = b - A u. The sum is v.v */
    GRID_APPLY,       /* v = A u. The sums are u.v, u.b and w.v */
    /* Between a grid and the next. */
    GRID_PROLONG,  /* u += the coarse grid's v */
    GRID_RESTRICT, /* the coarse grid's v = the sums of u */
    /* On vectors. */
    GRID_SCALE,   /* u *= scale[0]. The sum is u.u */
    GRID_ADVANCE, /* a step of conjugate gradients: see advance() */
    /* These three take each floating domain's mean off u. */
    GRID_SUM_SPANS,
    GRID_FIND_MEANS,
    GRID_SUBTRACT_MEANS
};
enum { GRID_SUMS = 3 };

/* A cell's or a line's colour is 2 p + q, where p is the parity of the sum of its indices. Along a
 * ring of odd length the last index has the parity of its neighbour, the first. So q is the parity
 * of the number of such last indices. No two neighbours then have one colour. */
enum { COLOURS = 4 };

/* For `axis`: the step goes by cells, and not by lines. */
enum { NO_AXIS = 3 };

typedef struct grid_step {
    i64 u, b, v, w;
    i64 direction, product; /* of GRID_ADVANCE */
    i64 scale[3];           /* the bits of reals */
    i64 first, stop;
    i32 kind, axis, colour;
    i32 fresh;    /* u counts as 0 */
    i32 backward; /* a graph's colours are relaxed from the last */
    /* A residual or a transfer leaves out the odd cells, or the odd lines along `axis`, since the
     * step before has solved them, or the step after will. */
    i32 even_only;
    i32 bundle[2]; /* lines that are relaxed together: along the outer axis, and along the other */
    i32 spread;    /* workers that share a piece */
    i32 is_last;   /* of GRID_ADVANCE: only u is wanted */
} grid_step;

/* The two axes that number the lines along a third. */
#define OUTER_AXIS(axis) ((axis) == 0 ? 1 : 0)
#define INNER_AXIS(axis) ((axis) == 2 ? 1 : 2)

static inline int is_periodic(const grid_level *g, int axis) {
    return g->periodic >> axis & 1;
}

static inline int is_odd_ring(const grid_level *g, int axis) {
    return is_periodic(g, axis) && (g->size[axis] & 1);
}

static inline i64 place_in_row(const grid_level *g, i64 column) {
    return (column >> 1) + (column & 1) * g->stride[2];
}

static inline i64 cell_at(const grid_level *g, i64 plane, i64 row, i64 column) {
    return plane * g->stride[0] + row * g->stride[1] + place_in_row(g, column);
}

static inline i64 bundles_in_row(const grid_step *s, const grid_level *g) {
    const i64 span = 2 * (i64)s->bundle[1];
    return (g->size[INNER_AXIS(s->axis)] + span - 1) / span;
}

static inline int has_sums(const grid_step *s) {
    return s->kind == GRID_APPLY || s->kind == GRID_SCALE || s->kind == GRID_ADVANCE ||
           (s->kind == GRID_RESIDUAL && !s->even_only);
}

/* The reals of a column of a thread's workspace, for lines of so many cells. */
#define LINE_COLUMN(cells, lanes) (((cells) + 2 * (i64)(lanes)) * (lanes))
enum { LINE_COLUMNS = 4 };

enum { PIECE_ENTRIES = 1024, PIECE_SLICES = 16 };

/* The pieces of a step, which depend on no other. */
static inline i64 grid_pieces(const grid_step *s, const grid_level *g, const grid_level *coarse) {
    if (s->kind <= GRID_RELAX_LINES)
        return (g->size[OUTER_AXIS(s->axis)] + s->bundle[0] - 1) / s->bundle[0] *
               bundles_in_row(s, g);
    if (s->kind >= GRID_SUM_SPANS)
        return s->kind == GRID_FIND_MEANS ? g->domain_count : g->span_count;
    if (s->kind == GRID_RESTRICT)
        return coarse->is_graph ? (coarse->length / SLICE + PIECE_SLICES - 1) / PIECE_SLICES
                                : coarse->size[0] * coarse->size[1];
    if (s->kind >= GRID_SCALE || (s->kind == GRID_PROLONG && coarse->is_graph))
        return (g->length + PIECE_ENTRIES - 1) / PIECE_ENTRIES;
    return g->is_graph ? (s->stop - s->first + PIECE_SLICES - 1) / PIECE_SLICES
                       : g->size[0] * g->size[1];
}

#endif
