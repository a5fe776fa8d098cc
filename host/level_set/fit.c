#include "fit.h"

#include <stdlib.h>

/* The terms are 1; each coordinate; each one's square; and their products. */
static inline void list_terms(int dimensions, const double *x, double *terms) {
    terms[0] = 1;
    for (int a = 0; a < dimensions && a < AXES; a++) {
        terms[1 + a] = x[a];
        terms[1 + dimensions + a] = x[a] * x[a];
    }
    terms[1 + 2 * dimensions] = x[0] * x[1];
    if (dimensions == 3) {
        terms[8] = x[0] * x[2];
        terms[9] = x[1] * x[2];
    }
}

static int count_terms(int dimensions, int degree) {
    return degree == 0 ? 1 : degree == 1 ? 1 + dimensions : (dimensions + 1) * (dimensions + 2) / 2;
}

/* Returns the square of its distance from the cut. */
static inline double position_of(const side_fit *f, const signed char *steps, double *x) {
    for (int a = 0; a < AXES; a++)
        x[a] = steps[a] - (a == f->axis ? f->theta : 0);
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
}

/* A node's terms. Returns its weight in the sum of squares. */
static inline double terms_of_node(const side_fit *f, int at, double *terms) {
    double x[AXES] = {0};
    const double near = 1 / (0.5 + position_of(f, f->steps[at], x));
    list_terms(f->dimensions, x, terms);
    return near * near;
}

node node_of_fit(const side_fit *f, const two_materials *p, int at) {
    node n = f->origin;
    for (int a = 0; a < f->dimensions; a++) {
        n.at[a] += f->steps[at][a];
        while (n.at[a] < 0)
            n.at[a] += p->grid.size[a];
        while (n.at[a] >= p->grid.size[a])
            n.at[a] -= p->grid.size[a];
    }
    return n;
}

/* The nodes within `radius` that uncut edges join to the edge's end. Another body of the same
 * material, across a narrow gap, has a solution of its own. */
static void gather_nodes(side_fit *f, const two_materials *p, int end, double radius) {
    enum { WIDTH = 2 * FIT_REACH + 1 };
    uint16_t seen[WIDTH][WIDTH] = {{0}};
    memset(f->steps[0], 0, AXES);
    f->steps[0][f->axis] = (signed char)end;
    f->count = 1;
    const int material = side_of(p, node_of_fit(f, p, 0));
#define SEEN(s) seen[(s)[0] + FIT_REACH][(s)[1] + FIT_REACH]
#define BIT(s) (uint16_t)(1U << ((s)[2] + FIT_REACH))
    SEEN(f->steps[0]) = BIT(f->steps[0]);
    for (int at = 0; at < f->count; at++) {
        const node n = node_of_fit(f, p, at);
        for (int side = 0; side < 2 * f->dimensions && f->count < MOST_FIT_NODES; side++) {
            signed char *steps = memcpy(f->steps[f->count], f->steps[at], AXES);
            steps[side / 2] = (signed char)(steps[side / 2] + (side % 2 ? 1 : -1));
            if (abs(steps[side / 2]) > FIT_REACH || SEEN(steps) & BIT(steps))
                continue;
            SEEN(steps) |= BIT(steps);
            node next = n;
            double x[AXES];
            f->count += position_of(f, steps, x) <= radius * radius &&
                        move_to_side(&p->grid, side, &next) && side_of(p, next) == material;
        }
    }
#undef SEEN
#undef BIT
}

/* Factors the normal equations as far as their pivots allow, and sets the degree. */
static void factor_fit(side_fit *f) {
    const double least_pivot = 1e-6; /* far below the weight of any node, and far above rounding */
    const int all_terms = count_terms(f->dimensions, 2);
    double(*a)[MOST_TERMS] = f->factor;
    memset(f->factor, 0, sizeof f->factor);
    for (int at = 0; at < f->count; at++) {
        double terms[MOST_TERMS] = {0};
        const double weight = terms_of_node(f, at, terms);
        for (int i = 0; i < all_terms; i++)
            for (int j = 0; j < MOST_TERMS; j++)
                a[i][j] += weight * terms[i] * terms[j];
    }
    int rank = 0;
    for (; rank < all_terms && a[rank][rank] > least_pivot; rank++) {
        for (int i = rank + 1; i < all_terms; i++) {
            a[i][rank] /= a[rank][rank];
            for (int j = rank + 1; j < all_terms; j++)
                a[i][j] -= a[i][rank] * a[rank][j];
        }
    }
    f->degree = rank == all_terms ? 2 : rank > f->dimensions;
    f->terms = count_terms(f->dimensions, f->degree);
}

/* Far nodes weigh little, so they are taken only where the near ones do not suffice. */
void fit_side(side_fit *f, const two_materials *p, node first, int axis, double theta, int end) {
    const double radii[] = {3.3, 4.3};
    f->origin = first;
    f->axis = axis;
    f->dimensions = p->grid.dimensions;
    f->theta = theta;
    f->degree = 0;
    for (int turn = 0; turn < 2 && f->degree < 2; turn++) {
        gather_nodes(f, p, end, radii[turn]);
        factor_fit(f);
    }
}

functional value_along_edge(const side_fit *f, double x) {
    double point[AXES] = {0};
    functional value = {{0}};
    point[f->axis] = x;
    list_terms(f->dimensions, point, value.of);
    return value;
}

functional slope_at_cut(const side_fit *f, const double *direction) {
    functional slope = {{0}};
    memcpy(slope.of + 1, direction, (size_t)f->dimensions * sizeof *direction);
    return slope;
}

functional slope_along_edge(const side_fit *f, double x) {
    functional slope = {{0}};
    slope.of[1 + f->axis] = 1;
    slope.of[1 + f->dimensions + f->axis] = 2 * x;
    return slope;
}

functional curvature_along_edge(const side_fit *f) {
    functional curvature = {{0}};
    curvature.of[1 + f->dimensions + f->axis] = 2;
    return curvature;
}

void find_weights(const side_fit *f, const functional wanted[FUNCTIONALS],
                  double (*weights)[FUNCTIONALS]) {
    double solved[FUNCTIONALS][MOST_TERMS] = {{0}};
    for (int which = 0; which < FUNCTIONALS; which++) {
        double *y = memcpy(solved[which], wanted[which].of, (size_t)f->terms * sizeof *y);
        for (int i = 0; i < f->terms; i++)
            for (int j = 0; j < i; j++)
                y[i] -= f->factor[i][j] * y[j];
        for (int i = f->terms - 1; i >= 0; i--) {
            y[i] /= f->factor[i][i];
            for (int j = i + 1; j < f->terms; j++)
                y[i] -= f->factor[j][i] * y[j];
        }
    }
    for (int at = 0; at < f->count; at++) {
        double terms[MOST_TERMS] = {0};
        const double weight = terms_of_node(f, at, terms);
        for (int which = 0; which < FUNCTIONALS; which++) {
            double sum = 0;
            for (int i = 0; i < MOST_TERMS; i++)
                sum += terms[i] * solved[which][i];
            weights[at][which] = weight * sum;
        }
    }
}
