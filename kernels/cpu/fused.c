/* The fused loop on the CPU: one copy of fused_solve() for each row maker. */
#include "../direct/fused.h"

#include "../rows/walk.h"
#include "entry.h"

typedef int fused_loop(const tile *t, failures *found);

#define FUSED_LOOP(name, maker, variant)              \
    static int name(const tile *t, failures *found) { \
        return fused_solve(maker, variant, t, found); \
    }
#if IS_COMPLEX
FUSED_LOOP(fused_complex_diagonals, DIAGONALS, PLAIN_ROWS)
static fused_loop *const loops[MAKERS][2] = {[DIAGONALS] = {fused_complex_diagonals}};
#else
FUSED_LOOP(fused_conductances, CONDUCTANCES, PLAIN_ROWS)
FUSED_LOOP(fused_steps, STEPS, PLAIN_ROWS)
FUSED_LOOP(fused_diagonals, DIAGONALS, PLAIN_ROWS)
FUSED_LOOP(fused_row_sums, ROW_SUMS, PLAIN_ROWS)
FUSED_LOOP(fused_ragged_conductances, CONDUCTANCES, MASKED_ROWS)
FUSED_LOOP(fused_ragged_steps, STEPS, MASKED_ROWS)
FUSED_LOOP(fused_ragged_diagonals, DIAGONALS, MASKED_ROWS)
FUSED_LOOP(fused_samples, SAMPLES, PLAIN_ROWS)
FUSED_LOOP(fused_damped_samples, DAMPED_SAMPLES, PLAIN_ROWS)
FUSED_LOOP(fused_uneven_samples, UNEVEN_SAMPLES, PLAIN_ROWS)
FUSED_LOOP(fused_layers, LAYERS, PLAIN_ROWS)
FUSED_LOOP(fused_uneven_layers, UNEVEN_LAYERS, PLAIN_ROWS)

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

#endif

tile_kernel FOR_TARGET(seam_run_system, TARGET);

/* Returns the first tile from `first` on that fails its screen, or work->stop. */
INLINE i64 fuse_tiles(const assignment *work, i64 first, failures *found) {
    const memory m = MEMORY_OF(work);
    fused_loop *const loop = loops[work->b->maker][work->b->ragged];
    tile_walk walk;
    for (const tile *t = first_tile(&walk, work->b, &m, first, work->stop); t && loop(t, found);)
        t = next_tile(&walk);
    return walk.number;
}

/* Where tile after tile fails, the line system takes twice as many each time. */
ENTRY_POINT(seam_run_fused) {
    for (i64 first = work->first, count = 0; first < work->stop;) {
        const i64 failed = fuse_tiles(work, first, found);
        if (failed == work->stop)
            return;
        assignment rest = *work;
        count = failed == first && count ? 2 * count : 1;
        rest.first = failed;
        rest.stop = first = lesser(failed + count, work->stop);
        FOR_TARGET(seam_run_system, TARGET)(&rest, found);
    }
}
