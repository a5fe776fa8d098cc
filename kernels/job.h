/* What the host tells the kernels: the shape of a line and where its rows lie in the workspace.
 * Plain data with one layout in C and OpenCL C, for every precision.
 *
 * A pack is LANES lines side by side, and a row holds one value of each. A pack's workspace has two
 * areas. The matrix area depends on the coefficients alone, and a factored plan keeps it. The
 * source area holds all that changes with the right-hand side. */
#ifndef SEAM_JOB_H
#define SEAM_JOB_H

#if defined(__OPENCL_VERSION__) || defined(__OPENCL_C_VERSION__)
typedef long i64;
typedef int i32;
#else
#include <stdint.h>
typedef int64_t i64;
typedef int32_t i32;
#endif

enum { LINE_AXES = 6 };

/* Traits: which terms a row has. A row without HAS_CELLS or IS_TRIDIAGONAL is given as faces. */
enum {
    HAS_CELLS = 1,       /* the interface form */
    HAS_NODES = 2,       /* x is given */
    HAS_OWN = 4,         /* sigma or s is given */
    IS_TRIDIAGONAL = 8,  /* rows are dl, d, du */
    IS_STEP = 16,        /* the unknown is the change from R_PREVIOUS */
    HAS_BACK_FACES = 32, /* faces have a conductance each way, and a gap */
    HAS_SIGNED_ROWS = IS_TRIDIAGONAL | HAS_BACK_FACES,
    HAS_UNEVEN_ROWS =
        HAS_SIGNED_ROWS | IS_STEP /* even a plain row has a gap, or two conductances */
};

/* Stored factors then take one number a row, not two: see pack_pivot(). */
#define PACKS_PIVOTS(traits) (!((traits) & (HAS_OWN | HAS_UNEVEN_ROWS)))

/* How a material property is given. */
enum { GIVEN_FLAT, GIVEN_PER_NODE, GIVEN_PER_LAYER };

/* The rows' own terms are zero; and also, away from cut cells, faces conduct alike both ways. */
enum { SPARED_OWN = 1, SPARED_OWN_AND_LO };

enum { END_NONE, END_DIRICHLET, END_NEUMANN, END_ROBIN };

/* Rows of the matrix area that hold one value for each line. */
enum {
    M_START, /* integers: the line's node that is row 0, and the number of active nodes */
    M_COUNT,
    M_LAST,  /* integer: the last row of the line */
    M_FIRST, /* integers: the rows that carry the ends. They are 0 and M_LAST but in a window */
    M_FINAL,
    M_ORIGIN,
    M_LENGTH,
    M_SPACING, /* of a uniform grid; also split in two so that j * M_SPACING_HIGH is exact */
    M_SPACING_HIGH,
    M_SPACING_LOW,
    M_PER_SPACING,
    M_H_LEFT,
    M_H_RIGHT,
    M_PIN_LEFT, /* masks: the end's value is fixed */
    M_PIN_RIGHT,
    M_FLOATING, /* mask: nothing anchors the line */
    M_PEAK,     /* iterative methods: the largest gamma, or 0 to go by each cut cell's own */
    M_UNSAFE,   /* mask: the line needs pivoting */
    M_FAULT,    /* the three rows from S_FAULT, as factoring left them */
    M_ROWS = M_FAULT + 3
};

/* The same for the source area. */
enum {
    S_FAULT, /* integers: the line's status plus FAULT_INPUT times the input at fault, its entry */
    S_FAULT_ENTRY,
    S_FAULT_VALUE,
    S_CYCLES,  /* integer */
    S_FACTOR,  /* the last update over the one before it; at the end, the mean of those */
    S_LIVE,    /* mask: still iterating */
    S_STRIKES, /* integer: cycles in a row that gained nothing */
    S_UPDATE,  /* sizes of the last cycle's update, the smallest so far, and the second */
    S_LEAST_UPDATE,
    S_SECOND_UPDATE,
    S_GUESS,    /* the size of the starting values */
    S_BOUND,    /* on the error after the first cycle */
    S_SLOWNESS, /* see find_slowness() */
    S_NOISE,    /* roughly the relative error that rounding can leave in any cycle */
    S_LEFT,     /* the ends' values */
    S_RIGHT,
    S_PORTS,
    S_ROWS = S_PORTS + 7
};

/* The rows from S_PORTS. The first six are seam_port. */
enum { PORT_OWN_LEFT, PORT_OWN_RIGHT, PORT_UP, PORT_LO, PORT_RHS_LEFT, PORT_RHS_RIGHT, PORT_GAP };

/* Regions: runs of rows, which start at job.at[region]. */
enum {
    R_FACE, /* gamma, k or du */
    R_OWN,  /* sigma, s or d */
    R_X,    /* x, dl, or the faces' conductances backward */
    R_WEIGHT,
    R_PER_PIVOT,
    R_HEADS, /* the index from rows to cut cells: see index.h */
    R_LINKS,
    R_CUTS,
    R_INTERFACES,
    R_RESISTANCE,
    R_LAYER_GAMMA,
    R_LAYER_SIGMA,
    R_RHS, /* f or b: the first region of the source area */
    R_U,
    R_PREVIOUS, /* u before a step, a guess, or the faces' gaps */
    R_UNPACKED, /* the weights of packed pivots */
    R_CUT_SOURCES,
    R_JUMP,
    R_FLUX_JUMP,
    R_LAYER_F,
    R_DU,
    R_FLUX,
    R_SIDES,   /* u left, u right, flux left, flux right: K rows each */
    R_SCRATCH, /* for fluxes, pivoting and defects */
    REGIONS
};

/* The record of one interface in R_CUTS. From C_UP on it describes the whole cut cell, and counts
 * only in the last interface of that cell. _L and _R fields are neighbours: add a side to them. */
enum {
    C_CELL,    /* integer: J; -1 before the line, NO_CELL after it or absent */
    C_OFFSET,  /* alpha - x_J */
    C_ON_NODE, /* mask: alpha is x_J to rounding */
    C_THIN_R,  /* half the resistance of the layer before it, if that lies inside the cell */
    C_THIN_M,  /* that layer's sigma times its thickness */
    C_THIN_L,  /* its thickness */
    C_UP,
    C_LO,
    C_OWN_L,
    C_OWN_R,
    C_TOTAL, /* the conductance to ground of row J, as factoring left it */
    C_K,     /* 1 / the cell's whole resistance */
    C_SHUNT_R,
    C_RHO_L,
    C_RHO_R,
    C_PER_A_L,
    C_PER_A_R,
    C_EXCESS_L,
    C_EXCESS_R,
    C_LUMP_L,
    C_LUMP_R,
    C_SIGMA_L,
    C_SIGMA_R,
    C_GAMMA_L, /* gamma on the ghost faces */
    C_GAMMA_R,
    C_ROWS
};
enum { LEFT, RIGHT, NO_CELL = 0x7fffffff };

/* The record of one interface in R_CUT_SOURCES. */
enum {
    CS_RHS_L,
    CS_RHS_R,
    CS_GAP,
    CS_F_L,
    CS_F_R,
    CS_THIN,    /* what the thin layer produces */
    CS_GHOST_L, /* iterative methods: the ghost values, */
    CS_GHOST_R,
    CS_IMPLIED_L, /* and the ghost-face fluxes that would meet both interface conditions */
    CS_IMPLIED_R,
    CS_OWN_L, /* the nodes' own terms, without the cut cell's */
    CS_OWN_R,
    CS_ROWS
};

/* Without a grid, the sources of a line with no anchor must balance to one part in this many. */
enum { BALANCED_TO_64 = 1000000, BALANCED_TO_32 = 1000 };

enum { FLUX_SCRATCH = 2, PIVOT_SCRATCH = 6 }; /* runs of rows in R_SCRATCH */

/* The statuses of seam_line_status. */
enum {
    FAULT_NOT_FINITE = 1,
    FAULT_BAD_SIGN,
    FAULT_BAD_GRID,
    FAULT_UNSORTED,
    FAULT_OUTSIDE,
    FAULT_EMPTY_LAYER,
    FAULT_BAD_RANGE,
    FAULT_UNBALANCED,
    FAULT_SINGULAR,
    FAULT_OVERFLOW,
    FAULT_STALLED,
    FAULT_DIVERGED,
    FAULT_NOT_CONVERGED,
    FAULT_NEEDS_PIVOTING,
    FAULT_ONE_INTERFACE,
    FAULT_INPUT = 256
};

enum { TOO_STIFF = -1 }; /* in place of the factor of a stalled line */

/* The inputs that a fault can name. */
enum {
    IN_NONE,
    IN_FACE,
    IN_OWN,
    IN_X,
    IN_RHS,
    IN_PREVIOUS,
    IN_LAYER_GAMMA,
    IN_LAYER_SIGMA,
    IN_LAYER_F,
    IN_INTERFACES,
    IN_RESISTANCE,
    IN_JUMP,
    IN_FLUX_JUMP,
    IN_ORIGIN,
    IN_LENGTH,
    IN_LEFT,
    IN_RIGHT,
    IN_H_LEFT,
    IN_H_RIGHT,
    INPUTS
};

typedef struct job {
    i64 at[REGIONS];
    i64 matrix_rows, source_rows;
    i64 base; /* multigrid: the row where this grid's matrix area starts; its source area follows */
    i32 nodes;      /* of the caller's line */
    i32 rows;       /* unknowns in the workspace: one more in a ring of distinct unknowns */
    i32 interfaces; /* K */
    i32 traits;
    i32 gamma_given, sigma_given, f_given;
    i32 left, right;
    i32 periodic;
    i32 windows;      /* a lane is a stretch of a longer line, and the host sets M_FIRST, M_FINAL */
    i32 derivatives;  /* R_DU, R_FLUX and R_SIDES are wanted */
    i32 keep_iterate; /* a line that has not converged keeps its values */
    i32 anchored;     /* a line with no anchor is singular, not one to give a mean of zero */
    i32 summed;       /* a tridiagonal line's R_OWN holds the row sums, not the diagonal */
    i32 spared; /* multigrid: what the cycles need not read, but in the first two rows and the last
                 */
} job;

/* Which entries of a caller's array belong to a line. */
enum {
    SPAN_NODES, /* the active nodes */
    SPAN_FACES, /* all but the last of them, unless periodic */
    SPAN_BELOW, /* all but the first of them, unless periodic */
    SPAN_FIXED  /* `entries` of them, or none if the line is empty */
};

/* What an output's elements are. */
enum { HOLDS_REALS, HOLDS_STATUS, HOLDS_CYCLES, HOLDS_FACTOR, HOLDS_LEVELS };

/* One of the caller's arrays, and the rows that it fills or comes from. Line axes are in the order
 * of work, the fastest first. */
typedef struct view {
    i64 offset, stride, line_stride[LINE_AXES];
    i64 row;
    i64 literal; /* the bits of the real that stands in for a missing array; or the levels */
    i32 in_source_area;
    i32 span, entries;
    i32 pad; /* the value of rows that the line does not reach; -1 for NaN */
    i32 holds;
    i32 region; /* whose first row `row` is; REGIONS for any other row */
} view;

#endif
