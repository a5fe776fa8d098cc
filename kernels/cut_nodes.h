/* The red-black steps at the finest grid's cut cells. The steps over rows know nothing of them, and
 * so have no branches. After each, one of these puts right the two nodes of every cut cell.
 *
 * s->f is the ghosted grid, and s->c its condensed rows. */
#ifndef SEAM_CUT_NODES_H
#define SEAM_CUT_NODES_H

#include "red_black.h"

/* Puts the face that a cut cell condenses to in the place of the plain one. */
INLINE void condense_face(const stage *s, const cut *c) {
    const pack *p = s->fine;
    EACH_SIDE (side) {
        const vint node = c->cell + side, loose = c->lanes & negate(is_fixed(p, node));
        scatter(p, side == LEFT ? s->c.in.face : s->c.in.x, c->cell, loose,
                CUT(p, c->i, C_UP + side));
        const vreal own = gather(p, s->c.in.own, node) + CUT(p, c->i, C_OWN_L + side);
        scatter(p, s->c.in.own, node, loose, own);
    }
    EACH_SIDE (side) {
        const vint node = c->cell + side, before = pick_int(node > 0, node - 1, node);
        const vreal diagonal = node_diagonal(gather(p, s->c.in.own, node),
                                             only(node > 0, gather(p, s->c.in.x, before)),
                                             gather(p, s->c.in.face, node));
        scatter(p, s->c.per_diagonal, node, c->lanes, 1 / diagonal);
    }
}

INLINE void assemble_cuts(const stage *s, int unused) {
    const pack *p = s->fine;
    (void)unused;
    FOR_EACH_CUT(s, EACH_SIDE (side) CUT_SOURCE(p, i, CS_OWN_L + side) =
                        gather(p, s->c.in.own, c.cell + side))
    FOR_EACH_CUT(s, condense_face(s, &c))
}

typedef struct face {
    vreal k, flux;
} face;

/* The face of a side's node that leads away from the cut, unless that is cut too. */
INLINE face outer_face(const stage *s, const cut *c, int side) {
    const pack *p = s->fine;
    const vint node = c->cell + side, present = side == LEFT ? node > 0 : node < s->f.in.last;
    const vint far = pick_int(present, node + (2 * side - 1), node);
    const vreal rise = gather(p, s->f.u, far) - c->u[side];
    face outer;
    outer.k =
        only(present, side == LEFT ? gather(p, s->c.in.x, far) : gather(p, s->c.in.face, node));
    outer.flux = outer.k * (side == LEFT ? -rise : rise);
    return outer;
}

INLINE vreal cut_node_defect(const stage *s, const cut *c, int side, vreal inner, vreal outer) {
    return node_defect(gather(s->fine, s->c.in.rhs, c->cell + side), side == LEFT ? outer : inner,
                       side == LEFT ? inner : outer,
                       CUT_SOURCE(s->fine, c->i, CS_OWN_L + side) * c->u[side]);
}

enum { DEFECTS = BLACK + 1 };

/* Relaxes a cut cell's node of one colour, or finds both nodes' defects. The defects take the
 * fluxes that the interface conditions imply, which adds the conditions' defects to the nodes'. A
 * node between two cut cells is left to the second, and `behind` is the ghost face that it
 * inherits. */
INLINE void mend_nodes(const stage *s, const cut *c, int task, face *behind, vint *inherited) {
    const pack *p = s->fine;
    face inner = *behind;
    EACH_SIDE (side) {
        const vint node = c->cell + side;
        vint mine = c->lanes & negate(is_fixed(p, node));
        face outer = outer_face(s, c, side);
        if (side == LEFT) {
            ABSORB(*inherited == node, outer.k, behind->k);
            ABSORB(*inherited == node, outer.flux, behind->flux);
        } else {
            mine &= cut_cell(p, c->i + 1) != node;
        }
        inner.k = ghost_conductance(s, c->i, side);
        inner.flux =
            task == DEFECTS ? implied_flux(s, c, side) : current_flux(s, c->i, side, c->u[side]);
        const vreal defect = cut_node_defect(s, c, side, inner.flux, outer.flux);
        if (task == DEFECTS) {
            CUT_SOURCE(p, c->i, CS_IMPLIED_L + side) = inner.flux;
            scatter(p, s->f.defect, node, mine, defect);
        } else {
            const vreal diagonal =
                node_diagonal(CUT_SOURCE(p, c->i, CS_OWN_L + side), outer.k, inner.k);
            scatter(p, s->f.u, node, c->lanes,
                    pick(mine & ((node & 1) == task), c->u[side] + defect / diagonal, c->u[side]));
        }
    }
    ABSORB(c->lanes, behind->k, inner.k);
    ABSORB(c->lanes, behind->flux, inner.flux);
    *inherited = pick_int(c->lanes, c->cell + 1, *inherited);
}

INLINE void mend_cuts(const stage *s, int task) {
    face behind = {splat(0), splat(0)};
    vint inherited = splat_int(-1);
    FOR_EACH_CUT(s, mend_nodes(s, &c, task, &behind, &inherited))
}

/* The step's one row is the colour. */
INLINE void smooth_cuts(const stage *s, int colour) {
    mend_cuts(s, colour & 1);
}

INLINE void defect_cuts(const stage *s, int unused) {
    (void)unused;
    mend_cuts(s, DEFECTS);
}

/* The conditions count a node's defect only where its outer face is plain. */
INLINE void relax_cut(const stage *s, const cut *c) {
    vreal nodes[2];
    EACH_SIDE (side)
        nodes[side] = cut_node_defect(s, c, side, current_flux(s, c->i, side, c->u[side]),
                                      outer_face(s, c, side).flux);
    relax_ghosts(s, c, nodes, 0);
}

INLINE void smooth_ghosts(const stage *s, int unused) {
    (void)unused;
    FOR_EACH_CUT(s, relax_cut(s, &c))
}

/* The ghosts' correction: what their defects asked for, plus the response to the nodes' one.
 *
 * An interface all but on a node can give a soft side a stiff cut face, and those two terms then
 * cancel. The node's own balance has the same flux, with its digits. A node between two cut cells,
 * the first of which is `before`, has no such remedy. */
INLINE void correct_ghosts(const stage *s, const cut *c, vint before) {
    const pack *p = s->fine;
    vreal change[2];
    stored_defects(s, c, change);
    EACH_SIDE (side) {
        const vint node = c->cell + side;
        const vreal k = CUT(p, c->i, C_UP + side), k_ghost = ghost_conductance(s, c->i, side);
        const vreal direct = CUT(p, c->i, C_OWN_L + side) * change[side];
        vreal flux = CUT_SOURCE(p, c->i, CS_IMPLIED_L + side) +
                     (k * (change[RIGHT] - change[LEFT]) + (side == LEFT ? -direct : direct));
        const vint soft = c->lanes & negate(is_fixed(p, node)) & (k > 16 * k_ghost);
        if (UNLIKELY(any_lane(soft))) {
            const vint shared = side == LEFT ? before + 1 == node : cut_cell(p, c->i + 1) == node;
            const vreal excess = cut_node_defect(s, c, side, splat(0), outer_face(s, c, side).flux);
            ABSORB(soft & negate(shared), flux, side == LEFT ? -excess : excess);
            ABSORB(soft & shared & (16 * EPSILON * k > k_ghost), SOURCE(p, S_NOISE),
                   splat(INFINITY));
        }
        set_ghost(s, c, side, flux);
    }
}

INLINE void interpolate_ghosts(const stage *s, int unused) {
    vint before = splat_int(-2);
    (void)unused;
    FOR_EACH_CUT(s, correct_ghosts(s, &c, before); before = pick_int(c.lanes, c.cell, before))
}

#endif
