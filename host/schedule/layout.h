/* Decides how a job's tiles are solved, and lays out their stored factors. */
#ifndef SEAM_SCHEDULE_LAYOUT_H
#define SEAM_SCHEDULE_LAYOUT_H

#include "workspace.h"

/* Sets the width of the tiles, their path and their workspace. A GPU keeps no factors, since it is
 * memory that a solve waits for there. */
void lay_out_tiles(job *j, int may_keep_factors);

/* Places the parts of a tile's factors, and the tiles of a box of lines with this extent. It leaves
 * each distinct matrix once in a job that factors, and returns the bytes of the box. */
i64 lay_out_factors(job *j, const i64 *extent);

/* Makes `j` solve with what the job `factored` has stored. The two have the same order. */
void adopt_factors(job *j, const batch *factored);

#endif
