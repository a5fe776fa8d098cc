/* What the host tells the kernels about a batch. Plain data, with one layout in C and OpenCL C and
 * for every precision. docs/architecture.md defines the words. */
#ifndef SEAM_BATCH_H
#define SEAM_BATCH_H

#if defined(__OPENCL_VERSION__) || defined(__OPENCL_C_VERSION__)
typedef long i64;
typedef int i32;
#define GLOBAL __global
#else
#include <stdint.h>
typedef int64_t i64;
typedef int32_t i32;
#define GLOBAL
#endif

/* Address spaces. A GPU's fastest kernels read the description of a batch from constant memory,
 * and keep their cut cells in local memory. */
#if defined(PARTITIONED) || defined(U_ON_CHIP)
#define CONSTANT_SPACE __constant
#else
#define CONSTANT_SPACE GLOBAL const
#endif
#ifdef PARTITIONED
#define CUT_SPACE __local
#else
#define CUT_SPACE GLOBAL
#endif

enum { LINE_AXES = 7 }; /* the caller's six, and one for the segments of long lines */
enum { LEFT, RIGHT };
enum { MAX_NEIGHBOURS = 4 };

/* The caller's arrays. Where there is one for each side, add LEFT or RIGHT to its name. */
enum {
    /* What a matrix depends on. */
    FACE,        /* gamma, k or du */
    CENTER,      /* sigma, s or d */
    SUBDIAGONAL, /* dl */
    NODE_X,
    ORIGIN,
    LENGTH,
    INTERFACES,
    RESISTANCE,
    RATIO,
    VELOCITY, /* a line's velocity, or a step's flow */
    END_H,
    RANGE = END_H + 2, /* start and stop */
    MATRIX_ARRAYS = RANGE + 2,
    /* The sources. */
    SOURCE = MATRIX_ARRAYS, /* f or b */
    PREVIOUS,               /* u before a step, or a guess */
    JUMP,
    FLUX_JUMP,
    END_VALUE,
    CAPACITY = END_VALUE + 2, /* from here, of a run in time */
    LATENT,
    FROZEN_FACE,
    FROZEN_CAPACITY,
    MELTING,
    FROZEN,
    SEED,          /* of a gradient: dJ/du */
    BESIDE_WEIGHT, /* see `neighbour` */
    BESIDE_VALUE = BESIDE_WEIGHT + MAX_NEIGHBOURS,
    INPUT_ARRAYS = BESIDE_VALUE + MAX_NEIGHBOURS,
    /* The results. */
    OUT_U = INPUT_ARRAYS,
    OUT_FROZEN,
    OUT_DU,
    OUT_FLUX,
    OUT_SIDE_U,
    OUT_SIDE_FLUX = OUT_SIDE_U + 2,
    OUT_HISTORY = OUT_SIDE_FLUX + 2,
    OUT_INFLOW, /* from here on, a line with no active nodes has them too */
    OUT_CONTENT,
    OUT_STATUS,
    OUT_CYCLES,
    OUT_LEVELS,
    OUT_FACTOR,
    OUT_IMBALANCE,
    ARRAYS
};

/* How an array is given. A uniform one has one value for each line. */
enum { CONSTANT, UNIFORM, PER_NODE, PER_LAYER, PER_INTERFACE, PER_STEP, TWICE };

/* Entry j of the line with indices i is element offset + j * stride + i . line_stride. */
typedef struct view {
    i64 offset, stride, line_stride[LINE_AXES];
    i64 literal; /* the bits of the element that stands in for a missing array */
    i32 given;
    i32 bytes; /* of an element */
} view;

/* The row makers: see rows/makers.h. */
enum {
    CONDUCTANCES,
    STEPS,
    DIAGONALS,
    ROW_SUMS,
    FLOWS,       /* a step with a flow */
    GIVEN_CELLS, /* FACE holds CELL_VALUES entries for each node */
    SAMPLES,     /* from here on, the interface form */
    DAMPED_SAMPLES,
    UNEVEN_SAMPLES,
    SHAPED, /* shells, ratios, a velocity, or a run in time */
    LAYERS,
    UNEVEN_LAYERS,
    MAKERS
};

#define HAS_GRID(maker) ((maker) >= SAMPLES)
#define IS_UNEVEN(maker) ((maker) == UNEVEN_SAMPLES || (maker) == UNEVEN_LAYERS)
#define IS_SIGNED(maker) ((maker) == DIAGONALS || (maker) == ROW_SUMS)

/* These have the numbers of seam_scheme, seam_end_kind and seam_port. */
enum { SCHEME_NONE, SCHEME_GHOST, SCHEME_CONSERVATIVE, SCHEME_EXACT };
enum { END_NONE, END_DIRICHLET, END_NEUMANN, END_ROBIN, END_LINKED };
enum {
    PORT_ROW_SUM,
    PORT_UP = PORT_ROW_SUM + 2,
    PORT_LO,
    PORT_RHS,
    PORT_JUMP = PORT_RHS + 2,
    PORT_NOISE,
    CELL_VALUES
};

enum { SOLVE, FACTOR, SOLVE_FACTORED, REDUCE, ITERATE, EVOLVE, DIFFERENTIATE };

/* In line relaxation, a neighbouring line adds sign * weight * value to the source; when factoring
 * it adds its weight to the row sum. A line has the neighbour if its index along `axis` is from
 * `first` to before `stop`. */
typedef struct neighbour {
    i64 first, stop;
    i32 axis, sign;
} neighbour;

/* How the lines are cut into tiles. A tile takes neighbouring lines along axis 0. */
typedef struct tiling {
    i64 size[LINE_AXES];
    i64 number_stride[LINE_AXES]; /* gives a line's number as the caller counts it */
    i64 stored_stride[LINE_AXES]; /* gives the bytes to a tile's factors; axis 0 counts tiles */
    i32 axes;
    i32 repeats;  /* axes 1 to `repeats` share their matrices, and are walked first */
    i32 width;    /* vectors in a tile */
    i32 prefetch; /* the next tile; not in a batch that fits in a cache */
} tiling;

/* The columns of the line system, each with a row for each node. system/line.h says what they hold.
 * The host leaves out those that a batch does not need, and lets others share their memory. */
enum {
    FACE_COLUMN,
    CENTER_COLUMN,
    SOURCE_COLUMN,
    EXTRA_COLUMN,
    SHAPE_COLUMN,
    UP_COLUMN,
    LO_COLUMN,
    ROW_SUM_COLUMN,
    VOLUME_COLUMN,
    RHS_COLUMN = VOLUME_COLUMN + 2,
    JUMP_COLUMN,
    INVERSE_COLUMN,
    WEIGHT_COLUMN,
    SHARE_COLUMN,
    TOTAL_COLUMN,
    WEIGHT_LOW_COLUMN,
    SHARE_LOW_COLUMN,
    SWEPT_COLUMN,
    VALUE_COLUMN,
    LEFT_SUM_COLUMN,
    LEFT_RHS_COLUMN,
    DROP_COLUMN,
    SPARE_COLUMN,
    COLUMNS
};

/* Where the parts of a thread's workspace start, counted in vectors: see workspace.h. */
typedef struct workspace_layout {
    /* The line system. Its first `kept` vectors are all that a later solve needs of the matrix. */
    i64 column[COLUMNS], factored, cuts, details, heads, marks, kept;
    i64 cut_sources, measures, band;
    i64 each_cuts, each_details, each_heads, each_marks; /* from one vector's to the next one's */
    i64 loop; /* the state of an iteration, a run in time or a gradient */
    /* The fused loop, which never runs at the same time as the system, and uses the same memory,
     * but for the factors that it keeps. */
    i64 windows[4], constants, tile_cuts, tile_heads, tile_marks;
    i64 size;
} workspace_layout;

/* The steps of a run in time that one launch takes. */
typedef struct timing {
    i64 dt;           /* the bits of a real */
    i64 every, since; /* steps between frames of the history, and since the last one */
    i64 frame_stride; /* in OUT_HISTORY */
    i64 first_step;   /* counted from the start of the whole run */
    i32 steps, order;
    i32 freezes, most_iterations;
    i32 resumes; /* the outputs hold the state that the launch before has left */
    i32 reserved;
} timing;

typedef struct batch {
    i32 task, maker, scheme;
    i32 nodes, interfaces;
    i32 ends[2], periodic;
    i32 ragged;             /* the lines have active ranges */
    i32 wide;               /* x, origin, length and interfaces are f64 in a batch of f32 */
    i32 derivatives;        /* an output needs the fluxes */
    i32 keeps_iterate;      /* a line that has not converged keeps its values */
    i32 coarse;             /* a grid of the paper's multigrid, whose sources are defects */
    i32 levels;             /* grids of an iterative method */
    i32 power;              /* of the radius, in the area that the flux crosses */
    i32 is_complex;         /* all but the positions are pairs of reals */
    i32 by_default[2];      /* the caller has given this end no condition */
    i32 has_nodal_material; /* some material is given per node, so a node on an interface is
                               ambiguous */
    i32 has_ratios;
    i32 lumps_at_nodes; /* how a cut cell shares out its sources: see interfaces/series.h */
    /* Segments: the index along `segment_axis` counts stretches of `segment_cells` cells, from node
     * `segment_start` of a line of `line_nodes`. Whole lines have no cells here. */
    i32 segment_cells, segment_axis, segment_start, line_nodes;
    i32 leaves_last; /* a segment's last node belongs to the next segment */
    /* What the host has found out once, so that the kernels need not for each tile. */
    i32 closed[2];       /* nothing crosses this end of any line */
    i32 bare;            /* a line has nothing but its node arrays, constants and a range */
    i32 fused;           /* the fused loop can solve these lines */
    i32 in_place;        /* u is one of the inputs */
    i32 streams_results; /* the results are too large for the caches, and best written past them */
    i32 two_way;         /* a face may conduct differently each way */
    i32 has_jumps;       /* u may jump across a cell */
    i32 keeps_totals;    /* jumps and fluxes need those of the pivots */
    i32 fuses_first;     /* the fused loop can make the factors that several tiles share */
    i32 compensated;     /* the lines are so long that rounding would add up along them */
    i32 keeps_factors;   /* in a plan, or for the next tile if that has the same matrices */
    i32 one_matrix;      /* all lines along axis 0 share theirs */
    i32 one_grid;        /* all lines have the same nodes */
    i32 neighbours, present_count;
    neighbour beside[MAX_NEIGHBOURS];
    timing time;
    tiling tiles;
    workspace_layout workspace;
    i64 packed_at[MATRIX_ARRAYS], factors_at;    /* bytes into what a plan stores for a tile */
    unsigned char present[(ARRAYS + 7) / 8 * 8]; /* the arrays that have data */
    view views[ARRAYS];
} batch;

/* How many entries an array lacks at the start or at the end of a line. */
#define LACKS(b, name, side)                                                     \
    (!(b)->periodic && !HAS_GRID((b)->maker) && (b)->ends[side] != END_LINKED && \
     ((side) == LEFT ? (name) == SUBDIAGONAL : (name) == FACE || (name) == VELOCITY))

#define FITS_LINE(b, start, stop)                                    \
    (((start) >= 0) & ((start) <= (stop)) & ((stop) <= (b)->nodes) & \
     ((stop) - (start) != (HAS_GRID((b)->maker) ? 1 : -1)))

/* A limit of a range, or -1 if no line could have it. */
#define AS_LIMIT(value) ((value) >> 31 ? -1 : (i32)(value))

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
    FAULT_BAD_CENTRE
};

/* What a fault can blame, beside an input array. */
enum {
    BLAME_NOTHING = ARRAYS,
    BLAME_STIFFNESS,
    BLAME_PARTING,
    BLAME_VELOCITY,
    BLAME_FREEZING,
    BLAME_RESONANCE
};

/* How many lines failed, and why the first one did. */
typedef struct failures {
    i64 count, line;
    i64 value; /* the bits of the real at fault */
    i32 status, blamed;
    i32 entry;    /* its node, layer or interface; or -1 */
    i32 deferred; /* on a device: some tiles are left to the line system */
} failures;

static inline failures joined_failures(failures a, failures b) {
    failures first = b.count > 0 && (a.count == 0 || b.line < a.line) ? b : a;
    first.count = a.count + b.count;
    first.deferred = a.deferred | b.deferred;
    return first;
}

/* Without a grid, the sources of a line with no anchor must balance to one part in this many. */
enum { BALANCED_TO_64 = 1000000, BALANCED_TO_32 = 1000 };

/* From this length on, rounding would add up along a line of f32. */
enum { LONG_LINE = 8192 };

#endif
