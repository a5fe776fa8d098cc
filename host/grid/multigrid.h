/* The multigrid in 2D and 3D: docs/relaxation.md has the method. */
#ifndef SEAM_GRID_MULTIGRID_H
#define SEAM_GRID_MULTIGRID_H

#include "../cpu/cpu.h"
#include "../opencl/opencl.h"
#include "fields.h"

enum { MOST_LEVELS = 96 };
/* Each grid's vectors. The finest has the last one too. */
enum { SOURCES, FIRST_TRY, SECOND_TRY, PRODUCT, ITERATE_VECTOR, VECTORS };

typedef struct level {
    grid_level g;
    i64 vector[VECTORS];
    i64 span; /* of an array */
    int on_device;
    /* DEAD, ANCHORED or a domain's number, for each cell; empty if all are anchored. */
    block labels, domains;
    i64 domain_count;
} level;

/* Cells that are joined to each other, and that nothing anchors. */
typedef struct domain {
    double sum, size;
    i64 cells;
} domain;

enum { DEAD = -2, ANCHORED = -1 };

struct seam_multigrid {
    extent grid;
    int axis_of[AXES]; /* the caller's axis for each of the grids' own, which are in rising length
                        */
    int count, threads, threads_are_named;
    const cpu_kernel *kernel;
    block scratch; /* of each thread, for its lines */
    i64 thread_bytes;
    level levels[MOST_LEVELS];
    i64 reals;
    block all;
    device_grids *device;
    /* A step that fails leaves these, and the steps after it do nothing. */
    seam_status status;
    seam_report *report;
};

static inline double cell_value(const seam_multigrid *m, i64 at) {
    return read_real(m->all.data, m->grid.precision, at);
}

static inline void set_cell(const seam_multigrid *m, i64 at, double value) {
    write_real(m->all.data, m->grid.precision, at, value);
}

static inline i64 label_of(const seam_multigrid *m, i64 i) {
    return m->levels->labels.data ? ((const i64 *)m->levels->labels.data)[i] : ANCHORED;
}

/* A cell of a grid, by its indices and by its place in the arrays. */
typedef struct cursor {
    node n;
    i64 i;
} cursor;

static inline void next_cell(const grid_level *g, cursor *c) {
    if (++c->n.at[2] < g->size[2]) {
        c->i -= step_back(g, 2, c->n.at[2]);
        return;
    }
    c->n.at[2] = 0;
    if (++c->n.at[1] == g->size[1]) {
        c->n.at[1] = 0;
        c->n.at[0]++;
    }
    c->i = cell_at(g, c->n.at[0], c->n.at[1], 0);
}

#define EACH_CELL_OF(c, g) \
    for (cursor c = {{{0}}, 0}; (c).n.at[0] < (g)->size[0]; next_cell(g, &(c)))
#define EACH_CELL(c, m) EACH_CELL_OF (c, &(m)->levels->g)

/* coarsening.c: sets the count of grids, their sizes and their tables, which take `entries` i32. */
seam_status plan_coarsening(seam_multigrid *m, const seam_stencil *stencil, block *tables,
                            i64 *entries, seam_report *report);

/* copies.c: between the caller's fields and the finest grid. */
seam_status read_conductances(seam_multigrid *m, const seam_stencil *stencil, seam_report *report);
/* Reads `scale` times a field, with 0 for the dead cells. */
seam_status read_vector(const seam_multigrid *m, const seam_field *f, const char *name,
                        double scale, i64 vector, seam_report *report);
void write_vector(const seam_multigrid *m, const seam_field *f, double scale, i64 vector,
                  double where_dead);
/* "[i, j]", as the caller numbers the cell. */
typedef struct cell_name {
    char text[72];
} cell_name;
cell_name name_cell(const seam_multigrid *m, i64 i);

/* domains.c */
seam_status find_domains(const seam_multigrid *m, level *l, seam_report *report);
i64 domain_bytes(const seam_multigrid *m);
/* Takes each closed domain's mean off the host's copy of a vector. With `report`, a mean that is
 * more than rounding is an error. */
seam_status remove_means(const seam_multigrid *m, const level *l, i64 vector, seam_report *report);
/* The same for the level's SOURCES, wherever they lie. */
void balance_residual(seam_multigrid *m, const level *l);

/* steps.c */
typedef struct sums {
    double of[GRID_SUMS];
} sums;
seam_status reserve_line_workspace(seam_multigrid *m, seam_report *report);
/* Fills in the step's grids, and runs it where the level lies. A relaxation takes both colours. */
sums run_step_on(seam_multigrid *m, const level *l, grid_step step);
double combine(seam_multigrid *m, const level *l, double keep, i64 u, double add, i64 v);
/* Copies a vector to the device or back, if its level or the one before is there. */
void move_vector(seam_multigrid *m, const level *l, i64 vector, int sending);

/* cycles.c: from the level's SOURCES to `u`. */
void run_cycle(seam_multigrid *m, const level *l, i64 u, int fixed);

#endif
