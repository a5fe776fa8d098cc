/* seam_options from a dict, whose values Python has checked. */
#include "core.h"

int read_options(PyObject *fields, void *options) {
    static char *names[] = {"method",       "backend",        "isa",         "threads",
                            "device",       "device_lanes",   "chunk_lines", "smoother",
                            "cycle",        "pre_sweeps",     "post_sweeps", "max_cycles",
                            "fixed_cycles", "coarsest_cells", "tol",         "mu_d",
                            "mu_n",         "scheme",         NULL};
    seam_options *o = options;
    long long chunk_lines = 0, coarsest_cells = 0;
    *o = (seam_options){.size = sizeof *o};
    PyObject *none = PyTuple_New(0);
    const int parsed =
        none && PyArg_ParseTupleAndKeywords(
                    none, fields, "|iiiiiiLiiiiiiLdddi", names, &o->method, &o->backend, &o->isa,
                    &o->threads, &o->device, &o->device_lanes, &chunk_lines, &o->smoother,
                    &o->cycle, &o->pre_sweeps, &o->post_sweeps, &o->max_cycles, &o->fixed_cycles,
                    &coarsest_cells, &o->tolerance, &o->mu_d, &o->mu_n, &o->scheme);
    Py_XDECREF(none);
    o->chunk_lines = chunk_lines;
    o->coarsest_cells = coarsest_cells;
    return parsed;
}
