/* The careful path's cells, made from a line's columns and kept. */
#ifndef SEAM_DIRECT_CELLS_H
#define SEAM_DIRECT_CELLS_H

#include "line.h"

ROUTINE void cut_line(line *l) {
    l->cutting.first = read_layers(&l->v, &l->cutting);
    condense_cuts(&l->v, &l->cutting);
    clear_index(&l->index, l->rows);
    index_cuts(&l->index, &l->v, l->cutting.cuts, 0, l->v.first, l->rows);
}

/* A walk along the rows, which keeps the values that have no column. */
typedef struct walk {
    nodal layer;
    int staged[3];
} walk;

INLINE walk start_walk(const line *l) {
    const int names[3] = {FACE, CENTER, SOURCE};
    walk w;
    w.layer.face = w.layer.row_sum = w.layer.source = w.layer.extra = splat(0);
    if (HAS_GRID(l->maker))
        w.layer = l->cutting.first;
    UNROLL
    for (int a = 0; a < 3; a++)
        w.staged[a] = !HAS_GRID(l->maker) || part_given_as(l->v.t, names[a]) == PER_NODE;
    return w;
}

INLINE nodal node_in_row(const line *l, int maker, const walk *w, i64 j) {
    const nodal n = {
        w->staged[0] ? l->face[j] : w->layer.face, w->staged[1] ? l->row_sum[j] : w->layer.row_sum,
        w->staged[2] ? l->source[j] : w->layer.source, has_extra(maker) ? l->extra[j] : splat(0)};
    return n;
}

/* The plain cell `c` after row j, or in the lanes where that is special, the condensed one. */
INLINE cell with_cuts(const line *l, walk *w, i64 j, cell c) {
    if (!UNLIKELY(l->index.heads[j]))
        return c;
    EACH_MARK (m, l->index, j) {
        const vint lane = lane_mask(m->lane);
        c = pick_cell(lane, marked_cell(l->cutting.cuts, m), c);
        if (!m->leads && has_layers(l->v.t))
            w->layer = layer_after(l->cutting.cuts + m->cut, lane, w->layer);
    }
    return c;
}

INLINE cell next_cell(const line *l, int maker, walk *w, halves uniform, i64 j) {
    const nodal here = node_in_row(l, maker, w, j);
    if (maker == FLOWS)
        return flowing_cell(here, l->shape[j]);
    const cell c = make_cell(maker, here, node_in_row(l, maker, w, j + 1), uniform);
    return HAS_GRID(maker) ? with_cuts(l, w, j, c) : c;
}

INLINE vreal width_after(const line *l, i64 j) {
    return l->cutting.g.uneven ? l->extra[j] : l->cutting.g.spacing.high;
}

INLINE piece_geometry geometry_after(const line *l, i64 j, vreal scale) {
    piece_geometry at = {{splat(0), splat(0)}, width_after(l, j), scale};
    for (int side = LEFT; side <= RIGHT && l->v.t->b->power; side++)
        at.radius[side] =
            node_radius(&l->v, &l->cutting.g,
                        clamped_int(l->v.first + (sint)(j + side), l->v.first, l->v.last));
    return at;
}

/* The row maker of shaped lines. */
INLINE cell shaped_cell(const line *l, nodal here, nodal next, piece_geometry at) {
    const piece flat = scheme_of(l->v.t) == SCHEME_EXACT
                           ? exact_piece(at.length, here.face, here.row_sum)
                           : lumped_piece(at.length, HALF * (here.face + next.face));
    const piece p = shaped_piece(&l->v, &l->cutting, flat, at);
    const cell c = even_cell(conductance_of(p.resistance),
                             scaled(p.volume[LEFT], shaped_density(terms_at(here), at.scale)),
                             scaled(p.volume[RIGHT], shaped_density(terms_at(next), at.scale)));
    return drifting_cell(c, l->cutting.velocity);
}

ROUTINE void make_shaped_cells(const line *l) {
    walk w = start_walk(l);
    vreal scale = splat(1);
    for (i64 j = 0; j < l->rows; j++) {
        const cell c = shaped_cell(l, node_in_row(l, SHAPED, &w, j),
                                   node_in_row(l, SHAPED, &w, j + 1), geometry_after(l, j, scale));
        l->cells[j] = with_cuts(l, &w, j, c);
        l->shape[j] = scale;
        EACH_MARK (m, l->index, j)
            if (!m->leads)
                ASSIGN_WHERE(lane_mask(m->lane), scale, l->cutting.details[m->cut].scale[RIGHT]);
    }
}

INLINE void make_plain_cells(const line *given, int maker) {
    const line l = *given;
    const halves none = {splat(0), splat(0)},
                 uniform = HAS_GRID(maker) ? half_spacing_of(&l.cutting.g) : none;
    walk w = start_walk(&l);
    for (i64 j = 0; j < l.rows; j++)
        l.cells[j] = next_cell(&l, maker, &w, uniform, j);
}

INLINE vreal given_port(const line *l, i64 j, int port) {
    return gather_entries(&l->v, FACE, splat_int((sint)(j * CELL_VALUES + port)));
}

ROUTINE void read_cells(const line *l) {
    for (i64 j = 0; j < l->rows; j++) {
        GLOBAL cell *c = l->cells + j;
        c->up = given_port(l, j, PORT_UP);
        c->lo = given_port(l, j, PORT_LO);
        c->jump = given_port(l, j, PORT_JUMP);
        EACH_SIDE (side)
            c->at[side] =
                terms_of(given_port(l, j, PORT_ROW_SUM + side), given_port(l, j, PORT_RHS + side));
    }
}

ROUTINE void make_cells(line *l) {
    if (HAS_GRID(l->maker))
        cut_line(l);
    if (UNUSUAL(l->maker == GIVEN_CELLS))
        read_cells(l);
    else if (UNUSUAL(l->maker == SHAPED))
        make_shaped_cells(l);
    else
        make_plain_cells(l, maker_of(l->v.t));
    if (l->v.t->b->periodic && !HAS_GRID(l->maker) && l->maker != GIVEN_CELLS)
        EACH_SIDE (term)
            scatter(term ? &l->cells->at[LEFT].rhs : &l->cells->at[LEFT].row_sum,
                    l->last * CELL_SIZE, every_lane(1), splat(0));
}

INLINE place place_in(const line *l, i64 j) {
    return place_of(splat_int(0), l->last, splat_int((sint)j));
}

/* The cell after row j, without the line's ends. */
INLINE cell cell_after(const line *l, i64 j) {
    return open_edge(l->cells[j], place_in(l, j), HAS_GRID(l->maker)).c;
}

#endif
