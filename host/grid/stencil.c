/* Checks a stencil, and applies it. */
#include "stencil.h"

#include "../api/request.h"

seam_status adopt_stencil(const seam_stencil *given, seam_stencil *stencil, extent *grid,
                          int on_device, seam_report *report) {
    given = adopt_struct(given, stencil, sizeof *stencil, FIRST_SIZE(seam_stencil, upper),
                         "stencil", report);
    if (!given)
        return SEAM_BAD_ARGUMENT;
    *stencil = *given;
    if (stencil->form != SEAM_FORM_CONDUCTANCE && stencil->form != SEAM_FORM_TRIDIAGONAL)
        return REFUSE("stencil.form must be SEAM_FORM_CONDUCTANCE or SEAM_FORM_TRIDIAGONAL");
    if (stencil->reserved || stencil->reserved_too)
        return REFUSE("stencil.reserved and reserved_too must be 0");
    TRY(make_extent(grid, stencil->dimensions, stencil->shape, stencil->precision, 1, report));
    const int where = on_device ? ON_DEVICE : 0;
    TRY(check_field(grid, &stencil->center, "stencil.center", MAY_BE_CONSTANT | where, report));
    if (!stencil->fixed.data && stencil->fixed.value != 0)
        return REFUSE("stencil.fixed has no data: to fix every cell, use strides of 0");
    /* Its entries are bytes, which need no alignment. */
    TRY(check_field(grid, &stencil->fixed, "stencil.fixed", MAY_BE_CONSTANT | ON_DEVICE, report));
    if (grid->dimensions == 2 && stencil->periodic[2])
        return REFUSE("stencil.periodic[2] is set, but the grid has 2 dimensions");
    for (int a = 0; a < grid->dimensions; a++) {
        /* A face from a cell to itself carries nothing, but such diagonals add to its row. */
        if (grid->size[a] == 1 && !(stencil->periodic[a] && stencil->form == SEAM_FORM_TRIDIAGONAL))
            continue;
        grid->periodic |= (stencil->periodic[a] != 0) << a;
        TRY(check_field(grid, stencil->upper + a, "stencil.upper", NEEDS_DATA | where, report));
        if (stencil->form == SEAM_FORM_TRIDIAGONAL)
            TRY(check_field(grid, stencil->lower + a, "stencil.lower", NEEDS_DATA | where, report));
        else if (stencil->lower[a].data)
            return REFUSE("stencil.lower is set, but the conductance form has only upper");
    }
    return SEAM_OK;
}

seam_status open_built_stencil(seam_stencil *stencil, const extent *grid, const seam_field *b,
                               seam_report *report) {
    if (!stencil || stencil->size < FIRST_SIZE(seam_stencil, upper))
        return REFUSE("stencil is NULL, or its size is not set");
    const int has_periodic = stencil->size >= sizeof *stencil;
    if (grid->periodic && !has_periodic)
        return REFUSE("stencil.size is that of a release without periodic axes");
    TRY(check_field(grid, b, "b", IS_OUTPUT, report));
    TRY(check_field(grid, &stencil->center, "stencil.center", IS_OUTPUT, report));
    for (int a = 0; a < grid->dimensions; a++) {
        extent faces = *grid;
        faces.size[a] -= !(grid->periodic >> a & 1);
        if (faces.size[a] > 0)
            TRY(check_field(&faces, stencil->upper + a, "stencil.upper", IS_OUTPUT, report));
    }
    stencil->form = SEAM_FORM_CONDUCTANCE;
    stencil->precision = grid->precision;
    stencil->dimensions = grid->dimensions;
    memcpy(stencil->shape, grid->size, sizeof grid->size);
    memset(stencil->lower, 0, sizeof stencil->lower);
    for (int a = 0; a < AXES && has_periodic; a++)
        stencil->periodic[a] = grid->periodic >> a & 1;
    return SEAM_OK;
}

/* A field along one line of the grid. */
typedef struct line_view {
    const void *data;
    int64_t at, stride;
} line_view;

static line_view view_along(const seam_field *f, node first, int axis) {
    return (line_view){f->data, field_offset(f, first), f->stride[axis]};
}

#define ENTRY(s, j) read_real((s).data, precision, (s).at + (j) * (s).stride)

enum { BLOCK = 512 };

/* A coefficient of 0 leaves its value out, which in a dead cell may be NaN. */
static inline double weighted(double coefficient, double value) {
    const double product = coefficient * value;
    return coefficient != 0 ? product : 0;
}

/* Sums `count` rows from `first` along `axis`, one term of the stencil at a time. The rows have
 * their neighbours alike: the first and the last of a line come alone. */
static inline __attribute__((always_inline)) void
apply_block(const seam_stencil *s, const extent *grid, const seam_field *u, const seam_field *out,
            int precision, node first, int axis, int count) {
    const line_view here = view_along(u, first, axis), center = view_along(&s->center, first, axis);
    const int faces = s->form == SEAM_FORM_CONDUCTANCE;
    double sum[BLOCK];
    for (int j = 0; j < count; j++)
        sum[j] = weighted(center.data ? ENTRY(center, j) : s->center.value, ENTRY(here, j));
    for (int side = 0; side < 2 * grid->dimensions; side++) {
        node next = first;
        if (!move_to_side(grid, side, &next))
            continue;
        const line_view beside = view_along(u, next, axis);
        const line_view weight =
            view_along(field_of_side(s, side), faces && side % 2 == 0 ? next : first, axis);
        for (int j = 0; j < count; j++)
            sum[j] += weighted(ENTRY(weight, j),
                               faces ? ENTRY(here, j) - ENTRY(beside, j) : ENTRY(beside, j));
    }
    for (int j = 0; j < count && s->fixed.data; j++)
        sum[j] = is_marked_fixed(s, moved(first, axis, j)) ? ENTRY(here, j) : sum[j];
    const int64_t at = field_offset(out, first);
    for (int j = 0; j < count; j++)
        write_real(out->data, precision, at + j * out->stride[axis], sum[j]);
}

typedef struct application {
    const seam_stencil *stencil;
    const extent *grid;
    const seam_field *u, *out;
    int axis;
} application;

static int64_t apply_line(const void *shared, int64_t line) {
    const application a = *(const application *)shared;
    const int64_t nodes = a.grid->size[a.axis];
    const node start = line_start(a.grid, a.axis, line);
    for (int64_t j = 0, count = 0; j < nodes; j += count) {
        const node first = moved(start, a.axis, j);
        count = j == 0 || j == nodes - 1 ? 1 : least(nodes - 1 - j, BLOCK);
        if (a.grid->precision == SEAM_F32)
            apply_block(a.stencil, a.grid, a.u, a.out, SEAM_F32, first, a.axis, (int)count);
        else
            apply_block(a.stencil, a.grid, a.u, a.out, SEAM_F64, first, a.axis, (int)count);
    }
    return 0;
}

static seam_status apply(const seam_stencil *given, const seam_field *u, const seam_field *out,
                         seam_report *report) {
    seam_stencil stencil;
    extent grid = {{1, 1, 1}, 0, 0, 0};
    TRY(adopt_stencil(given, &stencil, &grid, 0, report));
    TRY(check_field(&grid, u, "u", NEEDS_DATA, report));
    TRY(check_field(&grid, out, "out", IS_OUTPUT, report));
    if (out->data == u->data && out->offset == u->offset)
        return REFUSE("out is u: the stencil cannot be applied in place");
    const application all = {&stencil, &grid, u, out, closest_axis(&grid, out)};
    visit_lines(&grid, all.axis, 0, apply_line, &all);
    return SEAM_OK;
}

seam_status seam_stencil_apply(const seam_stencil *stencil, const seam_field *u,
                               const seam_field *out, seam_report *report) {
    DELIVER(report, apply(stencil, u, out, &whole));
}
