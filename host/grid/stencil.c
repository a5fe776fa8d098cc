/* Checks a stencil, and applies it. */
#include "../api/request.h"
#include "fields.h"

seam_status adopt_stencil(const seam_stencil *given, seam_stencil *stencil, extent *grid,
                          int on_device, seam_report *report) {
    given = adopt_struct(given, stencil, sizeof *stencil, FIRST_SIZE(seam_stencil, upper),
                         "stencil", report);
    if (!given)
        return SEAM_BAD_ARGUMENT;
    *stencil = *given;
    if (stencil->form != SEAM_FORM_CONDUCTANCE && stencil->form != SEAM_FORM_TRIDIAGONAL)
        return REFUSE("stencil.form must be SEAM_FORM_CONDUCTANCE or SEAM_FORM_TRIDIAGONAL");
    if (stencil->reserved)
        return REFUSE("stencil.reserved must be 0");
    TRY(make_extent(grid, stencil->dimensions, stencil->shape, stencil->precision, 1, report));
    const int where = on_device ? ON_DEVICE : 0;
    TRY(check_field(grid, &stencil->center, "stencil.center", MAY_BE_CONSTANT | where, report));
    for (int a = 0; a < grid->dimensions; a++) {
        if (grid->size[a] == 1)
            continue;
        TRY(check_field(grid, stencil->upper + a, "stencil.upper", NEEDS_DATA | where, report));
        if (stencil->form == SEAM_FORM_TRIDIAGONAL)
            TRY(check_field(grid, stencil->lower + a, "stencil.lower", NEEDS_DATA | where, report));
        else if (stencil->lower[a].data)
            return REFUSE("stencil.lower is set, but the conductance form has only upper");
    }
    return SEAM_OK;
}

/* A field along one line of the grid. */
typedef struct strip {
    const void *data;
    int64_t at, stride;
} strip;

static strip strip_of(const seam_field *f, node first, int axis) {
    return (strip){f->data, field_offset(f, first), f->stride[axis]};
}

#define ENTRY(s, j) read_real((s).data, precision, (s).at + (j) * (s).stride)

enum { BLOCK = 512 };

/* Sums `count` rows from `first` along `axis`, one term of the stencil at a time. */
static inline __attribute__((always_inline)) void
apply_block(const seam_stencil *s, const extent *grid, const seam_field *u, const seam_field *out,
            int precision, node first, int axis, int count) {
    const strip here = strip_of(u, first, axis), center = strip_of(&s->center, first, axis);
    const int faces = s->form == SEAM_FORM_CONDUCTANCE;
    double sum[BLOCK];
    for (int j = 0; j < count; j++)
        sum[j] = (center.data ? ENTRY(center, j) : s->center.value) * ENTRY(here, j);
    for (int term = 0; term < 2 * grid->dimensions; term++) {
        const int a = term / 2, way = term % 2 ? 1 : -1;
        const int64_t edge = way < 0 ? 0 : grid->size[a] - 1;
        if (a != axis && first.at[a] == edge)
            continue;
        const int from = a == axis && way < 0 && first.at[a] == 0;
        const int at_edge = a == axis && way > 0 && first.at[a] + count - 1 == edge;
        const strip beside = strip_of(u, moved(first, a, way), axis);
        const strip weight = way > 0 ? strip_of(s->upper + a, first, axis)
                             : faces ? strip_of(s->upper + a, moved(first, a, -1), axis)
                                     : strip_of(s->lower + a, first, axis);
        for (int j = from; j + at_edge < count; j++)
            /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): j is below count */
            sum[j] +=
                ENTRY(weight, j) * (faces ? ENTRY(here, j) - ENTRY(beside, j) : ENTRY(beside, j));
    }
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
    for (int64_t j = 0; j < nodes; j += BLOCK) {
        const node first = moved(line_start(a.grid, a.axis, line), a.axis, j);
        const int count = (int)least(nodes - j, BLOCK);
        if (a.grid->precision == SEAM_F32)
            apply_block(a.stencil, a.grid, a.u, a.out, SEAM_F32, first, a.axis, count);
        else
            apply_block(a.stencil, a.grid, a.u, a.out, SEAM_F64, first, a.axis, count);
    }
    return 0;
}

static seam_status apply(const seam_stencil *given, const seam_field *u, const seam_field *out,
                         seam_report *report) {
    seam_stencil stencil;
    extent grid = {{1, 1, 1}, 0, 0};
    TRY(adopt_stencil(given, &stencil, &grid, 0, report));
    TRY(check_field(&grid, u, "u", NEEDS_DATA, report));
    TRY(check_field(&grid, out, "out", IS_OUTPUT, report));
    if (out->data == u->data && out->offset == u->offset)
        return REFUSE("out is u: the stencil cannot be applied in place");
    const application all = {&stencil, &grid, u, out, closest_axis(&grid, out)};
    visit_lines(&grid, all.axis, apply_line, &all);
    return SEAM_OK;
}

seam_status seam_stencil_apply(const seam_stencil *stencil, const seam_field *u,
                               const seam_field *out, seam_report *report) {
    DELIVER(report, apply(stencil, u, out, &whole));
}
