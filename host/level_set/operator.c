/* Applies a curved interface's equations, and one cycle of the symmetric multigrid. The stencil
 * and the cycle run where the multigrid lies, and the cut edges on the host. */
#include "../base/team.h"
#include "system.h"

typedef struct correcting {
    const curved_system *s;
    const double *u;
    int has_jumps;
} correcting;

/* What each end's row of A u has beyond the symmetric stencil's. */
static void find_corrections(void *shared, int member, int members) {
    const correcting *all = shared;
    const cut_edges *edges = &all->s->edges;
    double(*corrections)[2] = all->s->corrections.data;
    EACH_OF_SHARE (at, edges->count) {
        const cut_edge *e = (const cut_edge *)edges->edges.data + at;
        if (e->is_first_order && !all->has_jumps) {
            corrections[at][0] = corrections[at][1] = 0;
            continue;
        }
        const edge_solution found = solve_edge(edges, e, all->u, all->has_jumps);
        const double symmetric = conductance_of(e) * (all->u[entry_of_end(edges, e, 1)] -
                                                      all->u[entry_of_end(edges, e, 0)]);
        for (int end = 0; end < 2; end++) {
            const double extra =
                e->share * e->ends[end].gamma_halfway * found.slope[end] / e->length - symmetric;
            corrections[at][end] = !(e->has_rows >> end & 1) ? 0 : end ? extra : -extra;
        }
    }
}

static void spread_imbalance(const curved_system *s, double *residual) {
    const double *shares = vector_of(s, IMBALANCE_SHARES);
    const i64 length = s->m->levels->g.length;
    double parts[SLICE] = {0}, sum = 0;
    for (i64 i = 0; i < length; i += SLICE)
        for (int l = 0; l < SLICE; l++)
            parts[l] += residual[i + l];
    for (int l = 0; l < SLICE; l++)
        sum += parts[l];
    for (i64 i = 0; i < length; i++)
        residual[i] -= sum * shares[i];
}

/* `kind` is GRID_RESIDUAL or GRID_APPLY. */
static void run_equations(curved_system *s, int kind, int vector) {
    enum { CELLS_OF_AN_EDGE = 32 };
    seam_multigrid *m = s->m;
    const level *l = m->levels;
    const grid_step step = {.kind = kind,
                            .u = l->vector[vector],
                            .b = l->vector[kind == GRID_APPLY ? vector : SOURCES],
                            .v = l->vector[RESIDUAL],
                            .w = l->vector[vector]};
    move_vector(m, l, vector, 1);
    run_steps(m, l, &step, 1);
    move_vector(m, l, RESIDUAL, 0);
    run_team(threads_for(m, CELLS_OF_AN_EDGE * s->edges.count), find_corrections,
             &(correcting){s, vector_of(s, vector), kind == GRID_RESIDUAL});
    double *residual = vector_of(s, RESIDUAL);
    for (i64 at = 0; at < 2 * s->edges.count; at++) {
        const double correction = ((const double *)s->corrections.data)[at];
        residual[entry_of_end(&s->edges, (const cut_edge *)s->edges.edges.data + at / 2,
                              (int)(at % 2))] += kind == GRID_APPLY ? correction : -correction;
    }
    if (s->floats)
        spread_imbalance(s, residual);
}

void find_curved_residual(curved_system *s) {
    move_vector(s->m, s->m->levels, SOURCES, 1);
    run_equations(s, GRID_RESIDUAL, ANSWER);
}

void apply_curved(curved_system *s) {
    run_equations(s, GRID_APPLY, CORRECTION);
}

void precondition_curved(curved_system *s) {
    seam_multigrid *m = s->m;
    move_vector(m, m->levels, RESIDUAL, 1);
    run_cycle(m, m->levels, K_CYCLE);
    remove_means(m, m->levels, CORRECTION);
    move_vector(m, m->levels, CORRECTION, 0);
}
