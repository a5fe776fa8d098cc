/* The walls of a box: their checks, and what flows through them. A box has one for each side. */
#ifndef SEAM_WALLS_H
#define SEAM_WALLS_H

#include "fields.h"

typedef struct walls {
    seam_wall of[2 * AXES];
} walls;

/* Copies the caller's walls with their default kind filled in, checks them, and sets the grid's
 * periodic axes. */
seam_status adopt_walls(walls *into, extent *grid, const int32_t *periodic,
                        const seam_wall given[AXES][2], int default_kind, seam_report *report);

/* Checks the values of the walls that a node lies at. */
seam_status check_walls_at(const walls *all, const extent *grid, node n, seam_report *report);

/* gamma dn u = inflow + h (level - u). A Dirichlet wall has only its level. */
typedef struct wall_flow {
    double h, level, inflow;
} wall_flow;

wall_flow flow_at_wall(const walls *all, const extent *grid, int side, node n);

#endif
