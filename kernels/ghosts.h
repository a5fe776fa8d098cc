/* The paper's system, in which each cut cell has two ghost values as unknowns: its interface
 * conditions, and their relaxation. */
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

#define UP(g, j) AT(s->fine, (g).in.face, j)
#define LO(g, j) AT(s->fine, (g).in.x, j)
#define OWN(g, j) AT(s->fine, (g).in.own, j)
#define RHS(g, j) AT(s->fine, (g).in.rhs, j)
#define U(g, j) AT(s->fine, (g).u, j)
#define DEFECT(g, j) AT(s->fine, (g).defect, j)
#define PER_DIAGONAL(g, j) AT(s->fine, (g).per_diagonal, j)

/* All that a step works on. */
typedef struct stage {
    const pack *fine, *coarse;
    const control *options;
    grid_rows f, c;
    int traits, coarse_traits, has_guess;
    int inner;  /* a promise that the row is neither its step's first nor its last, nor by an end */
    int spared; /* what an inner row need not read: see job.spared */
    const struct stage *copy; /* for routines, so that the original can stay in registers */
} stage;

INLINE void set_grid_rows(grid_rows *g, const pack *p) {
    g->in = inputs_of(p);
    g->u = region(p, R_U);
    g->defect = region(p, R_SCRATCH);
    g->per_diagonal = region(p, R_PER_PIVOT);
    g->rows = p->work->rows;
}

/* All of a stage but its grids' rows. */
INLINE void join_grids(stage *s, const pack *fine, const pack *coarse, const control *options) {
    s->fine = fine;
    s->coarse = coarse;
    s->options = options;
    s->traits = fine->work->traits;
    s->coarse_traits = coarse->work->traits;
    s->has_guess = options->has_guess;
    s->inner = s->spared = 0;
    s->copy = s;
}

/* The cell that interface i closes in `lanes`, and the values at its two nodes. */
typedef struct cut {
    int i;
    vint lanes, cell;
    vreal u[2];
} cut;

INLINE cut cut_at(const stage *s, int i, vint lanes) {
    cut c;
    c.i = i;
    c.lanes = lanes;
    c.cell = safe_row(cut_cell(s->fine, i));
    c.u[LEFT] = gather(s->fine, s->f.u, c.cell);
    c.u[RIGHT] = gather(s->fine, s->f.u, c.cell + 1);
    return c;
}

/* Runs `body` with `c` set, for each interface that closes a cell in some lane. */
#define FOR_EACH_CUT(s, body)                                  \
    for (int i = 0; i < (s)->fine->work->interfaces; i++) {    \
        const cut c = cut_at(s, i, closes_cell((s)->fine, i)); \
        if (any_lane(c.lanes)) {                               \
            body;                                              \
        }                                                      \
    }

#define EACH_SIDE(side) UNROLL for (int side = LEFT; side <= RIGHT; side++)

/* What the defects' rows hold at a cut cell's two nodes. */
INLINE void stored_defects(const stage *s, const cut *c, vreal *nodes) {
    EACH_SIDE (side)
        nodes[side] = gather(s->fine, s->f.defect, c->cell + side);
}

/* That of `gamma` over the cell of interface i. */
INLINE vreal conductance_of(const stage *s, vreal gamma, int i) {
    return s->traits & HAS_NODES ? gamma / cell_width(s->fine, safe_row(cut_cell(s->fine, i)))
                                 : (gamma + gamma) * s->f.in.half_per_spacing;
}

INLINE vreal ghost_conductance(const stage *s, int i, int side) {
    return conductance_of(s, CUT(s->fine, i, C_GAMMA_L + side), i);
}

/* The flux through a ghost face, from the ghost value as it stands and u at the side's node. */
INLINE vreal current_flux(const stage *s, int i, int side, vreal u) {
    const vreal ghost = CUT_SOURCE(s->fine, i, CS_GHOST_L + side);
    return ghost_conductance(s, i, side) * (side == LEFT ? ghost - u : u - ghost);
}

/* The flux through that face if both interface conditions held. */
INLINE vreal implied_flux(const stage *s, const cut *c, int side) {
    const vreal drop = c->u[RIGHT] - c->u[LEFT] - CUT_SOURCE(s->fine, c->i, CS_GAP);
    return ghost_flux(s->fine, c->i, side, drop, c->u[side]);
}

/* Sets a ghost so that its face carries `flux`. */
INLINE void set_ghost(const stage *s, const cut *c, int side, vreal flux) {
    const vreal rise = flux / ghost_conductance(s, c->i, side);
    ABSORB(c->lanes, CUT_SOURCE(s->fine, c->i, CS_GHOST_L + side),
           c->u[side] + (side == LEFT ? rise : -rise));
}

/* The lanes whose row j is no unknown: a fixed end, or padding. */
INLINE vint is_fixed(const pack *p, vint j) {
    return (MATRIX_INT(p, M_PIN_LEFT) & (j == 0)) |
           (MATRIX_INT(p, M_PIN_RIGHT) & (j == MATRIX_INT(p, M_LAST))) |
           (MATRIX_INT(p, M_LAST) < j);
}

INLINE vint is_loose(const pack *p, int j) {
    return negate(is_fixed(p, splat_int(j)));
}

/* A node's defect is a sum of fluxes, so that the rounding of u in a stiff layer cancels between
 * neighbours. */
INLINE vreal node_defect(vreal rhs, vreal flux_before, vreal flux_after, vreal sink) {
    return rhs + (flux_after - flux_before) - sink;
}

INLINE vreal node_diagonal(vreal own, vreal k_before, vreal k_after) {
    return own + (k_before + k_after);
}

/* By how much a side's flux at the interface falls short of meeting the conditions. */
INLINE vreal shortfall(const stage *s, const cut *c, int side) {
    return (implied_flux(s, c, side) - current_flux(s, c->i, side, c->u[side])) /
           CUT(s->fine, c->i, C_PER_A_L + side);
}

/* The defects of the two conditions: jump - [u], and flux_jump - [gamma u']. */
typedef struct conditions {
    vreal jump, flux_jump;
} conditions;

/* `contact` is the resistance that the jump condition includes. The flux is the paper's three-point
 * stencil, which differs from the condensed one by a share of the defect at each of the `nodes`. */
INLINE conditions condition_defects(const stage *s, const cut *c, const vreal *nodes,
                                    vreal contact) {
    const pack *p = s->fine;
    const vreal left = shortfall(s, c, LEFT), right = shortfall(s, c, RIGHT);
    conditions defect = {-(CUT(p, c->i, C_RHO_L) + HALF * contact) * left -
                             (CUT(p, c->i, C_RHO_R) + HALF * contact) * right,
                         right - left};
    EACH_SIDE (side) {
        const vreal excess = CUT(p, c->i, C_EXCESS_L + side);
        const vint far = pick_int(c->lanes & (excess != 0), c->cell + (2 * side - 1), c->cell);
        const vreal volume = HALF * (cell_width(p, far) + cell_width(p, c->cell));
        defect.flux_jump += only(excess != 0, excess / volume * nodes[side]);
    }
    return defect;
}

/* The paper's relaxation: the left ghost takes the flux condition, then the right ghost the jump.
 * With `together` both start from the old values. */
INLINE void relax_ghosts(const stage *s, const cut *c, const vreal *nodes, int together) {
    const pack *p = s->fine;
    const int i = c->i;
    const conditions defect = condition_defects(s, c, nodes, splat(0));
    const vreal k_left = ghost_conductance(s, i, LEFT);
    const vreal change = -from_bits(s->options->mu_n) * defect.flux_jump /
                         larger(larger(k_left, ghost_conductance(s, i, RIGHT)),
                                conductance_of(s, MATRIX(p, M_PEAK), i));
    vreal jump = defect.jump;
    if (!together)
        jump += CUT(p, i, C_RHO_L) * k_left / CUT(p, i, C_PER_A_L) * change;
    CUT_SOURCE(p, i, CS_GHOST_L) += only(c->lanes, change);
    CUT_SOURCE(p, i, CS_GHOST_R) += only(c->lanes, from_bits(s->options->mu_d) * jump);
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
