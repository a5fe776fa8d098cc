/* Gives every node the gamma, sigma and f of the material that it lies in. */
#ifndef SEAM_MATERIALS_H
#define SEAM_MATERIALS_H

#include "grid.h"

/* gamma is extrapolated only where that changes it by this fraction or less. Beyond it the data is
 * rough, and the paper's flux stencil would create or destroy a large part of the flux. */
#define TRUSTED_CHANGE REAL(0.25)

/* The change in gamma from `near` to the next node beyond it, where `far` is the node before and
 * `ratio` the next cell's width over the last one's. It is 0 where it cannot be trusted. */
INLINE vreal trusted_change(vreal near, vreal far, vreal ratio, vint has_far) {
    const vreal change = (near - far) * ratio;
    return only(has_far & (magnitude(change) <= TRUSTED_CHANGE * near), change);
}

/* Copies per-layer values to the nodes, and checks them. Layer i ends at interface i. */
ROUTINE void spread_layers(const pack *p, int layers, int nodes, int sign, int input) {
    const job *work = p->work;
    const vint count = splat_int(work->interfaces), last = MATRIX_INT(p, M_LAST);
    for (int i = 0; i <= work->interfaces; i++) {
        const vint used = i == 0 ? every_lane(1) : is_number(ROW(p, R_INTERFACES, i - 1));
        require(p, used, ROW(p, layers, i), sign, input, i);
    }
    /* The padding is one more layer. Between two changes of layer in any lane, rows are copies. */
    GLOBAL vreal *rows = region(p, nodes), *values = region(p, layers), *cuts = region(p, R_CUTS);
    vint layer = splat_int(-1), ends = splat_int(-1);
    for (i64 j = 0; j <= work->rows;) {
        while (any_lane(ends < (sint)j)) {
            layer = pick_int(ends < (sint)j, layer + 1, layer);
            ends = last;
            if (work->interfaces > 0) {
                const vint record = pick_int(layer < count, layer * C_ROWS + C_CELL, splat_int(0));
                ends = pick_int(layer < count, as_vint(gather(p, cuts, record)), last);
            }
            ends =
                pick_int(last < (sint)j, splat_int(work->rows), pick_int(ends > last, last, ends));
        }
        const vreal value =
            pick(last >= (sint)j, gather(p, values, pick_int(layer < count, layer, count)),
                 splat(sign == POSITIVE));
        i64 stop = work->rows;
        EACH_LANE_UNROLLED (l)
            stop = INT_LANE(ends, l) < stop ? INT_LANE(ends, l) : stop;
        for (; j <= stop; j++)
            AT(p, rows, j) = value;
    }
}

/* A node on an interface belongs to the left layer, but the caller may have stored either side's
 * value there. Replaces it from the nodes before. An invalid value stays, to be reported. */
ROUTINE void repair_nodes(const pack *p, int nodes, int sign) {
    GLOBAL vreal *values = region(p, nodes);
    for (int i = 0; i < p->work->interfaces; i++) {
        const vint previous = cut_cell(p, i - 1), cell = cut_cell(p, i), zero = splat_int(0);
        const vint mend = as_vint(CUT(p, i, C_ON_NODE)) & (previous < safe_row(cell) - 1);
        if (!any_lane(mend))
            continue;
        const vint node = pick_int(mend, cell, zero), near = pick_int(mend, cell - 1, zero);
        vreal value = gather(p, values, near);
        const vint has_far = mend & (previous < near - 1);
        const vint far = pick_int(has_far, near - 1, near);
        const vreal ratio = cell_width(p, near) / cell_width(p, far);
        const vreal before = gather(p, values, far);
        /* A source has no sign to keep, and the solution must stay linear in it. */
        value += sign == ANY_SIGN ? only(has_far, (value - before) * ratio)
                                  : trusted_change(value, before, ratio, has_far);
        scatter(p, values, node,
                mend & is_valid(gather(p, values, node), sign) & is_valid(before, sign), value);
    }
}

INLINE void place_material(const pack *p, int given, int layers, int nodes, int sign, int input) {
    if (given == GIVEN_PER_LAYER)
        spread_layers(p, layers, nodes, sign, input);
    else if (given == GIVEN_PER_NODE)
        repair_nodes(p, nodes, sign);
}

/* A property of layer i, which lies inside cell j: its own value if it has one, or else the
 * mean of the nodes on either side. */
INLINE vreal thin_layer_value(const pack *p, int given, int layers, int nodes, int i, vint j) {
    if (given == GIVEN_PER_LAYER)
        return ROW(p, layers, i);
    return HALF * gather(p, region(p, nodes), j) + HALF * gather(p, region(p, nodes), j + 1);
}

#endif
