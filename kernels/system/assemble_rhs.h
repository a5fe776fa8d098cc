/* assemble_rhs(): from the sources to the columns rhs and jump, with the weights that
 * assemble_matrix() has left. No cell is made or condensed again. */
#ifndef SEAM_SYSTEM_ASSEMBLE_RHS_H
#define SEAM_SYSTEM_ASSEMBLE_RHS_H

#include "assemble_matrix.h"
#include "massless.h"

/* A `simple` line has its source per node, no scales, and no `left`. */
INLINE void weigh_rows(const line *given, int has_volumes, int simple, GLOBAL vnumber *rhs,
                       GLOBAL vnumber *left) {
    const line l = *given;
    const tile *t = l.v.t;
    const int per_node = simple || part_given_as(t, SOURCE) == PER_NODE,
              layered = !simple && part_given_as(t, SOURCE) == PER_LAYER;
    const int jumps = t->b->has_jumps,
              scales = !simple && has_volumes && has_scales(&l) && source_is_scaled(t);
    const vreal half_cell_width = has_volumes ? splat(0) : half_spacing_of(&l.cutting.g).spacing;
    vnumber layer = l.cutting.first.source, from_before = ZERO;
    if (jumps)
        fill_rows(l.jump, 0, l.rows, ZERO);
    for (i64 j = 0; j < l.rows; j++) {
        vnumber part[2];
        prefetch_in_row(t, j, 4);
        EACH_SIDE (side) {
            vnumber f = sub(per_node ? ROW(l.source, j + side) : layer, l.cutting.taken);
            if (scales)
                f = mul(ROW(l.shape, j), f);
            part[side] =
                has_volumes ? mul(ROW(l.volume[side], j), f) : real_times(half_cell_width, f);
        }
        EACH_MARK (m, l.index, j) {
            const vint lane = lane_mask(m->lane);
            const cell c = marked_cell(l.cut_sources, m);
            EACH_SIDE (side)
                ASSIGN_NUMBER(lane, part[side], c.at[side].rhs);
            if (jumps)
                ASSIGN_NUMBER(lane, ROW(l.jump, j), c.jump);
            if (!m->precedes && layered)
                ASSIGN_NUMBER(lane, layer, l.cut_sources[m->cut].after.source);
        }
        if (UNLIKELY(j >= l.shortest))
            EACH_SIDE (side)
                part[side] = only_number(has_cell(&l, j), part[side]);

        if (!simple && left)
            ROW(left, j) = part[LEFT];
        ROW(rhs, j) = add(from_before, part[LEFT]);
        from_before = part[RIGHT];
    }
}

/* The interface form: gives each node its volumes of the array that is read as the source. `left`
 * is NULL, or gets the part that comes from the cell after each node. */
ROUTINE void weigh_source(line *l, GLOBAL vnumber *rhs, GLOBAL vnumber *left) {
    const tile *t = l->v.t;
    const int name = array_for(t, SOURCE);
    if (given_as(t, name) == PER_NODE && t->b->task >= ITERATE)
        read_checked(l, name, l->source);
    else if (given_as(t, name) == PER_NODE)
        read_column(l, name, l->source);
    if (!l->sources_are_condensed)
        l->cutting.first.source = replay_cuts(&l->v, &l->cutting, l->cut_sources);
    l->sources_are_condensed = 0;
    const int simple = !IN_OPENCL && given_as(t, name) == PER_NODE && !left && !has_scales(l);
    if (simple && keeps_volumes(l->maker))
        weigh_rows(l, 1, 1, rhs, left);
    else if (simple)
        weigh_rows(l, 0, 1, rhs, left);
    else
        weigh_rows(l, keeps_volumes(l->maker), 0, rhs, left);
}

/* A step's references, in l->extra: the previous u, but for nodes that are pinned or nearly
 * massless. */
ROUTINE void read_references(line *l) {
    read_column(l, PREVIOUS, l->extra);
    if (any_lane(l->factored->massless))
        refer_massless_nodes(l);
    if (l->v.t->b->periodic) {
        set_last_row(l, l->extra, ROW(l->extra, 0));
        return;
    }
    /* A previous value that is not finite stays, so that it is reported. */
    for (int side = RIGHT; side >= LEFT; side--) {
        const vnumber previous = side == LEFT ? ROW(l->extra, 0) : last_row(l, l->extra);
        const vnumber reference = pick_number(l->ends[side].pinned & is_finite(modulus(previous)),
                                              l->ends[side].level, previous);
        if (side == LEFT)
            ROW(l->extra, 0) = reference;
        else
            set_last_row(l, l->extra, reference);
    }
}

/* The unknown of a step with a flow is u itself, which then keeps its sign. */
ROUTINE void add_previous_content(const line *given) {
    const line l = *given;
    read_column(given, PREVIOUS, l.extra);
    for (i64 j = 0; j < l.rows; j++)
        ROW(l.rhs, j) = mul_add(ROW(l.center, j), ROW(l.extra, j), ROW(l.rhs, j));
}

ROUTINE void assemble_line_rhs(line *l) {
    if (HAS_GRID(l->maker)) {
        weigh_source(l, l->rhs, l->v.t->b->derivatives ? l->left_rhs : 0);
        return;
    }
    if (l->maker == GIVEN_CELLS) {
        for (i64 j = 0; j < l->rows; j++) {
            ROW(l->rhs, j) = given_term(l, j, PORT_RHS);
            ROW(l->jump, j) = given_value(l, j, PORT_JUMP);
        }
        return;
    }
    read_column(l, SOURCE, l->rhs);
    for (i64 j = 0; j < l->rows && !all_lanes(equals(l->cutting.taken, ZERO)); j++)
        ROW(l->rhs, j) = mul_sub(number(node_volume(l, j)), l->cutting.taken, ROW(l->rhs, j));
    if (l->maker == STEPS)
        read_references(l);
    else if (l->maker == FLOWS)
        add_previous_content(l);
}

INLINE void clear_idle_rhs(const line *l) {
    fill_rows(l->rhs, 0, l->rows, ZERO);
    if (l->maker == STEPS)
        fill_rows(l->extra, 0, l->rows, ZERO);
    else if (l->v.t->b->has_jumps)
        fill_rows(l->jump, 0, l->rows, ZERO);
}

INLINE void assemble_rhs(line_system *s) {
    for (line *l = s->lines; l < s->lines + ABREAST; l++) {
        if (l->idle)
            clear_idle_rhs(l);
        else
            assemble_line_rhs(l);
    }
}

#endif
