/* The elimination that never subtracts.
 *
 * It carries the conductance to ground of everything to the left, not a diagonal. With `total` and
 * `load` row j's own term and right-hand side plus what was carried in,
 *
 *     w_j = up_j / (total + up_j)        u_j = load / (total + up_j) + w_j (u_{j+1} - gap_j)
 *
 * and row j + 1 receives the share lo_j / (total + up_j) of both. One division a node. */
#ifndef SEAM_SWEEP_H
#define SEAM_SWEEP_H

#include "rows.h"

/* What the rows behind hand to the next one. */
typedef struct carry {
    vreal own, rhs;
} carry;

typedef struct pivot {
    vreal inverse, weight;
} pivot;

/* In a stiff layer w is all but 1. As 1 - total / pivot it is then exactly 1, where
 * up * (1 / pivot) can fall short by a rounding at every node, always the same way. */
INLINE pivot make_pivot(int traits, vreal total, vreal up) {
    const vreal size = traits & HAS_SIGNED_ROWS ? magnitude(total) : total;
    pivot v;
    v.inverse = 1 / (total + up);
    const vreal part =
        (traits & HAS_SIGNED_ROWS ? pick_below(size, up, total, up) : smaller(total, up)) *
        v.inverse;
    v.weight = pick_below(size, up, 1 - part, part);
    return v;
}

/* The share of row j that passes to row j + 1. */
INLINE vreal passed_share(pivot v, vreal up, vreal lo) {
    return pick(lo == up, v.weight, lo * v.inverse);
}

/* Eliminates a row of any kind. Returns u_j for u_{j+1} = 0. */
INLINE vreal eliminate(const row *r, pivot v, vreal total, vreal load, carry *next) {
    const vreal share = passed_share(v, r->up, r->lo);
    next->own = share * total + r->own_next;
    next->rhs = share * (load + total * r->gap) + r->rhs_next;
    return load * v.inverse - v.weight * r->gap;
}

/* The same for a symmetric face with no gap. */
INLINE vreal eliminate_plain(pivot v, vreal total, vreal load, carry *next) {
    next->own = v.weight * total;
    next->rhs = v.weight * load;
    return load * v.inverse;
}

INLINE void pin_row(const pack *p, int parts, i64 j, row *r, vreal *total, vreal *load) {
    const vint pin = pinned(p, j);
    *total = pick(pin, splat(1), *total);
    r->up = only(negate(pin), r->up);
    if (parts & WITH_SOURCE)
        *load = pick(pin, pinned_value(p, j), *load);
}

/* Whether a tridiagonal pivot is mostly cancellation. If none is, the factors are no larger than a
 * small multiple of the matrix, and the solve is backward stable row by row. */
INLINE vint is_unsafe(vreal own, vreal total, vreal up) {
    return negate(8 * magnitude(total + up) >
                  magnitude(up) + magnitude(own) + magnitude(total - own));
}

/* What a sweep does: factor, factor and solve, or solve with the stored factors. */
enum { FACTOR = WITH_MATRIX, FACTOR_AND_SOLVE = WITH_BOTH, REPLAY = WITH_SOURCE };

/* The rows that a sweep writes or replays, for the first pack of a flight. */
typedef struct factors {
    GLOBAL vreal *weight, *inverse, *u;
} factors;

/* One stored number gives both parts of a pivot, where `total` can be followed without the matrix:
 * the inverse in a stiff row, and else -up. Such rows are few, since total falls along a line. */
INLINE vreal pack_pivot(pivot v, vreal total, vreal up) {
    return pick((total < up) & (v.inverse > 0), v.inverse, -up);
}

INLINE pivot unpack_pivot(int traits, vreal stored, vreal total) {
    pivot v = {stored, 1 - total * stored};
    if (UNLIKELY(!all_lanes(stored > 0))) {
        const pivot soft = make_pivot(traits, total, -stored);
        v.inverse = pick(stored > 0, v.inverse, soft.inverse);
        v.weight = pick(stored > 0, v.weight, soft.weight);
    }
    return v;
}

/* The pivot of pack f's row j, made and stored or else read. */
INLINE pivot row_pivot(const pack *p, factors at, int f, int traits, int task, i64 j, vreal total,
                       vreal up) {
    (void)p;
    const int packed = task != FACTOR_AND_SOLVE && PACKS_PIVOTS(traits);
    if (task == REPLAY && !packed) {
        const pivot stored = {AT(p, at.inverse + f, j), AT(p, at.weight + f, j)};
        return stored;
    }
    const pivot v = task == REPLAY ? unpack_pivot(traits, AT(p, at.inverse + f, j), total)
                                   : make_pivot(traits, total, up);
    if (task == FACTOR)
        AT(p, at.inverse + f, j) = packed ? pack_pivot(v, total, up) : v.inverse;
    if (task != FACTOR || !packed)
        AT(p, at.weight + f, j) = v.weight;
    return v;
}

INLINE int weights_region(int traits, int task) {
    return task == REPLAY && PACKS_PIVOTS(traits) ? R_UNPACKED : R_WEIGHT;
}

/* Otherwise a replay needs `total` only at a cut cell, which keeps it. */
INLINE int follows_total(int traits, int task) {
    return task != REPLAY || (traits & IS_STEP) || PACKS_PIVOTS(traits);
}

/* A replay reads the matrix only where it must. */
INLINE int parts_read(int traits, int task) {
    return task == REPLAY && (traits & HAS_UNEVEN_ROWS) ? WITH_BOTH : task;
}

INLINE void forward_plain(const pack *p, const inputs *in, factors at, int f, int traits, int task,
                          i64 j, carry *behind, vint *unsafe) {
    const row r = plain_row(p, in, traits, parts_read(traits, task), j);
    const vreal total = traits & HAS_OWN ? behind->own + r.own : behind->own,
                load = behind->rhs + r.rhs;
    const pivot v = row_pivot(p, at, f, traits, task, j, total, r.up);
    const vreal own = behind->own;
    const vreal value = traits & HAS_UNEVEN_ROWS ? eliminate(&r, v, total, load, behind)
                                                 : eliminate_plain(v, total, load, behind);
    if (!follows_total(traits, task))
        behind->own = own;
    if ((traits & IS_TRIDIAGONAL) && task != REPLAY)
        *unsafe |= is_unsafe(r.own, total, r.up);
    if (task != FACTOR)
        AT(p, at.u + f, j) = value;
}

/* A row where a line ends or a cell is cut. */
INLINE void forward_special(const pack *p, const inputs *in, factors at, int f, int traits,
                            int task, i64 j, int head, int ends, carry *behind, vint *unsafe) {
    row r = plain_row(p, in, traits, parts_read(traits, task), j);
    if (UNLIKELY(ends)) {
        r = plain_row(p, in, traits, task | WITH_MATRIX, j);
        add_ends(p, in, traits, task | WITH_MATRIX, j, &r);
    }
    add_cuts(p, in, traits, task, head, &r);
    vreal total = behind->own + r.own, load = behind->rhs + r.rhs;
    if (!follows_total(traits, task))
        total = splat(0);
    for (int entry = head; entry > END_ROW && task != FACTOR_AND_SOLVE && !PACKS_PIVOTS(traits);
         entry = LINK(p, entry)) {
        GLOBAL vreal *stored = &CUT(p, entry_interface(entry), C_TOTAL);
        if (task == REPLAY)
            ABSORB(entry_lane(entry), total, *stored);
        else
            ABSORB(entry_lane(entry), *stored, pick(pinned(p, j), splat(1), total));
    }
    if (UNLIKELY(ends)) {
        /* The padding after a line has no ground of its own. */
        total = pick(in->last < (sint)j, splat(1), total);
        pin_row(p, task, j, &r, &total, &load);
        r.own = pick(pinned(p, j), total, r.own);
    }
    const pivot v = row_pivot(p, at, f, traits, task, j, total, r.up);
    const vreal value = eliminate(&r, v, total, load, behind);
    if ((traits & IS_TRIDIAGONAL) && task != REPLAY)
        *unsafe |= is_unsafe(r.own, total, r.up);
    if (task != FACTOR)
        AT(p, at.u + f, j) = value;
}

/* Sweeps a flight left to right. It leaves w for the way back, and either the pivots in
 * R_PER_PIVOT or, with a source, the first term of u_j in R_U. The last row is always special. */
INLINE void forward_sweep(const pack *packs, int traits, int task) {
    const factors at = {region(packs, weights_region(traits, task)), region(packs, R_PER_PIVOT),
                        region(packs, R_U)};
    GLOBAL index_entry *heads = &HEAD(packs, 0);
    inputs in[FLIGHT];
    carry behind[FLIGHT];
    vint unsafe[FLIGHT];
    EACH_IN_FLIGHT (f) {
        in[f] = inputs_in_flight(packs, f);
        behind[f].own = behind[f].rhs = splat(0);
        unsafe[f] = splat_int(0);
    }
    const i64 rows = packs->work->rows;
    OPEN_LOOKAHEAD(packs);
    for (i64 j = 0; j < rows; j++) {
        int suspect = 0;
        for (;; j++) {
            /* A loop for the plain rows alone, so that it has all the registers. */
            for (; !UNLIKELY(suspect = is_any_suspect(packs, in, FLIGHT, traits, task, j)) &&
                   !UNLIKELY(joined_heads(packs, heads, j));
                 j++) {
                LOOK_AHEAD();
                EACH_IN_FLIGHT (f)
                    forward_plain(packs, in + f, at, f, traits, task, j, behind + f, unsafe + f);
            }
            LOOK_AHEAD();
            if (suspect || !(traits & HAS_CELLS) || is_end_row(joined_heads(packs, heads, j)))
                break;
            EACH_IN_FLIGHT (f) {
                const int head = *entry_from(packs, heads + f, j);
                if (head == 0)
                    forward_plain(packs, in + f, at, f, traits, task, j, behind + f, unsafe + f);
                else
                    forward_special(packs + f, in + f, at, f, traits, task, j, head, 0, behind + f,
                                    unsafe + f);
            }
        }
        for (int f = 0; UNLIKELY(suspect) && f < FLIGHT; f++)
            report_row(packs + f, task, (int)j);
        EACH_IN_FLIGHT (f)
            forward_special(packs + f, in + f, at, f, traits, task, j,
                            *entry_from(packs, heads + f, j), 1, behind + f, unsafe + f);
    }
    CLOSE_LOOKAHEAD();
    EACH_IN_FLIGHT (f)
        if ((traits & IS_TRIDIAGONAL) && task != REPLAY)
            MATRIX(packs + f, M_UNSAFE) = as_vreal(unsafe[f]);
}

INLINE void backward_row(const pack *packs, GLOBAL vreal *weights, GLOBAL vreal *u, i64 j,
                         vreal *ahead) {
    (void)packs;
    EACH_IN_FLIGHT (f) {
        ahead[f] = AT(packs, u + f, j) + AT(packs, weights + f, j) * ahead[f];
        /* Adding 0 settles the sign of a zero, which differs between plain and special rows. */
        AT(packs, u + f, j) = ahead[f] + 0;
    }
}

/* Sweeps a flight right to left, and leaves u in R_U. */
ROUTINE void backward_sweep(const pack *packs, int task) {
    GLOBAL vreal *weights = region(packs, weights_region(packs->work->traits, task)),
                 *u = region(packs, R_U);
    vreal ahead[FLIGHT];
    EACH_IN_FLIGHT (f)
        ahead[f] = splat(0);
    i64 j = packs->work->rows - 1;
    OPEN_LOOKAHEAD(packs);
    for (; j >= 3; j -= 4) {
        LOOK_AHEAD();
        if (task == REPLAY) /* which has staged less, and so fetched less */
            LOOK_AHEAD();
        UNROLL for (int back = 0; back < 4; back++)
            backward_row(packs, &AT(packs, weights, j), &AT(packs, u, j), -back, ahead);
    }
    CLOSE_LOOKAHEAD();
    for (; j >= 0; j--)
        backward_row(packs, weights, u, j, ahead);
}

/* Calls `sweep` with the traits as a constant, so that each common form gets a loop of its own. */
#if !SPECIALISE
#define WITH_TRAITS(traits, sweep) \
    if ((traits) == HAS_CELLS)     \
        sweep(HAS_CELLS);          \
    else                           \
        sweep(traits);
#else
#define WITH_TRAITS(traits, sweep)       \
    switch (traits) {                    \
    case HAS_CELLS:                      \
        sweep(HAS_CELLS);                \
        break;                           \
    case HAS_CELLS | HAS_OWN:            \
        sweep(HAS_CELLS | HAS_OWN);      \
        break;                           \
    case HAS_OWN:                        \
        sweep(HAS_OWN);                  \
        break;                           \
    case IS_TRIDIAGONAL | HAS_OWN:       \
        sweep(IS_TRIDIAGONAL | HAS_OWN); \
        break;                           \
    default:                             \
        sweep(traits);                   \
    }

#endif

ROUTINE void factor_and_forward(const pack *packs){
#define SWEEP(traits) forward_sweep(packs, traits, FACTOR_AND_SOLVE)
    WITH_TRAITS(packs->work->traits, SWEEP)
#undef SWEEP
}

ROUTINE void factor_only(const pack *packs) {
    forward_sweep(packs, packs->work->traits, FACTOR);
}

ROUTINE void forward_with_factors(const pack *packs) {
#define SWEEP(traits) forward_sweep(packs, traits, REPLAY)
    WITH_TRAITS(packs->work->traits, SWEEP)
#undef SWEEP
}

#endif
