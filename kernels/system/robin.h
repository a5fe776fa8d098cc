/* All that lies on one side of a point relates u there to the flux q into that side:
 *
 *     ground u + resistance q = rhs
 *
 * Such a Robin relation can be carried over pieces and interfaces with no pivot, and u and the flux
 * are solved for where those of the two sides meet. */
#ifndef SEAM_SYSTEM_ROBIN_H
#define SEAM_SYSTEM_ROBIN_H

#include "../interfaces/medium.h"
#include "../rows/drift.h"

/* It is scaled so that the sizes of `ground` and `resistance` sum to 1, which lets either be 0. */
typedef struct robin {
    vnumber ground, resistance, rhs;
} robin;

INLINE robin robin_of(vnumber ground, vnumber resistance, vnumber rhs) {
    const vreal scale = 1 / (size_of(ground) + size_of(resistance));
    const robin r = {real_times(scale, ground), real_times(scale, resistance),
                     real_times(scale, rhs)};
    return r;
}

INLINE robin dirichlet_relation(vnumber value) {
    const robin r = {ONE, ZERO, value};
    return r;
}

INLINE robin closed_relation(void) {
    const robin r = {ZERO, ONE, ZERO};
    return r;
}

INLINE robin pick_robin(vint mask, robin yes, robin no) {
    const robin r = {pick_number(mask, yes.ground, no.ground),
                     pick_number(mask, yes.resistance, no.resistance),
                     pick_number(mask, yes.rhs, no.rhs)};
    return r;
}

INLINE robin past_terms(robin r, terms more) {
    return robin_of(mul_add(r.resistance, more.row_sum, r.ground), r.resistance,
                    mul_add(r.resistance, more.rhs, r.rhs));
}

INLINE robin past_resistance(robin r, vnumber resistance) {
    return pick_robin(parts_line(resistance), closed_relation(),
                      robin_of(r.ground, mul_add(r.ground, resistance, r.resistance), r.rhs));
}

/* `velocity` is along the way. */
INLINE robin past_drift(robin r, vnumber resistance, vreal velocity) {
    if (IS_COMPLEX || !any_lane(velocity != 0))
        return past_resistance(r, resistance);
    const drift d = drift_of(velocity * real_part(resistance));
    const vreal near = pick(velocity > 0, d.against, d.along),
                far = pick(velocity > 0, d.along, d.against);
    return pick_robin(velocity != 0,
                      robin_of(real_times(far, r.ground),
                               mul_add(r.ground, resistance, real_times(near, r.resistance)),
                               real_times(far, r.rhs)),
                      past_resistance(r, resistance));
}

/* From the end of the piece that has volume[from]. */
ROUTINE robin past_piece(robin r, piece p, int from, terms density, vreal velocity) {
    r = past_terms(r, scaled(p.volume[from], density));
    return past_terms(past_drift(r, p.resistance, velocity), scaled(p.volume[1 - from], density));
}

/* `sign` is 1 from left to right. */
ROUTINE robin past_interface(robin r, interface_terms at, real sign) {
    const terms source = terms_of(ZERO, at.source);
    r = past_terms(past_resistance(past_terms(r, source), at.contact), source);
    r.rhs = mul_add(r.ground, real_times(sign, at.jump), r.rhs);
    return r;
}

typedef struct point_values {
    vnumber u, flux;
} point_values;

INLINE point_values meet(robin left, robin right) {
    const vnumber whole =
        mul_add(left.ground, right.resistance, mul(right.ground, left.resistance));
    const point_values at = {
        divide(mul_add(left.rhs, right.resistance, mul(right.rhs, left.resistance)), whole),
        divide(sub(mul(left.ground, right.rhs), mul(right.ground, left.rhs)), whole)};
    return at;
}

#endif
