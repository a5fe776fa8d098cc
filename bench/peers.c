/* The memory limit and the other solvers, on the same arrays and threads. */
#include <math.h>
#include <omp.h>

#include "bench.h"

const char *const peer_names[PEERS] = {"limit", "ptsv", "gtsv", "thomas"};

/* LAPACK takes interleaved lines in groups that use whole cache lines. Thomas takes as many as keep
 * its two rows of factors in cache. */
enum { GROUP = 16, THOMAS_BYTES = 384 << 10, MOST_ACROSS = 512 };

static int64_t at_most(int64_t value, int64_t limit) {
    return value < limit ? value : limit;
}

static int64_t thomas_lines(const workload *w) {
    const int64_t fit = THOMAS_BYTES / (2 * w->nodes * (int64_t)real_size(w->precision));
    return at_most(at_most(fit < GROUP ? GROUP : fit / GROUP * GROUP, MOST_ACROSS), w->lines);
}

int64_t scratch_reals(const workload *w) {
    return (w->stride == 1 ? 4 : 3 + 3 * at_most(GROUP, w->lines) + 2 * thomas_lines(w)) *
               (w->nodes + 8) +
           1024;
}

bool peer_applies(const workload *w, int peer) {
    return peer != THOMAS || w->stride > 1;
}

#if defined(__x86_64__) && !defined(__clang__)
#define WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

#define real double
#define NAMED(name) d##name
#include "peer_solvers.h"
#undef real
#undef NAMED
#define real float
#define NAMED(name) s##name
#include "peer_solvers.h"

void run_peer(const workload *w, int peer) {
    const int64_t count = peer == LIMIT ? w->lines * w->nodes : w->lines;
#pragma omp parallel num_threads(w->threads) if (w->threads > 1 && w->lines * w->nodes > 8192)
    {
        const int64_t me = omp_get_thread_num(), team = omp_get_num_threads();
        (w->precision == SEAM_F32 ? sshare : dshare)(w, peer, count * me / team,
                                                     count * (me + 1) / team, me);
    }
}

enum { CHAINS = 12, CHAIN_LANES = 4, CHAIN_STEPS = 1 << 18 };

/* Half of the chains add and half multiply, in registers. */
WIDEST_VECTORS static double run_chains(double one) {
    typedef double chain __attribute__((vector_size(CHAIN_LANES * sizeof(double))));
    chain values[CHAINS];
    double sum = 0;
#pragma GCC unroll 12
    for (int c = 0; c < CHAINS; c++)
        values[c] = (chain){one} + c;
    for (int step = 0; step < CHAIN_STEPS; step++) {
#pragma GCC unroll 12
        for (int c = 0; c < CHAINS; c++)
            values[c] = c % 2 ? values[c] + one : values[c] * one;
    }
#pragma GCC unroll 12
    for (int c = 0; c < CHAINS; c++)
        sum += values[c][0] + values[c][1] + values[c][2] + values[c][3];
    return sum;
}

double core_flops(int threads) {
    double seconds = 0;
#pragma omp parallel num_threads(threads) reduction(max : seconds)
    {
        volatile double opaque = 1;
#pragma omp barrier
        seconds = seconds_now();
        opaque = run_chains(opaque);
        seconds = seconds_now() - seconds;
    }
    return (double)CHAINS * CHAIN_LANES * CHAIN_STEPS / seconds;
}
