/* Stands between the library and its allocators, and between it and OpenCL. The linker wraps the C
 * functions; the library takes the program's own OpenCL functions before the loader's. */
#ifndef SEAM_TESTS_INTERPOSE_H
#define SEAM_TESTS_INTERPOSE_H

#include <stdatomic.h>

typedef struct spy {
    atomic_int watching;    /* the counts below are kept only while this is set */
    atomic_int allocations; /* asked for, on the host and the device */
    atomic_int held;        /* made and not yet freed */
    atomic_int builds, launches, waits;
    atomic_int unflushed; /* a marker has been queued since the last flush */
    void *devices[4]; /* these claim to be: a CPU; a GPU that shares its memory; a discrete one; and
                         one of those without f64 */
    void *latest_device;   /* that a context was made for */
    int failing;           /* the allocation that fails, counted from 1 */
    int hide_f64;          /* the device claims to have none */
    int hide_marker_times; /* the driver has no profiling times for a marker */
} spy;

extern spy watch;

#endif
