/* Sums up a call's inputs in a few bytes. Calls with one signature differ only in their values and
 * strides, so what Python has worked out for the first serves them all. */
#include "core.h"

enum { MOST_WORDS = 512, WRAPPERS = 2 };
enum { ABSENT, ZERO, ONE, REAL_NUMBER, COMPLEX_NUMBER, WRAPPER, ARRAY = WRAPPER + WRAPPERS };

static PyObject *wrappers[WRAPPERS], *attribute;

PyObject *set_wrappers(PyObject *Py_UNUSED(module), PyObject *types) {
    if (!PyArg_ParseTuple(types, "OO", wrappers, wrappers + 1) ||
        !(attribute = PyUnicode_InternFromString("values")))
        return NULL;
    Py_IncRef(types);
    return Py_BuildValue("");
}

static int wrapper_of(PyObject *value) {
    for (int at = 0; at < WRAPPERS; at++)
        if ((PyObject *)Py_TYPE(value) == wrappers[at])
            return at;
    return -1;
}

PyObject *unwrapped(PyObject *value) {
    if (wrapper_of(value) >= 0)
        return PyObject_GetAttr(value, attribute);
    Py_INCREF(value);
    return value;
}

typedef struct words {
    npy_intp word[MOST_WORDS];
    int count;
} words;

/* Returns 0 for a value that NumPy would have to read first. */
static int add_plain(words *all, PyObject *value) {
    npy_intp *word = all->word + all->count++;
    if (PyArray_CheckExact(value)) {
        const int rank = PyArray_NDIM(AS_ARRAY(value));
        if (all->count + rank >= MOST_WORDS)
            return 0;
        *word = ARRAY + MOST_WORDS * (npy_intp)PyArray_TYPE(AS_ARRAY(value)) + rank;
        for (int axis = 0; axis < rank; axis++)
            all->word[all->count++] = PyArray_DIM(AS_ARRAY(value), axis);
    } else if (value == Py_None) {
        *word = ABSENT;
    } else if (PyLong_Check(value) || PyFloat_Check(value)) {
        const double number = PyFloat_AsDouble(value);
        /* An integer may be a count of nodes, which a real may not. */
        *word = (number == 0   ? ZERO
                 : number == 1 ? ONE
                               : REAL_NUMBER) *
                (PyLong_Check(value) ? -1 : 1);
    } else {
        *word = COMPLEX_NUMBER;
        return PyComplex_CheckExact(value);
    }
    return 1;
}

static int add_value(words *all, PyObject *value) {
    if (all->count + 2 >= MOST_WORDS)
        return 0;
    if (wrapper_of(value) >= 0)
        all->word[all->count++] = WRAPPER + wrapper_of(value);
    PyObject *held = unwrapped(value);
    const int plain = held && add_plain(all, held);
    Py_XDECREF(held);
    return plain;
}

PyObject *signature(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *inputs = NULL, *out = NULL;
    if (!PyArg_ParseTuple(arguments, "O!O", &PyDict_Type, &inputs, &out))
        return NULL;
    words all;
    PyObject *value = NULL;
    all.count = 0;
    int plain = add_value(&all, out);
    for (Py_ssize_t at = 0; plain && PyDict_Next(inputs, &at, NULL, &value);)
        plain = add_value(&all, value);
    if (PyErr_Occurred())
        return NULL;
    return plain ? PyBytes_FromStringAndSize((const char *)all.word,
                                             all.count * (Py_ssize_t)sizeof *all.word)
                 : Py_BuildValue("");
}
