/* A cell of a multigrid's grid, and its neighbours. */
#ifndef SEAM_GRID_CELLS_H
#define SEAM_GRID_CELLS_H

#include "../lanes/lanes.h"
#include "steps.h"

/* From a cell to its neighbours along one axis, and to the face before it. */
typedef struct beside {
    i64 before, after, face_before;
} beside;

/* Axis 0 has no padding. At its ends a cell is its own neighbour, through a face of 0. */
INLINE beside beside_at(const grid_level *g, int axis, i64 index) {
    const i64 step = g->stride[axis], last = g->size[axis] - 1, back = step_back(g, axis, index);
    const beside padded = {back, axis == 2 ? back + 1 : step, back};
    const beside bare = {index > 0 ? -step : 0, index < last ? step : 0,
                         index > 0 ? -step : last * step};
    return axis ? padded : bare;
}

/* The cells of one parity in a row. They lie side by side, and have their neighbours alike. */
typedef struct run {
    i64 first, count;
    beside along[3];
} run;

INLINE run run_at(const grid_level *g, i64 plane, i64 row, i64 parity) {
    const run cells = {cell_at(g, plane, row, parity),
                       (g->size[2] + 1 - parity) >> 1,
                       {beside_at(g, 0, plane), beside_at(g, 1, row), beside_at(g, 2, parity)}};
    return cells;
}

/* What the two neighbours would send to a cell that is at `level`. */
INLINE real inflow_along(GLOBAL const real *face, GLOBAL const real *u, i64 i, beside at,
                         real level) {
    return face[i + at.face_before] * (u[i + at.before] - level) +
           face[i] * (u[i + at.after] - level);
}

/* (A u)[i], from differences, which are exact where u is nearly level. */
INLINE real drawn_from(const grid_level *g, GLOBAL const real *all, GLOBAL const real *u, i64 i,
                       const run *cells, int is_deep) {
    real inflow = inflow_along(all + g->face[2], u, i, cells->along[2], u[i]) +
                  inflow_along(all + g->face[1], u, i, cells->along[1], u[i]);
    if (is_deep)
        inflow += inflow_along(all + g->face[0], u, i, cells->along[0], u[i]);
    return all[g->row_sum + i] * u[i] - inflow;
}

#endif
