/* What a solve on the finest grid measures to know when to stop. Each reads the host's copies. */
#ifndef SEAM_GRID_STOPPING_H
#define SEAM_GRID_STOPPING_H

#include "multigrid.h"

/* The norm of the residual that rounding ANSWER to its precision would leave by itself. */
double rounding_floor(const seam_multigrid *m);

/* The largest entry of `length` times a vector, over the largest correction that lets a solve to
 * this tolerance stop. That entry counts as at least `least_change`. */
double size_of_correction(const seam_multigrid *m, int vector, double length, double least_change,
                          double tolerance);

/* By how much ANSWER would have to rise for its row sums to take up the sources in a vector. Its
 * largest error is at least that. A residual can lose this to the rounding of large fluxes. */
double error_of_level(const seam_multigrid *m, int sources);

#endif
