/* Places a job's regions in a pack's workspace. */
#ifndef SEAM_LAYOUT_H
#define SEAM_LAYOUT_H

#include <seamline.h>

#include "../../kernels/cpu/batch.h"

/* Fills in work->at and the two areas' sizes, for packs of `lanes` reals of `bytes` each. The
 * matrix area is the same for MODE_FACTOR and MODE_SOLVE_FACTORED, whatever the sources and
 * results. */
void lay_out(job *work, int mode, int lanes, int bytes);

/* Points a view at the start of a region. */
static inline void aim_view(view *v, const job *work, int region) {
    v->region = region;
    v->row = work->at[region];
    v->in_source_area = region >= R_RHS;
}

static inline int real_bytes(int precision) {
    return precision == SEAM_F32 ? 4 : 8;
}

/* The bits of `value` in a seam_precision, for the kernels' from_bits(). */
i64 real_bits(int precision, double value);

#endif
