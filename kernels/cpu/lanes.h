/* The vector vocabulary of the kernels, for C. The build sets REAL_BITS and LANES.
 *
 * vreal and vint hold one value for each line of a pack. A mask is a vint from a comparison. The
 * compiler's generic vectors become SSE2, AVX2, AVX-512 or NEON; with one lane they are scalars. */
#ifndef SEAM_CPU_LANES_H
#define SEAM_CPU_LANES_H

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if REAL_BITS == 64
typedef double real;
typedef int64_t sint;
#else
typedef float real;
typedef int32_t sint;
#endif

#define VECTOR_BYTES (LANES * REAL_BITS / 8)
#define ZEROS {0}
#define GLOBAL
#define INLINE static inline __attribute__((always_inline))
#define ROUTINE static __attribute__((noinline, unused))
#define UNROLL _Pragma("GCC unroll 16")

/* Packs that a sweep advances together, so that one's division hides the other's latency. */
#define FLIGHT (LANES == 1 ? 1 : 2)

#if LANES == 1
typedef real vreal;
typedef sint vint;
#define LANE(v, l) (*((void)(l), &(v)))
#define INT_LANE LANE

INLINE vint as_vint(vreal v) {
    vint bits;
    memcpy(&bits, &v, sizeof bits);
    return bits;
}
INLINE vreal as_vreal(vint bits) {
    vreal v;
    memcpy(&v, &bits, sizeof v);
    return v;
}
INLINE vint pick_int(vint mask, vint yes, vint no) {
    return mask ? yes : no;
}
INLINE vreal pick(vint mask, vreal yes, vreal no) {
    return mask ? yes : no;
}
#define to_vreal(v) ((vreal)(v))
#define to_vint(v) ((vint)(v))

#else
typedef real vreal __attribute__((vector_size(VECTOR_BYTES)));
typedef sint vint __attribute__((vector_size(VECTOR_BYTES)));
#define LANE(v, l) ((v)[l])
#define INT_LANE LANE

#define as_vint(v) ((vint)(v))
#define as_vreal(v) ((vreal)(v))
INLINE vint pick_int(vint mask, vint yes, vint no) {
    return (mask & yes) | (~mask & no);
}
INLINE vreal pick(vint mask, vreal yes, vreal no) {
    return (vreal)pick_int(mask, (vint)yes, (vint)no);
}
#define to_vreal(v) __builtin_convertvector(v, vreal)
#define to_vint(v) __builtin_convertvector(v, vint)
#endif

INLINE int any_lane(vint mask) {
#if LANES == 1
    return mask != 0;
#elif VECTOR_BYTES == 64 && defined(__AVX512F__)
    return _mm512_test_epi32_mask((__m512i)mask, (__m512i)mask) != 0;
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
    return _mm256_movemask_epi8((__m256i)mask) != 0;
#elif VECTOR_BYTES == 16 && defined(__SSE2__)
    return _mm_movemask_epi8((__m128i)mask) != 0;
#else
    sint all = 0;
    for (int l = 0; l < LANES; l++)
        all |= mask[l];
    return all != 0;
#endif
}

/* A pack's rows are adjacent, and a sweep fetches the caller's next tile as it goes. */
#define ROW_STRIDE(p) 1
#include "lookahead.h"

#endif
