/* The equations of a vector of cells, on either kind of grid: adds up their faces, and then relaxes
 * them, or stores their residual or their product with u. */
#ifndef SEAM_GRID_EQUATIONS_H
#define SEAM_GRID_EQUATIONS_H

#include "work.h"

/* To relax, `sum` is the source and what the neighbours send to a cell at 0. Otherwise it is A u,
 * from differences, which are exact where u is nearly level. */
typedef struct equations {
    vreal u, sum, diagonal;
} equations;

INLINE equations open_equations(const grid_work *w, int kind, i64 i) {
    const vreal row_sum = load(w->all + w->g->row_sum + i);
    const vreal u = kind == GRID_RELAX_CELLS ? splat(0) : load(w->all + w->s->u + i);
    const equations e = {u, kind == GRID_RELAX_CELLS ? load(w->all + w->s->b + i) : row_sum * u,
                         row_sum};
    return e;
}

INLINE void add_face(equations *e, int kind, vreal face, vreal beyond) {
    e->diagonal += face;
    e->sum = fused(face, kind == GRID_RELAX_CELLS ? beyond : e->u - beyond, e->sum);
}

/* `count` cells from i remain, and i is entry `at` of its run or slice. A cell with no faces and no
 * row sum is dead, and gets 0. */
INLINE void close_equations(const grid_work *w, int kind, equations e, i64 i, i64 at, i64 count,
                            partial_sums *sums) {
    const grid_step *s = w->s;
    if (kind == GRID_RELAX_CELLS) {
        store_some(w->all + s->u + i, count, only(e.diagonal > 0, e.sum / e.diagonal));
        return;
    }
    const vreal b = load(w->all + s->b + i);
    const vreal v = keep_some(count, kind == GRID_RESIDUAL ? b - e.sum : e.sum);
    if (kind == GRID_RESIDUAL) {
        add_product(sums, 0, at, v, v);
    } else {
        add_product(sums, 0, at, e.u, v);
        add_product(sums, 1, at, keep_some(count, e.u), b);
        add_product(sums, 2, at, load(w->all + s->w + i), v);
    }
    store_some(w->all + s->v + i, count, v);
}

#endif
