/* The first half of condensing a cut cell: the piece from each of its nodes to the nearest
 * interface, from the few values around it. */
#ifndef SEAM_INTERFACES_SIDES_H
#define SEAM_INTERFACES_SIDES_H

#include "medium.h"

/* A density of f as the rows take it, in a layer with this scale. */
INLINE vnumber net_source(const tile *t, const cut_cells *all, vnumber f, int i, int side) {
    return is_shaped(t) && source_is_scaled(t) ? mul(all->details[i].scale[side], f)
                                               : sub(f, all->taken);
}

/* Gives the lanes of `able` the paper's stencils, unless those would leak. Returns those lanes. */
INLINE vint use_stencils(const vector *v, const one_sided *f, vint able,
                         half_cell *halves_of_cell) {
    CONSTANT_SPACE batch *b = v->t->b;
    const stencil s[2] = {stencil_of(f + LEFT), stencil_of(f + RIGHT)};
    /* Without two fixed ends, any leak would move u by the inverse of its anchor. */
    const int fixed = b->ends[LEFT] == END_DIRICHLET && b->ends[RIGHT] == END_DIRICHLET;
    const real allowed = !fixed ? 0 : b->coarse ? 1 : MOST_LEAK;
    able &= equals(f[LEFT].density.row_sum, ZERO) & equals(f[RIGHT].density.row_sum, ZERO) &
            (modulus(sub(s[LEFT].flux_scale, s[RIGHT].flux_scale)) <= allowed);
    EACH_SIDE (side) {
        half_cell *h = halves_of_cell + side;
        ASSIGN_NUMBER(able, h->p.resistance, s[side].p.resistance);
        ASSIGN_NUMBER(able, h->p.volume[0], s[side].p.volume[0]);
        ASSIGN_NUMBER(able, h->p.volume[1], s[side].p.volume[1]);
        ASSIGN_NUMBER(able, h->flux_scale, s[side].flux_scale);
    }
    return able;
}

INLINE void keep_details(GLOBAL cut_detail *d, const one_sided *f, const half_cell *h,
                         const vint *has_far, vint by_stencil) {
    EACH_SIDE (side) {
        d->pieces[side] = h[side].p;
        d->has_far[side] = has_far[side];
        d->density[side][side] = h[side].density;
        d->density[side][1 - side] = no_terms();
        d->gamma[side] = ghost_face(f + side);
        d->flux_scale[side] = h[side].flux_scale;
    }
    d->gamma_on_node = add(f[LEFT].gamma, f[LEFT].change);
    d->by_stencil = by_stencil;
    d->width = f[LEFT].width;
}

/* Leaves the two pieces of interface i in its `halves`. */
INLINE void find_halves(const vector *v, const cut_cells *all, int i) {
    const tile *t = v->t;
    CUT_SPACE cut *c = all->cuts + i;
    const vint used = is_cut(c->cell), j = safe_cell(v, c->cell);
    const vint previous = cut_cell(v, all->cuts, i - 1), next = cut_cell(v, all->cuts, i + 1);
    const vint next_on_node = i + 1 < t->b->interfaces ? c[1].on_node : splat_int(0);
    const vint has_far[2] = {used & (j > v->first) & (previous < j - 1),
                             used & (j + 1 < v->last) &
                                 (pick_int(next_on_node, next - 1, next) > j + 1)};
    const vint ambiguous = c->on_node & every_lane(t->b->has_nodal_material);
    one_sided f[2];
    half_cell h[2];
    EACH_SIDE (side) {
        f[side] = read_one_side(v, &all->g, side, i + side, j, has_far[side], c->reach[side]);
        h[side].p = one_sided_piece(f + side, scheme_of(t));
        h[side].density =
            terms_of(f[side].density.row_sum, net_source(t, all, f[side].density.rhs, i, side));
        h[side].flux_scale = ONE;
        if (is_shaped(t)) {
            h[side].p = shaped_side(v, all, i, side, h[side].p);
            h[side].density = shaped_density(h[side].density, all->details[i].scale[side]);
        }
    }
    vint by_stencil = splat_int(0);
    if (scheme_of(t) == SCHEME_GHOST)
        by_stencil = use_stencils(v, f, has_far[LEFT] & has_far[RIGHT] & negate(ambiguous), h);
    if (all->details)
        keep_details(all->details + i, f, h, has_far, by_stencil);
    c->has_preceding = ambiguous & has_far[LEFT];
    EACH_SIDE (side)
        c->halves[side] = h[side];
}

INLINE vint preceding_has_far(const vector *v, const cut_cells *all, int i, vint j) {
    return all->cuts[i].has_preceding & (j > v->first) & (cut_cell(v, all->cuts, i - 1) < j - 1);
}

/* The data of node j, which is the one before interface i's, across its whole cell. */
INLINE one_sided preceding_side(const vector *v, const cut_cells *all, int i, vint j) {
    one_sided f = read_one_side(v, &all->g, LEFT, i, j, preceding_has_far(v, all, i, j),
                                cell_width(v, &all->g, j));
    f.density.rhs = net_source(v->t, all, f.density.rhs, i, LEFT);
    return f;
}

#endif
