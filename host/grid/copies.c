/* Copies the caller's fields to a multigrid's finest grid and back, and checks them on the way. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "multigrid.h"

static node node_of(const seam_multigrid *m, i64 i) {
    const grid_level *g = &m->levels->g;
    node n;
    n.at[m->axis_of[0]] = i / g->stride[0];
    n.at[m->axis_of[1]] = i % g->stride[0] / g->stride[1];
    n.at[m->axis_of[2]] = i % g->stride[1];
    return n;
}

cell_name name_cell(const seam_multigrid *m, i64 i) {
    const node n = node_of(m, i);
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
    set_cell(m, g->own + i, own);
    for (int at = 0; at < AXES; at++) {
        const int axis = m->axis_of[at];
        if (n.at[axis] + 1 == g->size[at])
            continue;
        const double k = field_at(s->upper + axis, s->precision, n);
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
        sum += n.at[axis] > 0 ? field_at(s->lower + axis, s->precision, n) : 0;
        if (n.at[axis] + 1 == g->size[at])
            continue;
        const double up = field_at(s->upper + axis, s->precision, n),
                     back = field_at(s->lower + axis, s->precision, moved(n, axis, 1));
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
    set_cell(m, g->own + i, sum);
    return SEAM_OK;
}

/* With `n`, the caller's node, beside each cell. */
#define EACH_GRID_NODE(i, n, m)                                                      \
    for (i64 row = 0; row < (m)->levels->g.size[0] * (m)->levels->g.size[1]; row++)  \
        for (i64 i = ((n) = node_of(m, first_in_row(m, row)), first_in_row(m, row)), \
                 stop = i + (m)->levels->g.size[2];                                  \
             i < stop; i++, (n).at[(m)->axis_of[2]]++)

seam_status read_conductances(seam_multigrid *m, const seam_stencil *stencil, seam_report *report) {
    node n;
    EACH_GRID_NODE(i, n, m)
    TRY((stencil->form == SEAM_FORM_CONDUCTANCE ? read_faces : read_diagonals)(m, stencil, n, i,
                                                                               report));
    return SEAM_OK;
}

seam_status read_vector(const seam_multigrid *m, const seam_field *f, const char *name,
                        double scale, i64 vector, seam_report *report) {
    node n;
    EACH_GRID_NODE(i, n, m) {
        const double value = label_of(m, i) == DEAD ? 0 : field_at(f, m->grid.precision, n);
        if (!isfinite(value))
            return REFUSE("cell %s: %s is %g, and must be finite", name_cell(m, i).text, name,
                          value);
        set_cell(m, vector + i, scale * value);
    }
    return SEAM_OK;
}

void write_vector(const seam_multigrid *m, const seam_field *f, double scale, i64 vector,
                  double where_dead) {
    node n;
    EACH_GRID_NODE(i, n, m)
    set_field(f, m->grid.precision, n,
              label_of(m, i) == DEAD ? where_dead : scale * cell_value(m, vector + i));
}
