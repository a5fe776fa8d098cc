/* The table of functions that each back end fills in. */
#ifndef SEAM_BACKEND_H
#define SEAM_BACKEND_H

#include "../base/memory.h"
#include "../model/job.h"

typedef struct engine engine;

typedef struct backend {
    /* Cuts a job into tiles that fit the room that there is. With `growing`, it first makes room
     * for them, and for any factors. */
    seam_status (*arrange)(engine *e, job *j, int growing, seam_report *report);
    /* Runs a job that is arranged. Its arrays may have moved since. */
    seam_status (*run)(engine *e, const job *j, failures *found, seam_report *report);
    /* Frees what the engine holds, but not the engine's own struct. */
    void (*release)(engine *e);
} backend;

/* The start of each back end's state. */
struct engine {
    const backend *calls;
    int lanes; /* lines in a vector */
};

static inline seam_status outgrown(seam_report *report) {
    return REFUSE("this call needs more working memory than the plan was made for: create the plan "
                  "with all the arrays, interfaces and outputs that it will see");
}

#endif
