/* The sizes of the kernels' typed state, in vectors, so that the host can lay out a thread's
 * scratch without knowing the types. Each struct asserts its own. */
#ifndef SEAM_WORKSPACE_H
#define SEAM_WORKSPACE_H

#include "batch.h"

enum {
    NODE_ARRAYS = 4,     /* that a row maker reads */
    WINDOWS = 7,         /* one for each of those, one for u, and two for neighbouring lines */
    SPARE_ROWS = 6,      /* constants and layers: one for each node array, zeros, and a first row */
    SETTING_SIZE = 17,   /* struct setting */
    PORT_ROWS = 20,      /* what a reduction keeps of a vector, in place of the weights */
    CELL_SIZE = 7,       /* struct cell */
    CUT_SIZE = 24,       /* struct cut */
    DETAIL_SIZE = 43,    /* struct cut_detail */
    LINE_COLUMNS = 8,    /* of struct line */
    LEVEL_COLUMNS = 7,   /* of a grid of the iterative methods */
    LEVEL_SIZE = 8,      /* struct level_state */
    ITERATION_SIZE = 36, /* struct iteration_state */
    HOT_COLUMNS = 8,     /* of a run in time: those that each step reads, */
    COLD_COLUMNS = 5,    /* and the others */
    ICE_ROW_SIZE = 17,   /* struct ice_row */
    BREAKPOINT_SIZE = 31,  /* struct station */
    COMPLEX_COLUMNS = 12,  /* of the complex sweep */
    ADJOINT_COLUMNS = 9,   /* of a gradient */
    CUT_ADJOINT_SIZE = 48, /* struct cut_pull */
    BAND_ROW = 6,          /* numbers in a row of a factor with pivoting */
    MARK_BYTES = 12,       /* struct mark */
    FACTORS_HEADER = 128   /* bytes before a tile's factors, which say whether it has pivots */
};

/* The most vectors in a tile, and the number whose carries a sweep keeps in registers. */
#define WIDEST_TILE(lanes, bytes) ((lanes) == 1 ? 1 : (bytes) > 32 ? 2048 / (bytes) : 64)
#define BLOCK_TILE(lanes) ((lanes) == 1 ? 1 : (lanes) >= 16 ? 2 : 4)

/* Columns of a sweep's pivots: the weights, the inverses, and what a replay needs besides. */
#define PIVOT_COLUMNS(maker) (HAS_GRID(maker) ? 0 : (maker) == CONDUCTANCES ? 2 : 3)

/* A window holds `depth` rows, the one before them, and what is left over at the end of a line. */
#define WINDOW_ROWS(depth, lanes) ((depth) + (lanes) + 2)

/* The rows of the careful path: a ring of distinct unknowns has its first node twice. */
#define LINE_ROWS(b) ((b)->nodes + ((b)->periodic && !HAS_GRID((b)->maker)))

/* A column has a spare row before those, and two after. */
#define COLUMN_ROWS(rows) ((i64)(rows) + 3)

#endif
