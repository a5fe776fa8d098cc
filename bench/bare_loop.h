/* The bare loop in one precision: bare_loop.c includes this with `real` and NAMED() set for
 * each. */

/* Thomas's algorithm on `count` lines from element `at`, in place and with no checks. */
static inline __attribute__((always_inline)) void NAMED(thomas)(const column_batch *c, int form,
                                                                int64_t at, int64_t count,
                                                                int64_t stride, real *restrict w) {
    const real *restrict a = (real *)c->below + at, *restrict d = (real *)c->own + at,
                         *restrict above = (real *)c->above + at;
    real *restrict x = (real *)c->u + at;
    const int64_t n = c->nodes;
    const int faces = form != SEAM_FORM_TRIDIAGONAL, steps = form == SEAM_FORM_STEP;
    for (int64_t l = 0; l < count; l++) {
        const real inverse = 1 / (faces ? d[l] + a[l] : d[l]);
        w[l] = (faces ? -a[l] : above[l]) * inverse;
        x[l] *= steps ? d[l] * inverse : inverse;
    }
    for (int64_t j = 1; j < n; j++) {
        const int64_t p = j * stride, q = p - stride;
#pragma omp simd
        for (int64_t l = 0; l < count; l++) {
            const real before = w[(j - 1) * count + l];
            const real inverse = 1 / (faces ? d[p + l] + a[p + l] + a[q + l] + a[q + l] * before
                                            : d[p + l] - a[p + l] * before);
            const real rhs = steps ? d[p + l] * x[p + l] : x[p + l];
            w[j * count + l] = (faces ? -a[p + l] : above[p + l]) * inverse;
            x[p + l] = (faces ? rhs + a[q + l] * x[q + l] : rhs - a[p + l] * x[q + l]) * inverse;
        }
    }
    for (int64_t j = n - 2; j >= 0; j--) {
#pragma omp simd
        for (int64_t l = 0; l < count; l++)
            x[j * stride + l] -= w[j * count + l] * x[(j + 1) * stride + l];
    }
}

/* Contiguous lines go four at a time, so that one's division runs while the others wait for
 * theirs. */
static inline __attribute__((always_inline)) void NAMED(four_lines)(const column_batch *c, int form,
                                                                    int64_t at, real *restrict w) {
    const real *restrict a = (real *)c->below + at, *restrict d = (real *)c->own + at,
                         *restrict above = (real *)c->above + at;
    real *restrict x = (real *)c->u + at;
    const int64_t n = c->nodes;
    const int faces = form != SEAM_FORM_TRIDIAGONAL, steps = form == SEAM_FORM_STEP;
    real weight[4] = {0}, value[4] = {0}, face[4] = {0};
    for (int64_t j = 0; j < n; j++) {
        for (int64_t l = 0, p = j; l < 4; l++, p += n) {
            const real lower = faces ? -face[l] : a[p];
            const real inverse = 1 / ((faces ? d[p] + a[p] + face[l] : d[p]) - lower * weight[l]);
            x[p] = value[l] = ((steps ? d[p] * x[p] : x[p]) - lower * value[l]) * inverse;
            w[4 * j + l] = weight[l] = (faces ? -a[p] : above[p]) * inverse;
            face[l] = a[p];
        }
    }
    for (int64_t j = n - 2; j >= 0; j--)
        for (int64_t l = 0; l < 4; l++)
            value[l] = x[l * n + j] -= w[4 * j + l] * value[l];
}

/* The form and the count of lines are constants in each copy, as they are in a model. */
static inline __attribute__((always_inline)) void NAMED(group)(const column_batch *c, int form,
                                                               int64_t first, real *w) {
    if (c->layout == INTERLEAVED) {
        NAMED(thomas)(c, form, first, LOOP_LINES, c->lines, w);
    } else if (c->layout == CONTIGUOUS) {
        for (int64_t line = first; line < first + LOOP_LINES; line += 4)
            NAMED(four_lines)(c, form, line * c->nodes, w);
    } else {
        for (int64_t line = first; line < first + LOOP_LINES && line < c->lines;
             line += BLOCK_LINES)
            NAMED(thomas)(c, form, line * c->nodes, BLOCK_LINES, BLOCK_LINES, w);
    }
}

static void NAMED(bare_group)(const column_batch *c, int64_t first, int thread) {
    real *w = (real *)c->scratch + thread * c->nodes * LOOP_LINES;
    if (c->form == SEAM_FORM_STEP)
        NAMED(group)(c, SEAM_FORM_STEP, first, w);
    else if (c->form == SEAM_FORM_CONDUCTANCE)
        NAMED(group)(c, SEAM_FORM_CONDUCTANCE, first, w);
    else
        NAMED(group)(c, SEAM_FORM_TRIDIAGONAL, first, w);
}
