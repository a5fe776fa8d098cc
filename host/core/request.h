/* A call's arguments, checked, and their translation into a batch for the kernels. */
#ifndef SEAM_REQUEST_H
#define SEAM_REQUEST_H

#include "../schedule/layout.h"
#include "report.h"

/* Rows of a workspace are counted in 32 bits. */
#define MAX_NODES 2000000000
#define MAX_INTERFACES 10000000
/* Far beyond any memory, and small enough that no offset in bytes overflows. */
#define MAX_ELEMENTS ((int64_t)1 << 56)

/* A neighbouring line's term in line relaxation: see `neighbour` in batch.h. */
typedef struct line_term {
    seam_array weight, value, place;
    int64_t places;
    int sign;
    int on_own; /* it adds to the rows' own terms, not to their right-hand sides */
} line_term;

typedef struct request {
    const seam_problem *problem;
    const seam_result *result; /* NULL when factoring */
    int mode;
    int on_device; /* the arrays' data are OpenCL buffers */
    int terms;
    const line_term *term;
} request;

/* The order in which the line axes are worked through, and how a factored plan shares matrices. */
typedef struct line_order {
    int axis[SEAM_LINE_AXES]; /* the fastest first */
    int64_t period;
    int one_matrix;
} line_order;

/* What a factored plan remembers of the call that factored it. */
typedef struct factoring {
    job work;
    line_order order;
    int ragged;
} factoring;

static inline int line_axes(const seam_problem *problem) {
    return problem->line_axes > 0 ? problem->line_axes : 1;
}

static inline int is_given(const seam_array *array) {
    return array->data || array->value != 0;
}

/* check.c */
int64_t count_lines(const seam_problem *problem); /* -1 if it overflows */
/* Adds the distance that `count` steps of `stride` cover. Returns whether it is still in range. */
int add_reach(int64_t *reach, int64_t count, int64_t stride);
seam_status check_precision(int precision, seam_report *report);
seam_status check_request(const request *call, seam_report *report);

/* options.c: fills in every default, but for `threads` and those of the device. */
seam_status resolve_options(const seam_options *given, const seam_problem *problem,
                            seam_options *options, seam_report *report);

seam_status check_method(const seam_options *options, const seam_problem *problem,
                         seam_report *report);

/* order.c */
line_order order_by_memory(const seam_problem *problem, const seam_array *u);
line_order order_for_factors(const request *call, line_order by_memory);
void merge_axes(batch *b);

/* bind.c. `factored` is needed by MODE_SOLVE_FACTORED only. */
int end_kind(const seam_problem *problem, const seam_end *end);
void bind_batch(batch *b, const request *call, const line_order *order, const factoring *factored,
                int lanes, int keep_iterate);

/* explain.c: turns the failed lines into the call's status and message. */
seam_status explain_faults(const faults *found, const seam_problem *problem, seam_report *report);

#endif
