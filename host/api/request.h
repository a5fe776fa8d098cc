/* A call's arguments, their checks, and their translation into a job. */
#ifndef SEAM_REQUEST_H
#define SEAM_REQUEST_H

#include "../base/report.h"
#include "fields.h"

/* Rows of a workspace are counted in 32 bits. */
#define MAX_NODES 2000000000
#define MAX_INTERFACES 10000000
/* Far beyond any memory, and small enough that no offset in bytes overflows. */
#define MAX_ELEMENTS ((int64_t)1 << 56)

/* A neighbouring line's term in line relaxation. */
typedef struct line_term {
    seam_array weight, value;
    neighbour beside;
} line_term;

typedef struct request {
    const seam_problem *problem;
    const seam_result *result; /* NULL when factoring */
    int task;
    int on_device;            /* the arrays' data are OpenCL buffers */
    int expects_nodal_source; /* when factoring: the solves will give f per node */
    int terms;
    const line_term *term;
    /* If not empty, only the lines with these indices along plan_outer_axis() are solved. */
    int64_t slab_first, slab_stop;
    const seam_array *seed;          /* of a gradient */
    const seam_evolution *evolution; /* of a run in time, */
    const timing *time;              /* and its first leg */
} request;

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
seam_status check_shape(const seam_problem *problem, seam_report *report);
seam_status check_request(const request *call, seam_report *report);

/* options.c: fills in every default, but for `threads`, `scheme` and those of the device. */
seam_status resolve_options(const seam_options *given, const seam_problem *problem,
                            seam_options *options, seam_report *report);
seam_status check_method(const seam_options *options, const seam_problem *problem,
                         seam_report *report);

/* bind.c: the arrays, with the caller's own line axes. */
int end_kind(const seam_problem *problem, const seam_end *end);
void bind_arrays(job *j, const request *call);
static inline int has_ratios(const job *j) {
    return j->b.views[RATIO].given != CONSTANT ||
           j->b.views[RATIO].literal != real_bits(j->precision, 1);
}
/* Whether the solve writes u over an input. */
static inline int is_in_place(const job *j) {
    return j->data[OUT_U] == j->data[SOURCE] || j->data[OUT_U] == j->data[PREVIOUS];
}
/* Chooses the scheme and the row maker, once the job has its matrix. `factored` may be NULL. */
seam_status choose_maker(job *j, const request *call, const seam_options *options,
                         const batch *factored, seam_report *report);

/* combinations.c: refuses what is not built, once the job has its maker. */
seam_status check_combination(const job *j, seam_report *report);

/* explain.c: turns the failed lines into the call's status and message. */
seam_status explain_failures(const failures *found, const job *j, const seam_problem *problem,
                             seam_report *report);

#endif
