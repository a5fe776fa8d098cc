/* The inputs that are numbers or .npy files, broadcast as in NumPy. */
#include <stdlib.h>
#include <string.h>

#include "batch.h"

seam_array *input_array(chunk *c, int which) {
    seam_problem *p = &c->problem;
    seam_array *const arrays[INPUTS] = {
        &p->gamma,       &p->sigma,  &p->f,          &c->run.capacity, &p->x,
        &c->run.initial, &p->guess,  &p->interfaces, &p->jump,         &p->flux_jump,
        &p->resistance,  &p->ratio,  &p->length,     &p->left.value,   &p->right.value,
        &p->left.h,      &p->right.h};
    return arrays[which];
}

/* Reads "2" or "0.3,0.6". Leaves the array without data if the text is something else. */
static bool read_list(operand *o, const char *text, pool *memory) {
    double *values = take(memory, (int64_t)strlen(text) + 1, sizeof *values);
    NEED(values);
    for (int64_t count = 1;; count++) {
        char *end = NULL;
        values[count - 1] = strtod(text, &end);
        if (end == text || (*end != ',' && *end != '\0'))
            return true;
        if (*end == '\0') {
            o->array = (npy){
                o->option, (unsigned char *)values, 'f', 8, false, count > 1, {count}, {1}, count};
            return true;
        }
        text = end + 1;
    }
}

bool open_operands(batch *b) {
    for (int which = 0; which < INPUTS; which++) {
        operand *o = b->in + which;
        if (!o->text)
            continue;
        o->per_layer = which <= IN_CAPACITY && strncmp(o->text, "layers:", 7) == 0;
        const char *text = o->text + (o->per_layer ? 7 : 0);
        NEED(read_list(o, text, &b->memory));
        if (!o->array.data)
            NEED(open_input(&o->file, text) && read_npy(&o->array, &o->file));
        else if (o->array.rank > 0 && !o->per_layer && (which <= IN_CAPACITY || which >= IN_LENGTH))
            return complain("%s is the list '%s': write a decimal with a point%s", o->option, text,
                            which <= IN_CAPACITY ? ", or put layers: before values for each layer"
                                                 : "");
    }
    return true;
}

bool all_single_precision(const batch *b) {
    int single = 0, other = 0;
    for (const operand *o = b->in; o <= b->in + IN_CAPACITY; o++)
        if (o->file.size > 0)
            ++*(o->array.kind == 'f' && o->array.bytes <= 4 ? &single : &other);
    return single > 0 && other == 0;
}

static bool is_on_nodes(const batch *b, int which) {
    return which <= IN_GUESS && !b->in[which].per_layer;
}

/* The axis of an operand that runs along the line, or -1. `from_end` counts the axes after it. */
static int entry_axis(const batch *b, int which, int from_end) {
    const int rank = b->in[which].array.rank;
    if (which >= IN_LENGTH)
        return -1;
    const int axis = !is_on_nodes(b, which) || ((which == IN_X || b->profiles_only) && rank == 1)
                         ? rank - 1
                         : rank - 1 - from_end;
    return axis < 0 ? -1 : axis;
}

static bool mismatch(const operand *o, const char *what, int64_t wanted) {
    char shape[NPY_HEADER_ROOM];
    return complain("%s: %s has shape %s, which does not fit the %lld %s", o->option, o->array.name,
                    format_shape(shape, o->array.rank, o->array.shape), (long long)wanted, what);
}

/* Fits an operand's entries to the nodes, interfaces or layers. */
static bool fit_entries(batch *b, int which, int along) {
    operand *o = b->in + which;
    const int64_t size = along < 0 ? 1 : o->array.shape[along];
    o->stride = size == 1 ? 0 : o->array.stride[along];
    if (is_on_nodes(b, which)) {
        if (b->model.nodes == 0 && size != 1)
            b->model.nodes = size;
        return size == b->model.nodes || (size == 1 && which != IN_X) ||
               mismatch(o, "nodes along --axis", b->model.nodes);
    }
    const int64_t wanted = b->model.max_interfaces + o->per_layer;
    if (which < IN_LENGTH && wanted == 0 && which != IN_INTERFACES)
        return complain("%s is given, but there are no --interfaces", o->option);
    return size == 1 || size == wanted ||
           mismatch(o, o->per_layer ? "layers, on its last axis" : "interfaces, on its last axis",
                    wanted);
}

/* Fits the other axes to the lines. Both count from the last axis here. */
static bool fit_lines(batch *b, operand *o, int along, int64_t *sizes) {
    for (int axis = o->array.rank - 1, place = 0; axis >= 0; axis--) {
        if (axis == along)
            continue;
        if (place == MAX_RANK - 2)
            return complain("%s has over %d axes of lines", o->array.name, MAX_RANK - 2);
        if (place == b->rank)
            sizes[b->rank++] = 1;
        const int64_t size = o->array.shape[axis];
        if (size != 1 && size != sizes[place] && (sizes[place] != 1 || b->layers))
            return mismatch(o, "lines that the other inputs have along one axis", sizes[place]);
        sizes[place] = size == 1 ? sizes[place] : size;
        o->line_stride[place++] = size == 1 ? 0 : o->array.stride[axis];
    }
    return true;
}

static void reverse(int64_t *values, int count) {
    for (int a = 0; a < count / 2; a++) {
        const int64_t kept = values[a];
        values[a] = values[count - 1 - a];
        values[count - 1 - a] = kept;
    }
}

bool broadcast_operands(batch *b, int64_t axis) {
    int rank = 1;
    b->profiles_only = true;
    for (int which = 0; which <= IN_GUESS; which++)
        if (is_on_nodes(b, which) && b->in[which].array.rank > 1)
            b->profiles_only = false;
    for (int which = 0; which < INPUTS; which++)
        if (b->in[which].array.rank + (which >= IN_LENGTH) > rank)
            rank = b->in[which].array.rank + (which >= IN_LENGTH);
    if (axis < -rank || axis >= rank)
        return complain("--axis is %lld, but the arrays have %d axes", (long long)axis, rank);
    const int from_end = (int)(axis < 0 ? -1 - axis : rank - 1 - axis);
    const npy *alpha = &b->in[IN_INTERFACES].array;
    if (alpha->data)
        b->model.max_interfaces = alpha->rank ? alpha->shape[alpha->rank - 1] : 1;
    for (int which = 0; which < INPUTS; which++) {
        const int along = entry_axis(b, which, from_end);
        if (b->in[which].text)
            NEED(fit_entries(b, which, along) && fit_lines(b, b->in + which, along, b->shape));
    }
    reverse(b->shape, b->rank);
    for (int which = 0; which < INPUTS; which++)
        reverse(b->in[which].line_stride, b->rank);
    b->axis = b->rank - from_end;
    b->lines = 1;
    for (int a = 0; a < b->rank; a++)
        if (__builtin_mul_overflow(b->lines, b->shape[a], &b->lines))
            return complain("the number of lines overflows");
    if (alpha->rank == 1 && b->lines > 1 && alpha->count == b->lines &&
        b->in[IN_INTERFACES].file.size)
        warning("%s is read as %lld interfaces that all lines share: for one in each line, save it "
                "with a last axis of 1",
                alpha->name, (long long)b->lines);
    return true;
}

int64_t offset_of_line(const batch *b, const int64_t *line_stride, int64_t line) {
    int64_t offset = 0;
    for (int a = b->rank - 1; a >= 0; a--) {
        offset += line % b->shape[a] * line_stride[a];
        line /= b->shape[a];
    }
    return offset;
}

static bool fill_from(const batch *b, chunk *c, int which) {
    const operand *o = b->in + which;
    const int64_t full =
        is_on_nodes(b, which) ? b->model.nodes : b->model.max_interfaces + o->per_layer;
    const int64_t entries = o->stride == 0 && o->array.count > 0 ? 1 : full;
    void *values = take(&c->memory, c->lines * entries, real_size(b->model.precision));
    NEED(values);
    for (int64_t line = 0; line < c->lines; line++) {
        const int64_t start = offset_of_line(b, o->line_stride, c->first + line);
        for (int64_t j = 0; j < entries; j++)
            put_real(values, b->model.precision, line * entries + j,
                     npy_value(&o->array, start + j * o->stride));
    }
    seam_array *array = input_array(c, which);
    *array = (o->per_layer ? seam_layers : seam_strided)(values, entries > 1, entries);
    return true;
}

bool fill_from_operands(const batch *b, chunk *c) {
    for (int which = 0; which < INPUTS; which++)
        if (b->in[which].text)
            NEED(fill_from(b, c, which));
    return true;
}
