/* The library's only source of heap memory. */
#ifndef SEAM_MEMORY_H
#define SEAM_MEMORY_H

#include <stdint.h>

#include "report.h"

/* Heap memory that grows on request, aligned to a cache line. Zero is an empty block. */
typedef struct block {
    void *data;
    int64_t bytes;
} block;

/* Makes room for count * each bytes. Growing loses the contents; failing leaves the block empty. */
seam_status block_reserve(block *b, int64_t count, int64_t each, const char *purpose,
                          seam_report *report);
void block_free(block *b);
/* The same for workspace that is used once. Its pages go back to the system, where the heap would
 * keep them. */
void block_discard(block *b);

/* A block of static memory, so that a small call neither allocates nor needs a large stack. It is
 * empty if other threads have them all. */
block borrow_block(void);
void return_block(block borrowed);

/* A zeroed object for free(), or NULL with a message. */
void *new_object(size_t bytes, const char *purpose, seam_report *report);

#endif
