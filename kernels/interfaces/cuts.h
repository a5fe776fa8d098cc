/* All that is known of the cut cells of one vector of lines. */
#ifndef SEAM_INTERFACES_CUTS_H
#define SEAM_INTERFACES_CUTS_H

#include "pieces.h"

/* How a cut cell has shared out the terms of its joints, for other sources to be shared alike. */
typedef struct cut_weights {
    vnumber thin[2], contact[2], closing[2]; /* the shares past each resistance: see series.h */
    vnumber crossing[2];
    vnumber preceding_volume[2], preceding_sigma, preceding_crossing[2];
} cut_weights;

/* What the line system keeps of an interface, beside its condensed cell. */
typedef struct cut_detail {
    piece pieces[2];     /* before it, and from it to the right node; the volume at a node first */
    terms density[2][2]; /* sigma and f of each piece, from each of the cell's nodes */
    vnumber flux_scale[2]; /* see `stencil` */
    cut_weights weights;
    vnumber gamma[2];      /* on each side's ghost face */
    vnumber gamma_on_node; /* of the layer before it, where it lies on a node */
    vint has_far[2];       /* the cell beyond each node is plain */
    vint by_stencil;       /* the cell has the paper's stencils */
    vreal width;           /* of the cell */
    vreal radius;          /* these two are of medium.h */
    vnumber scale[2];
    vnumber robin[3], nodal_u[2];                        /* see system/interface_values.h */
    vreal rho[2], ghost[2], surplus[2], excess[2], jump; /* see multigrid/ghosts.h */
    vreal stored[2]; /* in a run in time: the rate at which each piece's content grows */
} cut_detail;
ASSERT_SIZE(cut_detail, DETAIL_SIZE);

typedef struct cut_cells {
    grid g;
    CUT_SPACE cut *cuts;
    GLOBAL cut_detail *details; /* NULL outside the line system */
    vnumber taken;              /* a density that is taken off f, to balance it */
    nodal first;                /* the plain nodes before the first cut, where given per layer */
    vreal velocity;             /* of a shaped line, along its nodes */
} cut_cells;

#endif
