/* A red-black V cycle on a GPU. A work group takes a line. On each grid, each work item reads its
 * piece of the rows once, into registers, and u stays in local memory through the cut cells, both
 * colours and the transfer. A coarse grid's first smoothing is done again on the way up, and is
 * never stored.
 *
 * A launch goes up from the coarsest grid, or down to it, or both with a verdict between.
 *
 * No barrier is under a condition, and no loop that has one can be skipped: a CPU's compiler copies
 * all that follows for each such branch. */
#include "../multigrid/red_black.h"
#include "../multigrid/stopping.h"
#include "arguments.h"
#include "coarsest.h"

#define WAIT_FOR_GROUP() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#define EACH_ROW(r) \
    UNROLL          \
    for (int r = 0; r < HELD_ROWS; r++)

/* The rows of a work item on one grid. lo[r] is that of the face before row r. */
typedef struct held_rows {
    __local real *u; /* from its first row */
    int level, count;
    int first_unknown, last_unknown;
    real up[HELD_ROWS], lo[HELD_ROWS], row_sum[HELD_ROWS], rhs[HELD_ROWS];
} held_rows;

/* The same iteration, by way of a 0 that lies before u. A compiler cannot know that, and so
 * does not keep the scratch's many addresses in registers from one use to the next. */
INLINE iteration found_again(const iteration *it, tile *t) {
    const int zero = *(volatile __local const int *)(it->on_chip - 1);
    iteration again = *it;
    t->b = it->t->b + zero;
    t->scratch = it->t->scratch + zero;
    again.t = t;
    again.plan += zero;
    again.state = (GLOBAL iteration_state *)(t->scratch + t->b->workspace.loop);
    return again;
}

INLINE int first_held(void) {
    return (int)get_local_id(0) * HELD_ROWS;
}

INLINE void hold_rows(const iteration *it, int at, held_rows *h) {
    const held_rows none = {iterate_of(it, at) + first_held(), at,
                            (int)it->plan->grids[at].rows - first_held()};
    *h = none;
    if (h->count <= 0)
        return;
    tile t;
    const iteration again = found_again(it, &t);
    const level g = level_at(&again, at);
    h->first_unknown = (int)again.state->ends[LEFT].pinned - first_held();
    h->last_unknown =
        ((int)(again.state->last - again.state->ends[RIGHT].pinned) >> at) - first_held();
    GLOBAL const real *up = g.up + first_held(), *lo = g.lo + first_held();
    GLOBAL const real *row_sum = g.row_sum + first_held(), *rhs = g.rhs + first_held();
    EACH_ROW (r) {
        if (r >= h->count)
            continue;
        h->up[r] = up[r];
        h->lo[r] = r > 0 && lo == up ? h->up[r > 0 ? r - 1 : 0] : lo[r - 1];
        h->row_sum[r] = row_sum[r];
        h->rhs[r] = rhs[r];
    }
}

/* A division costs less than reading its result. */
INLINE grid_row held_row(const held_rows *h, int r) {
    const int unknown = r >= h->first_unknown && r <= h->last_unknown;
    const grid_row row = {h->lo[r], h->up[r], h->row_sum[r], h->rhs[r],
                          only(unknown, 1 / node_diagonal(h->row_sum[r], h->lo[r], h->up[r]))};
    return row;
}

INLINE real held_defect(const held_rows *h, grid_row row, int r) {
    return defect_with(row, h->u[r - 1], h->u[r], h->u[r + 1]);
}

enum { INTERPOLATING = BLACK + 1, RESTING };

/* The first work item puts its rows aside while it does other work, or every item would need
 * registers for both. */
INLINE void put_aside(const held_rows *h, volatile __local real *aside) {
    EACH_ROW (r) {
        aside[4 * r] = h->up[r];
        aside[4 * r + 1] = h->lo[r];
        aside[4 * r + 2] = h->row_sum[r];
        aside[4 * r + 3] = h->rhs[r];
    }
}

INLINE void take_back(held_rows *h, volatile __local const real *aside) {
    EACH_ROW (r) {
        h->up[r] = aside[4 * r];
        h->lo[r] = aside[4 * r + 1];
        h->row_sum[r] = aside[4 * r + 2];
        h->rhs[r] = aside[4 * r + 3];
    }
}

/* The cuts of the finest grid, after the interpolation or for a sweep. */
INLINE void attend_to_cuts(const iteration *it, held_rows *h, int after, __local real *aside) {
    const cycle_step step = {0};
    put_aside(h, aside);
    NOT_UNROLLED
    for (int colour = RED; colour <= (after == INTERPOLATING ? RED : BLACK); colour++) {
        tile t;
        const iteration again = found_again(it, &t);
        if (after == INTERPOLATING)
            interpolate_ghosts(&again, step);
        else
            smooth_cut_nodes(&again, colour);
    }
    take_back(h, aside);
}

INLINE void smooth_held(const held_rows *h, int colour) {
    EACH_ROW (r)
        if (r % 2 == colour && r < h->count)
            h->u[r] = relaxed(held_row(h, r), h->u[r - 1], h->u[r], h->u[r + 1]);
}

/* Fills a grid's u from `values`, or with zeros, and clears its margins. */
INLINE void start_iterate(const iteration *it, int at, GLOBAL const real *values, i64 stride) {
    const int rows = (int)it->plan->grids[at].rows;
    for (int j = (int)get_local_id(0) - 1; j < rows + 2; j += get_local_size(0))
        iterate_of(it, at)[j] = values && j >= 0 && j < rows ? values[j * stride] : 0;
}

INLINE void store_iterate(const iteration *it, GLOBAL real *values) {
    for (int j = get_local_id(0); j < it->plan->grids[0].rows; j += get_local_size(0))
        values[j] = iterate_of(it, 0)[j];
}

INLINE real scaled_defect_at(const held_rows *h, int r) {
    if (r >= h->count)
        return 0;
    const grid_row row = held_row(h, r);
    return held_defect(h, row, r) * row.per_diagonal;
}

/* `edges` has scaled_defect_at() of each work item's last row. */
INLINE void restrict_held(const iteration *it, const held_rows *h, __local const real *edges) {
    const int me = get_local_id(0);
    tile t;
    const iteration again = found_again(it, &t);
    GLOBAL real *coarse = level_at(&again, h->level + 1).rhs + first_held() / 2;
    real scaled_defect = me ? edges[me - 1] : 0;
    UNROLL
    for (int r = 0; r < HELD_ROWS; r += 2) {
        const real before = scaled_defect;
        scaled_defect = scaled_defect_at(h, r + 1);
        if (r < h->count)
            coarse[r / 2] = restricted(held_row(h, r), before, held_defect(h, held_row(h, r), r),
                                       scaled_defect);
    }
}

/* The black nodes go first, while the red ones still give their defects. */
INLINE void interpolate_held(const iteration *it, const held_rows *h, int colour) {
    __local const real *coarse = iterate_of(it, h->level + 1) + first_held() / 2;
    EACH_ROW (r)
        if (r % 2 == colour && r < h->count)
            h->u[r] += r % 2 == RED ? coarse[r / 2]
                                    : black_correction(held_row(h, r), coarse[r / 2],
                                                       coarse[r / 2 + 1], scaled_defect_at(h, r));
}

/* Smooths, and on the way up interpolates and smooths again. One loop has all these passes, so that
 * the cuts' text is compiled once. Their turn is at the end of a pass, so the first does
 * nothing. */
INLINE void pass_over(const iteration *it, held_rows *h, int sweeps, int rising,
                      __local real *aside) {
    const int correcting = 2 * sweeps,
              passes = correcting + rising * (1 + 2 * it->plan->post_sweeps);
    const int has_cuts = h->level == 0 && h->count > 0 && it->t->b->interfaces > 0;
    int pass = -1;
    do {
        const int task = pass < 0 || pass >= passes ? RESTING
                         : pass == correcting       ? INTERPOLATING
                                                    : (pass - (pass > correcting)) % 2;
        const int cuts_next =
            pass < correcting ? (pass & 1) && pass + 1 < correcting : pass < passes && task != RED;
        if (task == INTERPOLATING)
            interpolate_held(it, h, BLACK);
        WAIT_FOR_GROUP();
        if (task == INTERPOLATING)
            interpolate_held(it, h, RED);
        else
            smooth_held(h, task);
        WAIT_FOR_GROUP();
        if (has_cuts && cuts_next && get_local_id(0) == 0)
            attend_to_cuts(it, h, task, aside);
        WAIT_FOR_GROUP();
    } while (++pass < passes);
}

/* Each work item measures its share of the update. `values` gets that, and then its share of u's
 * size. */
INLINE void measure_iterate(const iteration *it, __local real *values) {
    GLOBAL const real *kept = kept_values(it);
    norms n = no_norms();
    real lost = 0;
    for (int j = get_local_id(0); j < it->plan->grids[0].rows; j += get_local_size(0))
        measure_value(&n, &lost, iterate_of(it, 0)[j], kept[j]);
    values[get_local_id(0)] = lost == 0 ? n.update : INFINITY;
    values[LARGEST_GROUP + get_local_id(0)] = n.size;
}

INLINE void judge_measures(const iteration *it, held_rows *h, __local real *values) {
    norms n = no_norms();
    for (int item = 0; item < get_local_size(0); item++) {
        n.update = larger(n.update, values[item]);
        n.size = larger(n.size, values[LARGEST_GROUP + item]);
    }
    put_aside(h, values);
    tile t;
    const iteration again = found_again(it, &t);
    give_verdict(&again, n);
    take_back(h, values);
}

__kernel void run_v_cycle(CONSTANT_SPACE batch *b, GLOBAL real *scratch,
                          CONSTANT_SPACE cycle_program *plan, GLOBAL real *coarsest, i32 up,
                          i32 down, __local real *workspace) {
    __local real exchanged[2 * LARGEST_GROUP];
    const i64 me = get_group_id(0), groups = get_num_groups(0);
    const int bottom = plan->levels - 1, leads = get_local_id(0) == 0;
    tile t;
    t.b = b;
    t.scratch = scratch + me * b->workspace.size;
    const iteration it = {
        &t, plan, 0, (GLOBAL iteration_state *)(t.scratch + b->workspace.loop), 0, workspace + 1};
    if (leads)
        workspace[0] = 0;
    GLOBAL real *stored = level_column(&it, 0, ITERATE_VALUES);
    int live = it.state->live != 0;
    if (up && live)
        start_iterate(&it, bottom, coarsest + me + plan->grids[bottom].rows * CELL_VALUES * groups,
                      groups);
    /* The grids from the coarsest but one up to the finest, and from the finest down again. */
    int turn = up ? -bottom : 0;
    held_rows h = {0};
    do {
        const int rising = turn < 0, at = rising ? -turn - 1 : turn, stays = turn == 0 && up;
        if (live && !stays)
            start_iterate(&it, at, at == 0 ? stored : 0, 1);
        WAIT_FOR_GROUP();
        if (live && turn == 0)
            store_iterate(&it, kept_values(&it));
        if (live && !stays)
            hold_rows(&it, at, &h);
        pass_over(&it, &h, turn == -1 ? 0 : plan->pre_sweeps, rising, exchanged);

        const int judges = live && turn == -1 && down;
        if (judges)
            measure_iterate(&it, exchanged);
        else if (!rising)
            exchanged[get_local_id(0)] = scaled_defect_at(&h, HELD_ROWS - 1);
        WAIT_FOR_GROUP();
        if (judges && leads)
            judge_measures(&it, &h, exchanged);
        else if (!rising && h.count > 0)
            restrict_held(&it, &h, exchanged);
        WAIT_FOR_GROUP();
        const int done = judges && !it.state->live;
        if (live && (turn == 0 || (turn == -1 && (done || !down))))
            store_iterate(&it, stored);
        live &= !done;
        WAIT_FOR_GROUP();
    } while (++turn < (down && live ? bottom : 0));
    for (i64 j = get_local_id(0); j < plan->grids[bottom].rows && down && live;
         j += get_local_size(0)) {
        const level g = level_at(&it, bottom);
        send_coarsest_row(&it, &g, coarsest + me, groups, j);
    }
}
