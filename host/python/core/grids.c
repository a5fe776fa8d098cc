/* The calls that take a grid. Python has given the arrays one dtype and their right shapes, and
 * keeps them alive. */
#include "core.h"

static const char RELAXER[] = "seamline relaxer", MULTIGRID[] = "seamline multigrid";

/* The converters for "O&". */
static int read_field(PyObject *given, void *field) {
    if (!PyArray_Check(given) || PyArray_NDIM(AS_ARRAY(given)) > 3) {
        PyErr_SetString(PyExc_TypeError, "a field is an array of 2 or 3 dimensions");
        return 0;
    }
    seam_field *f = field;
    *f = (seam_field){.data = PyArray_DATA(AS_ARRAY(given))};
    for (int axis = 0; axis < PyArray_NDIM(AS_ARRAY(given)); axis++)
        f->stride[axis] = PyArray_STRIDE(AS_ARRAY(given), axis) / PyArray_ITEMSIZE(AS_ARRAY(given));
    return 1;
}

static int read_faces(PyObject *given, void *fields) {
    seam_field *f = fields;
    return PyArg_ParseTuple(given, "|O&O&O&", read_field, f, read_field, f + 1, read_field, f + 2);
}

static int read_pair(PyObject *given, void *fields) {
    seam_field *f = fields;
    return PyArg_ParseTuple(given, "O&O&", read_field, f, read_field, f + 1);
}

static int read_lengths(PyObject *given, void *lengths) {
    double *along = lengths;
    return PyArg_ParseTuple(given, "|ddd", along, along + 1, along + 2);
}

static void read_extent(PyObject *array, int32_t *precision, int32_t *dimensions, int64_t *shape) {
    *precision = PyArray_TYPE(AS_ARRAY(array)) == NPY_FLOAT ? SEAM_F32 : SEAM_F64;
    *dimensions = PyArray_NDIM(AS_ARRAY(array));
    for (int axis = 0; axis < *dimensions; axis++)
        shape[axis] = PyArray_DIM(AS_ARRAY(array), axis);
}

static int read_flags(PyObject *given, void *flags) {
    int32_t *along = flags;
    return PyArg_ParseTuple(given, "|ppp", along, along + 1, along + 2);
}

static int read_optional(PyObject *given, void *field) {
    return given == Py_None || read_field(given, field);
}

/* From (center, lower, upper, periodic, fixed). The conductance form has no lower. */
static int read_stencil(PyObject *given, void *stencil) {
    seam_stencil *s = stencil;
    *s = (seam_stencil){.size = sizeof *s};
    if (!PyArg_ParseTuple(given, "O&O&O&|O&O&", read_field, &s->center, read_faces, s->lower,
                          read_faces, s->upper, read_flags, s->periodic, read_optional, &s->fixed))
        return 0;
    s->form = s->lower->data ? SEAM_FORM_TRIDIAGONAL : SEAM_FORM_CONDUCTANCE;
    read_extent(PyTuple_GetItem(given, 0), &s->precision, &s->dimensions, s->shape);
    return 1;
}

/* From a (kind, value, h) for each side of each axis. */
static int read_walls(PyObject *given, void *walls) {
    seam_wall(*along)[2] = walls;
    for (Py_ssize_t side = 0; side < PyTuple_Size(given) && side < 6; side++) {
        seam_wall *wall = &along[side / 2][side % 2];
        if (!PyArg_ParseTuple(PyTuple_GetItem(given, side), "iO&O&", &wall->kind, read_optional,
                              &wall->value, read_optional, &wall->h))
            return 0;
    }
    return !PyErr_Occurred();
}

/* From (gamma, spacing, periodic, walls, sigma, f). None leaves its size 0. */
static int read_cells(PyObject *given, void *cells) {
    seam_cells *c = cells;
    *c = (seam_cells){.size = given == Py_None ? 0 : sizeof *c};
    if (given == Py_None)
        return 1;
    if (!PyArg_ParseTuple(given, "O&O&O&O&|O&O&", read_field, &c->gamma, read_lengths, c->spacing,
                          read_flags, c->periodic, read_walls, c->walls, read_field, &c->sigma,
                          read_field, &c->f))
        return 0;
    read_extent(PyTuple_GetItem(given, 0), &c->precision, &c->dimensions, c->shape);
    return 1;
}

static int read_level_set(PyObject *given, void *level_set) {
    seam_level_set *g = level_set;
    *g = (seam_level_set){.size = sizeof *g};
    if (!PyArg_ParseTuple(given, "O&O&O&|O&O&O&O&O&O&", read_lengths, g->spacing, read_lengths,
                          g->origin, read_field, &g->phi, read_field, &g->gamma_inside, read_field,
                          &g->gamma_outside, read_field, &g->f, read_field, &g->jump, read_field,
                          &g->flux_jump, read_field, &g->boundary))
        return 0;
    read_extent(PyTuple_GetItem(given, 2), &g->precision, &g->dimensions, g->shape);
    return 1;
}

/* From (phi, spacing, periodic, walls, gamma, sigma, f, jump, flux_jump). */
static int read_problem(PyObject *given, void *problem) {
    seam_level_set_problem *p = problem;
    *p = (seam_level_set_problem){.size = sizeof *p};
    if (!PyArg_ParseTuple(given, "O&O&O&O&O&O&O&O&O&", read_field, &p->phi, read_lengths,
                          p->spacing, read_flags, p->periodic, read_walls, p->walls, read_pair,
                          p->gamma, read_pair, p->sigma, read_pair, p->f, read_field, &p->jump,
                          read_field, &p->flux_jump))
        return 0;
    read_extent(PyTuple_GetItem(given, 0), &p->precision, &p->dimensions, p->shape);
    return 1;
}

static int read_relaxer(PyObject *given, void *relaxer) {
    return (*(void **)relaxer = PyCapsule_GetPointer(given, RELAXER)) != NULL;
}

static int read_multigrid(PyObject *given, void *multigrid) {
    return (*(void **)multigrid = PyCapsule_GetPointer(given, MULTIGRID)) != NULL;
}

static PyObject *nothing(const seam_report *report) {
    return succeeded(report) ? Py_BuildValue("") : NULL;
}

static PyObject *apply(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_stencil stencil;
    seam_field u, out;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", read_stencil, &stencil, read_field, &u, read_field,
                          &out))
        return NULL;
    WITHOUT_GIL(seam_stencil_apply(&stencil, &u, &out, &report));
    return nothing(&report);
}

static void free_relaxer(PyObject *capsule) {
    seam_relaxer_destroy(PyCapsule_GetPointer(capsule, RELAXER));
}

static PyObject *make_relaxer(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_stencil stencil;
    seam_options options;
    seam_relaxer *relaxer = NULL;
    int axes = 0;
    if (!PyArg_ParseTuple(arguments, "O&iO&", read_stencil, &stencil, &axes, read_options,
                          &options))
        return NULL;
    WITHOUT_GIL(seam_relaxer_create(&relaxer, &stencil, axes, &options, &report));
    PyObject *made = succeeded(&report) ? PyCapsule_New(relaxer, RELAXER, free_relaxer) : NULL;
    if (!made)
        seam_relaxer_destroy(relaxer);
    return made;
}

static PyObject *relax(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_relaxer *relaxer = NULL;
    seam_field u, b;
    int axes = 0, order = 0, sweeps = 0;
    if (!PyArg_ParseTuple(arguments, "O&O&O&iii", read_relaxer, &relaxer, read_field, &u,
                          read_field, &b, &axes, &order, &sweeps))
        return NULL;
    WITHOUT_GIL(seam_relax(relaxer, &u, &b, axes, order, sweeps, &report));
    return nothing(&report);
}

static void free_multigrid(PyObject *capsule) {
    seam_multigrid_destroy(PyCapsule_GetPointer(capsule, MULTIGRID));
}

static PyObject *make_multigrid(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_stencil stencil;
    seam_options options;
    seam_multigrid *multigrid = NULL;
    if (!PyArg_ParseTuple(arguments, "O&O&", read_stencil, &stencil, read_options, &options))
        return NULL;
    WITHOUT_GIL(seam_multigrid_create(&multigrid, &stencil, &options, &report));
    PyObject *made =
        succeeded(&report) ? PyCapsule_New(multigrid, MULTIGRID, free_multigrid) : NULL;
    if (!made)
        seam_multigrid_destroy(multigrid);
    return made;
}

/* A solve that has not converged is no exception here: its message tells of that. */
static PyObject *solve_grid(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_multigrid *multigrid = NULL;
    seam_field u, b;
    seam_convergence c = {.size = sizeof c};
    if (!PyArg_ParseTuple(arguments, "O&O&O&dip", read_multigrid, &multigrid, read_field, &u,
                          read_field, &b, &c.tolerance, &c.max_steps, &c.from_guess))
        return NULL;
    WITHOUT_GIL(seam_multigrid_solve(multigrid, &u, &b, &c, &report));
    if (report.status != SEAM_NOT_CONVERGED && !succeeded(&report))
        return NULL;
    return Py_BuildValue("idN", c.steps, c.residual, text_of(report.message));
}

static PyObject *cycle(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_multigrid *multigrid = NULL;
    seam_field u, b;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", read_multigrid, &multigrid, read_field, &u,
                          read_field, &b))
        return NULL;
    WITHOUT_GIL(seam_multigrid_cycle(multigrid, &u, &b, &report));
    return nothing(&report);
}

/* Without an array it only counts. */
static PyObject *find_interfaces(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_level_set grid;
    seam_field f = {0};
    int axis = 0;
    long long capacity = 0;
    int64_t most = 0;
    if (!PyArg_ParseTuple(arguments, "O&i|O&L", read_level_set, &grid, &axis, read_field, &f,
                          &capacity))
        return NULL;
    const seam_array found = {.data = f.data,
                              .stride = f.stride[grid.dimensions == 3 ? 2 : 1],
                              .line_stride = {f.stride[0], grid.dimensions == 3 ? f.stride[1] : 0}};
    WITHOUT_GIL(seam_find_interfaces(&grid, axis, &found, capacity, &most, &report));
    return succeeded(&report) ? PyLong_FromLongLong(most) : NULL;
}

static PyObject *discretize(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_level_set grid;
    seam_stencil stencil;
    seam_field b;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", read_level_set, &grid, read_stencil, &stencil,
                          read_field, &b))
        return NULL;
    WITHOUT_GIL(seam_discretize(&grid, &stencil, &b, &report));
    return nothing(&report);
}

static PyObject *from_cells(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_cells cells;
    seam_stencil stencil;
    seam_field b;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", read_cells, &cells, read_stencil, &stencil,
                          read_field, &b))
        return NULL;
    WITHOUT_GIL(seam_from_cells(&cells, &stencil, &b, &report));
    return nothing(&report);
}

static PyObject *face_fluxes(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_stencil stencil;
    seam_cells cells;
    seam_field u, fluxes[3] = {{0}};
    if (!PyArg_ParseTuple(arguments, "O&O&O&O&", read_stencil, &stencil, read_cells, &cells,
                          read_field, &u, read_faces, fluxes))
        return NULL;
    WITHOUT_GIL(seam_stencil_fluxes(&stencil, cells.size ? &cells : NULL, &u, fluxes, &report));
    return nothing(&report);
}

static PyObject *count_cut_edges(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_level_set_problem problem;
    int64_t count = 0;
    if (!PyArg_ParseTuple(arguments, "O&", read_problem, &problem))
        return NULL;
    WITHOUT_GIL(seam_count_cut_edges(&problem, &count, &report));
    return succeeded(&report) ? PyLong_FromLongLong(count) : NULL;
}

/* As in solve_grid(), the message tells of a solve that has not converged. */
static PyObject *solve_level_set(PyObject *Py_UNUSED(module), PyObject *arguments) {
    seam_level_set_problem problem;
    seam_options options;
    seam_convergence c = {.size = sizeof c};
    seam_level_set_solution s = {.size = sizeof s};
    seam_field at_cuts[3] = {{0}};
    long long capacity = 0;
    if (!PyArg_ParseTuple(arguments, "O&O&(dip)O&O&O&L", read_problem, &problem, read_options,
                          &options, &c.tolerance, &c.max_steps, &c.from_guess, read_field, &s.u,
                          read_faces, s.gradient, read_faces, at_cuts, &capacity))
        return NULL;
    s.points = at_cuts[0].data;
    s.interface_u = at_cuts[1].data;
    s.interface_flux = at_cuts[2].data;
    s.capacity = capacity;
    WITHOUT_GIL(seam_solve_level_set(&problem, &options, &c, &s, &report));
    if (report.status != SEAM_NOT_CONVERGED && !succeeded(&report))
        return NULL;
    return Py_BuildValue("idLN", c.steps, c.residual, (long long)s.first_order_edges,
                         text_of(report.message));
}

PyMethodDef grid_functions[] = {{"apply", apply, METH_VARARGS, NULL},
                                {"relaxer", make_relaxer, METH_VARARGS, NULL},
                                {"relax", relax, METH_VARARGS, NULL},
                                {"multigrid", make_multigrid, METH_VARARGS, NULL},
                                {"solve_grid", solve_grid, METH_VARARGS, NULL},
                                {"cycle", cycle, METH_VARARGS, NULL},
                                {"find_interfaces", find_interfaces, METH_VARARGS, NULL},
                                {"discretize", discretize, METH_VARARGS, NULL},
                                {"from_cells", from_cells, METH_VARARGS, NULL},
                                {"face_fluxes", face_fluxes, METH_VARARGS, NULL},
                                {"count_cut_edges", count_cut_edges, METH_VARARGS, NULL},
                                {"solve_level_set", solve_level_set, METH_VARARGS, NULL},
                                {NULL, NULL, 0, NULL}};
