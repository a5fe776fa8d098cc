/* Solves a tile with factors that are already there: a plan's, or those of the tile before, if that
 * has the same matrices. It is assemble_rhs() and solve(), and has no division. */
#ifndef SEAM_DIRECT_STORED_H
#define SEAM_DIRECT_STORED_H

#include "../rows/packing.h"
#include "../system/system.h"
#include "views.h"

/* Copies a tile's matrices into the plan, so that the caller's are not read again. */
ROUTINE void pack_matrix(const tile *t) {
    CONSTANT_SPACE batch *b = t->b;
    for (int name = 0; name < MATRIX_ARRAYS; name++) {
        const int by_rows =
            !IS_COMPLEX && !b->ragged && name != NODE_X && given_as(t, name) == PER_NODE;
        if (!by_rows && !takes_neighbours(b, name)) {
            if (has_data(t, name))
                pack_by_lines(t, name, 0, b->nodes);
            continue;
        }
        for (int v = 0; v * LANES < t->lines; v++) {
            GLOBAL vnumber *packed = (GLOBAL vnumber *)(t->stored + b->packed_at[name]) + v;
            const transfer x = transfer_of(t, name, v * LANES, packed);
            if (has_data(t, name))
                load_lines(&x);
            else
                fill_rows(packed, 0, b->nodes, number(constant_of(t, name)));
            if (takes_neighbours(b, name))
                add_neighbours(t, v * LANES, packed);
        }
    }
}

/* A step's references are the previous u, where the caller has it, unless an end is pinned. */
INLINE void view_references(line_system *s, solve_pass *p) {
    CONSTANT_SPACE batch *b = s->t->b;
    if (b->ends[LEFT] != END_DIRICHLET && b->ends[RIGHT] != END_DIRICHLET &&
        lies_in_rows(s->t, PREVIOUS)) {
        p->rows.reference = caller_rows(s->t, PREVIOUS);
        return;
    }
    for (line *l = s->lines; l < s->lines + ABREAST; l++) {
        if (l->idle)
            fill_rows(l->extra, 0, l->rows, ZERO);
        else
            read_references(l);
    }
}

/* Sources that need no assembly are read where the caller has them. Returns whether they are. */
INLINE int view_sources(line_system *s, solve_pass *p) {
    const tile *t = s->t;
    CONSTANT_SPACE batch *b = t->b;
    const int maker = maker_of(t);
    vint massless = splat_int(0);
    EACH_VECTOR (v)
        massless |= s->lines[v].factored->massless;
    if (HAS_GRID(maker) || maker == FLOWS || IS_COMPLEX || b->ragged || b->periodic ||
        b->neighbours || any_lane(massless) || (has_data(t, SOURCE) && !lies_in_rows(t, SOURCE)))
        return 0;
    if (maker == STEPS)
        view_references(s, p);
    p->rows.rhs = has_data(t, SOURCE) ? caller_rows(t, SOURCE)
                                      : constant_rows(t, SOURCE, &ROW(s->lines->rhs, -1));
    return 1;
}

/* A zebra sweep's sources are gathered from the neighbouring lines, for the whole tile at once. */
INLINE int gather_neighbours(const line_system *s) {
    if (!takes_neighbours(s->t->b, SOURCE) ||
        !load_neighbour_sums(s->t, s->lines->rhs, s->lines->spare))
        return 0;
    for (const line *l = s->lines; l < s->lines + ABREAST; l++) {
        if (l->idle)
            clear_idle_rhs(l);
        else if (s->t->b->periodic) /* its last row is its first node again */
            fill_rows(l->rhs, s->t->b->nodes, l->rows, ZERO);
    }
    return 1;
}

/* Whether u is to take the place of this input. */
INLINE int is_input(const tile *t, int name) {
    return has_data(t, name) && first_of(t, name) == first_of(t, OUT_U);
}

/* Returns 0, with none of the caller's inputs overwritten, if some source cannot be taken. */
ROUTINE int solve_with_factors(const tile *t, GLOBAL vreal *kept, failures *found) {
    CONSTANT_SPACE batch *b = t->b;
    line_system s;
    solve_pass p;
    vint failed = splat_int(0);
    open_system(&s, t, kept);
    open_own_pass(&p, &s);
    if (!b->bare || b->periodic)
        EACH_LINE (l, &s) {
            read_ends(l);
            if (HAS_GRID(l->maker) && !keeps_volumes(l->maker))
                measure_grid(&l->v, &l->cutting.g);
        }
    if (!view_sources(&s, &p) && !gather_neighbours(&s))
        assemble_rhs(&s);
    if (b->periodic)
        find_joints(&s, &p);
    EACH_VECTOR (v)
        failed |= s.lines[v].v.failed.status != 0;
    if (any_lane(failed))
        return 0;

    const int in_rows =
        !b->ragged && !(b->periodic && !HAS_GRID(b->maker)) && lies_in_rows(t, OUT_U);
    if (in_rows)
        p.rows.u = caller_rows(t, OUT_U);
    if (in_rows && !b->tiles.prefetch && !is_input(t, SOURCE) && !is_input(t, PREVIOUS))
        p.rows.swept = p.rows.u; /* one array less in the first cache */
    if (!solve_forward(&s, &p))
        return 0;
    solve_back(&s, &p);
    if (!in_rows)
        EACH_LINE (l, &s)
            write_nodes(&l->v, OUT_U, l->value);
    EACH_VECTOR (v)
        p.first[v] = only_number(s.lines[v].v.live, p.first[v]);
    report_plain_tile(t, p.first, found);
    return 1;
}

#endif
