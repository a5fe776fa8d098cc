/* The entry points of seamline_opencl.h that make and run plans. */
#include "../opencl/engine.h"
#include "plan.h"

seam_status seam_opencl_plan_create(seam_plan **plan, seam_opencl_context *shared,
                                    cl_command_queue queue, const seam_problem *problem,
                                    const seam_result *result, const seam_options *options,
                                    seam_report *report) {
    const device_site site = {shared, queue};
    const request call = {.problem = problem, .result = result, .task = SOLVE};
    if (plan)
        *plan = NULL;
    DELIVER(report, check_site(&site, &whole) ? SEAM_BAD_ARGUMENT
                                              : plan_create(plan, call, options, &site, &whole));
}

/* What a queue does after a failed event is left to each driver, so a call that would wait anyway
 * does so first. */
static seam_status check_events(cl_uint count, const cl_event *events, int waiting,
                                seam_report *report) {
    if (count > 0 && !events)
        return REFUSE("wait_count is %u, but wait_list is NULL", count);
    for (cl_uint at = 0; at < count; at++) {
        cl_int progress = CL_COMPLETE;
        if (waiting)
            seam_cl.WaitForEvents(1, events + at);
        CL_TRY(GetEventInfo, events[at], CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof progress,
               &progress, NULL);
        if (progress < 0)
            return fail(report, SEAM_DEVICE_ERROR,
                        "event %u of the wait list failed, with status %d", at, progress);
    }
    return SEAM_OK;
}

static seam_status enqueue(seam_plan *plan, request call, cl_uint wait_count,
                           const cl_event *wait_list, cl_event *event, seam_report *report) {
    if (event)
        *event = NULL;
    if (!plan || !plan->on_device)
        return REFUSE("plan is not from seam_opencl_plan_create");
    if (call.task < SOLVE || call.task > SOLVE_FACTORED)
        return REFUSE("action is %d, which is no seam_opencl_action", call.task);
    TRY(load_opencl(report));
    cl_command_queue queue = ((opencl_engine *)plan->runner)->slots->queue;
    TRY(check_events(wait_count, wait_list, !event || plan->cycles, report));
    if (wait_count > 0)
        CL_TRY(EnqueueBarrierWithWaitList, queue, wait_count, wait_list, NULL);
    opencl_set_waiting(plan->runner, !event);
    const seam_status status = plan_run(plan, call, report);
    opencl_set_waiting(plan->runner, 1);
    if (event && (status == SEAM_OK || status == SEAM_LINES_FAILED)) {
        CL_TRY(EnqueueMarkerWithWaitList, queue, 0, NULL, event);
        /* Another queue may wait for it. */
        const cl_int error = seam_cl.Flush(queue);
        if (error == CL_SUCCESS)
            return status;
        seam_cl.ReleaseEvent(*event);
        *event = NULL;
        return cl_failure(error, "clFlush", report);
    }
    return status;
}

seam_status seam_opencl_enqueue(seam_plan *plan, int32_t action, const seam_problem *problem,
                                const seam_result *result, cl_uint wait_count,
                                const cl_event *wait_list, cl_event *event, seam_report *report) {
    _Static_assert((int)SEAM_OPENCL_SOLVE_FACTORED == SOLVE_FACTORED, "actions are modes");
    const request call = {
        .problem = problem, .result = action == SEAM_OPENCL_FACTOR ? NULL : result, .task = action};
    DELIVER(report, enqueue(plan, call, wait_count, wait_list, event, &whole));
}
