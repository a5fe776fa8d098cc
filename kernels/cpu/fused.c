/* The fused loop on the CPU: one copy of fused_solve() for each row maker. */
#include "../direct/fused.h"

#include "../rows/walk.h"
#include "entry.h"

typedef int fused_loop(const tile *t, failures *found);

#define FUSED_LOOP(name, maker, masked)               \
    static int name(const tile *t, failures *found) { \
        return fused_solve(maker, masked, t, found);  \
    }
FUSED_LOOP(fused_conductances, CONDUCTANCES, 0)
FUSED_LOOP(fused_steps, STEPS, 0)
FUSED_LOOP(fused_diagonals, DIAGONALS, 0)
FUSED_LOOP(fused_row_sums, ROW_SUMS, 0)
FUSED_LOOP(fused_ragged_conductances, CONDUCTANCES, 1)
FUSED_LOOP(fused_ragged_steps, STEPS, 1)
FUSED_LOOP(fused_ragged_diagonals, DIAGONALS, 1)
FUSED_LOOP(fused_samples, SAMPLES, 0)
FUSED_LOOP(fused_damped_samples, DAMPED_SAMPLES, 0)
FUSED_LOOP(fused_uneven_samples, UNEVEN_SAMPLES, 0)
FUSED_LOOP(fused_layers, LAYERS, 0)
FUSED_LOOP(fused_uneven_layers, UNEVEN_LAYERS, 0)

/* For whole lines and for ragged ones. The host sends here only what has a loop: see can_fuse(). */
static fused_loop *const loops[MAKERS][2] = {
    [CONDUCTANCES] = {fused_conductances, fused_ragged_conductances},
    [STEPS] = {fused_steps, fused_ragged_steps},
    [DIAGONALS] = {fused_diagonals, fused_ragged_diagonals},
    [ROW_SUMS] = {fused_row_sums},
    [SAMPLES] = {fused_samples},
    [DAMPED_SAMPLES] = {fused_damped_samples},
    [UNEVEN_SAMPLES] = {fused_uneven_samples},
    [LAYERS] = {fused_layers},
    [UNEVEN_LAYERS] = {fused_uneven_layers}};

tile_kernel FOR_TARGET(seam_run_system, TARGET);

ENTRY_POINT(seam_run_fused) {
    const memory m = MEMORY_OF(work);
    fused_loop *const loop = loops[work->b->maker][work->b->ragged];
    tile_walk walk;
    for (const tile *t = first_tile(&walk, work->b, &m, work->first, work->stop); t;
         t = next_tile(&walk)) {
        if (loop(t, found))
            continue;
        assignment one = *work;
        one.first = walk.number;
        one.stop = walk.number + 1;
        FOR_TARGET(seam_run_system, TARGET)(&one, found);
    }
}
