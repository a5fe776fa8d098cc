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

INLINE void store_matrix_row(const stage *s, i64 j, vreal own, vreal lo_before, vreal up,
                             vreal lo) {
    OWN(s->c, j) = own;
    UP(s->c, j) = up;
    LO(s->c, j) = lo;
    PER_DIAGONAL(s->c, j) = 1 / (own + (lo_before + up));
}

/* A fixed row becomes u = 0. */
ROUTINE void assemble_special(const stage *s, int j) {
    const pack *p = s->fine;
    const row r = whole_row(p, &s->f.in, WITH_MATRIX, j);
    const vint loose = negate(is_fixed(p, j));
    const vreal lo_before =
        j > 0 ? assemble_row(p, &s->f.in, s->traits, WITH_MATRIX, j - 1).lo : splat(0);
    store_matrix_row(s, j, pick(loose, r.own, splat(1)), only(loose, lo_before), only(loose, r.up),
                     only(negate(is_fixed(p, j + 1)), r.lo));
}

/* Makes special the rows before a line's end and after it, so that a plain row has neighbours that
 * are unknowns. */
INLINE void mark_padding(const pack *p) {
    for (int j = p->work->rows - 1; j >= 0 && any_lane(MATRIX_INT(p, M_LAST) <= j + 1); j--)
        if (HEAD(p, j) == 0)
            HEAD(p, j) = END_ROW;
}

/* Whether no line ends at row j or the one before, or has a ghost beside it. */
INLINE int is_plain(const stage *s, i64 j) {
    return (s->inner || j > 0) &&
           (*entry_from(s->fine, s->heads, j) | *entry_from(s->fine, s->heads, j - 1)) == 0;
}

/* Writes out the condensed rows of a ghosted grid. */
INLINE void assemble(const stage *s, i64 j) {
    if (UNLIKELY(!is_plain(s, j))) {
        assemble_special(s->copy, (int)j);
        return;
    }
    const row r = plain_row(s->fine, &s->f.in, s->traits, WITH_BOTH, j);
    store_matrix_row(s, j, r.own, plain_row(s->fine, &s->f.in, s->traits, WITH_MATRIX, j - 1).lo,
                     r.up, r.lo);
    RHS(s->c, j) = r.rhs;
}

/* The share of the black row before or after red row j that goes to it. */
INLINE vreal share_from_before(const stage *s, i64 j) {
    return LO(s->f, j - 1) * PER_DIAGONAL(s->f, j - 1);
}

INLINE vreal share_from_after(const stage *s, i64 j) {
    return UP(s->f, j) * PER_DIAGONAL(s->f, j + 1);
}

/* Red row j's entry of `rows`, plus its shares of its neighbours'. */
INLINE vreal collect(const stage *s, GLOBAL vreal *rows, i64 j) {
    vreal sum = AT(s->fine, rows, j);
    if (s->inner || j > 0)
        sum += share_from_before(s, j) * AT(s->fine, rows, j - 1);
    if (s->inner || j + 1 < s->f.rows)
        sum += share_from_after(s, j) * AT(s->fine, rows, j + 1);
    return sum;
}

INLINE void coarsen(const stage *s, i64 i) {
    const i64 j = 2 * i;
    if (s->coarse_traits & HAS_BACK_FACES)
        AT(s->fine, s->c.in.previous, i) = splat(0);
    const int joined = s->inner || j + 2 < s->f.rows;
    store_matrix_row(s, i, collect(s, s->f.in.own, j),
                     s->inner || j > 0 ? share_from_before(s, j) * LO(s->f, j - 2) : splat(0),
                     joined ? share_from_after(s, j) * UP(s->f, j + 1) : splat(0),
                     joined ? share_from_before(s, j + 2) * LO(s->f, j) : splat(0));
}

/* `inner` promises that row j has two neighbours. */
INLINE vreal plain_defect(const stage *s, const grid_rows *g, i64 j, int inner) {
    const vreal u = U(*g, j);
    vreal net = inner || j + 1 < g->rows ? UP(*g, j) * (U(*g, j + 1) - u) : splat(0);

    if (inner || j > 0)
        net -= LO(*g, j - 1) * (u - U(*g, j - 1));
    return g == &s->f || (s->traits & HAS_OWN) ? RHS(*g, j) + net - OWN(*g, j) * u
                                               : RHS(*g, j) + net;
}

INLINE void smooth(const stage *s, i64 j) {
    U(s->f, j) += plain_defect(s, &s->f, j, s->inner) * PER_DIAGONAL(s->f, j);
}

INLINE void defect(const stage *s, i64 j) {
    DEFECT(s->f, j) = plain_defect(s, &s->f, j, s->inner);
}

/* The same two on the finest grid, whose condensed rows are s->c. They hold away from the ghosts.
 */

INLINE void smooth_finest(const stage *s, i64 j) {
    if (UNLIKELY(!is_plain(s, j))) {
        const node_equation e = equation_at(s->copy, (int)j, 0);
        U(s->f, j) += e.defect * only(negate(is_fixed(s->fine, (int)j)), 1 / e.diagonal);
    } else {
        U(s->c, j) += plain_defect(s, &s->c, j, 1) * PER_DIAGONAL(s->c, j);
    }
}

INLINE void defect_finest(const stage *s, i64 j) {
    DEFECT(s->f, j) = UNLIKELY(!is_plain(s, j)) ? equation_at(s->copy, (int)j, 1).defect
                                                : plain_defect(s, &s->c, j, 1);
}

/* After a black sweep the black defects are only rounding, but in a stiff layer that rounding is
 * large and cancels the red defects', so it goes down too. */
INLINE void restrict_by_resistance(const stage *s, i64 i) {
    RHS(s->c, i) = collect(s, s->f.defect, 2 * i);
    U(s->c, i) = splat(0);
}

/* Corrects red node 2i and the black one after it, and leaves the corrections in the defects'
 * place. The black one is linear in resistance, and written so that a constant stays one. */
INLINE void interpolate_by_resistance(const stage *s, i64 i) {
    const i64 j = 2 * i;
    const vreal red = U(s->c, i);
    U(s->f, j) += red;
    DEFECT(s->f, j) = red;
    if (!s->inner && j + 1 == s->f.rows)
        return;
    vreal pull = DEFECT(s->f, j + 1) - OWN(s->f, j + 1) * red;
    if (s->inner || j + 2 < s->f.rows)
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
