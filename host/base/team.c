#include "team.h"

#include <fcntl.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "process.h"
#include "traps.h"

static atomic_long first_solver;

int usable_threads(int wanted) {
    if (atomic_load_explicit(&first_solver, memory_order_relaxed) == 0)
        is_first_process(&first_solver);
    return omp_in_parallel() ? 1 : wanted > 0 ? wanted : omp_get_max_threads();
}

/* Whether Linux says that this process was forked and has not called exec. */
static int read_fork_flag(void) {
    enum { FIELDS_BEFORE_FLAGS = 7, FORKED_BUT_NO_EXEC = 0x40 };
    char text[512] = "";
    const int file = open("/proc/self/stat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *at = read(file, text, sizeof text - 1) > 0 ? strrchr(text, ')') : NULL;
    close(file);
    for (int field = 0; field < FIELDS_BEFORE_FLAGS && at; field++)
        at = strchr(at + 1, ' ');
    return at && (strtoul(at, NULL, 10) & FORKED_BUT_NO_EXEC);
}

static int was_forked(void) {
    static atomic_int known; /* 1 + the answer, for the first process that solves */
    if (known == 0)
        known = 1 + read_fork_flag();
    return known - 1;
}

typedef struct team {
    int threads;
    void (*work)(void *shared, int member, int members);
    void *shared;
} team;

static void *lead_team(void *argument) {
    team *t = argument;
    int members = 1;
#pragma omp parallel num_threads(t->threads)
    {
        const float_state traps = mask_traps();
        t->work(t->shared, omp_get_thread_num(), omp_get_num_threads());
        restore_traps(traps);
        if (omp_get_thread_num() == 0)
            members = omp_get_num_threads();
    }
    t->threads = members;
    return NULL;
}

/* GNU OpenMP keeps a pool for each thread that opens a region. fork() copies the record of the pool
 * but not its threads, and the next region waits for them for ever. A new thread has no such
 * record.
 */
int run_team(int threads, void (*work)(void *shared, int member, int members), void *shared) {
    team t = {threads, work, shared};
    if (threads > 1 && !omp_in_parallel() && is_first_process(&first_solver)) {
        pthread_t leader;
        if (!was_forked()) {
            lead_team(&t);
            return t.threads;
        }
        if (pthread_create(&leader, NULL, lead_team, &t) == 0 && pthread_join(leader, NULL) == 0)
            return t.threads;
    }
    work(shared, 0, 1);
    return 1;
}
