/* The adjoints of a cut cell whose pieces are lumped: back through interfaces/condense.h and
 * interfaces/series.h.
 *
 * A joint at the resistance rho of the cell's R sends the share s(rho, R) of its terms to the right
 * node. So a piece's resistance has the adjoint of R, and that of the rho of each joint after
 * it. */
#ifndef SEAM_GRADIENT_SERIES_H
#define SEAM_GRADIENT_SERIES_H

#include "cuts.h"

/* s, and its derivatives. */
typedef struct sharing {
    vreal share, by_rho, by_whole, by_velocity;
} sharing;

ROUTINE sharing sharing_at(const line *l, vreal rho, vreal whole) {
    const vreal velocity = l->cutting.velocity, k = conductance_of(whole);
    sharing s = {rho / whole, k, -k * (rho / whole), splat(0)};
    if (is_zero(l->v.t, VELOCITY))
        return s;
    const cell c = drifting_cell(even_cell(k, no_terms(), no_terms()), velocity);
    s.share *= drift_factor(velocity, RIGHT, whole - rho, rho);
    s.by_rho =
        larger(c.up, c.lo) * decay(magnitude(velocity) * pick(velocity > 0, rho, whole - rho));
    s.by_whole = -s.share * c.up;
    s.by_velocity = s.share * (whole * drift_of(velocity * whole).leftward -
                               rho * drift_of(velocity * rho).leftward);
    return s;
}

/* A cell on the way back. The adjoint of terms of each kind is `left` if they go to the left node,
 * and `more` than that if they go to the right one. */
typedef struct series_adjoint {
    terms left[TERM_KINDS], more[TERM_KINDS];
    vreal whole, on_whole, on_velocity;
    vreal on_rho, on_jump; /* of the joints so far */
} series_adjoint;

INLINE void open_series_adjoint(series_adjoint *r, const line *l, const end_values *at,
                                const vreal *flux_scale, const terms *crossing) {
    const vreal left = flux_scale[LEFT] * at->lambda[LEFT],
                more = flux_scale[RIGHT] * at->rise +
                       (flux_scale[RIGHT] - flux_scale[LEFT]) * at->lambda[LEFT];
    const cell bare = drifting_cell(even_cell(conductance_of(r->whole), no_terms(), no_terms()),
                                    l->cutting.velocity);
    const vreal on_face[2] = {-(left + more) * bare.lo * at->drop, left * bare.up * at->drop};
    vreal share[2] = {splat(1), splat(1)};
    r->left[INTERPOLATED] = terms_of(-left * at->u[LEFT], left);
    r->more[INTERPOLATED] = terms_of(-(more * (at->u[LEFT] + at->drop) + left * at->drop), more);
    r->on_whole = splat(0);
    for (int from = LEFT; from <= RIGHT && lumps_at_nodes(l->v.t); from++) {
        share[from] = 1 / (1 + crossing[from].row_sum * r->whole);
        const vreal on_share =
            (real)(1 - 2 * from) * inner_product(r->more[INTERPOLATED], crossing[from]) +
            on_face[from];
        const vreal slope = -on_share * share[from] * share[from];
        const terms stiffer = terms_of(only(r->whole < LARGEST, slope * r->whole), splat(0));
        r->on_whole += slope * crossing[from].row_sum;
        r->left[NODAL + from] = from == LEFT
                                    ? r->left[INTERPOLATED]
                                    : added(added(r->left[INTERPOLATED],
                                                  scaled(1 - share[from], r->more[INTERPOLATED])),
                                            stiffer);
        r->more[NODAL + from] = added(scaled(share[from], r->more[INTERPOLATED]),
                                      scaled(splat((real)(1 - 2 * from)), stiffer));
    }
    const face_adjoints adjoints =
        adjoint_of_face(r->whole, l->cutting.velocity, at->drop, left * share[RIGHT],
                        more * share[LEFT] + left * (share[LEFT] - share[RIGHT]));
    r->on_whole += adjoints.resistance;
    r->on_velocity = adjoints.velocity;
}

/* Takes the joint's terms `t` of one kind back, in the lanes of `mask`, and returns their
 * adjoint. */
INLINE terms adjoint_of_joint(series_adjoint *r, sharing s, int kind, terms t, vint mask) {
    const vreal on_share = only(mask, inner_product(r->more[kind], t));
    r->on_rho += on_share * s.by_rho;
    r->on_whole += on_share * s.by_whole;
    r->on_velocity += on_share * s.by_velocity;
    return added(r->left[kind], scaled(s.share, r->more[kind]));
}

/* The same for a volume of `density`, from the node `from`. It adds to the adjoints of both. */
ROUTINE void adjoint_of_volume(series_adjoint *r, const line *l, sharing s, vreal jump,
                               vreal volume, terms density, int from, vint mask,
                               GLOBAL vreal *on_volume, GLOBAL terms *on_density) {
    const terms seen = measured_from(jump, density);
    const terms adjoint = only_terms(
        mask, adjoint_of_joint(r, s, lumps_at_nodes(l->v.t) ? NODAL + from : INTERPOLATED,
                               scaled(volume, seen), mask));
    r->on_jump -= only(mask, adjoint.rhs * volume * density.row_sum);
    *on_volume += only(mask, inner_product(adjoint, seen));
    *on_density = added(
        *on_density, only_terms(mask, scaled(volume, terms_of(adjoint.row_sum - jump * adjoint.rhs,
                                                              adjoint.rhs))));
}

#define OF_CELL(a, i, field) \
    gather(&cut_adjoints(a)->field, cut_adjoints(a)[i].opener *ADJOINT_STRIDE)
#define ADD_TO_CELL(a, i, field, mask, amount) \
    add_at(&cut_adjoints(a)->field, cut_adjoints(a)[i].opener *ADJOINT_STRIDE, mask, amount)

ROUTINE void measure_series(const adjoint_line *a) {
    const line *l = a->l;
    vreal rho = splat(0), jump = splat(0);
    vint opener = splat_int(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL const piece *pieces = l->cutting.details[i].pieces;
        GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
        const vint shared = negate(opens_cell(&l->v, l->cutting.cuts, i));
        const interface_terms at = interface_terms_of(l, i);
        mine->opener = opener = pick_int(shared, opener, splat_int(i));
        mine->jump = jump = only(shared, jump);
        mine->rho[LEFT] = smaller(splat(LARGEST), only(shared, rho) + pieces[LEFT].resistance);
        mine->rho[RIGHT] = rho = smaller(splat(LARGEST), mine->rho[LEFT] + at.contact);
        jump += at.jump;
        ADD_TO_CELL(a, i, resistance, closes_cell(&l->v, l->cutting.cuts, i),
                    smaller(splat(LARGEST), rho + pieces[RIGHT].resistance));
    }
}

/* The volumes that interface i brings: of the piece before it, at both its ends, and of the one
 * after. */
typedef struct portion {
    int side, end;
    vreal rho, jump;
    vint mask;
} portion;

INLINE portion portion_of(const adjoint_line *a, int i, int number) {
    const line *l = a->l;
    GLOBAL const cut_adjoint *mine = cut_adjoints(a) + i;
    const vint used = is_cut(l->cutting.cuts[i].cell);
    const portion all[3] = {{LEFT, 0, mine[-(i > 0)].rho[RIGHT], mine->jump,
                             used & negate(opens_cell(&l->v, l->cutting.cuts, i))},
                            {LEFT, 1, mine->rho[LEFT], mine->jump, used},
                            {RIGHT, 1, mine->rho[RIGHT], mine->jump + interface_terms_of(l, i).jump,
                             closes_cell(&l->v, l->cutting.cuts, i)}};
    return all[number];
}

ROUTINE void sum_crossings(const adjoint_line *a) {
    for (int at = 0; at < 3 * a->l->v.t->b->interfaces; at++) {
        const int i = at / 3;
        GLOBAL const cut_detail *d = a->l->cutting.details + i;
        const portion part = portion_of(a, i, at % 3);
        const vreal share = sharing_at(a->l, part.rho, OF_CELL(a, i, resistance)).share;
        for (int from = LEFT; from <= RIGHT; from++) {
            const terms t =
                scaled(d->pieces[part.side].volume[part.end] * (from == LEFT ? share : 1 - share),
                       measured_from(part.jump, d->density[part.side][from]));
            ADD_TO_CELL(a, i, crossing[from].row_sum, part.mask, t.row_sum);
            ADD_TO_CELL(a, i, crossing[from].rhs, part.mask, t.rhs);
        }
    }
}

INLINE void adjoint_of_portion(const adjoint_line *a, series_adjoint *r, int i, int number) {
    GLOBAL const cut_detail *d = a->l->cutting.details + i;
    GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
    const portion part = portion_of(a, i, number);
    if (!any_lane(part.mask))
        return;
    const sharing s = sharing_at(a->l, part.rho, r->whole);
    for (int from = LEFT; from <= RIGHT; from++)
        adjoint_of_volume(r, a->l, s, part.jump, d->pieces[part.side].volume[part.end],
                          d->density[part.side][from], from, part.mask,
                          &mine->on_pieces[part.side].volume[part.end],
                          &mine->on_density[part.side][from]);
}

/* What goes straight to the node on `side`, and what the series gives its row through
 * flux_scale. */
INLINE void adjoint_at_node(const adjoint_line *a, int i, int side, const cell *whole,
                            const end_values *at, vint mask) {
    const line *l = a->l;
    GLOBAL const cut_detail *d = l->cutting.details + i;
    GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
    const terms adjoint = only_terms(mask, adjoint_of_terms(at, side)),
                direct = scaled(d->pieces[side].volume[0], d->density[side][side]);
    const terms rest =
        terms_of(whole->at[side].row_sum - direct.row_sum, whole->at[side].rhs - direct.rhs);
    const vreal drawn = at->lambda[side] * (side == LEFT ? whole->up : whole->lo);
    mine->on_pieces[side].volume[0] += inner_product(adjoint, d->density[side][side]);
    mine->on_density[side][side] =
        added(mine->on_density[side][side], scaled(d->pieces[side].volume[0], adjoint));
    mine->on_flux_scale[side] =
        inner_product(adjoint, rest) + (real)(1 - 2 * side) * drawn * at->drop;
    if (side == RIGHT) {
        const vreal up = whole->up, lo = whole->lo;
        ADD_TO_CELL(a, i, on_jump, mask,
                    lo * at->rise + (lo - up) * at->lambda[LEFT] +
                        at->lambda[RIGHT] * rest.row_sum);
    }
}

ROUTINE void adjoint_of_joints(adjoint_line *a) {
    const line *l = a->l;
    series_adjoint r;
    cell whole = even_cell(splat(0), no_terms(), no_terms());
    r.on_rho = r.on_jump = splat(0);
    for (int i = l->v.t->b->interfaces - 1; i >= 0; i--) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        GLOBAL cut_adjoint *mine = cut_adjoints(a) + i;
        const vint used = is_cut(l->cutting.cuts[i].cell),
                   closes = closes_cell(&l->v, l->cutting.cuts, i);
        const end_values at = values_around_cut(a, cut_row(l, i));
        const terms crossing[2] = {
            terms_of(OF_CELL(a, i, crossing[LEFT].row_sum), OF_CELL(a, i, crossing[LEFT].rhs)),
            terms_of(OF_CELL(a, i, crossing[RIGHT].row_sum), OF_CELL(a, i, crossing[RIGHT].rhs))};
        const vreal flux_scale[2] = {d->flux_scale[LEFT], d->flux_scale[RIGHT]};
        const terms source = terms_of(splat(0), interface_terms_of(l, i).source);
        r.whole = OF_CELL(a, i, resistance);
        open_series_adjoint(&r, l, &at, flux_scale, crossing);
        r.on_whole = only(closes, r.on_whole);
        r.on_velocity = only(closes, r.on_velocity);
        r.on_rho = only(used & negate(closes), r.on_rho);
        r.on_jump = only(used & negate(closes), r.on_jump);
        whole = pick_cell(closes, l->cutting.cuts[i].condensed, whole);
        adjoint_at_node(a, i, RIGHT, &whole, &at, closes);
        adjoint_of_portion(a, &r, i, 2);
        mine->on_interface.source = adjoint_of_joint(&r, sharing_at(l, mine->rho[RIGHT], r.whole),
                                                     INTERPOLATED, source, used)
                                        .rhs;
        mine->on_interface.contact = r.on_rho;
        mine->on_interface.jump = r.on_jump;
        mine->on_interface.source += adjoint_of_joint(&r, sharing_at(l, mine->rho[LEFT], r.whole),
                                                      INTERPOLATED, source, used)
                                         .rhs;
        adjoint_of_portion(a, &r, i, 1);
        mine->on_pieces[LEFT].resistance = r.on_rho;
        adjoint_of_portion(a, &r, i, 0);
        adjoint_at_node(a, i, LEFT, &whole, &at, used & opens_cell(&l->v, l->cutting.cuts, i));
        ADD_TO_CELL(a, i, on_resistance, used, r.on_whole);
        a->on_velocity += only(used, r.on_velocity);
    }
}

#endif
