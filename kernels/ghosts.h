/* The paper's system, in which each cut cell has two ghost values as unknowns: its node equations,
 * its interface conditions, and their relaxation. */
#ifndef SEAM_GHOSTS_H
#define SEAM_GHOSTS_H

#include "flux.h"
#include "steps.h"

/* The rows of a grid that the cycles use. */
typedef struct grid_rows {
    inputs in;
    GLOBAL vreal *u, *defect, *per_diagonal;
    int rows;
} grid_rows;

/* All that a step works on. */
typedef struct stage {
    const pack *fine, *coarse;
    const control *options;
    grid_rows f, c;
    GLOBAL index_entry *heads; /* of the fine grid */
    int traits, coarse_traits, has_guess;
    int inner; /* a promise that the row is neither the first of its step nor the last */
    const struct stage *copy; /* for routines, so that the original can stay in registers */
} stage;

INLINE void set_grid_rows(grid_rows *g, const pack *p) {
    g->in = inputs_of(p);
    g->u = region(p, R_U);
    g->defect = region(p, R_SCRATCH);
    g->per_diagonal = region(p, R_PER_PIVOT);
    g->rows = p->work->rows;
}

INLINE void set_stage(stage *s, const pack *fine, const pack *coarse, const control *options) {
    s->fine = fine;
    s->coarse = coarse;
    s->options = options;
    set_grid_rows(&s->f, fine);
    set_grid_rows(&s->c, coarse);
    s->heads = &HEAD(fine, 0);
    s->traits = fine->work->traits;
    s->coarse_traits = coarse->work->traits;
    s->has_guess = options->has_guess;
    s->inner = 0;
    s->copy = s;
}

/* Runs `body` with `i`, `j` and `lane` set, for each cut cell of each lane. */
#define FOR_EACH_CUT(p, body)                                     \
    for (int i = 0; i < (p)->work->interfaces; i++) {             \
        vint closing = closes_cell(p, i), cells = cut_cell(p, i); \
        EACH_LANE (l) {                                           \
            if (!INT_LANE(closing, l))                            \
                continue;                                         \
            const int j = (int)INT_LANE(cells, l);                \
            const vint lane = lane_numbers() == l;                \
            body;                                                 \
        }                                                         \
    }

INLINE vreal conductance_of(const stage *s, vreal gamma, int j) {
    return s->traits & HAS_NODES ? gamma / width_before(s->fine, &s->f.in, s->traits, j + 1)
                                 : (gamma + gamma) * s->f.in.half_per_spacing;
}

INLINE vreal ghost_conductance(const stage *s, int i, int side, int j) {
    return conductance_of(s, CUT(s->fine, i, C_GAMMA_L + side), j);
}

/* The paper scales the flux relaxation by the largest gamma of the line. */
INLINE void find_peak(const stage *s, int unused) {
    vreal peak = splat(0);
    (void)unused;
    for (int j = 0; j < s->f.rows; j++)
        peak = larger(peak, only(s->f.in.last >= j, AT(s->fine, s->f.in.face, j)));
    MATRIX(s->fine, M_PEAK) = peak;
}

/* The flux through a ghost face of cell j, from the ghost value as it stands. */
INLINE vreal current_flux(const stage *s, int i, int side, int j) {
    const vreal ghost = CUT_SOURCE(s->fine, i, CS_GHOST_L + side),
                u = AT(s->fine, s->f.u, j + side);
    return ghost_conductance(s, i, side, j) * (side == LEFT ? ghost - u : u - ghost);
}

/* The flux through that face if both interface conditions held. */
INLINE vreal implied_flux(const stage *s, int i, int side, int j) {
    const pack *p = s->fine;
    const vreal drop = AT(p, s->f.u, j + 1) - AT(p, s->f.u, j) - CUT_SOURCE(p, i, CS_GAP);
    return ghost_flux(p, i, side, drop, AT(p, s->f.u, j + side));
}

/* The lanes whose row j is no unknown: a fixed end, or padding. */
INLINE vint is_fixed(const pack *p, int j) {
    return pinned(p, j) | (MATRIX_INT(p, M_LAST) < j);
}

typedef struct node_equation {
    vreal defect, diagonal, volume;
} node_equation;

/* Node j's equation. At a cut cell it takes the flux from the ghost, or with `condensed` the one
 * that defect_ghosts() stored, which adds the interface conditions' defects to the node's. The
 * defect is a sum of fluxes, so the rounding of u in a stiff layer cancels between neighbours. */
INLINE node_equation equation_with(const stage *s, int traits, int j, int condensed) {
    const pack *p = s->fine;
    const vreal u = AT(p, s->f.u, j);
    row r = plain_row(p, &s->f.in, traits, WITH_BOTH, j);
    const int head = *entry_from(p, s->heads, j),
              head_before = j > 0 ? *entry_from(p, s->heads, j - 1) : 0;
    const int ends = is_end_row(p, head);
    if (ends)
        add_ends(p, &s->f.in, traits, WITH_BOTH, j, &r);
    vreal k[2] = {r.up, splat(0)}, flux[2] = {r.up * (AT(p, s->f.u, j + 1) - u), splat(0)};
    if (j > 0) {
        k[RIGHT] = plain_row(p, &s->f.in, traits, WITH_MATRIX, j - 1).lo;
        flux[RIGHT] = k[RIGHT] * (u - AT(p, s->f.u, j - 1));
    }
    /* The node is on the left of its own cell, and on the right of the cell before. */
    UNROLL for (int side = LEFT; side <= RIGHT; side++) {
        for (int entry = side == LEFT ? head : head_before; entry > 0; entry = LINK(p, entry)) {
            const int i = entry_interface(entry);
            const vint lane = entry_lane(entry);
            k[side] = pick(lane, ghost_conductance(s, i, side, j - side), k[side]);
            flux[side] = pick(lane,
                              condensed ? CUT_SOURCE(p, i, CS_IMPLIED_L + side)
                                        : current_flux(s, i, side, j - side),
                              flux[side]);
        }
    }
    node_equation e = {r.rhs + (flux[LEFT] - flux[RIGHT]), r.own + (k[LEFT] + k[RIGHT]), r.volume};
    if (traits & HAS_OWN || ends)
        e.defect -= r.own * u;
    e.defect = only(ends ? negate(is_fixed(p, j)) : s->f.in.last >= j, e.defect);
    return e;
}

ROUTINE node_equation equation_at(const stage *s, int j, int condensed) {
    return SPECIALISE && s->traits == HAS_CELLS ? equation_with(s, HAS_CELLS, j, condensed)
                                                : equation_with(s, s->traits, j, condensed);
}

INLINE void ghosted_diagonal(const stage *s, int j) {
    AT(s->fine, s->f.per_diagonal, j) =
        only(negate(is_fixed(s->fine, j)), 1 / equation_with(s, s->traits, j, 0).diagonal);
}

INLINE void smooth_ghosted(const stage *s, int j) {
    AT(s->fine, s->f.u, j) +=
        equation_with(s, s->traits, j, 0).defect * AT(s->fine, s->f.per_diagonal, j);
}

INLINE void defect_ghosted(const stage *s, int j) {
    AT(s->fine, s->f.defect, j) = equation_with(s, s->traits, j, 0).defect;
}

/* By how much a side's flux at the interface falls short of meeting the conditions. */
INLINE vreal shortfall(const stage *s, int i, int side, int j) {
    return (implied_flux(s, i, side, j) - current_flux(s, i, side, j)) /
           CUT(s->fine, i, C_PER_A_L + side);
}

/* The defects of the two conditions: jump - [u], and flux_jump - [gamma u']. */
typedef struct conditions {
    vreal jump, flux_jump;
} conditions;

/* `contact` is the resistance that the jump condition includes. The flux is the paper's three-point
 * stencil, which differs from the condensed one by a share of each node's defect. */
ROUTINE conditions condition_defects(const stage *s, int i, int j, vreal contact) {
    const pack *p = s->fine;
    const vreal left = shortfall(s, i, LEFT, j), right = shortfall(s, i, RIGHT, j);
    conditions defect = {-(CUT(p, i, C_RHO_L) + HALF * contact) * left -
                             (CUT(p, i, C_RHO_R) + HALF * contact) * right,
                         right - left};
    for (int side = LEFT; side <= RIGHT; side++) {
        const node_equation node = equation_at(s, j + side, 0);
        const vreal share = CUT(p, i, C_EXCESS_L + side) / node.volume;
        defect.flux_jump += only(share != 0, share * node.defect);
    }
    return defect;
}

/* The paper's relaxation: the left ghost takes the flux condition, then the right ghost the jump.
 * With `together` both start from the old values. */
ROUTINE void relax_ghosts(const stage *s, int i, int j, vint lane, int together) {
    const pack *p = s->fine;
    const conditions defect = condition_defects(s, i, j, splat(0));
    const vreal k_left = ghost_conductance(s, i, LEFT, j);
    const vreal change = -from_bits(s->options->mu_n) * defect.flux_jump /
                         larger(larger(k_left, ghost_conductance(s, i, RIGHT, j)),
                                conductance_of(s, MATRIX(p, M_PEAK), j));
    vreal jump = defect.jump;
    if (!together)
        jump += CUT(p, i, C_RHO_L) * k_left / CUT(p, i, C_PER_A_L) * change;
    CUT_SOURCE(p, i, CS_GHOST_L) += only(lane, change);
    CUT_SOURCE(p, i, CS_GHOST_R) += only(lane, from_bits(s->options->mu_d) * jump);
}

INLINE void smooth_ghosts(const stage *s, int unused) {
    (void)unused;
    FOR_EACH_CUT(s->fine, relax_ghosts(s->copy, i, j, lane, 0))
}

INLINE void jacobi_ghosts(const stage *s, int unused) {
    (void)unused;
    FOR_EACH_CUT(s->fine, relax_ghosts(s->copy, i, j, lane, 1))
}

INLINE void jacobi_nodes(const stage *s, int j) {
    AT(s->fine, s->f.u, j) += AT(s->fine, s->f.defect, j) * AT(s->fine, s->f.per_diagonal, j);
}

/* The paper's Gauss-Seidel sweep: left to right, with the ghosts in their place. */
INLINE void smooth_in_order(const stage *s, int unused) {
    (void)unused;
    for (int j = 0; j < s->f.rows; j++) {
        smooth_ghosted(s, j);
        for (int entry = HEAD(s->fine, j); entry > 0; entry = LINK(s->fine, entry))
            relax_ghosts(s->copy, entry_interface(entry), j, entry_lane(entry), 0);
    }
}

INLINE void keep_implied(const stage *s, int i, int j, vint lane) {
    for (int side = LEFT; side <= RIGHT; side++)
        ABSORB(lane, CUT_SOURCE(s->fine, i, CS_IMPLIED_L + side), implied_flux(s, i, side, j));
}

INLINE void defect_ghosts(const stage *s, int unused) {
    (void)unused;
    FOR_EACH_CUT(s->fine, keep_implied(s, i, j, lane))
}

/* Sets a ghost so that its face carries `flux`. */
INLINE void set_ghost(const stage *s, int i, int side, int j, vint lane, vreal flux) {
    const vreal rise = flux / ghost_conductance(s, i, side, j);
    ABSORB(lane, CUT_SOURCE(s->fine, i, CS_GHOST_L + side),
           AT(s->fine, s->f.u, j + side) + (side == LEFT ? rise : -rise));
}

/* Starts each ghost on the line through its side's last two nodes. */
INLINE void start_ghosts(const stage *s, int unused) {
    const pack *p = s->fine;
    (void)unused;
    for (int i = 0; i < p->work->interfaces; i++) {
        for (int side = LEFT; side <= RIGHT; side++) {
            const vint cell = cut_cell(p, i), node = safe_row(cell) + side;
            const vint has_far = is_cut(cell) & (CUT(p, i, C_EXCESS_L + side) != 0) &
                                 every_lane(s->options->has_guess);
            const vint far = clamped_int(node + (2 * side - 1), splat_int(0), s->f.in.last);
            const vreal near = gather(p, s->f.u, node);
            CUT_SOURCE(p, i, CS_GHOST_L + side) =
                near + only(has_far, near - gather(p, s->f.u, far));
        }
    }
}

#endif
