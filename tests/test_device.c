/* Data that stays on the device, and the limits of devices and platforms. */
#include <pthread.h>

#include "interpose.h"
#include "stencils.h"

#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <seamline_opencl.h>

static struct {
    cl_context context;
    cl_command_queue queue;
    seam_opencl_context *shared;
    cl_mem buffers[32];
    int count;
} site;

static void open_site(cl_command_queue_properties properties) {
    cl_platform_id platform = NULL;
    cl_device_id device = NULL;
    assert_int_equal(clGetPlatformIDs(1, &platform, NULL), CL_SUCCESS);
    assert_int_equal(clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &device, NULL), CL_SUCCESS);
    site.context = clCreateContext(NULL, 1, &device, NULL, NULL, NULL);
    site.queue = clCreateCommandQueue(site.context, device, properties, NULL);
    assert_ok(seam_opencl_context_create(&site.shared, site.context, device, &report));
}

static void close_site(void) {
    for (; site.count > 0; site.count--)
        clReleaseMemObject(site.buffers[site.count - 1]);
    seam_opencl_context_destroy(site.shared);
    clReleaseCommandQueue(site.queue);
    clReleaseContext(site.context);
}

static void upload(void **data, int64_t bytes) {
    if (*data)
        *data = site.buffers[site.count++] =
            clCreateBuffer(site.context, CL_MEM_COPY_HOST_PTR, (size_t)bytes, *data, NULL);
}

static void *download(void *buffer, int64_t bytes) {
    void *host = scratch(bytes, 1);
    assert_int_equal(clFinish(site.queue), CL_SUCCESS);
    assert_int_equal(
        clEnqueueReadBuffer(site.queue, buffer, CL_TRUE, 0, (size_t)bytes, host, 0, NULL, NULL),
        CL_SUCCESS);
    return host;
}

enum { LINES = 77, N = 45, BYTES = sizeof(real) * LINES * N };

static seam_result move_to_device(seam_problem *p) {
    seam_array *arrays[8], *per_line[] = {&p->interfaces, &p->jump, &p->flux_jump};
    for (int a = node_arrays(p, arrays) - 1; a >= 0; a--)
        upload(&arrays[a]->data, BYTES);
    for (int a = 0; a < 3; a++)
        upload(&per_line[a]->data, LINES * sizeof(real));
    seam_result result = {sizeof result, .u = seam_strided(filled(LINES * N, 0), 1, N),
                          .status = seam_per_line(scratch(LINES, 4))};
    upload(&result.u.data, BYTES);
    upload(&result.status.data, (int64_t)LINES * 4);
    return result;
}

TEST(buffers_queues_and_events) {
    open_site(CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE);
    seam_options options = target;
    options.chunk_lines = 32;
    EACH_FORM (form) {
        seam_problem p = random_problem(form, LINES, N);
        const real *wanted = solved(&p, VALUES).u;
        const seam_result result = move_to_device(&p);
        seam_plan *plan = NULL;
        assert_ok(seam_opencl_plan_create(&plan, site.shared, site.queue, &p, &result, &options,
                                          &report));
        /* Each form has a program, and all share those of the line system and the description. */
        assert_int_equal(report.compiles, 1 + 2 * (form == 0));
        for (int action = 0; action <= SEAM_OPENCL_SOLVE_FACTORED; action++) {
            cl_event gate = clCreateUserEvent(site.context, NULL), done = NULL;
            cl_int progress = CL_COMPLETE;
            assert_ok(seam_opencl_enqueue(plan, action, &p, &result, 1, &gate, &done, &report));
            assert_false(watch.unflushed);
            clGetEventInfo(done, CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof progress, &progress,
                           NULL);
            assert_int_not_equal(progress, CL_COMPLETE);
            clSetUserEventStatus(gate, CL_COMPLETE);
            assert_int_equal(clWaitForEvents(1, &done), CL_SUCCESS);
            clReleaseEvent(gate);
            clReleaseEvent(done);
            assert_same_bits(download(result.u.data, BYTES), wanted, LINES * N);
        }
        source_of(&p)->offset = 1;
        assert_fails(seam_plan_solve(plan, &p, &result, &report), SEAM_BAD_ARGUMENT, "of a buffer");
        seam_plan_destroy(plan);
    }
    close_site();
}

TEST(a_plan_may_be_destroyed_before_its_work_has_begun) {
    open_site(0);
    seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, LINES, N);
    const real *wanted = solved(&p, VALUES).u;
    const seam_result result = move_to_device(&p);
    seam_plan *plan = NULL;
    cl_event gate = clCreateUserEvent(site.context, NULL), done = NULL;
    assert_ok(
        seam_opencl_plan_create(&plan, site.shared, site.queue, &p, &result, &target, &report));
    assert_ok(seam_opencl_enqueue(plan, SEAM_OPENCL_SOLVE, &p, &result, 1, &gate, &done, &report));
    seam_plan_destroy(plan);
    clSetUserEventStatus(gate, CL_COMPLETE);
    assert_same_bits(download(result.u.data, BYTES), wanted, LINES * N);
    clReleaseEvent(gate);
    clReleaseEvent(done);
    close_site();
}

TEST(a_failed_event_fails_the_call) {
    open_site(0);
    seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, LINES, N);
    const seam_result result = move_to_device(&p);
    seam_plan *plan = NULL;
    assert_ok(
        seam_opencl_plan_create(&plan, site.shared, site.queue, &p, &result, &target, &report));
    cl_event gate = clCreateUserEvent(site.context, NULL), done = NULL;
    clSetUserEventStatus(gate, -1);
    for (int waiting = 0; waiting < 2; waiting++)
        assert_fails(seam_opencl_enqueue(plan, SEAM_OPENCL_SOLVE, &p, &result, 1, &gate,
                                         waiting ? NULL : &done, &report),
                     SEAM_DEVICE_ERROR, "event 0 of the wait list failed");
    assert_null(done);
    assert_true(largest(download(result.u.data, BYTES), LINES * N) == 0);
    clReleaseEvent(gate);
    seam_plan_destroy(plan);
    close_site();
}

TEST(a_cycle_has_two_launches_and_one_wait_at_most) {
    const seam_problem p = random_problem(SEAM_FORM_INTERFACE, 2, 1025);
    seam_options options = target;
    options.method = SEAM_METHOD_MULTIGRID;
    options.fixed_cycles = 1;
    int launches = 0, waits = 0;
    for (options.max_cycles = 2; options.max_cycles <= 3; options.max_cycles++) {
        launches = watch.launches;
        waits = watch.waits;
        watch.launches = watch.waits = 0;
        assert_ok(try_solve(&p, VALUES, &options).outcome);
    }
    assert_in_range(watch.launches - launches, 1, 2);
    assert_int_equal(watch.waits - waits, 1);
}

TEST(multigrid_on_buffers_reports_its_lines_and_timings) {
    open_site(CL_QUEUE_PROFILING_ENABLE);
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
    const real *wanted = solved(&p, VALUES).u;
    ((real *)p.gamma.data)[3] = 0;
    const seam_result result = move_to_device(&p);
    seam_options options = target;
    options.method = SEAM_METHOD_MULTIGRID;
    options.chunk_lines = 32;
    seam_plan *plan = NULL;
    assert_ok(
        seam_opencl_plan_create(&plan, site.shared, site.queue, &p, &result, &options, &report));
    assert_fails(seam_plan_solve(plan, &p, &result, &report), SEAM_LINES_FAILED, "line 0, node 3");
    assert_int_equal(report.chunks, 3);
    assert_true(report.device_seconds > 0 && report.host_seconds > 0);
    assert_below(distance((real *)download(result.u.data, BYTES) + N, wanted + N, (LINES - 1) * N),
                 10 * EXACT);
    assert_int_equal(*(int32_t *)download(result.status.data, 4), SEAM_LINE_BAD_SIGN);
    seam_plan_destroy(plan);
    close_site();
}

TEST(relaxation_on_buffers_equals_dense_solves) {
    open_site(0);
    for (int form = SEAM_FORM_CONDUCTANCE; form <= SEAM_FORM_TRIDIAGONAL; form++) {
        const test_grid g = random_grid(form, 6, 19, 9);
        test_grid d = g;
        const int64_t bytes = g.padded * (int64_t)sizeof(real);
        upload(&d.u.data, bytes);
        upload(&d.b.data, bytes);
        upload(&d.stencil.center.data, bytes);
        for (int a = 0; a < 6; a++)
            upload(a < 3 ? &d.stencil.upper[a].data : &d.stencil.lower[a - 3].data, bytes);
        seam_relaxer *relaxer = NULL;
        assert_ok(seam_opencl_relaxer_create(&relaxer, site.shared, site.queue, &d.stencil, 0,
                                             &target, &report));
        for (int axis = 0; axis < 3; axis++) {
            watch.launches = 0;
            assert_ok(seam_relax(relaxer, &d.u, &d.b, 1 << axis, SEAM_SWEEP_FORWARD, 1, &report));
            if (target.device_lanes == 1)
                assert_int_equal(watch.launches, 2);
            dense_sweep(&g, axis, 0);
            dense_sweep(&g, axis, 1);
            assert_same_field(download(d.u.data, bytes), g.u.data, g.padded);
        }
        seam_relaxer_destroy(relaxer);
    }
    close_site();
}

TEST(a_device_without_f64) {
    watch.hide_f64 = 1;
    open_site(0);
    watch.hide_f64 = 0;
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
    const seam_result result = move_to_device(&p);
    seam_plan *plan = NULL;
    assert_fails(
        seam_opencl_plan_create(&plan, site.shared, site.queue, &p, &result, &target, &report),
        BY_PRECISION(SEAM_UNSUPPORTED, SEAM_OK), BY_PRECISION("has no f64", ""));
    seam_plan_destroy(plan);
    close_site();
}

/* Far from the origin, f32 would lose the film between the two interfaces, and most of each
 * cell. */
TEST(a_device_without_f64_keeps_the_digits_of_f64_geometry) {
    enum { NODES = 5 };
    if (TEST_BITS == 64)
        return;
    watch.hide_f64 = 1;
    open_site(0);
    watch.hide_f64 = 0;
    for (int uneven = 0; uneven < 2; uneven++) {
        const double origin = uneven ? -1000 : 1000, film = 1e-5;
        double x[NODES], at[] = {origin + 0.3, origin + 0.3 + film, NAN};
        for (int j = 0; j < NODES; j++)
            x[j] = origin + j / (NODES - 1.0);
        seam_problem p = new_problem(SEAM_FORM_INTERFACE, 1, NODES);
        p.f64_geometry = 1;
        p.max_interfaces = 3;
        p.gamma = seam_layers((real[]){1, (real)film, 1, 1}, 1, 0);
        p.interfaces = seam_strided(at, 1, 0);
        p.right = dirichlet(2 - film);
        if (uneven)
            p.x = seam_strided(x, 1, 0);
        else
            p.origin.value = origin;
        seam_result result = {sizeof result, .u = seam_strided(filled(NODES, 0), 1, NODES)};
        upload(&p.gamma.data, 4 * sizeof(real));
        upload(&p.interfaces.data, sizeof at);
        upload(&p.x.data, sizeof x);
        upload(&result.u.data, NODES * sizeof(real));
        seam_plan *plan = NULL;
        assert_ok(
            seam_opencl_plan_create(&plan, site.shared, site.queue, &p, &result, &target, &report));
        assert_ok(seam_plan_solve(plan, &p, &result, &report));
        const real *u = download(result.u.data, NODES * sizeof(real));
        assert_near(u[1], 0.25, 1e-5);
        assert_near(u[2], 1.5 - film, 1e-5);
        seam_plan_destroy(plan);
    }
    close_site();
}

TEST(multigrid_does_without_the_times_of_markers) {
    const seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
    const real *wanted = solved(&p, VALUES).u;
    seam_options options = target;
    options.method = SEAM_METHOD_MULTIGRID;
    watch.hide_marker_times = 1;
    const solution s = try_solve(&p, VALUES, &options);
    watch.hide_marker_times = 0;
    assert_ok(s.outcome);
    assert_true(report.device_seconds == 0 && report.overlap_seconds == 0);
    assert_below(distance(s.u, wanted, LINES * N), 10 * EXACT);
}

/* A GPU's work item takes at most 2^16 nodes times steps in a launch. */
TEST(a_run_in_time_has_short_launches_on_a_gpu) {
    enum { STEPS = 5 * (1 << 16) / N };
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, 3, N);
    p.jump = p.flux_jump = seam_constant(0);
    const seam_evolution run = {sizeof run, .dt = 1e-4, .steps = STEPS, .capacity.value = 1};
    const solution wanted = new_solution(&p, VALUES), found = new_solution(&p, VALUES);
    assert_ok(seam_evolve(&p, &run, &wanted.result, NULL, &report));
    watch.launches = 0;
    assert_ok(seam_evolve(&p, &run, &found.result, &target, &report));
    assert_true(watch.launches >= (target.device_lanes == 1 ? 5 : 1));
    assert_below(distance(found.u, wanted.u, 3 * N), EXACT);
}

TEST(a_second_solve_does_not_compile) {
    const seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
    solved(&p, VALUES);
    solved(&p, DERIVATIVES);
    const int builds = watch.builds;
    assert_true(builds > 0);
    solved(&p, VALUES);
    solved(&p, DERIVATIVES);
    assert_int_equal(watch.builds, builds);
    assert_int_equal(report.compiles, 0);
}

typedef struct errand {
    seam_problem problem;
    solution out;
    const real *wanted;
    int wrong;
} errand;

static void *solve_often(void *argument) {
    errand *e = argument;
    seam_plan *plan = NULL;
    e->wrong = seam_plan_create(&plan, &e->problem, &e->out.result, &target, NULL) != SEAM_OK;
    for (int again = 0; again < 100; again++)
        e->wrong += seam_plan_solve(plan, &e->problem, &e->out.result, NULL) != SEAM_OK ||
                    distance(e->out.u, e->wanted, LINES * e->problem.nodes) != 0;
    seam_plan_destroy(plan);
    return NULL;
}

TEST(two_threads_with_two_plans) {
    errand errands[2];
    pthread_t threads[2];
    for (int t = 0; t < 2; t++) {
        errands[t].problem = random_problem(t, LINES, N + t);
        errands[t].out = new_solution(&errands[t].problem, VALUES);
        errands[t].wanted = solved(&errands[t].problem, VALUES).u;
    }
    for (int t = 0; t < 2; t++)
        assert_int_equal(pthread_create(threads + t, NULL, solve_often, errands + t), 0);
    for (int t = 0; t < 2; t++)
        pthread_join(threads[t], NULL);
    assert_int_equal(errands[0].wrong + errands[1].wrong, 0);
}

/* CTest sets the environment for these. */

TEST(the_default_device_has_the_precision_and_memory_of_its_own) {
    if (!getenv("POCL_DEVICES"))
        skip();
    cl_platform_id platform = NULL;
    cl_device_id listed[4];
    assert_int_equal(clGetPlatformIDs(1, &platform, NULL), CL_SUCCESS);
    assert_int_equal(clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 4, listed, NULL), CL_SUCCESS);
    memcpy(watch.devices, (void *[]){listed[0], listed[1], listed[3], listed[2]},
           sizeof watch.devices);
    const seam_problem p = new_problem(SEAM_FORM_INTERFACE, 0, N);
    assert_ok(seam_solve(&p, &(seam_result){.size = sizeof(seam_result)}, &target, &report));
    assert_ptr_equal(watch.latest_device, listed[BY_PRECISION(3, 2)]);
}

TEST(no_platform) {
    if (!getenv("SEAMLINE_TEST_NO_PLATFORM"))
        skip();
    assert_int_equal(seam_device_count(), 0);
    const seam_problem p = random_problem(SEAM_FORM_INTERFACE, LINES, N);
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_NO_DEVICE,
                 "no OpenCL platform is installed");
    assert_ok(try_solve(&p, VALUES, NULL).outcome);
}

TEST(a_batch_above_the_largest_allocation) {
    if (!getenv("POCL_MEMORY_LIMIT"))
        skip();
    seam_device_info info = {.size = sizeof info};
    assert_ok(seam_device_describe(0, &info, &report));
    const int64_t lines = info.max_allocation_bytes / (int64_t)sizeof(real) / 256 + 100;
    seam_problem p = new_problem(SEAM_FORM_INTERFACE, lines, 256);
    p.gamma = seam_constant(1);
    p.right.value = seam_per_line(random_reals(lines, 1, 2));
    const solution s = solved(&p, VALUES);
    assert_true(report.chunks > 1);
    for (int64_t line = 0; line < lines; line++)
        assert_near(s.u[line * 256 + 51], ((real *)p.right.value.data)[line] / 5, EXACT);
}

GROUP(device, CASE(buffers_queues_and_events), CASE(a_failed_event_fails_the_call),
      CASE(a_plan_may_be_destroyed_before_its_work_has_begun),
      CASE(a_cycle_has_two_launches_and_one_wait_at_most),
      CASE(the_default_device_has_the_precision_and_memory_of_its_own),
      CASE(multigrid_on_buffers_reports_its_lines_and_timings),
      CASE(relaxation_on_buffers_equals_dense_solves), CASE(a_device_without_f64),
      CASE(a_device_without_f64_keeps_the_digits_of_f64_geometry),
      CASE(multigrid_does_without_the_times_of_markers),
      CASE(a_run_in_time_has_short_launches_on_a_gpu), CASE(a_second_solve_does_not_compile),
      CASE(two_threads_with_two_plans), CASE(no_platform),
      CASE(a_batch_above_the_largest_allocation))
