/* The state of a plan on an OpenCL device. */
#ifndef SEAM_OPENCL_ENGINE_H
#define SEAM_OPENCL_ENGINE_H

#include "../../kernels/opencl/chunk.h"
#include "../cpu/cpu.h"
#include "context.h"
#include "opencl.h"

/* The steps' kernels come first, by their own numbers. The direct ones are in the order of MODE_*.
 */
enum {
    KERNEL_DIRECT = STEP_KERNELS,
    KERNEL_SET_RANGES = KERNEL_DIRECT + MODE_ITERATE,
    KERNEL_MOVE_ARRAY,
    KERNEL_STORE_PER_LINE,
    KERNEL_READ_STATES,
    KERNEL_EXCHANGE,
    KERNEL_PUT_TRANSFER,
    KERNELS
};

typedef struct device_block {
    cl_mem buffer;
    i64 bytes;
} device_block;

/* Memory on both sides, for transfers. */
typedef struct mirror {
    block host;
    device_block device;
} mirror;

enum { IDLE, AWAITS_COARSEST, AWAITS_VERDICT, AWAITS_RESULTS };

/* A chunk in flight. While the device works on one, the host works on the other. */
typedef struct slot {
    device_block workspace, transfers;
    mirror arrays, states, live, coarsest;
    chunk part;
    batch staged; /* the chunk's own batch, whose data are buffers */
    cl_mem matrices;
    i64 first_line;                /* in the whole batch */
    i64 results_at, results_bytes; /* the outputs' place in `arrays` */
    int state, next_step;
    cl_event started, ready;
    double queued_at; /* on the host's clock, for `started` */
} slot;

enum { SLOTS = 2 };

typedef struct opencl_engine {
    engine base;
    seam_opencl_context *shared;
    cl_command_queue queue;
    cl_program program;
    cl_kernel kernels[KERNELS]; /* a plan's own, since their arguments are state */
    size_t group_size[KERNELS];
    int on_device, out_of_order, profiling, waits;
    i64 most_lines; /* in a chunk; a multiple of the lanes */
    int two_slots;
    int fused_items; /* work items of the fused kernels; 0 if the plan does not use them */
    slot slots[SLOTS];
    block factors; /* a device_block for each chunk of distinct matrices */
    i64 factor_chunks;
    block ranges; /* host arrays: each factored line's node_range */
    cpu_engine coarse_solver;
    seam_options options;
} opencl_engine;

/* commands.c */
typedef struct argument {
    const void *value;
    size_t size;
} argument;
#define ARGUMENT(value) \
    { &(value), sizeof(value) }
#define BUFFER(value) \
    { (const void *)&(value), sizeof(cl_mem) }

/* Queues a kernel with the slot's workspace and `work` as its first arguments. `items` is the count
 * of work items, or of work groups for KERNEL_MOVE_ARRAY. */
seam_status launch(opencl_engine *e, slot *s, int kernel, const job *work, i64 items,
                   const argument *more, int count, seam_report *report);
#define LAUNCH(e, s, kernel, work, items, ...)                         \
    launch(e, s, kernel, work, items, (const argument[]){__VA_ARGS__}, \
           (int)(sizeof((const argument[]){__VA_ARGS__}) / sizeof(argument)), report)
seam_status send_bytes(opencl_engine *e, const mirror *m, i64 at, i64 bytes, seam_report *report);
seam_status fetch_bytes(opencl_engine *e, const mirror *m, i64 at, i64 bytes, seam_report *report);
seam_status make_kernels(opencl_engine *e, seam_report *report);
double host_clock(void);

/* host_arrays.c: a chunk of the caller's host arrays, to and from s->arrays. */
i64 staged_bytes(const opencl_engine *e, const batch *b, i64 lines);
void gather_chunk(opencl_engine *e, slot *s, const batch *b);
void scatter_chunk(const opencl_engine *e, const slot *s, const batch *b);

/* chunks.c */
seam_status check_buffers(const opencl_engine *e, const batch *b, seam_report *report);
seam_status stage_inputs(opencl_engine *e, slot *s, seam_report *report);
seam_status stage_outputs(opencl_engine *e, slot *s, seam_report *report);
/* Both of those, the direct solve between them, and the lines' states, in one kernel. */
seam_status solve_fused(opencl_engine *e, slot *s, seam_report *report);

/* coarse_grids.c */
void describe_coarsest(const opencl_engine *e, const job *grid, void *rows, i64 lines, batch *b);
const job *coarsest_grid(const batch *b); /* NULL if there is none */

/* scheduler.c */
seam_status schedule_chunks(opencl_engine *e, const batch *b, faults *found, seam_report *report);

#endif
