/* Cuts a job into tiles, and shares them among the threads. */
#include <pthread.h>

#include "../base/team.h"
#include "../schedule/layout.h"
#include "cpu.h"

enum {
    THREAD_UNKNOWNS = 8192,    /* less work than this does not pay for waking a thread */
    STREAMED_BYTES = 64 << 20, /* a result this large would not stay in a cache */
    PAGE_BYTES = 4096
};

static i64 threads_worth(const cpu_engine *e, const job *j) {
    const i64 unknowns = least(product(j->size, j->b.tiles.axes) * j->b.nodes, INT32_MAX) *
                         (1 + (i64)j->b.time.steps);
    return most(least(unknowns / (THREAD_UNKNOWNS / (j->iteration ? 8 : 1)), e->threads), 1);
}

static i64 thread_bytes(const job *j) {
    return ceiling(j->b.workspace.size * vector_bytes(j), PAGE_BYTES) * PAGE_BYTES;
}

static const block *room_of(const cpu_engine *e) {
    return e->scratch.bytes > e->lent.bytes ? &e->scratch : &e->lent;
}

seam_status arrange_tiles(cpu_engine *e, job *j, int growing, seam_report *report) {
    const int task = j->b.task;
    i64 threads = threads_worth(e, j);
    if (task != ITERATE)
        lay_out_tiles(j, task == SOLVE_FACTORED ? j->b.tiles.width : choose_width(j, threads));
    j->b.streams_u = gains_by_streaming() &&
                     line_count(&j->b) * j->b.nodes >= STREAMED_BYTES / real_bytes(j->precision);
    threads = least(threads, tile_count(j));
    if (task == FACTOR)
        TRY(block_reserve(&e->factors, lay_out_factors(j, j->size), 1, "the factors", report));
    if (growing && (threads > 1 || thread_bytes(j) > e->lent.bytes))
        TRY(block_reserve(&e->scratch, threads, thread_bytes(j), "the workspace", report));
    /* A plan may have been made for another layout. */
    while ((task == SOLVE || task == REDUCE) && j->b.tiles.width > 1 &&
           threads * thread_bytes(j) > room_of(e)->bytes)
        lay_out_tiles(j, j->b.tiles.width / 2);
    if (thread_bytes(j) > room_of(e)->bytes)
        return outgrown(report);
    j->first_tile = 0;
    j->tiles = tile_count(j);
    j->workers = (int)least(least(threads, j->tiles), room_of(e)->bytes / thread_bytes(j));
    return SEAM_OK;
}

typedef struct shared_work {
    assignment whole;
    const cpu_kernel *kernel;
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
        all->kernel->run(&mine, &found);
    if (found.count > 0) {
        pthread_mutex_lock(&all->turn);
        *all->found = joined_failures(*all->found, found);
        pthread_mutex_unlock(&all->turn);
    }
}

void run_tiles(const cpu_engine *e, const job *j, failures *found, seam_report *report) {
    const cpu_kernel *kernel = j->lanes == 1 ? e->scalar : e->wide;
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
    if (j->workers == 1) {
        kernel->run(&whole, found);
    } else {
        shared_work all = {whole, kernel, thread_bytes(j), found, PTHREAD_MUTEX_INITIALIZER};
        ran = run_team(j->workers, run_share, &all);
    }
    report->threads = (int32_t)most(report->threads, ran);
}
