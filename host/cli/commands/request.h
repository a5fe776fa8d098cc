/* What `seamline solve` or `seamline evolve` was asked to do. */
#ifndef SEAM_CLI_REQUEST_H
#define SEAM_CLI_REQUEST_H

#include "../batch/batch.h"

/* The times of a run, in seconds from its start. */
typedef struct timeline {
    double dt, until;
    double start; /* on the clock of the series */
    int64_t steps, every;
    int32_t order;
    bool has_unit, from_steady;
    input files[2];
    series ends[2]; /* with no rows if the end is constant */
} timeline;

typedef struct request {
    batch batch;
    seam_options options;
    const char *out[OUTPUTS], *plot, *derivatives, *json;
    bool evolves;
    double period; /* or 0 */
    timeline time;
    input table_file;
    table table;
} request;

/* Reads the options and opens the inputs. Returns -1 to go on, or the exit code. */
int read_request(request *r, int argc, char **argv);
void close_request(request *r);

/* times.c */
typedef struct time_words {
    const char *dt, *until, *every, *order;
} time_words;
bool read_time_span(const char *name, const char *text, double *seconds, bool *has_unit);
/* Opens the series that an end's value names, if it does. */
bool open_series(request *r, int side, int mark);
bool read_timeline(timeline *t, const time_words *w);

/* The options' texts, before they are read. */
typedef struct words {
    const char *layers, *decimal, *nodes, *axis, *precision, *end[2], *periodic;
    const char *scheme, *method, *smoother, *cycle, *backend, *device, *threads, *isa;
    const char *tolerance, *max_cycles, *sweeps[2], *mu_d, *mu_n, *coarsest;
    const char *map, *totals, *geometry, *inner_radius, *period;
    time_words time;
} words;

/* words.c. Returns -1 to go on, or the exit code. */
int read_words(request *r, words *w, int argc, char **argv);

#endif
