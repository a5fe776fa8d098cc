/* Builds the 5- or 7-point operator of a level set.
 *
 * A cut edge is two resistances in series with the jumps between them. The 1D scheme puts the
 * source of the cut cell's excess volume at the interface. Here that source includes the flux along
 * the interface, so the excess is given to the node instead: it scales the node's f and its faces
 * along the other axes. That keeps the operator symmetric, and second order at a flat interface. */
#include <math.h>

#include "../api/request.h"
#include "../grid/stencil.h"
#include "level_set.h"

static double gamma_at(const level_set *set, node n) {
    return value_at(set, is_inside(set, n) ? &set->given.gamma_inside : &set->given.gamma_outside,
                    n);
}

static double slope(const level_set *set, node n, int axis) {
    const int before = n.at[axis] > 0, after = n.at[axis] + 1 < set->grid.size[axis];
    return (value_at(set, &set->given.phi, moved(n, axis, after)) -
            value_at(set, &set->given.phi, moved(n, axis, -before))) /
           ((before + after) * set->given.spacing[axis]);
}

/* The size of the unit normal's component along a cut edge. */
static double normal_share(const level_set *set, node n, int axis) {
    const node next = moved(n, axis, 1);
    const double theta = crossing(set, n, axis);
    const double along =
        (value_at(set, &set->given.phi, next) - value_at(set, &set->given.phi, n)) /
        set->given.spacing[axis];
    double length = fabs(along);
    for (int a = 0; a < set->grid.dimensions; a++)
        if (a != axis)
            length = hypot(length, (1 - theta) * slope(set, n, a) + theta * slope(set, next, a));
    return fabs(along) / length;
}

/* By what share of a cell the node's material reaches beyond its cell, along all axes but one. */
static double excess(const level_set *set, node n, int but) {
    double sum = 0;
    for (int edge = 0; edge < 2 * set->grid.dimensions; edge++) {
        const int axis = edge / 2, before = edge % 2;
        const node from = moved(n, axis, -before);
        if (axis == but || !is_crossed(set, from, axis))
            continue;
        sum += excess_of_edge(crossing(set, from, axis), normal_share(set, from, axis)) *
               (before ? -1 : 1);
    }
    return sum;
}

/* The edge from a node to the next: its conductance, and what it adds to the two right-hand sides.
 */
typedef struct edge {
    double k, rhs[2];
} edge;

static edge make_edge(const level_set *set, node n, int axis) {
    const node next = moved(n, axis, 1);
    const double h = set->given.spacing[axis], left = gamma_at(set, n), right = gamma_at(set, next);
    if (!is_crossed(set, n, axis)) {
        const double area = 1 + 0.5 * (excess(set, n, axis) + excess(set, next, axis));
        return (edge){fmax(area, 0) * 0.5 * (left + right) / (h * h), {0, 0}};
    }
    const double theta = crossing(set, n, axis);
    const double r_left = theta * h / left, r_right = (1 - theta) * h / right;
    const double k = 1 / (h * (r_left + r_right));
#define AT_CROSSING(f) \
    ((1 - theta) * value_at(set, &set->given.f, n) + theta * value_at(set, &set->given.f, next))
    const double jump = (is_inside(set, n) ? 1 : -1) * AT_CROSSING(jump);
    const double flux_jump = normal_share(set, n, axis) * AT_CROSSING(flux_jump);
#undef AT_CROSSING
    return (edge){k, {-k * (jump + r_right * flux_jump), k * (jump - r_left * flux_jump)}};
}

static int is_inner(const extent *grid, node n, int axis) {
    return n.at[axis] > 0 && n.at[axis] + 1 < grid->size[axis];
}

static void build_row(const level_set *set, const seam_stencil *stencil, const seam_field *b,
                      node unknown) {
    const int precision = set->grid.precision;
    node n = unknown;
    for (int a = 0; a < set->grid.dimensions; a++)
        n.at[a]++;
    double own = 0, rhs = fmax(1 + excess(set, n, -1), 0) * value_at(set, &set->given.f, n);
    for (int side = 0; side < 2 * set->grid.dimensions; side++) {
        const int axis = side / 2, before = side % 2;
        const edge e = make_edge(set, moved(n, axis, -before), axis);
        const node beside = moved(n, axis, before ? -1 : 1);
        rhs += e.rhs[before];
        if (!is_inner(&set->grid, beside, axis)) {
            own += e.k;
            rhs += e.k * value_at(set, &set->given.boundary, beside);
        } else if (!before) {
            set_field(stencil->upper + axis, precision, unknown, e.k);
        }
    }
    set_field(&stencil->center, precision, unknown, own);
    set_field(b, precision, unknown, rhs);
}

/* Checks the values that the operator reads at a node, and no others. */
static seam_status check_node(const level_set *set, node n, seam_report *report) {
    const seam_level_set *given = &set->given;
    int outer = 0, cut = 0;
    for (int a = 0; a < set->grid.dimensions; a++) {
        outer += !is_inner(&set->grid, n, a);
        cut |= is_crossed(set, n, a) || is_crossed(set, moved(n, a, -1), a);
    }
#define CHECK(f, signs) check_entry(&set->grid, &given->f, #f, n, signs, report)
    if (outer > 1)
        return SEAM_OK;
    TRY(is_inside(set, n) ? CHECK(gamma_inside, POSITIVE) : CHECK(gamma_outside, POSITIVE));
    TRY(outer ? CHECK(boundary, ANY_SIGN) : CHECK(f, ANY_SIGN));
    if (cut)
        TRY(CHECK(jump, ANY_SIGN));
    return cut ? CHECK(flux_jump, ANY_SIGN) : SEAM_OK;
#undef CHECK
}

static seam_status check_inputs(const level_set *set, seam_report *report) {
    const extent *grid = &set->grid;
#define CHECK(f) TRY(check_field(grid, &set->given.f, #f, MAY_BE_CONSTANT, report))
    CHECK(gamma_inside);
    CHECK(gamma_outside);
    CHECK(f);
    CHECK(jump);
    CHECK(flux_jump);
    CHECK(boundary);
#undef CHECK
    const int axis = closest_axis(grid, &set->given.phi);
    for (int64_t line = 0; line < lines_along(grid, axis); line++)
        for (node n = line_start(grid, axis, line); n.at[axis] < grid->size[axis]; n.at[axis]++)
            TRY(check_node(set, n, report));
    return SEAM_OK;
}

typedef struct assembly {
    const level_set *set;
    const seam_stencil *stencil;
    const seam_field *b;
    const extent *inner;
    int axis;
} assembly;

static int64_t build_line(const void *shared, int64_t line) {
    const assembly *a = shared;
    for (node n = line_start(a->inner, a->axis, line); n.at[a->axis] < a->inner->size[a->axis];
         n.at[a->axis]++)
        build_row(a->set, a->stencil, a->b, n);
    return 0;
}

static seam_status discretize(const seam_level_set *given, seam_stencil *stencil,
                              const seam_field *b, seam_report *report) {
    level_set set;
    TRY(adopt_level_set(&set, given, 3, report));
    extent inner = set.grid;
    for (int a = 0; a < inner.dimensions; a++)
        inner.size[a] -= 2;
    TRY(check_inputs(&set, report));
    TRY(open_built_stencil(stencil, &inner, b, report));
    const assembly all = {&set, stencil, b, &inner, closest_axis(&inner, b)};
    visit_lines(&inner, all.axis, 0, build_line, &all);
    return SEAM_OK;
}

seam_status seam_discretize(const seam_level_set *grid, seam_stencil *stencil, const seam_field *b,
                            seam_report *report) {
    DELIVER(report, discretize(grid, stencil, b, &whole));
}
