/* Points a call's structs at its arrays, as its layout says. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "layout.h"

static int64_t step_of(PyArrayObject *array, int axis) {
    return axis < 0
               ? 0
               : PyArray_STRIDE(array, axis) >> __builtin_ctz((unsigned)PyArray_ITEMSIZE(array));
}

static seam_array view_of(PyArrayObject *array, const int *axes, int lines_rank) {
    seam_array view = {.data = PyArray_DATA(array), .stride = step_of(array, axes[lines_rank])};
    for (int axis = 0; axis < lines_rank; axis++)
        view.line_stride[axis] = step_of(array, axes[axis]);
    return view;
}

seam_array result_view(const layout *l, PyObject *array) {
    const int on_nodes = PyArray_NDIM(AS_ARRAY(array)) > l->lines_rank;
    int axes[RANK];
    for (int axis = 0; axis < l->lines_rank; axis++)
        axes[axis] = axis + (on_nodes && axis >= l->node_axis);
    axes[l->lines_rank] = on_nodes ? l->node_axis : -1;
    return view_of(AS_ARRAY(array), axes, l->lines_rank);
}

static int is_regular(PyArrayObject *array, int type) {
    npy_intp strides = 0;
    for (int axis = 0; axis < PyArray_NDIM(array); axis++)
        strides |= PyArray_STRIDE(array, axis);
    return PyArray_TYPE(array) == type && PyArray_ISBEHAVED_RO(array) &&
           !(strides & (PyArray_ITEMSIZE(array) - 1));
}

static int ranges_meet(PyArrayObject *a, PyArrayObject *b) {
    uintptr_t low[2], high[2];
    for (int at = 0; at < 2; at++) {
        PyArrayObject *array = at ? b : a;
        low[at] = (uintptr_t)PyArray_DATA(array);
        high[at] = low[at] + (uintptr_t)PyArray_ITEMSIZE(array);
        for (int axis = 0; axis < PyArray_NDIM(array); axis++) {
            const npy_intp reach = (PyArray_DIM(array, axis) - 1) * PyArray_STRIDE(array, axis);
            *(reach < 0 ? low + at : high + at) += (uintptr_t)reach;
        }
    }
    return low[0] < high[1] && low[1] < high[0];
}

static int is_same_view(const seam_array *a, const seam_array *b) {
    return a->data == b->data && a->stride == b->stride &&
           !memcmp(a->line_stride, b->line_stride, sizeof a->line_stride);
}

/* Returns -1 with an exception. */
static int is_spoilt(const bound *call, const layout *l, const binding *b, PyObject *array,
                     PyObject *u) {
    if (!u || !ranges_meet(AS_ARRAY(array), AS_ARRAY(u)))
        return 0;
    const seam_array view = view_of(AS_ARRAY(array), b->axes, l->lines_rank);
    /* A run in time needs its f to the end. */
    const int kept = b->at == offsetof(structs, problem.f) && call->s.evolution.size;
    if (b->may_be_u && !kept && !b->per_layer && is_same_view(&view, &call->s.result.u))
        return 0;
    PyObject *answer = call_package("seamline._arrays", "overlap", array, u);
    const int spoilt = answer ? PyObject_IsTrue(answer) : -1;
    Py_XDECREF(answer);
    return spoilt;
}

static PyObject *value_of(const binding *b, PyObject *inputs) {
    PyObject *given = PyDict_GetItemWithError(inputs, b->key);
    if (!given && !PyErr_Occurred())
        PyErr_SetObject(PyExc_KeyError, b->key);
    return given ? unwrapped(given) : NULL;
}

static int bind_value(bound *call, const layout *l, const binding *b, PyObject **value,
                      PyObject *u) {
    seam_array *view = (seam_array *)((char *)&call->s + b->at);
    if (b->type < 0) {
        view->value = PyFloat_AsDouble(*value);
        return !(view->value == -1 && PyErr_Occurred());
    }
    const int readable = PyArray_Check(*value) && PyArray_NDIM(AS_ARRAY(*value)) == b->rank &&
                         is_regular(AS_ARRAY(*value), b->type);
    const int copies = readable ? is_spoilt(call, l, b, *value, u) : 1;
    if (copies > 0) {
        PyObject *copy =
            PyArray_FromAny(*value, PyArray_DescrFromType(b->type), b->rank, b->rank,
                            NPY_ARRAY_ENSURECOPY | NPY_ARRAY_FORCECAST | NPY_ARRAY_ALIGNED, NULL);
        Py_DECREF(*value);
        *value = copy;
    }
    if (copies < 0 || !*value)
        return 0;
    *view = view_of(AS_ARRAY(*value), b->axes, l->lines_rank);
    view->per_layer = b->per_layer;
    view->offset = b->lacks_first ? -view->stride : 0;
    return 1;
}

int bind_inputs(bound *call, const layout *l, PyObject *inputs, PyObject *u) {
    call->count = 0;
    for (const binding *b = l->bindings; b < l->bindings + l->count; b++) {
        PyObject **value = call->held + call->count++;
        *value = value_of(b, inputs);
        if (!*value || !bind_value(call, l, b, value, u))
            return 0;
    }
    return 1;
}

void release_arrays(bound *call) {
    for (; call->count > 0; call->count--)
        Py_XDECREF(call->held[call->count - 1]);
}

/* Whether an input has every node of every line, with the axes that u has. */
static int is_whole(const layout *l, const binding *b, PyObject *value) {
    int whole = value && PyArray_Check(value) && !b->per_layer &&
                b->at < offsetof(structs, result) && b->axes[l->lines_rank] == l->node_axis &&
                PyArray_NDIM(AS_ARRAY(value)) == l->lines_rank + 1;
    for (int axis = 0; axis <= l->lines_rank && whole; axis++)
        whole = PyArray_DIM(AS_ARRAY(value), axis) == l->shape[axis] &&
                PyArray_STRIDE(AS_ARRAY(value), axis) != 0;
    return whole;
}

PyObject *new_nodes(const layout *l, PyObject *inputs) {
    PyObject *like = NULL;
    for (const binding *b = l->bindings; b < l->bindings + l->count && !like && l->lines_rank > 0;
         b++) {
        PyObject *value = PyDict_GetItem(inputs, b->key);
        like = is_whole(l, b, value) ? value : NULL;
    }
    PyObject *array = like ? PyArray_NewLikeArray(AS_ARRAY(like), NPY_KEEPORDER,
                                                  PyArray_DescrFromType(l->type), 0)
                           : PyArray_SimpleNew(l->lines_rank + 1, l->shape, l->type);
    if (array && l->ragged) {
        PyObject *gap = PyFloat_FromDouble(NAN);
        if (!gap || PyArray_FillWithScalar(AS_ARRAY(array), gap) < 0)
            Py_CLEAR(array);
        Py_XDECREF(gap);
    }
    return array;
}
