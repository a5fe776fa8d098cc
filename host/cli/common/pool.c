#include <stdlib.h>

#include "cli.h"

struct pool_block {
    struct pool_block *next;
    max_align_t data[];
};

void *take(pool *from, int64_t count, size_t each) {
    size_t bytes = 0;
    struct pool_block *block = NULL;
    if (count >= 0 && !__builtin_mul_overflow(count, each, &bytes) && bytes < PTRDIFF_MAX / 2)
        block = calloc(1, sizeof *block + bytes);
    if (!block) {
        print_error("out of memory: cannot allocate %.3g bytes", (double)count * (double)each);
        return NULL;
    }
    block->next = from->first;
    from->first = block;
    return block->data;
}

void drain(pool *p) {
    while (p->first) {
        struct pool_block *next = p->first->next;
        free(p->first);
        p->first = next;
    }
}
