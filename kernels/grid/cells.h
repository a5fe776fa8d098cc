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

#endif
