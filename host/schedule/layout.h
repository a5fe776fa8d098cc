/* Sizes a job's tiles, and lays out their scratch and their factors. */
#ifndef SEAM_SCHEDULE_LAYOUT_H
#define SEAM_SCHEDULE_LAYOUT_H

#include "../model/job.h"

/* The vectors in a tile, if `workers` are to share the job. */
int choose_width(const job *j, i64 workers);

/* Sets the width of the tiles, and all that follows from it. */
void lay_out_tiles(job *j, int width);

/* The careful path's part of that, which is all that an iteration needs. */
void lay_out_line(batch *b, int lanes, int bytes);

/* Places the parts of a tile's factors, and the tiles of a box of lines with this extent. It leaves
 * each distinct matrix once in a job that factors, and returns the bytes of the box. */
i64 lay_out_factors(job *j, const i64 *extent);

/* Makes `j` solve with what the job `factored` has stored. The two have the same order. */
void adopt_factors(job *j, const batch *factored);

#endif
