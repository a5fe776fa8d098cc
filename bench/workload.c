#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <sys/mman.h>

#include <random.h>

#include "bench.h"

enum { HUGE_PAGE = 2 << 20, MOST_CHECKED = 500 };

void *allocate_large(int64_t wanted) {
    const size_t bytes = ((size_t)wanted / HUGE_PAGE + 1) * HUGE_PAGE;
    void *data = aligned_alloc(HUGE_PAGE, bytes);
#ifdef MADV_HUGEPAGE
    if (data)
        (void)madvise(data, bytes, MADV_HUGEPAGE);
#endif
    return data;
}

static void *allocate(const workload *w, int64_t count) {
    return allocate_large(count * (int64_t)real_size(w->precision));
}

static double interface_at(const workload *w, int64_t line, int i) {
    return i < w->interfaces ? get_real(w->alpha, w->precision, line * w->interfaces + i) : 1;
}

static double layer_gamma(int64_t line, int layer) {
    uint64_t seed = (uint64_t)(line * 1000 + layer);
    return 1 + floor(99 * random_unit(&seed));
}

static double line_source(int64_t line) {
    return (double)(1 + line % 10);
}

/* Every layer gets at least two nodes. */
static void fill_line(const workload *w, int64_t line) {
    uint64_t seed = ~(uint64_t)line;
    const double cells = (double)(w->nodes - 1), share = cells / fmax(w->interfaces, 1);
    for (int i = 0; i < w->interfaces; i++)
        put_real(w->alpha, w->precision, line * w->interfaces + i,
                 (i * share + 1.1 + (share - 2.2) * random_unit(&seed)) / cells);
    int layer = 0;
    double gamma = layer_gamma(line, 0), end = interface_at(w, line, 0) * cells;
    for (int64_t j = 0, at = line * w->line_stride; j < w->nodes; j++, at += w->stride) {
        if ((double)j > end) {
            gamma = layer_gamma(line, ++layer);
            end = interface_at(w, line, layer) * cells;
        }
        put_real(w->gamma, w->precision, at, gamma);
        put_real(w->f, w->precision, at, line_source(line));
        put_real(w->u, w->precision, at, NAN);
    }
}

bool make_workload(workload *w, const setting *s) {
    const int64_t n = s->is[NODES], lines = s->is[LINES];
    const bool across = s->is[LAYOUT] == INTERLEAVED;
    *w = (workload){.nodes = n,
                    .lines = lines,
                    .stride = across ? lines : 1,
                    .line_stride = across ? 1 : n,
                    .precision = (int)s->is[PRECISION],
                    .interfaces = (int)s->is[INTERFACES],
                    .threads = (int)s->is[THREADS]};
    w->gamma = allocate(w, n * lines);
    w->f = allocate(w, n * lines);
    w->u = allocate(w, n * lines);
    w->alpha = allocate(w, lines * w->interfaces);
    w->scratch = allocate(w, w->threads * scratch_reals(w));
    if (!w->gamma || !w->f || !w->u || !w->alpha || !w->scratch)
        return complain("out of memory for %lld lines of %lld nodes", (long long)lines,
                        (long long)n);
#pragma omp parallel for num_threads(w->threads)
    for (int64_t line = 0; line < lines; line++)
        fill_line(w, line);
    w->problem = (seam_problem){.size = sizeof w->problem,
                                .precision = w->precision,
                                .nodes = n,
                                .lines = {lines},
                                .gamma = seam_strided(w->gamma, w->stride, w->line_stride),
                                .f = seam_strided(w->f, w->stride, w->line_stride),
                                .max_interfaces = w->interfaces,
                                .interfaces =
                                    seam_strided(w->interfaces ? w->alpha : NULL, 1, w->interfaces),
                                .right.value = seam_constant(1)};
    w->result =
        (seam_result){.size = sizeof w->result, .u = seam_strided(w->u, w->stride, w->line_stride)};
    return true;
}

void free_workload(workload *w) {
    free(w->gamma);
    free(w->f);
    free(w->u);
    free(w->alpha);
    free(w->scratch);
}

/* u at a node x, where the flux is `flux` - f x. With one interface the scheme is the paper's,
 * which takes a cut cell's flux at its middle. The conservative one is exact.
 */
static double exact(const workload *w, int64_t line, double flux, double x) {
    double u = 0, from = 0;
    for (int layer = 0; from < x; layer++) {
        const double to = fmin(interface_at(w, line, layer), x);
        u += (to - from) * (flux - line_source(line) * (from + to) / 2) / layer_gamma(line, layer);
        if (to < x && w->interfaces == 1) {
            const double h = 1 / (double)(w->nodes - 1), theta = to / h - floor(to / h);
            u -= line_source(line) * h * h * theta * (1 - theta) / 2 *
                 (1 / layer_gamma(line, layer) - 1 / layer_gamma(line, layer + 1));
        }
        from = to;
    }
    return u;
}

double check_and_spoil(const workload *w) {
    double most = 0;
    for (int64_t line = w->lines - 1; line >= 0; line -= w->lines / MOST_CHECKED + 1) {
        const double unforced = exact(w, line, 0, 1),
                     flux = (1 - unforced) / (exact(w, line, 1, 1) - unforced);
        for (int64_t j = 0; j < w->nodes; j += w->nodes / MOST_CHECKED + 1) {
            const int64_t at = line * w->line_stride + j * w->stride;
            const double error = fabs(get_real(w->u, w->precision, at) -
                                      exact(w, line, flux, (double)j / (double)(w->nodes - 1)));
            most = fmax(most, isnan(error) ? INFINITY : error);
            put_real(w->u, w->precision, at, NAN);
        }
    }
    return most;
}
