/* The calls that take a batch. Each takes a layout, a dict of arrays, and the array for u or None.
 */
#include <string.h>

#include "layout.h"

static const char PLAN[] = "seamline plan";

enum { U, STATUS, CYCLES, RATE, IMBALANCE, RESULTS };

typedef struct batch_call {
    const layout *l;
    bound arrays;
    PyObject *results[RESULTS];
} batch_call;

static int check_out(const layout *l, PyObject *out) {
    int fits = PyArray_Check(out) && PyArray_TYPE(AS_ARRAY(out)) == l->type &&
               PyArray_NDIM(AS_ARRAY(out)) == l->lines_rank + 1 && PyArray_ISBEHAVED(AS_ARRAY(out));
    for (int axis = 0; axis <= l->lines_rank && fits; axis++)
        fits = PyArray_DIM(AS_ARRAY(out), axis) == l->shape[axis] &&
               PyArray_STRIDE(AS_ARRAY(out), axis) % PyArray_ITEMSIZE(AS_ARRAY(out)) == 0;
    if (!fits)
        PyErr_SetString(PyExc_ValueError, "out must be writeable and aligned");
    return fits;
}

static int make_results(batch_call *call, PyObject *inputs, PyObject *out) {
    const layout *l = call->l;
    seam_result *r = &call->arrays.s.result;
    if (out && out != Py_None && !check_out(l, out))
        return 0;
    call->results[U] = out == Py_None ? new_nodes(l, inputs) : out ? out : Py_None;
    if (out != Py_None)
        Py_INCREF(call->results[U]);
    /* The direct method has no cycles and no rate, and a small call cannot spare their arrays. */
    const int iterates = l->options.method > SEAM_METHOD_DIRECT;
    for (int at = STATUS; at < RESULTS && call->results[at - 1]; at++)
        call->results[at] =
            !iterates && (at == CYCLES || at == RATE)
                ? (Py_INCREF(Py_None), Py_None)
                : PyArray_ZEROS(l->lines_rank, l->lines, at < RATE ? NPY_INT32 : l->real_type, 0);
    if (!call->results[RESULTS - 1])
        return 0;
    if (out)
        r->u = result_view(l, call->results[U]);
    r->status = result_view(l, call->results[STATUS]);
    r->imbalance = result_view(l, call->results[IMBALANCE]);
    if (iterates) {
        r->cycles = result_view(l, call->results[CYCLES]);
        r->factor = result_view(l, call->results[RATE]);
    }
    return 1;
}

static void close_call(batch_call *call) {
    release_arrays(&call->arrays);
    for (int at = 0; at < RESULTS; at++)
        Py_CLEAR(call->results[at]);
}

/* Without `out` there is no u. The caller has set the evolution's size. */
static int open_call(batch_call *call, PyObject *capsule, PyObject *inputs, PyObject *out) {
    structs *s = &call->arrays.s;
    memset(call->results, 0, sizeof call->results);
    call->arrays.count = 0;
    call->l = layout_in(capsule);
    if (!call->l)
        return 0;
    s->problem = call->l->problem;
    s->result = (seam_result){.size = sizeof s->result};
    if (make_results(call, inputs, out) &&
        bind_inputs(&call->arrays, call->l, inputs, out == Py_None ? NULL : out))
        return 1;
    close_call(call);
    return 0;
}

/* Failed lines are no exception here: the message tells of them. */
static PyObject *finish(batch_call *call, const seam_report *report) {
    PyObject *found = NULL, *const *r = call->results;
    if (report->status == SEAM_LINES_FAILED || succeeded(report))
        found = Py_BuildValue("OOOOONiii", r[U], r[STATUS], r[CYCLES], r[RATE], r[IMBALANCE],
                              text_of(report->message), report->method, report->backend,
                              report->scheme);
    close_call(call);
    return found;
}

static PyObject *solve(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule = NULL, *inputs = NULL, *out = NULL, *handle = NULL;
    int factored = 0;
    if (!PyArg_ParseTuple(arguments, "OO!O|Op", &capsule, &PyDict_Type, &inputs, &out, &handle,
                          &factored))
        return NULL;
    seam_plan *plan = handle ? PyCapsule_GetPointer(handle, PLAN) : NULL;
    batch_call call;
    const structs *s = &call.arrays.s;
    call.arrays.s.evolution.size = 0;
    if ((handle && !plan) || !open_call(&call, capsule, inputs, out))
        return NULL;
    WITHOUT_GIL(factored ? seam_plan_solve_factored(plan, &s->problem, &s->result, &report)
                : plan   ? seam_plan_solve(plan, &s->problem, &s->result, &report)
                         : seam_solve(&s->problem, &s->result, &call.l->options, &report));
    return finish(&call, &report);
}

static int is_interrupted(void *thread, double Py_UNUSED(done)) {
    PyEval_RestoreThread(*(PyThreadState **)thread);
    const int raised = PyErr_CheckSignals();
    *(PyThreadState **)thread = PyEval_SaveThread();
    return raised;
}

static PyObject *evolve(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule = NULL, *inputs = NULL, *out = NULL;
    long long steps = 0, every = 0, history_stride = 0;
    batch_call call;
    structs *s = &call.arrays.s;
    seam_evolution *run = &s->evolution;
    *run = (seam_evolution){.size = sizeof *run, .progress = is_interrupted};
    if (!PyArg_ParseTuple(arguments, "OO!OdLipLL", &capsule, &PyDict_Type, &inputs, &out, &run->dt,
                          &steps, &run->time_order, &run->freezing, &every, &history_stride) ||
        !open_call(&call, capsule, inputs, out))
        return NULL;
    run->steps = steps;
    run->every = every;
    run->history_stride = history_stride;
    WITHOUT_GIL((run->context = (void *)&thread,
                 seam_evolve(&s->problem, run, &s->result, &call.l->options, &report)));
    return finish(&call, &report);
}

static PyObject *gradient(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule = NULL, *inputs = NULL;
    batch_call call;
    structs *s = &call.arrays.s;
    *s = (structs){.gradient.size = sizeof s->gradient};
    if (!PyArg_ParseTuple(arguments, "OO!", &capsule, &PyDict_Type, &inputs) ||
        !open_call(&call, capsule, inputs, NULL))
        return NULL;
    WITHOUT_GIL(seam_gradient(&s->problem, &s->seed, &s->gradient, &s->result.status,
                              &call.l->options, &report));
    return finish(&call, &report);
}

static void free_plan(PyObject *capsule) {
    seam_plan_destroy(PyCapsule_GetPointer(capsule, PLAN));
}

static PyObject *make_plan(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule = NULL, *inputs = NULL, *out = NULL;
    seam_plan *plan = NULL;
    batch_call call;
    const structs *s = &call.arrays.s;
    call.arrays.s.evolution.size = 0;
    if (!PyArg_ParseTuple(arguments, "OO!O", &capsule, &PyDict_Type, &inputs, &out) ||
        !open_call(&call, capsule, inputs, out))
        return NULL;
    WITHOUT_GIL(seam_plan_create(&plan, &s->problem, &s->result, &call.l->options, &report));
    close_call(&call);
    PyObject *made = succeeded(&report) ? PyCapsule_New(plan, PLAN, free_plan) : NULL;
    if (!made)
        seam_plan_destroy(plan);
    return made;
}

static PyObject *factor(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule = NULL, *inputs = NULL, *handle = NULL;
    batch_call call;
    if (!PyArg_ParseTuple(arguments, "OO!O", &capsule, &PyDict_Type, &inputs, &handle))
        return NULL;
    seam_plan *plan = PyCapsule_GetPointer(handle, PLAN);
    if (!plan || !open_call(&call, capsule, inputs, NULL))
        return NULL;
    WITHOUT_GIL(seam_plan_factor(plan, &call.arrays.s.problem, &report));
    return finish(&call, &report);
}

static PyObject *nodes_like(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule = NULL, *inputs = NULL;
    const layout *l = PyArg_ParseTuple(arguments, "OO!", &capsule, &PyDict_Type, &inputs)
                          ? layout_in(capsule)
                          : NULL;
    return l ? new_nodes(l, inputs) : NULL;
}

PyMethodDef batch_functions[] = {
    {"layout", make_layout, METH_VARARGS, NULL}, {"new_nodes", nodes_like, METH_VARARGS, NULL},
    {"solve", solve, METH_VARARGS, NULL},        {"evolve", evolve, METH_VARARGS, NULL},
    {"gradient", gradient, METH_VARARGS, NULL},  {"plan", make_plan, METH_VARARGS, NULL},
    {"factor", factor, METH_VARARGS, NULL},      {NULL, NULL, 0, NULL}};
