/* What the work items of a line share. One of them finds it all, and the others keep none of it in
 * their registers. */
#ifndef SEAM_OPENCL_HEAD_H
#define SEAM_OPENCL_HEAD_H

#include "../interfaces/condense.h"
#include "../rows/ends.h"
#include "arguments.h"

typedef struct head {
    GLOBAL real *arrays[NODE_ARRAYS + 1]; /* entry 0 of those that are given per node, and of u */
    i32 index[PARTITION_AXES];
    i32 first, last;     /* active nodes */
    i32 number, segment; /* of the line in the launch, and of this part of it */
    i32 screen_flags;
    nodal layer; /* the values that are not given per node, before the first cut */
    halves uniform;
    end ends[2];
    union {
        real direction; /* of a grid */
        real halo;      /* of a segment of a step: see `record` */
    };
} head;
typedef char head_fits[sizeof(head) <= HEAD_BYTES(sizeof(real)) ? 1 : -1];

/* Without `volatile` a compiler would read it all before the loop over rows. */
#define SHARED volatile __local

INLINE int array_in_head(int at) {
    return at == NODE_ARRAYS ? OUT_U : at == 3 ? extra_array(ONLY_MAKER) : at == 2 ? SOURCE : at;
}

INLINE real line_constant(const vector *v, int name) {
    return given_as(v->t, name) == PER_NODE ? 0 : at_node(v, name, 0);
}

/* Returns whether an interface lies on the last node, which only the line system reports. */
INLINE vint prepare_cuts(vector *v, __local head *into, CUT_SPACE cut *cuts) {
    vint on_last = 0;
    cut_cells all;
    all.cuts = cuts;
    all.details = 0;
    all.taken = 0;
    measure_grid(v, &all.g);
    into->uniform = half_spacing_of(&all.g);
    into->direction = all.g.direction;
    locate_cuts(v, &all.g, cuts);
    into->layer = read_layers(v, &all);
    condense_cuts(v, &all);
    for (int i = 0; i < v->t->b->interfaces; i++)
        on_last |= cuts[i].on_last;
    return on_last;
}

/* The tile has been placed. */
ROUTINE void prepare_head(const tile *t, __local head *into, CUT_SPACE cut *cuts) {
    vector v;
    vint screen_flags = 0;
    open_vector(&v, t, 0);
    UNROLL
    for (int at = 0; at <= NODE_ARRAYS; at++)
        into->arrays[at] = array_of(t, array_in_head(at)).at;
    UNROLL
    for (int axis = 0; axis < PARTITION_AXES; axis++)
        into->index[axis] = (i32)t->index[axis];
    into->first = (i32)v.first;
    into->last = v.live ? (i32)v.last : -1;
    if (v.live) {
        EACH_SIDE (side)
            into->ends[side] = t->b->closed[side] ? closed_end() : read_end(&v, side);
        if (HAS_GRID(ONLY_MAKER)) {
            screen_flags = prepare_cuts(&v, into, cuts);
        } else {
            const nodal constants = {line_constant(&v, FACE), line_constant(&v, CENTER),
                                     line_constant(&v, SOURCE),
                                     line_constant(&v, extra_array(ONLY_MAKER))};
            into->layer = constants;
        }
    }
    into->screen_flags = screen_flags || v.failed.status != 0;
}

/* The line's tile again, for what few rows need. */
INLINE void reopen_tile(tile *t, SHARED const head *line) {
    UNROLL
    for (int axis = 0; axis < PARTITION_AXES; axis++)
        t->index[axis] = line->index[axis];
}

#endif
