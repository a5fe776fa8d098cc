/* Builds the symmetric part of a curved interface's equations, and its multigrid. */
#include "level_set.h"
#include "system.h"

/* Of a face that an excess shrinks, so that the nodes stay joined. */
#define LEAST_SHARE 1e-3

typedef struct assembly {
    const curved_system *s;
    seam_stencil stencil;
    seam_field b;
} assembly;

/* What a node gains by its edges of first order, along all axes but one: see discretize.c. */
static double excess_at(const curved_system *s, node n, int but) {
    const two_materials *p = &s->p;
    double sum = 0;
    for (int side = 0; side < 2 * p->grid.dimensions && s->edges.first_order; side++) {
        node next = n;
        if (side / 2 == but || !move_to_side(&p->grid, side, &next) ||
            side_of(p, next) == side_of(p, n))
            continue;
        const cut_edge *e = cut_edge_at(&s->edges, p, side % 2 ? n : next, side / 2);
        if (e->is_first_order)
            sum += excess_of_edge(e->at.theta, e->at.normal[e->axis]) * (side % 2 ? 1 : -1) *
                   (wall_along(p, n, e->axis) < 0 ? 1 : 2);
    }
    return sum;
}

/* The edge from `first` to `second`, which is the next node along `axis`. */
static double conductance_between(const curved_system *s, node first, node second, int axis,
                                  double share) {
    const two_materials *p = &s->p;
    const int side = side_of(p, first);
    if (side != side_of(p, second))
        return conductance_of(cut_edge_at(&s->edges, p, first, axis));
    const double h = p->given.spacing[axis];
    const double area = 1 + (excess_at(s, first, axis) + excess_at(s, second, axis)) / 2;
    return share * (area > LEAST_SHARE ? area : LEAST_SHARE) *
           (given_at(p, p->given.gamma + side, first) +
            given_at(p, p->given.gamma + side, second)) /
           (2 * h * h);
}

static double wall_value(const two_materials *p, int wall, node n) {
    return flow_at_wall(&p->walls, &p->grid, wall, n).level;
}

/* Whether a node is at least two steps from every wall. */
static int is_deep(const two_materials *p, node n) {
    int deep = 1;
    for (int axis = 0; axis < p->grid.dimensions; axis++)
        deep &= (p->grid.periodic >> axis & 1) |
                (n.at[axis] > 1 && n.at[axis] + 2 < p->grid.size[axis]);
    return deep;
}

static seam_status build_row(const void *shared, node n, seam_report *report) {
    const assembly *a = shared;
    const two_materials *p = &a->s->p;
    const int deep = is_deep(p, n), is_unknown = deep || dirichlet_wall(p, n) < 0,
              material = side_of(p, n);
    const double cell = 1 + excess_at(a->s, n, NO_AXIS);
    const double volume = (deep ? 1 : share_of_cell(p, n, NO_AXIS)) * (cell > 0 ? cell : 0);
    double row_sum = is_unknown ? volume * given_at(p, p->given.sigma + material, n) : 0;
    double rhs = is_unknown ? volume * given_at(p, p->given.f + material, n) : 0;
    (void)report;
    /* Away from the walls, the faces before a node add nothing to its row sum or its source. */
    for (int side = deep; side < 2 * p->grid.dimensions; side += 1 + deep) {
        const int axis = side / 2, after = side % 2;
        const double share = deep ? 1 : share_of_cell(p, n, axis);
        node next = n;
        double face = 0;
        if (is_unknown && move_to_side(&p->grid, side, &next)) {
            const int wall = deep ? -1 : dirichlet_wall(p, next);
            const double k =
                conductance_between(a->s, after ? n : next, after ? next : n, axis, share);
            face = wall < 0 ? k : 0;
            row_sum += wall < 0 ? 0 : k;
            rhs += wall < 0 ? 0 : k * wall_value(p, wall, next);
        } else if (is_unknown) {
            const wall_flow flow = flow_at_wall(&p->walls, &p->grid, side, n);
            row_sum += share * flow.h / p->given.spacing[axis];
            rhs += share * (flow.inflow + flow.h * flow.level) / p->given.spacing[axis];
        }
        if (after)
            set_field(a->stencil.upper + axis, SEAM_F64, n, face);
    }
    set_field(&a->stencil.center, SEAM_F64, n, row_sum);
    set_field(&a->b, SEAM_F64, n, rhs);
    return SEAM_OK;
}

static seam_status fill_vectors(const void *shared, node n, seam_report *report) {
    const assembly *a = shared;
    const two_materials *p = &a->s->p;
    const i64 entry = entry_of_cell(a->s->m, n);
    const int wall = dirichlet_wall(p, n);
    (void)report;
    vector_of(a->s, ANSWER)[entry] = wall < 0 ? 0 : wall_value(p, wall, n);
    vector_of(a->s, SOURCES)[entry] = field_at(&a->b, SEAM_F64, n);
    if (a->s->floats)
        vector_of(a->s, IMBALANCE_SHARES)[entry] =
            share_of_cell(p, n, NO_AXIS) * given_at(p, p->given.gamma + side_of(p, n), n);
    return SEAM_OK;
}

static seam_status take_guess(const void *shared, node n, seam_report *report) {
    const assembly *a = shared;
    const two_materials *p = &a->s->p;
    if (dirichlet_wall(p, n) >= 0)
        return SEAM_OK;
    vector_of(a->s, ANSWER)[entry_of_cell(a->s->m, n)] = given_at(p, &a->b, n);
    return check_entry(&p->grid, &a->b, "the guess", n, ANY_SIGN, report);
}

seam_status read_guess(const curved_system *s, const seam_field *guess, seam_report *report) {
    return visit_nodes(&s->p.grid, row_axis(&s->p), s->p.threads, take_guess,
                       &(assembly){.s = s, .b = *guess}, report);
}

/* Sources that balance exactly do so on the grid only to the error of the scheme. What is left is
 * spread in proportion to gamma, where it disturbs u least. Far more than that is a mistake. */
static seam_status share_imbalance(const curved_system *s, seam_report *report) {
    const double most_imbalance = 0.25;
    double *shares = vector_of(s, IMBALANCE_SHARES), all_shares = 0, sum = 0, size = 0;
    for (i64 i = 0; i < s->m->levels->g.length; i++) {
        all_shares += shares[i];
        sum += vector_of(s, SOURCES)[i];
        size += fabs(vector_of(s, SOURCES)[i]);
    }
    for (i64 i = 0; i < s->m->levels->g.length; i++)
        shares[i] /= all_shares;
    for (i64 at = 0; at < s->edges.count; at++) {
        const cut_edge *e = (const cut_edge *)s->edges.edges.data + at;
        const double source = -e->share * e->at.flux_jump * fabs(e->at.normal[e->axis]) / e->length;
        sum += source;
        size += fabs(source);
    }
    if (fabs(sum) <= most_imbalance * size)
        return SEAM_OK;
    return REFUSE("no wall and no sigma anchors u, so f, the inflows and the jump in the flux must "
                  "balance, but %.0f %% of them is left over",
                  100 * fabs(sum) / size);
}

static seam_status build(curved_system *s, assembly *a, const seam_options *options,
                         seam_report *report) {
    const two_materials *p = &s->p;
    TRY(visit_nodes(&p->grid, row_axis(p), p->threads, build_row, a, report));
    TRY(create_multigrid(&s->m, &a->stencil, options, KEEPS_DOMINANT_ROWS, report));
    s->floats = s->m->levels->g.domain_count > 0;
    index_cut_edges(&s->edges, p, s->m);
    TRY(visit_nodes(&p->grid, row_axis(p), p->threads, fill_vectors, a, report));
    return s->floats ? share_imbalance(s, report) : SEAM_OK;
}

seam_status assemble_system(curved_system *s, const seam_options *options, seam_report *report) {
    const extent *grid = &s->p.grid;
    const i64 nodes = product(grid->size, AXES);
    block arrays = {0};
    TRY(block_reserve(&s->corrections, 2 * s->edges.count, sizeof(double), "the cut edges",
                      report));
    TRY(block_reserve(&arrays, nodes * (2 + grid->dimensions), sizeof(double), "the operator",
                      report));
    assembly a = {
        s,
        {sizeof a.stencil, SEAM_FORM_CONDUCTANCE, SEAM_F64, grid->dimensions, .center = s->p.dense},
        s->p.dense};
    a.b.data = arrays.data;
    a.stencil.center.data = (double *)arrays.data + nodes;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        a.stencil.shape[axis] = grid->size[axis];
        a.stencil.periodic[axis] = grid->periodic >> axis & 1;
        a.stencil.upper[axis] = s->p.dense;
        a.stencil.upper[axis].data = (double *)arrays.data + (2 + axis) * nodes;
    }
    const seam_status status = build(s, &a, options, report);
    block_discard(&arrays);
    return status;
}
