/* Checks a call's shapes and options. The values are checked by the kernels, as they pass. */
#include <inttypes.h>

#include "request.h"

seam_status check_precision(int precision, seam_report *report) {
    if (precision != SEAM_F64 && precision != SEAM_F32)
        return REFUSE("precision is %d: a grid takes SEAM_F64 or SEAM_F32", precision);
    return SEAM_OK;
}

int64_t count_lines(const seam_problem *problem) {
    int64_t lines = 1;
    int overflow = 0;
    for (int a = 0; a < line_axes(problem); a++) {
        if (problem->lines[a] == 0)
            return 0;
        overflow |= __builtin_mul_overflow(lines, problem->lines[a], &lines);
    }
    return overflow ? -1 : lines;
}

seam_status check_shape(const seam_problem *p, seam_report *report) {
    if (p->form < 0 || p->form > SEAM_FORM_STEP)
        return REFUSE("form is %d, which is no seam_form", p->form);
    if (p->precision < 0 || p->precision > SEAM_C64)
        return REFUSE("precision is %d, which is no seam_precision", p->precision);
    const int fewest = p->form == SEAM_FORM_INTERFACE ? 2 : 1;
    if (p->nodes < fewest || p->nodes > MAX_NODES)
        return REFUSE("nodes is %" PRId64 ": it must be from %d to %d", p->nodes, fewest,
                      MAX_NODES);
    if (p->line_axes < 0 || p->line_axes > SEAM_LINE_AXES)
        return REFUSE("line_axes is %d: it must be from 0 to %d", p->line_axes, SEAM_LINE_AXES);
    for (int a = 0; a < SEAM_LINE_AXES; a++) {
        if (p->lines[a] < 0)
            return REFUSE("lines[%d] is %" PRId64 ": it must not be negative", a, p->lines[a]);
        if (a >= line_axes(p) && p->lines[a] > 1)
            return REFUSE("lines[%d] is set, but line_axes is %d", a, p->line_axes);
    }
    const int64_t lines = count_lines(p);
    int64_t unknowns = 0;
    if (lines < 0 || __builtin_mul_overflow(lines, p->nodes, &unknowns) || unknowns > MAX_ELEMENTS)
        return REFUSE("lines times nodes overflows: the limit is 2^56");
    if (p->max_interfaces < 0 || p->max_interfaces > MAX_INTERFACES)
        return REFUSE("max_interfaces is %" PRId64 ": it must be from 0 to %d", p->max_interfaces,
                      MAX_INTERFACES);
    if (p->geometry < 0 || p->geometry > SEAM_GEOMETRY_SPHERICAL)
        return REFUSE("geometry is %d, which is no seam_geometry", p->geometry);
    if ((p->geometry || p->f64_geometry) && p->form != SEAM_FORM_INTERFACE)
        return REFUSE("%s is set, but only the interface form has a grid",
                      p->geometry ? "geometry" : "f64_geometry");
    if (p->max_interfaces > 0 && p->form != SEAM_FORM_INTERFACE)
        return REFUSE("max_interfaces is set, but only the interface form has interfaces");
    return SEAM_OK;
}

static seam_status check_end(const seam_problem *p, const seam_end *end, const char *name,
                             seam_report *report) {
    if (end->kind < 0 || end->kind > SEAM_END_LINKED || end->reserved)
        return REFUSE("%s.kind is %d, which is no seam_end_kind", name, end->kind);
    if (p->periodic && (end->kind != SEAM_END_DEFAULT || is_given(&end->value)))
        return REFUSE("%s is set, but a periodic line has no ends", name);
    if (end->kind != SEAM_END_ROBIN && is_given(&end->h))
        return REFUSE("%s.h is set, but %s.kind is not SEAM_END_ROBIN", name, name);
    return SEAM_OK;
}

int add_reach(int64_t *reach, int64_t count, int64_t stride) {
    int64_t part = 0;
    if (count <= 1)
        return 1;
    if (__builtin_mul_overflow(count - 1, stride, &part) || part < -MAX_ELEMENTS ||
        part > MAX_ELEMENTS)
        return 0;
    *reach += part < 0 ? -part : part;
    return *reach <= MAX_ELEMENTS;
}

static seam_status check_array(const request *call, const field *what, const seam_array *array,
                               int output, seam_report *report) {
    const seam_problem *p = call->problem;
    if (!(what->forms & 1 << p->form))
        return REFUSE("%s is set, but this form of problem has no such array", what->name);
    if (array->reserved || (array->per_layer && what->extent != MATERIAL))
        return REFUSE(
            "%s is marked per layer, which only materials such as gamma, sigma and f can be",
            what->name);
    if (!array->data) {
        const int whole = array->value >= 0 && array->value <= MAX_NODES &&
                          array->value == (double)(int64_t)array->value;
        if (output || (what->elements == INTEGERS_64 && !whole))
            return REFUSE("%s has the value %g and no data", what->name, array->value);
        return SEAM_OK;
    }
    const int bytes = part_bytes(p, what);
    if (!call->on_device && (uintptr_t)array->data & (uintptr_t)(bytes - 1))
        return REFUSE("%s is not aligned to its %d-byte elements", what->name, bytes);
    int64_t entries = what->extent == ONE_VALUE ? 1 : p->nodes, reach = 0;
    if (what->extent == EACH_INTERFACE || array->per_layer)
        entries = p->max_interfaces + (array->per_layer != 0);
    if (what->extent == EACH_STEP || what->extent == TWO_VALUES)
        entries = what->extent == TWO_VALUES ? 2 : call->evolution->steps + 1;
    int fits = add_reach(&reach, 2, array->offset) && add_reach(&reach, entries, array->stride);
    int distinct = entries <= 1 || array->stride != 0;
    for (int a = 0; a < line_axes(p); a++) {
        fits = fits && add_reach(&reach, p->lines[a], array->line_stride[a]);
        distinct = distinct && (p->lines[a] <= 1 || array->line_stride[a] != 0);
    }
    if (!fits)
        return REFUSE("the strides of %s overflow: it would span over 2^56 elements", what->name);
    if (output && !distinct && entries > 0 && count_lines(p) > 0)
        return REFUSE("%s has a stride of 0, so results would overwrite each other", what->name);
    return SEAM_OK;
}

static seam_status check_arrays(const request *call, int first, int stop, seam_report *report) {
    for (int at = first; at < stop; at++) {
        const seam_array *array = field_in(call->problem, call->result, at);
        if (is_given(array))
            TRY(check_array(call, array_fields + at, array, at >= INPUT_FIELDS, report));
    }
    return SEAM_OK;
}

static seam_status check_reducible(const seam_problem *p, seam_report *report) {
    if (p->form != SEAM_FORM_CONDUCTANCE && p->form != SEAM_FORM_TRIDIAGONAL)
        return REFUSE("seam_reduce takes the conductance and tridiagonal forms only");
    if (p->periodic || is_given(&p->start) || is_given(&p->stop) ||
        p->left.kind == SEAM_END_DIRICHLET || p->right.kind == SEAM_END_DIRICHLET)
        return REFUSE("seam_reduce takes whole, open lines with no Dirichlet end");
    return SEAM_OK;
}

seam_status check_request(const request *call, seam_report *report) {
    const seam_problem *p = call->problem;
    TRY(check_shape(p, report));
    TRY(check_end(p, &p->left, "left", report));
    TRY(check_end(p, &p->right, "right", report));
    TRY(check_arrays(call, 0, INPUT_FIELDS, report));
    if (p->x.data && (is_given(&p->origin) || is_given(&p->length)))
        return REFUSE("x is set, and so is origin or length: give one grid");
    if (!p->x.data && p->x.value != 0)
        return REFUSE("x is a constant: for a uniform grid set origin and length");
    const int has_lines = count_lines(p) > 0;
    if (p->max_interfaces > 0 && !is_given(&p->interfaces) && call->task != SOLVE_FACTORED &&
        has_lines)
        return REFUSE("max_interfaces is %" PRId64 ", but interfaces is not set",
                      p->max_interfaces);
    if (call->task == REDUCE)
        TRY(check_reducible(p, report));
    else if (p->left.kind == SEAM_END_LINKED || p->right.kind == SEAM_END_LINKED)
        return REFUSE("an end is SEAM_END_LINKED, which only seam_reduce takes");
    if (is_given(&p->d) && is_given(&p->s))
        return REFUSE("d and s are both set: give the diagonal or the row sums");
    for (const field *what = evolution_fields;
         call->evolution && what < evolution_fields + EVOLUTION_FIELDS; what++)
        if (is_given(array_in(call->evolution, what)))
            TRY(check_array(call, what, array_in(call->evolution, what), what->array >= OUT_U,
                            report));
    if (call->seed)
        TRY(check_array(call, &seed_field, call->seed, 0, report));
    if (!call->result)
        return SEAM_OK;
    if (!call->result->u.data && has_lines && !call->seed)
        return REFUSE("result.u has no data");
    return check_arrays(call, INPUT_FIELDS, FIELDS, report);
}
