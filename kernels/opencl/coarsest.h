/* The host's side of the coarsest grids: the cells, and then u, with a row of `pitch` vectors for
 * each value. */
#ifndef SEAM_OPENCL_COARSEST_H
#define SEAM_OPENCL_COARSEST_H

#include "../multigrid/levels.h"

INLINE void send_coarsest_row(const iteration *it, const level *g, GLOBAL vreal *rows, i64 pitch,
                              i64 j) {
    const cell c = coarsest_cell(it, g, j);
    GLOBAL vreal *ports = rows + j * CELL_VALUES * pitch;
    ports[PORT_UP * pitch] = c.up;
    ports[PORT_LO * pitch] = c.lo;
    ports[PORT_JUMP * pitch] = c.jump;
    ports[PORT_NOISE * pitch] = splat(0);
    EACH_SIDE (side) {
        ports[(PORT_ROW_SUM + side) * pitch] = c.at[side].row_sum;
        ports[(PORT_RHS + side) * pitch] = c.at[side].rhs;
    }
}

INLINE vreal coarsest_value(const level *g, GLOBAL const vreal *rows, i64 pitch, i64 j) {
    return rows[(g->rows * CELL_VALUES + j) * pitch];
}

#endif
