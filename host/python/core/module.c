/* The module, its constants, its exceptions and the devices. */
#define DEFINES_MODULE
#include "core.h"

#include <string.h>
#include <sys/mman.h>

PyObject *text_of(const char *text) {
    return PyUnicode_DecodeUTF8(text, (Py_ssize_t)strlen(text), "replace");
}

PyObject *call_package(const char *module, const char *function, PyObject *first,
                       PyObject *second) {
    PyObject *found = PyImport_ImportModule(module);
    PyObject *result = found ? PyObject_CallMethod(found, function, "OO", first, second) : NULL;
    Py_XDECREF(found);
    return result;
}

int succeeded(const seam_report *report) {
    if (report->status == SEAM_OK)
        return 1;
    if (PyErr_Occurred())
        return 0;
    PyObject *status = PyLong_FromLong(report->status), *message = text_of(report->message);
    if (status && message)
        Py_XDECREF(call_package("seamline._solution", "raise_status", status, message));
    Py_XDECREF(status);
    Py_XDECREF(message);
    return 0;
}

static PyObject *device_count(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    return PyLong_FromLong(seam_device_count());
}

static PyObject *describe_device(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_device_info info = {.size = sizeof info};
    int index = 0;
    if (!PyArg_ParseTuple(arguments, "i", &index))
        return NULL;
    WITHOUT_GIL(seam_device_describe(index, &info, &report));
    if (!succeeded(&report))
        return NULL;
    return Py_BuildValue("NNNNL", text_of(info.name), text_of(info.platform),
                         PyBool_FromLong(info.is_cpu), PyBool_FromLong(info.has_f64),
                         (long long)info.memory_bytes);
}

/* NumPy does this for its own arrays. Without it, the first writes to one cost more than a solve.
 */
static PyObject *prefer_huge_pages(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyArrayObject *array = NULL;
    if (!PyArg_ParseTuple(arguments, "O!", &PyArray_Type, &array))
        return NULL;
#ifdef MADV_HUGEPAGE
    const size_t huge = 2 << 20, bytes = (size_t)PyArray_NBYTES(array),
                 skipped = -(uintptr_t)PyArray_DATA(array) % huge;
    if (PyArray_ISONESEGMENT(array) && bytes >= 2 * huge)
        (void)madvise(PyArray_BYTES(array) + skipped, (bytes - skipped) / huge * huge,
                      MADV_HUGEPAGE);
#endif
    return Py_BuildValue("");
}

static PyMethodDef functions[] = {{"signature", signature, METH_VARARGS, NULL},
                                  {"set_wrappers", set_wrappers, METH_VARARGS, NULL},
                                  {"prefer_huge_pages", prefer_huge_pages, METH_VARARGS, NULL},
                                  {"device_count", device_count, METH_NOARGS, NULL},
                                  {"describe_device", describe_device, METH_VARARGS, NULL},
                                  {NULL, NULL, 0, NULL}};

static int add_constants(PyObject *module) {
#define CONSTANT(name) \
    { #name, SEAM_##name }
    static const struct {
        const char *name;
        long value;
    } constants[] = {
        CONSTANT(LINE_AXES),        CONSTANT(NO_SWEEPS),      CONSTANT(BAD_ARGUMENT),
        CONSTANT(NO_MEMORY),        CONSTANT(FORM_INTERFACE), CONSTANT(FORM_CONDUCTANCE),
        CONSTANT(FORM_TRIDIAGONAL), CONSTANT(FORM_STEP),      CONSTANT(END_DEFAULT),
        CONSTANT(END_DIRICHLET),    CONSTANT(END_NEUMANN),    CONSTANT(END_ROBIN),
        CONSTANT(METHOD_DIRECT)};
    for (size_t at = 0; at < sizeof constants / sizeof *constants; at++)
        if (PyModule_AddIntConstant(module, constants[at].name, constants[at].value))
            return -1;
    return PyModule_AddStringConstant(module, "VERSION", seam_version());
}

PyMODINIT_FUNC PyInit__core(void) {
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "seamline._core",
                                     .m_size = -1, .m_methods = functions};
    import_array();
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddFunctions(module, batch_functions) ||
                   PyModule_AddFunctions(module, grid_functions) || add_constants(module)))
        Py_CLEAR(module);
    return module;
}
