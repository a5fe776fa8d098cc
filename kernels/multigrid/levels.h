/* The grids of an iterative solve, and what lasts from one of its steps to the next. */
#ifndef SEAM_MULTIGRID_LEVELS_H
#define SEAM_MULTIGRID_LEVELS_H

#include "../system/fluxes.h"
#include "program.h"

#if ABREAST != 1
#error "The iterative methods take one vector at a time, and index its columns by their rows"
#endif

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

/* Row j reads row_sum u[j] + lo[j - 1] (u[j] - u[j - 1]) - up[j] (u[j + 1] - u[j]) = rhs. A row
 * that is no unknown, being pinned or beyond its line, has a per_diagonal of 0. The rows before the
 * first and after the last are zeros, so no loop has an edge. */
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
    CONSTANT_SPACE cycle_program *plan;
    CONSTANT_SPACE batch *coarse;
    GLOBAL iteration_state *state;
    failures *found;
    ITERATE_SPACE vreal *on_chip; /* or NULL: room for u on an even grid, and then on an odd one */
} iteration;

INLINE CONSTANT_SPACE batch *batch_of(const iteration *it, int at) {
    return at == 0 || it->plan->smoother != GAUSS_SEIDEL ? it->t->b : it->coarse + at - 1;
}

/* A grid's own columns. */
enum { PER_DIAGONAL, DEFECTS, ITERATE_VALUES };
INLINE GLOBAL vreal *level_column(const iteration *it, int at, int column) {
    CONSTANT_SPACE level_plan *where = it->plan->grids + at;
    return it->t->scratch + where->columns + column * COLUMN_ROWS(where->rows);
}

INLINE ITERATE_SPACE vreal *iterate_of(const iteration *it, int at) {
#ifdef U_ON_CHIP
    return it->on_chip + 1 + at % 2 * COLUMN_ROWS(it->plan->grids[0].rows);
#else
    return level_column(it, at, ITERATE_VALUES);
#endif
}

INLINE level level_at(const iteration *it, int at) {
    CONSTANT_SPACE level_plan *where = it->plan->grids + at;
    CONSTANT_SPACE batch *b = batch_of(it, at);
    GLOBAL vreal *scratch = it->t->scratch;
    level g;
    g.rows = where->rows;
    g.up = scratch + where->up;
    g.lo = any_lane(it->state->two_ways) ? scratch + where->lo : g.up;
    g.row_sum = scratch + where->row_sum;
    g.rhs = scratch + where->rhs;
    g.per_diagonal = level_column(it, at, PER_DIAGONAL);
    g.defect = level_column(it, at, DEFECTS);
    g.u = iterate_of(it, at);
    g.state = (GLOBAL level_state *)(scratch + where->state);
    g.cuts = (CUT_SPACE cut *)(scratch + where->system + b->workspace.cuts);
    g.details = (GLOBAL cut_detail *)(scratch + where->system + b->workspace.details);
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
 * neighbours. For that they are rounded alike in both rows, and so are not fused. */
INLINE vreal node_defect(vreal rhs, vreal flux_before, vreal flux_after, vreal row_sum, vreal u) {
    return fused(-row_sum, u, rhs) + (flux_after - flux_before);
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
    return node_defect(r.rhs, r.lo * (u - before), r.up * (after - u), r.row_sum, u);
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

#ifndef U_ON_CHIP
/* The columns in which a grid is solved directly. The factors take the places of the rows. */
enum { DIRECT_UP, DIRECT_LO, DIRECT_ROW_SUM, DIRECT_RHS, DIRECT_JUMP, DIRECT_TOTAL };
INLINE GLOBAL vreal *direct_column(const iteration *it, const level *g, int column) {
    return it->t->scratch + it->plan->direct + column * COLUMN_ROWS(g->rows);
}

INLINE void set_direct_row(const iteration *it, const level *g, i64 j, cell c) {
    direct_column(it, g, DIRECT_UP)[j] = c.up;
    direct_column(it, g, DIRECT_LO)[j] = c.lo;
    direct_column(it, g, DIRECT_ROW_SUM)[j] = c.at[LEFT].row_sum;
    direct_column(it, g, DIRECT_RHS)[j] = c.at[LEFT].rhs;
    direct_column(it, g, DIRECT_JUMP)[j] = c.jump;
}

/* Factors and solves those rows, by the line system's sweeps. */
ROUTINE void solve_level(const iteration *it, const level *g, GLOBAL vreal *u) {
    const matrix_columns m = {direct_column(it, g, DIRECT_UP), direct_column(it, g, DIRECT_LO),
                              direct_column(it, g, DIRECT_ROW_SUM)};
    const row_view rhs = view_of(direct_column(it, g, DIRECT_RHS)), none = {0, 0};
    const factor_views f = {view_of(m.row_sum),
                            view_of(m.up),
                            view_of(m.lo),
                            view_of(direct_column(it, g, DIRECT_TOTAL)),
                            none,
                            none};
    const substitution rows = {
        rhs, view_of(direct_column(it, g, DIRECT_JUMP)), none, rhs, view_of(u), 0, splat(1)};
    factor_carry pivots = factor_carry_of(pivot_before_line(splat(0)));
    load_carry loads = no_load();
    vreal beyond = splat(0);
    factor_rows(ROW_SUMS, HAS_ANYTHING, KEEPS_TOTALS, m, f, 0, g->rows, &pivots, 0);
    substitute_forward(WITH_JUMPS, f, rows, 0, g->rows, &loads, 0);
    substitute_back(WITH_JUMPS, f, rows, 0, g->rows, &beyond, 0);
}

/* A device leaves this to the host. */
ROUTINE void solve_coarsest(const iteration *it) {
    const level g = level_at(it, it->plan->levels - 1);
    for (i64 j = 0; j < g.rows; j++)
        set_direct_row(it, &g, j, coarsest_cell(it, &g, j));
    solve_level(it, &g, g.u);
}
#endif

#endif
