/* The sweep of a line together with its transpose, whose source is the seed dJ/du and whose
 * solution is lambda. The two share their pivots.
 *
 * The "adjoint" on a value is the derivative of J by it. That on a row's source is lambda, and
 * every other follows from u, lambda and their differences across each cell. */
#ifndef SEAM_GRADIENT_SWEEPS_H
#define SEAM_GRADIENT_SWEEPS_H

#include "../direct/careful.h"
#include "../rows/ahead.h"

typedef struct adjoint_line {
    line *l;                     /* its `value` is the unknown */
    const tile *adjoints;        /* whose inputs take the gradients */
    const tile *next;            /* the tile to fetch, or NULL; `adjoints + 1` goes with it */
    GLOBAL vreal *seed, *lambda; /* lambda is 0 in a pinned row */
    GLOBAL vreal *drop, *rise;   /* across each cell: of u less the gap, and of lambda */
    GLOBAL vreal *by_node[NODE_ARRAYS + 1]; /* the adjoints of the node arrays, and on a flow */
    vreal on_pin[2], on_velocity;
} adjoint_line;

enum { BY_FACE, BY_CENTER, BY_SOURCE, BY_EXTRA, BY_FLOW };

INLINE void find_adjoint_columns(adjoint_line *a, const tile *t) {
    const i64 size = COLUMN_ROWS(a->l->rows);
    GLOBAL vreal *workspace = t->scratch + t->b->workspace.loop + 1;
    a->seed = workspace;
    a->lambda = workspace + size;
    a->drop = workspace + 2 * size;
    a->rise = workspace + 3 * size;
    for (int at = 0; at <= BY_FLOW; at++)
        a->by_node[at] = workspace + (4 + at) * size;
}

/* A sweep is built for one row maker, whose plain cells it makes as it goes and does not keep. For
 * GIVEN_CELLS it reads them all from the line. */
INLINE int swept_features(int maker) {
    return maker == GIVEN_CELLS ? HAS_ANYTHING : features_of(maker);
}

/* What the way forward leaves of a row: u = value + weight u[j + 1], and likewise for lambda.
 * `held_back` is what the weight lacks of 1, worked out without subtraction. */
typedef struct swept_row {
    vreal value[2], weight[2], held_back[2];
    terms row_sum; /* all the row's row sums */
} swept_row;

enum { OF_U, OF_LAMBDA };

INLINE swept_row swept_row_of(int features, pivot p, const cell *c, terms row_sum, vreal load,
                              vreal adjoint) {
    const vreal by_column = features & HAS_TWO_WAYS ? p.total - (c->lo - c->up) : p.total;
    const swept_row r = {{load * p.inverse, adjoint * p.inverse},
                         {p.weight, p.share},
                         {p.total * p.inverse, by_column * p.inverse},
                         row_sum};
    return r;
}

/* The columns of a sweep. A row waits in those that the way back and the adjoints will fill, so
 * that few of them pass through the cache. */
typedef struct swept_columns {
    GLOBAL const vreal *face, *row_sum, *source, *extra, *seed;
    GLOBAL const cell *cells;
    GLOBAL vreal *value, *lambda, *drop, *rise, *weight, *share, *all_own, *all_rhs;
} swept_columns;

INLINE swept_columns swept_columns_of(const adjoint_line *a) {
    const line *l = a->l;
    const swept_columns c = {l->face,
                             l->row_sum,
                             l->source,
                             l->extra,
                             a->seed,
                             l->cells,
                             l->value,
                             a->lambda,
                             a->drop,
                             a->rise,
                             a->by_node[BY_FACE],
                             a->by_node[BY_EXTRA],
                             a->by_node[BY_CENTER],
                             a->by_node[BY_SOURCE]};
    return c;
}

INLINE void keep_swept(int features, const swept_columns *c, i64 j, swept_row r) {
    c->value[j] = r.value[OF_U];
    c->lambda[j] = r.value[OF_LAMBDA];
    c->drop[j] = r.held_back[OF_U];
    c->weight[j] = r.weight[OF_U];
    c->all_rhs[j] = r.row_sum.rhs;
    if (features & HAS_ROW_SUM)
        c->all_own[j] = r.row_sum.row_sum;
    if (features & HAS_TWO_WAYS) {
        c->rise[j] = r.held_back[OF_LAMBDA];
        c->share[j] = r.weight[OF_LAMBDA];
    }
}

INLINE swept_row kept_swept(int features, const swept_columns *c, i64 j) {
    const int skews = features & HAS_TWO_WAYS;
    const swept_row r = {{c->value[j], c->lambda[j]},
                         {c->weight[j], (skews ? c->share : c->weight)[j]},
                         {c->drop[j], (skews ? c->rise : c->drop)[j]},
                         {features & HAS_ROW_SUM ? c->all_own[j] : splat(0), c->all_rhs[j]}};
    return r;
}

INLINE cell plain_cell_after(int maker, const swept_columns *c, halves uniform, i64 j) {
    if (maker == GIVEN_CELLS)
        return c->cells[j];
    const nodal here = {c->face[j], c->row_sum[j], c->source[j], c->extra[j]},
                next = {c->face[j + 1], c->row_sum[j + 1], c->source[j + 1], c->extra[j + 1]};
    return make_cell(maker, here, next, uniform);
}

INLINE halves halves_in(int maker, const line *l) {
    const halves none = {splat(0), splat(0)};
    return HAS_GRID(maker) ? half_spacing_of(&l->cutting.g) : none;
}

/* Whether a row is by an end in some lane, or has a cell that the maker does not make. */
INLINE int is_special(int maker, GLOBAL const any_i32 *heads, i64 shortest, i64 j) {
    return UNLIKELY(j == 0 || j >= shortest || (HAS_GRID(maker) && heads[j]));
}

/* The maker by whose weight_of() a stored cell is taken. That of row sums serves for any cell but
 * one of diagonals. */
INLINE int weighing_of(const line *l) {
    return l->maker == DIAGONALS ? DIAGONALS : ROW_SUMS;
}

typedef struct way_forward {
    terms behind, beside;
    vreal carried; /* of the seed */
} way_forward;

/* A pinned row of the transpose has lambda = `held`. */
ROUTINE void special_row_forward(const adjoint_line *a, i64 j, vreal held, way_forward *so_far) {
    const line *l = a->l;
    const swept_columns c = swept_columns_of(a);
    const pass way = plain_pass(l);
    const edge e = edge_at(l, &way, j);
    const pivot p = edge_pivot(weighing_of(l), HAS_ANYTHING, &e, so_far->behind);
    const vreal load = pick(e.pinned, e.value, so_far->behind.rhs + e.c.at[LEFT].rhs),
                adjoint = c.seed[j] + so_far->carried;
    keep_swept(
        HAS_ANYTHING, &c, j,
        swept_row_of(HAS_ANYTHING, p, &e.c, added(so_far->beside, e.c.at[LEFT]), load, adjoint));
    pass_on(HAS_ANYTHING, &e.c, p, load, &so_far->behind);
    so_far->carried = pick(e.pinned, e.c.up * held, p.weight * adjoint);
    so_far->beside = e.c.at[RIGHT];
}

INLINE void sweep_both_forward(int maker, const adjoint_line *a, vreal held) {
    const line *l = a->l;
    const int features = swept_features(maker);
    const int weighs_as = maker == GIVEN_CELLS ? weighing_of(l) : maker;
    const swept_columns c = swept_columns_of(a);
    const halves uniform = halves_in(maker, l);
    const i64 rows = l->rows, shortest = lowest_lane(l->last);
    GLOBAL const any_i32 *heads = l->index.heads;
    way_forward w = {no_terms(), no_terms(), splat(0)};
    /* This loop waits for its divisions, and so has the time to fetch. */
    shares fetched;
    share_inputs(&fetched, a->next);
    add_share(&fetched, a->next, SEED);
    add_inputs(&fetched, a->next ? a->adjoints + 1 : 0);
    for (i64 j = 0; j < rows; j++) {
        fetch_shares(&fetched, j);
        const cell made = plain_cell_after(maker, &c, uniform, j);
        if (is_special(maker, heads, shortest, j)) {
            way_forward copy = w;
            walk unused = {{splat(0), splat(0), splat(0), splat(0)}, {0}};
            l->cells[j] = HAS_GRID(maker) ? with_cuts(l, &unused, j, made) : made;
            special_row_forward(a, j, held, &copy);
            w = copy;
            continue;
        }
        const pivot p = pivot_of(weighs_as, features, &made, w.behind);
        const terms row_sum =
            features & HAS_RIGHT_TERMS ? added(w.beside, made.at[LEFT]) : made.at[LEFT];
        const vreal load = w.behind.rhs + made.at[LEFT].rhs, adjoint = c.seed[j] + w.carried;
        keep_swept(features, &c, j, swept_row_of(features, p, &made, row_sum, load, adjoint));
        pass_on(features, &made, p, load, &w.behind);
        w.carried = p.weight * adjoint;
        w.beside = made.at[RIGHT];
    }
}

/* A difference, and a bound on its rounding over epsilon. */
typedef struct estimate {
    vreal value, error;
} estimate;

/* Only diagonals can make a face negative. */
INLINE vreal face_size(int features, vreal conductance) {
    return features & HAS_TWO_WAYS ? magnitude(conductance) : conductance;
}

/* In a stiff layer a difference of two values is all rounding. It comes instead from what the sweep
 * has handed to its row, or else from the balance of the row after it, whichever cancels less. */
INLINE estimate better_of(int features, vreal held_back, vreal value, estimate balance,
                          vreal per_lo) {
    const vreal swept_error = magnitude(held_back) + magnitude(value),
                error = balance.error * face_size(features, per_lo);
    const estimate best = {
        pick_below(error, swept_error, balance.value * per_lo, held_back - value),
        smaller(error, swept_error)};
    return best;
}

/* What a row leaves for the face before it: its source, less its row sum, plus `onward`. */
INLINE estimate balance_of(int features, vreal source, vreal drawn, vreal onward, vreal error) {
    estimate left_over = {source, magnitude(source)};
    if (features & HAS_ROW_SUM) {
        left_over.value -= drawn;
        left_over.error += magnitude(drawn);
    }
    left_over.value += onward;
    left_over.error += error;
    return left_over;
}

typedef struct way_back {
    vreal u, lambda; /* of the row after */
    estimate for_u, for_lambda;
} way_back;

/* In the `pinned` lanes, lambda is `held`. Returns what it would be otherwise. */
INLINE vreal row_back(int features, const swept_columns *to, i64 j, cell c, vint pinned, vreal held,
                      way_back *ahead) {
    const int skews = features & HAS_TWO_WAYS;
    const swept_row r = kept_swept(features, to, j);
    const vreal seen = features & HAS_JUMP ? ahead->u - c.jump : ahead->u, per_lo = 1 / c.lo,
                skew = c.lo - c.up;
    const vreal u = substitute(r.value[OF_U], r.weight[OF_U], seen),
                unpinned = substitute(r.value[OF_LAMBDA], r.weight[OF_LAMBDA], ahead->lambda),
                lambda = pick(pinned, held, unpinned);
    if (skews)
        ahead->for_lambda.value -= skew * lambda;
    const estimate drop =
        better_of(features, r.held_back[OF_U] * seen, r.value[OF_U], ahead->for_u, per_lo);
    const estimate rise =
        better_of(features, pick(pinned, splat(1), r.held_back[OF_LAMBDA]) * ahead->lambda,
                  pick(pinned, held, r.value[OF_LAMBDA]), ahead->for_lambda, per_lo);
    to->value[j] = ahead->u = u;
    to->lambda[j] = ahead->lambda = lambda;
    to->drop[j] = drop.value;
    to->rise[j] = rise.value;
    estimate onward = {c.lo * rise.value, face_size(features, c.lo) * rise.error};
    if (skews) {
        onward.value += skew * lambda;
        onward.error += magnitude(skew * lambda);
    }
    ahead->for_u = balance_of(features, r.row_sum.rhs, r.row_sum.row_sum * u, c.up * drop.value,
                              face_size(features, c.up) * drop.error);
    ahead->for_lambda =
        balance_of(features, to->seed[j], r.row_sum.row_sum * lambda, onward.value, onward.error);
    return unpinned;
}

ROUTINE void special_row_back(adjoint_line *a, i64 j, vreal held, way_back *ahead) {
    const swept_columns columns = swept_columns_of(a);
    const place p = place_in(a->l, j);
    const cell c = cell_after(a->l, j);
    const vint pinned = is_pinned(a->l, p);
    const vreal unpinned = row_back(HAS_ANYTHING, &columns, j, c, pinned, held, ahead);
    EACH_SIDE (side)
        ASSIGN_WHERE(p.at_end[side], a->on_pin[side], unpinned - c.up * held);
    ASSIGN_WHERE(pinned | negate(p.inside), ahead->for_u.error, splat(INFINITY));
    ASSIGN_WHERE(pinned | negate(p.inside), ahead->for_lambda.error, splat(INFINITY));
}

INLINE void sweep_both_back(int maker, adjoint_line *a, vreal held) {
    const line *l = a->l;
    const swept_columns c = swept_columns_of(a);
    const halves uniform = halves_in(maker, l);
    const i64 rows = l->rows, shortest = lowest_lane(l->last);
    GLOBAL const any_i32 *heads = l->index.heads;
    const estimate unknown = {splat(0), splat(INFINITY)};
    way_back ahead = {splat(0), splat(0), unknown, unknown};
    for (i64 j = rows - 1; j >= 0; j--) {
        if (is_special(maker, heads, shortest, j)) {
            way_back copy = ahead;
            special_row_back(a, j, held, &copy);
            ahead = copy;
        } else {
            row_back(swept_features(maker), &c, j, plain_cell_after(maker, &c, uniform, j),
                     splat_int(0), held, &ahead);
        }
    }
}

#define DEFINE_SWEEPS(maker)                                       \
    ROUTINE void sweep_both_##maker(adjoint_line *a, vreal held) { \
        sweep_both_forward(maker, a, held);                        \
        sweep_both_back(maker, a, held);                           \
    }
DEFINE_SWEEPS(GIVEN_CELLS)
DEFINE_SWEEPS(CONDUCTANCES)
DEFINE_SWEEPS(SAMPLES)
DEFINE_SWEEPS(DAMPED_SAMPLES)

#endif
