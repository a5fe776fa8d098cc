/* The grids of an iterative solve, and what lasts from one of its steps to the next. */
#ifndef SEAM_MULTIGRID_LEVELS_H
#define SEAM_MULTIGRID_LEVELS_H

#include "../direct/careful.h"
#include "program.h"

typedef struct iteration_state {
    /* The vector, as begin_iteration() found it. */
    end ends[2];
    fault failed;
    vint first, last, floating;
    vreal imbalance;
    vint two_ways; /* in any lane: some face conducts differently each way */
    vint shifted;  /* in any lane: the unknown is u less the jumps before it */
    /* The verdicts. */
    vint live, was_live;  /* still iterating, and so in the latest cycle */
    vint cycles, strikes; /* the latter in a row that gained nothing */
    vreal factor;         /* the last update over the one before it */
    vreal update, least_update, second_update;
    vreal least_size; /* what the error is measured against, if u is smaller */
    vreal noise;      /* roughly the relative error that rounding can leave in any cycle */
} iteration_state;
ASSERT_SIZE(iteration_state, ITERATION_SIZE);

/* The last four are the arrays of a rediscretized grid's one interface. */
typedef struct level_state {
    vreal peak; /* the largest gamma, or 0 to go by each cut cell's own */
    vreal interface, resistance, jump, flux_jump;
} level_state;
ASSERT_SIZE(level_state, LEVEL_SIZE);

/* Row j reads own u[j] + lo[j - 1] (u[j] - u[j - 1]) - up[j] (u[j + 1] - u[j]) = rhs. A row that is
 * no unknown, being pinned or beyond its line, has a per_diagonal of 0. The rows before the first
 * and after the last are zeros, so no loop has an edge. */
typedef struct level {
    i64 rows;
    GLOBAL vreal *up, *lo, *own, *rhs, *per_diagonal, *u, *defect;
    GLOBAL level_state *state;
    GLOBAL cut *cuts;
    GLOBAL cut_detail *details;
    int interfaces;
} level;

/* A vector's iterative solve. `coarse` describes the rediscretized grids, from level 1 on. */
typedef struct iteration {
    const tile *t;
    int number; /* of the vector in the tile */
    GLOBAL const cycle_program *plan;
    GLOBAL const batch *coarse;
    GLOBAL iteration_state *state;
    failures *found;
} iteration;

INLINE GLOBAL const batch *batch_of(const iteration *it, int at) {
    return at == 0 || it->plan->smoother != GAUSS_SEIDEL ? it->t->b : it->coarse + at - 1;
}

/* A column of the careful path's room for the finest grid. */
INLINE GLOBAL vreal *finest_column(const iteration *it, int column) {
    return it->t->scratch + it->t->b->room.columns + 1 + column * COLUMN_ROWS(it->t->b->nodes);
}

INLINE level level_at(const iteration *it, int at) {
    GLOBAL const level_plan *where = it->plan->grids + at;
    GLOBAL const batch *b = batch_of(it, at);
    GLOBAL vreal *scratch = it->t->scratch;
    const i64 size = COLUMN_ROWS(where->rows);
    level g;
    g.rows = where->rows;
    g.up = scratch + where->columns + 1;
    g.own = g.up + size;
    g.rhs = g.own + size;
    g.per_diagonal = g.rhs + size;
    g.defect = g.per_diagonal + size;
    g.u = at == 0 ? finest_column(it, VALUE_COLUMN) : g.defect + size;
    g.lo = any_lane(it->state->two_ways) ? g.defect + 2 * size : g.up;
    g.state = (GLOBAL level_state *)(scratch + where->state);
    g.cuts = (GLOBAL cut *)(scratch + where->room + b->room.line_cuts);
    g.details = (GLOBAL cut_detail *)(scratch + where->room + b->room.details);
    g.interfaces = b->interfaces;
    return g;
}

INLINE void clear_margins(const level *g) {
    GLOBAL vreal *const all[LEVEL_COLUMNS] = {g->up, g->lo,     g->own,         g->rhs,
                                              g->u,  g->defect, g->per_diagonal};
    UNROLL
    for (int c = 0; c < LEVEL_COLUMNS; c++)
        all[c][-1] = all[c][g->rows] = all[c][g->rows + 1] = splat(0);
}

INLINE vint is_loose(vreal per_diagonal) {
    return per_diagonal != 0;
}

INLINE vreal node_diagonal(vreal own, vreal k_before, vreal k_after) {
    return own + (k_before + k_after);
}

/* A node's defect is a sum of fluxes, so that the rounding of u in a stiff layer cancels between
 * neighbours. */
INLINE vreal node_defect(vreal rhs, vreal flux_before, vreal flux_after, vreal sink) {
    return (rhs - sink) + (flux_after - flux_before);
}

INLINE vreal defect_with(const level *g, i64 j, vreal before, vreal u, vreal after) {
    return node_defect(g->rhs[j], g->lo[j - 1] * (u - before), g->up[j] * (after - u),
                       g->own[j] * u);
}

INLINE vreal plain_defect(const level *g, i64 j) {
    return defect_with(g, j, g->u[j - 1], g->u[j], g->u[j + 1]);
}

/* Row j of a grid as a cell for the direct solver, with u = 0 where it is no unknown. */
INLINE cell cell_of_level(const level *g, i64 j, vreal gap) {
    const vint loose = is_loose(g->per_diagonal[j]);
    cell c =
        even_cell(only(loose, g->up[j]),
                  terms_of(pick(loose, g->own[j], splat(1)), only(loose, g->rhs[j])), no_terms());
    c.lo = only(is_loose(g->per_diagonal[j + 1]), g->lo[j]);
    c.gap = gap;
    return c;
}

/* Only a rediscretized grid has a jump. */
INLINE cell coarsest_cell(const iteration *it, const level *g, i64 j) {
    const int jumps = it->plan->smoother == GAUSS_SEIDEL && g->interfaces > 0;
    return cell_of_level(g, j, jumps ? only(g->cuts->cell == (sint)j, g->details->gap) : splat(0));
}

/* The one sweep, on a grid that is in the scratch. A device leaves this to the host. */
ROUTINE void solve_coarsest(const iteration *it) {
    const level g = level_at(it, it->plan->levels - 1);
    terms behind = no_terms();
    for (i64 j = 0; j < g.rows; j++) {
        const cell c = coarsest_cell(it, &g, j);
        const pivot p = pivot_of(GIVEN_CELLS, HAS_ANYTHING, &c, behind);
        g.u[j] = eliminate(HAS_ANYTHING, &c, p, &behind);
        g.defect[j] = p.weight;
    }
    for (i64 j = g.rows - 2; j >= 0; j--)
        g.u[j] = substitute(g.u[j], g.defect[j], g.u[j + 1]);
}

#endif
