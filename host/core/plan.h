/* A plan, as the library's other parts see it. */
#ifndef SEAM_PLAN_H
#define SEAM_PLAN_H

#include "../cpu/cpu.h"
#include "../opencl/opencl.h"
#include "../schedule/cycles.h"
#include "request.h"

struct seam_plan {
    seam_options options;
    int32_t form, precision, line_axes;
    int64_t nodes, lines[SEAM_LINE_AXES];
    int on_device;
    line_order order; /* of the result that it was made for */
    int is_factored;
    factoring factored;
    engine *runner;
    cpu_engine cpu;
    hierarchy *cycles;
};

/* The public functions, with a whole report and their structs adopted. */
seam_status plan_create(seam_plan **plan, request call, const seam_options *options,
                        const device_site *site, seam_report *report);
seam_status plan_run(seam_plan *plan, request call, seam_report *report);

/* Room for the structs of a caller built against another release. */
typedef struct adopted {
    seam_problem problem;
    seam_result result;
} adopted;

seam_status adopt_request(request *call, adopted *room, seam_report *report);

#endif
