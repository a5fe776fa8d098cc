/* assemble_matrix(): from the materials to the columns up, lo and row_sum, and to the volumes by
 * which assemble_rhs() will weigh the sources. */
#ifndef SEAM_SYSTEM_ASSEMBLE_MATRIX_H
#define SEAM_SYSTEM_ASSEMBLE_MATRIX_H

#include "geometry.h"
#include "read.h"

/* Condenses the cut cells, and lists them by their rows. */
ROUTINE void cut_line(line *l) {
    vector *v = &l->v;
    CUT_SPACE cut *cuts = l->cutting.cuts;
    l->cutting.first = read_layers(v, &l->cutting);
    condense_cuts(v, &l->cutting);
    l->sources_are_condensed = l->cut_sources == cuts;
    clear_index(&l->index, l->rows);
    index_cuts(&l->index, v, cuts, 0, l->origin, l->rows - 1);
    for (int i = 0; i < v->t->b->interfaces && v->t->b->segment_cells && has_layers(v->t); i++)
        l->cutting.first = layer_after(cuts + i, cuts[i].cell < l->origin, l->cutting.first);
}

/* Gives every node of a column the value of its own layer, where that is not given per node. */
ROUTINE void spread_layers(const line *l, int name, GLOBAL vnumber *column) {
    const vector *v = &l->v;
    vnumber value = material_at(v, name, 0, v->first);
    for (i64 j = 0; j < l->rows && part_given_as(v->t, name) != PER_NODE; j++) {
        ROW(column, j) = value;
        EACH_MARK (m, l->index, j)
            if (!m->precedes)
                ASSIGN_NUMBER(lane_mask(m->lane), value,
                              material_at(v, name, m->cut + 1, v->first));
    }
}

/* Whether the plain cells' volumes differ from row to row, and so need columns. */
INLINE int keeps_volumes(int maker) {
    return maker != SAMPLES && maker != DAMPED_SAMPLES;
}

/* A plain cell of a shell, or one with a scale or a velocity. */
INLINE cell shaped_cell(const line *l, nodal here, nodal next, cell_measures m, i64 j,
                        vnumber scale) {
    const vreal velocity = l->cutting.velocity;
    vnumber conductance = real_times(HALF * m.conductance, add(here.face, next.face));
    piece p = {ZERO, {number(m.volume[LEFT]), number(m.volume[RIGHT])}};
    if (scheme_of(l->v.t) == SCHEME_EXACT && !is_zero(l->v.t, CENTER)) {
        p = exact_piece(width_after(l, j), here.face, here.center);
        conductance = conductance_of(p.resistance);
    }
    cell c = even_cell(mul(scale, conductance), no_terms(), no_terms());
    if (any_lane(velocity != 0) && !IS_COMPLEX) {
        const drift d = bernoulli(peclet_of(velocity, c.up));
        c = with_drift(c, velocity, d);
        p = with_drift_volumes(p, velocity, d);
    }
    c.at[LEFT] = scaled(p.volume[LEFT], shaped_density(terms_at(here), scale));
    c.at[RIGHT] = scaled(p.volume[RIGHT], shaped_density(terms_at(next), scale));
    return c;
}

/* The interface form. Each cell is made with f = 1, so that its right-hand sides are its
 * volumes. */
INLINE void assemble_grid(const line *given, int maker) {
    const line l = *given;
    const tile *t = l.v.t;
    const int nodal_gamma = part_given_as(t, FACE) == PER_NODE,
              nodal_sigma = part_given_as(t, CENTER) == PER_NODE, layered = has_layers(t);
    const int two_way = l.lo != l.up, splits_rows = t->b->derivatives, scales = has_scales(&l);
    const halves uniform = half_spacing_of(&l.cutting.g);
    GLOBAL const cell_measures *measures = maker == SHAPED ? measure_cells(given) : 0;
    nodal layer = l.cutting.first;
    vnumber from_before = ZERO, scale = ONE;
    for (i64 j = 0; j < l.rows; j++) {
        const nodal here = {nodal_gamma ? ROW(l.face, j) : layer.face,
                            nodal_sigma ? ROW(l.center, j) : layer.center, ONE,
                            IS_UNEVEN(maker) ? ROW(l.extra, j) : layer.extra};
        const nodal next = {nodal_gamma ? ROW(l.face, j + 1) : layer.face,
                            nodal_sigma ? ROW(l.center, j + 1) : layer.center, ONE, ZERO};
        cell c = maker == SHAPED ? shaped_cell(given, here, next, measures[j], j, scale)
                                 : make_cell(maker, here, next, uniform);
        prefetch_in_row(t, j, maker == SHAPED ? 16 : 5);
        if (keeps_volumes(maker))
            EACH_SIDE (side)
                ROW(l.volume[side], j) = c.at[side].rhs;
        if (maker == SHAPED && scales)
            ROW(l.shape, j) = scale;
        EACH_MARK (m, l.index, j) {
            const vint lane = lane_mask(m->lane);
            c = pick_cell(lane, marked_cell(l.cutting.cuts, m), c);
            if (!m->precedes && layered)
                layer = layer_after(l.cutting.cuts + m->cut, lane, layer);
            if (!m->precedes && maker == SHAPED)
                ASSIGN_NUMBER(lane, scale, l.cutting.details[m->cut].scale[RIGHT]);
        }
        if (UNLIKELY(j >= l.shortest))
            c = pick_cell(has_cell(&l, j), c, even_cell(ZERO, no_terms(), no_terms()));
        ROW(l.up, j) = c.up;
        if (two_way)
            ROW(l.lo, j) = c.lo;
        if (splits_rows)
            ROW(l.left_sum, j) = c.at[LEFT].row_sum;
        ROW(l.row_sum, j) = add(from_before, c.at[LEFT].row_sum);
        from_before = c.at[RIGHT].row_sum;
    }
}

/* A device builds the loop of its own row maker alone, or one loop for all. */
ROUTINE void assemble_cells(line *l) {
    cut_line(l);
    if (UNUSUAL(l->maker == SHAPED))
        assemble_grid(l, SHAPED);
    else if (!IN_OPENCL && l->maker == SAMPLES)
        assemble_grid(l, SAMPLES);
    else if (!IN_OPENCL && l->maker == DAMPED_SAMPLES)
        assemble_grid(l, DAMPED_SAMPLES);
    else if (!IN_OPENCL && l->maker == LAYERS)
        assemble_grid(l, LAYERS);
    else
        assemble_grid(l, ONLY_MAKER >= 0 ? ONLY_MAKER : l->maker == SHAPED ? SAMPLES : l->maker);
}

ROUTINE void assemble_diagonals(const line *given) {
    const line l = *given;
    CONSTANT_SPACE batch *b = l.v.t->b;
    /* A segment's first node has its dl, unless it starts the whole line. */
    if (b->segment_cells)
        ROW(l.extra, 0) = at_node_where(&l.v, SUBDIAGONAL, l.origin, l.origin > 0);
    if (b->periodic)
        set_last_row(&l, l.extra, ROW(l.extra, 0));
    for (i64 j = 0; j < l.rows; j++) {
        const nodal here = {ROW(l.face, j), ROW(l.center, j), ZERO, ROW(l.extra, j)},
                    next = {ZERO, ZERO, ZERO, ROW(l.extra, j + 1)};
        const cell c = diagonal_cell(l.maker, here, next);
        prefetch_in_row(l.v.t, j, 4);
        ROW(l.up, j) = c.up;
        ROW(l.lo, j) = c.lo;
        ROW(l.row_sum, j) = c.at[LEFT].row_sum;
    }
    if (b->periodic)
        set_last_row(&l, l.row_sum, ZERO);
}

/* lo u[j] - up u[j + 1] crosses each face. The two are swapped here: see holds_transpose(). */
ROUTINE void assemble_flows(const line *given) {
    const line l = *given;
    for (i64 j = 0; j < l.rows; j++) {
        const vreal flow = real_part(ROW(l.shape, j));
        const cell even = even_cell(ROW(l.face, j), no_terms(), no_terms());
        const cell c = with_drift(even, flow, bernoulli(peclet_of(flow, even.up)));
        prefetch_in_row(l.v.t, j, 20);
        ROW(l.up, j) = c.lo;
        ROW(l.lo, j) = c.up;
    }
}

/* One of the CELL_VALUES of cell j, for the maker GIVEN_CELLS. */
INLINE vnumber given_value(const line *l, i64 j, int port) {
    return gather_entries(&l->v, FACE, splat_int((sint)(j * CELL_VALUES + port)));
}

/* The sum of what the given cells on both sides of row j have for it. */
INLINE vnumber given_term(const line *l, i64 j, int port) {
    const vnumber after = given_value(l, j, port + LEFT);
    return j == 0 ? after : add(given_value(l, j - 1, port + RIGHT), after);
}

ROUTINE void assemble_given_cells(const line *l) {
    for (i64 j = 0; j < l->rows; j++) {
        ROW(l->up, j) = given_value(l, j, PORT_UP);
        ROW(l->lo, j) = given_value(l, j, PORT_LO);
        ROW(l->row_sum, j) = given_term(l, j, PORT_ROW_SUM);
    }
}

/* Conductances and steps need no assembly: the columns of k and s are those of up and row_sum. */
ROUTINE void assemble_line(line *l) {
    read_materials(l);
    if (HAS_GRID(l->maker))
        assemble_cells(l);
    else if (IS_SIGNED(l->maker))
        assemble_diagonals(l);
    else if (l->maker == FLOWS)
        assemble_flows(l);
    else if (l->maker == GIVEN_CELLS)
        assemble_given_cells(l);
}

/* The sweeps take every vector of a tile, so an idle one gets rows of zeros. */
INLINE void assemble_matrix(line_system *s) {
    for (line *l = s->lines; l < s->lines + ABREAST; l++) {
        if (!l->idle) {
            assemble_line(l);
            continue;
        }
        for (i64 j = 0; j < l->rows; j++)
            ROW(l->up, j) = ROW(l->lo, j) = ROW(l->row_sum, j) = ZERO;
    }
}

#endif
