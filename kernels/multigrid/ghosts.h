/* The paper's system, in which each cut cell has two ghost values as unknowns: its two interface
 * conditions, and their relaxation.
 *
 * Each node of a cut cell takes the flux through a ghost face, as if its own material went on. The
 * conditions hold when that is the flux that the condensed cell implies. The node's row has all the
 * cell's sources; `surplus` is the part of them that the paper counts as flux. `rho` is the
 * resistance from each node to the nearest interface. */
#ifndef SEAM_MULTIGRID_GHOSTS_H
#define SEAM_MULTIGRID_GHOSTS_H

#include "levels.h"

/* The cell that an interface closes in `lanes`, and the values at its two nodes. */
typedef struct split {
    CUT_SPACE const cut *c;
    GLOBAL cut_detail *d;
    vint lanes, row;
    vint next_row; /* of the next cut cell */
    vreal u[2];
} split;

/* A rediscretized grid starts at node 0, and so does every line that has one. */
INLINE split split_at(const iteration *it, const level *g, int i) {
    split s;
    const vint j = g->cuts[i].cell,
               next = i + 1 < g->interfaces ? g->cuts[i + 1].cell : splat_int(NO_CELL);
    s.c = g->cuts + i;
    s.d = g->details + i;
    s.lanes = is_cut(j) & (j != next);
    s.row = pick_int(is_cut(j), j - it->state->first, splat_int(0));
    s.next_row = next - it->state->first;
    EACH_SIDE (side)
        s.u[side] = gather(g->u, s.row + side);
    return s;
}

INLINE vreal outward(int side, vreal value) {
    return side == LEFT ? value : -value;
}

INLINE vreal ghost_conductance(const split *s, int side) {
    return s->d->gamma[side] / s->d->width;
}

/* What flows through the cell at one of its nodes, by the ghost as it stands. */
INLINE vreal ghost_flux(const split *s, int side) {
    return outward(side, ghost_conductance(s, side) * (s->d->ghost[side] - s->u[side]) -
                             s->d->surplus[side]);
}

/* The same if both conditions held. */
INLINE vreal implied_flux(const split *s, int side) {
    return (side == LEFT ? s->c->condensed.up : s->c->condensed.lo) *
           (s->u[RIGHT] - s->u[LEFT] - s->d->jump);
}

INLINE void set_ghost(const split *s, int side, vreal flux) {
    ASSIGN_WHERE(s->lanes, s->d->ghost[side],
                 s->u[side] +
                     (outward(side, flux) + s->d->surplus[side]) / ghost_conductance(s, side));
}

typedef struct face {
    vreal k, flux;
} face;

/* The face of a side's node that leads away from the cut, unless that is cut too. */
INLINE face outer_face(const level *g, const split *s, int side) {
    const vreal far = gather(g->u, s->row + (side == LEFT ? -1 : 2));
    face outer;
    outer.k = side == LEFT ? gather(g->lo, s->row - 1) : gather(g->up, s->row + 1);
    outer.flux = outer.k * outward(side, s->u[side] - far);
    return outer;
}

INLINE vreal cut_node_defect(const level *g, const split *s, int side, vreal inner, vreal outer) {
    return node_defect(gather(g->rhs, s->row + side), side == LEFT ? outer : inner,
                       side == LEFT ? inner : outer, gather(g->row_sum, s->row + side), s->u[side]);
}

/* The defects of the two conditions: jump - [u], and flux_jump - [gamma u']. */
typedef struct conditions {
    vreal jump, flux_jump;
} conditions;

/* `contact` is the resistance that the jump condition includes. A stencil's flux has three points,
 * and differs from the condensed one by a share of the defect at each of the `nodes`. */
INLINE conditions condition_defects(const split *s, const vreal *nodes, vreal contact) {
    conditions defect = {splat(0), splat(0)};
    EACH_SIDE (side) {
        const vreal shortfall =
            (implied_flux(s, side) - ghost_flux(s, side)) / s->d->flux_scale[side];
        defect.jump -= (s->d->rho[side] + HALF * contact) * shortfall;
        defect.flux_jump += only(s->d->excess[side] != 0, s->d->excess[side] * nodes[side]) -
                            outward(side, shortfall);
    }
    return defect;
}

/* The paper's relaxation: the left ghost takes the flux condition, then the right ghost the jump.
 * With `together` both start from the old values. */
INLINE void relax_ghosts(const iteration *it, const level *g, const split *s, const vreal *nodes,
                         int together) {
    const conditions defect = condition_defects(s, nodes, splat(0));
    const vreal stiffest = larger(larger(s->d->gamma[LEFT], s->d->gamma[RIGHT]), g->state->peak);
    const vreal change = -from_bits(it->plan->mu_n) * defect.flux_jump * (s->d->width / stiffest);
    vreal jump = defect.jump;
    if (!together)
        jump += s->d->rho[LEFT] * ghost_conductance(s, LEFT) / s->d->flux_scale[LEFT] * change;
    s->d->ghost[LEFT] += only(s->lanes, change);
    s->d->ghost[RIGHT] += only(s->lanes, from_bits(it->plan->mu_d) * jump);
}

/* The conditions count a node's defect only where its outer face is plain. */
ROUTINE void relax_cut(const iteration *it, const level *g, const split *s, int together) {
    vreal nodes[2];
    EACH_SIDE (side)
        nodes[side] = cut_node_defect(g, s, side, ghost_flux(s, side), outer_face(g, s, side).flux);
    relax_ghosts(it, g, s, nodes, together);
}

enum { GHOSTED_DEFECTS = BLACK + 1, GHOSTED_DIAGONALS };

/* The loops over rows know nothing of ghosts. After one, this puts right the two nodes of every cut
 * cell: it relaxes those of a colour, or finds their defects or diagonals. A node between two cut
 * cells is left to the second, which inherits the first one's ghost face. */
ROUTINE void mend_cuts(const iteration *it, const level *g, int task) {
    face behind = {splat(0), splat(0)};
    vint inherited = splat_int(-1);
    for (int i = 0; i < g->interfaces; i++) {
        const split s = split_at(it, g, i);
        face inner = behind;
        EACH_SIDE (side) {
            const vint row = s.row + side;
            vint mine = s.lanes & is_unknown(gather(g->per_diagonal, row));
            face outer = outer_face(g, &s, side);
            if (side == LEFT) {
                ASSIGN_WHERE(inherited == row, outer.k, behind.k);
                ASSIGN_WHERE(inherited == row, outer.flux, behind.flux);
            } else {
                mine &= s.next_row != row;
            }
            inner.k = ghost_conductance(&s, side);
            inner.flux = ghost_flux(&s, side);
            const vreal defect = cut_node_defect(g, &s, side, inner.flux, outer.flux);
            const vreal diagonal = node_diagonal(gather(g->row_sum, row), outer.k, inner.k);
            if (task == GHOSTED_DEFECTS)
                scatter(g->defect, row, mine, defect);
            else if (task == GHOSTED_DIAGONALS)
                scatter(g->per_diagonal, row, mine, 1 / diagonal);
            else
                scatter(g->u, row, mine & ((row & 1) == task), s.u[side] + defect / diagonal);
        }
        ASSIGN_WHERE(s.lanes, behind.k, inner.k);
        ASSIGN_WHERE(s.lanes, behind.flux, inner.flux);
        inherited = pick_int(s.lanes, s.row + 1, inherited);
    }
}

/* Readies the ghosts of a grid whose cuts have been condensed. */
INLINE void start_ghosts(const iteration *it, const level *g, const line *l, int extrapolating) {
    const int condensed = it->plan->smoother == RED_BLACK;
    for (int i = 0; i < g->interfaces; i++) {
        const split s = split_at(it, g, i);
        s.d->jump = condensed ? splat(0) : s.c->condensed.jump;
        EACH_SIDE (side) {
            const vint has_far = s.d->has_far[side] & (s.d->by_stencil | every_lane(!condensed));
            const vint far = pick_int(has_far, s.row + (3 * side - 1), s.row + side);
            const vreal far_width = width_at(l, pick_int(has_far, far - side, s.row));
            const vreal beyond = pick(s.d->by_stencil, s.d->pieces[side].volume[1],
                                      s.c->reach[side] - HALF * s.d->width);
            s.d->excess[side] = only(has_far, beyond / (HALF * (s.d->width + far_width)));
            s.d->surplus[side] = condensed ? splat(0)
                                           : s.c->condensed.at[side].rhs -
                                                 HALF * s.d->width * s.d->density[side][side].rhs;
            s.d->rho[side] = s.c->reach[side] / s.d->gamma[side] * s.d->flux_scale[side];
            if (side == LEFT && i > 0)
                ASSIGN_WHERE(s.c->cell == s.c[-1].cell, s.d->rho[side], s.d[-1].rho[side]);
            s.d->ghost[side] = extrapolating ? 2 * s.u[side] - gather(g->u, far) : s.u[side];
        }
    }
}

#endif
