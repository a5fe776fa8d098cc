/* A GPU's factors are a copy of each line's matrix. It is memory that a solve waits for, and pivots
 * would take no fewer bytes. */
#include "../rows/neighbours.h"
#include "../rows/packing.h"
#include "buffers.h"

/* Each work item copies a piece of a line. */
__kernel void pack_lines(TILE_ARGUMENTS, i64 lines) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const memory m = {data, factors, scratch};
    const i64 pieces = (b->nodes + PIECE_ROWS - 1) / PIECE_ROWS, me = get_global_id(0);
    const i64 from = me % pieces * PIECE_ROWS, to = lesser(from + PIECE_ROWS, b->nodes);
    if (me >= lines * pieces)
        return;
    tile_walk walk;
    const tile *t = first_tile(&walk, b, &m, me / pieces, me / pieces + 1);
    if (from == 0)
        *lines_factored(t) = 0;
    for (int name = 0; name < MATRIX_ARRAYS; name++) {
        GLOBAL real *packed = (GLOBAL real *)(t->stored + b->packed_at[name]);
        for (i64 j = from; j < to && takes_neighbours(b, name); j++)
            packed[j] = with_neighbours(t, 0, j,
                                        has_data(t, name) ? ELEMENT(real, t, name, 0, j)
                                                          : from_bits(b->views[name].literal));
        if (has_data(t, name) && !takes_neighbours(b, name))
            pack_by_lines(t, name, from, to);
    }
}
