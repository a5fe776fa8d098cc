/* From u and lambda to the adjoints of the node arrays, through each row maker's plain cells. */
#ifndef SEAM_GRADIENT_CELLS_H
#define SEAM_GRADIENT_CELLS_H

#include "pieces.h"

INLINE end_values values_around(const adjoint_line *a, GLOBAL const vreal *u, i64 j) {
    const end_values at = {
        {u[j], u[j + 1]}, {a->lambda[j], a->lambda[j + 1]}, a->l->drop[j], a->rise[j]};
    return at;
}

/* A face's adjoint, where lo u[j] - up u[j + 1] crosses it. up falls from k as B(flow / k) does. */
INLINE void adjoint_of_flow(const adjoint_line *a, i64 j, const end_values *at) {
    const vreal k = a->l->face[j], flow = a->l->shape[j], peclet = only(flow != 0, flow / k);
    const drift d = drift_of(peclet);
    const vreal on_least = at->rise * (at->u[LEFT] - at->u[RIGHT]),
                bounded = smaller(d.along, splat(MOST_PECLET));
    const vreal up = pick(flow < 0, d.along, d.against),
                slope = pick(is_finite(peclet), up * (1 - d.leftward), only(flow < 0, splat(1)));
    a->by_node[BY_FACE][j] = on_least * d.against * bounded;
    a->by_node[BY_FLOW][j] = at->rise * at->u[LEFT] - on_least * slope;
}

/* l->spare has a step's previous values. */
ROUTINE void adjoint_of_rows(const adjoint_line *a) {
    const line *l = a->l;
    const int maker = l->maker;
    vreal before = l->v.t->b->periodic ? gather(l->value, l->last - 1) : splat(0);
    for (i64 j = 0; j < l->rows; j++) {
        const end_values at = values_around(a, l->value, j);
        const vreal lambda = at.lambda[LEFT], u = at.u[LEFT],
                    origin = maker == ROW_SUMS ? u : splat(0);
        a->by_node[BY_SOURCE][j] = plus_zero(lambda);
        a->by_node[BY_CENTER][j] = plus_zero(-lambda * u);
        a->by_node[BY_FACE][j] =
            IS_SIGNED(maker) ? lambda * (origin - at.u[RIGHT]) : plus_zero(-at.rise * at.drop);
        a->by_node[BY_EXTRA][j] =
            IS_SIGNED(maker) ? lambda * (origin - before) : lambda * l->center[j];
        if (maker == STEPS || maker == FLOWS)
            a->by_node[BY_CENTER][j] =
                lambda * (maker == STEPS ? (l->spare[j] - l->extra[j]) - u : l->extra[j] - u);
        if (maker == FLOWS)
            adjoint_of_flow(a, j, &at);
        before = u;
    }
}

/* A cell's adjoints of the materials of its two nodes. */
typedef struct nodal_pair {
    nodal at[2];
} nodal_pair;

INLINE nodal_pair adjoint_of_samples(const end_values *at, vreal volume, vreal per_width) {
    nodal_pair adjoints;
    EACH_SIDE (side) {
        const terms adjoint = scaled(volume, adjoint_of_terms(at, side));
        const nodal on_node = {-at->rise * at->drop * per_width, adjoint.row_sum, adjoint.rhs,
                               splat(0)};
        adjoints.at[side] = on_node;
    }
    return adjoints;
}

/* The adjoints of a face with the resistance R, whose conductances count with these weights. */
typedef struct face_adjoints {
    vreal resistance, velocity;
} face_adjoints;

/* `left` is the weight of up, and `more` that of lo less it. */
ROUTINE face_adjoints adjoint_of_face(vreal resistance, vreal velocity, vreal drop, vreal left,
                                      vreal more) {
    const cell c =
        drifting_cell(even_cell(conductance_of(resistance), no_terms(), no_terms()), velocity);
    const vreal share =
        any_lane(velocity != 0) ? drift_of(velocity * resistance).leftward : splat(HALF);
    const face_adjoints adjoints = {(c.up * drop) * (c.lo * more),
                                    -drop * resistance *
                                        ((left + more) * c.lo * share + left * c.up * (1 - share))};
    return adjoints;
}

ROUTINE nodal_pair adjoint_of_shaped(adjoint_line *a, i64 j, const end_values *at,
                                     const nodal *materials, vint plain) {
    const line *l = a->l;
    const piece_geometry where = geometry_after(l, j, scale_in_row(l, j));
    const vreal gamma = HALF * (materials[LEFT].face + materials[RIGHT].face);
    const piece p = shaped_piece(&l->v, &l->cutting, lumped_piece(where.length, gamma), where);
    const face_adjoints on_face =
        adjoint_of_face(p.resistance, l->cutting.velocity, at->drop, at->lambda[LEFT], at->rise);
    piece adjoint = {on_face.resistance, {splat(0), splat(0)}};
    nodal_pair adjoints;
    EACH_SIDE (side) {
        const terms on_terms = adjoint_of_terms(at, side);
        adjoint.volume[side] =
            inner_product(on_terms, shaped_density(terms_at(materials[side]), where.scale));
        adjoints.at[side].center = p.volume[side] * where.scale * on_terms.row_sum;
        adjoints.at[side].source = p.volume[side] * on_terms.rhs;
    }
    const lumped_adjoints made_from = adjoint_of_lumped(l, p, adjoint, where, gamma);
    adjoints.at[LEFT].face = adjoints.at[RIGHT].face = HALF * made_from.gamma;
    a->on_velocity += only(plain, on_face.velocity + made_from.velocity);
    return adjoints;
}

INLINE int has_uniform_pieces(const tile *t) {
    return scheme_of(t) == SCHEME_EXACT && !t->b->power && is_zero(t, VELOCITY);
}

/* The lanes whose cell after row j is neither special nor beyond the line. */
INLINE vint plain_lanes(const line *l, i64 j) {
    vint plain = l->last > (sint)j;
    EACH_MARK (m, l->index, j)
        plain &= negate(lane_mask(m->lane));
    return plain;
}

enum { BY_SAMPLES, BY_UNEVEN_SAMPLES, BY_LAYERS, BY_SHAPE };

/* But for samples, the line's columns have every node's materials. */
INLINE void adjoint_of_cells_by(int kind, int wants_sigma, adjoint_line *given) {
    const adjoint_line a = *given;
    const line *l = a.l;
    GLOBAL const vreal *u = l->value;
    const halves uniform = half_spacing_of(&l->cutting.g);
    const int uneven = l->cutting.g.uneven;
    const i64 rows = l->rows, shortest = lowest_lane(l->last);
    GLOBAL const any_i32 *heads = l->index.heads;
    nodal behind = {splat(0), splat(0), splat(0), splat(0)};
    uniform_piece layer;
    for (i64 j = 0; j < rows; j++) {
        const end_values at = values_around(&a, u, j);
        const nodal materials[2] = {{l->face[j], l->center[j], l->source[j], splat(0)},
                                    {l->face[j + 1], l->center[j + 1], l->source[j + 1], splat(0)}};
        nodal_pair adjoints;
        prefetch_in_row(l->v.t, j, 8);
        if (kind == BY_SAMPLES) {
            adjoints = adjoint_of_samples(&at, uniform.spacing, uniform.per_spacing);
        } else if (kind == BY_UNEVEN_SAMPLES) {
            adjoints = adjoint_of_samples(&at, HALF * l->extra[j], HALF / l->extra[j]);
        } else if (kind == BY_SHAPE) {
            adjoints = adjoint_of_shaped(given, j, &at, materials, plain_lanes(l, j));
        } else {
            if (j == 0 || uneven || heads[j - 1])
                layer = uniform_piece_of(materials[LEFT], width_after(l, j), scale_in_row(l, j));
            const nodal whole = adjoint_of_uniform(&layer, &at, (l->up[j] * at.drop) * at.rise);
            const nodal shared = {HALF * whole.face, HALF * whole.center, HALF * whole.source,
                                  splat(0)};
            adjoints.at[LEFT] = adjoints.at[RIGHT] = shared;
        }
        if (UNLIKELY(heads[j] || j >= shortest)) {
            const vint plain = plain_lanes(l, j);
            EACH_SIDE (side) {
                const nodal kept = {only(plain, adjoints.at[side].face),
                                    only(plain, adjoints.at[side].center),
                                    only(plain, adjoints.at[side].source), splat(0)};
                adjoints.at[side] = kept;
            }
        }
        a.by_node[BY_FACE][j] = plus_zero(behind.face + adjoints.at[LEFT].face);
        if (wants_sigma)
            a.by_node[BY_CENTER][j] = plus_zero(behind.center + adjoints.at[LEFT].center);
        a.by_node[BY_SOURCE][j] = plus_zero(behind.source + adjoints.at[LEFT].source);
        behind = adjoints.at[RIGHT];
    }
}

ROUTINE void adjoint_of_cells(adjoint_line *a) {
    a->on_velocity = splat(0);
    if (has_uniform_pieces(a->l->v.t))
        adjoint_of_cells_by(BY_LAYERS, 1, a);
    else if (a->l->maker == SHAPED)
        adjoint_of_cells_by(BY_SHAPE, 1, a);
    else if (a->l->cutting.g.uneven)
        adjoint_of_cells_by(BY_UNEVEN_SAMPLES, 1, a);
    else if (has_data(a->adjoints, CENTER) || has_data(a->adjoints, RATIO))
        adjoint_of_cells_by(BY_SAMPLES, 1, a);
    else
        adjoint_of_cells_by(BY_SAMPLES, 0, a);
}

#endif
