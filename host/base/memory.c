#include "memory.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { LINE_BYTES = 64, HUGE_PAGE_BYTES = 2 << 20 };

seam_status block_reserve(block *b, int64_t count, int64_t each, const char *purpose,
                          seam_report *report) {
    int64_t bytes = 0;
    if (__builtin_mul_overflow(count, each, &bytes) || bytes > PTRDIFF_MAX / 2)
        return fail(report, SEAM_NO_MEMORY, "%s would take more memory than can be addressed",
                    purpose);
    if (bytes <= b->bytes)
        return SEAM_OK;
    block_free(b);
    /* On huge pages a tile cannot collide with itself in the cache, and long lines fault less. */
    const int64_t unit = bytes >= HUGE_PAGE_BYTES / 4 ? HUGE_PAGE_BYTES : LINE_BYTES;
    bytes = (bytes + unit - 1) / unit * unit;
    b->data = aligned_alloc((size_t)unit, (size_t)bytes);
    if (!b->data)
        return fail(report, SEAM_NO_MEMORY, "cannot allocate %lld bytes for %s", (long long)bytes,
                    purpose);
#ifdef MADV_HUGEPAGE
    if (unit == HUGE_PAGE_BYTES)
        (void)madvise(b->data, (size_t)bytes, MADV_HUGEPAGE);
#endif
    b->bytes = bytes;
    return SEAM_OK;
}

void block_free(block *b) {
    free(b->data);
    *b = (block){0};
}

void block_discard(block *b) {
#ifdef MADV_DONTNEED
    if (b->bytes >= HUGE_PAGE_BYTES)
        (void)madvise(b->data, (size_t)b->bytes, MADV_DONTNEED);
#endif
    block_free(b);
}

/* Pages that no solve touches cost nothing. */
enum { POOL_BLOCKS = 16, POOL_BLOCK_BYTES = 512 << 10 };
static _Alignas(4096) char pool[POOL_BLOCKS][POOL_BLOCK_BYTES];
static struct { _Alignas(LINE_BYTES) atomic_int is_lent; } loans[POOL_BLOCKS];

block borrow_block(void) {
    for (int at = 0; at < POOL_BLOCKS; at++)
        if (!atomic_load_explicit(&loans[at].is_lent, memory_order_relaxed) &&
            !atomic_exchange_explicit(&loans[at].is_lent, 1, memory_order_acquire))
            return (block){pool[at], POOL_BLOCK_BYTES};
    return (block){0};
}

void return_block(block borrowed) {
    if (borrowed.data)
        atomic_store_explicit(&loans[((char *)borrowed.data - pool[0]) / POOL_BLOCK_BYTES].is_lent,
                              0, memory_order_release);
}

void *new_object(size_t bytes, const char *purpose, seam_report *report) {
    void *object = calloc(1, bytes);
    if (!object)
        fail(report, SEAM_NO_MEMORY, "cannot allocate %zu bytes for %s", bytes, purpose);
    return object;
}
