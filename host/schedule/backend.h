/* The table of functions that each back end fills in. */
#ifndef SEAM_BACKEND_H
#define SEAM_BACKEND_H

#include "../core/memory.h"
#include "layout.h"

typedef struct engine engine;

typedef struct backend {
    /* Makes room to run batches like `b`; with MODE_FACTOR, for its factors too. */
    seam_status (*reserve)(engine *e, const batch *b, seam_report *report);
    /* Runs a batch in the room that there is. */
    seam_status (*run)(engine *e, const batch *b, faults *found, seam_report *report);
    /* Frees what the engine holds, but not the engine's own struct. */
    void (*release)(engine *e);
} backend;

/* The start of each back end's state. */
struct engine {
    const backend *calls;
    int lanes; /* lines in a pack */
    int precision;
};

static inline seam_status outgrown(seam_report *report) {
    return REFUSE("this call needs more working memory than the plan was made for: create the plan "
                  "with all the arrays, interfaces and outputs that it will see");
}

static inline i64 ceiling(i64 count, i64 unit) {
    return count / unit + (count % unit != 0);
}

static inline i64 least(i64 a, i64 b) {
    return a < b ? a : b;
}

static inline i64 most(i64 a, i64 b) {
    return a > b ? a : b;
}

#endif
