/* Cuts a batch into tiles, and shares them among the threads. */
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "../schedule/process.h"
#include "cpu.h"

enum {
    /* An interleaved tile reads a run of each of the caller's rows. It is as long as fits near the
     * core, but memory is slow on runs that are too short. */
    TILE_BYTES = 1100 << 10,
    LARGE_CACHE_BYTES = 1 << 20,
    LARGEST_TILE_BYTES = 8 << 20,
    SHORTEST_RUN_BYTES = 512,
    LONGEST_RUN_BYTES = 2048,
    THREAD_UNKNOWNS = 8192, /* less work than this does not pay for waking a thread */
    PAGE_BYTES = 4096
};

/* The process that first solved anything. OpenMP may have threads there, whoever started them, and
 * a child of it that opened a parallel region would wait for them for ever. */
static atomic_long pool_owner;

void claim_threads(void) {
    if (atomic_load_explicit(&pool_owner, memory_order_relaxed) == 0)
        is_first_process(&pool_owner);
}

int usable_threads(int wanted) {
    claim_threads();
    return omp_in_parallel() ? 1 : wanted > 0 ? wanted : omp_get_max_threads();
}

int team_size(int threads) {
    return threads > 1 && is_first_process(&pool_owner) ? threads : 1;
}

static i64 row_bytes(const cpu_engine *e, const cpu_kernel *kernel) {
    return (i64)kernel->lanes * real_bytes(e->base.precision);
}

static int is_interleaved(const batch *b) {
    for (int a = 0; a < b->inputs + b->outputs; a++) {
        const operand *array = operand_at(b, a);
        if (array->data && array->at.span != SPAN_FIXED && array->at.line_stride[0] != 0 &&
            llabs(array->at.line_stride[0]) < llabs(array->at.stride))
            return 1;
    }
    return 0;
}

/* A large second cache holds a tile beside the caller's rows. A small one is given up for the
 * third, and for longer runs. */
static i64 tile_bytes(void) {
    static atomic_long known;
    long bytes = atomic_load_explicit(&known, memory_order_relaxed);
    if (bytes == 0) {
#ifdef _SC_LEVEL2_CACHE_SIZE
        bytes = sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
        bytes = bytes >= LARGE_CACHE_BYTES ? least(bytes / 3, TILE_BYTES) : TILE_BYTES;
        atomic_store_explicit(&known, bytes, memory_order_relaxed);
    }
    return bytes;
}

typedef struct tiling {
    int threads, packs;
    i64 pack_bytes;
} tiling;

static tiling choose_tiling(const cpu_engine *e, const cpu_kernel *kernel, const batch *b) {
    const i64 flight_lines = (i64)kernel->lanes * kernel->flight;
    const i64 flights = ceiling(b->period, flight_lines) * (b->shape.lines / b->period);
    const i64 effort = b->shape.lines * b->work.rows / THREAD_UNKNOWNS * (b->iteration ? 8 : 1);
    tiling t = {1, kernel->flight, scratch_rows(b) * row_bytes(e, kernel)};
    if (effort > 1 && flights > 1)
        t.threads =
            (int)least(least(e->threads, usable_threads(e->threads)), least(effort, flights));
    if (flights > t.threads && kernel->lanes > 1 && is_interleaved(b)) {
        const i64 touched = b->iteration || b->work.traits & IS_TRIDIAGONAL
                                ? 5 * (i64)b->work.rows * row_bytes(e, kernel)
                                : t.pack_bytes;
        const i64 fewest =
            least(SHORTEST_RUN_BYTES / row_bytes(e, kernel), LARGEST_TILE_BYTES / t.pack_bytes);
        const i64 packs = least(
            least(most(tile_bytes() / touched, fewest), LONGEST_RUN_BYTES / row_bytes(e, kernel)),
            least((i64)MAX_TILE_FLIGHTS * kernel->flight, flights / t.threads * kernel->flight));
        t.packs = (int)most(packs / kernel->flight, 1) * kernel->flight;
    }
    return t;
}

static i64 thread_bytes(const tiling *t) {
    const i64 bytes = t->packs * t->pack_bytes;
    return t->threads == 1 ? bytes : ceiling(bytes, PAGE_BYTES) * PAGE_BYTES;
}

static i64 factor_packs(const cpu_kernel *kernel, const batch *b) {
    const i64 flights = b->one_matrix ? 1 : ceiling(b->period, (i64)kernel->lanes * kernel->flight);
    return flights * kernel->flight;
}

seam_status reserve_tiles(cpu_engine *e, const cpu_kernel *kernel, const batch *b,
                          seam_report *report) {
    if (b->mode == MODE_FACTOR)
        TRY(block_reserve(&e->factors, factor_packs(kernel, b),
                          pack_rows(b->work.matrix_rows) * row_bytes(e, kernel), "the factors",
                          report));
    const tiling t = choose_tiling(e, kernel, b);
    if (t.threads == 1 && thread_bytes(&t) <= e->lent.bytes)
        return SEAM_OK;
    return block_reserve(&e->scratch, t.threads, thread_bytes(&t), "the workspace", report);
}

seam_status run_tiles(cpu_engine *e, const cpu_kernel *kernel, const batch *b, faults *found,
                      seam_report *report) {
    const block *room = e->scratch.bytes > e->lent.bytes ? &e->scratch : &e->lent;
    tiling t = choose_tiling(e, kernel, b);
    t.threads = team_size(t.threads);
    /* A plan may have been made for another layout, or from inside a parallel region. */
    while (t.threads * thread_bytes(&t) > room->bytes) {
        if (t.packs > kernel->flight)
            t.packs -= kernel->flight;
        else if (--t.threads == 0)
            return outgrown(report);
    }
    report->threads = (int32_t)most(report->threads, t.threads);
    report->isa = e->isa;
    report->workspace_bytes = room->bytes + e->factors.bytes + e->ports.bytes;

    const i64 tiles =
        ceiling(b->period, (i64)t.packs * kernel->lanes) * (b->shape.lines / b->period);
    if (t.threads == 1) {
        kernel->run(b, &(tile_range){0, tiles, t.packs, room->data, e->factors.data}, found);
        return SEAM_OK;
    }
    pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
#pragma omp parallel num_threads(t.threads)
    {
        const i64 me = omp_get_thread_num(), team = omp_get_num_threads();
        const tile_range share = {tiles * me / team, tiles * (me + 1) / team, t.packs,
                                  (char *)room->data + me * thread_bytes(&t), e->factors.data};
        faults mine = {0};
        const float_state traps = mask_traps();
        kernel->run(b, &share, &mine);
        restore_traps(traps);
        if (mine.count > 0) {
            pthread_mutex_lock(&turn);
            add_faults(found, &mine);
            pthread_mutex_unlock(&turn);
        }
    }
    return SEAM_OK;
}
