/* The peers in one precision: peers.c includes this with `real` and NAMED() set for each.
 * They solve the same system as Seamline, for the inner nodes, with each row multiplied by h. */

void NAMED(ptsv_)(const int *n, const int *rhs, real *d, real *e, real *b, const int *ldb,
                  int *info);
void NAMED(gtsv_)(const int *n, const int *rhs, real *dl, real *d, real *du, real *b,
                  const int *ldb, int *info);

/* Puts the cut cells into a line's faces k and sources b, whose entries are `apart`. */
static void NAMED(cut_cells)(const workload *w, int64_t line, real *k, real *b, int64_t apart) {
    const real *gamma = (real *)w->gamma + line * w->line_stride,
               *f = (real *)w->f + line * w->line_stride;
    const double cells = (double)(w->nodes - 1);
    for (int i = 0; i < w->interfaces; i++) {
        const double place = ((real *)w->alpha)[line * w->interfaces + i] * cells;
        const int64_t j = (int64_t)place, at = j * w->stride;
        const double theta = place - (double)j, left = theta / gamma[at],
                     right = (1 - theta) / gamma[at + w->stride];
        const double face = 1 / (left + right), h2 = 1 / (cells * cells);
        /* What of each node's half cell moves to the interface, under Seamline's scheme. */
        const int ghost = w->interfaces == 1;
        const double from[2] = {h2 * f[at], h2 * f[at + w->stride]};
        const double moved = ghost ? (theta - 0.5) * (from[0] - from[1])
                                   : (theta * from[0] + (1 - theta) * from[1]) / 2;
        k[j * apart] = (real)face;
        b[j * apart] += (real)(moved * right * face - !ghost * from[0] * (1 - theta) / 2);
        b[(j + 1) * apart] += (real)(moved * left * face - !ghost * from[1] * theta / 2);
    }
}

/* Assembles and solves one line whose gamma, f and u are contiguous. */
WIDEST_VECTORS static void NAMED(lapack_line)(const workload *w, int peer, int64_t line,
                                              const real *restrict gamma, const real *restrict f,
                                              real *restrict u, real *restrict k) {
    const int n = (int)w->nodes, inner = n - 2, one = 1;
    const real h2 = (real)(1 / ((double)(n - 1) * (n - 1)));
    real *d = k + n, *lower = d + n;
    int info = 0;
    for (int j = 0; j + 1 < n; j++) {
        k[j] = (real)0.5 * (gamma[j] + gamma[j + 1]);
        u[j] = h2 * f[j];
    }
    NAMED(cut_cells)(w, line, k, u, 1);
    u[inner] += k[inner];
    for (int j = 1; j <= inner; j++) {
        d[j] = k[j - 1] + k[j];
        lower[j] = -k[j];
    }
    for (int j = 1; j <= inner && peer == GTSV; j++)
        k[j] = lower[j];
    if (peer == PTSV)
        NAMED(ptsv_)(&inner, &one, d + 1, lower + 1, u + 1, &inner, &info);
    else
        NAMED(gtsv_)(&inner, &one, lower + 1, d + 1, k + 1, u + 1, &inner, &info);
    u[0] = 0;
    u[n - 1] = 1;
}

static void NAMED(lapack_group)(const workload *w, int peer, int64_t first, int64_t count,
                                real *scratch) {
    const int64_t pitch = w->nodes + 8;
    real *gamma = scratch + 3 * pitch, *f = gamma + count * pitch, *u = f + count * pitch;
    for (int64_t j = 0; j < w->nodes; j++) {
        for (int64_t l = 0; l < count; l++) {
            gamma[l * pitch + j] = ((real *)w->gamma)[j * w->stride + first + l];
            f[l * pitch + j] = ((real *)w->f)[j * w->stride + first + l];
        }
    }
    for (int64_t l = 0; l < count; l++)
        NAMED(lapack_line)
    (w, peer, first + l, gamma + l * pitch, f + l * pitch, u + l * pitch, scratch);
    for (int64_t j = 0; j < w->nodes; j++)
        for (int64_t l = 0; l < count; l++)
            ((real *)w->u)[j * w->stride + first + l] = u[l * pitch + j];
}

/* The textbook algorithm, with the inner loops across `count` interleaved lines. */
WIDEST_VECTORS static void NAMED(thomas)(const workload *w, int64_t first, int64_t count,
                                         real *scratch) {
    const int64_t n = w->nodes, stride = w->stride;
    const real h2 = (real)(1 / ((double)(n - 1) * (double)(n - 1)));
    const real *restrict gamma = (real *)w->gamma + first, *restrict f = (real *)w->f + first;
    real *restrict u = (real *)w->u + first, *restrict k = scratch,
                   *restrict b = scratch + n * count;
    real before[MOST_ACROSS];
    for (int64_t j = 0; j + 1 < n; j++) {
        for (int64_t l = 0; l < count; l++) {
            k[j * count + l] = (real)0.5 * (gamma[j * stride + l] + gamma[(j + 1) * stride + l]);
            b[j * count + l] = h2 * f[j * stride + l];
        }
    }
    for (int64_t l = 0; l < count; l++) {
        NAMED(cut_cells)(w, first + l, k + l, b + l, count);
        before[l] = k[l];
        k[l] = b[l] = 0;
        u[(n - 1) * stride + l] = b[(n - 1) * count + l] = 1;
    }
    for (int64_t at = count; at < (n - 1) * count; at += count) {
#pragma omp simd
        for (int64_t l = 0; l < count; l++) {
            const real after = k[at + l],
                       inverse = 1 / (before[l] + after - before[l] * k[at - count + l]);
            b[at + l] = (b[at + l] + before[l] * b[at - count + l]) * inverse;
            k[at + l] = after * inverse;
            before[l] = after;
        }
    }
    for (int64_t j = n - 2; j >= 0; j--) {
#pragma omp simd
        for (int64_t l = 0; l < count; l++)
            u[j * stride + l] = b[j * count + l] += k[j * count + l] * b[(j + 1) * count + l];
    }
}

WIDEST_VECTORS static void NAMED(stream)(real *restrict u, const real *restrict gamma,
                                         const real *restrict f, int64_t count) {
    for (int64_t at = 0; at < count; at++)
        u[at] = gamma[at] + f[at];
}

/* One thread's lines, or its values for the limit. */
static void NAMED(share)(const workload *w, int peer, int64_t first, int64_t stop, int64_t thread) {
    real *scratch = (real *)w->scratch + thread * scratch_reals(w);
    real *gamma = w->gamma, *f = w->f, *u = w->u;
    if (peer == LIMIT) {
        NAMED(stream)(u + first, gamma + first, f + first, stop - first);
        return;
    }
    const int64_t group = w->stride == 1 ? 1 : peer == THOMAS ? thomas_lines(w) : GROUP;
    for (int64_t line = first; line < stop; line += group) {
        const int64_t count = at_most(group, stop - line), at = line * w->nodes;
        if (w->stride == 1)
            NAMED(lapack_line)(w, peer, line, gamma + at, f + at, u + at, scratch);
        else if (peer == THOMAS)
            NAMED(thomas)(w, line, count, scratch);
        else
            NAMED(lapack_group)(w, peer, line, count, scratch);
    }
}
