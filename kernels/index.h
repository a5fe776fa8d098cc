/* Which rows are special. The sweeps treat a row as plain unless its head is set.
 *
 * A head of END_ROW marks a row where some line of the pack ends. A positive head starts a list of
 * the cut cells whose left node is that row: entry 1 + i * LANES + l is interface i of lane l, and
 * its link is the next entry, or END_ROW or 0 after the last. */
#ifndef SEAM_INDEX_H
#define SEAM_INDEX_H

#include "pack.h"

enum { END_ROW = -1 };

/* Integers may share memory that another pack used for reals. */
typedef i32 __attribute__((may_alias)) index_entry;

INLINE GLOBAL index_entry *index_slot(const pack *p, int name, int k) {
#if LANES == 1
    return (GLOBAL index_entry *)&ROW(p, name, k);
#else
    return (GLOBAL index_entry *)region(p, name) + k;
#endif
}

#define HEAD(p, j) (*index_slot(p, R_HEADS, j))
#define LINK(p, entry) (*index_slot(p, R_LINKS, (entry)-1))

/* Starts the index with the rows where lines end. */
ROUTINE void index_ends(const pack *p) {
    const int rows = p->work->rows;
    for (int j = 0; j < rows; j++)
        HEAD(p, j) = 0;
    HEAD(p, 0) = END_ROW;
    HEAD(p, rows - 1) = END_ROW;
    for (int field = M_LAST; field <= M_FINAL; field++) {
        vint row = MATRIX_INT(p, field);
        EACH_LANE (l)
            HEAD(p, (int)INT_LANE(row, l)) = END_ROW;
    }
}

INLINE void index_cut(const pack *p, int i, vint cell, vint mask) {
    EACH_LANE (l) {
        if (INT_LANE(mask, l)) {
            const int entry = 1 + i * LANES + l, j = (int)INT_LANE(cell, l);
            LINK(p, entry) = HEAD(p, j);
            HEAD(p, j) = entry;
        }
    }
}

INLINE int entry_interface(int entry) {
    return (int)((unsigned)(entry - 1) / LANES);
}

INLINE vint entry_lane(int entry) {
    return lane_numbers() == (sint)((unsigned)(entry - 1) % LANES);
}

#endif
