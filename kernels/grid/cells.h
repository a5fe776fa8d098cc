/* The cells of a structured grid, their neighbours and their colours. */
#ifndef SEAM_GRID_CELLS_H
#define SEAM_GRID_CELLS_H

#include "work.h"

/* From a cell to its neighbours along one axis, and to the face before it. */
typedef struct beside {
    i64 before, after, face_before;
} beside;

/* Along axis 0 or 1. At a wall a cell is its own neighbour, through a face of 0. */
INLINE beside beside_at(const grid_level *g, int axis, i64 index) {
    const i64 step = g->stride[axis], last = g->size[axis] - 1;
    const i64 around = is_periodic(g, axis) ? last * step : 0;
    const beside found = {index > 0 ? -step : around, index < last ? step : -around,
                          index > 0 ? -step : last * step};
    return found;
}

/* A run is some cells of a row that lie side by side, and have their neighbours alike. These are
 * the runs of a row. The last two exist only if it is a ring, and the first two then lack them. */
enum { EVEN_CELLS, ODD_CELLS, FIRST_CELL, LAST_CELL };

typedef struct run {
    i64 first, count;
    i64 parity, pair; /* the first cell's index in the row is 2 pair + parity */
    beside along[3];
} run;

INLINE int runs_in_row(const grid_level *g) {
    return is_periodic(g, 2) ? 4 : 2;
}

INLINE i64 parity_of_run(const grid_level *g, int which) {
    return (which == LAST_CELL ? g->size[2] - 1 : which) & 1;
}

INLINE run run_at(const grid_level *g, i64 plane, i64 row, int which) {
    const i64 last = g->size[2] - 1, ring = is_periodic(g, 2), parity = parity_of_run(g, which);
    const i64 pair = which == LAST_CELL ? last >> 1 : which == EVEN_CELLS ? ring : 0;
    const i64 count = which >= FIRST_CELL ? 1 : ((last - ring - parity + 2) >> 1) - pair;
    const i64 back = parity ? -g->stride[2] : g->stride[2] - 1, around = place_in_row(g, last);
    const i64 before = which == FIRST_CELL ? around : back;
    const run cells = {cell_at(g, plane, row, 2 * pair + parity),
                       count,
                       parity,
                       pair,
                       {beside_at(g, 0, plane),
                        beside_at(g, 1, row),
                        {before, which == LAST_CELL ? -around : back + 1, before}}};
    return cells;
}

INLINE int ends_odd_ring(const grid_level *g, int axis, i64 index) {
    return is_odd_ring(g, axis) && index == g->size[axis] - 1;
}

INLINE int colour_of_run(const grid_level *g, i64 plane, i64 row, int which) {
    const int ends = ends_odd_ring(g, 0, plane) + ends_odd_ring(g, 1, row) +
                     (which == LAST_CELL && is_odd_ring(g, 2));
    return 2 * (int)((plane + row + parity_of_run(g, which)) & 1) + (ends & 1);
}

/* Whether the step takes a row's cells of this parity: see `even_only`. */
INLINE int takes_cells(const grid_step *s, i64 plane, i64 row, i64 parity) {
    const i64 sum =
        (s->axis == 0 ? 0 : plane) + (s->axis == 1 ? 0 : row) + (s->axis == 2 ? 0 : parity);
    return !s->even_only || (sum & 1) == 0;
}

#endif
