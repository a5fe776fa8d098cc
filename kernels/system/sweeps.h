/* The three loops of the line system: factor, substitute forward, and substitute back.
 * rows/elimination.h has their formulas.
 *
 * Each takes the vectors of a tile side by side, and knows nothing of ends or forms. `options` is a
 * constant in each use, so a loop has only the arithmetic that its caller needs. */
#ifndef SEAM_SYSTEM_SWEEPS_H
#define SEAM_SYSTEM_SWEEPS_H

#include "../lanes/moves.h"
#include "../rows/elimination.h"
#include "../rows/prefetch.h"

/* A GPU keeps what each step of a run in time reads in local memory, if that fits. */
#ifdef STEPS_ON_CHIP
#define SWEEP_SPACE __local
#else
#define SWEEP_SPACE GLOBAL
#endif

/* A column of the workspace, or a caller's array whose lines lie side by side. Row j of vector v
 * starts at at[j * step + v * PARTS * LANES]. With a step of 0 every row is the same. */
typedef struct row_view {
    SWEEP_SPACE real *at;
    i64 step;
} row_view;

INLINE row_view view_of(SWEEP_SPACE const vnumber *column) {
    const row_view rows = {(SWEEP_SPACE real *)column, ABREAST * PARTS * LANES};
    return rows;
}

INLINE SWEEP_SPACE real *row_address(row_view rows, i64 j, int v) {
    return rows.at + j * rows.step + v * PARTS * LANES;
}

INLINE vnumber load_row(row_view rows, i64 j, int v) {
    return complex_of(load(row_address(rows, j, v)), load(row_address(rows, j, v) + LANES));
}

INLINE void store_row(row_view rows, i64 j, int v, vnumber value) {
    store(row_address(rows, j, v), real_part(value));
    if (IS_COMPLEX)
        store(row_address(rows, j, v) + LANES, imaginary_part(value));
}

enum {
    WITH_JUMPS = 1,        /* across the cells, from a column */
    WITH_REFERENCES = 2,   /* the unknown is the change from them, so their differences are jumps */
    ADDS_REFERENCES = 4,   /* on the way back, where the forward sweep has had the jumps */
    MASKED = 8,            /* only the active rows are touched in the caller's array */
    STREAMED = 16,         /* u is written past the caches */
    COMPENSATED = 32,      /* see `running` */
    KEEPS_TOTALS = 64,     /* which jumps and fluxes need */
    ZEROES_SINGULAR = 128, /* a node whose pivot vanishes is held at 0 */
    SYMMETRIC = 256,       /* the shares are the weights */
    FACES_AS_WEIGHTS = 512 /* to save memory, a symmetric matrix has its faces in their place */
};

/* Only f32 has lines so long that it needs to. */
enum { CAN_COMPENSATE = REAL_BITS == 32 && !IS_COMPLEX };

/* A value that a recurrence carries along a line. Its roundings add up, in f32 to all the digits
 * after 10^7 rows. So a compensated sweep carries what is rounded off in `low`, and its weights and
 * shares have a low part too. */
typedef struct running {
    vnumber high, low;
} running;

INLINE running running_from(vnumber value) {
    const running x = {value, ZERO};
    return x;
}

/* (factor + factor_low) x + term */
INLINE running advanced(int options, vnumber factor, vnumber factor_low, running x, vnumber term) {
    if (!CAN_COMPENSATE || !(options & COMPENSATED))
        return running_from(mul_add(factor, x.high, term));
    double_word sum = times(real_part(factor), real_part(x.high));
    sum.low += real_part(mul_add(factor, x.low, mul(factor_low, x.high)));
    sum = plus(sum, real_part(term));
    sum = plus(exactly(sum.high), sum.low);
    const running next = {number(sum.high), number(sum.low)};
    return next;
}

/* The factors of a tile's matrices. Where faces conduct alike both ways, `share` is `weight`. */
typedef struct factor_views {
    row_view inverse, weight, share, total, weight_low, share_low;
} factor_views;

/* A = L D U, so the factors of the transpose are the same with L and U swapped. */
INLINE factor_views transposed_factors(factor_views f) {
    const factor_views swapped = {f.inverse, f.share, f.weight, f.total, f.share_low, f.weight_low};
    return swapped;
}

/* The rows of a tile's matrices. */
typedef struct matrix_columns {
    GLOBAL const vnumber *up, *lo, *row_sum;
} matrix_columns;

/* What factoring hands from one row of a vector to the next. */
typedef struct factor_carry {
    pivot p;
    vnumber total_low, share_low;
} factor_carry;

INLINE factor_carry factor_carry_of(pivot p) {
    const factor_carry c = {p, ZERO, ZERO};
    return c;
}

/* What `quotient` lacks of face / (total + up). */
INLINE vnumber quotient_remainder(vnumber quotient, vnumber face, vnumber up, pivot p) {
    return mul(mul_sub(quotient, p.total, mul_sub(quotient, up, face)), p.inverse);
}

INLINE void factor_row(int maker, int features, int options, vnumber row_sum, vnumber up,
                       vnumber lo, factor_carry *c) {
    if (CAN_COMPENSATE && (options & COMPENSATED)) {
        const running before = {c->p.total, c->total_low};
        const running total = advanced(options, c->p.share, c->share_low, before, row_sum);
        c->p = make_pivot(maker, features, total.high, add(total.high, up), up, lo);
        c->total_low = total.low;
        c->share_low = quotient_remainder(c->p.share, lo, up, c->p);
    } else {
        c->p = next_pivot(maker, features, c->p, row_sum, up, lo);
    }
    if (options & ZEROES_SINGULAR) {
        const vint regular = modulus(c->p.value) >= SMALLEST;
        c->p.inverse = only_number(regular, c->p.inverse);
        c->p.share = c->p.weight = only_number(regular, c->p.weight);
    }
}

INLINE void store_pivot(int features, int options, const factor_views *f, i64 j, int v, pivot p,
                        vnumber weight_low, vnumber share_low) {
    store_row(f->inverse, j, v, p.inverse);
    store_row(f->weight, j, v, p.weight);
    if (features & HAS_TWO_WAYS)
        store_row(f->share, j, v, p.share);
    if (options & KEEPS_TOTALS)
        store_row(f->total, j, v, p.total);
    if (CAN_COMPENSATE && (options & COMPENSATED)) {
        store_row(f->weight_low, j, v, weight_low);
        store_row(f->share_low, j, v, share_low);
    }
}

/* Factors rows from <= j < to. The factors may take the place of the matrix. */
INLINE void factor_rows(int maker, int features, int options, matrix_columns m, factor_views f,
                        i64 from, i64 to, factor_carry *carries, prefetcher *ahead) {
    factor_carry c[ABREAST];
    EACH_VECTOR (v)
        c[v] = carries[v];
    const int cycles = 16 * PARTS + 3 * ABREAST;
    i64 slack = report_work(ahead, (to - from) * cycles);
    for (i64 j = from; j < to; j++) {
        prefetch_when_due(ahead, &slack, cycles);
        EACH_VECTOR (v) {
            const vnumber up = ROW(m.up + v, j),
                          lo = features & HAS_TWO_WAYS ? ROW(m.lo + v, j) : up;
            factor_row(maker, features, options, ROW(m.row_sum + v, j), up, lo, c + v);
            store_pivot(features, options, &f, j, v, c[v].p,
                        quotient_remainder(c[v].p.weight, up, up, c[v].p), c[v].share_low);
        }
    }
    EACH_VECTOR (v)
        carries[v] = c[v];
}

/* The rows that the two substitutions read and write. `swept` may be `rhs`, and `u` any of those
 * that the way back reads. */
typedef struct substitution {
    row_view rhs, jump, reference;
    row_view swept; /* what the forward sweep leaves for the way back */
    row_view u;
    const extent *active; /* with MASKED: each vector's rows */
    vreal reach;          /* u = reference + reach * change */
} substitution;

/* What the forward sweep hands from one row of a vector to the next, which takes `share` of it. */
typedef struct load_carry {
    running load;
    vnumber share, share_low;
    vnumber reference; /* of the next row */
} load_carry;

INLINE load_carry no_load(void) {
    const load_carry c = {running_from(ZERO), ZERO, ZERO, ZERO};
    return c;
}

INLINE vint is_active(const substitution *s, i64 j, int v) {
    return (s->active[v].first <= (sint)j) & (s->active[v].last >= (sint)j);
}

INLINE void write_row(int options, const substitution *s, row_view rows, i64 j, int v,
                      vnumber value) {
    if (options & MASKED)
        store_where(row_address(rows, j, v), is_active(s, j, v), real_part(value));
    else if (options & STREAMED)
        store_past_caches(row_address(rows, j, v), real_part(value));
    else
        store_row(rows, j, v, value);
}

INLINE vnumber load_weight(int options, const factor_views *f, i64 j, int v) {
    const vnumber stored = load_row(f->weight, j, v);
    return options & FACES_AS_WEIGHTS ? mul(stored, load_row(f->inverse, j, v)) : stored;
}

INLINE running next_load(int options, const substitution *s, i64 j, int v, const load_carry *c) {
    return advanced(options, c->share, c->share_low, c->load, load_row(s->rhs, j, v));
}

/* Leaves a row's load over its pivot in `swept`, and hands the load on. */
INLINE void pass_load(int options, const factor_views *f, const substitution *s, i64 j, int v,
                      running load, load_carry *c) {
    const vnumber weight = load_weight(options, f, j, v);
    vnumber swept = mul(load.high, load_row(f->inverse, j, v));
    if (options & WITH_JUMPS)
        load.high = load_past_jump(load.high, load_row(f->total, j, v), load_row(s->jump, j, v));
    if (options & WITH_REFERENCES) {
        const vnumber next = load_row(s->reference, j + 1, v), jump = sub(c->reference, next);
        load.high = load_past_jump(load.high, load_row(f->total, j, v), jump);
        swept = value_past_jump(swept, weight, jump);
        c->reference = next;
    }
    write_row(options, s, s->swept, j, v, swept);
    c->load = load;
    c->share = options & (SYMMETRIC | FACES_AS_WEIGHTS) ? weight : load_row(f->share, j, v);
    if (CAN_COMPENSATE && (options & COMPENSATED))
        c->share_low = load_row(f->share_low, j, v);
}

/* Rows from <= j < to. */
INLINE void substitute_forward(int options, factor_views f, substitution s, i64 from, i64 to,
                               load_carry *carries, prefetcher *ahead) {
    load_carry c[ABREAST];
    EACH_VECTOR (v)
        c[v] = carries[v];
    const int cycles = 4 + 3 * ABREAST * PARTS;
    i64 slack = report_work(ahead, (to - from) * cycles);
    for (i64 j = from; j < to; j++) {
        prefetch_when_due(ahead, &slack, cycles);
        EACH_VECTOR (v)
            pass_load(options, &f, &s, j, v, next_load(options, &s, j, v, c + v), c + v);
    }
    EACH_VECTOR (v)
        carries[v] = c[v];
}

/* Rows to > j >= from. `unknowns` has those of row `to`, and gets those of row `from`. */
INLINE void substitute_back(int options, factor_views f, substitution s, i64 from, i64 to,
                            vnumber *unknowns, prefetcher *ahead) {
    running x[ABREAST];
    EACH_VECTOR (v)
        x[v] = running_from(unknowns[v]);
    const int cycles = 2 + 2 * ABREAST * PARTS;
    i64 slack = report_work(ahead, (to - from) * cycles);
    for (i64 j = to - 1; j >= from; j--) {
        prefetch_when_due(ahead, &slack, cycles);
        EACH_VECTOR (v) {
            const vnumber weight = load_weight(options, &f, j, v);
            vnumber swept = load_row(s.swept, j, v), reference = ZERO;
            if (options & WITH_JUMPS)
                swept = value_past_jump(swept, weight, load_row(s.jump, j, v));
            x[v] = advanced(options, weight,
                            CAN_COMPENSATE && (options & COMPENSATED) ? load_row(f.weight_low, j, v)
                                                                      : ZERO,
                            x[v], swept);
            if ((options & ADDS_REFERENCES) && (options & MASKED))
                reference = number(load_where(row_address(s.reference, j, v), is_active(&s, j, v)));
            else if (options & ADDS_REFERENCES)
                reference = load_row(s.reference, j, v);
            write_row(options, &s, s.u, j, v,
                      options & ADDS_REFERENCES
                          ? mul_add(number(s.reach), x[v].high, plus_zero(reference))
                          : plus_zero(x[v].high));
        }
    }
    EACH_VECTOR (v)
        unknowns[v] = x[v].high;
}

#endif
