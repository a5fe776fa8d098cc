/* Chooses which cells of a structured grid make each coarse one, from a sample of the finest faces.
 *
 * Along an axis the cells go in pairs. But a pair across a jump in the material can join two stiff
 * regions that touch only at a corner, and the coarse grid then cannot move one against the other.
 * So where such jumps fill much of a plane, as between layers or blocks, a cell goes alone. */
#include <math.h>

#include "multigrid.h"

enum { SAMPLES_IN_PLANE = 48, JUMP_RATIO = 4 };
#define FEWEST_JUMPS 0.1F

static void sample_faces(pairing *p, const level *l, int axis) {
    const grid_level *g = &l->g;
    const extent grid = {{g->size[0], g->size[1], g->size[2]}, AXES, l->precision, 0};
    const i64 lines = lines_along(&grid, axis), taken = least(lines, SAMPLES_IN_PLANE),
              count = g->size[axis] - 1;
    double logarithms = 0, conducting = 0;
    memset(p->jumps[axis], 0, (size_t)g->size[axis] * sizeof(float));
    for (i64 turn = 0; turn < taken && count > 0; turn++) {
        const double golden = fmod((double)turn * 0.6180339887498949, 1);
        const node start =
            line_start(&grid, axis, taken == lines ? turn : (i64)(golden * (double)lines));
        i64 face = g->face[axis] + cell_at(g, start.at[0], start.at[1], start.at[2]);
        double before = 0, here = entry_of(l, face);
        for (i64 j = 0; j < count; j++) {
            face += step_along(g, axis, j, 1);
            const double after = entry_of(l, face);
            p->jumps[axis][j] +=
                JUMP_RATIO * here < (before > after ? before : after) ? 1 / (float)taken : 0;
            logarithms += here > 0 ? logb(here) : 0;
            conducting += here > 0;
            before = here;
            here = after;
        }
    }
    p->strength[axis] = conducting > 0 ? exp2(logarithms / conducting) : 0;
}

seam_status open_pairing(pairing *p, const level *finest, seam_report *report) {
    const i64 *size = finest->g.size, indices = size[0] + size[1] + size[2] + AXES;
    TRY(block_reserve(&p->memory, 2 * indices, sizeof(i32), "the coarse grids' tables", report));
    i64 used = 0;
    for (int axis = 0; axis < AXES; used += size[axis++] + 1) {
        p->first_child[axis] = (i32 *)p->memory.data + used;
        p->jumps[axis] = (float *)p->memory.data + indices + used;
        sample_faces(p, finest, axis);
    }
    return SEAM_OK;
}

/* Fills in the first children, moves the jumps to the next grid, and returns its size. No two cells
 * in a row go alone, so that the grids' work and memory stay bounded. */
static i64 pair_cells(i64 size, int waits, float *jumps, i32 *first_child) {
    i32 count = 0;
    for (i64 j = 0, width = 0; j < size; j += width, count++) {
        const int at_jump =
            size > 2 && j + 1 < size && jumps[j] > FEWEST_JUMPS && jumps[j] > 2 * jumps[j + 1];
        width = waits || j + 1 == size || (at_jump && width != 1) ? 1 : 2;
        first_child[count] = (i32)j;
        jumps[count] = jumps[j + width - 1];
    }
    first_child[count] = (i32)size;
    return count;
}

/* Lines smooth along the strongest axis, but not over a plane of two strong ones. So the third axis
 * waits until the faces of the others have come down to its own. */
static int waits_for_others(const i64 *size, const double *strength, int axis) {
    const int a = other_axis(axis, 0), b = other_axis(axis, 1);
    return size[a] > 1 && size[b] > 1 && 4 * strength[axis] < fmin(strength[a], strength[b]);
}

/* The tables of kernels/grid/steps.h. */
static void write_tables(const pairing *p, const grid_level *g, const level *coarse) {
    const grid_level *c = &coarse->g;
    i32 *in_row = table_of(coarse, c->children[2]);
    for (i64 place = 0; place < 2 * c->stride[1]; place++)
        in_row[place] = (i32)(g->stride[2] - 1);
    for (int axis = 0; axis < AXES; axis++) {
        const i32 *first = p->first_child[axis];
        i32 *parents = table_of(coarse, c->parents[axis]);
        if (axis < 2)
            memcpy(table_of(coarse, c->children[axis]), first,
                   (size_t)(c->size[axis] + 1) * sizeof(i32));
        for (i32 parent = 0; parent < c->size[axis]; parent++) {
            for (i32 child = first[parent]; child < first[parent + 1] && axis < 2; child++)
                parents[child] = parent;
            for (i32 child = first[parent]; child < first[parent + 1] && axis == 2; child++) {
                parents[place_in_row(g, child)] = (i32)place_in_row(c, parent);
                in_row[child % 2 * c->stride[1] + place_in_row(c, parent)] =
                    (i32)place_in_row(g, child);
            }
        }
    }
}

seam_status pair_level(const seam_multigrid *m, pairing *p, level *l, seam_report *report) {
    const grid_level *g = &l->g;
    level *coarse = l + 1;
    grid_level *c = &coarse->g;
    int waits[AXES];
    for (int axis = 0; axis < AXES; axis++)
        waits[axis] = waits_for_others(g->size, p->strength, axis);
    for (int axis = 0; axis < AXES; axis++) {
        c->size[axis] =
            pair_cells(g->size[axis], waits[axis], p->jumps[axis], p->first_child[axis]);
        c->periodic |= (is_periodic(g, axis) && c->size[axis] > 1) << axis;
        p->strength[axis] *= waits[axis] ? 4 : 1;
    }
    place_structured(coarse);
    for (int axis = 0; axis < AXES; axis++) {
        c->parents[axis] = take_array(coarse, CELL_BLOCK, g->size[axis] + 2, sizeof(i32));
        c->children[axis] = take_array(coarse, CELL_BLOCK, 2 * (c->size[axis] + 2), sizeof(i32));
    }
    TRY(reserve_cells(m, coarse, report));
    write_tables(p, g, coarse);
    return SEAM_OK;
}
