/* Presents the coarsest grids that come back from the device as a job for the CPU's direct solver.
 */
#include "../schedule/parts.h"
#include "engine.h"

static i64 coarsest_rows(const job *j) {
    const cycle_program *plan = &j->iteration->program;
    return plan->levels > 1 ? plan->grids[plan->levels - 1].rows : 0;
}

i64 coarsest_bytes(const job *j, i64 vectors, int values) {
    return coarsest_rows(j) * values * vectors * vector_bytes(j);
}

/* `rows` is laid out as exchange_coarsest() in the kernels has it. */
seam_status arrange_coarsest(opencl_engine *e, const job *j, void *rows, i64 vectors, job *coarse,
                             int growing, seam_report *report) {
    const i64 lines = vectors * j->lanes, nodes = coarsest_rows(j);
    if (!e->coarse_solver.base.calls) {
        seam_options options = e->options;
        /* A CPU device's threads are the host's cores. */
        options.threads = e->shared->info.is_cpu ? 1 : options.threads;
        TRY(cpu_open(&e->coarse_solver, &options, j->precision, nodes, lines, report));
    }
    describe_cells(coarse, j->precision, e->coarse_solver.base.lanes, nodes, lines);
    set_array(coarse, FACE, rows, PER_NODE, 0, lines, 1);
    set_array(coarse, OUT_U, rows, PER_NODE, nodes * CELL_VALUES * lines, lines, 1);
    return arrange_tiles(&e->coarse_solver, coarse, growing, report);
}
