/* The vector vocabulary of the kernels, for C. The build sets REAL_BITS, LANES and ITERATIVE.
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
#define ZEROS \
    { 0 }
#define GLOBAL
#ifdef NO_INLINING /* the sanitizers take many minutes over the inlined kernels */
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif
#define ROUTINE static __attribute__((noinline, unused))
#define SPECIALISE 1 /* common cases get copies of their own of the hot code */
#define UNROLL _Pragma("GCC unroll 16")

/* Packs that a sweep advances together, so that their divisions hide each other's latency. Their
 * rows are interleaved. A cycle has no such chain, and is better served by a small working set. */
#define FLIGHT (LANES == 1 || ITERATIVE ? 1 : VECTOR_BYTES == 64 ? 2 : 4)
#define FLIGHT_LINES (FLIGHT * LANES)

/* The x86 intrinsic of this width and precision, where the compiler would not find it. */
#if REAL_BITS == 64
#define X86_NAME(prefix, name) prefix##name##_pd
#else
#define X86_NAME(prefix, name) prefix##name##_ps
#endif
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
#define X86(name) X86_NAME(_mm512_, name)
#if REAL_BITS == 64
#define BITS_BELOW(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OS)
#else
#define BITS_BELOW(a, b) _mm512_cmp_ps_mask(a, b, _CMP_LT_OS)
#endif
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
#define X86(name) X86_NAME(_mm256_, name)
#elif VECTOR_BYTES == 16 && defined(__SSE2__)
#define X86(name) X86_NAME(_mm_, name)
#endif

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

/* Few instruction sets convert 64-bit integers, and these all fit in 32 bits. */
typedef int32_t narrow_vint __attribute__((vector_size(LANES * 4)));
#define to_vint(v) __builtin_convertvector(__builtin_convertvector(v, narrow_vint), vint)
#if REAL_BITS == 64
INLINE vreal to_vreal(vint v) {
    return (vreal)(v + 0x4338000000000000) -
           0x1.8p52; /* the last digits of that number count ones */
}
#else
#define to_vreal(v) __builtin_convertvector(v, vreal)
#endif
#endif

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

INLINE int all_lanes(vint mask) {
#if VECTOR_BYTES <= 32 && defined(X86)
    return X86(movemask)(as_vreal(mask)) == (1 << LANES) - 1;
#else
    return !any_lane(mask == 0);
#endif
}

#define ROW_STRIDE(p) FLIGHT
#define PLACE_IN_FLIGHT(p) ((p)->place)
#include "lookahead.h"

#endif
