/* fluxes(): gamma u' and u' at the nodes, from the drops of differences.h. */
#ifndef SEAM_SYSTEM_FLUXES_H
#define SEAM_SYSTEM_FLUXES_H

#include "differences.h"
#include "interface_values.h"
#include "results.h"
#include "system.h"

/* The value in the range of a line's u that is nearest to zero. */
ROUTINE vnumber find_level(const line *l) {
    bounds range = no_bounds();
    for (i64 j = 0; j < l->rows; j++)
        widen(&range, j < l->shortest ? every_lane(1) : has_row(l, j), ROW(l->value, j));
    return only_number(negate(l->floating), nearest_to_zero(range));
}

/* Leaves the drops in l->drop, after the system's own solve `p`. They come from a second solve, for
 * u less its level, so that a temperature in kelvin costs no digits. A line that has been solved
 * with pivoting has only the differences of its u. */
ROUTINE void find_all_drops(line_system *s, const solve_pass *p, const verdict *flagged) {
    solve_pass shifted = *p;
    vnumber levels[ABREAST];
    int shifts = 0;
    for (int v = 0; v < ABREAST; v++) {
        levels[v] = s->lines[v].idle ? ZERO : find_level(s->lines + v);
        shifts |= !all_lanes(equals(levels[v], ZERO));
    }
    for (int v = 0; v < ABREAST && shifts; v++) {
        line *l = s->lines + v;
        for (i64 j = 0; j < l->rows; j++)
            ROW(l->spare, j) = mul_sub(ROW(l->row_sum, j), levels[v], ROW(l->rhs, j));
        EACH_SIDE (side)
            l->ends[side].level = sub(l->ends[side].level, levels[v]);
    }
    if (shifts) {
        shifted.rows.rhs = view_of(s->lines->spare);
        shifted.rows.u = view_of(s->lines->drop);
        solve(s, &shifted);
    }
    for (int v = 0; v < ABREAST; v++) {
        const line *l = s->lines + v;
        const vint pivoted = flagged[v].grew | flagged[v].singular;
        if (!l->idle)
            find_drops(s, &shifted, v, l->drop);
        for (i64 j = 0; j + 1 < l->rows && any_lane(pivoted) && IS_COMPLEX; j++)
            ASSIGN_NUMBER(pivoted, ROW(l->drop, j),
                          sub(sub(ROW(l->value, j + 1), jump_after(p, j, v)), ROW(l->value, j)));
    }
}

/* Leaves the fluxes in l->spare. A node's is that through the face after it, plus the net source of
 * the half cell between. A node on an interface has that of the left side. */
ROUTINE void find_node_fluxes(const line *given) {
    const line l = *given;
    CONSTANT_SPACE batch *b = l.v.t->b;
    for (i64 j = 0; j < l.rows; j++) {
        prefetch_in_row(l.v.t, j, 4);
        ROW(l.spare, j) = mul_add(ROW(l.up, j), ROW(l.drop, j),
                                  mul_sub(ROW(l.left_sum, j), ROW(l.value, j), ROW(l.left_rhs, j)));
    }
    const vnumber net =
        mul_sub(last_row(&l, l.row_sum), last_row(&l, l.value), last_row(&l, l.rhs));
    set_last_row(&l, l.spare,
                 sub(mul(gather_row(l.lo, l.last - 1), gather_row(l.drop, l.last - 1)), net));
    if (b->ends[LEFT] == END_NEUMANN)
        ROW(l.spare, 0) = negative(l.ends[LEFT].inflow);
    if (b->ends[RIGHT] == END_NEUMANN)
        set_last_row(&l, l.spare, l.ends[RIGHT].inflow);
    for (i64 j = 0; j < l.rows && b->power; j++)
        ROW(l.spare, j) = per_area(given, ROW(l.spare, j), radius_in_row(given, j));
}

/* Gives every node its gamma, and one on an interface that of the left side. */
ROUTINE void spread_gamma(const line *l) {
    spread_layers(l, FACE, l->face);
    for (int i = 0; i < l->v.t->b->interfaces; i++)
        scatter_row(l->face, cut_row(l, i), l->cutting.cuts[i].has_preceding,
                    l->cutting.details[i].gamma_on_node);
}

/* The paper's central difference, from the flux at a node, its f - sigma u and its two faces. */
INLINE vnumber central_slope(vnumber flux, vnumber net, const vreal *width, const vnumber *gamma) {
    const vnumber before = divide(mul_add(number(HALF * width[LEFT]), net, flux), gamma[LEFT]);
    const vnumber after = divide(mul_sub(number(HALF * width[RIGHT]), net, flux), gamma[RIGHT]);
    return mul_add(number(width[RIGHT] / (width[LEFT] + width[RIGHT])), sub(before, after), after);
}

/* Beside a stencil, the central difference goes through the ghost. */
ROUTINE void mend_slopes(const line *l, int i, GLOBAL vnumber *slopes) {
    GLOBAL const cut_detail *d = l->cutting.details + i;
    for (int side = LEFT; side <= RIGHT; side++) {
        const vint row = cut_row(l, i) + side;
        const vint far = pick_int(d->by_stencil, row + (2 * side - 1), row);
        const vnumber flux = gather_row(l->spare, row), at_node = gather_row(l->face, row);
        vreal width[2];
        vnumber gamma[2];
        width[1 - side] = d->width;
        gamma[1 - side] = d->gamma[side];
        width[side] = width_at(l, side == LEFT ? far : row);
        gamma[side] = real_times(HALF, add(at_node, gather_row(l->face, far)));
        scatter_row(slopes, row, is_cut(l->cutting.cuts[i].cell),
                    pick_number(d->by_stencil,
                                central_slope(flux, d->density[side][side].rhs, width, gamma),
                                divide(flux, at_node)));
    }
}

/* Leaves u' in l->swept: the flux over gamma, or under the ghost scheme the paper's difference. */
ROUTINE void find_slopes(const line *l) {
    const int central = l->v.t->b->scheme == SCHEME_GHOST;
    spread_gamma(l);
    for (i64 j = 0; j < l->rows; j++) {
        const vnumber flux = ROW(l->spare, j), at_node = ROW(l->face, j);
        prefetch_in_row(l->v.t, j, central ? 20 : 5);
        ROW(l->swept, j) = divide(flux, at_node);
        if (!central || j == 0 || j + 1 == l->rows)
            continue;
        const vreal width[2] = {width_after(l, j - 1), width_after(l, j)};
        const vnumber gamma[2] = {real_times(HALF, add(ROW(l->face, j - 1), at_node)),
                                  real_times(HALF, add(at_node, ROW(l->face, j + 1)))};
        const vnumber net = real_times(
            2 / width[RIGHT], mul_sub(ROW(l->left_sum, j), ROW(l->value, j), ROW(l->left_rhs, j)));
        ASSIGN_NUMBER(has_cell(l, j), ROW(l->swept, j), central_slope(flux, net, width, gamma));
    }
    for (int i = 0; i < l->v.t->b->interfaces && central; i++)
        mend_slopes(l, i, l->swept);
}

/* Writes the fluxes and the slopes that are wanted. They are along +x, whichever way x runs. */
ROUTINE void write_fluxes(const line *l, last_node final) {
    const tile *t = l->v.t;
    if (!has_data(t, OUT_FLUX) && !has_data(t, OUT_DU))
        return;
    find_node_fluxes(l);
    if (has_data(t, OUT_DU))
        find_slopes(l);
    for (int name = OUT_DU; name <= OUT_FLUX; name++) {
        GLOBAL vnumber *column = name == OUT_FLUX ? l->spare : l->swept;
        if (!has_data(t, name))
            continue;
        for (i64 j = 0; j < l->rows && any_lane(l->cutting.g.direction < 0); j++)
            ROW(column, j) = real_times(l->cutting.g.direction, ROW(column, j));
        scatter_row(column, l->last, final.lanes,
                    name == OUT_FLUX ? final.at.flux : divide(final.at.flux, final.gamma));
        write_nodes(&l->v, name, column);
    }
}

/* From the unknown in l->value, and its drops if fluxes are wanted, to all results but u. Leaves u
 * in l->value. */
ROUTINE void write_derived_results(const line *l) {
    const last_node final = write_interface_values(l);
    write_fluxes(l, final);
    for (i64 j = 0; j < l->rows && has_scales(l); j++)
        ROW(l->value, j) = mul(ROW(l->value, j), ROW(l->shape, j));
    if (any_lane(final.lanes))
        scatter_row(l->value, l->last, final.lanes, final.at.u);
}

#endif
