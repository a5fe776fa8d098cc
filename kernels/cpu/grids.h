/* The entry points of the multigrid in 2D and 3D, one for each precision. */
#ifndef SEAM_CPU_GRIDS_H
#define SEAM_CPU_GRIDS_H

#include "../grid/steps.h"

/* Runs pieces first <= part < stop of a step, and adds to its GRID_SUMS sums. */
typedef void grid_kernel(const grid_step *step, void *all, i64 first, i64 stop, double *sums);
grid_kernel seam_grid_kernel_64, seam_grid_kernel_32;

#endif
