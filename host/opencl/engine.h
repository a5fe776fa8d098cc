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
    cl_mem pinned; /* what `host` is a map of, or NULL */
} mirror;

enum { IDLE, AWAITS_LEG, AWAITS_TILES, AWAITS_RESULTS };
enum { DESCRIPTION_PIECES = (sizeof(batch) - 1) / sizeof(description_piece) + 1 };

/* A chunk in flight. While the device works on one, the host works on the other. */
typedef struct slot {
    cl_command_queue
        queue; /* with host arrays its own, so that it copies while the other computes */
    device_block scratch, deferred, described, records;
    mirror arrays, outcomes, coarsest;
    description_piece sent[DESCRIPTION_PIECES]; /* what `described` holds, if `is_sent` */
    int is_sent;
    block written; /* the source of the latest write to it */
    cl_event writing;
    job part;             /* the chunk's own job, whose data are buffers */
    i64 index[LINE_AXES]; /* of its first line in the whole batch */
    i64 first_number;     /* of that line, as the caller counts */
    cl_mem factors;
    i64 results_at, results_bytes; /* the outputs' place in `arrays` */
    partition shape;               /* with no pieces if the chunk takes another path */
    int state, next_step, leg_kernel;
    int after; /* what the line system would follow */
    cl_event started, ready;
    double queued_at; /* on the host's clock, for `started` */
} slot;

enum { SLOTS = 2, MOST_WORKERS = 1 << 16 };
enum { MAY_HOLD = 1, HAS_HELD };

typedef struct device_kernel {
    cl_kernel kernel;
    size_t group; /* the work items that it is launched with */
} device_kernel;

typedef struct opencl_engine {
    engine base;
    seam_opencl_context *shared;
    device_kernel kernels[KERNELS][MAKERS]; /* a plan's own, since their arguments are state */
    int precision, on_device, lasting, out_of_order, profiling, waits;
    i64 most_lines; /* in a chunk */
    int two_slots;
    slot slots[SLOTS];
    block factors; /* a device_block for each chunk of distinct matrices */
    i64 factor_chunks;
    int plain_factors; /* no line of them needs the line system */
    /* A launch may be held back, for another engine to make together with its own. */
    int holds;
    struct opencl_engine *partner;
    block ranges;                        /* host arrays: each factored line's start and stop */
    device_block program, steps, coarse; /* of an iterative solve */
    cpu_engine coarse_solver;
    seam_options options;
} opencl_engine;

/* chunks.c. A chunk is a box of lines. */
void find_extent(const opencl_engine *e, const job *j, i64 *extent);
/* The number of a chunk among those with distinct matrices. With `index` NULL, how many there
 * are. */
i64 factor_chunk(const job *j, const i64 *extent, const i64 *index);
/* The work items, or for an iteration the work groups, that share a chunk of so many tiles. */
int count_workers(const opencl_engine *e, const job *j, i64 tiles);
/* Sets s->part to the chunk at s->index. */
void place_chunk(const opencl_engine *e, slot *s, const job *j, const i64 *extent);
seam_status check_buffers(const job *j, seam_report *report);

/* buffers.c. With `grow` these make room; without, they check that there is room. */
seam_status fit_device(const opencl_engine *e, device_block *b, i64 bytes, int grow,
                       seam_report *report);
seam_status fit_mirror(const opencl_engine *e, const slot *s, mirror *m, i64 bytes, int grow,
                       seam_report *report);
void free_device_block(device_block *b);
void free_mirror(const slot *s, mirror *m);

/* direct.c */
/* The shape in which the partition method takes so many of a job's lines; no pieces if it does
 * not. */
seam_status choose_partition(opencl_engine *e, const job *j, i64 lines, partition *shape,
                             seam_report *report);
/* Builds the kernels that a direct job may need. */
seam_status prepare_direct(opencl_engine *e, const job *j, const partition *shape,
                           seam_report *report);
seam_status queue_direct(opencl_engine *e, slot *s, seam_report *report);
seam_status queue_system(opencl_engine *e, slot *s, seam_report *report);

/* runs.c: runs in time. */
int run_kernel(const opencl_engine *e, const job *j);
seam_status queue_run(opencl_engine *e, slot *s, seam_report *report);

/* legs.c */
int leg_kernel(const opencl_engine *e, const job *j);
seam_status prepare_cycles(opencl_engine *e, const job *j, seam_report *report);
seam_status send_cycles(opencl_engine *e, const cycles *plan, seam_report *report);
/* Queues a chunk's steps up to its next coarsest grid. */
seam_status queue_leg(opencl_engine *e, slot *s, seam_report *report);

/* commands.c. None of them waits. */
typedef struct argument {
    const void *value; /* NULL for local memory */
    size_t size;
} argument;
#define VALUE(value) \
    { &(value), sizeof(value) }
#define BUFFER(value) \
    { (const void *)&(value), sizeof(cl_mem) }

/* A kernel's work groups, along two axes, and its arguments. With `common`, those of buffers.h in
 * the kernels come first. */
typedef struct launching {
    int kernel, common;
    i64 groups[2];
    const argument *arguments;
    int count;
    i64 items; /* in a group, or 0 for the kernel's full size */
} launching;
#define ARGUMENTS(list) (list), (int)(sizeof(list) / sizeof *(list))

seam_status need_kernel(opencl_engine *e, int kernel, int maker, const device_kernel **found,
                        seam_report *report);
i64 fitted_group(const opencl_engine *e, const device_kernel *k, i64 items);
seam_status launch(opencl_engine *e, slot *s, launching what, seam_report *report);
seam_status keep_order(const opencl_engine *e, const slot *s, seam_report *report);

seam_status send_bytes(const opencl_engine *e, const slot *s, const mirror *m, i64 at, i64 bytes,
                       seam_report *report);
seam_status fetch_bytes(const opencl_engine *e, const slot *s, const mirror *m, i64 at, i64 bytes,
                        seam_report *report);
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

/* description.c */
seam_status send_batch(opencl_engine *e, slot *s, seam_report *report);
void close_description(slot *s);

#endif
