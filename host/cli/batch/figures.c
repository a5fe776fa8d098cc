/* The figures that sum up a line, such as its total resistance and its U-value. */
#include <float.h>

#include "batch.h"

double area_of(const chunk *c, double x) {
    const int geometry = c->problem.geometry;
    return geometry == SEAM_GEOMETRY_CYLINDRICAL ? 2 * M_PI * x
           : geometry == SEAM_GEOMETRY_SPHERICAL ? 4 * M_PI * x * x
                                                 : 1;
}

/* For a gamma of 1. */
static double resistance_between(const chunk *c, double from, double to) {
    const double inner = fmin(from, to), width = fabs(to - from);
    if (c->problem.geometry == SEAM_GEOMETRY_CYLINDRICAL)
        return log1p(width / inner) / (2 * M_PI);
    return c->problem.geometry == SEAM_GEOMETRY_SPHERICAL ? width / (4 * M_PI * from * to) : width;
}

static double end_resistance(const chunk *c, const seam_end *end, int64_t line, double x) {
    if (end->kind == SEAM_END_ROBIN)
        return 1 / (chunk_value(c, &end->h, line, 0) * area_of(c, x));
    return end->kind == SEAM_END_NEUMANN || c->problem.periodic ? NAN : 0;
}

figures figures_of(const chunk *c, int64_t line) {
    const seam_problem *p = &c->problem;
    const int64_t count = count_interfaces(c, line);
    const double ends[2] = {node_position(c, line, 0), node_position(c, line, p->nodes - 1)};
    double sum = p->gamma.per_layer || p->gamma.stride == 0 ? 0 : NAN, from = ends[0];
    /* With a sigma or a ratio, the flux does not follow the difference of the two ends' values. */
    bool is_plain = true;
    for (int64_t j = 0; j < (p->sigma.per_layer ? count + 1 : p->sigma.stride ? p->nodes : 1); j++)
        is_plain &= chunk_value(c, &p->sigma, line, j) == 0;
    for (int64_t i = 0; i <= count && !isnan(sum); i++) {
        const double to = i < count ? chunk_value(c, &p->interfaces, line, i) : ends[1];
        sum += resistance_between(c, from, to) / chunk_value(c, &p->gamma, line, i);
        sum += i < count ? chunk_value(c, &p->resistance, line, i) / area_of(c, to) : 0;
        is_plain &= i == count || !p->ratio.data || chunk_value(c, &p->ratio, line, i) == 1;
        from = to;
    }
    const double whole = sum + end_resistance(c, &p->left, line, ends[0]) +
                         end_resistance(c, &p->right, line, ends[1]);
    return (figures){isfinite(sum) ? sum : NAN, is_plain && isfinite(whole) ? 1 / whole : NAN};
}

double end_value(const chunk *c, int64_t line, int side) {
    const int64_t last = c->problem.nodes - 1, count = count_interfaces(c, line);
    const double x = node_position(c, line, last),
                 near =
                     4 * (c->problem.precision == SEAM_F32 ? FLT_EPSILON : DBL_EPSILON) * fabs(x);
    if (side && count > 0 && c->out[OUT_SIDE_U] &&
        fabs(chunk_value(c, &c->problem.interfaces, line, count - 1) - x) <= near)
        return chunk_value(c, c->result.interface_u + 1, line, count - 1);
    return chunk_value(c, &c->result.u, line, side * last);
}

double total_of(const chunk *c, const seam_array *array, int64_t line, int entry) {
    return area_of(c, 1) * chunk_value(c, array, line, entry);
}

double frozen_thickness(const chunk *c, int64_t line) {
    double sum = 0;
    for (int64_t j = 1; j < c->problem.nodes; j++)
        sum += fabs(node_position(c, line, j) - node_position(c, line, j - 1)) *
               (chunk_value(c, &c->run.frozen, line, j - 1) +
                chunk_value(c, &c->run.frozen, line, j)) /
               2;
    return sum;
}
