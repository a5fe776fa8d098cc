#include "layout.h"

#include <string.h>

i64 real_bits(int precision, double value) {
    if (precision == SEAM_F32) {
        const float single = (float)value;
        i32 bits = 0;
        memcpy(&bits, &single, sizeof bits);
        return bits;
    }
    i64 bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static void take(job *work, i64 *used, int region, i64 rows) {
    work->at[region] = *used;
    *used += rows;
}

static i64 index_rows(i64 entries, int lanes, int bytes) {
    const i64 per_row = lanes == 1 ? 1 : (i64)lanes * bytes / (i64)sizeof(i32);
    return (entries + per_row - 1) / per_row;
}

void lay_out(job *work, int mode, int lanes, int bytes) {
    const int traits = work->traits, iterating = mode == MODE_ITERATE;
    const int factored = mode == MODE_FACTOR || mode == MODE_SOLVE_FACTORED;
    /* The sweep overwrites each input row as it passes, unless something needs it afterwards. */
    const int rows_kept = work->derivatives || (traits & IS_TRIDIAGONAL) || iterating;
    const i64 line = (i64)work->rows + 1, k = work->interfaces;
    const i64 layers = traits & HAS_CELLS ? k + 1 : 0;

    /* What a solve with stored factors reads comes first, up to R_FACE, in one run. */
    i64 used = M_ROWS;
    take(work, &used, R_HEADS, index_rows(line, lanes, bytes));
    take(work, &used, R_LINKS, index_rows(k * lanes, lanes, bytes));
    take(work, &used, R_CUTS, k * C_ROWS);
    take(work, &used, R_INTERFACES, k);
    take(work, &used, R_RESISTANCE, k);
    take(work, &used, R_PER_PIVOT, factored || iterating ? line : 0);
    const int packed = factored && PACKS_PIVOTS(traits);
    const int weights_apart =
        factored ? !packed : (rows_kept && !iterating) || (traits & HAS_BACK_FACES);
    take(work, &used, R_WEIGHT, weights_apart ? line : 0);
    take(work, &used, R_FACE, line);
    take(work, &used, R_OWN, traits & HAS_OWN ? line : 0);
    const int has_x = !(traits & HAS_CELLS) && iterating;
    take(work, &used, R_X,
         has_x || traits & (HAS_NODES | IS_TRIDIAGONAL | HAS_BACK_FACES) ? line : 0);
    take(work, &used, R_LAYER_GAMMA, layers);
    take(work, &used, R_LAYER_SIGMA, layers);
    work->matrix_rows = used;

    used = S_ROWS;
    take(work, &used, R_CUT_SOURCES, k * CS_ROWS);
    take(work, &used, R_JUMP, k);
    take(work, &used, R_FLUX_JUMP, k);
    take(work, &used, R_LAYER_F, layers);
    take(work, &used, R_U, rows_kept ? line : 0);
    take(work, &used, R_RHS, line);
    const int has_previous =
        traits & (IS_STEP | HAS_BACK_FACES) || (iterating && traits & HAS_CELLS);
    take(work, &used, R_PREVIOUS, has_previous ? line : 0);
    take(work, &used, R_UNPACKED, packed ? line : 0);
    take(work, &used, R_DU, work->derivatives ? line : 0);
    take(work, &used, R_FLUX, work->derivatives ? line : 0);
    take(work, &used, R_SIDES, work->derivatives ? 4 * k : 0);
    const int runs = traits & IS_TRIDIAGONAL ? PIVOT_SCRATCH
                     : work->derivatives     ? FLUX_SCRATCH
                                             : iterating;
    take(work, &used, R_SCRATCH, runs * line);
    work->source_rows = used;
}
