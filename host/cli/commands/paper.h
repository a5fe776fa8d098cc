/* The figures of A. Coco and G. Russo, "Second Order Multigrid Methods for Elliptic Problems with
 * Discontinuous Coefficients on an Arbitrary Interface, I: One Dimensional Problems",
 * arXiv:1111.1167, for its four examples. */
#ifndef SEAM_CLI_PAPER_H
#define SEAM_CLI_PAPER_H

enum { EXAMPLES = 4, GRIDS = 8, COARSEST_GRIDS = 4, CONTRASTS = 6 };

/* The largest errors in u and u', on 64, 128, ... cells. */
static const double paper_errors[EXAMPLES][2][GRIDS] = {
    {{1.87e-2, 4.59e-3, 1.13e-3, 2.77e-4, 6.95e-5, 1.73e-5, 4.48e-6, 1.11e-6},
     {3.33e-1, 8.38e-2, 2.12e-2, 5.35e-3, 1.34e-3, 3.36e-4, 8.21e-5, 2.07e-5}},
    {{1.86e-2, 4.63e-3, 1.15e-3, 2.86e-4, 7.24e-5, 1.80e-5, 4.48e-6, 1.12e-6},
     {3.38e-1, 8.38e-2, 2.10e-2, 5.26e-3, 1.30e-3, 3.28e-4, 8.21e-5, 2.05e-5}},
    {{2.07e-2, 5.15e-3, 1.20e-3, 2.19e-4, 6.10e-5, 1.76e-5, 5.05e-6, 1.22e-6},
     {3.15e-1, 7.76e-2, 1.90e-2, 5.57e-3, 1.33e-3, 3.09e-4, 7.60e-5, 1.86e-5}},
    {{1.59e-2, 3.99e-3, 9.66e-4, 2.23e-4, 5.25e-5, 1.68e-5, 4.12e-6, 9.87e-7},
     {3.46e-1, 8.74e-2, 2.22e-2, 5.74e-3, 1.47e-3, 3.31e-4, 8.36e-5, 2.13e-5}},
};

/* V(1,1) convergence factors, down to 16, 32, ... cells from 32, 64, ... cells. */
static const double paper_factors[EXAMPLES][COARSEST_GRIDS][GRIDS] = {
    {{0.15, 0.16, 0.15, 0.17, 0.19, 0.15, 0.15, 0.15},
     {0, 0.14, 0.12, 0.17, 0.19, 0.15, 0.15, 0.15},
     {0, 0, 0.07, 0.16, 0.19, 0.15, 0.15, 0.15},
     {0, 0, 0, 0.11, 0.17, 0.15, 0.15, 0.15}},
    {{0.13, 0.13, 0.11, 0.14, 0.15, 0.15, 0.15, 0.15},
     {0, 0.13, 0.11, 0.15, 0.15, 0.15, 0.15, 0.15},
     {0, 0, 0.11, 0.13, 0.15, 0.15, 0.15, 0.15},
     {0, 0, 0, 0.15, 0.15, 0.15, 0.15, 0.15}},
    {{0.09, 0.10, 0.12, 0.15, 0.15, 0.15, 0.15, 0.15},
     {0, 0.09, 0.10, 0.15, 0.15, 0.15, 0.15, 0.15},
     {0, 0, 0.12, 0.15, 0.15, 0.15, 0.15, 0.15},
     {0, 0, 0, 0.13, 0.15, 0.15, 0.15, 0.15}},
    {{0.17, 0.12, 0.14, 0.18, 0.17, 0.15, 0.16, 0.15},
     {0, 0.11, 0.14, 0.16, 0.15, 0.15, 0.15, 0.15},
     {0, 0, 0.06, 0.14, 0.15, 0.15, 0.15, 0.15},
     {0, 0, 0, 0.12, 0.15, 0.15, 0.15, 0.15}},
};

/* The same with the interface at 0.543, and gamma = 10^p on its left and 1 on its right. */
static const double paper_contrast_factors[CONTRASTS] = {0.11, 0.10, 0.11, 0.11, 0.11, 0.10};

#endif
