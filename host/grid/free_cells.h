/* Lets a relaxer take a stencil with dead or fixed cells. Its lines run through them, on a copy of
 * the stencil in which each has the row u = b, and no neighbour sees it. */
#ifndef SEAM_FREE_CELLS_H
#define SEAM_FREE_CELLS_H

#include "constraints.h"

typedef struct free_cells {
    constraints cut;
    block vectors; /* the sources of the copy, and the caller's u in the dead cells */
} free_cells;

/* Points the stencil to that copy, if it needs one. `axes` are those that will be relaxed. */
seam_status keep_free_cells(free_cells *f, seam_stencil *s, extent *grid, int axes, int threads,
                            seam_report *report);

/* Before sweeps on a stencil with such cells: sets their u, and returns the sources. */
seam_field enter_free_cells(const free_cells *f, const seam_field *u, const seam_field *b);
/* After them: gives the dead cells their u back. */
void leave_free_cells(const free_cells *f, const seam_field *u);

void release_free_cells(free_cells *f);

#endif
