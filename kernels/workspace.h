/* The sizes of the kernels' structs, so that the host can lay out a thread's workspace without
 * knowing their types. The unit is a vector of numbers, and each struct asserts its own size. */
#ifndef SEAM_WORKSPACE_H
#define SEAM_WORKSPACE_H

#include "batch.h"

enum {
    NODE_ARRAYS = 4,       /* that a row maker reads */
    CONSTANT_ROWS = 5,     /* of the fused loop: one for each node array, and zeros */
    FACTORED_SIZE = 8,     /* struct factored_line */
    CUT_SIZE = 25,         /* struct cut */
    DETAIL_SIZE = 63,      /* struct cut_detail */
    MEASURES_SIZE = 3,     /* struct cell_measures */
    LEVEL_COLUMNS = 3,     /* of a grid of the iterative methods, beside its rows */
    DIRECT_COLUMNS = 6,    /* of a direct solve on such a grid */
    LEVEL_SIZE = 8,        /* struct level_state */
    ITERATION_SIZE = 36,   /* struct iteration_state */
    STEPPED_COLUMNS = 9,   /* of a run in time: those that each step reads, */
    MASS_COLUMNS = 2,      /* and the others */
    ICE_ROW_SIZE = 15,     /* struct ice_row */
    BREAKPOINT_SIZE = 19,  /* struct breakpoint */
    ADJOINT_COLUMNS = 8,   /* of a gradient */
    CUT_ADJOINT_SIZE = 48, /* struct cut_adjoint */
    BAND_ROW = 11,         /* struct band_node, in scalars */
    MARK_BYTES = 12,       /* struct mark */
    FACTORS_HEADER = 128   /* bytes before what a plan stores for a tile */
};

/* The vectors in a tile: enough to hide a division, and few enough for their state to stay in
 * registers. The iterative methods and gradients have so many columns that they take one. */
#define TILE_WIDTH(lanes, is_complex) ((lanes) == 1 ? 1 : ((lanes) >= 16 ? 2 : 4) >> (is_complex))

/* The rows of the line system: a ring of distinct unknowns has its first node again at the end. */
#define LINE_ROWS(b) ((b)->nodes + ((b)->periodic && !HAS_GRID((b)->maker)))

/* A column has a spare row before those, and two after. */
#define COLUMN_ROWS(rows) ((i64)(rows) + 3)

#endif
