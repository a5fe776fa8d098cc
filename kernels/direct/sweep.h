/* The sweep over stored cells, for lines of any kind. */
#ifndef SEAM_DIRECT_SWEEP_H
#define SEAM_DIRECT_SWEEP_H

#include "cells.h"
#include "two_port.h"

/* Rounding adds up along a line. So in a long one of f32, each block of this many cells is also
 * reduced to one, and what that hands on replaces what the block's rows did. */
enum { BLOCK_CELLS = 512 };

INLINE int goes_by_blocks(const line *l) {
    return REAL_BITS == 32 && l->v.t->b->nodes >= LONG_LINE;
}

/* A pass along the line, for the unknown u - level. The ends are measured from that already. */
typedef struct pass {
    int backward;
    vreal level;
    end ends[2];
} pass;

INLINE cell cell_from(vreal level, cell c) {
    EACH_SIDE (side)
        c.at[side] = measured_from(level, c.at[side]);
    return c;
}

/* Row j, and the face by which the pass leaves it. */
INLINE edge edge_at(const line *l, const pass *way, i64 j) {
    place p = place_in(l, j);
    cell c = l->cells[j - way->backward];
    if (way->backward) {
        c = mirrored(c);
        p.joined = p.inside & every_lane(j > 0);
    }
    edge e = open_edge(cell_from(way->level, c), p, HAS_GRID(l->maker));
    if (UNLIKELY(any_lane(p.at_end[LEFT] | p.at_end[RIGHT])))
        EACH_SIDE (side)
            e = with_end(e, p.at_end[side], way->ends[side], splat(0));
    return e;
}

/* The lanes in which no row of the block from `turn`, but the first, is an end or beyond it. */
INLINE vint is_plain_block(const line *l, const pass *way, i64 turn) {
    return way->backward ? l->last >= (sint)(l->rows - 1 - turn)
                         : l->last >= (sint)(turn + BLOCK_CELLS);
}

/* Hands `behind` over a whole block, and with `weights` leaves that step in the block's first row.
 */
ROUTINE void pass_block(const line *l, const pass *way, i64 turn, terms before, terms *behind,
                        GLOBAL vreal *weights, GLOBAL vreal *values) {
    const i64 first = way->backward ? l->rows - 1 - turn : turn, step = way->backward ? -1 : 1;
    const vint plain = is_plain_block(l, way, turn);
    edge block = edge_at(l, way, first);
    for (i64 k = 1; k < BLOCK_CELLS; k++) {
        const cell c = edge_at(l, way, first + k * step).c;
        block.c = joined(l->maker, &block.c, &c);
    }
    const pivot p = edge_pivot(l->maker, HAS_ANYTHING, &block, before);
    const vreal value = eliminate_edge(HAS_ANYTHING, &block, p, &before);
    *behind = pick_terms(plain, before, *behind);
    if (weights) {
        ASSIGN_WHERE(plain, weights[first], p.weight);
        ASSIGN_WHERE(plain, values[first], value);
    }
}

/* With `solving`, the two columns get each row's weight and value. Without, they get the terms that
 * are handed to it. */
ROUTINE void eliminate_line(const line *given, const pass *given_way, int solving,
                            GLOBAL vreal *one, GLOBAL vreal *other) {
    const line l = *given;
    const pass way = *given_way;
    const int by_blocks = goes_by_blocks(&l);
    terms behind = no_terms(), before_block = behind;
    for (i64 turn = 0; turn < l.rows; turn++) {
        const i64 j = way.backward ? l.rows - 1 - turn : turn;
        if (by_blocks && turn % BLOCK_CELLS == 0 && turn > 0) {
            terms handed = behind;
            pass_block(given, given_way, turn - BLOCK_CELLS, before_block, &handed,
                       solving ? one : 0, other);
            before_block = behind = handed;
        }
        const terms arrived = behind;
        const edge e = edge_at(&l, &way, j);
        const pivot p = edge_pivot(l.maker, HAS_ANYTHING, &e, behind);
        const vreal value = eliminate_edge(HAS_ANYTHING, &e, p, &behind);
        one[j] = solving ? p.weight : arrived.row_sum;
        other[j] = solving ? value : arrived.rhs;
    }
}

INLINE pass plain_pass(const line *l) {
    const pass way = {0, splat(0), {l->ends[LEFT], l->ends[RIGHT]}};
    return way;
}

/* Leaves the unknown in l->value. */
ROUTINE void sweep_line(const line *l) {
    const pass way = plain_pass(l);
    GLOBAL vreal *value = l->value, *weight = l->weight;
    const int by_blocks = goes_by_blocks(l);
    eliminate_line(l, &way, 1, weight, value);
    vreal ahead = splat(0);
    for (i64 j = l->rows - 1; j >= 0; j--) {
        if (by_blocks && j % BLOCK_CELLS == 0 && j + BLOCK_CELLS < l->rows)
            ASSIGN_WHERE(is_plain_block(l, &way, j), ahead, value[j + BLOCK_CELLS]);
        value[j] = ahead = substitute(value[j], weight[j], ahead);
    }
}

/* Joins a cell to a stretch, in the lanes of `mask`. */
INLINE void extend(int maker, cell *stretch_so_far, const cell *c, vint mask, growth *g) {
    const pivot p = joint_pivot(maker, HAS_ANYTHING, stretch_so_far, c);
    const cell both = joined_by(HAS_ANYTHING, stretch_so_far, c, p);
    if (IS_SIGNED(maker)) {
        const growth more = grown(*g, stretch_so_far, p);
        ASSIGN_WHERE(mask, g->reach, more.reach);
        ASSIGN_WHERE(mask, g->worst, more.worst);
    }
    *stretch_so_far = all_lanes(mask) ? both : pick_cell(mask, both, *stretch_so_far);
}

/* All the cells of a line as one, for the unknown u - level. */
ROUTINE cell reduce_line(const line *l, vreal level, growth *watched) {
    const i64 block = goes_by_blocks(l) ? BLOCK_CELLS : l->rows;
    const int maker = l->maker;
    cell whole = even_cell(splat(0), no_terms(), no_terms());
    growth g = no_growth();
    for (i64 first = 0; first + 1 < l->rows; first += block) {
        cell part = cell_from(level, l->cells[first]);
        growth inside = no_growth();
        for (i64 j = first + 1; j < lesser(first + block, l->rows - 1); j++) {
            const cell c = cell_from(level, l->cells[j]);
            extend(maker, &part, &c, l->last > (sint)j, &inside);
        }
        if (first == 0)
            whole = part;
        else
            extend(maker, &whole, &part, l->last > (sint)first, &g);
        g.worst = larger(g.worst, inside.worst) + 0 * g.worst;
    }
    *watched = g;
    return whole;
}

#endif
