/* Copies the caller's fields to a multigrid's finest grid and back, and checks them on the way. */
#include <math.h>
#include <stdlib.h>

#include "../base/team.h"
#include "multigrid.h"

node callers_node(const seam_multigrid *m, i64 i) {
    const node cell = indices_of_entry(&m->levels->g, i);
    node n;
    for (int own = 0; own < AXES; own++)
        n.at[m->axis_of[own]] = cell.at[own];
    return n;
}

/* The smallest and the largest of some values, and whether all are finite. */
typedef struct range {
    double lowest, highest;
    int is_finite;
} range;

static const range NO_VALUES = {INFINITY, -INFINITY, 1};

static inline void widen(range *r, range by) {
    r->lowest = by.lowest < r->lowest ? by.lowest : r->lowest;
    r->highest = by.highest > r->highest ? by.highest : r->highest;
    r->is_finite &= by.is_finite;
}

/* A copy between a field and an array of the finest grid. */
typedef struct copy {
    const seam_multigrid *m;
    const seam_field *field;
    i64 array;
    i64 size[AXES]; /* of the field, along the grid's own axes */
    double scale, where_dead;
    int writes;    /* to the field */
    int only_free; /* the other cells are read as 0, and only the dead ones are written */
    range found[MOST_MEMBERS];
} copy;

static inline __attribute__((always_inline)) range copy_row(const copy *c, int precision, i64 plane,
                                                            i64 row) {
    const seam_multigrid *m = c->m;
    const grid_level g = m->levels->g;
    node n = {{0}};
    n.at[m->axis_of[0]] = plane;
    n.at[m->axis_of[1]] = row;
    const seam_field f = *c->field;
    const i64 at = field_offset(&f, n), stride = f.stride[m->axis_of[2]], count = c->size[2];
    const i64 own = c->array + cell_at(&g, plane, row, 0);
    const i64 kind_stride = m->cut.dense.stride[m->axis_of[2]];
    const char *kinds = c->only_free && m->cut.kinds.data
                            ? (const char *)m->cut.kinds.data + field_offset(&m->cut.dense, n)
                            : NULL;
    void *all = m->levels->blocks[CELL_BLOCK].data;
    const double scale = c->scale;
    range r = NO_VALUES;
    for (i64 j = 0; j < count && !c->writes; j++) {
        const double given = f.data ? read_real(f.data, precision, at + j * stride) : f.value;
        const double value = kinds && kinds[j * kind_stride] != FREE_CELL ? 0 : given;
        write_real(all, precision, own + place_in_row(&g, j), scale * value);
        widen(&r, (range){value, value, fabs(value) <= DBL_MAX});
    }
    for (i64 j = 0; j < count && c->writes; j++) {
        const int kind = kinds ? kinds[j * kind_stride] : FREE_CELL;
        const double value = scale * read_real(all, precision, own + place_in_row(&g, j));
        if (kind != FIXED_CELL)
            write_real(f.data, precision, at + j * stride,
                       kind == DEAD_CELL ? c->where_dead : value);
    }
    return r;
}

/* The rows go in the order in which they lie in the field. */
static void copy_share(void *shared, int member, int members) {
    copy *c = shared;
    const i64 *stride = c->field->stride, rows = c->size[0] * c->size[1];
    const int planes_first = llabs(stride[c->m->axis_of[0]]) < llabs(stride[c->m->axis_of[1]]);
    range r = NO_VALUES;
    for (i64 turn = rows * member / members; turn < rows * (member + 1) / members; turn++) {
        const i64 plane = planes_first ? turn % c->size[0] : turn / c->size[1];
        const i64 row = planes_first ? turn / c->size[0] : turn % c->size[1];
        widen(&r, c->m->grid.precision == SEAM_F32 ? copy_row(c, SEAM_F32, plane, row)
                                                   : copy_row(c, SEAM_F64, plane, row));
    }
    c->found[member] = r;
}

/* The field has one entry fewer along the grid's own axis `shorter`, which may be NO_AXIS. */
static range run_copy(copy *c, int shorter) {
    for (int own = 0; own < AXES; own++)
        c->size[own] = c->m->levels->g.size[own] - (own == shorter);
    const int members = run_team(threads_for(c->m, c->m->levels->cells), copy_share, c);
    range r = NO_VALUES;
    for (int member = 0; member < members; member++)
        widen(&r, c->found[member]);
    return r;
}

static int is_conductance(double value) {
    return value >= 0 && isfinite(value);
}

typedef struct reading {
    const seam_multigrid *m;
    const seam_stencil *s;
    const seam_field *vector;
    const char *name;
} reading;

static seam_status check_faces(const void *shared, node n, seam_report *report) {
    const reading *r = shared;
    const extent *grid = &r->m->grid;
    const double own = field_at(&r->s->center, grid->precision, n);
    if (!is_conductance(own))
        return REFUSE("cell %s: the own term s is %g, and must be finite and not negative",
                      name_node(grid, n).text, own);
    for (int axis = 0; axis < grid->dimensions; axis++) {
        node next = n;
        const double k =
            move_to_side(grid, 2 * axis + 1, &next) ? coupling(r->s, n, 2 * axis + 1, next) : 0;
        if (!is_conductance(k))
            return REFUSE("cell %s: k along axis %d is %g, and must be finite and not negative",
                          name_node(grid, n).text, axis, k);
    }
    return SEAM_OK;
}

/* Checks a row of diagonals, and writes its row sum. One that is only the rounding of its diagonal
 * is 0. */
static seam_status read_diagonals(const void *shared, node n, seam_report *report) {
    const reading *r = shared;
    const seam_multigrid *m = r->m;
    const extent *grid = &m->grid;
    const double center = m->sign * field_at(&r->s->center, grid->precision, n),
                 rounding = 4 * epsilon_of(m);
    const char *wrong_sign = m->sign > 0 ? "negative" : "positive";
    double sum = center;
    for (int side = 0; side < 2 * grid->dimensions; side++) {
        node next = n;
        if (!move_to_side(grid, side, &next))
            continue;
        const double k = coupling(r->s, n, side, next), back = coupling(r->s, next, side ^ 1, n);
        sum -= m->sign * k;
        if (side % 2 && isfinite(k) && !(fabs(k - back) <= rounding * fabs(k)))
            return fail(report, SEAM_UNSUPPORTED,
                        "multigrid needs a symmetric stencil, and this one is not symmetric: along "
                        "axis %d, upper is %g at %s, and lower is %g at the next cell",
                        side / 2, -k, name_node(grid, n).text, -back);
        if (side % 2 && !is_conductance(m->sign * k))
            return REFUSE("cell %s: upper along axis %d is %g, and for multigrid must be finite "
                          "and not %s, since the diagonal is",
                          name_node(grid, n).text, side / 2, -k,
                          m->sign > 0 ? "positive" : "negative");
    }
    sum = fabs(sum) <= rounding * center && isfinite(sum) ? 0 : sum;
    if (!is_conductance(sum))
        return REFUSE("cell %s: the row sums to %g, which for multigrid must be finite and not %s",
                      name_node(grid, n).text, m->sign * sum, wrong_sign);
    set_entry(m->levels, m->levels->g.row_sum + entry_of_cell(m, n), sum);
    return SEAM_OK;
}

/* That of the first diagonal entry that is not 0. */
static double find_sign(const seam_multigrid *m, const seam_stencil *s) {
    for (i64 place = 0; place < m->levels->cells && s->form == SEAM_FORM_TRIDIAGONAL; place++) {
        const double center = field_at(&s->center, s->precision, node_at(&m->cut, place));
        if (center != 0)
            return center < 0 ? -1 : 1;
    }
    return 1;
}

seam_status read_conductances(seam_multigrid *m, const seam_stencil *stencil, seam_report *report) {
    const level *l = m->levels;
    const reading r = {.m = m, .s = stencil};
    const int has_diagonals = stencil->form == SEAM_FORM_TRIDIAGONAL;
    range faces = NO_VALUES, row_sums = {0, 0, 1};
    m->sign = find_sign(m, stencil);
    if (has_diagonals)
        TRY(visit_nodes(&m->grid, m->cut.axis, m->threads, read_diagonals, &r, report));
    else
        row_sums = run_copy(
            &(copy){.m = m, .field = &stencil->center, .array = l->g.row_sum, .scale = 1}, NO_AXIS);
    for (i64 i = 0; i < l->g.length && row_sums.highest == 0 && has_diagonals; i++)
        row_sums.highest = entry_of(l, l->g.row_sum + i);
    const double scale = has_diagonals ? -m->sign : 1;
    for (int own = 0; own < AXES; own++)
        if (l->g.size[own] > 1)
            widen(&faces, run_copy(&(copy){.m = m,
                                           .field = stencil->upper + m->axis_of[own],
                                           .array = l->g.face[own],
                                           .scale = scale},
                                   is_periodic(&l->g, own) ? NO_AXIS : own));
    faces = scale > 0 ? faces : (range){-faces.highest, -faces.lowest, faces.is_finite};
    m->stiffest = faces.highest;
    m->all_faces_conduct = faces.lowest > 0;
    m->has_row_sums = row_sums.highest > 0;
    widen(&faces, row_sums);
    if (faces.is_finite && faces.lowest >= 0)
        return SEAM_OK;
    return visit_nodes(&m->grid, m->cut.axis, m->threads, check_faces, &r, report);
}

static seam_status check_finite(const void *shared, node n, seam_report *report) {
    const reading *r = shared;
    const double value = field_at(r->vector, r->m->grid.precision, n);
    if (isfinite(value) || kind_of_cell(&r->m->cut, n) != FREE_CELL)
        return SEAM_OK;
    return REFUSE("cell %s: %s is %g, and must be finite", name_node(&r->m->grid, n).text, r->name,
                  value);
}

seam_status read_vector(const seam_multigrid *m, const seam_field *f, const char *name,
                        double scale, i64 vector, double *largest, seam_report *report) {
    const range r = run_copy(
        &(copy){.m = m, .field = f, .array = vector, .scale = scale, .only_free = 1}, NO_AXIS);
    *largest = fmax(r.highest, -r.lowest);
    if (r.is_finite)
        return SEAM_OK;
    return visit_nodes(&m->grid, m->cut.axis, m->threads, check_finite,
                       &(reading){m, NULL, f, name}, report);
}

#define EACH_LINK(link, m)                                \
    for (const link_to_fixed *link = (m)->cut.links.data; \
         link && link < (const link_to_fixed *)(m)->cut.links.data + (m)->cut.link_count; link++)

seam_status add_fixed_sources(const seam_multigrid *m, const seam_field *b, double scale,
                              i64 vector, double *largest, seam_report *report) {
    EACH_LINK (link, m) {
        const node fixed = node_at(&m->cut, link->fixed);
        const double given = field_at(b, m->grid.precision, fixed);
        if (!isfinite(given))
            return REFUSE("cell %s: b is %g, and must be finite", name_node(&m->grid, fixed).text,
                          given);
        if (link->cell == link->fixed)
            continue;
        const i64 at = vector + entry_of_cell(m, node_at(&m->cut, link->cell));
        set_entry(m->levels, at, entry_of(m->levels, at) + scale * link->weight * given);
        *largest = fmax(*largest, fabs(link->weight * given));
    }
    return SEAM_OK;
}

void write_vector(const seam_multigrid *m, const seam_field *u, const seam_field *b, double scale,
                  i64 vector, double where_dead) {
    run_copy(&(copy){.m = m,
                     .field = u,
                     .array = vector,
                     .scale = scale,
                     .where_dead = where_dead,
                     .writes = 1,
                     .only_free = 1},
             NO_AXIS);
    EACH_LINK (link, m) {
        if (link->cell != link->fixed)
            continue;
        const node n = node_at(&m->cut, link->fixed);
        set_field(u, m->grid.precision, n, link->weight * field_at(b, m->grid.precision, n));
    }
}
