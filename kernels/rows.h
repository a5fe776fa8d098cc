/* Assembles row j of a line from the staged inputs, in whichever form they came. Row j reads
 *
 *     own_j u_j + lo_{j-1} drop_{j-1} - up_j drop_j = rhs_j,    drop_j = u_{j+1} - u_j - gap_j.
 *
 * No diagonal is ever formed. Rows are assembled where they are used, and never stored. */
#ifndef SEAM_ROWS_H
#define SEAM_ROWS_H

#include "grid.h"
#include "index.h"

/* Node j and the face to its right. */
typedef struct row {
    vreal own, rhs, up, lo, gap;
    vreal own_next, rhs_next; /* what a cut cell adds to row j + 1 */
    vreal volume;
} row;

/* The parts of a row that a caller needs. */
enum { WITH_MATRIX = 1, WITH_SOURCE = 2, WITH_BOTH = 3 };

/* What assembly reads at every row, gathered so that it can stay in registers. */
typedef struct inputs {
    GLOBAL vreal *face, *own, *x, *rhs, *previous, *cuts, *cut_sources;
    vreal spacing, half_per_spacing;
    vint last;
} inputs;

INLINE inputs inputs_of(const pack *p) {
    const inputs in = {
        region(p, R_FACE),        region(p, R_OWN),      region(p, R_X),
        region(p, R_RHS),         region(p, R_PREVIOUS), region(p, R_CUTS),
        region(p, R_CUT_SOURCES), MATRIX(p, M_SPACING),  HALF * MATRIX(p, M_PER_SPACING),
        MATRIX_INT(p, M_LAST)};
    return in;
}

/* The same for pack f of a flight, in such a way that the packs can share their pointers. */
INLINE inputs inputs_in_flight(const pack *packs, int f) {
    inputs in = inputs_of(packs + f);
    const inputs first = inputs_of(packs);
    in.face = first.face + f;
    in.own = first.own + f;
    in.x = first.x + f;
    in.rhs = first.rhs + f;
    in.previous = first.previous + f;
    in.cuts = first.cuts + f;
    in.cut_sources = first.cut_sources + f;
    return in;
}

/* The widths of the cells before and after node j; 0 beyond an end. */
INLINE vreal width_before(const pack *p, const inputs *in, int traits, i64 j) {
    (void)p;
    if (j == 0)
        return splat(0);
    return traits & HAS_NODES ? AT(p, in->x, j) - AT(p, in->x, j - 1) : in->spacing;
}

INLINE vreal width_after(const pack *p, const inputs *in, int traits, i64 j) {
    return only(in->last > (sint)j, width_before(p, in, traits, j + 1));
}

INLINE vreal face_gamma(const pack *p, const inputs *in, i64 j) {
    (void)p;
    return HALF * (AT(p, in->face, j) + AT(p, in->face, j + 1));
}

/* Row j as if no line ended or was cut there. */
INLINE row plain_row(const pack *p, const inputs *in, int traits, int parts, i64 j) {
    const vreal zero = splat(0);
    row r = {zero, zero, zero, zero, zero, zero, zero, splat(1)};
    if (traits & HAS_NODES)
        r.volume = HALF * (width_before(p, in, traits, j) + width_after(p, in, traits, j));
    else if (traits & HAS_CELLS)
        r.volume = in->spacing;

    if (parts & WITH_MATRIX) {
        r.up = AT(p, in->face, j);
        if (traits & HAS_NODES)
            r.up = face_gamma(p, in, j) /
                   pick(in->last > (sint)j, width_before(p, in, traits, j + 1), splat(1));
        else if (traits & HAS_CELLS)
            r.up = (r.up + AT(p, in->face, j + 1)) * in->half_per_spacing;
        r.lo = traits & HAS_BACK_FACES ? AT(p, in->x, j) : r.up;
        if (traits & HAS_OWN)
            r.own = traits & HAS_CELLS ? r.volume * AT(p, in->own, j) : AT(p, in->own, j);
        if (traits & IS_TRIDIAGONAL) {
            /* The larger neighbour cancels against the diagonal first, which is exact. */
            const vreal below = AT(p, in->x, j), above = r.up;
            const vint below_first = magnitude(below) > magnitude(above);
            if (!p->work->summed)
                r.own = r.own + pick(below_first, below, above) + pick(below_first, above, below);
            r.up = -above;
            r.lo = -AT(p, in->x, j + 1);
        }
    }
    if (parts & WITH_SOURCE) {
        r.rhs = traits & HAS_CELLS ? r.volume * AT(p, in->rhs, j) : AT(p, in->rhs, j);
        if (traits & IS_STEP)
            r.gap = AT(p, in->previous, j) - AT(p, in->previous, j + 1);
        else if (traits & HAS_BACK_FACES)
            r.gap = AT(p, in->previous, j);
    }
    return r;
}

/* The value of the unknown at which an end's condition is met. */
INLINE vreal end_value(const pack *p, int side, i64 j) {
    const vreal value = SOURCE(p, S_LEFT + side);
    return p->work->traits & IS_STEP ? value - ROW(p, R_PREVIOUS, j) : value;
}

INLINE void add_end(const pack *p, int parts, int side, vint here, i64 j, row *r) {
    const int kind = side == LEFT ? p->work->left : p->work->right;
    const vreal h = MATRIX(p, M_H_LEFT + side);
    if (kind == END_ROBIN && (parts & WITH_MATRIX))
        r->own += only(here, h);
    if (kind == END_ROBIN && (parts & WITH_SOURCE))
        r->rhs += only(here, h * end_value(p, side, j));
    if (kind == END_NEUMANN && (parts & WITH_SOURCE))
        r->rhs += only(here, SOURCE(p, S_LEFT + side));
}

/* Makes a plain row that of a line which starts or ends there. */
INLINE void add_ends(const pack *p, const inputs *in, int traits, int parts, i64 j, row *r) {
    const vint starts = every_lane(j == 0), ends = in->last == (sint)j;
    if ((traits & HAS_CELLS) && !(traits & HAS_NODES)) {
        const vreal share = pick(starts | ends, splat(HALF), splat(1));
        r->own *= share;
        r->rhs *= share;
        r->volume *= share;
    } else if (!(traits & HAS_CELLS) && p->work->periodic) {
        r->volume = only(negate(ends), r->volume);
    }
    add_end(p, parts, LEFT, starts, j, r);
    add_end(p, parts, RIGHT, ends, j, r);
    const vint joined = negate(ends) & every_lane(j + 1 < p->work->rows);
    r->up = only(joined, r->up);
    r->lo = only(joined, r->lo);
    r->gap = only(joined, r->gap);
}

/* Adds the cut cells that start at a special row. */
INLINE void add_cuts(const pack *p, const inputs *in, int traits, int parts, int head, row *r) {
    const int damped = traits & HAS_OWN;
    while ((traits & HAS_CELLS) && head > END_ROW) {
        GLOBAL vreal *cut = &AT(p, in->cuts, (i64)entry_interface(head) * C_ROWS);
        GLOBAL vreal *source = &AT(p, in->cut_sources, (i64)entry_interface(head) * CS_ROWS);
        const vint lane = entry_lane(head);
        r->up = pick(lane, AT(p, cut, C_UP), r->up);
        r->lo = pick(lane, AT(p, cut, C_LO), r->lo);
        if ((parts & WITH_MATRIX) && damped) {
            r->own += only(lane, AT(p, cut, C_OWN_L));
            r->own_next = pick(lane, AT(p, cut, C_OWN_R), r->own_next);
        }
        if (parts & WITH_SOURCE) {
            r->rhs += only(lane, AT(p, source, CS_RHS_L));
            r->rhs_next = pick(lane, AT(p, source, CS_RHS_R), r->rhs_next);
            r->gap = pick(lane, AT(p, source, CS_GAP), r->gap);
        }
        head = LINK(p, head);
    }
}

/* Row j, but for what the face before it adds. Fixed ends are left to the caller: see pinned(). */
INLINE row assemble_row(const pack *p, const inputs *in, int traits, int parts, int j) {
    row r = plain_row(p, in, traits, parts, j);
    const int head = HEAD(p, j);
    if (is_end_row(head))
        add_ends(p, in, traits, parts, j, &r);
    add_cuts(p, in, traits, parts, head, &r);
    return r;
}

/* Row j with everything that belongs to it, for the passes that do not run left to right. */
INLINE row whole_row(const pack *p, const inputs *in, int parts, int j) {
    row r = assemble_row(p, in, p->work->traits, parts, j);
    if (j > 0) {
        row before = r;
        before.own_next = before.rhs_next = splat(0);
        add_cuts(p, in, p->work->traits, parts, HEAD(p, j - 1), &before);
        r.own += before.own_next;
        r.rhs += before.rhs_next;
    }
    return r;
}

INLINE vint pinned_side(const pack *p, int side, i64 j) {
    return MATRIX_INT(p, M_PIN_LEFT + side) & (MATRIX_INT(p, M_FIRST + side) == (sint)j);
}

/* The lanes whose row j is replaced by u_j = pinned_value(). */
INLINE vint pinned(const pack *p, i64 j) {
    return pinned_side(p, LEFT, j) | pinned_side(p, RIGHT, j);
}

INLINE vreal pinned_value(const pack *p, i64 j) {
    const vreal value =
        pick(pinned_side(p, LEFT, j), end_value(p, LEFT, j), end_value(p, RIGHT, j));
    if (!p->work->periodic)
        return only(negate(MATRIX_INT(p, M_FLOATING)), value);
    return SOURCE(p, S_LEFT); /* close_line() left the unknown itself there */
}

/* Records what is wrong with the inputs of row j. */
ROUTINE void report_row(const pack *p, int parts, int j) {
    const int traits = p->work->traits, signed_rows = traits & HAS_SIGNED_ROWS;
    const vint all = every_lane(1);
    if (parts & WITH_MATRIX) {
        const int face_sign = traits & HAS_CELLS ? POSITIVE : signed_rows ? ANY_SIGN : NOT_NEGATIVE;
        require(p, all, ROW(p, R_FACE, j), face_sign, IN_FACE, j);
        if (traits & HAS_OWN)
            require(p, all, ROW(p, R_OWN, j), signed_rows ? ANY_SIGN : NOT_NEGATIVE, IN_OWN, j);
        if (traits & IS_TRIDIAGONAL)
            require(p, all, ROW(p, R_X, j), ANY_SIGN, IN_X, j);
    }
    if (parts & WITH_SOURCE) {
        require(p, all, ROW(p, R_RHS, j), ANY_SIGN, IN_RHS, j);
        if (traits & IS_STEP)
            require(p, all, ROW(p, R_PREVIOUS, j), ANY_SIGN, IN_PREVIOUS, j);
    }
}

/* A cheap test that report_row() may have something to say about some rows. A sum is finite only if
 * its terms are, so one comparison covers them all. */
typedef struct screen {
    vreal sum, least_face, least_own;
} screen;

INLINE screen screen_row(const pack *p, const inputs *in, int traits, int parts, i64 j) {
    screen s = {splat(0), splat(1), splat(0)};
    (void)p;
    if (parts & WITH_MATRIX) {
        s.sum = s.least_face = AT(p, in->face, j);
        if (traits & HAS_OWN)
            s.sum += s.least_own = AT(p, in->own, j);
        if (traits & IS_TRIDIAGONAL)
            s.sum += AT(p, in->x, j);
    }
    if (parts & WITH_SOURCE) {
        s.sum = parts & WITH_MATRIX ? s.sum + AT(p, in->rhs, j) : AT(p, in->rhs, j);
        if (traits & IS_STEP)
            s.sum += AT(p, in->previous, j);
    }
    return s;
}

INLINE void add_screen(screen *all, screen s) {
    all->sum += s.sum;
    all->least_face = smaller(all->least_face, s.least_face);
    all->least_own = smaller(all->least_own, s.least_own);
}

INLINE int is_suspect(screen s, int traits, int parts) {
    const vreal zero = 0 * s.sum; /* or NaN, which fails every comparison */
    if (!(parts & WITH_MATRIX) || (traits & HAS_SIGNED_ROWS))
        return !all_lanes(zero == 0);
    if (!(traits & HAS_CELLS))
        return !all_lanes(smaller(s.least_face, s.least_own) >= zero);
    if (traits & HAS_OWN)
        return !all_lanes((s.least_face > zero) & (s.least_own >= 0));
    return !all_below(zero, s.least_face);
}

INLINE void check_row(const pack *p, const inputs *in, int traits, int parts, i64 j) {
    if (UNLIKELY(is_suspect(screen_row(p, in, traits, parts, j), traits, parts)))
        report_row(p, parts, (int)j);
}

/* The same test for row j of `count` packs. */
INLINE int is_any_suspect(const pack *packs, const inputs *in, int count, int traits, int parts,
                          i64 j) {
    screen all = screen_row(packs, in, traits, parts, j);
    UNROLL for (int f = 1; f < count; f++)
        add_screen(&all, screen_row(packs, in + f, traits, parts, j));
    return is_suspect(all, traits, parts);
}

/* For the passes that do not check as they go. */
INLINE void check_rows(const pack *p, int traits) {
    const inputs in = inputs_of(p);
    const i64 rows = p->work->rows;
    screen all = screen_row(p, &in, traits, WITH_BOTH, 0);
    for (i64 j = 1; j < rows; j++)
        add_screen(&all, screen_row(p, &in, traits, WITH_BOTH, j));
    for (i64 j = 0; j < rows && is_suspect(all, traits, WITH_BOTH); j++)
        check_row(p, &in, traits, WITH_BOTH, j);
}

#endif
