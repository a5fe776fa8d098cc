/* A layout says where each of a call's arrays goes in the library's structs, and along which axes.
 */
#ifndef SEAM_PYTHON_LAYOUT_H
#define SEAM_PYTHON_LAYOUT_H

#include "core.h"

enum { MOST_BINDINGS = 64, RANK = SEAM_LINE_AXES + 1 };

typedef struct structs {
    seam_problem problem;
    seam_result result;
    /* Only a run in time and a gradient fill in the rest. */
    seam_evolution evolution;
    seam_problem gradient;
    seam_array seed;
} structs;

typedef struct binding {
    PyObject *key;        /* in the call's dict */
    size_t at;            /* of its seam_array in `structs` */
    int type;             /* of its elements; or -1 for a constant */
    int rank, axes[RANK]; /* its own axis for each line axis, and then for the entries; or -1 */
    int per_layer;
    int lacks_first; /* it starts at entry 1 */
    int may_be_u;
} binding;

typedef struct layout {
    seam_problem problem;
    seam_options options;
    int type, real_type;
    int lines_rank, node_axis, ragged;
    npy_intp lines[RANK], shape[RANK]; /* of a status, and of u */
    int count;
    binding bindings[MOST_BINDINGS];
} layout;

PyObject *make_layout(PyObject *module, PyObject *arguments);
/* Of what make_layout() has returned; or NULL, with an exception. */
const layout *layout_in(PyObject *capsule);

/* One call's structs, and the arrays that it keeps alive. */
typedef struct bound {
    structs s;
    PyObject *held[MOST_BINDINGS];
    int count;
} bound;

/* Points the structs at the arrays. One that `u` would spoil is copied; `u` may be NULL. Returns 0
 * with an exception. Either way, release_arrays() follows. */
int bind_inputs(bound *call, const layout *l, PyObject *inputs, PyObject *u);
void release_arrays(bound *call);
/* For a result on the nodes, laid out like the inputs. Nodes that are not active are NaN. */
PyObject *new_nodes(const layout *l, PyObject *inputs);
/* Of an array shaped like u or like a status. */
seam_array result_view(const layout *l, PyObject *array);

#endif
