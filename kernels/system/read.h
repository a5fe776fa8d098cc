/* Reads the caller's arrays into the columns of a line, and finds the node and the cause of any
 * value that cannot be taken. */
#ifndef SEAM_SYSTEM_READ_H
#define SEAM_SYSTEM_READ_H

#include "../rows/neighbours.h"
#include "line.h"

/* The rows of a line that an array has entries for. */
INLINE ragged_lines rows_of_array(const line *l, int name) {
    CONSTANT_SPACE batch *b = l->v.t->b;
    const ragged_lines r = {
        l->v.line - l->v.at,
        l->v.first,
        {splat_int(LACKS(b, name, LEFT)), l->v.last - l->v.first - LACKS(b, name, RIGHT)}};
    return r;
}

/* The rows that a line does not have are zero, and so is one more. */
ROUTINE void read_column(const line *l, int name, GLOBAL vnumber *column) {
    const vector *v = &l->v;
    const transfer x = transfer_of(v->t, name, v->at, column);
    const ragged_lines r = rows_of_array(l, name);
    if (given_as(v->t, name) != PER_NODE) {
        const vnumber value = at_node_where(v, name, v->first, r.active.last >= r.active.first);
        fill_rows(column, x.from, x.to, value);
        for (i64 j = l->shortest - 1; j < x.to && !v->whole; j++)
            ROW(column, j) = only_number(holds(r.active, splat_int((sint)j)), value);
    } else if (UNUSUAL(!v->whole)) {
        load_ragged(&x, &r);
    } else {
        load_lines(&x);
    }
    fill_rows(column, 0, x.from, ZERO);
    fill_rows(column, x.to, l->rows + 1, ZERO);
    if (takes_neighbours(v->t->b, name))
        add_neighbours(v->t, v->at, column);
}

INLINE int sign_of(int maker, int name) {
    if (IS_COMPLEX || name == PREVIOUS || name == OUT_U || name == SEED)
        return ANY_SIGN;
    if (HAS_GRID(maker))
        return material_sign(name);
    return (name != FACE && name != CENTER) || IS_SIGNED(maker) ? ANY_SIGN : NOT_NEGATIVE;
}

/* A sum is finite only if its terms are. One that overflows leads to a needless closer look. */
INLINE vint screen_column(GLOBAL const vnumber *column, i64 rows, int sign) {
    vreal sum = splat(0), least = splat(1);
    for (i64 j = 0; j < rows; j += 4) {
        vreal four[4];
        UNROLL
        for (int k = 0; k < 4; k++)
            four[k] = size_of(ROW(column, j + k));
        sum += (four[0] + four[1]) + (four[2] + four[3]);
        least = smaller(smaller(smaller(four[0], four[1]), smaller(four[2], four[3])), least);
    }
    return unless_finite(sum) | (sign == POSITIVE       ? unless_positive(least)
                                 : sign == NOT_NEGATIVE ? as_vint(least)
                                                        : splat_int(0));
}

/* Reads an array, and blames the first bad entry of each line. */
ROUTINE void read_checked(line *l, int name, GLOBAL vnumber *column) {
    const int sign = sign_of(l->maker, name);
    const i64 screened = (l->shortest + !LACKS(l->v.t->b, name, RIGHT)) / 4 * 4;
    read_column(l, name, column);
    for (i64 j = any_sign(screen_column(column, screened, sign)) ? 0 : screened; j < l->rows; j++)
        require_number(&l->v, has_row(l, j), ROW(column, j), sign, name, l->origin + (sint)j);
}

/* The same check for an array that is in no column, or no longer. It is slow. */
ROUTINE void check_array(line *l, int name) {
    const ragged_lines r = rows_of_array(l, name);
    for (i64 j = 0; j < l->v.t->b->nodes; j++) {
        const vint node = l->origin + (sint)j, has = holds(r.active, splat_int((sint)j));
        vnumber value = at_node_where(&l->v, name, node, has);
        if (takes_neighbours(l->v.t->b, name))
            value = number(with_neighbours(l->v.t, l->v.line, j, real_part(value)));
        require_number(&l->v, has, value, sign_of(l->maker, name), name, node);
    }
}

/* A solve does not check its sources, since what is not finite reaches the last row. If something
 * has, this finds it. */
ROUTINE void check_sources(line *l) {
    if (!HAS_GRID(l->maker) || given_as(l->v.t, SOURCE) == PER_NODE)
        check_array(l, SOURCE);
    if (extra_array(l->maker) == PREVIOUS)
        check_array(l, PREVIOUS);
}

ROUTINE void read_grid(line *l) {
    vector *v = &l->v;
    grid *g = &l->cutting.g;
    measure_grid(v, g);
    if ((ONLY_MAKER < 0 ? g->uneven : IS_UNEVEN(ONLY_MAKER)) &&
        any_sign(load_widths(v, g, l->origin, l->extra)))
        check_grid(v, g);
    locate_cuts(v, g, l->cutting.cuts);
}

/* The scale at an end of a shaped line. */
INLINE vnumber scale_at_end(const line *l, int side) {
    const int count = l->v.t->b->interfaces;
    return side == RIGHT && count > 0 && has_scales(l) ? l->cutting.details[count - 1].scale[RIGHT]
                                                       : ONE;
}

/* An end's condition, for the area and the scale there. An end of no area is the centre. */
INLINE end shaped_end(const line *l, int side, end e) {
    const vreal area = l->factored->area[side];
    e.h = mul(e.h, real_times(area, scale_at_end(l, side)));
    e.level = divide(e.level, scale_at_end(l, side));
    e.inflow = real_times(area, e.inflow);
    e.pinned &= area != 0;
    return e;
}

/* A ring is pinned at its joint, whose value the solve finds first. */
ROUTINE void read_ends(line *l) {
    vector *v = &l->v;
    CONSTANT_SPACE batch *b = v->t->b;
    for (int side = LEFT; side <= RIGHT; side++) {
        end e = b->periodic ? pinned_end(ZERO) : b->closed[side] ? closed_end() : read_end(v, side);
        if (UNUSUAL(l->maker == SHAPED)) {
            check_centre(v, side, l->factored->area[side] == 0, e.inflow);
            e = shaped_end(l, side, e);
        }
        l->ends[side] = e;
    }
    /* On a line of one node, a pin on the left overrules the other end. */
    const vint overruled = (l->last == 0) & l->ends[LEFT].pinned;
    if (UNLIKELY(any_lane(overruled))) {
        l->ends[RIGHT].pinned |= overruled;
        ASSIGN_NUMBER(overruled, l->ends[RIGHT].level, l->ends[LEFT].level);
    }
}

ROUTINE void read_shape(line *l) {
    vector *v = &l->v;
    const grid *g = &l->cutting.g;
    survey_cuts(v, &l->cutting);
    for (int side = LEFT; side <= RIGHT; side++) {
        const vint node = side == LEFT ? v->first : v->last;
        const vreal radius = node_radius(v, g, node);
        require(v, every_lane(1), radius, NOT_NEGATIVE, g->uneven ? NODE_X : ORIGIN, node);
        l->factored->area[side] = area_at(v->t->b->power, radius);
    }
}

/* Reads and checks all that a line's matrix depends on, and its ends. */
ROUTINE void read_materials(line *l) {
    const tile *t = l->v.t;
    const int has_grid = HAS_GRID(l->maker);
    if (has_grid)
        read_grid(l);
    if (l->maker == FLOWS)
        read_checked(l, VELOCITY, l->shape);
    if (l->maker != GIVEN_CELLS) {
        if (!has_grid || part_given_as(t, FACE) == PER_NODE)
            read_checked(l, array_for(t, FACE), l->face);
        if (!has_grid || part_given_as(t, CENTER) == PER_NODE)
            read_checked(l, array_for(t, CENTER), l->center);
    }
    if (IS_SIGNED(l->maker))
        read_checked(l, SUBDIAGONAL, l->extra);
    if (UNUSUAL(l->maker == SHAPED))
        read_shape(l);
    read_ends(l);
}

#endif
