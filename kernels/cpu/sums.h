/* Line relaxation's sources on the short path. A lattice's lines are contiguous, or lie in every
 * other place of a row. The terms of rows/neighbours.h are then summed in the order of memory, and
 * only the sum is turned into rows. */
#ifndef SEAM_CPU_SUMS_H
#define SEAM_CPU_SUMS_H

#include "../rows/neighbours.h"

INLINE int lies_like(const tile *t, int name, strided model) {
    const strided a = array_of(t, name);
    return given_as(t, name) == PER_NODE && (model.stride == 1 ? a.stride == 1 : a.apart == 2);
}

INLINE int sums_in_runs(const tile *t) {
    const strided source = array_of(t, SOURCE);
    int alike = LANES > 1 && t->b->task != FACTOR && lies_like(t, SOURCE, source);
    for (int n = 0; n < t->b->neighbours; n++)
        alike &= lies_like(t, BESIDE_WEIGHT + n, source) && lies_like(t, BESIDE_VALUE + n, source);
    return alike;
}

/* A run of memory: a stretch of a line, or a row. */
typedef struct memory_run {
    GLOBAL const real *at;
    i64 next;  /* elements to the next run */
    i64 ahead; /* bytes to the one that is fetched meanwhile */
} memory_run;

/* A line's end is followed by the next tile's start. */
INLINE memory_run first_run(const tile *t, int name, const stretch *s) {
    const strided a = array_of(t, name);
    const i64 onward = s->to < t->b->nodes ? s->to - s->from : t->lines * a.apart - s->from;
    const i64 size = sizeof(real);
    const memory_run of_line = {a.at + s->from, a.apart, onward * size};
    const i64 rows_ahead = t->b->neighbours > 2 ? 1 : 2;
    const memory_run of_row = {a.at + s->from * a.stride, a.stride, rows_ahead * a.stride * size};
    return s->a.stride == 1 ? of_line : of_row;
}

/* The runs that one sum reads, and for each neighbour the elements of a run that have it. */
typedef struct summands {
    int count;
    real sign;
    memory_run source, weight[MAX_NEIGHBOURS], value[MAX_NEIGHBOURS];
    span has[MAX_NEIGHBOURS];
} summands;

/* Elements at <= i < stop of run k, one by one. */
INLINE void sum_elements(const summands *of, i64 k, i64 at, i64 stop, GLOBAL real *into) {
    for (; at < stop; at++) {
        real sum = of->source.at[k * of->source.next + at];
        for (int n = 0; n < of->count; n++)
            if (at >= of->has[n].low && at < of->has[n].high)
                sum += of->sign * (of->weight[n].at[k * of->weight[n].next + at] *
                                   of->value[n].at[k * of->value[n].next + at]);
        into[at] = sum;
    }
}

INLINE vreal sum_at(GLOBAL const real *source, GLOBAL const real *const *weight,
                    GLOBAL const real *const *value, int count, real sign, i64 at) {
    vreal sum = load(source + at);
    UNROLL
    for (int n = 0; n < count; n++)
        sum += sign * (load(weight[n] + at) * load(value[n] + at));
    return sum;
}

/* The same by vectors, for elements that have every neighbour. The last vector overlaps. The fewer
 * the instructions, the more loads a core has in flight, so the weights are all fetched alike, and
 * so are the values. */
INLINE void sum_vectors(const summands *of, int count, i64 k, i64 from, i64 stop,
                        GLOBAL real *into) {
    enum { LINE = CACHE_LINE > VECTOR_BYTES ? CACHE_LINE / VECTOR_BYTES * LANES : LANES };
    GLOBAL const real *source = of->source.at + k * of->source.next;
    GLOBAL const real *weight[MAX_NEIGHBOURS] = {0}, *value[MAX_NEIGHBOURS] = {0};
    const real sign = of->sign;
    UNROLL
    for (int n = 0; n < count; n++) {
        weight[n] = of->weight[n].at + k * of->weight[n].next;
        value[n] = of->value[n].at + k * of->value[n].next;
    }
    const i64 to_weights = count ? of->weight[0].ahead : 0,
              to_values = count ? of->value[0].ahead : of->source.ahead;
    i64 at = from;
    for (; at + LINE <= stop; at += LINE) {
        i64 of_weights = at * (i64)sizeof(real) + to_weights,
            of_values = at * (i64)sizeof(real) + to_values;
        AS_ONE_INDEX(at);
        AS_ONE_INDEX(of_weights);
        AS_ONE_INDEX(of_values);
        prefetch_at(source, of_values);
        UNROLL
        for (int n = 0; n < count; n++) {
            prefetch_at(weight[n], of_weights);
            prefetch_at(value[n], of_values);
        }
        UNROLL
        for (int part = 0; part < LINE; part += LANES)
            store(into + at + part, sum_at(source, weight, value, count, sign, at + part));
    }
    for (; at < stop; at += LANES) {
        const i64 last = lesser(at, stop - LANES);
        store(into + last, sum_at(source, weight, value, count, sign, last));
    }
}

ROUTINE void sum_run(const summands *of, i64 k, span all, GLOBAL real *into) {
    if (of->count == 2)
        sum_vectors(of, 2, k, all.low, all.high, into);
    else if (of->count == 4)
        sum_vectors(of, 4, k, all.low, all.high, into);
    else
        sum_vectors(of, of->count, k, all.low, all.high, into);
}

/* Finds the neighbours of run k, and returns the elements that have them all. */
INLINE span find_summands(const tile *t, const stretch *s, i64 k, int length, summands *of) {
    span all = {0, length};
    of->count = 0;
    of->sign = (real)t->b->beside[0].sign;
    of->source = first_run(t, SOURCE, s);
    for (int n = 0; n < t->b->neighbours; n++) {
        const span lines = lines_beside(t, n, 0), elements = {2 * lines.low, 2 * lines.high - 1};
        if (s->a.stride == 1 ? k < lines.low || k >= lines.high : lines.low >= lines.high)
            continue;
        const span has = s->a.stride == 1 ? all : elements;
        of->weight[of->count] = first_run(t, BESIDE_WEIGHT + n, s);
        of->value[of->count] = first_run(t, BESIDE_VALUE + n, s);
        of->has[of->count++] = has;
        all.low = (int)greater(all.low, has.low);
        all.high = (int)lesser(all.high, has.high);
    }
    return all;
}

/* Fills the rows `into` of all the tile's lines. `workspace` holds twice as many. */
ROUTINE void load_sums(const tile *t, const stretch *into, GLOBAL real *workspace) {
    stretch s = *into;
    const int by_lines = s.a.stride == 1,
              length = by_lines ? (int)(s.to - s.from) : 2 * t->lines - 1;
    const i64 count = by_lines ? t->lines : s.to - s.from, pitch = length + !by_lines;
    const memory_run u = first_run(t, OUT_U, &s);
    summands of;
    span all = {0, 0};
    for (i64 k = 0; k < count; k++) {
        GLOBAL real *sum = workspace + k * pitch;
        /* Only a lattice's first and last lines can lack a neighbour. */
        if (k == 0 || (by_lines && (k == 1 || k == count - 1)))
            all = find_summands(t, &s, k, length, &of);
        if (all.high - all.low < LANES)
            all.low = all.high = 0;
        else
            sum_run(&of, k, all, sum);
        sum_elements(&of, k, 0, all.low, sum);
        sum_elements(&of, k, all.high, length, sum);
        for (i64 at = 0; by_lines && at < length; at += CACHE_LINE / sizeof(real))
            prefetch_at(u.at + k * u.next + at, 0);
    }
    s.a.stride = by_lines ? 1 : pitch;
    s.a.apart = by_lines ? pitch : 2;
    s.a.at = workspace - s.from * s.a.stride;
    load_rows(&s, (int)s.pitch, 0, t->lines);
}

#endif
