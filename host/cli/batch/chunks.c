/* Cuts a batch into chunks, and gives each its memory. */
#include "batch.h"

enum { CHUNK_VALUES = 1 << 19, VALUES_AN_INTERFACE = 8 };

/* Lines of a table differ in their layers, so each chunk has as many interfaces as it needs. */
static void size_chunk(const batch *b, chunk *c, int64_t fewest) {
    c->problem = b->model;
    c->run = (seam_evolution){.size = sizeof c->run};
    c->problem.max_interfaces = b->layers ? 0 : b->model.max_interfaces;
    for (c->lines = 0; c->first + c->lines < b->lines; c->lines++) {
        const int64_t own = b->layers ? b->layers->lines[c->first + c->lines].layers - 1 : 0;
        const int64_t k = own > c->problem.max_interfaces ? own : c->problem.max_interfaces;
        if (c->lines >= fewest &&
            (c->lines + 1) * (b->model.nodes + VALUES_AN_INTERFACE * k) > CHUNK_VALUES)
            break;
        c->problem.max_interfaces = k;
    }
    c->problem.lines[0] = c->lines;
}

bool open_chunk(const batch *b, chunk *c, int64_t fewest, const bool *wanted) {
    size_chunk(b, c, fewest);
    const int64_t n = c->problem.nodes, sides = 2 * c->problem.max_interfaces;
    const int64_t entries[OUTPUTS] = {n, n, n, sides, sides, 1};
    for (int what = 0; what < OUTPUTS; what++)
        if (what == OUT_U || what == OUT_STATUS || wanted[what])
            NEED(c->out[what] =
                     take(&c->memory, c->lines * entries[what], real_size(c->problem.precision)));
    seam_result *result = &c->result;
    *result = (seam_result){.size = sizeof *result,
                            .u = seam_strided(c->out[OUT_U], 1, n),
                            .du = seam_strided(c->out[OUT_DU], 1, n),
                            .flux = seam_strided(c->out[OUT_FLUX], 1, n),
                            .status = seam_per_line(c->out[OUT_STATUS])};
    for (int side = 0; side < 2; side++) {
        result->interface_u[side] = seam_strided(c->out[OUT_SIDE_U], 2, sides);
        result->interface_flux[side] = seam_strided(c->out[OUT_SIDE_FLUX], 2, sides);
        result->interface_u[side].offset = result->interface_flux[side].offset = side;
    }
    return fill_from_operands(b, c) && (!b->layers || fill_from_table(b, c));
}

chunk one_line_of(const chunk *c, int64_t line) {
    chunk alone = *c;
    alone.problem.lines[0] = 1;
    alone.result = (seam_result){.size = sizeof alone.result, .u = c->result.u};
    alone.result.u.offset = line * c->problem.nodes;
    for (int which = 0; which < INPUTS; which++)
        input_array(&alone, which)->offset = line * input_array(&alone, which)->line_stride[0];
    return alone;
}
