/* Goes through the blocks of cells that pairing.c has chosen. It sums each into a coarse cell, and
 * judges whether that cell is a good one.
 *
 * A coarse cell moves its children alike. That fails if two of them are each held more firmly from
 * outside than they are tied together. Where that is because one axis is coupled more strongly than
 * another, relaxing the lines along the stronger mends it. Otherwise the block has parts of two
 * stiff bodies, and the coarse grid must follow the material instead: see aggregates.c. */
#include <math.h>

#include "../base/team.h"
#include "multigrid.h"

/* A tie is too weak if a cell is held this many times more firmly. */
#define WEAK_TIE 30
/* Lines pay if this share of the blocks is coupled this many times more strongly along them. */
#define ANISOTROPIC_SHARE 0.05
#define ANISOTROPY 3

enum { CORNERS = 8 };

/* Bit `axis` of a corner's number says whether it is the second cell along that axis. */
typedef struct cell_block {
    int paired; /* a bit for each axis along which the block has two cells */
    int first_axis;
    double row_sum[CORNERS];
    double face[CORNERS][AXES][2]; /* before and after */
} cell_block;

#define EACH_CORNER(corner, b)                                     \
    _Pragma("GCC unroll 8") for (int corner = 0; corner < CORNERS; \
                                 corner++) if (!(corner & ~(b)->paired))
#define EACH_AXIS(axis, b) \
    _Pragma("GCC unroll 3") for (int axis = 0; axis < AXES; axis++) if (axis >= (b)->first_axis)

typedef struct verdict {
    i64 anisotropic[AXES]; /* blocks that are coupled strongly along each axis */
    int needed_lines;      /* a bit for each axis without whose lines some block fails */
    int splits;            /* some block fails even so */
} verdict;

static inline double larger(double a, double b) {
    return a > b ? a : b;
}

static inline double smaller(double a, double b) {
    return a < b ? a : b;
}

/* Whether every cell is tied well enough to the one that is held most firmly, with the faces along
 * each axis in units of `unit`. A tie is the weakest face of the best path, which may lead through
 * the ground. */
static int holds_together(cell_block given, const double *unit) {
    enum { GROUND = CORNERS };
    const cell_block *b = &given;
    const double ground_unit = larger(larger(unit[b->first_axis], unit[1]), unit[2]);
    double held[CORNERS] = {0}, tie[CORNERS + 1] = {0};
    int firmest = 0;
    EACH_CORNER (c, b) {
        held[c] = b->row_sum[c] / ground_unit;
        EACH_AXIS (axis, b)
            if (unit[axis] > 0)
                held[c] =
                    larger(held[c], larger(b->face[c][axis][0], b->face[c][axis][1]) / unit[axis]);
        firmest = held[c] > held[firmest] ? c : firmest;
    }
    tie[firmest] = INFINITY;
    for (int grown = 1; grown;) {
        int holds = 1;
        grown = 0;
        EACH_CORNER (c, b) {
            double best = smaller(tie[GROUND], b->row_sum[c] / ground_unit);
            EACH_AXIS (axis, b)
                if (b->paired >> axis & 1 && unit[axis] > 0)
                    best = larger(best, smaller(tie[c ^ 1 << axis],
                                                b->face[c][axis][!(c >> axis & 1)] / unit[axis]));
            const double to_ground = smaller(larger(best, tie[c]), b->row_sum[c] / ground_unit);
            grown |= best > tie[c] || to_ground > tie[GROUND];
            tie[c] = larger(tie[c], best);
            tie[GROUND] = larger(tie[GROUND], to_ground);
            holds &= WEAK_TIE * tie[c] >= held[c];
        }
        if (holds)
            return 1;
    }
    return 0;
}

/* A block's faces along each axis. */
typedef struct block_summary {
    double largest[AXES], weakest_tie[AXES];
    /* How strongly the axis is coupled, whatever the material: the larger face of the softest cell.
     * A cell between dead ones does not tell. */
    double unit[AXES];
    int tied; /* a bit for each axis along which two of its cells are joined */
} block_summary;

/* `long_axes` has a bit for each axis with more than one cell. */
static inline __attribute__((always_inline)) block_summary summarise(const cell_block *b,
                                                                     int long_axes) {
    block_summary s = {{0}, {INFINITY, INFINITY, INFINITY}, {INFINITY, INFINITY, INFINITY}, 0};
    EACH_CORNER (c, b) {
        double own[AXES] = {0};
        int open = 0;
        EACH_AXIS (axis, b) {
            const double inner = b->face[c][axis][!(c >> axis & 1)];
            own[axis] = larger(b->face[c][axis][0], b->face[c][axis][1]);
            open |= (own[axis] > 0) << axis;
            s.largest[axis] = larger(s.largest[axis], own[axis]);
            if (b->paired >> axis & 1) {
                s.weakest_tie[axis] = smaller(s.weakest_tie[axis], inner);
                s.tied |= (inner > 0) << axis;
            }
        }
        EACH_AXIS (axis, b)
            s.unit[axis] = open == long_axes ? smaller(s.unit[axis], own[axis]) : s.unit[axis];
    }
    return s;
}

/* Whether every face within the block is at least 1 / `ratio` of every face of its cells. */
static inline int is_even(const block_summary *s, int first, const double *unit, double ratio) {
    double largest = 0, weakest = INFINITY;
    for (int axis = first; axis < AXES; axis++) {
        largest = larger(s->largest[axis] / unit[axis], largest);
        weakest = smaller(s->weakest_tie[axis] / unit[axis], weakest);
    }
    return weakest > 0 && ratio * weakest >= largest;
}

static inline __attribute__((always_inline)) void judge(const cell_block *b, int long_axes,
                                                        const double *strength, verdict *v) {
    static const double as_given[AXES] = {1, 1, 1};
    const block_summary s = summarise(b, long_axes);
    if (is_even(&s, b->first_axis, as_given, ANISOTROPY))
        return;
    const double *unit = s.unit[2] < INFINITY ? s.unit : strength;
    double weakest_unit = INFINITY;
    EACH_AXIS (axis, b)
        weakest_unit = s.tied >> axis & 1 ? smaller(weakest_unit, unit[axis]) : weakest_unit;
    int strong_axes = 0, far_stronger = 0;
    EACH_AXIS (axis, b) {
        strong_axes |= (unit[axis] > ANISOTROPY * weakest_unit) << axis;
        v->anisotropic[axis] += strong_axes >> axis & 1;
        far_stronger += unit[axis] > WEAK_TIE * weakest_unit;
    }
    if (v->splits || is_even(&s, b->first_axis, as_given, WEAK_TIE) ||
        (!far_stronger && holds_together(*b, as_given)))
        return;
    v->needed_lines |= strong_axes;
    v->splits = !strong_axes || far_stronger > 1 ||
                !(is_even(&s, b->first_axis, unit, WEAK_TIE) || holds_together(*b, unit));
}

typedef struct coarsening {
    const pairing *p;
    const level *fine;
    int waiting, long_axes; /* a bit for each such axis */
    verdict verdicts[MOST_MEMBERS];
} coarsening;

/* Along an axis that is not coarsened the correction needs no stretch, so its faces and the row
 * sums are made stiffer by as much. */
static inline __attribute__((always_inline)) void sum_block(const coarsening *all,
                                                            const cell_block *b, i64 into) {
    const level *coarse = all->fine + 1;
    double row_sum = 0, face[AXES] = {0};
    EACH_CORNER (c, b) {
        row_sum += b->row_sum[c];
        EACH_AXIS (axis, b)
            face[axis] += (c ^ b->paired) >> axis & 1 ? 0 : b->face[c][axis][1];
    }
    set_entry(coarse, coarse->g.row_sum + into, all->waiting ? K_CYCLE_STRETCH * row_sum : row_sum);
    for (int axis = 0; axis < AXES; axis++)
        if (coarse->g.size[axis] > 1)
            set_entry(coarse, coarse->g.face[axis] + into,
                      all->waiting >> axis & 1 ? K_CYCLE_STRETCH * face[axis] : face[axis]);
}

/* The block's shape is a constant where it is the usual one, so that the loops unroll. */
static inline __attribute__((always_inline)) void
take_block(const coarsening *all, int first, int paired, node start, i64 into, verdict *v) {
    const level *l = all->fine;
    const grid_level *g = &l->g;
    const i64 origin = cell_at(g, start.at[0], start.at[1], start.at[2]);
    i64 back[AXES] = {0}, on[AXES] = {0};
    cell_block b;
    b.paired = paired;
    b.first_axis = first;
    EACH_AXIS (axis, &b) {
        back[axis] = step_along(g, axis, start.at[axis], 0);
        on[axis] = step_along(g, axis, start.at[axis], 1);
    }
    EACH_CORNER (c, &b) {
        i64 i = origin;
        EACH_AXIS (axis, &b)
            i += c >> axis & 1 ? on[axis] : 0;
        b.row_sum[c] = entry_of(l, g->row_sum + i);
        EACH_AXIS (axis, &b) {
            const i64 before = i + (c >> axis & 1 ? -on[axis] : back[axis]);
            b.face[c][axis][0] = entry_of(l, g->face[axis] + before);
            b.face[c][axis][1] = entry_of(l, g->face[axis] + i);
        }
    }
    sum_block(all, &b, into);
    judge(&b, all->long_axes, all->p->strength, v);
}

static void coarsen_share(void *shared, int member, int members) {
    coarsening *all = shared;
    const grid_level *c = &all->fine[1].g;
    const i64 rows = c->size[0] * c->size[1];
    const int first = first_axis(&all->fine->g);
    verdict v = {0};
    for (i64 row = rows * member / members; row < rows * (member + 1) / members; row++) {
        for (node n = {{row / c->size[1], row % c->size[1], 0}}; n.at[2] < c->size[2]; n.at[2]++) {
            const i64 into = cell_at(c, n.at[0], n.at[1], n.at[2]);
            node start;
            int paired = 0;
            for (int axis = 0; axis < AXES; axis++) {
                const i32 *children = all->p->first_child[axis] + n.at[axis];
                start.at[axis] = children[0];
                paired |= (children[1] - children[0] - 1) << axis;
            }
            if (paired == 7)
                take_block(all, 0, 7, start, into, &v);
            else if (paired == 6 && first == 1)
                take_block(all, 1, 6, start, into, &v);
            else
                take_block(all, first, paired, start, into, &v);
        }
    }
    all->verdicts[member] = v;
}

int coarsen_blocks(const seam_multigrid *m, const pairing *p, level *l) {
    coarsening all = {.p = p, .fine = l, .long_axes = long_axes_of(&l->g)};
    for (int axis = 0; axis < AXES; axis++) {

        all.waiting |= (l->g.size[axis] > 1 && l[1].g.size[axis] == l->g.size[axis]) << axis;
    }
    const int members = run_team(threads_for(m, l->cells), coarsen_share, &all);
    verdict whole = {0};
    for (const verdict *v = all.verdicts; v < all.verdicts + members; v++) {
        for (int axis = 0; axis < AXES; axis++)
            whole.anisotropic[axis] += v->anisotropic[axis];
        whole.needed_lines |= v->needed_lines;
        whole.splits |= v->splits;
    }
    l->line_axes = whole.splits ? 0 : whole.needed_lines;
    for (int axis = 0; axis < AXES; axis++)
        l->line_axes |= ((double)whole.anisotropic[axis] > ANISOTROPIC_SHARE * (double)l[1].cells)
                        << axis;
    l->line_axes &= all.long_axes;
    return !whole.splits;
}
