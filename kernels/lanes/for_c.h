/* The vector types for C. The compiler's generic vectors become SSE2, AVX2, AVX-512 or NEON; with
 * one lane they are scalars. */
#ifndef SEAM_LANES_FOR_C_H
#define SEAM_LANES_FOR_C_H

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__
#error "The kernels' checks and sums need IEEE arithmetic: compile them with -fno-fast-math"
#endif

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#if REAL_BITS == 64
typedef double real;
typedef int64_t sint;
#define X86_NAME(prefix, name) prefix##name##_pd
#define NEON(name) name##_f64
#else
typedef float real;
typedef int32_t sint;
#define X86_NAME(prefix, name) prefix##name##_ps
#define NEON(name) name##_f32
#endif

#define ZEROS \
    { 0 }
#ifdef NO_INLINING /* the sanitizers take many minutes over the inlined kernels */
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif
#define ROUTINE static __attribute__((noinline, unused))
#define UNROLL _Pragma("GCC unroll 16")
#define UNROLL_TILE _Pragma("GCC unroll 4")
/* Before a loop of scalars whose turns depend on no other, for the compiler to vectorise. */
#ifdef __clang__
#define SIDE_BY_SIDE _Pragma("clang loop vectorize(assume_safety)")
#else
#define SIDE_BY_SIDE _Pragma("GCC ivdep")
#endif
/* Left free to regroup a chain of "or", GCC keeps all its terms, and runs out of registers. */
#if LANES > 1 && defined(__SSE2__) && (VECTOR_BYTES == 16 || defined(__AVX2__)) && \
    !defined(__clang__)
#define IN_THIS_ORDER(bits) __asm__("" : "+v"(bits))
#else
#define IN_THIS_ORDER(bits)
#endif
#define HAS_F64 1
#define ONLY_MAKER (-1) /* a device may build a kernel for one row maker */
#define ASSERT_SIZE(type, vectors)                              \
    _Static_assert(sizeof(type) <= (vectors) * sizeof(vnumber), \
                   "workspace.h has too little for " #type)

/* The x86 intrinsic of this width and precision, where the compiler would not find it. */
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
#define X86(name) X86_NAME(_mm512_, name)
#if REAL_BITS == 64
#define MASK_BITS(mask) _mm512_movepi64_mask((__m512i)(mask))
#else
#define MASK_BITS(mask) _mm512_movepi32_mask((__m512i)(mask))
#endif
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
#define X86(name) X86_NAME(_mm256_, name)
#define MASK_BITS(mask) X86(movemask)((vreal)(mask))
#elif VECTOR_BYTES == 16 && defined(__SSE2__)
#define X86(name) X86_NAME(_mm_, name)
#define MASK_BITS(mask) X86(movemask)((vreal)(mask))
#endif

#if LANES == 1
typedef real vreal;
typedef sint vint;
typedef real loose_vreal;
#define LANE(v, l) (*((void)(l), &(v)))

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

#define to_vreal(v) ((vreal)(v))
#define to_vint(v) ((vint)(v))
#define pick_int(mask, yes, no) ((mask) ? (yes) : (no))
#define wrapping_add(bits, more) ((vint)((uint64_t)(bits) + (uint64_t)(more)))

#else
typedef real vreal __attribute__((vector_size(VECTOR_BYTES)));
typedef sint vint __attribute__((vector_size(VECTOR_BYTES)));
typedef vreal loose_vreal __attribute__((aligned(sizeof(real)), may_alias));
#define LANE(v, l) ((v)[l])
#define as_vint(v) ((vint)(v))
#define as_vreal(v) ((vreal)(v))

INLINE vint pick_int(vint mask, vint yes, vint no) {
#if VECTOR_BYTES == 32 && defined(X86)
    return (vint)X86(blendv)((vreal)no, (vreal)yes, (vreal)mask);
#elif VECTOR_BYTES == 64 && defined(X86) && !defined(__clang__) /* GCC 12 would take three steps \
                                                                 */
    return (vint)_mm512_ternarylogic_epi64((__m512i)mask, (__m512i)yes, (__m512i)no, 0xca);
#else
    return (mask & yes) | (~mask & no);
#endif
}

/* Few instruction sets convert 64-bit integers, and these all fit in 32 bits. */
typedef int32_t narrow_vint __attribute__((vector_size(LANES * 4)));
#define to_vint(v) __builtin_convertvector(__builtin_convertvector(v, narrow_vint), vint)
#if REAL_BITS == 64
typedef uint64_t unsigned_vint __attribute__((vector_size(VECTOR_BYTES)));
INLINE vreal to_vreal(vint v) {
    return (vreal)(v + 0x4338000000000000) - 0x1.8p52; /* that number's last digits count ones */
}
#else
typedef uint32_t unsigned_vint __attribute__((vector_size(VECTOR_BYTES)));
#define to_vreal(v) __builtin_convertvector(v, vreal)
#endif
#define wrapping_add(bits, more) ((vint)((unsigned_vint)(bits) + (unsigned_vint)splat_int(more)))

/* LANES 64-bit integers, with -1 for any that is negative or needs more than 31 bits. */
INLINE vint load_indices(const int64_t *from) {
    typedef int64_t wide_vint __attribute__((vector_size(LANES * 8)));
    wide_vint given;
    memcpy(&given, from, sizeof given);
    return __builtin_convertvector(given, vint) |
           ((__builtin_convertvector(given >> 32, vint) |
             (__builtin_convertvector(given, vint) >> 31)) != 0);
}
#endif
#define INT_LANE LANE

INLINE vreal pick(vint mask, vreal yes, vreal no) {
#if LANES == 1
    return mask ? yes : no;
#else
    return (vreal)pick_int(mask, (vint)yes, (vint)no);
#endif
}

/* Whether some lane has its sign bit set. */
INLINE int any_sign(vint bits) {
#if LANES == 1
    return bits < 0;
#elif defined(MASK_BITS)
    return MASK_BITS(bits) != 0;
#else
    sint all = 0;
    for (int l = 0; l < LANES; l++)
        all |= bits[l];
    return all < 0;
#endif
}

/* a b + c, rounded once. The build forbids the compiler to fuse anything else, so every target
 * rounds in the same places. An x86 of before 2013 has no such instruction, and calls libm. */
#ifdef WITHOUT_FUSING /* for tools/check_fusing.py, which then expects no such instruction at all \
                       */
INLINE vreal fused(vreal a, vreal b, vreal c) {
    vreal product = a * b;
    __asm__("" : "+v"(product));
    return product + c;
}
#elif defined(X86) && defined(__FMA__)
INLINE vreal fused(vreal a, vreal b, vreal c) {
    return X86(fmadd)(a, b, c);
}
#elif defined(__aarch64__) && VECTOR_BYTES == 16
INLINE vreal fused(vreal a, vreal b, vreal c) {
    return (vreal)NEON(vfmaq)(c, a, b);
}
#else
#if LANES == 1
INLINE
#else
ROUTINE
#endif
vreal fused(vreal a, vreal b, vreal c) {
    for (int l = 0; l < LANES; l++)
        LANE(c, l) = _Generic((real)0, float
                              : fmaf, double
                              : fma)(LANE(a, l), LANE(b, l), LANE(c, l));
    return c;
}
#endif

INLINE vreal square_root(vreal v) {
#ifdef X86
    return X86(sqrt)(v);
#else
    for (int l = 0; l < LANES; l++)
        LANE(v, l) = (real)sqrt(LANE(v, l));
    return v;
#endif
}

INLINE vreal load(const real *from) {
    return *(const loose_vreal *)from;
}

INLINE void store(real *to, vreal v) {
    *(loose_vreal *)to = v;
}

/* A store that does not first read its cache line. Other threads see it only after the finish. */
#if LANES > 1 && defined(X86)
enum { CAN_PASS_CACHES = 1 };

INLINE void store_past_caches(real *to, vreal v) {
    X86(stream)(to, v);
}
#define finish_passing_caches() _mm_sfence()
#endif

/* Into the first cache, or only into the second. The address may lie past its array. */
#define PREFETCH(start, bytes, locality) \
    __builtin_prefetch((const void *)((uintptr_t)(start) + (uintptr_t)(bytes)), 0, locality)

INLINE void prefetch_at(const void *start, int64_t bytes) {
    PREFETCH(start, bytes, 3); /* NOLINT(performance-no-int-to-ptr) */
}

INLINE void prefetch_far(const void *start, int64_t bytes) {
    PREFETCH(start, bytes, 2); /* NOLINT(performance-no-int-to-ptr) */
}

#endif
