/* A pack's workspace, lane-wise helpers, and the record of a line's first fault.
 *
 * Every kernel is lane-wise: no line's bits may depend on the other lines of its pack. A branch on
 * any_lane() may only skip work whose result no lane would keep. */
#ifndef SEAM_PACK_H
#define SEAM_PACK_H

#include "job.h"

#if REAL_BITS == 64
#define REAL(literal) literal
#define EPSILON DBL_EPSILON
#define LARGEST DBL_MAX
#define MAGNITUDE_BITS 0x7fffffffffffffffL
#else
#define REAL(literal) literal##f
#define EPSILON FLT_EPSILON
#define LARGEST FLT_MAX
#define MAGNITUDE_BITS 0x7fffffff
#endif
#define HALF REAL(0.5)

typedef struct pack {
    GLOBAL vreal *matrix, *source;
    const job *work;
    PACK_EXTRAS
} pack;

#define EACH_LANE(l) for (int l = 0; l < LANES; l++)
#define EACH_LANE_UNROLLED(l) UNROLL for (int l = 0; l < LANES; l++)
#define EACH_IN_FLIGHT(f) UNROLL for (int f = 0; f < FLIGHT; f++)

/* Row j from `rows`, a line's value, row j of a region, and field `field` of interface i. */
#define AT(p, rows, j) (rows)[(i64)(j)*ROW_STRIDE(p)]
#define MATRIX(p, field) AT(p, (p)->matrix, field)
#define SOURCE(p, field) AT(p, (p)->source, field)
#define ROW(p, name, j) AT(p, region(p, name), j)
#define CUT(p, i, field) AT(p, &ROW(p, R_CUTS, (i64)(i)*C_ROWS), field)
#define CUT_SOURCE(p, i, field) AT(p, &ROW(p, R_CUT_SOURCES, (i64)(i)*CS_ROWS), field)
#define MATRIX_INT(p, field) as_vint(MATRIX(p, field))
#define SOURCE_INT(p, field) as_vint(SOURCE(p, field))

INLINE GLOBAL vreal *region(const pack *p, int name) {
    return &AT(p, name < R_RHS ? p->matrix : p->source, p->work->at[name]);
}

INLINE vreal splat(real value) {
    const vreal zero = ZEROS;
    return value - zero;
}

INLINE vint splat_int(sint value) {
    const vint zero = ZEROS;
    return value + zero;
}

/* A real that the host passed as its bits, so that no struct holds a double. */
INLINE vreal from_bits(i64 bits) {
    return as_vreal(splat_int((sint)bits));
}

INLINE vint negate(vint mask) {
#if LANES == 1
    return mask == 0;
#else
    return ~mask;
#endif
}

INLINE vint every_lane(int condition) {
    return splat_int(condition) != 0;
}

INLINE vint lane_numbers(void) {
    vint numbers = ZEROS;
    EACH_LANE_UNROLLED (l)
        INT_LANE(numbers, l) = l;
    return numbers;
}

INLINE vint lane_mask(int l) {
    return lane_numbers() == l;
}

#define UNLIKELY(condition) __builtin_expect((condition) != 0, 0)

/* Assigns in the lanes of `mask`. */
#define ABSORB(mask, into, value) ((into) = pick(mask, value, into))

INLINE vreal only(vint mask, vreal value) {
    return pick(mask, value, splat(0));
}

/* Where comparisons have registers of their own, these two keep the mask in one. */
INLINE vreal pick_below(vreal a, vreal b, vreal yes, vreal no) {
#ifdef BITS_BELOW
    return X86(mask_blend)(BITS_BELOW(a, b), no, yes);
#else
    return pick(a < b, yes, no);
#endif
}

INLINE int all_below(vreal a, vreal b) {
#ifdef BITS_BELOW
    return BITS_BELOW(a, b) == (1 << LANES) - 1;
#else
    return all_lanes(a < b);
#endif
}

INLINE vreal magnitude(vreal value) {
    return as_vreal(as_vint(value) & MAGNITUDE_BITS);
}

/* NaN becomes `low`. */
INLINE vreal clamped(vreal value, vreal low, vreal high) {
    return smaller(larger(value, low), high);
}

INLINE vint clamped_int(vint value, vint low, vint high) {
    return pick_int(value < low, low, pick_int(value > high, high, value));
}

INLINE vint is_finite(vreal value) {
    return magnitude(value) <= LARGEST;
}

INLINE vint is_number(vreal value) {
    return magnitude(value) >= 0;
}

/* Each lane's own value in row `row` from `rows`. */
#define SCALAR(p, rows, row, l) ((GLOBAL real *)&AT(p, rows, row))[l]

INLINE vreal gather(const pack *p, GLOBAL vreal *rows, vint row) {
    vreal values = ZEROS;
    (void)p;
#if SPECIALISE && LANES > 1 && REAL_BITS == 64 /* a narrower sint could overflow */
    const vint place = row * FLIGHT_LINES + lane_numbers();
    EACH_LANE_UNROLLED (l)
        LANE(values, l) = ((real *)rows)[INT_LANE(place, l)];
#else
    EACH_LANE_UNROLLED (l)
        LANE(values, l) = SCALAR(p, rows, INT_LANE(row, l), l);
#endif
    return values;
}

INLINE void scatter(const pack *p, GLOBAL vreal *rows, vint row, vint mask, vreal values) {
    (void)p;
    EACH_LANE (l)
        if (INT_LANE(mask, l))
            SCALAR(p, rows, INT_LANE(row, l), l) = LANE(values, l);
}

/* Records a fault in the lanes of `mask` that have none yet. */
ROUTINE void note_fault(const pack *p, vint mask, int fault, int input, vint entry, vreal value) {
    const vint fresh = mask & (SOURCE_INT(p, S_FAULT) == 0);
    const vint code = splat_int(fault + FAULT_INPUT * input);
    SOURCE(p, S_FAULT) = pick(fresh, as_vreal(code), SOURCE(p, S_FAULT));
    SOURCE(p, S_FAULT_ENTRY) = pick(fresh, as_vreal(entry), SOURCE(p, S_FAULT_ENTRY));
    SOURCE(p, S_FAULT_VALUE) = pick(fresh, value, SOURCE(p, S_FAULT_VALUE));
}

INLINE void flag(const pack *p, vint mask, int fault, int input, int entry, vreal value) {
    if (UNLIKELY(any_lane(mask)))
        note_fault(p, mask, fault, input, splat_int(entry), value);
}

enum { ANY_SIGN, NOT_NEGATIVE, POSITIVE };

INLINE vint is_valid(vreal value, int sign) {
    if (sign == ANY_SIGN)
        return is_finite(value);
    return (sign == POSITIVE ? value > 0 : value >= 0) & (value <= LARGEST);
}

/* Checks an input in the lanes of `mask`. */
INLINE void require(const pack *p, vint mask, vreal value, int sign, int input, int entry) {
    const vint bad = mask & negate(is_valid(value, sign));
    if (UNLIKELY(any_lane(bad))) {
        flag(p, bad & negate(is_finite(value)), FAULT_NOT_FINITE, input, entry, value);
        flag(p, bad, FAULT_BAD_SIGN, input, entry, value);
    }
}

#endif
