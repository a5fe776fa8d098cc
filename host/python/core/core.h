/* seamline._core, the compiled part of the Python package. It fills in the library's structs from
 * NumPy arrays. What the arrays' shapes mean is decided in Python, and _core.pyi has the
 * signatures. */
#ifndef SEAM_PYTHON_CORE_H
#define SEAM_PYTHON_CORE_H

#include <Python.h>

#define NPY_NO_DEPRECATED_API NPY_1_22_API_VERSION
#define NPY_TARGET_VERSION NPY_1_22_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL seamline_numpy
#ifndef DEFINES_MODULE
#define NO_IMPORT_ARRAY
#endif
#include <numpy/arrayobject.h>
#include <seamline.h>

#define AS_ARRAY(object) ((PyArrayObject *)(object))

/* Declares `report`, and makes a call that takes it while other threads run. */
#define WITHOUT_GIL(call)                        \
    seam_report report;                          \
    report.size = sizeof report;                 \
    PyThreadState *thread = PyEval_SaveThread(); \
    call;                                        \
    PyEval_RestoreThread(thread)

/* module.c. Unless the call succeeded, sets the exception for its status and returns 0. */
int succeeded(const seam_report *report);
PyObject *text_of(const char *text);
/* Calls a function of one of the package's modules. */
PyObject *call_package(const char *module, const char *function, PyObject *first, PyObject *second);

/* options.c. A converter for "O&": from a dict of fields to a seam_options. */
int read_options(PyObject *fields, void *options);

/* signature.c */
PyObject *signature(PyObject *module, PyObject *arguments);
PyObject *set_wrappers(PyObject *module, PyObject *types);
/* A new reference to what a Layers or a Series holds, or to any other value itself. */
PyObject *unwrapped(PyObject *value);

/* calls.c and grids.c */
extern PyMethodDef batch_functions[], grid_functions[];

#endif
