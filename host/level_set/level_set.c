#include "level_set.h"

#include <inttypes.h>
#include <math.h>

#include "../api/request.h"

seam_status adopt_level_set(level_set *set, const seam_level_set *given, int fewest,
                            seam_report *report) {
    given = adopt_struct(given, &set->given, sizeof set->given,
                         FIRST_SIZE(seam_level_set, boundary), "grid", report);
    if (!given)
        return SEAM_BAD_ARGUMENT;
    set->given = *given;
    const extent *grid = &set->grid;
    TRY(make_extent(&set->grid, given->dimensions, given->shape, given->precision, fewest, report));
    for (int a = 0; a < grid->dimensions; a++)
        if (!(given->spacing[a] > 0) || !isfinite(given->spacing[a] + given->origin[a]))
            return REFUSE("spacing[%d] is %g and origin[%d] is %g: they must be finite, and the "
                          "spacing positive",
                          a, given->spacing[a], a, given->origin[a]);
    TRY(check_field(grid, &given->phi, "phi", MAY_BE_CONSTANT, report));
    const int axis = closest_axis(grid, &given->phi);
    for (int64_t line = 0; line < lines_along(grid, axis); line++)
        for (node n = line_start(grid, axis, line); n.at[axis] < grid->size[axis]; n.at[axis]++)
            TRY(check_entry(grid, &given->phi, "phi", n, ANY_SIGN, report));
    return SEAM_OK;
}

/* Counts a line's interfaces, and writes them to `out` if it has data. */
static int64_t walk_line(const level_set *set, int axis, int64_t line, const seam_array *out,
                         int64_t capacity) {
    node n = line_start(&set->grid, axis, line);
    const int64_t at = out->offset + n.at[other_axis(axis, 0)] * out->line_stride[0] +
                       n.at[other_axis(axis, 1)] * out->line_stride[1];
    int64_t count = 0;
    for (; n.at[axis] + 1 < set->grid.size[axis]; n.at[axis]++) {
        if (!is_crossed(set, n, axis))
            continue;
        const double cells = (double)n.at[axis] + crossing(set, n, axis);
        if (out->data)
            write_real(out->data, set->grid.precision, at + count * out->stride,
                       set->given.origin[axis] + cells * set->given.spacing[axis]);
        count++;
    }
    for (int64_t k = count; out->data && k < capacity; k++)
        write_real(out->data, set->grid.precision, at + k * out->stride, NAN);
    return count;
}

typedef struct search {
    const level_set *set;
    int axis;
    const seam_array *out;
    int64_t capacity;
} search;

static int64_t search_line(const void *shared, int64_t line) {
    const search *s = shared;
    return walk_line(s->set, s->axis, line, s->out, s->capacity);
}

static int64_t walk_lines(const level_set *set, int axis, const seam_array *out, int64_t capacity) {
    return visit_lines(&set->grid, axis, 0, search_line, &(search){set, axis, out, capacity});
}

static seam_status find_interfaces(const seam_level_set *given, int axis, const seam_array *out,
                                   int64_t capacity, int64_t *most, seam_report *report) {
    level_set set;
    TRY(adopt_level_set(&set, given, 1, report));
    if (axis < 0 || axis >= set.grid.dimensions)
        return REFUSE("axis is %d, but the grid has %d dimensions", axis, set.grid.dimensions);
    const int64_t needed = walk_lines(&set, axis, &(seam_array){0}, 0);
    if (most)
        *most = needed;
    if (!out || !out->data)
        return SEAM_OK;
    if (capacity < needed || capacity > MAX_INTERFACES)
        return REFUSE("capacity is %" PRId64 ": it must be from %" PRId64
                      ", which is the most interfaces of any line, to %d",
                      capacity, needed, MAX_INTERFACES);
    const extent shape = {
        {capacity, set.grid.size[other_axis(axis, 0)], set.grid.size[other_axis(axis, 1)]},
        AXES,
        set.grid.precision,
        0};
    const seam_field as_field = {
        out->data, 0, out->offset, {out->stride, out->line_stride[0], out->line_stride[1]}};
    if (capacity > 0)
        TRY(check_field(&shape, &as_field, "interfaces", IS_OUTPUT, report));
    walk_lines(&set, axis, out, capacity);
    return SEAM_OK;
}

seam_status seam_find_interfaces(const seam_level_set *grid, int32_t axis,
                                 const seam_array *interfaces, int64_t capacity, int64_t *most,
                                 seam_report *report) {
    DELIVER(report, find_interfaces(grid, axis, interfaces, capacity, most, &whole));
}
