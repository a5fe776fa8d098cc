/* The fused loop, for a plain problem that is solved once: it makes each row, screens it and
 * eliminates it, and keeps two values a node for the way back.
 *
 * The screen is tested once, after the forward sweep, when nothing of the caller's has been
 * written. A tile that fails it goes to the line system. */
#ifndef SEAM_DIRECT_FUSED_H
#define SEAM_DIRECT_FUSED_H

#include "../system/line.h"
#include "windows.h"

/* What one row of a vector hands to the next. */
typedef struct fused_carry {
    pivot p;
    vnumber load;
    terms from_cell; /* what the cell between them gives the next row */
    vreal noise;     /* diagonals: a bound on the rounding in the pivot */
} fused_carry;

typedef struct fused_sweep {
    row_view in[NODE_ARRAYS];
    row_view weight, swept;
    int keeps; /* a constant: it leaves its factors to the line system, for the next tile */
    factor_views factors;
    GLOBAL factored_line *factored;
    vint flags;   /* a sign bit fails the screen, */
    vint growths; /* and so does the highest bit of an exponent, which says 2 or more */
} fused_sweep;

INLINE vnumber read_entry(int masked, row_view rows, i64 j, int v, vint mask) {
    return masked ? number(load_where(row_address(rows, j, v), mask)) : load_row(rows, j, v);
}

/* Node j. `below` is that row of dl, which row 0 lacks, and without `has_face` the row is the last.
 * With masks, a node outside its line becomes the row u = 0. */
INLINE nodal read_node(int maker, int masked, const fused_tile *f, const fused_sweep *s,
                       row_view below, int has_face, i64 j, int v) {
    const vint row = splat_int((sint)j), all = every_lane(1);
    const vint inside = masked ? holds(f->active[v], row) : all,
               joined = masked ? inside & (row < f->active[v].last) : all;
    nodal n = {ZERO, read_entry(masked, s->in[AT_CENTER], j, v, inside),
               read_entry(masked, s->in[AT_SOURCE], j, v, inside), ZERO};
    if (has_face)
        n.face = read_entry(masked, s->in[AT_FACE], j, v, joined);
    n.extra = IS_SIGNED(maker) ? read_entry(masked, below, j, v,
                                            masked ? inside & (row > f->active[v].first) : all)
                               : read_entry(masked, s->in[AT_EXTRA], j, v, inside);
    n.center = masked ? pick_number(inside, n.center, ONE) : n.center;
    return n;
}

/* Of node j + 1, only what the cell before it needs: the last node lacks the rest. */
INLINE nodal read_next_node(int maker, int masked, const fused_tile *f, const fused_sweep *s, i64 j,
                            int v) {
    const vint row = splat_int((sint)j);
    const vint joined =
        masked ? (row >= f->active[v].first) & (row < f->active[v].last) : every_lane(1);
    nodal n = {ZERO, ZERO, ZERO, ZERO};
    if (is_sampled(maker)) {
        n.face = load_row(s->in[AT_FACE], j + 1, v);
        n.center = load_row(s->in[AT_CENTER], j + 1, v);
        n.source = load_row(s->in[AT_SOURCE], j + 1, v);
    } else if (maker == STEPS || IS_SIGNED(maker)) {
        n.extra = read_entry(masked, s->in[AT_EXTRA], j + 1, v, joined);
    }
    return n;
}

/* A cheap and stricter form of system/stability.h: no weight of 2 or more, and no pivot that is
 * tiny or mostly rounding. */
INLINE vint screen_pivot(fused_carry *c, vnumber diagonal, vnumber share, vnumber inverse) {
    c->noise = fused(modulus(share), c->noise,
                     fused(splat(8 * ROW_SUM_ROUNDING), modulus(diagonal), splat(2 * TINY_PIVOT)));
    return as_vint(c->noise * size_of(inverse));
}

INLINE terms row_terms(int features, const fused_carry *c, cell made) {
    if (!(features & HAS_RIGHT_TERMS))
        return made.at[LEFT];
    const terms both = added(c->from_cell, made.at[LEFT]);
    return terms_of(features & HAS_ROW_SUM ? both.row_sum : ZERO, both.rhs);
}

/* Keeps a row's weight and value, and hands on its load. */
INLINE void finish_row(int features, fused_sweep *s, fused_carry *c, cell made, vnumber load, i64 j,
                       int v) {
    vnumber swept = mul(load, c->p.inverse);
    if (features & HAS_JUMP) {
        swept = value_past_jump(swept, c->p.weight, made.jump);
        load = load_past_jump(load, c->p.total, made.jump);
    }
    if (s->keeps)
        store_pivot(features, features & HAS_JUMP ? KEEPS_TOTALS : 0, &s->factors, j, v, c->p, ZERO,
                    ZERO);
    else
        store_row(s->weight, j, v, c->p.weight);
    store_row(s->swept, j, v, swept);
    c->load = load;
    c->from_cell = made.at[RIGHT];
}

/* `center` is the node's mass or its diagonal. */
INLINE void eliminate_row(int maker, int features, fused_sweep *s, fused_carry *c, cell made,
                          vnumber center, i64 j, int v) {
    const terms row = row_terms(features, c, made);
    const vnumber share = c->p.share, load = mul_add(share, c->load, row.rhs);
    c->p = next_pivot(maker, features | IS_SCREENED, c->p, row.row_sum, made.up, made.lo);
    if (maker == STEPS)
        raise_flags(&s->flags, if_nearly_massless(size_of(center), size_of(c->p.value)));
    if (IS_SIGNED(maker))
        raise_flags(&s->growths,
                    as_vint(size_of(c->p.weight)) | screen_pivot(c, center, share, c->p.inverse));
    finish_row(features, s, c, made, load, j, v);
}

/* Row 0 under a Dirichlet end. What the pin replaces is screened all the same. */
INLINE void pin_row(int maker, const fused_tile *f, fused_sweep *s, fused_carry *c, cell made,
                    vnumber center, int v) {
    s->flags |= unless_finite(size_of(add(add(made.at[LEFT].row_sum, made.at[LEFT].rhs), made.up)));
    if (maker == STEPS)
        s->flags |= as_vint(size_of(center));
    c->p = pinned_pivot(made.lo);
    if (s->keeps)
        s->factored[v].first_share[0] = made.lo;
    finish_row(HAS_GRID(maker) ? HAS_ANYTHING : features_of(maker), s, c, made,
               pinned_unknown(f->ends[v][LEFT], maker == STEPS, 0), 0, v);
}

/* Vector v's cell, with the special ones in their lanes. Moves on to the next vector's marks. */
INLINE cell with_special_cells(const fused_tile *f, GLOBAL const mark **marked, int v, cell made) {
    do {
        GLOBAL const mark *m = *marked;
        made = pick_cell(lane_mask(m->lane), marked_cell(f->cuts, m), made);
        if (f->layered && !m->precedes)
            set_constant_node(
                f->t, v, layer_after(f->cuts + m->cut, lane_mask(m->lane), constant_node(f->t, v)));
        *marked = f->index.marks + m->next - 1;
    } while ((*marked)->vector == v);
    return made;
}

/* Row j of every vector, which has a cell after it. */
INLINE void sweep_row(int maker, int masked, int pinned, const fused_tile *f, fused_sweep *s,
                      fused_carry *c, row_view below, i64 j) {
    GLOBAL const mark *marked = HAS_GRID(maker) ? f->index.marks + f->index.heads[j] - 1 : 0;
    const halves none = {splat(0), splat(0)};
    EACH_VECTOR (v) {
        const nodal here = read_node(maker, masked, f, s, below, 1, j, v);
        const cell made = make_cell(maker, here, read_next_node(maker, masked, f, s, j, v),
                                    HAS_GRID(maker) ? f->uniform[v] : none);
        raise_flags(&s->flags, screen_node(maker, here) |
                                   (HAS_GRID(maker) ? splat_int(0) : screen_face(maker, here)));
        const int special = HAS_GRID(maker) && UNLIKELY(marked->vector == v);
        if (pinned)
            pin_row(maker, f, s, c + v, special ? with_special_cells(f, &marked, v, made) : made,
                    here.center, v);
        else if (special)
            eliminate_row(maker, features_of(maker) | HAS_JUMP | HAS_TWO_WAYS, s, c + v,
                          with_special_cells(f, &marked, v, made), here.center, j, v);
        else
            eliminate_row(maker, features_of(maker), s, c + v, made, here.center, j, v);
    }
}

/* What the line system has in the last row, and beside its columns. */
INLINE void keep_ends(const fused_tile *f, fused_sweep *s, int v, vnumber total, vnumber inverse) {
    GLOBAL factored_line *kept = s->factored + v;
    store_row(s->factors.inverse, f->rows - 1, v, ONE);
    if (f->t->b->ends[LEFT] != END_DIRICHLET)
        kept->first_share[0] = load_row(s->factors.share, 0, v);
    kept->last_total = total;
    kept->last_inverse = inverse;
    kept->massless = splat_int(0);
}

/* Returns the unknown in the last row, which has no cell after it. */
INLINE vnumber sweep_last_row(int maker, int masked, const fused_tile *f, fused_sweep *s,
                              fused_carry *c, row_view below, int v) {
    const nodal none = {ZERO, ZERO, ZERO, ZERO};
    const nodal here = read_node(maker, masked, f, s, below, is_sampled(maker), f->rows - 1, v);
    const terms row = HAS_GRID(maker)    ? c->from_cell
                      : IS_SIGNED(maker) ? diagonal_cell(maker, here, none).at[LEFT]
                                         : terms_at(here);
    const vnumber total =
        next_pivot(maker, features_of(maker) | IS_SCREENED, c->p, row.row_sum, ZERO, ZERO).total;
    const vnumber load = mul_add(c->p.share, c->load, row.rhs),
                  reference = maker == STEPS ? here.extra : ZERO;
    const int closed = !HAS_GRID(maker) && f->t->b->closed[RIGHT];
    const vnumber value = closed ? total : add(total, f->ends[v][RIGHT].h),
                  inverse = reciprocal(value);
    const vnumber unknown =
        closed
            ? mul(load, inverse)
            : last_unknown(f->ends[v][RIGHT], pinned_unknown(f->ends[v][RIGHT], maker == STEPS, 0),
                           reference, load, inverse);
    if (s->keeps)
        keep_ends(f, s, v, total, inverse);
    s->flags |= screen_node(maker, here) | unless_finite(size_of(add(add(total, load), unknown)));
    if (maker == STEPS)
        s->flags |= as_vint(size_of(here.center));
    if (f->t->b->ends[RIGHT] == END_DIRICHLET)
        return unknown;
    if (maker == STEPS)
        s->flags |= if_nearly_massless(size_of(here.center), size_of(value));
    if (IS_SIGNED(maker))
        s->growths |= screen_pivot(c, here.center, c->p.share, inverse);
    if (maker == DIAGONALS && !closed)
        s->flags |= within(modulus(total) != 0, as_vint(modulus(total) - TINY_PIVOT));
    return unknown;
}

/* Leaves the unknowns of the last rows in `last`, and returns whether the screen has passed. */
INLINE int sweep_forward(int maker, int masked, const fused_tile *f, fused_sweep *s,
                         vnumber *last) {
    const tile *t = f->t;
    const int closed = !HAS_GRID(maker) && t->b->closed[LEFT];
    prefetcher *ahead = t->ahead;
    fused_carry c[ABREAST];
    row_view below = repeated_row(constant_row(t, ZEROS_ROW));
    i64 j = 0;
    EACH_VECTOR (v) {
        const vnumber reference = maker == STEPS && !closed
                                      ? read_entry(masked, s->in[AT_EXTRA], 0, v,
                                                   masked ? f->active[v].last >= 0 : every_lane(1))
                                      : ZERO;
        const terms fed = closed ? no_terms() : end_terms(f->ends[v][LEFT], reference);
        const fused_carry before = {pivot_before_line(fed.row_sum), fed.rhs, no_terms(), splat(0)};
        c[v] = before;
        if (IS_SIGNED(maker))
            store_row(below, 0, v, ZERO);
    }
    if (t->b->ends[LEFT] == END_DIRICHLET) {
        sweep_row(maker, masked, 1, f, s, c, below, j++);
        below.at = row_address(s->in[AT_EXTRA], j, 0);
    }
    const int cycles = 12 + 4 * ABREAST;
    i64 slack = report_work(ahead, (f->rows - 1 - j) * cycles);
    for (const i64 cells = f->rows - 1; j < cells; j++) {
        prefetch_when_due(ahead, &slack, cycles);
        sweep_row(maker, masked, 0, f, s, c, below, j);
        below.at = row_address(s->in[AT_EXTRA], j + 1, 0);
    }
    EACH_VECTOR (v)
        last[v] = sweep_last_row(maker, masked, f, s, c + v, below, v);
    return !any_sign(s->flags |
                     wrapping_add(s->growths & MAGNITUDE_BITS, (sint)1 << (REAL_BITS - 2)));
}

/* Writes u, where it lies or through the window. `unknowns` gets those of row 0. */
INLINE void sweep_back(int maker, int masked, const fused_tile *f, const fused_sweep *s,
                       vnumber *unknowns) {
    const tile *t = f->t;
    const int in_rows = masked ? is_side_by_side(t, OUT_U) : lies_in_rows(t, OUT_U);
    const int options = (maker == STEPS ? ADDS_REFERENCES : 0) | (masked ? MASKED : 0);
    const factor_views weights = {s->weight, s->weight, s->weight, s->weight, s->weight, s->weight};
    const substitution rows = {
        s->swept,  s->swept, s->in[AT_EXTRA], s->swept, in_rows ? caller_rows(t, OUT_U) : s->swept,
        f->active, splat(1)};
    const i64 last = f->rows - 1;
    EACH_VECTOR (v) {
        store_row(s->weight, last, v, ZERO);
        store_row(s->swept, last, v, unknowns[v]);
    }
    if (!masked && in_rows && is_streamed(t, OUT_U)) {
        substitute_back(options | STREAMED, weights, rows, 0, f->rows - t->b->leaves_last, unknowns,
                        t->ahead);
    } else {
        substitute_back(options, weights, rows, 0, f->rows - t->b->leaves_last, unknowns, t->ahead);
    }
    if (!in_rows)
        store_window(f, (GLOBAL vnumber *)s->swept.at);
}

enum { PLAIN_ROWS, MASKED_ROWS, KEPT_FACTORS };

/* Returns whether the tile is solved. MASKED_ROWS is for lines with active ranges, and KEPT_FACTORS
 * for lines without a grid that share their matrices with later tiles. Otherwise the weights and
 * the values take the places of the faces and the sources, if those have come through windows. */
INLINE int fused_solve(int maker, int variant, const tile *t, failures *found) {
    const int masked = variant == MASKED_ROWS;
    fused_tile f;
    fused_sweep s;
    vnumber unknowns[ABREAST];
    f.t = t;
    f.rows = t->b->nodes;
    if ((masked && !prepare_ranges(&f)) ||
        ((HAS_GRID(maker) || !t->b->bare) && !prepare_vectors(&f)))
        return 0;
    if (masked && t->b->ends[LEFT] == END_DIRICHLET)
        f.rows = greater(f.rows, 2);
    UNROLL
    for (int at = 0; at < NODE_ARRAYS; at++)
        s.in[at] = open_rows(&f, maker, masked, at);
    s.keeps = variant == KEPT_FACTORS;
    s.factors = factors_in(t, t->scratch);
    s.factored = (GLOBAL factored_line *)(t->scratch + t->b->workspace.factored);
    s.weight = s.keeps ? s.factors.weight : view_of(window_of(t, AT_FACE));
    s.swept = view_of(window_of(t, AT_SOURCE));
    s.flags = s.growths = splat_int(0);
    if (!sweep_forward(maker, masked, &f, &s, unknowns))
        return 0;
    sweep_back(maker, masked, &f, &s, unknowns);
    report_plain_tile(t, unknowns, found);
    return 1;
}

#endif
