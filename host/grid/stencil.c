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

/* With `is_careful`, a coefficient of 0 leaves its value out, which in a dead cell may be NaN. */
static inline double weighted(int is_careful, double coefficient, double value) {
    return is_careful && coefficient == 0 ? 0 : coefficient * value;
}

/* Some rows along `axis`, and their sums. */
typedef struct row_sums {
    node first;
    int axis, count;
    double *sum;
} row_sums;

/* Adds the terms of the neighbours on a side, which the rows must have alike. */
static inline __attribute__((always_inline)) void add_side(const seam_stencil *s,
                                                           const extent *grid, const seam_field *u,
                                                           int precision, int is_careful, int side,
                                                           row_sums rows) {
    const int faces = s->form == SEAM_FORM_CONDUCTANCE;
    node next = rows.first;
    if (rows.count == 0 || !move_to_side(grid, side, &next))
        return;
    const line_view here = view_along(u, rows.first, rows.axis),
                    beside = view_along(u, next, rows.axis);
    const line_view weight =
        view_along(field_of_side(s, side), faces && side % 2 == 0 ? next : rows.first, rows.axis);
    for (int j = 0; j < rows.count; j++)
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): j is below count */
        rows.sum[j] += weighted(is_careful, ENTRY(weight, j),
                                faces ? ENTRY(here, j) - ENTRY(beside, j) : ENTRY(beside, j));
}

/* Sums `count` rows from `first` along `axis`, one term of the stencil at a time. Returns whether
 * some sum is not finite. */
static inline __attribute__((always_inline)) int
apply_block(const seam_stencil *s, const extent *grid, const seam_field *u, const seam_field *out,
            int precision, int is_careful, node first, int axis, int count) {
    const line_view here = view_along(u, first, axis), center = view_along(&s->center, first, axis);
    double sum[BLOCK];
    for (int j = 0; j < count; j++)
        sum[j] =
            weighted(is_careful, center.data ? ENTRY(center, j) : s->center.value, ENTRY(here, j));
    for (int side = 0; side < 2 * grid->dimensions; side++) {
        /* The row at the end of the line has another neighbour, or none. */
        const int starts = side == 2 * axis && first.at[axis] == 0;
        const int ends = side == 2 * axis + 1 && first.at[axis] + count == grid->size[axis];
        const int at_end = ends ? count - 1 : 0;
        add_side(s, grid, u, precision, is_careful, side,
                 (row_sums){moved(first, axis, starts), axis, count - starts - ends, sum + starts});
        if (grid->periodic && starts + ends)
            add_side(s, grid, u, precision, is_careful, side,
                     (row_sums){moved(first, axis, at_end), axis, 1, sum + at_end});
    }
    for (int j = 0; j < count && s->fixed.data; j++)
        sum[j] = is_marked_fixed(s, moved(first, axis, j)) ? ENTRY(here, j) : sum[j];
    const int64_t at = field_offset(out, first);
    for (int j = 0; j < count; j++)
        write_real(out->data, precision, at + j * out->stride[axis], sum[j]);
    /* Only an exponent of all ones carries into the sign. Unlike isfinite(), this vectorises. */
    uint64_t carries = 0;
    for (int j = 0; j < count; j++) {
        uint64_t bits = 0;
        memcpy(&bits, sum + j, sizeof bits);
        carries |= (bits & 0x7ffULL << 52) + (1ULL << 52);
    }
    return (int)(carries >> 63);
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
    for (int64_t j = 0; j < nodes; j += BLOCK) {
        const node first = moved(line_start(a.grid, a.axis, line), a.axis, j);
        const int count = (int)least(nodes - j, BLOCK), precision = a.grid->precision;
        if (precision == SEAM_F32
                ? apply_block(a.stencil, a.grid, a.u, a.out, SEAM_F32, 0, first, a.axis, count)
                : apply_block(a.stencil, a.grid, a.u, a.out, SEAM_F64, 0, first, a.axis, count))
            apply_block(a.stencil, a.grid, a.u, a.out, precision, 1, first, a.axis, count);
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
