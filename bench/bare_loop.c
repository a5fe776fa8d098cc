/* The loop that a column model has if it does not use Seamline. Like the model, it is built with
 * -O3 for the machine at hand. */
#include <omp.h>

#include "columns.h"

#define real double
#define NAMED(name) name##_f64
#include "bare_loop.h"
#undef real
#undef NAMED
#define real float
#define NAMED(name) name##_f32
#include "bare_loop.h"

void run_bare_loop(const column_batch *c) {
    void (*const group)(const column_batch *, int64_t, int) =
        c->precision == SEAM_F32 ? bare_group_f32 : bare_group_f64;
    if (c->layout == CACHED) {
        group(c, 0, 0);
        return;
    }
#pragma omp parallel for
    for (int64_t first = 0; first < c->lines; first += LOOP_LINES)
        group(c, first, omp_get_thread_num());
}
