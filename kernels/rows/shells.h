/* A piece of a cylinder (power 1) or of a sphere (power 2). Its resistance is the integral of
 * 1 / (gamma r^m), and each end gets the volume that makes it exact for a constant f: the integral
 * of r^m times the share of that resistance which lies between r and the other end. */
#ifndef SEAM_ROWS_SHELLS_H
#define SEAM_ROWS_SHELLS_H

#include "exact.h"

INLINE vreal area_at(int power, vreal radius) {
    return power == 0 ? splat(1) : power == 1 ? radius : radius * radius;
}

/* From radius a out to b = a + t, for gamma = t. */
INLINE piece cylinder_piece(vreal a, vreal b, vreal t) {
    const vreal middle = HALF * (a + b), s = t / (a + b), squared = s * s;
    vreal tail = atanh_tail(squared), stretch = 1 + squared * tail; /* log(b / a) = 2 s stretch */
    const vint thick = squared > REAL(0.029);
    if (any_lane(thick)) {
        ASSIGN_WHERE(thick, stretch, logarithm(b / a) / (2 * s));
        ASSIGN_WHERE(thick, tail, (stretch - 1) / squared);
    }
    const vreal half_volume = HALF * middle * t, lean = HALF * s * (1 + tail / stretch);
    const piece p = {stretch / middle, {half_volume * (1 - lean), half_volume * (1 + lean)}};
    return p;
}

INLINE piece sphere_piece(vreal a, vreal b, vreal t) {
    const piece p = {1 / (a * b), {a * t * (2 * a + b) / 6, b * t * (a + 2 * b) / 6}};
    return p;
}

/* No flux leaves the centre, so its face lies halfway out. That too is exact for a constant f. */
INLINE piece core_piece(int power, vreal t) {
    const vreal area = area_at(power, HALF * t), core = area * t / (real)(2 * power + 2);
    const piece p = {1 / area, {core, core * (real)(4 * power - 1)}};
    return p;
}

/* A flat piece of this length, laid from one radius to another. */
ROUTINE piece shell_piece(piece flat, int power, vreal from, vreal to, vreal length) {
    const vreal a = smaller(from, to), b = larger(from, to);
    piece p = power == 1 ? cylinder_piece(a, b, length) : sphere_piece(a, b, length);
    if (any_lane(a <= 0)) {
        const piece core = core_piece(power, length);
        ASSIGN_WHERE(a <= 0, p.resistance, core.resistance);
        EACH_SIDE (side)
            ASSIGN_WHERE(a <= 0, p.volume[side], core.volume[side]);
    }
    const piece laid = {
        only(length > 0, smaller(splat(LARGEST), flat.resistance * p.resistance)),
        {pick(from <= to, p.volume[0], p.volume[1]), pick(from <= to, p.volume[1], p.volume[0])}};
    return laid;
}

#endif
