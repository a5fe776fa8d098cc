/* The vocabulary of the kernels. The build sets REAL_BITS and LANES, and may set IS_COMPLEX and
 * ABREAST.
 *
 * A vreal or a vint holds one value for each line of a vector, and a mask is a vint from a
 * comparison. No lane's bits may depend on another lane: a branch on any_lane() may only skip work
 * whose result no lane would keep. */
#ifndef SEAM_LANES_H
#define SEAM_LANES_H

#include "../workspace.h"

#ifndef IS_COMPLEX
#define IS_COMPLEX 0
#endif

/* The vectors in a tile. A sweep takes them side by side, so that one's division hides
 * another's. */
#ifndef ABREAST
#define ABREAST TILE_WIDTH(LANES, IS_COMPLEX)
#endif

#define VECTOR_BYTES (LANES * REAL_BITS / 8)

#if defined(__OPENCL_VERSION__) || defined(__OPENCL_C_VERSION__)
#define IN_OPENCL 1
#include "for_opencl.h"
#else
#define IN_OPENCL 0
#include "for_c.h"
#endif

#if REAL_BITS == 64
#define REAL(literal) literal
#define EPSILON DBL_EPSILON
#define LARGEST DBL_MAX
#define SMALLEST DBL_MIN
#define FRACTION_BITS 52
#define MAGNITUDE_BITS 0x7fffffffffffffffL
#define BY_PRECISION(f64, f32) (f64)
#else
#define REAL(literal) literal##f
#define EPSILON FLT_EPSILON
#define LARGEST FLT_MAX
#define SMALLEST FLT_MIN
#define FRACTION_BITS 23
#define MAGNITUDE_BITS 0x7fffffff
#define BY_PRECISION(f64, f32) (f32)
#endif
#define HALF REAL(0.5)

/* A device has a kernel for the usual call alone, which takes much less time to compile. This marks
 * the conditions that are false in it. */
#ifdef USUAL_ONLY
#define UNUSUAL(condition) 0
#else
#define UNUSUAL(condition) (condition)
#endif

enum { CACHE_LINE = 64 };

#ifndef finish_passing_caches
enum { CAN_PASS_CACHES = 0 };
#define store_past_caches(to, v) store(to, v)
#define finish_passing_caches() ((void)0)
#endif

/* Integers that may share memory with reals. */
typedef i32 __attribute__((may_alias)) any_i32;
typedef i64 __attribute__((may_alias)) any_i64;

#define EACH_LANE(l) for (int l = 0; l < LANES; l++)
#define EACH_LANE_UNROLLED(l) \
    UNROLL                    \
    for (int l = 0; l < LANES; l++)
#define EACH_VECTOR(v) \
    UNROLL_TILE        \
    for (int v = 0; v < ABREAST; v++)
#define EACH_SIDE(side) \
    UNROLL              \
    for (int side = LEFT; side <= RIGHT; side++)
#define UNLIKELY(condition) __builtin_expect((condition) != 0, 0)

/* Assigns in the lanes of `mask`. */
#define ASSIGN_WHERE(mask, into, value) ((into) = pick(mask, value, into))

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

INLINE int any_lane(vint mask) {
    return LANES == 1 ? any_sign(-mask) : any_sign(mask);
}

INLINE int all_lanes(vint mask) {
    return !any_lane(negate(mask));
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

INLINE vreal only(vint mask, vreal value) {
#if LANES == 1
    return mask ? value : 0;
#else
    return as_vreal(mask & as_vint(value));
#endif
}

/* Both return b if either is NaN. */
INLINE vreal larger(vreal a, vreal b) {
#ifdef X86
    return X86(max)(a, b);
#else
    return pick(a > b, a, b);
#endif
}

INLINE vreal smaller(vreal a, vreal b) {
#ifdef X86
    return X86(min)(a, b);
#else
    return pick(a < b, a, b);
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

INLINE i64 highest_lane(vint values) {
    i64 highest = INT_LANE(values, 0);
    EACH_LANE_UNROLLED (l)
        highest = INT_LANE(values, l) > highest ? INT_LANE(values, l) : highest;
    return highest;
}

INLINE i64 lowest_lane(vint values) {
    return -highest_lane(-values);
}

INLINE i64 lesser(i64 a, i64 b) {
    return a < b ? a : b;
}

INLINE i64 greater(i64 a, i64 b) {
    return a > b ? a : b;
}

/* Lane l of row j of a column. */
#define SCALAR(column, j, l) ((GLOBAL real *)((column) + (j)))[l]

/* Read and write a different entry of an array of vectors in each lane. With one lane they are
 * macros, so that the array may be in any address space. */
#if LANES == 1
#define gather(column, row) (column)[row]
#define scatter(column, row, mask, value) ((mask) ? (void)((column)[row] = (value)) : (void)0)
#else
INLINE vreal gather(GLOBAL const vreal *column, vint row) {
    vreal values = ZEROS;
    EACH_LANE_UNROLLED (l)
        LANE(values, l) = ((GLOBAL const real *)(column + INT_LANE(row, l)))[l];
    return values;
}

INLINE void scatter(GLOBAL vreal *column, vint row, vint mask, vreal values) {
    EACH_LANE (l)
        if (INT_LANE(mask, l))
            SCALAR(column, INT_LANE(row, l), l) = LANE(values, l);
}
#endif

#endif
