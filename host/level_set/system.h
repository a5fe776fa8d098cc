/* The equations of a problem with a curved interface: a symmetric stencil, whose cut edges are two
 * resistances in series, and a correction in the rows of those edges. Each row is weighted by its
 * node's share of a cell. The nodes of a Dirichlet wall are dead cells of the stencil. */
#ifndef SEAM_LEVEL_SET_SYSTEM_H
#define SEAM_LEVEL_SET_SYSTEM_H

#include "cut_edges.h"

/* Vectors of the multigrid's finest grid that a cycle leaves alone. ANSWER also holds the
 * values of the Dirichlet walls. */
enum { SOURCES = DIRECTION_PRODUCT, IMBALANCE_SHARES = DIRECTION };

typedef struct curved_system {
    two_materials p;
    cut_edges edges;
    seam_multigrid *m;
    block corrections; /* two for each edge */
    int floats;        /* nothing anchors u */
} curved_system;

static inline double *vector_of(const curved_system *s, int vector) {
    return (double *)s->m->levels->blocks[CELL_BLOCK].data + s->m->levels->vector[vector];
}

/* assemble.c. The problem is open, and its edges are found. ANSWER is 0 but for the walls. */
seam_status assemble_system(curved_system *s, const seam_options *options, seam_report *report);
seam_status read_guess(const curved_system *s, const seam_field *guess, seam_report *report);

/* operator.c. Each reads and writes the host's vectors. */
void find_curved_residual(curved_system *s); /* RESIDUAL = b - A ANSWER */
void apply_curved(curved_system *s);         /* RESIDUAL = A CORRECTION */
void precondition_curved(curved_system *s);  /* CORRECTION = a cycle's answer to RESIDUAL */

/* gmres.c. Solves for ANSWER. The tolerance and the most steps are set. */
seam_status run_gmres(curved_system *s, seam_convergence *c, const seam_field *guess,
                      seam_report *report);

/* results.c */
seam_status check_solution(const two_materials *p, const seam_level_set_solution *into,
                           seam_report *report);
void write_solution(const curved_system *s, seam_level_set_solution *into);

#endif
