/* Random stencils on padded arrays, and zebra sweeps done with dense solves. */
#ifndef SEAM_TESTS_STENCILS_H
#define SEAM_TESTS_STENCILS_H

#include "support.h"

typedef struct test_grid {
    seam_stencil stencil;
    seam_field u, b;
    int padded; /* entries of each array */
} test_grid;

/* Everything outside the grid is NaN. A last size of 0 makes it 2D. */
test_grid random_grid(int form, int n0, int n1, int n2);
/* Row `index` of A u. */
double row_product(const test_grid *g, const int *index);
real *entry_of(const seam_field *f, const int *index);
/* Relaxes the lines of one colour in g->u. */
void dense_sweep(const test_grid *g, int axis, int colour);
/* The halos must be NaN in both. */
void assert_same_field(const real *got, const real *wanted, int count);

#define EACH_NODE(index, shape)                                                               \
    for (int(index)[3] = {0}; (index)[0] < (shape)[0];                                        \
         (void)(++(index)[2] >= (shape)[2] && ((index)[2] = 0, ++(index)[1] >= (shape)[1]) && \
                ((index)[1] = 0, ++(index)[0])))

#endif
