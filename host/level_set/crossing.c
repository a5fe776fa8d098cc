#include "crossing.h"

enum { MOST_POINTS = 4 };

/* Some nodes in a row along an axis: `count` of them, from `first` steps after `origin`. */
typedef struct node_window {
    node origin;
    int axis, first, count;
} node_window;

/* As many as the walls allow, and shifted to lie between them. */
static node_window window_at(const two_materials *p, node origin, int axis, int first, int count) {
    if (!(p->grid.periodic >> axis & 1)) {
        count = (int)least(count, p->grid.size[axis]);
        first =
            (int)most(least(first, p->grid.size[axis] - count - origin.at[axis]), -origin.at[axis]);
    }
    return (node_window){origin, axis, first, count};
}

static node node_in(const two_materials *p, node_window w, int at) {
    node n = w.origin;
    n.at[w.axis] = (n.at[w.axis] + w.first + at + p->grid.size[w.axis]) % p->grid.size[w.axis];
    return n;
}

/* A polynomial's value and slope at a point. */
typedef struct sample {
    double value, slope;
} sample;

/* Of the polynomial through the window's values, `x` steps from its origin, by Newton's form. */
static sample interpolate(node_window w, const double *values, double x) {
    double differences[MOST_POINTS] = {0};
    memcpy(differences, values, (size_t)w.count * sizeof *values);
    for (int order = 1; order < w.count; order++)
        for (int at = w.count - 1; at >= order; at--)
            differences[at] = (differences[at] - differences[at - 1]) / order;
    sample s = {0, 0};
    for (int at = w.count - 1; at >= 0; at--) {
        s.slope = s.slope * (x - w.first - at) + s.value;
        s.value = s.value * (x - w.first - at) + differences[at];
    }
    return s;
}

typedef struct named_field {
    const seam_field *field;
    const char *name;
} named_field;

static seam_status read_window(const two_materials *p, named_field f, node_window w, double *values,
                               seam_report *report) {
    for (int at = 0; at < w.count; at++) {
        TRY(check_entry(&p->grid, f.field, f.name, node_in(p, w, at), ANY_SIGN, report));
        values[at] = given_at(p, f.field, node_in(p, w, at));
    }
    return SEAM_OK;
}

/* A field's value at `theta` along the window's axis, and its gradient if that is wanted. */
static seam_status sample_field(const two_materials *p, named_field f, node_window along,
                                double theta, double *value, double *gradient,
                                seam_report *report) {
    double values[MOST_POINTS] = {0};
    TRY(read_window(p, f, along, values, report));
    const sample on_edge = interpolate(along, values, theta);
    *value = on_edge.value;
    for (int axis = 0; axis < p->grid.dimensions && gradient && f.field->data; axis++) {
        double slopes[MOST_POINTS] = {0};
        for (int at = 0; at < along.count && axis != along.axis; at++) {
            const node_window across = window_at(p, node_in(p, along, at), axis, -1, 3);
            TRY(read_window(p, f, across, values, report));
            slopes[at] = interpolate(across, values, 0).slope;
        }
        gradient[axis] =
            (axis == along.axis ? on_edge.slope : interpolate(along, slopes, theta).value) /
            p->given.spacing[axis];
    }
    return SEAM_OK;
}

/* Four nodes around the edge. Where phi has a kink among them, as a distance has in a small drop,
 * the three that bend less. */
static node_window choose_window(const two_materials *p, node first, int axis, int is_linear,
                                 double *phi) {
    node_window w =
        is_linear ? window_at(p, first, axis, 0, 2) : window_at(p, first, axis, -1, MOST_POINTS);
    for (int at = 0; at < w.count; at++)
        phi[at] = given_at(p, &p->given.phi, node_in(p, w, at));
    if (w.count < MOST_POINTS)
        return w;
    const double bends[2] = {phi[0] - 2 * phi[1] + phi[2], phi[1] - 2 * phi[2] + phi[3]};
    if (fabs(bends[1] - bends[0]) <= 0.5 * fabs(phi[1 - w.first] - phi[-w.first]))
        return w;
    const int skipped = w.first == -1 ? fabs(bends[1]) < fabs(bends[0]) : w.first < -1;
    memmove(phi, phi + skipped, 3 * sizeof *phi);
    return (node_window){first, axis, w.first + skipped, 3};
}

/* By Newton's method, kept within a bracket. */
static double find_root(node_window w, const double *phi) {
    const double at_first = phi[-w.first], at_second = phi[1 - w.first];
    double low = 0, high = 1, x = at_first / (at_first - at_second);
    for (int turn = 0; turn < 60 && at_first != 0 && at_second != 0; turn++) {
        const sample s = interpolate(w, phi, x);
        const double next = x - s.value / s.slope;
        if (s.value == 0 || fabs(next - x) <= 4 * DBL_EPSILON)
            break;
        *((s.value < 0) == (at_first < 0) ? &low : &high) = x;
        x = next > low && next < high ? next : (low + high) / 2;
    }
    return x;
}

seam_status find_crossing(const two_materials *p, node first, int axis, int is_linear,
                          crossing_point *found, seam_report *report) {
    const seam_level_set_problem *given = &p->given;
    double phi[MOST_POINTS] = {0}, zero = 0, jump_gradient[AXES] = {0};
    const node_window w = choose_window(p, first, axis, is_linear, phi);
    *found = (crossing_point){.theta = find_root(w, phi)};
    double *normal = found->normal;
    TRY(sample_field(p, (named_field){&given->phi, "phi"}, w, found->theta, &zero, normal, report));
    if (normal[0] == 0 && normal[1] == 0 && normal[2] == 0)
        normal[axis] = phi[1 - w.first] - phi[-w.first];
    const double length = hypot(hypot(normal[0], normal[1]), normal[2]);
    TRY(sample_field(p, (named_field){&given->jump, "jump"}, w, found->theta, &found->jump,
                     jump_gradient, report));
    TRY(sample_field(p, (named_field){&given->flux_jump, "flux_jump"}, w, found->theta,
                     &found->flux_jump, NULL, report));
    double across = 0;
    for (int a = 0; a < AXES; a++) {
        normal[a] /= length;
        across += normal[a] * jump_gradient[a];
    }
    found->jump_slope = jump_gradient[axis] - normal[axis] * across;
    return SEAM_OK;
}
