/* The grids of an iterative solve, and what lasts from one of its steps to the next. */
#ifndef SEAM_MULTIGRID_LEVELS_H
#define SEAM_MULTIGRID_LEVELS_H

#include "../direct/careful.h"
#include "../rows/ahead.h"
#include "program.h"

#ifdef U_ON_CHIP
#define ITERATE_SPACE __local
#else
#define ITERATE_SPACE GLOBAL
#endif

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
    GLOBAL vreal *up, *lo, *row_sum, *rhs, *per_diagonal, *defect;
    ITERATE_SPACE vreal *u;
    GLOBAL level_state *state;
    CUT_SPACE cut *cuts;
    GLOBAL cut_detail *details;
    int interfaces;
} level;

/* A vector's iterative solve. `coarse` describes the rediscretized grids, from level 1 on. */
typedef struct iteration {
    const tile *t;
    int number; /* of the vector in the tile */
    CONSTANT_SPACE cycle_program *plan;
    CONSTANT_SPACE batch *coarse;
    GLOBAL iteration_state *state;
    failures *found;
    ITERATE_SPACE vreal *on_chip; /* or NULL: room for u on an even grid, and then on an odd one */
    const tile *next;             /* or NULL: the one to prefetch */
} iteration;

INLINE CONSTANT_SPACE batch *batch_of(const iteration *it, int at) {
    return at == 0 || it->plan->smoother != GAUSS_SEIDEL ? it->t->b : it->coarse + at - 1;
}

/* A column of the careful path's room for the finest grid. */
INLINE GLOBAL vreal *finest_column(const iteration *it, int column) {
    return it->t->scratch + it->t->b->workspace.columns + 1 + column * COLUMN_ROWS(it->t->b->nodes);
}

INLINE ITERATE_SPACE vreal *iterate_of(const iteration *it, int at) {
    CONSTANT_SPACE level_plan *grids = it->plan->grids;
#ifdef U_ON_CHIP
    return it->on_chip + 1 + at % 2 * COLUMN_ROWS(grids[0].rows);
#else
    return at == 0 ? finest_column(it, VALUE_COLUMN)
                   : it->t->scratch + grids[at].columns + 1 + 5 * COLUMN_ROWS(grids[at].rows);
#endif
}

/* Each of a cycle's long loops on the finest grid fetches one array of the next tile. */
INLINE lone_share share_for(const iteration *it, int at, int name) {
    return share_of(at == 0 ? it->next : 0, name, it->state);
}

INLINE level level_at(const iteration *it, int at) {
    CONSTANT_SPACE level_plan *where = it->plan->grids + at;
    CONSTANT_SPACE batch *b = batch_of(it, at);
    GLOBAL vreal *scratch = it->t->scratch;
    const i64 size = COLUMN_ROWS(where->rows);
    level g;
    g.rows = where->rows;
    g.up = scratch + where->columns + 1;
    g.row_sum = g.up + size;
    g.rhs = g.row_sum + size;
    g.per_diagonal = g.rhs + size;
    g.defect = g.per_diagonal + size;
    g.u = iterate_of(it, at);
    g.lo = any_lane(it->state->two_ways) ? g.defect + 2 * size : g.up;
    g.state = (GLOBAL level_state *)(scratch + where->state);
    g.cuts = (CUT_SPACE cut *)(scratch + where->workspace + b->workspace.line_cuts);
    g.details = (GLOBAL cut_detail *)(scratch + where->workspace + b->workspace.details);
    g.interfaces = b->interfaces;
    return g;
}

INLINE void clear_margins(const level *g) {
    UNROLL
    for (int margin = 0; margin < 3; margin++) {
        const i64 j = margin ? g->rows + margin - 1 : -1;
        g->up[j] = g->lo[j] = g->row_sum[j] = g->rhs[j] = g->per_diagonal[j] = g->defect[j] =
            g->u[j] = splat(0);
    }
}

INLINE vint is_unknown(vreal per_diagonal) {
    return per_diagonal != 0;
}

INLINE vreal node_diagonal(vreal row_sum, vreal k_before, vreal k_after) {
    return row_sum + (k_before + k_after);
}

/* A node's defect is a sum of fluxes, so that the rounding of u in a stiff layer cancels between
 * neighbours. */
INLINE vreal node_defect(vreal rhs, vreal flux_before, vreal flux_after, vreal sink) {
    return (rhs - sink) + (flux_after - flux_before);
}

/* `lo` is that of the face before it. */
typedef struct grid_row {
    vreal lo, up, row_sum, rhs, per_diagonal;
} grid_row;

INLINE grid_row row_at(const level *g, i64 j) {
    const grid_row r = {g->lo[j - 1], g->up[j], g->row_sum[j], g->rhs[j], g->per_diagonal[j]};
    return r;
}

INLINE vreal defect_with(grid_row r, vreal before, vreal u, vreal after) {
    return node_defect(r.rhs, r.lo * (u - before), r.up * (after - u), r.row_sum * u);
}

INLINE vreal plain_defect(const level *g, i64 j) {
    return defect_with(row_at(g, j), g->u[j - 1], g->u[j], g->u[j + 1]);
}

/* Row j of a grid as a cell for the direct solver, with u = 0 where it is no unknown. */
INLINE cell cell_of_level(const level *g, i64 j, vreal jump) {
    const vint unknown = is_unknown(g->per_diagonal[j]);
    cell c = even_cell(only(unknown, g->up[j]),
                       terms_of(pick(unknown, g->row_sum[j], splat(1)), only(unknown, g->rhs[j])),
                       no_terms());
    c.lo = only(is_unknown(g->per_diagonal[j + 1]), g->lo[j]);
    c.jump = jump;
    return c;
}

/* Only a rediscretized grid has a jump. */
INLINE cell coarsest_cell(const iteration *it, const level *g, i64 j) {
    const int jumps = it->plan->smoother == GAUSS_SEIDEL && g->interfaces > 0;
    return cell_of_level(g, j, jumps ? only(g->cuts->cell == (sint)j, g->details->jump) : splat(0));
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
