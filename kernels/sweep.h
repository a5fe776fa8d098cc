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

INLINE pivot make_pivot(vreal total, vreal up) {
    /* In a stiff layer w is all but 1. As 1 - total / pivot it is then exactly 1, where
     * up * (1 / pivot) can fall short by a rounding at every node, always the same way. */
    const vint stiff = magnitude(total) < up;
    pivot v;
    v.inverse = 1 / (total + up);
    v.weight = only(stiff, splat(1)) + pick(stiff, -total, up) * v.inverse;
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

INLINE void pin_row(const pack *p, int parts, int j, row *r, vreal *total, vreal *load) {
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

/* One row of the forward sweep. WITH_MATRIX alone factors; WITH_BOTH factors and solves. */
INLINE void forward_row(const pack *p, const inputs *in, int traits, int parts, int j,
                        carry *behind, vint *unsafe, GLOBAL vreal *weights, GLOBAL vreal *kept) {
    check_row(p, in, traits, parts, j);
    row r = plain_row(p, in, traits, parts, j);
    const int head = HEAD(p, j);
    vreal total, load, value;
    pivot v;
    if (head == 0) {
        total = traits & HAS_OWN ? behind->own + r.own : behind->own;
        load = behind->rhs + r.rhs;
        v = make_pivot(total, r.up);
        value = traits & (IS_TRIDIAGONAL | IS_STEP | HAS_BACK_FACES)
                    ? eliminate(&r, v, total, load, behind)
                    : eliminate_plain(v, total, load, behind);
    } else {
        const int ends = is_end_row(p, head);
        if (ends)
            add_ends(p, in, traits, parts, j, &r);
        add_cuts(p, parts, head, &r);
        total = behind->own + r.own;
        load = behind->rhs + r.rhs;
        if (ends) {
            /* The padding after a line has no ground of its own. */
            total = pick(in->last < j, splat(1), total);
            pin_row(p, parts, j, &r, &total, &load);
            r.own = pick(pinned(p, j), total, r.own);
        }
        v = make_pivot(total, r.up);
        value = eliminate(&r, v, total, load, behind);
        if (parts == WITH_MATRIX)
            for (int entry = head; entry > 0; entry = LINK(p, entry)) {
                GLOBAL vreal *stored = &CUT(p, entry_interface(entry), C_TOTAL);
                *stored = pick(entry_lane(entry), total, *stored);
            }
    }
    if (traits & IS_TRIDIAGONAL)
        *unsafe |= is_unsafe(r.own, total, r.up);
    AT(p, weights, j) = v.weight;
    AT(p, kept, j) = parts == WITH_MATRIX ? v.inverse : value;
}

/* Sweeps FLIGHT packs left to right. It leaves w in R_WEIGHT, and either the inverse pivots in
 * R_PER_PIVOT or, with a source, the first term of u_j in R_U. */
INLINE void forward_sweep(const pack *packs, int traits, int parts) {
    inputs in[FLIGHT];
    carry behind[FLIGHT];
    vint unsafe[FLIGHT];
    GLOBAL vreal *weights[FLIGHT], *kept[FLIGHT];
    EACH_IN_FLIGHT (f) {
        in[f] = inputs_of(packs + f);
        behind[f].own = behind[f].rhs = splat(0);
        unsafe[f] = splat_int(0);
        weights[f] = region(packs + f, R_WEIGHT);
        kept[f] = region(packs + f, parts == WITH_MATRIX ? R_PER_PIVOT : R_U);
    }
    const int rows = packs->work->rows;
    for (int j = 0; j < rows; j++) {
        LOOK_AHEAD(packs);
        EACH_IN_FLIGHT (f)
            forward_row(packs + f, in + f, traits, parts, j, behind + f, unsafe + f, weights[f],
                        kept[f]);
    }
    EACH_IN_FLIGHT (f)
        MATRIX(packs + f, M_UNSAFE) = as_vreal(unsafe[f]);
}

/* One row of the forward sweep with stored factors. It reads the matrix only where it must. */
INLINE void replay_row(const pack *p, const inputs *in, int traits, int j, carry *behind, pivot v,
                       GLOBAL vreal *u) {
    check_row(p, in, traits, WITH_SOURCE, j);
    const int parts = traits & (IS_TRIDIAGONAL | IS_STEP) ? WITH_BOTH : WITH_SOURCE;
    const int head = HEAD(p, j);
    row r = plain_row(p, in, traits, parts, j);
    if (head == 0 && parts == WITH_SOURCE) {
        AT(p, u, j) = eliminate_plain(v, splat(0), behind->rhs + r.rhs, behind);
        return;
    }
    if (!(traits & IS_TRIDIAGONAL))
        r.up = r.lo = splat(0); /* of an even face, only that they are equal matters */
    const int ends = is_end_row(p, head);
    if (ends) {
        r = plain_row(p, in, traits, WITH_BOTH, j);
        add_ends(p, in, traits, WITH_BOTH, j, &r);
    }
    add_cuts(p, WITH_SOURCE, head, &r);
    /* `total` matters only beside a gap: in a step, and at a cut cell. */
    vreal total = traits & IS_STEP ? behind->own + r.own : splat(0), load = behind->rhs + r.rhs;
    for (int entry = head; entry > 0; entry = LINK(p, entry))
        total = pick(entry_lane(entry), CUT(p, entry_interface(entry), C_TOTAL), total);
    if (ends)
        pin_row(p, WITH_SOURCE, j, &r, &total, &load);
    AT(p, u, j) = eliminate(&r, v, total, load, behind);
}

INLINE void replay_sweep(const pack *packs, int traits) {
    inputs in[FLIGHT];
    carry behind[FLIGHT];
    GLOBAL vreal *weights[FLIGHT], *inverses[FLIGHT], *u[FLIGHT];
    EACH_IN_FLIGHT (f) {
        in[f] = inputs_of(packs + f);
        behind[f].own = behind[f].rhs = splat(0);
        weights[f] = region(packs + f, R_WEIGHT);
        inverses[f] = region(packs + f, R_PER_PIVOT);
        u[f] = region(packs + f, R_U);
    }
    const int rows = packs->work->rows;
    for (int j = 0; j < rows; j++) {
        LOOK_AHEAD(packs);
        EACH_IN_FLIGHT (f) {
            const pivot v = {AT(packs, inverses[f], j), AT(packs, weights[f], j)};
            replay_row(packs + f, in + f, traits, j, behind + f, v, u[f]);
        }
    }
}

/* Sweeps right to left, and leaves u in R_U. The packs may all be the same one. */
ROUTINE void backward_sweep(const pack *packs) {
    vreal ahead[FLIGHT];
    GLOBAL vreal *weights[FLIGHT], *u[FLIGHT];
    EACH_IN_FLIGHT (f) {
        ahead[f] = splat(0);
        weights[f] = region(packs + f, R_WEIGHT);
        u[f] = region(packs + f, R_U);
    }
    for (int j = packs->work->rows - 1; j >= 0; j--) {
        EACH_IN_FLIGHT (f)
            ahead[f] = AT(packs, u[f], j) + AT(packs, weights[f], j) * ahead[f];
        /* Adding 0 settles the sign of a zero, which differs between plain and special rows. */
        EACH_IN_FLIGHT (f)
            AT(packs, u[f], j) = ahead[f] + 0;
    }
}

/* Calls `sweep` with the traits as a constant, so that each common form gets a loop of its own. */
#define WITH_TRAITS(traits, sweep)                                                                 \
    switch (traits) {                                                                              \
    case HAS_CELLS:                                                                                \
        sweep(HAS_CELLS);                                                                          \
        break;                                                                                     \
    case HAS_CELLS | HAS_OWN:                                                                      \
        sweep(HAS_CELLS | HAS_OWN);                                                                \
        break;                                                                                     \
    case HAS_OWN:                                                                                  \
        sweep(HAS_OWN);                                                                            \
        break;                                                                                     \
    case IS_TRIDIAGONAL | HAS_OWN:                                                                 \
        sweep(IS_TRIDIAGONAL | HAS_OWN);                                                           \
        break;                                                                                     \
    default:                                                                                       \
        sweep(traits);                                                                             \
    }

ROUTINE void factor_and_forward(const pack *packs) {
#define SWEEP(traits) forward_sweep(packs, traits, WITH_BOTH)
    WITH_TRAITS(packs->work->traits, SWEEP)
#undef SWEEP
}

ROUTINE void factor_only(const pack *packs) {
    forward_sweep(packs, packs->work->traits, WITH_MATRIX);
}

ROUTINE void forward_with_factors(const pack *packs) {
#define SWEEP(traits) replay_sweep(packs, traits)
    WITH_TRAITS(packs->work->traits, SWEEP)
#undef SWEEP
}

#endif
