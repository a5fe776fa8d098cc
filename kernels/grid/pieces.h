/* Runs pieces of any step of the grid multigrid that does not go by lines. */
#ifndef SEAM_GRID_PIECES_H
#define SEAM_GRID_PIECES_H

#include "graph.h"
#include "rows.h"
#include "vectors.h"

/* `kind` is a constant in each use. */
INLINE void take_equations(const grid_work *w, int kind, i64 piece, partial_sums *sums) {
    const grid_level *g = w->g;
    if (g->is_graph)
        take_slices(w, kind, piece, sums);
    else if (g->size[0] > 1)
        take_row(w, kind, 1, piece / g->size[1], piece % g->size[1], sums);
    else
        take_row(w, kind, 0, 0, piece, sums);
}

/* Adds the piece's share to `sums`. */
INLINE void run_piece(const grid_work *w, int kind, i64 piece, partial_sums *sums) {
    const i64 first = piece * PIECE_ENTRIES, count = lesser(PIECE_ENTRIES, w->g->length - first);
    if (kind == GRID_RELAX_CELLS)
        take_equations(w, GRID_RELAX_CELLS, piece, sums);
    else if (kind == GRID_RESIDUAL)
        take_equations(w, GRID_RESIDUAL, piece, sums);
    else if (kind == GRID_APPLY)
        take_equations(w, GRID_APPLY, piece, sums);
    else if (kind == GRID_PROLONG && w->coarse->is_graph)
        add_parents(w, first, count);
    else if (kind == GRID_RESTRICT && w->coarse->is_graph)
        sum_children(w, piece);
    else if (kind == GRID_PROLONG)
        prolong_row(w, piece / w->g->size[1], piece % w->g->size[1]);

    else if (kind == GRID_RESTRICT)
        restrict_row(w, piece / w->coarse->size[1], piece % w->coarse->size[1]);
    else if (kind == GRID_SCALE)
        scale_entries(w, first, count, sums);
    else if (kind == GRID_ADVANCE)
        advance(w, first, count, sums);
    else if (kind == GRID_SUM_SPANS)
        sum_span(w, piece);
    else if (kind == GRID_FIND_MEANS)
        find_mean(w, piece);
    else
        subtract_mean(w, piece);
}

#endif
