/* Copies the caller's fields to a multigrid's finest grid and back, and checks them on the way. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "multigrid.h"

/* A field with its strides in the order of the grid's own axes. */
static seam_field turned(const seam_multigrid *m, const seam_field *f) {
    seam_field own = *f;
    for (int at = 0; at < AXES; at++)
        own.stride[at] = f->stride[m->axis_of[at]];
    return own;
}

cell_name name_cell(const seam_multigrid *m, i64 i) {
    const grid_level *g = &m->levels->g;
    const i64 place = i % g->stride[1], odd = place >= g->stride[2];
    const i64 index[AXES] = {i / g->stride[0], i % g->stride[0] / g->stride[1],
                             2 * (place - odd * g->stride[2]) + odd};
    node n;
    for (int at = 0; at < AXES; at++)
        n.at[m->axis_of[at]] = index[at];
    cell_name name;
    const int used =
        snprintf(name.text, sizeof name.text, "[%" PRId64 ", %" PRId64 "]", n.at[0], n.at[1]);
    if (m->grid.dimensions == 3)
        (void)snprintf(name.text + used - 1, sizeof name.text - (size_t)used, ", %" PRId64 "]",
                       n.at[2]);
    return name;
}

static int is_conductance(double value) {
    return value >= 0 && isfinite(value);
}

static seam_status read_faces(const seam_multigrid *m, const seam_stencil *s, node n, i64 i,
                              seam_report *report) {
    const grid_level *g = &m->levels->g;
    const double own = field_at(&s->center, s->precision, n);
    if (!is_conductance(own))
        return REFUSE("cell %s: the own term s is %g, and must be finite and not negative",
                      name_cell(m, i).text, own);
    set_cell(m, g->row_sum + i, own);
    for (int at = 0; at < AXES; at++) {
        const int axis = m->axis_of[at];
        if (n.at[at] + 1 == g->size[at])
            continue;
        const double k = field_at(s->upper + at, s->precision, n);
        if (!is_conductance(k))
            return REFUSE("cell %s: k along axis %d is %g, and must be finite and not negative",
                          name_cell(m, i).text, axis, k);
        set_cell(m, g->face[at] + i, k);
    }
    return SEAM_OK;
}

/* A row sum that is only the rounding of its diagonal is 0. */
static seam_status read_diagonals(const seam_multigrid *m, const seam_stencil *s, node n, i64 i,
                                  seam_report *report) {
    const grid_level *g = &m->levels->g;
    const double center = field_at(&s->center, s->precision, n),
                 rounding = 4 * (s->precision == SEAM_F32 ? FLT_EPSILON : DBL_EPSILON);
    double sum = center;
    for (int at = 0; at < AXES; at++) {
        const int axis = m->axis_of[at];
        sum += n.at[at] > 0 ? field_at(s->lower + at, s->precision, n) : 0;
        if (n.at[at] + 1 == g->size[at])
            continue;
        const double up = field_at(s->upper + at, s->precision, n),
                     back = field_at(s->lower + at, s->precision, moved(n, at, 1));
        if (isfinite(up) && !(fabs(up - back) <= rounding * fabs(up)))
            return fail(report, SEAM_UNSUPPORTED,
                        "multigrid needs a symmetric stencil, and this one is not symmetric: along "
                        "axis %d, upper is %g at %s, and lower is %g at the next cell",
                        axis, up, name_cell(m, i).text, back);
        if (!is_conductance(-up))
            return REFUSE("cell %s: upper along axis %d is %g, and for multigrid must be finite "
                          "and not positive",
                          name_cell(m, i).text, axis, up);
        set_cell(m, g->face[at] + i, fabs(up));
        sum += up;
    }
    sum = fabs(sum) <= rounding * center && isfinite(sum) ? 0 : sum;
    if (!is_conductance(sum))
        return REFUSE(
            "cell %s: the row sums to %g, which for multigrid must be finite and not negative",
            name_cell(m, i).text, sum);
    set_cell(m, g->row_sum + i, sum);
    return SEAM_OK;
}

seam_status read_conductances(seam_multigrid *m, const seam_stencil *stencil, seam_report *report) {
    seam_stencil s = *stencil;
    s.center = turned(m, &stencil->center);
    for (int at = 0; at < AXES; at++) {
        s.upper[at] = turned(m, stencil->upper + m->axis_of[at]);
        s.lower[at] = turned(m, stencil->lower + m->axis_of[at]);
    }
    EACH_CELL (c, m)
        TRY(s.form == SEAM_FORM_CONDUCTANCE ? read_faces(m, &s, c.n, c.i, report)
                                            : read_diagonals(m, &s, c.n, c.i, report));
    return SEAM_OK;
}

seam_status read_vector(const seam_multigrid *m, const seam_field *f, const char *name,
                        double scale, i64 vector, seam_report *report) {
    const seam_field own = turned(m, f);
    EACH_CELL (c, m) {
        const double value = label_of(m, c.i) == DEAD ? 0 : field_at(&own, m->grid.precision, c.n);
        if (!isfinite(value))
            return REFUSE("cell %s: %s is %g, and must be finite", name_cell(m, c.i).text, name,
                          value);
        set_cell(m, vector + c.i, scale * value);
    }
    return SEAM_OK;
}

void write_vector(const seam_multigrid *m, const seam_field *f, double scale, i64 vector,
                  double where_dead) {
    const seam_field own = turned(m, f);
    EACH_CELL (c, m)
        set_field(&own, m->grid.precision, c.n,
                  label_of(m, c.i) == DEAD ? where_dead : scale * cell_value(m, vector + c.i));
}
