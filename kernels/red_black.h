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

INLINE void store_matrix_row(const stage *s, i64 j, vreal own, vreal lo_before, vreal up,
                             vreal lo) {
    OWN(s->c, j) = own;
    UP(s->c, j) = up;
    LO(s->c, j) = lo;
    PER_DIAGONAL(s->c, j) = 1 / node_diagonal(own, lo_before, up);
}

/* Whether row j is the first, or in some lane one of the last two or padding. */
INLINE int is_by_end(const stage *s, i64 j) {
    return !s->inner && (j == 0 || any_lane(s->f.in.last <= (sint)j + 1));
}

/* Writes out the rows of a ghosted grid as if no cell were cut. A fixed row becomes u = its value.
 */
INLINE void assemble(const stage *s, i64 j) {
    const pack *p = s->fine;
    row r = plain_row(p, &s->f.in, s->traits, WITH_BOTH, j);
    vreal lo_before =
        s->inner || j > 0 ? plain_row(p, &s->f.in, s->traits, WITH_MATRIX, j - 1).lo : splat(0);
    if (UNLIKELY(is_by_end(s, j))) {
        const vint loose = is_loose(p, (int)j);
        add_ends(p, &s->f.in, s->traits, WITH_BOTH, j, &r);
        r.own = pick(loose, r.own, splat(1));
        r.rhs = pick(loose, r.rhs, only(pinned(p, j), pinned_value(p, j)));
        r.up = only(loose, r.up);
        r.lo = only(is_loose(p, (int)j + 1), r.lo);
        lo_before = only(loose, lo_before);
    }
    store_matrix_row(s, j, r.own, lo_before, r.up, r.lo);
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
    store_matrix_row(s, i, s->spared ? splat(0) : collect(s, s->f.in.own, j),
                     s->inner || j > 0 ? share_from_before(s, j) * LO(s->f, j - 2) : splat(0),
                     joined ? share_from_after(s, j) * UP(s->f, j + 1) : splat(0),
                     joined ? share_from_before(s, j + 2) * LO(s->f, j) : splat(0));
}

INLINE vreal sink(const stage *s, i64 j, vreal u) {
    return s->spared ? splat(0) : OWN(s->f, j) * u;
}

INLINE vreal plain_defect(const stage *s, i64 j) {
    const vreal u = U(s->f, j);
    vreal before = splat(0), after = splat(0);
    if (s->inner || j > 0)
        before = (s->spared == SPARED_OWN_AND_LO ? UP(s->f, j - 1) : LO(s->f, j - 1)) *
                 (u - U(s->f, j - 1));
    if (s->inner || j + 1 < s->f.rows)
        after = UP(s->f, j) * (U(s->f, j + 1) - u);
    return node_defect(RHS(s->f, j), before, after, sink(s, j, u));
}

INLINE vreal relaxed(const stage *s, i64 j) {
    return U(s->f, j) + plain_defect(s, j) * PER_DIAGONAL(s->f, j);
}

INLINE void smooth(const stage *s, i64 j) {
    U(s->f, j) = relaxed(s, j);
}

/* The same for a grid's first red nodes, while all its values are zero. */
INLINE void smooth_from_zero(const stage *s, i64 j) {
    U(s->f, j) = RHS(s->f, j) * PER_DIAGONAL(s->f, j);
}

INLINE void defect(const stage *s, i64 j) {
    DEFECT(s->f, j) = plain_defect(s, j);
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
    vreal pull = DEFECT(s->f, j + 1) - sink(s, j + 1, red);
    if (s->inner || j + 2 < s->f.rows)
        pull += UP(s->f, j + 1) * (U(s->c, i + 1) - red);
    const vreal black = red + pull * PER_DIAGONAL(s->f, j + 1);
    U(s->f, j + 1) += black;
    DEFECT(s->f, j + 1) = black;
}

#endif
