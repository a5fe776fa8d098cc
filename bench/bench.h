/* The throughput benchmark. */
#ifndef SEAM_BENCH_H
#define SEAM_BENCH_H

#include <cli.h>

/* What a row varies. Each is an index into its list of names, or a count. */
enum { NODES, LINES, LAYOUT, PRECISION, INTERFACES, METHOD, BACKEND, THREADS, FACTORED, KNOBS };
enum { CONTIGUOUS, INTERLEAVED };
enum { AUTO, DIRECT, RED_BLACK, GAUSS_SEIDEL, JACOBI };
enum { CPU = 1, OPENCL, RESIDENT };

typedef struct knob {
    const char *option, *choices, *help;
} knob;

extern const knob knobs[KNOBS];

/* LINES 0 is as many as make the standard size, and THREADS 0 is all of them. */
typedef struct setting {
    int64_t is[KNOBS];
} setting;

enum { STANDARD_UNKNOWNS = 25600000 };

/* workload.c: per-node gamma and f, constant in each layer, so that the discrete solution has
 * a closed form. u is 0 on the left and 1 on the right. */
typedef struct workload {
    seam_problem problem;
    seam_result result;
    int64_t nodes, lines, stride, line_stride;
    int precision, interfaces, threads;
    void *gamma, *f, *u, *alpha;
    void *scratch; /* for the peers: scratch_reals() for each thread */
} workload;

/* As NumPy allocates: on huge pages where the system has them. For free(). */
void *allocate_large(int64_t bytes);
bool make_workload(workload *w, const setting *s);
void free_workload(workload *w);
/* The largest error in a sample of the lines. It then spoils them, for the next solver. */
double check_and_spoil(const workload *w);

/* peers.c */
enum { LIMIT, PTSV, GTSV, THOMAS, PEERS };
extern const char *const peer_names[PEERS];
int64_t scratch_reals(const workload *w);
bool peer_applies(const workload *w, int peer);
void run_peer(const workload *w, int peer);
/* The arithmetic rate of the slowest thread. It falls where threads or other programs share a core,
 * which slows a vectorised solver much more than one that waits on its divisions. */
double core_flops(int threads);

/* resident.c: the workload in an OpenCL device's buffers. */
typedef struct resident resident;
seam_status open_resident(resident **r, const workload *w, const seam_options *options,
                          seam_plan **plan, seam_problem *problem, seam_result *result,
                          seam_report *report);
void fetch_resident(resident *r, const workload *w);
/* Seconds for the device to copy gamma to u, which is two thirds of the bytes of a solve. */
double time_device_copy(resident *r, const workload *w);
void close_resident(resident *r);

/* measure.c */
typedef struct figure {
    double median, spread; /* the spread is half the range between the quartiles, over the median */
} figure;

typedef struct measurement {
    setting of;
    seam_report report;
    double first_seconds; /* of making the plan and solving once */
    figure rate;          /* unknowns per second */
    figure versus[PEERS]; /* our rate over each peer's, round by round; 0 if it did not run */
    figure versus_fresh;  /* the same for stored factors over a fresh solve */
    figure of_copy;       /* on a device: our bytes a second, over those of its own copy */
    double flops;
    double error, peer_error[PEERS];
} measurement;

enum { MAX_REPEATS = 101 };
bool measure(measurement *m, const setting *s, int repeats, bool with_peers);
bool is_accurate(const measurement *m);

/* tables.c */
enum { TABLE, CSV, JSON };

/* One value of a row, with its key. */
typedef struct field {
    char key[32], text[32];
    bool quoted;
} field;

/* Both return the field after. */
field *add_number(field *next, const char *key, const char *suffix, double value);
field *add_text(field *next, const char *key, const char *text);

void begin_output(int format);
void print_fields(int format, const field *fields, int count, bool first);
void print_row(int format, const measurement *m, bool first);
void end_output(int format);

/* sweeps.c */
#define SWEEPS "quick|targets|lengths|full|columns|zebra|physics|features"
enum { QUICK, TARGETS, LENGTHS, FULL, COLUMNS, ZEBRA, PHYSICS, FEATURES };
enum { MAX_ROWS = 4096 };
extern const setting standard;
int list_sweep(int sweep, setting *rows);

/* The sweeps that have workloads of their own. */
typedef struct sweep_request {
    int format, repeats;
    int64_t lines;    /* in place of the sweep's own, or 0 */
    const char *only; /* words that a row's label must have, or NULL */
} sweep_request;

PRINTF(2) bool is_wanted(const sweep_request *asked, const char *label, ...);
int run_columns(const sweep_request *asked);
int run_zebra(const sweep_request *asked);
int run_physics(const sweep_request *asked);
int run_features(const sweep_request *asked);

#endif
