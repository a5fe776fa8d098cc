/* A polynomial that is fitted by weighted least squares to one side's nodes around a cut. Its
 * coordinates are in steps of the grid, from the cut. */
#ifndef SEAM_LEVEL_SET_FIT_H
#define SEAM_LEVEL_SET_FIT_H

#include "problem.h"

enum {
    FIT_REACH = 5,        /* in steps along an axis, from the edge's first node */
    MOST_FIT_NODES = 128, /* those with the fewest edges to the end are taken */
    MOST_TERMS = 10,
    FUNCTIONALS = 3
};

typedef struct side_fit {
    node origin; /* the edge's first node */
    int axis, dimensions;
    double theta;
    int count;
    signed char steps[MOST_FIT_NODES][AXES]; /* from the origin to each node */
    /* 2, unless the nodes do not determine a quadratic, or even a plane. */
    int degree, terms;
    double factor[MOST_TERMS][MOST_TERMS]; /* L D L' of the normal equations */
} side_fit;

/* `end` is 0 for the side of the edge's first node, and 1 for that of its second. */
void fit_side(side_fit *f, const two_materials *p, node first, int axis, double theta, int end);

node node_of_fit(const side_fit *f, const two_materials *p, int at);

/* A linear function of the polynomial: its products with the coefficients. */
typedef struct functional {
    double of[MOST_TERMS];
} functional;
functional value_along_edge(const side_fit *f, double x);
functional slope_at_cut(const side_fit *f, const double *direction);
functional slope_along_edge(const side_fit *f, double x);
functional curvature_along_edge(const side_fit *f);

/* The weights of the nodes' values in each of some functionals. */
void find_weights(const side_fit *f, const functional wanted[FUNCTIONALS],
                  double (*weights)[FUNCTIONALS]);

#endif
