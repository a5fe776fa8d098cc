/* A piece of a cylinder (power 1) or of a sphere (power 2). Its resistance is the integral of
 * 1 / (gamma r^m), and each end gets the volume that makes it exact for a constant f: the integral
 * of r^m times the share of that resistance which lies between r and the other end. */
#ifndef SEAM_ROWS_SHELLS_H
#define SEAM_ROWS_SHELLS_H

#include "exact.h"

/* The resistance of a shell over that of a flat piece as thick, and the volumes of its ends. */
typedef struct shell {
    vreal stretch, volume[2];
} shell;

INLINE vreal area_at(int power, vreal radius) {
    return power == 0 ? splat(1) : power == 1 ? radius : radius * radius;
}

/* From radius a out to b = a + t. */
INLINE shell cylinder_shell(vreal a, vreal b, vreal t) {
    const vreal middle = HALF * (a + b), s = t / (a + b), squared = s * s;
    vreal tail = atanh_tail(squared), stretch = 1 + squared * tail; /* log(b / a) = 2 s stretch */
    const vint thick = squared > REAL(0.029);
    if (any_lane(thick)) {
        ASSIGN_WHERE(thick, stretch, logarithm(b / a) / (2 * s));
        ASSIGN_WHERE(thick, tail, (stretch - 1) / squared);
    }
    const vreal half_volume = HALF * middle * t, lean = HALF * s * (1 + tail / stretch);
    const shell p = {stretch / middle, {half_volume * (1 - lean), half_volume * (1 + lean)}};
    return p;
}

INLINE shell sphere_shell(vreal a, vreal b, vreal t) {
    const shell p = {1 / (a * b), {a * t * (2 * a + b) / 6, b * t * (a + 2 * b) / 6}};
    return p;
}

/* No flux leaves the centre, so its face lies halfway out. That too is exact for a constant f. */
INLINE shell core_shell(int power, vreal t) {
    const vreal area = area_at(power, HALF * t), core = area * t / (real)(2 * power + 2);
    const shell p = {1 / area, {core, core * (real)(4 * power - 1)}};
    return p;
}

/* From one radius to another, which may be smaller. */
ROUTINE shell shell_between(int power, vreal from, vreal to, vreal length) {
    const vreal a = smaller(from, to), b = larger(from, to);
    shell s = power == 1 ? cylinder_shell(a, b, length) : sphere_shell(a, b, length);
    if (any_lane(a <= 0)) {
        const shell core = core_shell(power, length);
        ASSIGN_WHERE(a <= 0, s.stretch, core.stretch);
        EACH_SIDE (side)
            ASSIGN_WHERE(a <= 0, s.volume[side], core.volume[side]);
    }
    const shell in_order = {
        s.stretch,
        {pick(from <= to, s.volume[0], s.volume[1]), pick(from <= to, s.volume[1], s.volume[0])}};
    return in_order;
}

/* A flat piece of this length, laid from one radius to another. */
INLINE piece shell_piece(piece flat, int power, vreal from, vreal to, vreal length) {
    const shell s = shell_between(power, from, to, length);
    const piece laid = {only_number(length > 0, capped(real_times(s.stretch, flat.resistance))),
                        {number(s.volume[LEFT]), number(s.volume[RIGHT])}};
    return laid;
}

#endif
