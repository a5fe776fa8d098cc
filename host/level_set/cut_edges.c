#include "cut_edges.h"

#include "../base/team.h"

/* From a fit to its logarithm at the side's own nodes, so that it stays positive, and the other
 * side's nodes may hold anything. Where it is rough, the fit is kept near those nodes' range. */
static void fit_gamma(edge_end *end, const side_fit *f, const two_materials *p,
                      int is_first_order) {
    const seam_field *gamma = p->given.gamma + side_of(p, node_of_fit(f, p, 0));
    const double own = given_at(p, gamma, node_of_fit(f, p, 0));
    double weights[MOST_FIT_NODES][FUNCTIONALS], fitted[2] = {0, 0}, lowest = 0, highest = 0;
    int is_level = 1;
    end->gamma = end->gamma_halfway = own;
    for (int at = 1; at < f->count && is_level && !is_first_order; at++)
        is_level = given_at(p, gamma, node_of_fit(f, p, at)) == own;
    if (is_level)
        return;
    find_weights(
        f, (functional[FUNCTIONALS]){value_along_edge(f, 0), value_along_edge(f, 0.5 - f->theta)},
        weights);
    for (int at = 1; at < f->count; at++) {
        const double logarithm = log(given_at(p, gamma, node_of_fit(f, p, at)) / own);
        fitted[0] += weights[at][0] * logarithm;
        fitted[1] += weights[at][1] * logarithm;
        lowest = fmin(lowest, logarithm);
        highest = fmax(highest, logarithm);
    }
    const double most_change = fmin(highest - lowest, 0.5);
    end->gamma *= exp(fmax(fmin(fitted[0], most_change), -most_change));
    end->gamma_halfway *= exp(fmax(fmin(fitted[1], most_change), -most_change));
}

static void write_weights(const cut_edge *e, int end, const side_fit *f, const two_materials *p,
                          fit_weight *into) {
    const double *normal = e->at.normal;
    double direction[AXES] = {0}, weights[MOST_FIT_NODES][FUNCTIONALS];
    for (int a = 0; a < p->grid.dimensions; a++)
        direction[a] =
            (end == e->stiffer ? (a == e->axis) - normal[e->axis] * normal[a] : normal[a]) /
            p->given.spacing[a];
    functional wanted[FUNCTIONALS] = {curvature_along_edge(f), slope_at_cut(f, direction),
                                      slope_along_edge(f, end - f->theta)};
    for (int term = 0; term < MOST_TERMS; term++)
        wanted[SLOPE_AT_NODE].of[term] /= e->length;
    find_weights(f, wanted, weights);
    for (int at = 0; at < f->count; at++) {
        into[at].entry = field_offset(&p->dense, node_of_fit(f, p, at));
        memcpy(into[at].in, weights[at], sizeof into[at].in);
    }
}

static seam_status fit_sides(cut_edge *e, const two_materials *p, side_fit *fits,
                             seam_report *report) {
    TRY(find_crossing(p, e->first, e->axis, e->is_first_order, &e->at, report));
    for (int end = 0; end < 2; end++) {
        fit_side(fits + end, p, e->first, e->axis, e->at.theta, end);
        e->is_first_order |= fits[end].degree < 2;
    }
    return SEAM_OK;
}

/* Its weights go from `*used` on. If they do not determine a quadratic, it starts again as an edge
 * of first order, whose fits serve only for the results. */
static seam_status make_edge(cut_edge *e, const two_materials *p, fit_weight *weights, i64 *used,
                             seam_report *report) {
    side_fit fits[2];
    const int was_first_order = e->is_first_order;
    TRY(fit_sides(e, p, fits, report));
    if (e->is_first_order != was_first_order)
        TRY(fit_sides(e, p, fits, report));
    e->length = p->given.spacing[e->axis];
    e->share = share_of_cell(p, e->first, e->axis);
    e->inside = side_of(p, e->first) != INSIDE;
    for (int end = 0; end < 2; end++) {
        e->ends[end] = (edge_end){
            .first_weight = *used, .weights = fits[end].count, .degree = fits[end].degree};
        fit_gamma(e->ends + end, fits + end, p, e->is_first_order);
        e->has_rows |= (dirichlet_wall(p, node_of_fit(fits + end, p, 0)) < 0) << end;
        *used += fits[end].count;
    }
    e->stiffer = e->ends[1].gamma > e->ends[0].gamma;
    for (int end = 0; end < 2; end++)
        write_weights(e, end, fits + end, p, weights + e->ends[end].first_weight);
    return SEAM_OK;
}

typedef struct edge_work {
    const cut_edges *all;
    const two_materials *p;
    const seam_multigrid *m;
    i64 first_failure[MOST_MEMBERS];
} edge_work;

static i64 list_row(const void *shared, i64 row) {
    const edge_work *work = shared;
    const two_materials *p = work->p;
    cut_edge *e = (cut_edge *)work->all->edges.data + cut_edges_before(p, row);
    const cut_edge *stop = (cut_edge *)work->all->edges.data + cut_edges_before(p, row + 1);
    for (node n = line_start(&p->grid, row_axis(p), row); e < stop; n.at[row_axis(p)]++)
        for (int axis = 0; axis < p->grid.dimensions; axis++)
            if (is_cut(p, n, axis))
                *e++ = (cut_edge){.first = n, .axis = axis};
    return 0;
}

/* A member packs its edges' weights together, so most of their array is never touched. */
static void make_edges(void *shared, int member, int members) {
    edge_work *work = shared;
    const cut_edges *all = work->all;
    i64 used = all->count * member / members * 2 * MOST_FIT_NODES;
    seam_report unread;
    work->first_failure[member] = all->count;
    EACH_OF_SHARE (at, all->count) {
        if (make_edge((cut_edge *)all->edges.data + at, work->p, all->weights.data, &used,
                      &unread) != SEAM_OK) {
            work->first_failure[member] = at;
            return;
        }
    }
}

seam_status find_cut_edges(cut_edges *all, const two_materials *p, seam_report *report) {
    all->count = count_cut_edges(p);
    if (all->count == 0)
        return SEAM_OK;
    TRY(block_reserve(&all->edges, all->count, sizeof(cut_edge), "the cut edges", report));
    TRY(block_reserve(&all->weights, all->count, sizeof(fit_weight) * 2 * MOST_FIT_NODES,
                      "the cut edges", report));
    edge_work work = {.all = all, .p = p};
    visit_lines(&p->grid, row_axis(p), p->threads, list_row, &work);
    TRY(mark_unresolved(all, p, report));
    const int members = run_team(threads_for_edges(all, p), make_edges, &work);
    for (int member = 0; member < members; member++) {
        cut_edge *e = (cut_edge *)all->edges.data + work.first_failure[member];
        if (work.first_failure[member] < all->count)
            return find_crossing(p, e->first, e->axis, e->is_first_order, &e->at, report);
    }
    for (i64 at = 0; at < all->count; at++)
        all->first_order += ((const cut_edge *)all->edges.data)[at].is_first_order;
    return SEAM_OK;
}

static void index_edges(void *shared, int member, int members) {
    const edge_work *work = shared;
    const i64 *stride = work->p->dense.stride;
    EACH_OF_SHARE (at, work->all->count) {
        const edge_end *ends = ((const cut_edge *)work->all->edges.data)[at].ends;
        fit_weight *first = (fit_weight *)work->all->weights.data + ends->first_weight;
        for (fit_weight *w = first; w < first + ends[0].weights + ends[1].weights; w++) {
            const node n = {
                {w->entry / stride[0], w->entry % stride[0] / stride[1], w->entry % stride[1]}};
            w->entry = entry_of_cell(work->m, n);
        }
    }
}

void index_cut_edges(const cut_edges *all, const two_materials *p, const seam_multigrid *m) {
    run_team(threads_for_edges(all, p), index_edges, &(edge_work){.all = all, .p = p, .m = m});
}

void free_cut_edges(cut_edges *all) {
    block_free(&all->edges);
    block_free(&all->weights);
}

const cut_edge *cut_edge_at(const cut_edges *all, const two_materials *p, node first, int axis) {
    const cut_edge *edges = all->edges.data;
    const i64 place = field_offset(&p->dense, first), row = place / p->grid.size[row_axis(p)];
    i64 low = cut_edges_before(p, row), high = cut_edges_before(p, row + 1) - 1;
    while (low < high) {
        const i64 middle = (low + high) / 2;
        if (field_offset(&p->dense, edges[middle].first) * AXES + edges[middle].axis <
            place * AXES + axis)
            low = middle + 1;
        else
            high = middle;
    }
    return edges + low;
}

/* From an end to the cut, in steps. */
static double reach_of(const cut_edge *e, int end) {
    return end ? 1 - e->at.theta : e->at.theta;
}

static double resistance_of(const cut_edge *e, int end) {
    return reach_of(e, end) * e->length / e->ends[end].gamma;
}

double conductance_of(const cut_edge *e) {
    return e->share / (e->length * (resistance_of(e, 0) + resistance_of(e, 1)));
}

/* From differences, which are exact where u is nearly level. */
static inline void evaluate_fit(const cut_edges *all, const cut_edge *e, int end, const double *u,
                                double found[FUNCTIONALS]) {
    const fit_weight *w = (const fit_weight *)all->weights.data + e->ends[end].first_weight;
    double totals[FUNCTIONALS] = {0};
    for (int at = 1; at < e->ends[end].weights; at++)
        for (int which = 0; which < FUNCTIONALS; which++)
            totals[which] += w[at].in[which] * (u[w[at].entry] - u[w->entry]);
    memcpy(found, totals, sizeof totals);
}

/* The edge's own flux is a last resort: it is a difference over the distance to the cut, which may
 * be tiny. */
double slope_at_end(const cut_edges *all, const cut_edge *e, int end, const double *u) {
    double found[FUNCTIONALS];
    evaluate_fit(all, e, end, u, found);
    return e->ends[end].degree > 0 ? found[SLOPE_AT_NODE] : solve_edge(all, e, u, 1).slope[end];
}

edge_solution solve_edge(const cut_edges *all, const cut_edge *e, const double *u, int has_jumps) {
    edge_solution s;
    double own[2], fitted[2][FUNCTIONALS], bend[2];
    for (int end = 0; end < 2; end++) {
        own[end] = u[entry_of_end(all, e, end)];
        evaluate_fit(all, e, end, u, fitted[end]);
        fitted[end][CURVATURE] = e->is_first_order ? 0 : fitted[end][CURVATURE];
        bend[end] = reach_of(e, end) * reach_of(e, end) / 2 * fitted[end][CURVATURE];
    }
    /* Here a jump is end 1 less end 0. */
    const int stiffer = e->stiffer, softer = !stiffer;
    const double sign = !has_jumps ? 0 : e->inside ? -1 : 1, normal = e->at.normal[e->axis];
    const double jump = sign * e->at.jump, normal_jump = sign * e->at.flux_jump;
    const double along_interface =
        (e->ends[1].gamma - e->ends[0].gamma) * fitted[stiffer][SLOPE_AT_CUT] +
        e->ends[softer].gamma * sign * e->at.jump_slope;
    const double flux_jump = normal_jump * normal + (e->is_first_order ? 0 : along_interface);
    /* Each flux has its own formula: the softer side's would be lost in a difference. */
    const double drop = own[1] - own[0] - jump + bend[0] - bend[1],
                 r[2] = {resistance_of(e, 0), resistance_of(e, 1)};
    const double flux[2] = {(drop - r[1] * flux_jump) / (r[0] + r[1]),
                            (drop + r[0] * flux_jump) / (r[0] + r[1])};
    for (int end = 0; end < 2; end++) {
        s.slope[end] = flux[end] / e->ends[end].gamma +
                       (0.5 - e->at.theta) * fitted[end][CURVATURE] / e->length;
        s.value[end] = own[end] + (end ? -r[end] : r[end]) * flux[end] - bend[end];
    }
    s.normal_flux[softer] = e->ends[softer].degree > 0
                                ? e->ends[softer].gamma * fitted[softer][SLOPE_AT_CUT]
                                : normal * flux[softer];
    s.normal_flux[stiffer] = s.normal_flux[softer] + (stiffer ? normal_jump : -normal_jump);
    return s;
}
