/* What the host and the device's kernels agree on. Plain data, like batch.h. */
#ifndef SEAM_OPENCL_ARGUMENTS_H
#define SEAM_OPENCL_ARGUMENTS_H

#include "../batch.h"

/* Each kernel is a program of its own, built when it is first needed: its name, its file, whether
 * it is built for one row maker, and the flags that its text needs. */
/* clang-format off */
#define EACH_KERNEL(X) \
    X(solve_fused, fused, 1, "-DRAGGED=0") \
    X(solve_ragged, fused, 1, "-DRAGGED=1") \
    X(solve_system, system, 0, "") \
    X(solve_complex, system, 0, "-DIS_COMPLEX=1") \
    X(run_with_ice, runs, 0, "-DFREEZES=1") \
    X(run_in_memory, runs, 0, "-DFREEZES=0") \
    X(run_on_chip, on_chip, 0, "-DSTEPS_ON_CHIP") \
    X(run_grid_step, grids, 0, "-DABREAST=1") \
    X(usual_leg, cycles, 1, "-DABREAST=1 -DUSUAL_ONLY") \
    X(run_leg, cycles, 0, "-DABREAST=1") \
    X(run_v_cycle, v_cycle, 0, "-DU_ON_CHIP") \
    X(solve_lines, partition, 1, "-DPARTITIONED") \
    X(join_segments, joints, 1, "-DPARTITIONED") \
    X(pack_lines, packing, 0, "") \
    X(store_description, description, 0, "")
/* clang-format on */

#define KERNEL_NUMBER(name, file, by_maker, flags) KERNEL_##name,
enum { EACH_KERNEL(KERNEL_NUMBER) KERNELS };

/* A part of a `batch`, small enough to be an argument on any device. */
typedef struct description_piece {
    i64 words[96];
} description_piece;

/* What a worker tells the host. */
typedef struct outcome {
    failures found;
    i32 finished, reserved; /* an iteration has written its results */
} outcome;

/* What a kernel leaves for the line system to do with a tile, and what has run before that. */
enum { IS_DONE, IS_DEFERRED, HAS_OVERFLOWED };
enum { AFTER_NOTHING, AFTER_FUSED_LOOP, AFTER_PARTITION };

enum {
    PIECE_RUN_BYTES =
        64,             /* of each array, in the rows that a work item of the direct method takes */
    HELD_ROWS = 8,      /* that one keeps in its registers in a cycle */
    PARTITION_AXES = 3, /* of lines, in one launch */
    LARGEST_GROUP = 256, /* work items */
    PORT_SIZE = 9,       /* struct port, in reals: odd, so that neighbours use other banks */
    RECORD_SIZE = 16     /* struct record */
};

#define HEAD_BYTES(real_bytes) (72 + 16 * (int)(real_bytes)) /* struct head */

enum { WHOLE_LINES, REDUCING, FINISHING }; /* the phases */

/* How a launch of the partition method shares out its lines. A work group takes `units` lines, or
 * segments of long ones, and each unit has `pieces` work items. */
typedef struct partition {
    i64 lines, segments;
    i32 pieces, units;
    i32 across;  /* neighbouring work items take neighbouring lines */
    i32 trusted; /* the matrices are known to be plain, and no line system follows */
    i32 phase, reserved;
} partition;

#endif
