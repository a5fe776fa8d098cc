/* Presents the coarsest grids that come back from the device as a batch for the CPU's direct
 * solver. */
#include "engine.h"

const job *coarsest_grid(const batch *b) {
    const cycle_program *plan = b->iteration;
    for (int g = 1; plan && g < plan->grid_count; g++)
        if (plan->grids[g].traits & HAS_BACK_FACES)
            return plan->grids + g;
    return NULL;
}

/* `rows` is laid out as the exchange kernel has it. The solution replaces the right-hand side. */
void describe_coarsest(const opencl_engine *e, const job *grid, void *rows, i64 lines, batch *b) {
    static const int regions[EXCHANGED] = {R_FACE, R_X, R_PREVIOUS, R_OWN, R_RHS};
    *b = (batch){
        .work = {.nodes = grid->rows, .rows = grid->rows, .traits = grid->traits, .anchored = 1},
        .shape = {{lines}, lines, 1, 0},
        .mode = MODE_SOLVE,
        .inputs = EXCHANGED,
        .outputs = 1,
        .period = lines};
    lay_out(&b->work, MODE_SOLVE, e->coarse_solver.base.lanes, real_bytes(e->base.precision));
    for (int r = 0; r < EXCHANGED; r++) {
        b->in[r] = (operand){
            rows, {.offset = r * lines * grid->rows, .stride = lines, .line_stride = {1}}};
        aim_view(&b->in[r].at, &b->work, regions[r]);
    }
    b->out[0] = b->in[EXCHANGED - 1];
    aim_view(&b->out[0].at, &b->work, R_U);
}
