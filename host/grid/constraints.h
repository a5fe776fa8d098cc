/* The cells of a stencil that are no unknowns: dead ones, and fixed ones. The relaxer and the
 * multigrid both cut them out, and move the fixed cells' values into their neighbours' sources. */
#ifndef SEAM_CONSTRAINTS_H
#define SEAM_CONSTRAINTS_H

#include "../base/memory.h"
#include "stencil.h"

enum { FREE_CELL, DEAD_CELL, FIXED_CELL };

/* The source of `cell` gains `weight` times b at `fixed`. If those are one cell, that product is
 * its value. Both are places in a dense array. */
typedef struct link_to_fixed {
    int64_t cell, fixed;
    double weight;
} link_to_fixed;

typedef struct constraints {
    extent grid;
    seam_field dense; /* the strides of the arrays here, in the order of the stencil's */
    int axis;         /* the one with a stride of 1 */
    int threads;
    block kinds; /* a byte for each cell, or empty if all are free */
    block links;
    int64_t link_count;
    block arrays; /* of the stencil with those cells cut out */
    int has_fixed;
} constraints;

/* A row whose couplings together are at most `negligible` of its center counts as fixed, at b over
 * that center. With a negative number, only the stencil's mask fixes a cell. */
seam_status find_constraints(constraints *c, const seam_stencil *s, const extent *grid,
                             double negligible, int threads, seam_report *report);

/* Points the stencil to a copy in which those cells have no couplings, and this center. Couplings
 * of a cell to itself, along a periodic axis of length 1, go into its center. */
seam_status cut_out_constraints(constraints *c, seam_stencil *s, extent *grid, double center,
                                seam_report *report);
int has_self_couplings(const extent *grid);

void free_constraints(constraints *c);

static inline int kind_of_cell(const constraints *c, node n) {
    return c->kinds.data ? ((const char *)c->kinds.data)[field_offset(&c->dense, n)] : FREE_CELL;
}

/* The cell at a place in a dense array. */
node node_at(const constraints *c, int64_t place);

#endif
