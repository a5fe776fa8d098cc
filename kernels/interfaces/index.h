/* Lists the special cells by their row, so that a loop over rows need test only one number a
 * row. */
#ifndef SEAM_INTERFACES_INDEX_H
#define SEAM_INTERFACES_INDEX_H

#include "locate.h"

typedef vint __attribute__((may_alias)) any_vint;

/* One lane of one cut's cell, or of the cell that precedes it. */
typedef struct __attribute__((may_alias)) mark {
    i32 next; /* in the same row */
    i32 cut;  /* counted through all the vectors */
    short vector;
    char lane, precedes;
} mark;

/* heads[j] and each `next` are 1 + the number of a mark, or 0 for one that is of no vector. A row's
 * list starts with the mark that was added last. */
typedef struct cut_index {
    GLOBAL any_i32 *heads;
    GLOBAL mark *marks;
    int count;
} cut_index;

#define EACH_MARK(m, index, j)                                                                \
    if (UNLIKELY((index).heads[j]))                                                           \
        for (GLOBAL const mark *m = (index).marks + (index).heads[j] - 1; m >= (index).marks; \
             m = (index).marks + m->next - 1)

INLINE cut_index index_at(GLOBAL vreal *heads, GLOBAL vreal *marks) {
    const cut_index index = {(GLOBAL any_i32 *)heads, (GLOBAL mark *)marks + 1, 0};
    return index;
}

/* The heads take up whole vectors. */
INLINE void clear_index(cut_index *index, i64 rows) {
    GLOBAL any_vint *heads = (GLOBAL any_vint *)index->heads;
    index->count = 0;
    index->marks[-1].vector = -1;
    for (i64 at = 0; at * VECTOR_BYTES < rows * (i64)sizeof(i32); at++)
        heads[at] = splat_int(0);
}

INLINE void add_marks(cut_index *index, vint row, i64 rows, mark m) {
    EACH_LANE_UNROLLED (l) {
        const i64 j = INT_LANE(row, l);
        if (j < 0 || j >= rows)
            continue;
        m.next = index->heads[j];
        m.lane = (char)l;
        index->marks[index->count++] = m;
        index->heads[j] = index->count;
    }
}

/* Lists the cuts of a vector, whose row 0 is node `base` and which has `rows` cells. */
INLINE void index_cuts(cut_index *index, const vector *v, CUT_SPACE const cut *cuts, int number,
                       vint base, i64 rows) {
    const vint none = splat_int(-1);
    for (int i = 0; i < v->t->b->interfaces; i++) {
        mark m = {0, number * v->t->b->interfaces + i, (short)number, 0, 0};
        add_marks(index, pick_int(closes_cell(v, cuts, i), cuts[i].cell - base, none), rows, m);
        m.precedes = 1;
        if (UNLIKELY(any_lane(cuts[i].has_preceding)))
            add_marks(index, pick_int(cuts[i].has_preceding, cuts[i].cell - 1 - base, none), rows,
                      m);
    }
}

INLINE cell marked_cell(CUT_SPACE const cut *cuts, GLOBAL const mark *m) {
    return *(m->precedes ? &cuts[m->cut].preceding : &cuts[m->cut].condensed);
}

/* The lanes of `mask` go on to the layer after a cut. */
INLINE nodal layer_after(CUT_SPACE const cut *c, vint mask, nodal layer) {
    ASSIGN_NUMBER(mask, layer.face, c->after.face);
    ASSIGN_NUMBER(mask, layer.center, c->after.center);
    ASSIGN_NUMBER(mask, layer.source, c->after.source);
    ASSIGN_NUMBER(mask, layer.extra, c->after.extra);
    return layer;
}

#endif
