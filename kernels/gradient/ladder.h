/* The pulls of a cut cell whose pieces are lumped: back through interfaces/condense.h and ladder.h.
 *
 * A joint at the resistance rho of the cell's R sends the share s(rho, R) of its terms to the right
 * node. So a piece's resistance has the pull of R, and that of the rho of each joint after it. */
#ifndef SEAM_GRADIENT_LADDER_H
#define SEAM_GRADIENT_LADDER_H

#include "cuts.h"

/* s, and its derivatives. */
typedef struct sharing {
    vreal share, by_rho, by_whole, by_velocity;
} sharing;

ROUTINE sharing sharing_at(const line *l, vreal rho, vreal whole) {
    const vreal velocity = l->cutting.velocity, k = conductance_of(whole);
    sharing s = {rho / whole, k, -k * (rho / whole), splat(0)};
    if (is_zero(l->v.t, DRIFT))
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

/* A cell on the way back. The pull on terms of each sort is `left` if they go to the left node, and
 * `more` than that if they go to the right one. */
typedef struct rung {
    terms left[SORTS], more[SORTS];
    vreal whole, on_whole, on_velocity;
    vreal on_rho, on_gap; /* of the joints so far */
} rung;

INLINE void open_rung(rung *r, const line *l, const ends_of *at, const vreal *per_a,
                      const terms *crossing) {
    const vreal left = per_a[LEFT] * at->lambda[LEFT],
                more = per_a[RIGHT] * at->rise + (per_a[RIGHT] - per_a[LEFT]) * at->lambda[LEFT];
    const cell bare = drifting_cell(even_cell(conductance_of(r->whole), no_terms(), no_terms()),
                                    l->cutting.velocity);
    const vreal on_face[2] = {-(left + more) * bare.lo * at->drop, left * bare.up * at->drop};
    vreal share[2] = {splat(1), splat(1)};
    r->left[LOOSE] = terms_of(-left * at->u[LEFT], left);
    r->more[LOOSE] = terms_of(-(more * (at->u[LEFT] + at->drop) + left * at->drop), more);
    r->on_whole = splat(0);
    for (int from = LEFT; from <= RIGHT && is_tied(l->v.t); from++) {
        share[from] = 1 / (1 + crossing[from].own * r->whole);
        const vreal on_share =
            (real)(1 - 2 * from) * worth(r->more[LOOSE], crossing[from]) + on_face[from];
        const vreal slope = -on_share * share[from] * share[from];
        const terms stiffer = terms_of(only(r->whole < LARGEST, slope * r->whole), splat(0));
        r->on_whole += slope * crossing[from].own;
        r->left[TIED + from] =
            from == LEFT
                ? r->left[LOOSE]
                : added(added(r->left[LOOSE], scaled(1 - share[from], r->more[LOOSE])), stiffer);
        r->more[TIED + from] = added(scaled(share[from], r->more[LOOSE]),
                                     scaled(splat((real)(1 - 2 * from)), stiffer));
    }
    const face_pulls pulls =
        pull_on_face(r->whole, l->cutting.velocity, at->drop, left * share[RIGHT],
                     more * share[LEFT] + left * (share[LEFT] - share[RIGHT]));
    r->on_whole += pulls.resistance;
    r->on_velocity = pulls.velocity;
}

/* Takes the joint's terms `t` of one sort back, in the lanes of `mask`, and returns their pull. */
INLINE terms pull_on_joint(rung *r, sharing s, int sort, terms t, vint mask) {
    const vreal on_share = only(mask, worth(r->more[sort], t));
    r->on_rho += on_share * s.by_rho;
    r->on_whole += on_share * s.by_whole;
    r->on_velocity += on_share * s.by_velocity;
    return added(r->left[sort], scaled(s.share, r->more[sort]));
}

/* The same for a volume of `density`, from the node `from`. It adds to the pulls on both. */
ROUTINE void pull_on_volume(rung *r, const line *l, sharing s, vreal gap, vreal volume,
                            terms density, int from, vint mask, GLOBAL vreal *on_volume,
                            GLOBAL terms *on_density) {
    const terms seen = measured_from(gap, density);
    const terms pull = only_terms(mask, pull_on_joint(r, s, is_tied(l->v.t) ? TIED + from : LOOSE,
                                                      scaled(volume, seen), mask));
    r->on_gap -= only(mask, pull.rhs * volume * density.own);
    *on_volume += only(mask, worth(pull, seen));
    *on_density =
        added(*on_density,
              only_terms(mask, scaled(volume, terms_of(pull.own - gap * pull.rhs, pull.rhs))));
}

#define OF_CELL(a, i, field) pluck(&cut_pulls(a)->field, cut_pulls(a)[i].opener *PULL_STRIDE)
#define ADD_TO_CELL(a, i, field, mask, amount) \
    add_at(&cut_pulls(a)->field, cut_pulls(a)[i].opener *PULL_STRIDE, mask, amount)

ROUTINE void measure_ladders(const adjoint *a) {
    const line *l = a->l;
    vreal rho = splat(0), gap = splat(0);
    vint opener = splat_int(0);
    for (int i = 0; i < l->v.t->b->interfaces; i++) {
        GLOBAL const piece *pieces = l->cutting.details[i].pieces;
        GLOBAL cut_pull *mine = cut_pulls(a) + i;
        const vint shared = negate(opens_cell(&l->v, l->cutting.cuts, i));
        const junction at = junction_of(l, i);
        mine->opener = opener = pick_int(shared, opener, splat_int(i));
        mine->gap = gap = only(shared, gap);
        mine->rho[LEFT] = smaller(splat(LARGEST), only(shared, rho) + pieces[LEFT].resistance);
        mine->rho[RIGHT] = rho = smaller(splat(LARGEST), mine->rho[LEFT] + at.contact);
        gap += at.jump;
        ADD_TO_CELL(a, i, resistance, closes_cell(&l->v, l->cutting.cuts, i),
                    smaller(splat(LARGEST), rho + pieces[RIGHT].resistance));
    }
}

/* The volumes that interface i brings: of the piece before it, at both its ends, and of the one
 * after. */
typedef struct portion {
    int side, end;
    vreal rho, gap;
    vint mask;
} portion;

INLINE portion portion_of(const adjoint *a, int i, int number) {
    const line *l = a->l;
    GLOBAL const cut_pull *mine = cut_pulls(a) + i;
    const vint used = is_cut(l->cutting.cuts[i].cell);
    const portion all[3] = {{LEFT, 0, mine[-(i > 0)].rho[RIGHT], mine->gap,
                             used & negate(opens_cell(&l->v, l->cutting.cuts, i))},
                            {LEFT, 1, mine->rho[LEFT], mine->gap, used},
                            {RIGHT, 1, mine->rho[RIGHT], mine->gap + junction_of(l, i).jump,
                             closes_cell(&l->v, l->cutting.cuts, i)}};
    return all[number];
}

ROUTINE void sum_crossings(const adjoint *a) {
    for (int at = 0; at < 3 * a->l->v.t->b->interfaces; at++) {
        const int i = at / 3;
        GLOBAL const cut_detail *d = a->l->cutting.details + i;
        const portion part = portion_of(a, i, at % 3);
        const vreal share = sharing_at(a->l, part.rho, OF_CELL(a, i, resistance)).share;
        for (int from = LEFT; from <= RIGHT; from++) {
            const terms t =
                scaled(d->pieces[part.side].volume[part.end] * (from == LEFT ? share : 1 - share),
                       measured_from(part.gap, d->density[part.side][from]));
            ADD_TO_CELL(a, i, crossing[from].own, part.mask, t.own);
            ADD_TO_CELL(a, i, crossing[from].rhs, part.mask, t.rhs);
        }
    }
}

INLINE void pull_on_portion(const adjoint *a, rung *r, int i, int number) {
    GLOBAL const cut_detail *d = a->l->cutting.details + i;
    GLOBAL cut_pull *mine = cut_pulls(a) + i;
    const portion part = portion_of(a, i, number);
    if (!any_lane(part.mask))
        return;
    const sharing s = sharing_at(a->l, part.rho, r->whole);
    for (int from = LEFT; from <= RIGHT; from++)
        pull_on_volume(r, a->l, s, part.gap, d->pieces[part.side].volume[part.end],
                       d->density[part.side][from], from, part.mask,
                       &mine->on_pieces[part.side].volume[part.end],
                       &mine->on_density[part.side][from]);
}

/* What goes straight to the node on `side`, and what the ladder gives its row through per_a. */
INLINE void pull_at_node(const adjoint *a, int i, int side, const ends_of *at, vint mask) {
    const line *l = a->l;
    GLOBAL const cut_detail *d = l->cutting.details + i;
    GLOBAL cut_pull *mine = cut_pulls(a) + i;
    const vint row = cut_row(l, i) * CELL_SIZE;
    const terms pull = only_terms(mask, pull_on_terms(at, side)),
                own = scaled(d->pieces[side].volume[0], d->density[side][side]);
    const terms rest = terms_of(pluck(&l->cells->at[side].own, row) - own.own,
                                pluck(&l->cells->at[side].rhs, row) - own.rhs);
    const vreal drawn = at->lambda[side] * pluck(side == LEFT ? &l->cells->up : &l->cells->lo, row);
    mine->on_pieces[side].volume[0] += worth(pull, d->density[side][side]);
    mine->on_density[side][side] =
        added(mine->on_density[side][side], scaled(d->pieces[side].volume[0], pull));
    mine->on_per_a[side] = worth(pull, rest) + (real)(1 - 2 * side) * drawn * at->drop;
    if (side == RIGHT) {
        const vreal up = pluck(&l->cells->up, row), lo = pluck(&l->cells->lo, row);
        ADD_TO_CELL(a, i, on_gap, mask,
                    lo * at->rise + (lo - up) * at->lambda[LEFT] + at->lambda[RIGHT] * rest.own);
    }
}

ROUTINE void pull_on_joints(adjoint *a) {
    const line *l = a->l;
    rung r;
    r.on_rho = r.on_gap = splat(0);
    for (int i = l->v.t->b->interfaces - 1; i >= 0; i--) {
        GLOBAL const cut_detail *d = l->cutting.details + i;
        GLOBAL cut_pull *mine = cut_pulls(a) + i;
        const vint used = is_cut(l->cutting.cuts[i].cell),
                   closes = closes_cell(&l->v, l->cutting.cuts, i);
        const ends_of at = ends_at(a, cut_row(l, i));
        const terms crossing[2] = {
            terms_of(OF_CELL(a, i, crossing[LEFT].own), OF_CELL(a, i, crossing[LEFT].rhs)),
            terms_of(OF_CELL(a, i, crossing[RIGHT].own), OF_CELL(a, i, crossing[RIGHT].rhs))};
        const vreal per_a[2] = {d->per_a[LEFT], d->per_a[RIGHT]};
        const terms source = terms_of(splat(0), junction_of(l, i).source);
        r.whole = OF_CELL(a, i, resistance);
        open_rung(&r, l, &at, per_a, crossing);
        r.on_whole = only(closes, r.on_whole);
        r.on_velocity = only(closes, r.on_velocity);
        r.on_rho = only(used & negate(closes), r.on_rho);
        r.on_gap = only(used & negate(closes), r.on_gap);
        pull_at_node(a, i, RIGHT, &at, closes);
        pull_on_portion(a, &r, i, 2);
        mine->on_junction.source =
            pull_on_joint(&r, sharing_at(l, mine->rho[RIGHT], r.whole), LOOSE, source, used).rhs;
        mine->on_junction.contact = r.on_rho;
        mine->on_junction.jump = r.on_gap;
        mine->on_junction.source +=
            pull_on_joint(&r, sharing_at(l, mine->rho[LEFT], r.whole), LOOSE, source, used).rhs;
        pull_on_portion(a, &r, i, 1);
        mine->on_pieces[LEFT].resistance = r.on_rho;
        pull_on_portion(a, &r, i, 0);
        pull_at_node(a, i, LEFT, &at, used & opens_cell(&l->v, l->cutting.cuts, i));
        ADD_TO_CELL(a, i, on_resistance, used, r.on_whole);
        a->on_velocity += only(used, r.on_velocity);
    }
}

#endif
