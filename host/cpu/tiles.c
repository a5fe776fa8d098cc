/* Cuts a job into tiles, and shares them among the threads. */
#include <pthread.h>

#include "../base/team.h"
#include "../schedule/layout.h"
#include "cpu.h"

enum {
    THREAD_UNKNOWNS = 8192,    /* less work than this does not pay for waking a thread */
    STREAMED_BYTES = 64 << 20, /* a result this large would not stay in a cache */
    READY_BYTES = 16 << 20,    /* of a thread, for calls that may never come */
    PAGE_BYTES = 4096
};

/* In unknowns of a direct solve. */
static i64 work_in(const job *j) {
    return least(product(j->size, j->b.tiles.axes) * j->b.nodes, INT32_MAX) *
           (j->iteration ? 8 : 1 + (i64)j->b.time.steps);
}

static i64 threads_worth(const cpu_engine *e, const job *j) {
    return most(least(work_in(j) / THREAD_UNKNOWNS, e->threads), 1);
}

static i64 whole_pages(i64 bytes) {
    return ceiling(bytes, PAGE_BYTES) * PAGE_BYTES;
}

static i64 thread_bytes(const job *j) {
    return whole_pages(j->b.workspace.size * vector_bytes(j));
}

static const block *room_of(const cpu_engine *e) {
    return e->scratch.bytes > e->lent.bytes ? &e->scratch : &e->lent;
}

/* A plan has room for any later call on its lines, so that it need not allocate. Only where that
 * would be very much, it waits for the call that needs it. */
static seam_status reserve_workspace(cpu_engine *e, const job *j, i64 threads,
                                     seam_report *report) {
    const i64 largest = e->lasting ? whole_pages(largest_workspace(j)) : 0;
    const i64 each = most(thread_bytes(j), largest <= READY_BYTES ? largest : 0);
    e->most_interfaces = (i32)most(e->most_interfaces, j->b.interfaces);
    if (threads * each <= e->lent.bytes)
        return SEAM_OK;
    return block_reserve(&e->scratch, threads, each, "the workspace", report);
}

seam_status arrange_tiles(cpu_engine *e, job *j, int growing, seam_report *report) {
    if (j->b.task != ITERATE)
        lay_out_tiles(j, 1);
    j->b.streams_results = gains_by_streaming() && line_count(&j->b) * j->b.nodes >=
                                                       STREAMED_BYTES / real_bytes(j->precision);
    const i64 threads = least(threads_worth(e, j), tile_count(j));
    if (j->b.task == FACTOR)
        TRY(block_reserve(&e->factors, lay_out_factors(j, j->size), 1, "the factors", report));
    const int is_short = thread_bytes(j) > room_of(e)->bytes;
    if (growing || (is_short && j->b.interfaces <= e->most_interfaces))
        TRY(reserve_workspace(e, j, threads, report));
    else if (is_short)
        return outgrown(report);
    j->first_tile = 0;
    j->tiles = tile_count(j);
    j->workers = (int)least(least(threads, j->tiles), room_of(e)->bytes / thread_bytes(j));
    return SEAM_OK;
}

typedef struct shared_work {
    assignment whole;
    tile_kernel *kernel;
    i64 thread_bytes;
    failures *found;
    pthread_mutex_t turn;
} shared_work;

static void run_share(void *argument, int member, int members) {
    shared_work *all = argument;
    assignment mine = all->whole;
    failures found = {0};
    const i64 tiles = mine.stop - mine.first;
    mine.stop = mine.first + tiles * (member + 1) / members;
    mine.first += tiles * member / members;
    mine.scratch = (char *)mine.scratch + member * all->thread_bytes;
    if (mine.first < mine.stop)
        all->kernel(&mine, &found);
    if (found.count > 0) {
        pthread_mutex_lock(&all->turn);
        *all->found = joined_failures(*all->found, found);
        pthread_mutex_unlock(&all->turn);
    }
}

static tile_kernel *kernel_for(const cpu_kernel *build, const batch *b) {
    if (b->task <= REDUCE)
        return b->fused ? build->fused[b->is_complex] : build->system[b->is_complex];
    return b->task == ITERATE ? build->cycles : b->task == EVOLVE ? build->time : build->gradient;
}

void run_tiles(const cpu_engine *e, const job *j, failures *found, seam_report *report) {
    tile_kernel *kernel = kernel_for(j->lanes == 1 ? e->scalar : e->wide, &j->b);
    const cycles *plan = j->iteration;
    const assignment whole = {&j->b,
                              j->data,
                              e->factors.data,
                              room_of(e)->data,
                              j->first_tile,
                              j->first_tile + j->tiles,
                              plan ? &plan->program : NULL,
                              plan ? plan->steps : NULL,
                              plan ? plan->coarse : NULL,
                              j->adjoints ? &j->adjoints->b : NULL,
                              j->adjoints ? j->adjoints->data : NULL};
    int ran = 1;
    if (j->workers == 1 || (!e->threads_are_named && work_in(j) < SHORT_WORK && is_crowded())) {
        kernel(&whole, found);
    } else {
        shared_work all = {whole, kernel, thread_bytes(j), found, PTHREAD_MUTEX_INITIALIZER};
        ran = run_team(j->workers, run_share, &all);
    }
    report->threads = (int32_t)most(report->threads, ran);
}
