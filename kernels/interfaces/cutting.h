/* What is known of the cuts of a vector. */
#ifndef SEAM_INTERFACES_CUTTING_H
#define SEAM_INTERFACES_CUTTING_H

#include "pieces.h"

/* What fluxes and iterations need of a cut, beside its cell. */
typedef struct cut_detail {
    piece pieces[2];     /* before it, and from it to the right node; the volume at a node first */
    terms density[2][2]; /* of each piece, from each of the cell's nodes */
    vreal gamma[2];      /* on each side's ghost face */
    vreal flux_scale[2]; /* see `stencil` */
    vreal gamma_on_node; /* of the layer before it, where it lies on a node */
    vint has_far[2];     /* the cell beyond each node is plain */
    vint by_stencil;     /* the cell has the paper's stencils */
    vreal robin[3], seen[2]; /* see direct/sides.h */
    vreal rho[2], width; /* the resistance from each node to the nearest interface; of the cell */
    vreal ghost[2], surplus[2], excess[2], jump; /* see multigrid/ghosts.h */
    vreal radius, scale[2];                      /* see medium.h */
    vreal stored[2]; /* in a run in time: the rate at which each piece's content grows */
} cut_detail;
ASSERT_SIZE(cut_detail, DETAIL_SIZE);

/* The cuts of a vector. */
typedef struct cutting {
    grid g;
    CUT_SPACE cut *cuts;
    GLOBAL cut_detail *details; /* or NULL */
    vreal taken;                /* a density that is taken off f, to balance it */
    nodal first;                /* the plain nodes before the first cut, where given per layer */
    vreal velocity;             /* of a shaped line, along its nodes */
} cutting;

#endif
