/* The exact scheme's piece. A uniform piece of length t, with z = t sqrt(sigma / gamma), is the
 * resistance (t / gamma) sinh(z) / z, and gives each of its ends the volume t tanh(z / 2) / z. */
#ifndef SEAM_ROWS_EXACT_H
#define SEAM_ROWS_EXACT_H

#include "../lanes/numbers.h"

/* A stretch of one material: its resistance, and the volume that each of its ends stands for. A
 * resistance of LARGEST parts the line. */
typedef struct piece {
    vnumber resistance, volume[2];
} piece;

INLINE vint parts_line(vnumber resistance) {
    return size_of(resistance) >= LARGEST;
}

/* Turns an infinite resistance into LARGEST. NaN stays. */
INLINE vnumber capped(vnumber resistance) {
    if (IS_COMPLEX)
        return pick_number(parts_line(resistance), number(splat(LARGEST)), resistance);
    return number(smaller(splat(LARGEST), real_part(resistance)));
}

INLINE vnumber conductance_of(vnumber resistance) {
    return only_number(negate(parts_line(resistance)), reciprocal(resistance));
}

/* A complex cell resonates where its resistance cancels, as when it is half a wavelength long. It
 * then has no accurate conductance. It gets NaN, which sends its line to complex/transfer.h. */
INLINE vnumber unless_resonant(vnumber value, vint cancels) {
    return IS_COMPLEX ? pick_number(cancels, number(splat(NAN)), value) : value;
}

/* The trapezoidal rule, which is exact where sigma is 0. */
INLINE piece lumped_piece(vreal length, vnumber gamma) {
    const piece p = {capped(divide(number(length), gamma)),
                     {number(HALF * length), number(HALF * length)}};
    return p;
}

/* `stretch` is sinh(z) / z, and `shrink` is tanh(z / 2) / (z / 2). */
ROUTINE piece damped_piece(piece lumped, vnumber z_squared) {
    enum { TERMS = BY_PRECISION(9, 6) };
    vnumber stretch = number_series(z_squared, 1, 2, TERMS);
    vnumber shrink = divide(number_series(z_squared, 2, 2, TERMS), stretch);
    vint opaque = splat_int(0);
    const vint steep = size_of(z_squared) > 1;
    if (any_lane(steep)) {
        const vnumber z = number_root(capped(z_squared)), e = number_decay(z);
        const vnumber odd = mul_sub(e, e, ONE);
        opaque = steep & equals(e, ZERO);
        ASSIGN_NUMBER(
            steep, stretch,
            unless_resonant(divide(odd, real_times(2, mul(z, e))), modulus(odd) < REAL(0.25)));
        ASSIGN_NUMBER(steep, shrink, divide(real_times(2, sub(ONE, e)), mul(add(ONE, e), z)));
    }
    const vnumber volume = mul(lumped.volume[LEFT], shrink);
    const piece p = {
        pick_number(opaque, number(splat(LARGEST)), capped(mul(lumped.resistance, stretch))),
        {volume, volume}};
    return p;
}

INLINE piece exact_piece(vreal length, vnumber gamma, vnumber sigma) {
    const piece lumped = lumped_piece(length, gamma);
    const vnumber z_squared = mul(lumped.resistance, real_times(length, sigma));
    return all_lanes(equals(z_squared, ZERO)) ? lumped : damped_piece(lumped, z_squared);
}

#endif
