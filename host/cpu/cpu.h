/* The CPU back end: OpenMP over tiles, vector lanes across lines. */
#ifndef SEAM_CPU_H
#define SEAM_CPU_H

#include "../../kernels/cpu/entry.h"
#include "../schedule/backend.h"

/* The kernels of one instruction set and precision: see entry.h. */
typedef struct cpu_kernel {
    int lanes;
    tile_kernel *fused[2], *system[2]; /* for real and for complex input */
    tile_kernel *time, *gradient, *cycles;
    grid_kernel *grid_lines, *grid_pieces;
} cpu_kernel;

typedef struct cpu_engine {
    engine base;
    const cpu_kernel *kernel;        /* what whole lines run on */
    const cpu_kernel *wide, *scalar; /* what the segments of long lines run on, and their ends */
    int isa, threads;
    int threads_are_named; /* by the caller */
    int splits;            /* long lines are cut into segments */
    block scratch, factors;
    block ports, parts;  /* of long lines: the segments' ends, and the jobs that take them */
    block lent;          /* used in place of `scratch` where that is enough */
    int lasting;         /* it is a plan's, and will see other calls */
    i32 most_interfaces; /* that it has made room for */
} cpu_engine;

/* Sets up an engine for batches of this size, in a zeroed struct. */
seam_status cpu_open(cpu_engine *e, const seam_options *options, int precision, i64 nodes,
                     i64 lines, seam_report *report);

/* isa.c */
int gains_by_streaming(void);
seam_status choose_isa(int wanted, int *isa, seam_report *report);
const cpu_kernel *find_kernel(int isa, int precision);
/* One lane, where the machine has a build for that; or else the vectors. */
const cpu_kernel *find_scalar_kernel(int isa, int precision);

/* tiles.c: the back end's functions for whole lines. The job's lanes say which kernel it is for. */
seam_status arrange_tiles(cpu_engine *e, job *j, int growing, seam_report *report);
void run_tiles(const cpu_engine *e, const job *j, failures *found, seam_report *report);

/* long_lines.c */
enum { LONGEST_WHOLE_LINE = 1 << 15, MANY_LINES = 32 };
int can_split(const job *j);
seam_status reserve_segments(cpu_engine *e, const job *j, seam_report *report);
seam_status run_segments(cpu_engine *e, const job *j, failures *found, seam_report *report);

#endif
