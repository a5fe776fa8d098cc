/* The cells of a line's grid, without their materials. */
#ifndef SEAM_SYSTEM_GEOMETRY_H
#define SEAM_SYSTEM_GEOMETRY_H

#include "line.h"

INLINE vreal width_after(const line *l, i64 j) {
    return l->cutting.g.uneven ? real_part(ROW(l->extra, j)) : l->cutting.g.spacing.high;
}

INLINE vreal width_at(const line *l, vint row) {
    return l->cutting.g.uneven ? real_part(gather_row(l->extra, row)) : l->cutting.g.spacing.high;
}

INLINE vreal radius_in_row(const line *l, i64 j) {
    return node_radius(&l->v, &l->cutting.g,
                       clamped_int(l->v.first + (sint)j, l->v.first, l->v.last));
}

INLINE piece_geometry geometry_after(const line *l, i64 j, vnumber scale) {
    const piece_geometry at = {
        {radius_in_row(l, j), radius_in_row(l, j + 1)}, width_after(l, j), scale};
    return at;
}

/* A cell with gamma = 1: its conductance, and the volume that each of its nodes stands for. */
typedef struct cell_measures {
    vreal conductance, volume[2];
} cell_measures;
ASSERT_SIZE(cell_measures, MEASURES_SIZE);

ROUTINE cell_measures measure_cell(const line *l, i64 j) {
    const vreal width = width_after(l, j);
    shell s = {splat(1), {HALF * width, HALF * width}};
    if (l->v.t->b->power)
        s = shell_between(l->v.t->b->power, radius_in_row(l, j), radius_in_row(l, j + 1), width);
    const cell_measures m = {1 / (width * s.stretch), {s.volume[LEFT], s.volume[RIGHT]}};
    return m;
}

/* Those of all a shaped line's cells. They take several divisions each, so where the lines have one
 * grid a thread works them out once. */
ROUTINE GLOBAL const cell_measures *measure_cells(const line *l) {
    const tile *t = l->v.t;
    GLOBAL cell_measures *all = (GLOBAL cell_measures *)(t->scratch + t->b->workspace.measures);
    const int alike = !t->b->power && !l->cutting.g.uneven;
    for (i64 j = 0; j < l->rows && !*t->has_measures; j++)
        all[j] = alike && j > 0 ? all[0] : measure_cell(l, j);
    *t->has_measures = t->b->one_grid;
    return all;
}

/* The volume that node j stands for. */
INLINE vreal node_volume(const line *l, i64 j) {
    if (!HAS_GRID(l->maker))
        return only(l->v.t->b->periodic ? has_cell(l, j) : has_row(l, j), splat(1));
    const vreal after = only(has_cell(l, j), measure_cell(l, j).volume[LEFT]);
    return j == 0 ? after : after + only(has_row(l, j), measure_cell(l, j - 1).volume[RIGHT]);
}

#endif
