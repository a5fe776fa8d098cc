/* Condenses each cut cell to a face between its two nodes J and J + 1.
 *
 * With q the flux through a side's ghost face and F = f - sigma u at its node, the paper's stencils
 * are, on the left,
 *
 *     u(alpha-) = u_J + rho (a q)           gamma u'(alpha-) = a q - excess F_J
 *
 * and the mirror image on the right. So the cell is a ladder: the resistance rho_L, a source, the
 * contact resistances and thin layers, a source, rho_R. Walking it adds only positive terms. The
 * result, with drop = u_{J+1} - u_J - gap, is
 *
 *     q_L = up drop - own_L u_J + rhs_L        q_R = lo drop + own_R u_{J+1} - rhs_R            */
#ifndef SEAM_CUT_CELL_H
#define SEAM_CUT_CELL_H

#include "index.h"
#include "materials.h"

/* Fills one side's fields of record i. `reach` is the distance from the side's node to alpha. */
INLINE void measure_side(const pack *p, int traits, int i, int side, vint j, vint has_far,
                         vreal reach, vreal width) {
    const job *work = p->work;
    const vint node = j + side, far_node = pick_int(has_far, node + (2 * side - 1), node);
    const vreal gamma = gather(p, region(p, R_FACE), node), one = splat(1);
    const vreal beyond = reach - HALF * width; /* from the ghost face to alpha */
    vreal face = gamma, per_a = one, excess = beyond;
    if (work->gamma_given == GIVEN_PER_NODE) {
        vreal ratio = one, theta = reach * MATRIX(p, M_PER_SPACING), lambda = theta - HALF;
        if (traits & HAS_NODES) {
            const vreal far_width = cell_width(p, pick_int(has_far, j + (2 * side - 1), j));
            ratio = width / far_width;
            theta = reach / width;
            lambda = beyond / (HALF * (width + far_width));
        }
        const vreal far = gather(p, region(p, R_FACE), far_node);
        const vreal change = trusted_change(gamma, far, ratio, has_far);
        if (any_lane(change != 0)) {
            const vreal at_alpha = gamma + theta * change;
            face = gamma + HALF * change;
            const vreal over_face = at_alpha / face;
            const vreal over_far = at_alpha / pick(change != 0, HALF * gamma + HALF * far, gamma);
            per_a = 1 / (over_face + lambda * (over_face - over_far));
            excess = beyond * over_far;
        }
    }
    const vreal per_face = 1 / face;

    /* The excess source sits at alpha in the paper's stencil. It moves to the node where there is
     * no third node for that stencil, or where the grid does not resolve sigma: both keep second
     * order, and there the stencil would overshoot. */
    vreal sigma = splat(0), kept = one;
    if (traits & HAS_OWN) {
        sigma = gather(p, region(p, R_OWN), node);
        kept = clamped(2 - 4 * (sigma * per_face) * (width * width), splat(0), one);
    }
    kept = only(has_far, kept);
    CUT(p, i, C_RHO_L + side) = reach * per_face * per_a;
    CUT(p, i, C_PER_A_L + side) = per_a;
    CUT(p, i, C_EXCESS_L + side) = kept * excess;
    CUT(p, i, C_LUMP_L + side) = (1 - kept) * beyond;
    CUT(p, i, C_SIGMA_L + side) = sigma;
    CUT(p, i, C_GAMMA_L + side) = face;
}

/* Fills the fields of the layer between interfaces i - 1 and i, where those share a cell. */
INLINE void measure_thin_layer(const pack *p, int i, vint j) {
    const job *work = p->work;
    const vreal thickness = CUT(p, i, C_THIN_L);
    const vint thin = thickness > 0;
    vreal resistance = splat(0), shunt = splat(0);
    if (any_lane(thin)) {
        resistance =
            thickness / thin_layer_value(p, work->gamma_given, R_LAYER_GAMMA, R_FACE, i, j);
        if (work->traits & HAS_OWN)
            shunt = thickness * thin_layer_value(p, work->sigma_given, R_LAYER_SIGMA, R_OWN, i, j);
    }
    CUT(p, i, C_THIN_R) = only(thin, HALF * resistance);
    CUT(p, i, C_THIN_M) = only(thin, shunt);
}

/* The value and the flux at a point of the ladder. */
typedef struct rung {
    vreal u, flux;
} rung;

/* Crosses the thin layer before interface i, as two resistances with its shunt and source between.
 * The state is what is added to (base_u, base_flux), so that a small change keeps its digits. */
INLINE rung cross_layer(const pack *p, int i, rung at, real base_u, real base_flux, vreal source) {
    const vreal part = CUT(p, i, C_THIN_R);
    at.u += part * (base_flux + at.flux);
    at.flux += CUT(p, i, C_THIN_M) * (base_u + at.u) - source;
    at.u += part * (base_flux + at.flux);
    return at;
}

/* Crosses interface i, but for its jump in u. */
INLINE rung cross_contact(const pack *p, int i, rung at, real base_flux, vreal flux_jump) {
    at.u += ROW(p, R_RESISTANCE, i) * (base_flux + at.flux + HALF * flux_jump);
    at.flux += flux_jump;
    return at;
}

INLINE rung restart(vint opens, rung at, vreal u, vreal flux) {
    const rung result = {pick(opens, u, at.u), pick(opens, flux, at.flux)};
    return result;
}

/* The matrix part of every cut cell. */
INLINE void condense_cells(const pack *p, int traits) {
    const vint last = MATRIX_INT(p, M_LAST);
    const vreal zero = splat(0);
    /* The transfer matrix across the cell's interfaces is [1 + by_u.u, by_flux.u; by_u.flux,
     * 1 + by_flux.flux]. */
    rung by_u = {zero, zero}, by_flux = by_u;
    for (int i = 0; i < p->work->interfaces; i++) {
        const vint cell = cut_cell(p, i), previous = cut_cell(p, i - 1), j = safe_row(cell);
        const vint opens = cell != previous, cut = is_cut(cell);
        const vreal width = traits & HAS_NODES ? cell_width(p, j) : MATRIX(p, M_SPACING),
                    offset = CUT(p, i, C_OFFSET);
        require(p, cut, ROW(p, R_RESISTANCE, i), NOT_NEGATIVE, IN_RESISTANCE, i);

        measure_side(p, traits, i, LEFT, j, cut & (previous < j - 1), offset, width);
        measure_side(p, traits, i, RIGHT, j, cut & (cut_cell(p, i + 1) > j + 1) & (j + 1 < last),
                     width - offset, width);
        by_u = restart(opens, by_u, zero, zero);
        by_flux = restart(opens, by_flux, zero, zero);
        CUT(p, i, C_THIN_R) = CUT(p, i, C_THIN_M) = zero;
        if (UNLIKELY(any_lane(cut & negate(opens)))) {
            for (int field = C_RHO_L; field < C_ROWS; field += 2)
                CUT(p, i, field) = pick(opens, CUT(p, i, field), CUT(p, i - 1, field));
            measure_thin_layer(p, i, j);
            by_u = cross_layer(p, i, by_u, 1, 0, zero);
            by_flux = cross_layer(p, i, by_flux, 0, 1, zero);
        }
        by_u = cross_contact(p, i, by_u, 0, zero);
        by_flux = cross_contact(p, i, by_flux, 1, zero);

        const vreal rho_l = CUT(p, i, C_RHO_L), rho_r = CUT(p, i, C_RHO_R);
        const vreal grow_l = by_u.u + rho_r * by_u.flux, grow_r = by_flux.flux + rho_l * by_u.flux;
        const vreal from_left = by_flux.u + rho_r * (1 + by_flux.flux); /* alpha- to node J + 1 */
        const vreal to_right = by_flux.u + rho_l * (1 + by_u.u);        /* node J to alpha+ */
        const vreal k = 1 / (from_left + rho_l * (1 + grow_l));
        const vreal sink_l = CUT(p, i, C_EXCESS_L) * CUT(p, i, C_SIGMA_L);
        const vreal sink_r = CUT(p, i, C_EXCESS_R) * CUT(p, i, C_SIGMA_R);
        const vreal k_l = k * CUT(p, i, C_PER_A_L), k_r = k * CUT(p, i, C_PER_A_R);
        CUT(p, i, C_K) = k;
        CUT(p, i, C_SHUNT_R) = grow_r;
        CUT(p, i, C_UP) = k_l * (1 - rho_r * sink_r);
        CUT(p, i, C_LO) = k_r * (1 - rho_l * sink_l);
        CUT(p, i, C_OWN_L) = k_l * (grow_l + from_left * sink_l + rho_r * sink_r) +
                             CUT(p, i, C_LUMP_L) * CUT(p, i, C_SIGMA_L);
        CUT(p, i, C_OWN_R) = k_r * (grow_r + to_right * sink_r + rho_l * sink_l) +
                             CUT(p, i, C_LUMP_R) * CUT(p, i, C_SIGMA_R);
        index_cut(p, i, cell, closes_cell(p, i));
    }
}

ROUTINE void condense_matrix(const pack *given) {
    const pack own = *given;
    if (own.work->traits == HAS_CELLS && SPECIALISE)
        condense_cells(&own, HAS_CELLS);
    else
        condense_cells(&own, own.work->traits);
}

/* The source part of every cut cell. It only multiplies and adds.
 *
 * Jumps in u become the face's gap, not a pair of large sources of opposite sign that would cancel
 * in a stiff layer. Each source is shared between the two nodes by its place on the ladder. */
ROUTINE void condense_sources(const pack *p) {
    const vreal zero = splat(0);
    rung driven = {zero, zero}; /* the response to the sources so far */
    rung unit = driven;         /* the response to a unit flux at node J, less that flux */
    vreal rightward = zero, gap = zero;
    for (int i = 0; i < p->work->interfaces; i++) {
        const vint cell = cut_cell(p, i), j = safe_row(cell), opens = cell != cut_cell(p, i - 1);
        const vreal jump = ROW(p, R_JUMP, i), flux_jump = ROW(p, R_FLUX_JUMP, i);
        require(p, is_cut(cell), jump, ANY_SIGN, IN_JUMP, i);
        require(p, is_cut(cell), flux_jump, ANY_SIGN, IN_FLUX_JUMP, i);
        const vreal f_l = gather(p, region(p, R_RHS), j);
        const vreal f_r = gather(p, region(p, R_RHS), j + 1);
        const vreal rho_l = CUT(p, i, C_RHO_L), rho_r = CUT(p, i, C_RHO_R);
        const vreal excess_l = CUT(p, i, C_EXCESS_L), excess_r = CUT(p, i, C_EXCESS_R);

        driven = restart(opens, driven, zero, -excess_l * f_l);
        unit = restart(opens, unit, rho_l, zero);
        rightward = pick(opens, rho_l * (excess_l * f_l), rightward);
        gap = only(negate(opens), gap);

        const vint thin = CUT(p, i, C_THIN_L) > 0;
        vreal produced = zero;
        if (any_lane(thin))
            produced = only(thin, CUT(p, i, C_THIN_L) * thin_layer_value(p, p->work->f_given,
                                                                         R_LAYER_F, R_RHS, i, j));
        const vreal source = produced - CUT(p, i, C_THIN_M) * gap;
        rightward += source * (unit.u + CUT(p, i, C_THIN_R) * (1 + unit.flux));
        driven = cross_layer(p, i, driven, 0, 0, source);
        unit = cross_layer(p, i, unit, 0, 1, zero);

        const vreal before_contact = unit.u;
        driven = cross_contact(p, i, driven, 0, flux_jump);
        unit = cross_contact(p, i, unit, 1, zero);
        rightward -= flux_jump * (HALF * (before_contact + unit.u));
        gap += jump;

        const vreal k = CUT(p, i, C_K), source_r = excess_r * f_r;
        const vreal leftward = rho_r * (source_r - driven.flux) - driven.u;
        const vreal shunt_l = rho_r * (excess_r * CUT(p, i, C_SIGMA_R));
        const vreal shunt_r = CUT(p, i, C_SHUNT_R) + rho_l * (excess_l * CUT(p, i, C_SIGMA_L));
        CUT_SOURCE(p, i, CS_RHS_L) =
            k * CUT(p, i, C_PER_A_L) * (leftward - shunt_l * gap) + CUT(p, i, C_LUMP_L) * f_l;
        CUT_SOURCE(p, i, CS_RHS_R) =
            k * CUT(p, i, C_PER_A_R) * (rightward + source_r * unit.u + shunt_r * gap) +
            CUT(p, i, C_LUMP_R) * f_r;
        CUT_SOURCE(p, i, CS_GAP) = gap;
        CUT_SOURCE(p, i, CS_F_L) = f_l;
        CUT_SOURCE(p, i, CS_F_R) = f_r;
        CUT_SOURCE(p, i, CS_THIN) = produced;
    }
}

#endif
