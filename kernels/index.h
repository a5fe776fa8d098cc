/* Which rows are special. The sweeps treat a row as plain unless its head is set.
 *
 * A head has the bit END_ROW where some line of the pack ends. Above that bit it starts a list of
 * the cut cells whose left node is that row: entry 1 + i * LANES + l is interface i of lane l, and
 * its link is the head from before it was added. */
#ifndef SEAM_INDEX_H
#define SEAM_INDEX_H

#include "pack.h"

enum { END_ROW = 1 };

/* Integers may share memory that another pack used for reals. */
typedef i32 __attribute__((may_alias)) index_entry;

/* Entry k of a list that starts at `first`. The lists of a flight's packs are interleaved. */
INLINE GLOBAL index_entry *entry_from(const pack *p, GLOBAL index_entry *first, i64 k) {
    (void)p;
#if LANES == 1
    return (GLOBAL index_entry *)&AT(p, (GLOBAL vreal *)first, k);
#else
    return first + k * FLIGHT;
#endif
}

INLINE GLOBAL index_entry *index_slot(const pack *p, int name, i64 k) {
    return entry_from(
        p, (GLOBAL index_entry *)(region(p, name) - PLACE_IN_FLIGHT(p)) + PLACE_IN_FLIGHT(p), k);
}

#define HEAD(p, j) (*index_slot(p, R_HEADS, j))
#define LINK(p, entry) (*index_slot(p, R_LINKS, ((entry) >> 1) - 1))

/* Empties the index of a whole flight. */
ROUTINE void clear_index(const pack *packs) {
#if LANES == 1
    for (int j = 0; j < packs->work->rows; j++)
        HEAD(packs, j) = 0;
#else
    GLOBAL index_entry *heads = &HEAD(packs, 0);
    for (i64 k = (i64)packs->work->rows * FLIGHT - 1; k >= 0; k--)
        heads[k] = 0;
#endif
}

/* The heads of row j in all packs of a flight, which are at `heads`, joined by "or". */
INLINE i64 joined_heads(const pack *packs, GLOBAL index_entry *heads, i64 j) {
#if FLIGHT == 1
    return *entry_from(packs, heads, j);
#else
    typedef i64 __attribute__((may_alias)) two_entries;
    const two_entries *pairs = (const two_entries *)(heads + j * FLIGHT);
    (void)packs;
    return pairs[0] | pairs[FLIGHT / 2 - 1];
#endif
}

INLINE int is_end_row(i64 heads) {
    return ((heads | heads >> 32) & END_ROW) != 0;
}

/* Starts an empty index with the rows where lines end. */
ROUTINE void index_ends(const pack *p) {
    const int rows = p->work->rows;
    HEAD(p, 0) = END_ROW;
    HEAD(p, rows - 1) = END_ROW;
    if (!p->work->windows && all_lanes(MATRIX_INT(p, M_LAST) == rows - 1))
        return;
    for (int field = M_LAST; field <= M_FINAL; field++) {
        vint row = MATRIX_INT(p, field);
        EACH_LANE (l)
            HEAD(p, (int)INT_LANE(row, l)) = END_ROW;
    }
}

INLINE void index_cut(const pack *p, int i, vint cell, vint mask) {
    const pack own = *p; /* which no store to the index can change */
    GLOBAL index_entry *heads = &HEAD(p, 0), *links = &LINK(p, 2);
    vint row = pick_int(mask, cell, splat_int(-1));
    EACH_LANE_UNROLLED (l) {
        const i64 j = INT_LANE(row, l), k = (i64)i * LANES + l;
        if (j >= 0) {
            const i32 head = *entry_from(&own, heads, j);
            *entry_from(&own, links, k) = head;
            *entry_from(&own, heads, j) = 2 * ((i32)k + 1) + (head & END_ROW);
        }
    }
}

INLINE int entry_interface(int entry) {
    return (int)(((unsigned)entry / 2 - 1) / LANES);
}

INLINE vint entry_lane(int entry) {
    return lane_mask((int)(((unsigned)entry / 2 - 1) % LANES));
}

#endif
