/* Complex conductances and diagonals: the elimination of direct/eliminate.h, for a tile of a few
 * vectors. A line whose pivots are in doubt goes to direct/band.h. */
#ifndef SEAM_COMPLEX_ROWS_H
#define SEAM_COMPLEX_ROWS_H

#include "../direct/band.h"
#include "../direct/two_port.h"
#include "../rows/ahead.h"
#include "numbers.h"

enum { WAVES = BLOCK_TILE(LANES) };

/* Part p of row j of vector v is at (2 j + p) WAVES + v. Row 0 is a line's first active node. */
typedef struct c_columns {
    GLOBAL vreal *below, *row_sum, *face, *source, *weight, *value;
    i64 rows;
} c_columns;

INLINE vcomplex c_row(GLOBAL const vreal *column, i64 j) {
    return c_of(column[2 * j * WAVES], column[(2 * j + 1) * WAVES]);
}

INLINE void c_set_row(GLOBAL vreal *column, i64 j, vcomplex value) {
    column[2 * j * WAVES] = value.re;
    column[(2 * j + 1) * WAVES] = value.im;
}

INLINE vcomplex c_pluck(GLOBAL const vreal *column, vint row) {
    return c_of(gather(column, row * (2 * WAVES)), gather(column + WAVES, row * (2 * WAVES)));
}

INLINE void c_plant(GLOBAL vreal *column, vint row, vint mask, vcomplex value) {
    scatter(column, row * (2 * WAVES), mask, value.re);
    scatter(column + WAVES, row * (2 * WAVES), mask, value.im);
}

/* Moves entries from <= j < to of whole lines. A contiguous line is one of twice as many reals. */
INLINE void c_move(const vector *v, int name, GLOBAL vreal *column, i64 from, i64 to, int storing) {
    const int joined_parts = array_of(v->t, name).stride == 1,
              lines = (int)lesser(LANES, v->t->lines - v->at);
    for (int part = 0; part < 2 - joined_parts; part++) {
        stretch s = {part_of(v->t, name, part), from, to, column + part * WAVES, (i64)2 * WAVES};
        s.a.at += v->at * s.a.apart;
        if (joined_parts) {
            s.a.stride = 1;
            s.from *= 2;
            s.to *= 2;
            s.pitch = WAVES;
        }
        if (storing)
            store_rows(&s, lines);
        else
            load_rows(&s, 1, 0, lines);
    }
}

/* The rows that a line does not have are zero. */
ROUTINE void c_stage(const vector *v, int name, GLOBAL vreal *column) {
    CONSTANT_SPACE batch *b = v->t->b;
    const int skipped = LACKS(b, name, LEFT), missing = LACKS(b, name, RIGHT);
    const int in_rows = v->whole && has_data(v->t, name) && any_lane(v->live);
    c_set_row(column, 0, c_real(0));
    for (i64 j = b->nodes - missing; j <= b->nodes; j++)
        c_set_row(column, j, c_real(0));
    if (in_rows)
        c_move(v, name, column, skipped, b->nodes - missing, 0);
    for (i64 j = skipped; j < b->nodes - missing && !in_rows; j++)
        c_set_row(column, j,
                  c_entry(v, name, v->first + (sint)j,
                          v->live & (v->last - missing - v->first >= (sint)j)));
}

/* The ends become terms of their rows. What a pinned row gives up is checked first. */
ROUTINE void c_fold_ends(vector *v, const c_columns *c) {
    CONSTANT_SPACE batch *b = v->t->b;
    for (int side = RIGHT; side >= LEFT; side--) {
        if (b->closed[side])
            continue;
        const c_end e = c_read_end(v, side);
        const vint row = side == LEFT ? splat_int(0) : v->last - v->first, node = v->first + row;
        const vcomplex row_sum = c_require(v, c_pluck(c->row_sum, row), CENTER, node);
        const vcomplex source = c_require(v, c_pluck(c->source, row), SOURCE, node);
        if (b->ends[side] != END_DIRICHLET) {
            const vint open =
                every_lane(side == RIGHT || b->ends[RIGHT] != END_DIRICHLET) | (v->last > v->first);
            c_plant(c->row_sum, row, open, c_add(row_sum, e.row_sum));
            c_plant(c->source, row, open, c_add(source, e.rhs));
            continue;
        }
        GLOBAL vreal *beside = side == LEFT ? c->face : c->below;
        c_require(v, c_pluck(beside, row), side == LEFT ? FACE : SUBDIAGONAL, node);
        c_plant(beside, row, every_lane(1), c_real(0));
        c_plant(c->row_sum, row, every_lane(1), c_real(1));
        c_plant(c->source, row, every_lane(1), e.rhs);
    }
}

/* Conductances take the places of dl and du, with the other sign. */
ROUTINE void c_open_rows(vector *v, const c_columns *c) {
    CONSTANT_SPACE batch *b = v->t->b;
    c_stage(v, FACE, c->face);
    c_stage(v, CENTER, c->row_sum);
    c_stage(v, SOURCE, c->source);
    if (IS_SIGNED(b->maker)) {
        c_stage(v, SUBDIAGONAL, c->below);
    } else {
        for (i64 j = 0; j < c->rows; j++)
            c_set_row(c->below, j + 1, c_row(c->face, j));
        c_set_row(c->below, 0,
                  b->periodic && any_lane(v->live) ? c_pluck(c->face, v->last - v->first)
                                                   : c_real(0));
    }
    if (any_lane(v->live))
        c_fold_ends(v, c);
    for (i64 j = 0; j < c->rows && (!v->whole || !any_lane(v->live)); j++)
        ASSIGN_WHERE(negate(v->live) | (v->last - v->first < (sint)j), c->row_sum[2 * j * WAVES],
                     splat(1));
}

typedef struct c_carry {
    vcomplex row_sum, rhs;
    vint grew, singular; /* by their sign bits */
} c_carry;

/* A diagonal has lost what the elimination without subtraction would keep, so it takes Thomas's. */
INLINE c_carry c_eliminate(int maker, const c_columns *c, i64 j, int v, c_carry in, real rounding) {
    const vcomplex up = c_row(c->face + v, j), lo = c_row(c->below + v, j + 1),
                   row_sum = c_row(c->row_sum + v, j);
    const vcomplex total = c_add(in.row_sum, row_sum),
                   size = maker == DIAGONALS ? total : c_add(total, up);
    const vreal norm = c_norm(size);
    const vcomplex inverse = c_inverse_by(size, norm), weight = c_mul(up, inverse);
    const vcomplex value = c_mul(c_add(in.rhs, c_row(c->source + v, j)), inverse);
    c_set_row(c->weight + v, j, maker == DIAGONALS ? c_scale(splat(-1), weight) : weight);
    c_set_row(c->value + v, j, value);
    in.grew |= as_vint(MOST_GROWTH * MOST_GROWTH - c_norm(weight)) |
               unless_positive(norm - SMALLEST / EPSILON);
    in.singular |= as_vint(norm - rounding * c_norm(row_sum));
    const vcomplex onward = maker == DIAGONALS ? c_scale(splat(-1), lo) : lo;
    in.row_sum = maker == DIAGONALS ? c_mul(onward, weight) : c_mul(c_mul(lo, total), inverse);
    in.rhs = c_mul(onward, value);
    return in;
}

INLINE void c_sweep(int maker, const c_columns *given, const tile *next, verdict *flagged) {
    const c_columns c = *given;
    const real rounding = 16 * EPSILON * (real)c.rows;
    c_carry carries[WAVES];
    vcomplex ahead[WAVES];
    UNROLL
    for (int v = 0; v < WAVES; v++) {
        const c_carry none = {c_real(0), c_real(0), splat_int(0), splat_int(0)};
        carries[v] = none;
        ahead[v] = c_real(0);
    }
    shares fetched;
    share_inputs(&fetched, next);
    for (i64 j = 0; j < c.rows; j++) {
        fetch_shares(&fetched, j);
        for (int v = 0; v < WAVES; v++)
            carries[v] = c_eliminate(maker, &c, j, v, carries[v], rounding * rounding);
    }
    fetched.count = 0;
    add_share(&fetched, next, OUT_U);
    for (i64 j = c.rows - 1; j >= 0; j--) {
        fetch_shares(&fetched, c.rows - 1 - j);
        UNROLL
        for (int v = 0; v < WAVES; v++) {
            ahead[v] = c_add_product(c_row(c.value + v, j), c_row(c.weight + v, j), ahead[v]);
            c_set_row(c.value + v, j, ahead[v]);
        }
    }
    for (int v = 0; v < WAVES; v++) {
        flagged[v].grew = (carries[v].grew < 0) | negate(is_finite(c_size(ahead[v])));
        flagged[v].singular = (carries[v].singular < 0) & negate(flagged[v].grew);
    }
}

/* Checks the rows, makes them diagonals, and solves the doubted lanes with pivoting. */
ROUTINE void c_pivot(vector *v, const c_columns *c, verdict flagged) {
    CONSTANT_SPACE batch *b = v->t->b;
    for (i64 j = 0; j < c->rows; j++) {
        const vint node = v->first + (sint)j;
        const vcomplex up = c_require(v, c_row(c->face, j), FACE, node),
                       row_sum = c_require(v, c_row(c->row_sum, j), CENTER, node);
        const vcomplex lo =
            c_require(v, c_row(c->below, j), IS_SIGNED(b->maker) ? SUBDIAGONAL : FACE, node);
        c_require(v, c_row(c->source, j), SOURCE, node);
        if (IS_SIGNED(b->maker))
            continue;
        c_set_row(c->row_sum, j, c_add(row_sum, c_add(lo, up)));
        c_set_row(c->below, j, c_scale(splat(-1), lo));
        c_set_row(c->face, j, c_scale(splat(-1), up));
    }
    const band m = {{c->below, c->row_sum, c->face},
                    c->source,
                    c->value,
                    (GLOBAL real *)(v->t->scratch + b->workspace.cells),
                    WAVES,
                    b->periodic,
                    0,
                    0,
                    0};
    solve_bands(2, v, m, flagged);
}

INLINE c_columns c_columns_of(const tile *t, int v) {
    const i64 size = 2 * ((i64)t->b->nodes + 1) * WAVES;
    GLOBAL vreal *workspace = t->scratch + t->b->workspace.loop + v;
    const c_columns c = {workspace,
                         workspace + size,
                         workspace + 2 * size,
                         workspace + 3 * size,
                         workspace + 4 * size,
                         workspace + 5 * size,
                         t->b->nodes};
    return c;
}

ROUTINE void c_close_rows(vector *v, const c_columns *c, verdict flagged) {
    flagged.grew |= every_lane(v->t->b->periodic);
    flagged.singular &= negate(flagged.grew);
    if (any_lane(v->live & (flagged.grew | flagged.singular)))
        c_pivot(v, c, flagged);
    for (i64 j = 0; j < c->rows && any_lane(v->failed.status != 0); j++)
        c_set_row(c->value, j,
                  c_pick(v->failed.status != 0, c_of(splat(NAN), splat(NAN)), c_row(c->value, j)));
    if (v->whole)
        c_move(v, OUT_U, c->value, 0, c->rows, 1);
    for (i64 j = 0; j < c->rows && !v->whole; j++)
        c_scatter(v, OUT_U, v->first + (sint)j, v->last - v->first >= (sint)j, c_row(c->value, j));
}

/* `next` is the tile to fetch, or NULL. */
ROUTINE void solve_complex_rows(const tile *t, const tile *next, failures *found) {
    const c_columns all = c_columns_of(t, 0);
    vector vectors[WAVES];
    verdict flagged[WAVES];
    for (int v = 0; v < WAVES; v++) {
        const c_columns c = c_columns_of(t, v);
        open_vector(vectors + v, t, v);
        c_open_rows(vectors + v, &c);
    }
    if (t->b->maker == DIAGONALS)
        c_sweep(DIAGONALS, &all, next, flagged);
    else
        c_sweep(CONDUCTANCES, &all, next, flagged);
    for (int v = 0; v * LANES < t->lines; v++) {
        const c_columns c = c_columns_of(t, v);
        if (any_lane(vectors[v].live))
            c_close_rows(vectors + v, &c, flagged[v]);
        write_summary(vectors + v, direct_summary(splat(0)), found);
    }
}

#endif
