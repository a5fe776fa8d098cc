/* A line's extent and grid, and the cell that each interface cuts. */
#ifndef SEAM_GRID_H
#define SEAM_GRID_H

#include "pack.h"

/* Two positions this close, relative to their size, are the same point. */
#define SAME_POINT ((REAL_BITS == 64 ? 4 : 2) * EPSILON)

/* Sets the rows that a line occupies. An empty line becomes a harmless one of padding. */
ROUTINE void measure_lines(const pack *p) {
    const job *work = p->work;
    const vint count = MATRIX_INT(p, M_COUNT);
    flag(p, count < 0, FAULT_BAD_RANGE, IN_NONE, -1, splat(0));
    const vint last =
        pick_int(count > 0, count - 1 + (work->rows > work->nodes), splat_int(work->rows - 1));
    MATRIX(p, M_LAST) = as_vreal(last);
    if (!work->windows) {
        MATRIX(p, M_FIRST) = splat(0);
        MATRIX(p, M_FINAL) = as_vreal(last);
    }
}

ROUTINE void measure_uniform_grid(const pack *p) {
    const vreal length = MATRIX(p, M_LENGTH);
    require(p, every_lane(1), MATRIX(p, M_ORIGIN), ANY_SIGN, IN_ORIGIN, -1);
    require(p, every_lane(1), length, POSITIVE, IN_LENGTH, -1);
    const real cells = (real)(p->work->nodes - 1);
    const vreal spacing = length / cells;
    /* With the low half of its digits cleared, a multiple of the spacing is exact. That places an
     * interface within its cell to rounding of h, where alpha - j h would give rounding of x. */
    const vreal high = as_vreal(as_vint(spacing) & -(sint)(REAL_BITS == 64 ? 1 << 27 : 1 << 13));
    MATRIX(p, M_SPACING) = spacing;
    MATRIX(p, M_SPACING_HIGH) = high;
    MATRIX(p, M_SPACING_LOW) = (length - cells * high) / cells;
    MATRIX(p, M_PER_SPACING) = cells / length;
}

/* Interfaces are located before the sweep, so a given grid is checked before that. */
ROUTINE void check_grid(const pack *p) {
    const vint last = MATRIX_INT(p, M_LAST), used = MATRIX_INT(p, M_COUNT) > 0;
    vreal before = splat(-INFINITY);
    for (int j = 0; j < p->work->rows; j++) {
        const vreal x = ROW(p, R_X, j);
        const vint bad = used & (last >= j) & negate((x > before) & (x <= LARGEST));
        if (any_lane(bad)) {
            require(p, bad, x, ANY_SIGN, IN_X, j);
            flag(p, bad, FAULT_BAD_GRID, IN_X, j, x);
        }
        before = x;
    }
}

/* alpha - x_j. */
INLINE vreal past_node(const pack *p, vreal alpha, vint j) {
    if (p->work->traits & HAS_NODES)
        return alpha - gather(p, region(p, R_X), j);
    const vreal node = to_vreal(j + MATRIX_INT(p, M_START));
    return alpha - MATRIX(p, M_ORIGIN) - node * MATRIX(p, M_SPACING_HIGH) -
           node * MATRIX(p, M_SPACING_LOW);
}

/* x_{j+1} - x_j. */
INLINE vreal cell_width(const pack *p, vint j) {
    if (p->work->traits & HAS_NODES)
        return gather(p, region(p, R_X), j + 1) - gather(p, region(p, R_X), j);
    return MATRIX(p, M_SPACING);
}

/* The cell that holds alpha, or the one before it if rounding has it so. */
INLINE vint find_cell(const pack *p, vreal alpha, vint last) {
    const vint zero = splat_int(0);
    if (!(p->work->traits & HAS_NODES)) {
        const vreal cells = (alpha - MATRIX(p, M_ORIGIN)) * MATRIX(p, M_PER_SPACING);
        const vint guess = to_vint(clamped(cells, splat(0), splat(REAL(2.0e9))));
        const vint cell = clamped_int(guess - MATRIX_INT(p, M_START), zero, last - 1);
        return pick_int((past_node(p, alpha, cell) < 0) & (cell > 0), cell - 1, cell);
    }
    vint low = zero, high = last;
    while (any_lane(high - low > 1)) {
        const vint middle = low + ((high - low) >> 1);
        const vint open = high - low > 1, reached = past_node(p, alpha, middle) >= 0;
        low = pick_int(open & reached, middle, low);
        high = pick_int(open & negate(reached), middle, high);
    }
    return low;
}

INLINE vint cut_cell(const pack *p, int i) {
    if (i < 0 || i >= p->work->interfaces)
        return splat_int(i < 0 ? -1 : NO_CELL);
    return as_vint(CUT(p, i, C_CELL));
}

INLINE vint is_cut(vint cell) {
    return (cell >= 0) & (cell < NO_CELL);
}

/* Whether interface i is the last one in its cell, and so holds the cell's record. */
INLINE vint closes_cell(const pack *p, int i) {
    const vint cell = cut_cell(p, i);
    return is_cut(cell) & (cell != cut_cell(p, i + 1));
}

/* A row that is safe to gather from, whatever the lane's interface. */
INLINE vint safe_row(vint cell) {
    return pick_int(is_cut(cell), cell, splat_int(0));
}

/* Fills C_CELL, C_OFFSET, C_ON_NODE and C_THIN_L. An interface on a node is given the cell to the
 * node's right, unless that node is the last. */
ROUTINE void locate_interfaces(const pack *p) {
    const job *work = p->work;
    const vint zero = splat_int(0), last = MATRIX_INT(p, M_LAST), start = MATRIX_INT(p, M_START);
    const vreal left_end = -past_node(p, splat(0), zero), right_end = -past_node(p, splat(0), last);
    vreal scale = larger(magnitude(left_end), magnitude(right_end));
    if (!(work->traits & HAS_NODES))
        scale = larger(scale, magnitude(MATRIX(p, M_ORIGIN)));
    const vreal slack = SAME_POINT * scale;
    const vint open_left = every_lane(work->windows) & (start > 0);
    const vint open_right = every_lane(work->windows) & (start + last < work->nodes - 1);

    vreal before = splat(-INFINITY);
    for (int i = 0; i < work->interfaces; i++) {
        const vreal alpha = ROW(p, R_INTERFACES, i);
        const vint given = is_number(alpha), sorted = alpha >= before;
        const vint early = alpha < left_end - slack;
        const vint late = alpha > right_end + slack;
        const vint outside = (early & negate(open_left)) | (late & negate(open_right));
        flag(p, outside, FAULT_OUTSIDE, IN_INTERFACES, i, alpha);
        flag(p, given & negate(sorted), FAULT_UNSORTED, IN_INTERFACES, i, alpha);

        vint cell = find_cell(p, alpha, last);
        const vreal width = cell_width(p, cell);
        /* Where cells are tiny beside the line, rounding of the line would swallow them. */
        const vreal near = smaller(smaller(slack, width * REAL(0.25)),
                                   larger(SAME_POINT * magnitude(alpha), width * REAL(0.001)));
        const vint on_next = past_node(p, alpha, cell + 1) >= -near;
        const vint on_last = on_next & (cell == last - 1);
        cell = pick_int(on_next & negate(on_last), cell + 1, cell);
        vreal offset = larger(past_node(p, alpha, cell), splat(0));
        const vint on_node = offset <= near;
        offset = pick(on_last, width, only(negate(on_node & (cell == 0)), offset));

        const vint previous = cut_cell(p, i - 1);
        cell = pick_int(cell < previous, previous, cell);
        cell = pick_int(early, previous, cell);
        cell = pick_int(sorted & negate(late), cell, splat_int(NO_CELL));
        const vint shared = is_cut(cell) & (cell == previous);
        vreal thickness = only(shared, alpha - before);
        if (work->gamma_given == GIVEN_PER_NODE) {
            /* A node on the interface may hold either side's value, so it does not count. */
            const vint bare =
                (thickness > near) | (is_cut(cell) & on_node & (cell > 0) & (previous == cell - 1));
            flag(p, bare, FAULT_EMPTY_LAYER, IN_LAYER_GAMMA, i, alpha);
            thickness = splat(0);
        }
        CUT(p, i, C_CELL) = as_vreal(cell);
        CUT(p, i, C_OFFSET) = offset;
        CUT(p, i, C_ON_NODE) = as_vreal(on_node & is_cut(cell));
        CUT(p, i, C_THIN_L) = thickness;
        before = alpha;
    }
}

#endif
