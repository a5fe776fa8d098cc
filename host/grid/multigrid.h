/* The multigrid in 2D and 3D: docs/relaxation.md has the method. */
#ifndef SEAM_GRID_MULTIGRID_H
#define SEAM_GRID_MULTIGRID_H

#include <float.h>

#include "../cpu/cpu.h"
#include "../opencl/opencl.h"
#include "constraints.h"

/* Constant interpolation corrects half of a smooth error, so each cycle stretches its correction.
 * Below 2, that keeps the fixed one positive definite. A graph has the errors that are level in a
 * stiff body exactly, so the K-cycle does not stretch its correction, and the W-cycle does so
 * little. */
#define W_CYCLE_STRETCH 1.8
#define K_CYCLE_STRETCH 1.6
#define W_CYCLE_GRAPH_STRETCH 1.2

/* Each grid's vectors, for conjugate gradients. A cycle turns RESIDUAL into CORRECTION, and uses
 * PRODUCT on the way. A coarse grid takes at most two steps from 0. Its ANSWER after the first
 * serves as that step's DIRECTION, and it needs no DIRECTION_PRODUCT. */
enum { RESIDUAL, CORRECTION, PRODUCT, ANSWER, DIRECTION, DIRECTION_PRODUCT, VECTORS };

enum { CELL_BLOCK, FACTOR_BLOCK, DOMAIN_BLOCK, BLOCKS };
enum { MOST_LEVELS = MOST_GRID_BLOCKS / BLOCKS };

typedef struct level {
    grid_level g;
    i64 vector[VECTORS];
    block blocks[BLOCKS];
    i64 used[BLOCKS]; /* bytes of each */
    i64 cells;
    block colour_starts; /* i64: the first slice of each colour of a graph, and one more */
    int colours;
    int line_axes; /* a bit for each axis whose lines are relaxed. With none, cells are */
    int tries;     /* the cycles that it gets for one on the finer grid */
    int on_device;
    int precision;
} level;

struct seam_multigrid {
    extent grid;
    int axis_of[AXES]; /* the caller's axis for each of the grids' own, which rise in length */
    constraints cut;
    double sign;           /* -1 if the grids hold the negative of the caller's matrix */
    double stiffest;       /* the largest face */
    int all_faces_conduct; /* on the finest grid */
    int has_row_sums;
    int count, threads, threads_are_named;
    const cpu_kernel *kernel;
    block scratch; /* of each thread, for its lines */
    i64 thread_bytes;
    block piece_sums;
    level levels[MOST_LEVELS];
    device_grids *device;
    /* A step that fails leaves these, and the steps after it do nothing. */
    seam_status status;
    seam_report *report;
};

static inline double epsilon_of(const seam_multigrid *m) {
    return m->grid.precision == SEAM_F32 ? FLT_EPSILON : DBL_EPSILON;
}

static inline double entry_of(const level *l, i64 at) {
    return read_real(l->blocks[CELL_BLOCK].data, l->precision, at);
}

static inline void set_entry(const level *l, i64 at, double value) {
    write_real(l->blocks[CELL_BLOCK].data, l->precision, at, value);
}

static inline i32 *table_of(const level *l, i64 at) {
    return (i32 *)l->blocks[CELL_BLOCK].data + at;
}

/* The first axis of a structured grid that has faces. */
static inline int first_axis(const grid_level *g) {
    return g->size[0] > 1 ? 0 : 1;
}

/* A bit for each of its axes that has more than one cell. */
static inline int long_axes_of(const grid_level *g) {
    return (g->size[0] > 1) | (g->size[1] > 1) << 1 | (g->size[2] > 1) << 2;
}

/* The inverse of cell_at(). The padding gets indices beyond the grid. */
static inline node indices_of_entry(const grid_level *g, i64 i) {
    const i64 row = i / g->stride[1], place = i % g->stride[1], odd = place >= g->stride[2];
    return (node){{row / g->size[1], row % g->size[1], 2 * (place - odd * g->stride[2]) + odd}};
}

/* From a cell of a structured grid with this index along an axis, to the one before or after it.
 * At a wall that is the cell at the other wall, and the face between them is 0. */
static inline i64 step_along(const grid_level *g, int axis, i64 index, int after) {
    const i64 last = g->size[axis] - 1;
    const i64 to = after ? (index < last ? index + 1 : 0) : (index > 0 ? index - 1 : last);
    return axis < 2 ? (to - index) * g->stride[axis] : place_in_row(g, to) - place_in_row(g, index);
}

/* Of the finest grid, by the caller's indices. */
static inline i64 entry_of_cell(const seam_multigrid *m, node n) {
    return cell_at(&m->levels->g, n.at[m->axis_of[0]], n.at[m->axis_of[1]], n.at[m->axis_of[2]]);
}

/* In a function that run_team() calls: this member's share of `count` things. */
#define EACH_OF_SHARE(i, count)                                                         \
    for (i64 i = (count)*member / members, i##_stop = (count) * (member + 1) / members; \
         i < i##_stop; i++)

/* levels.c. A row whose faces are lost in the rounding of its diagonal may count as a fixed cell.
 */
enum { FIXES_DOMINANT_ROWS, KEEPS_DOMINANT_ROWS };
seam_status create_multigrid(seam_multigrid **multigrid, const seam_stencil *stencil,
                             const seam_options *options, int dominant_rows, seam_report *report);

/* solve.c. Copies and checks the caller's struct, which may be NULL, and fills in the most steps.
 */
seam_status adopt_convergence(const seam_convergence *callers, seam_convergence *c,
                              seam_report *report);

/* storage.c */
/* Takes `count` entries of `each` bytes in a block that is still to be reserved, with zeros after
 * them for a vector to read into. Returns their place. */
i64 take_array(level *l, int which, i64 count, i64 each);
/* Places a level's vectors, which come last, and reserves its block. It clears the rest; the
 * vectors take no memory until clear_vectors(). */
seam_status reserve_cells(const seam_multigrid *m, level *l, seam_report *report);
void clear_block(const seam_multigrid *m, const level *l, int which, i64 first_byte, i64 stop);
void clear_vectors(const seam_multigrid *m, const level *l);
/* Places the conductances of a structured grid whose size is set. */
void place_structured(level *l);
void free_level(level *l);
i64 workspace_of(const seam_multigrid *m);

/* copies.c: between the caller's fields and the finest grid. */
seam_status read_conductances(seam_multigrid *m, const seam_stencil *stencil, seam_report *report);
/* Reads `scale` times a field, with 0 for the cells that are not free. `*largest` gets the largest
 * magnitude. */
seam_status read_vector(const seam_multigrid *m, const seam_field *f, const char *name,
                        double scale, i64 vector, double *largest, seam_report *report);
/* Adds `scale` times what the fixed cells send to their neighbours, and raises `*largest`. */
seam_status add_fixed_sources(const seam_multigrid *m, const seam_field *b, double scale,
                              i64 vector, double *largest, seam_report *report);
/* The fixed cells get their values from b. */
void write_vector(const seam_multigrid *m, const seam_field *u, const seam_field *b, double scale,
                  i64 vector, double where_dead);
/* The caller's indices of the finest grid's entry i. */
node callers_node(const seam_multigrid *m, i64 i);

/* pairing.c: which cells of a structured grid make each coarse one. */
typedef struct pairing {
    block memory;
    float *jumps[AXES];     /* the share of the faces after each index that are weak */
    double strength[AXES];  /* the faces' geometric mean */
    i32 *first_child[AXES]; /* of each coarse index, and one more to end the last */
} pairing;
seam_status open_pairing(pairing *p, const level *finest, seam_report *report);
/* Makes the next level as a structured grid, all but its conductances. */
seam_status pair_level(const seam_multigrid *m, pairing *p, level *l, seam_report *report);

/* blocks.c: sums the next level's conductances, and chooses this one's lines. Returns whether the
 * next level's cells follow the material. */
int coarsen_blocks(const seam_multigrid *m, const pairing *p, level *l);

/* domains.c: refuses sources whose mean in a floating domain is more than rounding. */
seam_status check_balance(const seam_multigrid *m, i64 vector, seam_report *report);

/* steps.c */
typedef struct sums {
    double of[GRID_SUMS];
} sums;
seam_status reserve_step_workspace(seam_multigrid *m, seam_report *report);
/* Runs steps in turn where the level lies, and returns the sums of the last. */
sums run_steps(seam_multigrid *m, const level *l, const grid_step *steps, int count);
/* Returns the square of its new norm. */
double scale_vector(seam_multigrid *m, const level *l, double factor, int vector);
/* Takes each floating domain's mean off a vector. */
void remove_means(seam_multigrid *m, const level *l, int vector);
/* Copies a vector to the device or back, if its level or the one before is there. */
void move_vector(seam_multigrid *m, const level *l, int vector, int sending);
/* The threads that are worth starting for so many cells. They are at most MOST_MEMBERS. */
enum { MOST_MEMBERS = 64 };
int threads_for(const seam_multigrid *m, i64 cells);

/* cycles.c */
/* One cycle. The W-cycle is a fixed linear operator, and the K-cycle adapts to its residual. */
enum { W_CYCLE, K_CYCLE };
void run_cycle(seam_multigrid *m, const level *l, int kind);
/* A K-cycle that also leaves A CORRECTION in PRODUCT. Returns the products of CORRECTION with
 * PRODUCT and with RESIDUAL, and that of PRODUCT with DIRECTION. */
sums run_cycle_and_apply(seam_multigrid *m, const level *l);

/* A step of flexible conjugate gradients. */
typedef struct cg_step {
    double overlap; /* the direction is CORRECTION less this much of the last one */
    double energy;  /* its product with itself under A. Unless that is positive, it is of no use */
    double length;
    int is_first, is_last; /* ANSWER counts as 0; only ANSWER is wanted */
} cg_step;
/* From a cycle's sums, and the energy of the last direction or 0. */
cg_step plan_step(const seam_multigrid *m, sums found, double last_energy);
/* Moves ANSWER by `stretch` times the step, and returns the square of the residual's new norm. */
double take_step(seam_multigrid *m, const level *l, cg_step step, double stretch);

#endif
