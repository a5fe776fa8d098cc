#include "layout.h"

#include "../../api/fields.h"

static const char LAYOUT[] = "seamline layout";

static const field *find_in(const field *table, int count, const char *name) {
    for (int at = 0; at < count; at++)
        if (strcmp(table[at].name, name) == 0)
            return table + at;
    return NULL;
}

static int place_field(binding *b, const char *owner, const char *name) {
    const struct {
        const char *name;
        size_t at;
        const field *table;
        int count;
    } owners[] = {
        {"problem", offsetof(structs, problem), array_fields, INPUT_FIELDS},
        {"result", offsetof(structs, result), array_fields + INPUT_FIELDS, FIELDS - INPUT_FIELDS},
        {"evolution", offsetof(structs, evolution), evolution_fields, EVOLUTION_FIELDS},
        {"gradient", offsetof(structs, gradient), array_fields, INPUT_FIELDS},
        {"seed", offsetof(structs, seed), &seed_field, 1}};
    for (size_t at = 0; at < sizeof owners / sizeof *owners; at++) {
        const field *what = find_in(owners[at].table, owners[at].count, name);
        if (what && strcmp(owners[at].name, owner) == 0) {
            b->at = owners[at].at + what->at;
            b->may_be_u = what->array == SOURCE || what->array == PREVIOUS;
            return 1;
        }
    }
    PyErr_Format(PyExc_KeyError, "%s has no array %s", owner, name);
    return 0;
}

static int read_binding(layout *l, PyObject *given) {
    binding *b = l->bindings + l->count;
    const char *owner = NULL, *name = NULL;
    PyObject *axes = NULL;
    if (!PyArg_ParseTuple(given, "UssiiO!pp", &b->key, &owner, &name, &b->type, &b->rank,
                          &PyTuple_Type, &axes, &b->per_layer, &b->lacks_first) ||
        !place_field(b, owner, name))
        return 0;
    Py_INCREF(b->key);
    l->count++;
    for (int at = 0; at <= l->lines_rank && !PyErr_Occurred(); at++) {
        PyObject *axis = PyTuple_GetItem(axes, at);
        b->axes[at] = axis ? (int)PyLong_AsLong(axis) : -1;
    }
    return !PyErr_Occurred();
}

static void free_layout(PyObject *capsule) {
    layout *l = PyCapsule_GetPointer(capsule, LAYOUT);
    while (l->count > 0)
        Py_DECREF(l->bindings[--l->count].key);
    PyMem_Free(l);
}

static int read_shape(layout *l, PyObject *shape) {
    seam_problem *p = &l->problem;
    const int rank = PyArray_IntpFromSequence(shape, l->shape, RANK);
    if (rank < 1 || rank > RANK || l->node_axis < 0 || l->node_axis >= rank) {
        if (!PyErr_Occurred())
            PyErr_SetString(PyExc_ValueError, "the shape does not fit a batch");
        return 0;
    }
    p->size = sizeof *p;
    p->nodes = l->shape[l->node_axis];
    p->line_axes = l->lines_rank = rank - 1;
    p->lines[0] = 1;
    for (int axis = 0; axis < l->lines_rank; axis++)
        p->lines[axis] = l->lines[axis] = l->shape[axis + (axis >= l->node_axis)];
    p->precision = l->type == NPY_FLOAT     ? SEAM_F32
                   : l->type == NPY_CFLOAT  ? SEAM_C64
                   : l->type == NPY_CDOUBLE ? SEAM_C128
                                            : SEAM_F64;
    l->real_type = real_precision(p->precision) == SEAM_F32 ? NPY_FLOAT : NPY_DOUBLE;
    return 1;
}

PyObject *make_layout(PyObject *Py_UNUSED(module), PyObject *arguments) {
    layout *l = PyMem_Malloc(sizeof *l);
    if (!l)
        return PyErr_NoMemory();
    memset(l, 0, sizeof *l);
    PyObject *capsule = PyCapsule_New(l, LAYOUT, free_layout), *shape = NULL, *bindings = NULL;
    if (!capsule) {
        PyMem_Free(l);
        return NULL;
    }
    seam_problem *p = &l->problem;
    long long interfaces = 0;
    int made = PyArg_ParseTuple(arguments, "(iiOiL)(ppiiip)O&O!", &p->form, &l->type, &shape,
                                &l->node_axis, &interfaces, &p->periodic, &l->ragged, &p->left.kind,
                                &p->right.kind, &p->geometry, &p->f64_geometry, read_options,
                                &l->options, &PyList_Type, &bindings) &&
               read_shape(l, shape);
    p->max_interfaces = interfaces;
    if (made && PyList_Size(bindings) > MOST_BINDINGS) {
        PyErr_SetString(PyExc_ValueError, "too many arrays");
        made = 0;
    }
    while (made && l->count < PyList_Size(bindings))
        made = read_binding(l, PyList_GetItem(bindings, l->count));
    if (!made)
        Py_CLEAR(capsule);
    return capsule;
}

const layout *layout_in(PyObject *capsule) {
    return PyCapsule_GetPointer(capsule, LAYOUT);
}
