/* The loop over chunks that `seamline solve` and `seamline evolve` share. */
#ifndef SEAM_CLI_RUN_H
#define SEAM_CLI_RUN_H

#include "../report/report.h"
#include "request.h"

typedef struct run {
    request asked;
    writer writers[OUTPUTS];
    output *plot;
    int64_t failed;
    seam_report report;
} run;

/* Whether a chunk's lines go into the summary, the JSON or the plot. */
static inline bool is_shown(const run *r, const chunk *c) {
    return r->asked.json || (c->first < LINES_SHOWN && (r->plot || !r->asked.out[OUT_U]));
}

/* Reads the request, and has `work` open, solve and write each chunk. Returns the exit code. */
int run_command(run *r, int argc, char **argv, bool (*work)(run *r, chunk *c));

#endif
