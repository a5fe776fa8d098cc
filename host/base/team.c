#include "team.h"

#include <fcntl.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "float_state.h"
#include "process.h"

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

enum { NEW_PROCESS, FORKED, FRESH };

/* GNU OpenMP keeps a pool of threads. fork() copies the record of that pool but not its threads, so
 * the child's next region would wait for them for ever. The first call in a process asks Linux, and
 * a later fork shows in the process's number. */
static int is_forked(int asks_again) {
    static atomic_long first_solver;
    static atomic_int known;
    if (known == NEW_PROCESS)
        known = is_first_process(&first_solver) && !read_fork_flag() ? FRESH : FORKED;
    return known == FORKED || (asks_again && !is_first_process(&first_solver));
}

int usable_threads(int wanted) {
    return omp_in_parallel() || is_forked(0) ? 1 : wanted > 0 ? wanted : omp_get_max_threads();
}

/* Until then, on omp_get_wtime()'s clock, short work is done without a team. */
static _Atomic double crowded_until;

int is_crowded(void) {
    return omp_get_wtime() < crowded_until;
}

/* On a busy machine a member may have to wait milliseconds for a core, and the team for that
 * member. If the leader alone would have finished sooner, teams rest for so long that the loss is a
 * small share of the time. */
static void note_loss(double lost, double now) {
    const double noticeable = 1e-4, rest_per_loss = 30, longest_rest = 2;
    if (lost > noticeable)
        crowded_until = now + fmin(rest_per_loss * lost, longest_rest);
}

int run_team(int threads, void (*work)(void *shared, int member, int members), void *shared) {
    if (threads <= 1 || omp_in_parallel() || is_forked(1)) {
        work(shared, 0, 1);
        return 1;
    }
    const double start = omp_get_wtime();
    double leaders_time = 0;
    int members = 1;
#pragma omp parallel num_threads(threads)
    {
        const float_state saved = enter_float_state();
        const double began = omp_get_wtime();
        work(shared, omp_get_thread_num(), omp_get_num_threads());
        if (omp_get_thread_num() == 0) {
            leaders_time = omp_get_wtime() - began;
            members = omp_get_num_threads();
        }
        leave_float_state(saved);
    }
    const double now = omp_get_wtime();
    note_loss(now - start - members * leaders_time, now);
    return members;
}
