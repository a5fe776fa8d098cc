/* The exact scheme's piece. A uniform piece of length t, with z = t sqrt(sigma / gamma), is the
 * resistance (t / gamma) sinh(z) / z, and gives each of its ends the volume t tanh(z / 2) / z. */
#ifndef SEAM_ROWS_EXACT_H
#define SEAM_ROWS_EXACT_H

#include "../lanes/elementary.h"

/* A stretch of one material: its resistance, and the volume that each of its ends stands for. A
 * resistance of LARGEST parts the line. */
typedef struct piece {
    vreal resistance, volume[2];
} piece;

INLINE vreal conductance_of(vreal resistance) {
    return only(resistance < LARGEST, 1 / resistance);
}

/* The trapezoidal rule, which is exact where sigma is 0. */
INLINE piece lumped_piece(vreal length, vreal gamma) {
    const piece p = {smaller(splat(LARGEST), length / gamma), {HALF * length, HALF * length}};
    return p;
}

ROUTINE piece damped_piece(piece lumped, vreal z_squared) {
    enum { TERMS = BY_PRECISION(9, 6) };
    vreal stretch = factorial_series(z_squared, 1, 2, TERMS);
    vreal shrink = factorial_series(z_squared, 2, 2, TERMS) / stretch;
    const vint steep = z_squared > 1;
    if (any_lane(steep)) {
        const vreal z = square_root(smaller(splat(LARGEST), z_squared)), e = decay(z);
        ASSIGN_WHERE(steep, stretch, (1 - e * e) / (2 * z * e));
        ASSIGN_WHERE(steep, shrink, 2 * (1 - e) / ((1 + e) * z));
    }
    const vreal volume = lumped.volume[LEFT] * shrink;
    const piece p = {smaller(splat(LARGEST), lumped.resistance * stretch), {volume, volume}};
    return p;
}

INLINE piece exact_piece(vreal length, vreal gamma, vreal sigma) {
    const piece lumped = lumped_piece(length, gamma);
    const vreal z_squared = lumped.resistance * (length * sigma);
    return any_lane(z_squared != 0) ? damped_piece(lumped, z_squared) : lumped;
}

#endif
