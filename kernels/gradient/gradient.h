/* The gradient of one tile: solves, takes the adjoints back to the inputs, and writes them. */
#ifndef SEAM_GRADIENT_GRADIENT_H
#define SEAM_GRADIENT_GRADIENT_H

#include "one_sided.h"

/* Every line gets it: 0 if it has no active nodes, and NaN if it has failed. */
ROUTINE void write_adjoint(const adjoint_line *a, int name, i64 entry, vreal adjoint) {
    const vector *v = &a->l->v;
    const int adding = entry > 0 && a->adjoints->b->views[name].stride == 0;
    adjoint = pick(own_status(v) != 0, splat(NAN), only(v->live, plus_zero(adjoint)));
    for (int l = 0; l < LANES && v->at + l < v->t->lines && has_data(a->adjoints, name); l++) {
        GLOBAL real *into = &ELEMENT(real, a->adjoints, name, v->at + l, entry);
        *into = adding ? *into + LANE(adjoint, l) : LANE(adjoint, l);
    }
}

/* Of an array that is given per node, or has one value for a line. */
ROUTINE void write_node_adjoints(const adjoint_line *a, int name, GLOBAL vreal *column) {
    vector v = a->l->v;
    CONSTANT_SPACE batch *b = v.t->b;
    const int skipped = LACKS(b, name, LEFT), missing = LACKS(b, name, RIGHT);
    const vint last = v.last - v.first - missing;
    v.t = a->adjoints;
    if (given_as(v.t, name) == UNIFORM) {
        double_word sum = exactly(splat(0));
        for (i64 j = skipped; j < b->nodes; j++)
            sum = plus(sum, only(last >= (sint)j, column[j]));
        write_adjoint(a, name, 0, rounded(sum));
    } else if (v.whole && !any_lane((v.failed.status != 0) & v.live) && any_lane(v.live)) {
        transfer x = transfer_of(v.t, name, v.at, column);
        x.streamed = is_streamed(v.t, name);
        store_lines(&x);
    } else {
        for (i64 j = skipped; j < b->nodes - missing; j++) {
            const vint row = (sint)j - v.first, has = v.live & (row >= skipped) & (row <= last);
            write_adjoint(a, name, j, only(has, gather(column, pick_int(has, row, splat_int(0)))));
        }
    }
}

/* Adds each node's value to this field of its own layer. */
ROUTINE void sum_layers(const adjoint_line *a, GLOBAL const vreal *column, GLOBAL vreal *field) {
    const line *l = a->l;
    vint layer = splat_int(0);
    vreal sum = splat(0);
    for (i64 j = 0; j < l->rows; j++) {
        sum += only(l->last >= (sint)j, column[j]);
        EACH_MARK (m, l->index, j) {
            const vint lane = lane_mask(m->lane) & every_lane(!m->precedes);
            add_at(field, layer * ADJOINT_STRIDE, lane, sum);
            ASSIGN_WHERE(lane, sum, splat(0));
            layer = pick_int(lane, splat_int(m->cut + 1), layer);
        }
    }
    add_at(field, layer * ADJOINT_STRIDE, every_lane(1), sum);
}

ROUTINE void write_material_adjoints(const adjoint_line *a, int part) {
    const int name = part == BY_SOURCE ? SOURCE : part, count = a->l->v.t->b->interfaces;
    GLOBAL cut_adjoint *cuts = cut_adjoints(a);
    if (given_as(a->adjoints, name) == PER_LAYER) {
        sum_layers(a, a->by_node[part], cuts->layer + part);
        for (int i = 0; i <= count; i++)
            write_adjoint(a, name, i,
                          cuts[i].layer[part] +
                              (cuts[i].thin[part][LEFT] + cuts[i].thin[part][RIGHT]));
    } else if (has_data(a->adjoints, name)) {
        for (int i = 1; i < count; i++)
            EACH_SIDE (side)
                add_at(a->by_node[part], cut_row(a->l, i) + side,
                       is_cut(a->l->cutting.cuts[i].cell), cuts[i].thin[part][side]);
        write_node_adjoints(a, name, a->by_node[part]);
    }
}

/* The adjoints of an end's h, level and inflow, as the rows see those. */
INLINE end adjoint_of_end(const adjoint_line *a, int side) {
    const line *l = a->l;
    const vint row = side == LEFT ? splat_int(0) : l->last;
    const vreal lambda = gather(a->lambda, row);
    const end e = l->ends[side];
    const end adjoints = {lambda * (e.level - gather(l->value, row)),
                          pick(e.pinned & negate(l->floating), a->on_pin[side], lambda * e.h),
                          lambda, e.pinned};
    return adjoints;
}

ROUTINE void write_end_adjoints(const adjoint_line *a) {
    const line *l = a->l;
    CONSTANT_SPACE batch *b = l->v.t->b;
    for (int side = LEFT; side <= RIGHT && !b->periodic; side++) {
        const end adjoints = adjoint_of_end(a, side);
        const vreal area = l->maker == SHAPED ? l->factored->area[side] : splat(1),
                    scale = scale_at_end(l, side);
        const vint overruled = every_lane(side == RIGHT) & (l->last == 0) & l->ends[LEFT].pinned;
        write_adjoint(a, END_VALUE + side, 0,
                      only(negate(overruled), b->ends[side] == END_NEUMANN
                                                  ? adjoints.inflow * area
                                                  : adjoints.level / scale));
        write_adjoint(a, END_H + side, 0, adjoints.h * area * scale);
    }
}

/* A layer's scale multiplies its gamma, its sigma and its u, and divides the interface before it. A
 * ratio is a factor of all the scales after it. */
ROUTINE void write_ratio_adjoints(const adjoint_line *a) {
    const line *l = a->l;
    const vector *v = &l->v;
    GLOBAL cut_adjoint *cuts = cut_adjoints(a);
    const end on_end = adjoint_of_end(a, RIGHT);
    for (i64 j = 0; j < l->rows; j++)
        l->spare[j] = l->face[j] * a->by_node[BY_FACE][j] +
                      l->center[j] * a->by_node[BY_CENTER][j] + a->seed[j] * l->value[j];
    sum_layers(a, l->spare, &cuts->on_scale);
    vreal sum = on_end.h * l->ends[RIGHT].h - on_end.level * l->ends[RIGHT].level;
    for (int i = v->t->b->interfaces - 1; i >= 0; i--) {
        const vint used = is_cut(l->cutting.cuts[i].cell),
                   j = safe_cell(v, l->cutting.cuts[i].cell);
        const interface_terms at = interface_terms_of(l, i), adjoints = cuts[i].on_interface;
        vreal here = cuts[i + 1].on_scale -
                     only(at.contact < LARGEST, at.contact * adjoints.contact) -
                     at.jump * adjoints.jump;
        EACH_SIDE (side)
            here += only(cut_cell(v, l->cutting.cuts, i + 1) == j,
                         cuts[i + 1].thin[BY_FACE][side] * material_at(v, FACE, i + 1, j) +
                             cuts[i + 1].thin[BY_CENTER][side] *
                                 material_at(v, CENTER, i + 1, j + side));
        sum += only(used, here);
        cuts[i].rho[LEFT] = only(used, sum / entry_of(v, RATIO, splat_int(i)));
    }
    for (int i = 0; i < v->t->b->interfaces; i++)
        write_adjoint(a, RATIO, i, cuts[i].rho[LEFT]);
}

/* Back through interface_terms_at(). */
ROUTINE void write_interface_adjoints(const adjoint_line *a, int i) {
    const line *l = a->l;
    const int power = l->v.t->b->power;
    const vint used = is_cut(l->cutting.cuts[i].cell);
    const interface_terms at = interface_terms_of(l, i), adjoints = cut_adjoints(a)[i].on_interface;
    const vreal radius = power ? l->cutting.details[i].radius : splat(1),
                area = area_at(power, radius), scale = scale_beside(l, i, RIGHT);
    const vreal on_area =
        at.source * adjoints.source - only(at.contact < LARGEST, at.contact * adjoints.contact);
    write_adjoint(a, INTERFACES, i,
                  only(used, l->cutting.g.direction * cut_adjoints(a)[i].position +
                                 only(radius > 0, (real)power * on_area / radius)));
    write_adjoint(a, RESISTANCE, i, only(used & (area > 0), adjoints.contact / (area * scale)));
    write_adjoint(a, JUMP, i, only(used, adjoints.jump / scale));
    write_adjoint(a, FLUX_JUMP, i, only(used, -HALF * area * adjoints.source));
}

ROUTINE void propagate_adjoints(adjoint_line *a) {
    const tile *t = a->l->v.t;
    if (!HAS_GRID(a->l->maker)) {
        adjoint_of_rows(a);
        return;
    }
    adjoint_of_cells(a);
    fill_rows((GLOBAL vreal *)cut_adjoints(a), 0, (i64)ADJOINT_STRIDE * (t->b->interfaces + 1),
              splat(0));
    if (has_uniform_pieces(t))
        adjoint_of_exact_cuts(a);
    else
        adjoint_of_lumped_cuts(a);
}

/* A uniform source is taken off a line with no anchor, so it must have no adjoint. */
ROUTINE void balance_lambda(adjoint_line *a) {
    const line *l = a->l;
    vreal sum = splat(0), volume = splat(0);
    propagate_adjoints(a);
    for (i64 j = 0; j < l->rows; j++) {
        sum += only(node_volume(l, j) > 0, a->by_node[BY_SOURCE][j]);
        volume += node_volume(l, j);
    }
    for (int i = 1; i < l->v.t->b->interfaces; i++)
        sum += cut_adjoints(a)[i].thin[BY_SOURCE][LEFT] + cut_adjoints(a)[i].thin[BY_SOURCE][RIGHT];
    for (i64 j = 0; j < l->rows; j++)
        a->lambda[j] -= only(l->floating, sum / volume);
}

ROUTINE void differentiate_line(adjoint_line *a, line_system *s) {
    line *l = a->l;
    solve_both(a, s);
    l->value[l->rows] = a->lambda[l->rows] = splat(0);
    if (l->maker == STEPS)
        read_column(l, PREVIOUS, l->spare);
    if (HAS_GRID(l->maker) && (l->maker >= SHAPED || has_data(a->adjoints, RATIO))) {
        spread_layers(l, FACE, l->face);
        spread_layers(l, CENTER, l->center);
        spread_layers(l, SOURCE, l->source);
        for (i64 j = 0; j < l->rows && any_lane(l->floating); j++)
            l->source[j] -= l->cutting.taken;
    }
    if (any_lane(l->floating))
        balance_lambda(a);
    propagate_adjoints(a);
    write_end_adjoints(a);
    if (!HAS_GRID(l->maker)) {
        const int names[] = {FACE, CENTER, SOURCE, extra_array(l->maker), VELOCITY};
        for (int at = 0; at <= BY_FLOW; at++)
            if (has_data(a->adjoints, names[at]))
                write_node_adjoints(a, names[at], a->by_node[at]);
        return;
    }
    if (has_data(a->adjoints, RATIO))
        write_ratio_adjoints(a);
    for (int i = 0; i < l->v.t->b->interfaces; i++)
        write_interface_adjoints(a, i);
    for (int part = BY_FACE; part <= BY_SOURCE; part++)
        write_material_adjoints(a, part);
    write_adjoint(a, VELOCITY, 0, l->cutting.g.direction * a->on_velocity);
}

/* For a vector with nothing to solve. */
ROUTINE void write_no_adjoints(const adjoint_line *a) {
    CONSTANT_SPACE batch *b = a->adjoints->b;
    for (int at = 0; at < b->present_count; at++) {
        const int name = b->present[at], given = b->views[name].given;
        const i64 stop = given == PER_NODE  ? b->nodes - LACKS(b, name, RIGHT)
                         : given == UNIFORM ? 1
                                            : b->interfaces + (given == PER_LAYER);
        for (i64 j = given == PER_NODE && LACKS(b, name, LEFT); j < stop; j++)
            write_adjoint(a, name, j, splat(0));
    }
}

/* The arrays of `adjoints` take this tile's gradients. */
ROUTINE void differentiate_tile(const tile *t, const tile *adjoints, failures *found) {
    line_system s;
    adjoint_line a;
    open_system(&s, t, t->scratch);
    a.l = s.lines;
    a.adjoints = adjoints;
    find_adjoint_columns(&a, t);
    if (a.l->idle)
        write_no_adjoints(&a);
    else
        differentiate_line(&a, &s);
    write_summary(&a.l->v, direct_summary(a.l->imbalance), found);
}

#endif
