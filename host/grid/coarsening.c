/* Chooses which cells make each coarse one, from a sample of the finest grid's faces.
 *
 * Along an axis the cells go in pairs. But a pair across a jump in the material can join two stiff
 * regions that touch only at a corner, and the coarse grid then cannot move one against the other.
 * So where such jumps fill much of a plane, as between layers or blocks, a cell goes alone. */
#include <math.h>

#include "multigrid.h"

enum { SAMPLES_IN_PLANE = 48, JUMP_RATIO = 4 };
#define FEWEST_JUMPS 0.1F

typedef struct profile {
    float
        *jumps; /* the share of the faces after each index that are weak beside their neighbours */
    double strength; /* the faces' geometric mean */
} profile;

static void sort_axes(seam_multigrid *m) {
    for (int axis = 0; axis < AXES; axis++) {
        int at = axis;
        for (; at > 0 && m->grid.size[m->axis_of[at - 1]] > m->grid.size[axis]; at--)
            m->axis_of[at] = m->axis_of[at - 1];
        m->axis_of[at] = axis;
    }
}

static void sample_faces(const extent *grid, const seam_field *faces, int axis, profile *p) {
    const i64 lines = lines_along(grid, axis), taken = least(lines, SAMPLES_IN_PLANE),
              count = grid->size[axis] - 1;
    double logarithms = 0, conducting = 0;
    memset(p->jumps, 0, (size_t)grid->size[axis] * sizeof *p->jumps);
    for (i64 turn = 0; turn < taken && count > 0; turn++) {
        const double golden = fmod((double)turn * 0.6180339887498949, 1);
        const node start =
            line_start(grid, axis, taken == lines ? turn : (i64)(golden * (double)lines));
        double before = 0, here = fabs(field_at(faces, grid->precision, start));
        for (i64 j = 0; j < count; j++) {
            const double after =
                j + 1 < count ? fabs(field_at(faces, grid->precision, moved(start, axis, j + 1)))
                              : 0;
            p->jumps[j] += JUMP_RATIO * here < fmax(before, after) ? 1 / (float)taken : 0;
            logarithms += here > 0 ? logb(here) : 0;
            conducting += here > 0;
            before = here;
            here = after;
        }
    }
    p->strength = conducting > 0 ? exp2(logarithms / conducting) : 0;
}

/* Fills in the tables, moves the jumps to the next grid, and returns its size. No two cells in a
 * row go alone, so that the grids' work and memory stay bounded. */
static i64 pair_cells(i64 size, int waits, float *jumps, i32 *parents, i32 *children) {
    i32 count = 0;
    for (i64 j = 0, width = 0; j < size; j += width, count++) {
        const int at_jump =
            size > 2 && j + 1 < size && jumps[j] > FEWEST_JUMPS && jumps[j] > 2 * jumps[j + 1];
        width = waits || j + 1 == size || (at_jump && width != 1) ? 1 : 2;
        children[count] = (i32)j;
        parents[j] = parents[j + width - 1] = count;
        jumps[count] = jumps[j + width - 1];
    }
    children[count] = (i32)size;
    return count;
}

/* Lines smooth along the strongest axis, but not over a plane of two strong ones. So the third axis
 * waits until the faces of the others have come down to its own. */
static int waits_for_others(const i64 *size, const profile *p, int axis) {
    const int a = other_axis(axis, 0), b = other_axis(axis, 1);
    return size[a] > 1 && size[b] > 1 && 4 * p[axis].strength < fmin(p[a].strength, p[b].strength);
}

/* The last grid is one line, which its sweep solves. */
static i64 make_tables(seam_multigrid *m, profile *p, i32 *tables) {
    i64 used = 0;
    m->count = 1;
    for (level *l = m->levels; (l->g.size[0] > 1) + (l->g.size[1] > 1) + (l->g.size[2] > 1) > 1;
         l++, m->count++) {
        grid_level *g = &l->g;
        const int waits[AXES] = {waits_for_others(g->size, p, 0), waits_for_others(g->size, p, 1),
                                 waits_for_others(g->size, p, 2)};
        for (int axis = 0; axis < AXES; axis++) {
            g->parents[axis] = used;
            g->children[axis] = used + g->size[axis];
            l[1].g.size[axis] = pair_cells(g->size[axis], waits[axis], p[axis].jumps, tables + used,
                                           tables + g->children[axis]);
            used += g->size[axis] + l[1].g.size[axis] + 1;
            p[axis].strength *= waits[axis] ? 4 : 1;
        }
    }
    return used;
}

seam_status plan_coarsening(seam_multigrid *m, const seam_stencil *stencil, block *tables,
                            i64 *entries, seam_report *report) {
    const i64 *size = m->grid.size, indices = size[0] + size[1] + size[2] + AXES;
    profile profiles[AXES];
    sort_axes(m);
    /* Few of these pages are ever touched. The jumps come last. */
    TRY(block_reserve(tables, (1 + 2 * MOST_LEVELS) * indices, sizeof(i32),
                      "the coarse grids' tables", report));
    float *room = (float *)tables->data + 2 * indices * MOST_LEVELS;
    for (int own = 0; own < AXES; room += size[m->axis_of[own++]]) {
        m->levels->g.size[own] = size[m->axis_of[own]];
        profiles[own].jumps = room;
        sample_faces(&m->grid, stencil->upper + m->axis_of[own], m->axis_of[own], profiles + own);
    }
    *entries = make_tables(m, profiles, tables->data);
    return SEAM_OK;
}
