/* Red-black multigrid with coarsening by resistance. Red nodes are the even ones, which the coarse
 * grid keeps.
 *
 * A coarse grid is the exact remainder once the black nodes are eliminated: two faces in series,
 * and a black node's own term shared between its neighbours. A cut cell enters as the face that it
 * condenses to, so the grids below the finest have no ghosts and no layer limits their number.
 * They keep up in R_FACE, lo in R_X, and the other terms of rows.h in R_OWN and R_RHS. */
#ifndef SEAM_RED_BLACK_H
#define SEAM_RED_BLACK_H

#include "ghosts.h"

#define UP(g, j) AT(s->fine, (g).in.face, j)
#define LO(g, j) AT(s->fine, (g).in.x, j)
#define OWN(g, j) AT(s->fine, (g).in.own, j)
#define RHS(g, j) AT(s->fine, (g).in.rhs, j)
#define U(g, j) AT(s->fine, (g).u, j)
#define DEFECT(g, j) AT(s->fine, (g).defect, j)
#define PER_DIAGONAL(g, j) AT(s->fine, (g).per_diagonal, j)

INLINE void store_matrix_row(const stage *s, int j, vreal own, vreal lo_before, vreal up, vreal lo) {
    OWN(s->c, j) = own;
    UP(s->c, j) = up;
    LO(s->c, j) = lo;
    PER_DIAGONAL(s->c, j) = 1 / (own + (lo_before + up));
    if (s->coarse->work->traits & HAS_BACK_FACES)
        AT(s->fine, s->c.in.previous, j) = splat(0);
}

/* Writes out the condensed rows of a ghosted grid. A fixed row becomes u = 0. */
INLINE void assemble(const stage *s, int j) {
    const pack *p = s->fine;
    const row r = whole_row(p, &s->f.in, WITH_MATRIX, j);
    const vint loose = negate(is_fixed(p, j));
    const vreal lo_before =
        j > 0 ? assemble_row(p, &s->f.in, s->traits, WITH_MATRIX, j - 1).lo : splat(0);
    store_matrix_row(s, j, pick(loose, r.own, splat(1)), only(loose, lo_before), only(loose, r.up),
                     only(negate(is_fixed(p, j + 1)), r.lo));
}

/* The share of the black row before or after red row j that goes to it. */
INLINE vreal share_from_before(const stage *s, int j) {
    return LO(s->f, j - 1) * PER_DIAGONAL(s->f, j - 1);
}

INLINE vreal share_from_after(const stage *s, int j) {
    return UP(s->f, j) * PER_DIAGONAL(s->f, j + 1);
}

/* Red row j's entry of `rows`, plus its shares of its neighbours'. */
INLINE vreal collect(const stage *s, GLOBAL vreal *rows, int j) {
    vreal sum = AT(s->fine, rows, j);
    if (j > 0)
        sum += share_from_before(s, j) * AT(s->fine, rows, j - 1);
    if (j + 1 < s->f.rows)
        sum += share_from_after(s, j) * AT(s->fine, rows, j + 1);
    return sum;
}

INLINE void coarsen(const stage *s, int i) {
    const int j = 2 * i, joined = j + 2 < s->f.rows;
    store_matrix_row(s, i, collect(s, s->f.in.own, j),
                     j > 0 ? share_from_before(s, j) * LO(s->f, j - 2) : splat(0),
                     joined ? share_from_after(s, j) * UP(s->f, j + 1) : splat(0),
                     joined ? share_from_before(s, j + 2) * LO(s->f, j) : splat(0));
}

INLINE vreal plain_defect(const stage *s, int j) {
    const vreal u = U(s->f, j);
    vreal net = j + 1 < s->f.rows ? UP(s->f, j) * (U(s->f, j + 1) - u) : splat(0);
    if (j > 0)
        net -= LO(s->f, j - 1) * (u - U(s->f, j - 1));
    return RHS(s->f, j) + net - OWN(s->f, j) * u;
}

INLINE void smooth(const stage *s, int j) {
    U(s->f, j) += plain_defect(s, j) * PER_DIAGONAL(s->f, j);
}

INLINE void defect(const stage *s, int j) {
    DEFECT(s->f, j) = plain_defect(s, j);
}

/* After a black sweep the black defects are only rounding, but in a stiff layer that rounding is
 * large and cancels the red defects', so it goes down too. */
INLINE void restrict_by_resistance(const stage *s, int i) {
    RHS(s->c, i) = collect(s, s->f.defect, 2 * i);
    U(s->c, i) = splat(0);
}

/* Corrects red node 2i and the black one after it, and leaves the corrections in the defects' place.
 * The black one is linear in resistance, and written so that a constant stays one. */
INLINE void interpolate_by_resistance(const stage *s, int i) {
    const int j = 2 * i;
    const vreal red = U(s->c, i);
    U(s->f, j) += red;
    DEFECT(s->f, j) = red;
    if (j + 1 == s->f.rows)
        return;
    vreal pull = DEFECT(s->f, j + 1) - OWN(s->f, j + 1) * red;
    if (j + 2 < s->f.rows)
        pull += UP(s->f, j + 1) * (U(s->c, i + 1) - red);
    const vreal black = red + pull * PER_DIAGONAL(s->f, j + 1);
    U(s->f, j + 1) += black;
    DEFECT(s->f, j + 1) = black;
}

/* The ghosts' correction: what their defects asked for, plus the response to the nodes' one. */
INLINE void correct_ghosts(const stage *s, int i, int j, vint lane) {
    const pack *p = s->fine;
    const vreal drop = DEFECT(s->f, j + 1) - DEFECT(s->f, j);
    for (int side = LEFT; side <= RIGHT; side++) {
        const vreal direct = CUT(p, i, C_OWN_L + side) * DEFECT(s->f, j + side);
        const vreal response = CUT(p, i, C_UP + side) * drop + (side == LEFT ? -direct : direct);
        set_ghost(s, i, side, j, lane, CUT_SOURCE(p, i, CS_IMPLIED_L + side) + response);
    }
}

INLINE void interpolate_ghosts(const stage *s, int unused) {
    (void)unused;
    FOR_EACH_CUT(s->fine, correct_ghosts(s, i, j, lane))
}

#endif
