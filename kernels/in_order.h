/* The paper's own smoothers, Gauss-Seidel and Jacobi, which assemble each node's equation as they
 * go.
 */
#ifndef SEAM_IN_ORDER_H
#define SEAM_IN_ORDER_H

#include "ghosts.h"

/* The paper scales the flux relaxation by the largest gamma of the line. */
INLINE void find_peak(const stage *s, int unused) {
    vreal peak = splat(0);
    (void)unused;
    for (int j = 0; j < s->f.rows; j++)
        peak = larger(peak, only(s->f.in.last >= j, AT(s->fine, s->f.in.face, j)));
    MATRIX(s->fine, M_PEAK) = peak;
}

typedef struct node_equation {
    vreal defect, diagonal;
} node_equation;

/* Node j's equation. At a cut cell it takes the flux from the ghost. */
INLINE node_equation equation_at(const stage *s, int j) {
    const pack *p = s->fine;
    const vreal u = U(s->f, j);
    row r = plain_row(p, &s->f.in, s->traits, WITH_BOTH, j);
    const int head = HEAD(p, j), head_before = j > 0 ? HEAD(p, j - 1) : 0;
    const int ends = is_end_row(head);
    if (ends)
        add_ends(p, &s->f.in, s->traits, WITH_BOTH, j, &r);
    vreal k[2] = {r.up, splat(0)}, flux[2] = {r.up * (U(s->f, j + 1) - u), splat(0)};
    if (j > 0) {
        k[RIGHT] = plain_row(p, &s->f.in, s->traits, WITH_MATRIX, j - 1).lo;
        flux[RIGHT] = k[RIGHT] * (u - U(s->f, j - 1));
    }
    /* The node is on the left of its own cell, and on the right of the cell before. */
    EACH_SIDE (side) {
        for (int entry = side == LEFT ? head : head_before; entry > END_ROW;
             entry = LINK(p, entry)) {
            const int i = entry_interface(entry);
            ABSORB(entry_lane(entry), k[side], ghost_conductance(s, i, side));
            ABSORB(entry_lane(entry), flux[side], current_flux(s, i, side, u));
        }
    }
    const node_equation e = {only(ends ? is_loose(p, j) : s->f.in.last >= j,
                                  node_defect(r.rhs, flux[RIGHT], flux[LEFT], r.own * u)),
                             node_diagonal(r.own, k[RIGHT], k[LEFT])};
    return e;
}

INLINE void ghosted_diagonal(const stage *s, int j) {
    PER_DIAGONAL(s->f, j) = only(is_loose(s->fine, j), 1 / equation_at(s, j).diagonal);
}

INLINE void defect_ghosted(const stage *s, int j) {
    DEFECT(s->f, j) = equation_at(s, j).defect;
}

INLINE void jacobi_ghosts(const stage *s, int unused) {
    vreal nodes[2];
    (void)unused;
    FOR_EACH_CUT(s, stored_defects(s, &c, nodes); relax_ghosts(s, &c, nodes, 1))
}

INLINE void jacobi_nodes(const stage *s, int j) {
    U(s->f, j) += DEFECT(s->f, j) * PER_DIAGONAL(s->f, j);
}

ROUTINE void relax_in_place(const stage *s, int j, int entry) {
    const cut c = cut_at(s, entry_interface(entry), entry_lane(entry));
    vreal nodes[2];
    for (int side = LEFT; side <= RIGHT; side++)
        nodes[side] = equation_at(s, j + side).defect;
    relax_ghosts(s, &c, nodes, 0);
}

/* Left to right, with the ghosts in their place. */
INLINE void smooth_in_order(const stage *s, int unused) {
    (void)unused;
    for (int j = 0; j < s->f.rows; j++) {
        U(s->f, j) += equation_at(s, j).defect * PER_DIAGONAL(s->f, j);
        for (int entry = HEAD(s->fine, j); entry > END_ROW; entry = LINK(s->fine, entry))
            relax_in_place(s->copy, j, entry);
    }
}

#endif
