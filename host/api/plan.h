/* A plan, as the library's other parts see it. */
#ifndef SEAM_PLAN_H
#define SEAM_PLAN_H

#include "../cpu/cpu.h"
#include "../opencl/opencl.h"
#include "../schedule/cycles.h"
#include "../schedule/order.h"
#include "repeat.h"

struct seam_plan {
    seam_options options;
    int32_t form, precision, line_axes;
    int64_t nodes, lines[SEAM_LINE_AXES];
    int on_device, relaxes;
    int has_nodal_source; /* of the latest problem that gave an f to go by */
    view u;               /* of the result that it was made for */
    engine *runner;
    cpu_engine cpu;
    hierarchy *cycles;
    /* What seam_plan_factor() stored. */
    int is_factored;
    line_order order;
    batch factored;
    /* The latest call, and its job. */
    last_call last;
    job latest;
};

/* Room for the structs of a caller built against another release. */
typedef struct adopted {
    seam_problem problem;
    seam_result result;
} adopted;

seam_status adopt_request(request *call, adopted *room, seam_report *report);

/* The public functions, with a whole report. */
seam_status plan_create(seam_plan **plan, request call, const seam_options *options,
                        const device_site *site, seam_report *report);
seam_status plan_run(seam_plan *plan, request call, seam_report *report);

/* The line axis, of two, that a factored plan on the CPU walks last; or -1. */
static inline int plan_outer_axis(const seam_plan *plan) {
    const int walks_two =
        plan->options.backend == SEAM_BACKEND_CPU && plan->factored.tiles.size[1] > 1;
    return walks_two ? plan->order.axis[1] : -1;
}

#endif
