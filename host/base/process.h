/* Thread pools and OpenCL contexts do not survive fork(). */
#ifndef SEAM_PROCESS_H
#define SEAM_PROCESS_H

#include <stdatomic.h>
#include <unistd.h>

/* Whether this is the process that first asked with `owner`, which starts at zero. */
static inline int is_first_process(atomic_long *owner) {
    const long self = (long)getpid();
    long first = 0;
    return atomic_compare_exchange_strong(owner, &first, self) || first == self;
}

#endif
