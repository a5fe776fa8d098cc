/* Reduces a line to its two ends, without subtraction. Rings, lines with no anchor, long lines and
 * lines split over ranks all start from this. */
#ifndef SEAM_TWO_PORT_H
#define SEAM_TWO_PORT_H

#include "sweep.h"

/* With p and q the unknowns of rows M_FIRST and M_FINAL, and drop = q - p - gap:
 *
 *     own_left p - up drop = rhs_left        own_right (q - gap) + lo drop = rhs_right          */
typedef struct two_port {
    vreal own_left, own_right, up, lo, rhs_left, rhs_right, gap;
    vreal weight_left, weight_right; /* what a unit source density adds to the two sides */
    vreal sources;                   /* the sum of |rhs| */
    vint unsafe;                     /* a tridiagonal line grew or cancelled on the way */
} two_port;

/* The most that an end's value may be amplified inside a tridiagonal line. */
#define MOST_GROWTH 16

/* The unknowns are shifted by the gaps so far, which leaves a line with no gaps. Between rows,
 * `t.up` joins p to the current unknown and `t.lo` joins that unknown to p. */
typedef struct reduction {
    two_port t;
    vreal reach, own_in, rhs_in;
} reduction;

/* Eliminates a row between the two ends. Without `weighed`, the weights and `sources` are left. */
INLINE two_port pass_row(reduction *s, const row *r, int traits, int weighed, vint inside,
                         vreal own, vreal given) {
    const two_port *t = &s->t;
    const vreal total = t->own_right + own, load = t->rhs_right + (given - own * t->gap);
    const pivot v = make_pivot(traits, total + t->lo, r->up);
    const vreal share = passed_share(v, r->up, r->lo), back = t->up * v.inverse;
    two_port inner = *t;
    inner.own_left += back * total;
    inner.rhs_left += back * load;
    inner.own_right = share * total;
    inner.rhs_right = share * load;
    inner.up *= v.weight;
    inner.lo *= share;
    inner.gap += r->gap;
    if (weighed) {
        inner.weight_left += back * (t->weight_right + r->volume);
        inner.weight_right = share * (t->weight_right + r->volume);
        inner.sources += magnitude(given);
    }
    if (traits & IS_TRIDIAGONAL) {
        ABSORB(inside, s->reach, s->reach * v.weight);
        s->t.unsafe |=
            inside & (is_unsafe(own, total + t->lo, r->up) |
                      (larger(magnitude(s->reach), magnitude(t->lo * v.inverse)) > MOST_GROWTH));
        inner.unsafe = t->unsafe;
    }
    return inner;
}

/* A row where some line starts or ends, or is cut, or that lies outside one. */
ROUTINE void reduce_special(const pack *p, reduction *s, int j) {
    const inputs in = inputs_of(p);
    const vint first = MATRIX_INT(p, M_FIRST), final = MATRIX_INT(p, M_FINAL);
    const vint inside = (first < j) & (final > j), starts = first == j, ends = final == j;
    const row r = assemble_row(p, &in, p->work->traits, WITH_BOTH, j);
    const vreal own = r.own + s->own_in, given = r.rhs + s->rhs_in;
    const two_port inner = pass_row(s, &r, p->work->traits, 1, inside, own, given);
    two_port *t = &s->t;
    const vreal rhs = given - own * t->gap;
    s->own_in = r.own_next;
    s->rhs_in = r.rhs_next;
    ABSORB(inside | starts, t->own_left, pick(starts, own, inner.own_left));
    ABSORB(inside | starts, t->rhs_left, pick(starts, rhs, inner.rhs_left));
    ABSORB(inside | starts, t->weight_left, pick(starts, r.volume, inner.weight_left));
    ABSORB(inside | starts, t->up, pick(starts, r.up, inner.up));
    ABSORB(inside | starts, t->lo, pick(starts, r.lo, inner.lo));
    ABSORB(inside | starts, t->gap, pick(starts, r.gap, inner.gap));
    ABSORB(inside | starts | ends, t->sources, inner.sources);
    /* In a window the last row belongs to the next window, unless the line ends there. */
    const vint owns_end = ends & (in.last == j);
    ABSORB(inside | owns_end, t->own_right, pick(ends, t->own_right + own, inner.own_right));
    ABSORB(inside | owns_end, t->rhs_right, pick(ends, t->rhs_right + rhs, inner.rhs_right));
    ABSORB(inside | owns_end, t->weight_right,
           pick(ends, t->weight_right + r.volume, inner.weight_right));
}

INLINE two_port reduce_rows(const pack *p, int traits, int weighed) {
    const inputs in = inputs_of(p);
    const vint first = MATRIX_INT(p, M_FIRST), final = MATRIX_INT(p, M_FINAL);
    const vreal zero = splat(0);
    GLOBAL index_entry *heads = &HEAD(p, 0);
    reduction s = {{zero, zero, zero, zero, zero, zero, zero, zero, zero, zero, splat_int(0)},
                   splat(1),
                   zero,
                   zero};
    OPEN_LOOKAHEAD(p);
    for (i64 j = 0, rows = p->work->rows; j < rows; j++) {
        if (j > 0 && *entry_from(p, heads, j - 1) == 0 &&
            all_lanes((first < (sint)j) & (final > (sint)j))) {
            reduction run = s;
            for (; *entry_from(p, heads, j) == 0 &&
                   !is_suspect(screen_row(p, &in, traits, WITH_BOTH, j), traits, WITH_BOTH);
                 j++) {
                const row r = plain_row(p, &in, traits, WITH_BOTH, j);
                if (j % 2 == 0)
                    LOOK_AHEAD();
                run.t = pass_row(&run, &r, traits, weighed, every_lane(1), r.own, r.rhs);
            }
            s = run;
        }
        check_row(p, &in, traits, WITH_BOTH, j);
        reduce_special(p, &s, (int)j);
    }
    CLOSE_LOOKAHEAD();
    return s.t;
}

/* With `weighed`, it also finds what a line with no anchor needs. */
ROUTINE two_port reduce_line(const pack *p, int weighed) {
    two_port t;
    if (SPECIALISE == 0 || weighed)
        return reduce_rows(p, p->work->traits, 1);
#define SWEEP(traits) t = reduce_rows(p, traits, 0)
    WITH_TRAITS(p->work->traits, SWEEP)
#undef SWEEP
    return t;
}

/* Leaves the reduced line in the rows from S_PORTS, in the unshifted unknowns. */
ROUTINE void export_ports(const pack *p) {
    const two_port t = reduce_line(p, 0);
    flag(p, t.unsafe, FAULT_NEEDS_PIVOTING, IN_NONE, -1, splat(0));
    flag(p, negate(is_finite(t.own_left + t.own_right + t.rhs_left + t.rhs_right)), FAULT_SINGULAR,
         IN_NONE, -1, splat(0));
    SOURCE(p, S_PORTS + PORT_OWN_LEFT) = t.own_left;
    SOURCE(p, S_PORTS + PORT_OWN_RIGHT) = t.own_right;
    SOURCE(p, S_PORTS + PORT_UP) = t.up;
    SOURCE(p, S_PORTS + PORT_LO) = t.lo;
    SOURCE(p, S_PORTS + PORT_RHS_LEFT) = t.rhs_left;
    SOURCE(p, S_PORTS + PORT_RHS_RIGHT) = t.rhs_right + t.own_right * t.gap;
    SOURCE(p, S_PORTS + PORT_GAP) = t.gap;
}

#endif
