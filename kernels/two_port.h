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
INLINE two_port pass_row(reduction *s, const row *r, int traits, int weighed, int plain,
                         vint inside, vreal own, vreal given) {
    const two_port *t = &s->t;
    const int grounded = !plain || (traits & HAS_OWN), even = plain && !(traits & HAS_UNEVEN_ROWS);
    const vreal total = grounded ? t->own_right + own : t->own_right,
                load = t->rhs_right + (grounded ? given - own * t->gap : given);
    const pivot v = make_pivot(traits, total + t->lo, r->up);
    const vreal share = even ? v.weight : passed_share(v, r->up, r->lo), back = t->up * v.inverse;
    two_port inner = *t;
    inner.own_left += back * total;
    inner.rhs_left += back * load;
    inner.own_right = share * total;
    inner.rhs_right = share * load;
    inner.up *= v.weight;
    inner.lo *= share;
    if (!even)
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
    check_row(p, &in, p->work->traits, WITH_BOTH, j);
    if (!any_lane((first <= j + 1) & (final >= j)))
        return;
    const row r = assemble_row(p, &in, p->work->traits, WITH_BOTH, j);
    const vreal own = r.own + s->own_in, given = r.rhs + s->rhs_in;
    const two_port inner = pass_row(s, &r, p->work->traits, 1, 0, inside, own, given);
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

/* Whether row j lies inside every line of a pack, and takes nothing from a cut cell before it. */
INLINE int may_run(const pack *p, i64 j) {
    return j > 0 && HEAD(p, j - 1) == 0 &&
           all_lanes((MATRIX_INT(p, M_FIRST) < (sint)j) & (MATRIX_INT(p, M_FINAL) > (sint)j));
}

/* Reduces `count` packs side by side, which is one or a flight. */
INLINE void reduce_rows(const pack *packs, int count, int traits, int weighed, two_port *ports) {
    const vreal zero = splat(0);
    const reduction start = {
        {zero, zero, zero, zero, zero, zero, zero, zero, zero, zero, splat_int(0)},
        splat(1),
        zero,
        zero};
    GLOBAL index_entry *heads = &HEAD(packs, 0);
    inputs in[FLIGHT];
    reduction s[FLIGHT];
#define EACH_PACK(f) UNROLL for (int f = 0; f < count; f++)
    EACH_PACK (f) {
        in[f] = inputs_in_flight(packs, f);
        s[f] = start;
    }
    OPEN_LOOKAHEAD(packs);
    for (i64 j = 0, rows = packs->work->rows; j < rows; j++) {
        int running = 1;
        for (int f = 0; f < count; f++)
            running = running && may_run(packs + f, j);
        if (running) {
            reduction run[FLIGHT];
            EACH_PACK (f)
                run[f] = s[f];
            for (;
                 (count == 1 ? *entry_from(packs, heads, j) : joined_heads(packs, heads, j)) == 0 &&
                 !is_any_suspect(packs, in, count, traits, WITH_BOTH, j);
                 j++) {
                if (count > 1 || j % 2 == 0)
                    LOOK_AHEAD();
                if (count > 1 && j % 2 == 0)
                    LOOK_AHEAD();
                EACH_PACK (f) {
                    const row r = plain_row(packs, in + f, traits, WITH_BOTH, j);
                    run[f].t =
                        pass_row(run + f, &r, traits, weighed, 1, every_lane(1), r.own, r.rhs);
                }
            }
            EACH_PACK (f)
                s[f] = run[f];
        }
        for (int f = 0; f < count; f++)
            reduce_special(packs + f, s + f, (int)j);
    }
    CLOSE_LOOKAHEAD();
    EACH_PACK (f)
        ports[f] = s[f].t;
#undef EACH_PACK
}

/* With `weighed`, it also finds what a line with no anchor needs. */
ROUTINE two_port reduce_line(const pack *p, int weighed) {
    two_port t;
    if (SPECIALISE == 0 || weighed) {
        reduce_rows(p, 1, p->work->traits, 1, &t);
        return t;
    }
#define SWEEP(traits) reduce_rows(p, 1, traits, 0, &t)
    WITH_TRAITS(p->work->traits, SWEEP)
#undef SWEEP
    return t;
}

ROUTINE void reduce_flight(const pack *packs, two_port *ports) {
#if FLIGHT == 1
    *ports = reduce_line(packs, 0);
#else
#define SWEEP(traits) reduce_rows(packs, FLIGHT, traits, 0, ports)
    WITH_TRAITS(packs->work->traits, SWEEP)
#undef SWEEP
#endif
}

/* Leaves the reduced line in the rows from S_PORTS, in the unshifted unknowns. */
INLINE void export_ports(const pack *p, two_port t) {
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
