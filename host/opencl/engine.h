/* The state of a plan on an OpenCL device. */
#ifndef SEAM_OPENCL_ENGINE_H
#define SEAM_OPENCL_ENGINE_H

#include "../cpu/cpu.h"
#include "context.h"

typedef struct device_block {
    cl_mem buffer;
    i64 bytes;
} device_block;

/* Memory on both sides, for transfers. */
typedef struct mirror {
    block host;
    device_block device;
} mirror;

enum { IDLE, AWAITS_LEG, AWAITS_TILES, AWAITS_RESULTS };
enum {
    PIECE_BYTES = 128,
    BATCH_BYTES = (sizeof(batch) + PIECE_BYTES - 1) / PIECE_BYTES * PIECE_BYTES
};

/* A chunk in flight. While the device works on one, the host works on the other. */
typedef struct slot {
    device_block scratch, deferred, described;
    mirror arrays, outcomes, coarsest;
    char sent[BATCH_BYTES]; /* what `described` holds, if `is_sent` */
    int is_sent;
    job part;             /* the chunk's own job, whose data are buffers */
    i64 index[LINE_AXES]; /* of its first line in the whole batch */
    i64 first_number;     /* of that line, as the caller counts */
    cl_mem factors;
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
    cl_kernel kernels[PROGRAMS]; /* a plan's own, since their arguments are state */
    size_t group_size[PROGRAMS];
    int precision, on_device, lasting, out_of_order, profiling, waits;
    i64 most_lines; /* in a chunk */
    int two_slots;
    slot slots[SLOTS];
    block factors; /* a device_block for each chunk of distinct matrices */
    i64 factor_chunks;
    block ranges;                        /* host arrays: each factored line's start and stop */
    device_block program, steps, coarse; /* of an iterative solve */
    cpu_engine coarse_solver;
    seam_options options;
} opencl_engine;

/* chunks.c. A chunk is a box of lines. */
void find_extent(const opencl_engine *e, const job *j, i64 *extent);
/* The number of a chunk among those with distinct matrices. With `index` NULL, how many there are.
 */
i64 factor_chunk(const job *j, const i64 *extent, const i64 *index);
/* The work items, or for an iteration the work groups, that share a chunk of so many tiles. */
int count_workers(const opencl_engine *e, const job *j, i64 tiles);
/* Sets s->part to the chunk at s->index. */
void place_chunk(const opencl_engine *e, slot *s, const job *j, const i64 *extent);
seam_status check_buffers(const job *j, seam_report *report);

/* commands.c. None of them waits, but for send_cycles(). */
seam_status need_kernel(opencl_engine *e, int program, seam_report *report);
seam_status send_cycles(opencl_engine *e, const cycles *plan, seam_report *report);
seam_status send_batch(opencl_engine *e, slot *s, seam_report *report);
seam_status launch_tiles(opencl_engine *e, slot *s, int program, int all, seam_report *report);
seam_status launch_leg(opencl_engine *e, slot *s, int first, int count, seam_report *report);
seam_status send_bytes(opencl_engine *e, const mirror *m, i64 at, i64 bytes, seam_report *report);
seam_status fetch_bytes(opencl_engine *e, const mirror *m, i64 at, i64 bytes, seam_report *report);
double host_clock(void);

/* host_arrays.c: a chunk of the caller's host arrays, to and from s->arrays. */
i64 staged_bytes(const job *j, i64 lines);
void gather_chunk(const opencl_engine *e, slot *s, const job *j);
void scatter_chunk(const opencl_engine *e, const slot *s, const job *j);

/* coarse_grids.c: the coarsest grids of so many vectors, as the host solves them. */
i64 coarsest_bytes(const job *j, i64 vectors, int values);
seam_status arrange_coarsest(opencl_engine *e, const job *j, void *rows, i64 vectors, job *coarse,
                             int growing, seam_report *report);

/* scheduler.c */
seam_status schedule_chunks(opencl_engine *e, const job *j, failures *found, seam_report *report);

#endif
