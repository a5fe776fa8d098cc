/* The CPU back end: OpenMP over tiles, vector lanes across lines. */
#ifndef SEAM_CPU_H
#define SEAM_CPU_H

#include "../schedule/backend.h"

typedef struct cpu_engine {
    engine base;
    const cpu_kernel *kernel; /* what whole lines run on */
    const cpu_kernel *wide;   /* what the windows of long lines run on */
    int isa, threads;
    int splits; /* long lines are cut into windows */
    block scratch, factors, ports;
    block lent; /* the caller's stack, used in place of `scratch` where that is enough */
} cpu_engine;

/* Sets up an engine for batches of this size, in a zeroed struct. */
seam_status cpu_open(cpu_engine *e, const seam_options *options, int precision, i64 nodes,
                     i64 lines, seam_report *report);

/* isa.c */
seam_status choose_isa(int wanted, int *isa, seam_report *report);
enum { SCALAR_ISA = 0 };
const cpu_kernel *find_kernel(int isa, int precision, int iterative);

/* tiles.c: the same as the back end's functions, for whole lines on a given kernel. */
seam_status reserve_tiles(cpu_engine *e, const cpu_kernel *kernel, const batch *b,
                          seam_report *report);
seam_status run_tiles(cpu_engine *e, const cpu_kernel *kernel, const batch *b, faults *found,
                      seam_report *report);
int usable_threads(int wanted);
/* Notes that this process solves, and so may have threads. */
void claim_threads(void);
/* `threads`, or 1 in the child of a process that had claimed its own. */
int team_size(int threads);

/* long_lines.c */
enum { LONG_LINE = 8192, LONGEST_WHOLE_LINE = 1 << 17, MANY_LINES = 32 };
int can_split(const batch *b);
seam_status reserve_windows(cpu_engine *e, const batch *b, seam_report *report);
seam_status run_windows(cpu_engine *e, const batch *b, faults *found, seam_report *report);

#endif
