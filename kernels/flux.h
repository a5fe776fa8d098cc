/* Fluxes and slopes at the nodes, and both sides of each interface.
 *
 * In a stiff layer u_{j+1} - u_j is all rounding. The drop across a face comes instead from what
 * the elimination carries to it, from whichever side is less firmly grounded: from the other side
 * the two terms cancel, as they do beside a Dirichlet end. */
#ifndef SEAM_FLUX_H
#define SEAM_FLUX_H

#include "cut_cell.h"
#include "sweep.h"

/* The flux through each face as the rows on its left and right see it. They differ at cut cells. */
INLINE GLOBAL vreal *face_fluxes(const pack *p, int side) {
    return &ROW(p, R_SCRATCH, side * (i64)p->work->rows);
}

/* Eliminates a whole row toward the face in `r`. */
INLINE carry hand_on(const pack *p, int j, row r, carry behind) {
    vreal total = behind.own + r.own, load = behind.rhs + r.rhs;
    const vint pin = pinned(p, j);
    total = pick(pin, splat(1), total);
    load = pick(pin, ROW(p, R_U, j), load);
    r.up = only(negate(pin), r.up);
    r.own_next = r.rhs_next = splat(0);
    eliminate(&r, make_pivot(HAS_CELLS, total, r.up), total, load, &behind);
    return behind;
}

/* Leaves each face's drop in face_fluxes(LEFT). */
ROUTINE void find_drops(const pack *p) {
    const inputs in = inputs_of(p);
    const int rows = p->work->rows;
    GLOBAL vreal *ground = face_fluxes(p, RIGHT), *drop = face_fluxes(p, LEFT);
    const carry nothing = {splat(0), splat(0)};
    carry behind = nothing;
    for (int j = 0; j + 1 < rows; j++) {
        const row r = whole_row(p, &in, WITH_BOTH, j);
        behind = hand_on(p, j, r, behind);
        AT(p, ground, j) = behind.own;
        AT(p, drop, j) = (behind.own * ROW(p, R_U, j + 1) - behind.rhs) / r.lo;
    }
    behind = nothing;
    row ahead = whole_row(p, &in, WITH_BOTH, rows - 1);
    for (int j = rows - 2; j >= 0; j--) {
        const row r = whole_row(p, &in, WITH_BOTH, j);
        ahead.up = r.lo;
        ahead.lo = r.up;
        ahead.gap = -r.gap;
        behind = hand_on(p, j + 1, ahead, behind);
        behind.own = only(in.last > j, behind.own);
        behind.rhs = only(in.last > j, behind.rhs);
        const vreal from_right = (behind.rhs - behind.own * ROW(p, R_U, j)) / r.up;
        AT(p, drop, j) = only(in.last > j, pick(magnitude(behind.own) < magnitude(AT(p, ground, j)),
                                                from_right, AT(p, drop, j)));
        ahead = r;
    }
    AT(p, drop, rows - 1) = splat(0);
}

/* The flux through a side's ghost face, for the cut cell that record i closes. */
INLINE vreal ghost_flux(const pack *p, int i, int side, vreal drop, vreal u) {
    const vreal direct = CUT_SOURCE(p, i, CS_RHS_L + side) - CUT(p, i, C_OWN_L + side) * u;
    return CUT(p, i, C_UP + side) * drop + (side == LEFT ? direct : -direct);
}

/* The value and the flux where a side meets its interface, from the flux q through its ghost face
 * and u at its node. */
INLINE rung side_limit(const pack *p, int i, int side, vreal q, vreal u) {
    const real inward = side == LEFT ? 1 : -1;
    const vreal net = CUT_SOURCE(p, i, CS_F_L + side) - CUT(p, i, C_SIGMA_L + side) * u;
    const vreal ladder =
        (q - inward * CUT(p, i, C_LUMP_L + side) * net) / CUT(p, i, C_PER_A_L + side);
    const rung at = {u + inward * CUT(p, i, C_RHO_L + side) * ladder,
                     ladder - inward * CUT(p, i, C_EXCESS_L + side) * net};
    return at;
}

/* Turns the drops into face fluxes, and leaves gamma on the faces before and after each node in
 * R_DU and R_FLUX. */
ROUTINE void find_face_fluxes(const pack *p) {
    const inputs in = inputs_of(p);
    for (int j = 0; j < p->work->rows; j++) {
        const vreal drop = AT(p, face_fluxes(p, LEFT), j);
        vreal left = plain_row(p, &in, p->work->traits, WITH_MATRIX, j).up * drop, right = left;
        vreal gamma_left = face_gamma(p, &in, j), gamma_right = gamma_left;
        for (int entry = HEAD(p, j); entry > END_ROW; entry = LINK(p, entry)) {
            const int i = entry_interface(entry);
            const vint lane = entry_lane(entry);
            left = pick(lane, ghost_flux(p, i, LEFT, drop, ROW(p, R_U, j)), left);
            right = pick(lane, ghost_flux(p, i, RIGHT, drop, ROW(p, R_U, j + 1)), right);
            gamma_left = pick(lane, CUT(p, i, C_GAMMA_L), gamma_left);
            gamma_right = pick(lane, CUT(p, i, C_GAMMA_R), gamma_right);
        }
        AT(p, face_fluxes(p, LEFT), j) = left;
        AT(p, face_fluxes(p, RIGHT), j) = right;
        ROW(p, R_FLUX, j) = gamma_left;
        ROW(p, R_DU, j + 1) = gamma_right;
    }
}

/* Central differences inside, through the ghost where there is one; a balance over the half cell
 * at an end. */
ROUTINE void find_node_fluxes(const pack *p) {
    const inputs in = inputs_of(p);
    const int traits = p->work->traits;
    for (int j = 0; j < p->work->rows; j++) {
        const vreal before = width_before(p, &in, traits, j);
        const vreal after = width_after(p, &in, traits, j), share = after / (before + after);
        const vreal q_before = j > 0 ? AT(p, face_fluxes(p, RIGHT), j - 1) : splat(0);
        const vreal q_after = AT(p, face_fluxes(p, LEFT), j);
        vreal net = ROW(p, R_RHS, j);
        if (traits & HAS_OWN)
            net -= ROW(p, R_OWN, j) * ROW(p, R_U, j);
        const vreal at_end = j > 0 ? q_before - HALF * before * net : q_after + HALF * after * net;
        vreal flux = at_end, du = at_end / ROW(p, R_FACE, j);
        if (j > 0) {
            const vreal slopes =
                share * (q_before / ROW(p, R_DU, j)) + (1 - share) * (q_after / ROW(p, R_FLUX, j));
            flux = pick(in.last > j, q_after + share * (q_before - q_after), flux);
            du = pick(in.last > j, slopes, du);
        }
        ROW(p, R_FLUX, j) = flux;
        ROW(p, R_DU, j) = du;
    }
}

#define SIDE(p, i, which) ROW(p, R_SIDES, (which) * (i64)(p)->work->interfaces + (i))

/* Walks each cut cell's ladder from its left side. The last limit comes from the right side. */
ROUTINE void find_interface_limits(const pack *p) {
    const vreal absent = splat(NAN);
    rung at = {absent, absent};
    for (int i = 0; i < p->work->interfaces; i++) {
        const vint cell = cut_cell(p, i), j = safe_row(cell), cut = is_cut(cell);
        rung limit[2];
        for (int side = LEFT; side <= RIGHT; side++)
            limit[side] = side_limit(p, i, side, gather(p, face_fluxes(p, side), j),
                                     gather(p, region(p, R_U), j + side));
        at = restart(cell != cut_cell(p, i - 1), at, limit[LEFT].u, limit[LEFT].flux);
        at = cross_layer(p, i, at, 0, 0, CUT_SOURCE(p, i, CS_THIN));
        SIDE(p, i, 0) = pick(cut, at.u, absent);
        SIDE(p, i, 2) = pick(cut, at.flux, absent);
        at = cross_contact(p, i, at, 0, ROW(p, R_FLUX_JUMP, i));
        at.u += ROW(p, R_JUMP, i);
        at = restart(closes_cell(p, i), at, limit[RIGHT].u, limit[RIGHT].flux);
        SIDE(p, i, 1) = pick(cut, at.u, absent);
        SIDE(p, i, 3) = pick(cut, at.flux, absent);
    }
}

ROUTINE void find_derivatives(const pack *p) {
    find_drops(p);
    find_face_fluxes(p);
    find_node_fluxes(p);
    find_interface_limits(p);
}

/* The lanes in which interface i lies on the last node. That node's unknown is then the value
 * beyond the interface, where the end condition holds. */
INLINE vint on_last_node(const pack *p, int i) {
    const vint cell = cut_cell(p, i), last = MATRIX_INT(p, M_LAST);
    const vint in_last_cell = (cell == last - 1) & (MATRIX_INT(p, M_FINAL) == last);
    if (!any_lane(in_last_cell))
        return in_last_cell;
    return in_last_cell & (CUT(p, i, C_OFFSET) == cell_width(p, safe_row(cell)));
}

/* Makes the last node report the left side of an interface that lies on it. */
ROUTINE void report_left_of_last(const pack *p) {
    const job *work = p->work;
    const vint last = MATRIX_INT(p, M_LAST);
    vint any_on_last = every_lane(0);
    for (int i = 0; i < work->interfaces; i++)
        any_on_last |= on_last_node(p, i);
    if (!any_lane(any_on_last))
        return;

    GLOBAL vreal *u = region(p, R_U);
    const vreal u_left = gather(p, u, last - 1), u_right = gather(p, u, last);
    vreal q = splat(0);
    for (int i = 0; i < work->interfaces; i++) {
        const vreal drop = u_right - u_left - CUT_SOURCE(p, i, CS_GAP);
        q = pick(cut_cell(p, i) == last - 1, ghost_flux(p, i, LEFT, drop, u_left), q);
    }
    rung at = {splat(0), splat(0)};
    for (int i = 0; i < work->interfaces; i++) {
        const rung limit = side_limit(p, i, LEFT, q, u_left);
        at = restart(cut_cell(p, i) != cut_cell(p, i - 1), at, limit.u, limit.flux);
        at = cross_layer(p, i, at, 0, 0, CUT_SOURCE(p, i, CS_THIN));
        const vint here = any_on_last & on_last_node(p, i);
        scatter(p, u, last, here, at.u);
        if (work->derivatives) {
            vreal gamma = 2 * CUT(p, i, C_GAMMA_L) - gather(p, region(p, R_FACE), last - 1);
            if (work->gamma_given == GIVEN_PER_LAYER)
                gamma = ROW(p, R_LAYER_GAMMA, i);
            scatter(p, region(p, R_FLUX), last, here, SIDE(p, i, 2));
            scatter(p, region(p, R_DU), last, here, SIDE(p, i, 2) / gamma);
        }
        any_on_last &= negate(here);
        at = cross_contact(p, i, at, 0, ROW(p, R_FLUX_JUMP, i));
        at.u += ROW(p, R_JUMP, i);
    }
}

#endif
