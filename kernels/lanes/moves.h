/* Loads and stores that are not of one whole vector: under a mask, of every other element, and of
 * square blocks that are transposed in registers. */
#ifndef SEAM_LANES_MOVES_H
#define SEAM_LANES_MOVES_H

#include "lanes.h"

/* Neither touches memory outside the mask. The lanes that are not loaded are zero. With one lane
 * they are macros, so that the memory may be in any address space. */
#if LANES == 1
#define load_where(from, mask) ((mask) ? *(from) : 0)
#define store_where(to, mask, values) ((mask) ? (void)(*(to) = (values)) : (void)0)
#else
INLINE vreal load_where(GLOBAL const real *from, vint mask) {
#if VECTOR_BYTES == 64 && defined(X86)
    return X86(maskz_loadu)(MASK_BITS(mask), from);
#elif VECTOR_BYTES == 32 && defined(X86)
    return X86(maskload)(from, (__m256i)mask);
#else
    vreal values = ZEROS;
    EACH_LANE (l)
        if (INT_LANE(mask, l))
            LANE(values, l) = from[l];
    return values;
#endif
}

INLINE void store_where(GLOBAL real *to, vint mask, vreal values) {
#if VECTOR_BYTES == 64 && defined(X86)
    X86(mask_storeu)(to, MASK_BITS(mask), values);
#elif VECTOR_BYTES == 32 && defined(X86)
    X86(maskstore)(to, (__m256i)mask, values);
#else
    EACH_LANE (l)
        if (INT_LANE(mask, l))
            to[l] = LANE(values, l);
#endif
}
#endif

#define INDICES_2(index, s) index(0, s), index(1, s)
#define INDICES_4(index, s) INDICES_2(index, s), index(2, s), index(3, s)
#define INDICES_8(index, s) INDICES_4(index, s), index(4, s), index(5, s), index(6, s), index(7, s)
#define INDICES_16(index, s)                                                                 \
    INDICES_8(index, s), index(8, s), index(9, s), index(10, s), index(11, s), index(12, s), \
        index(13, s), index(14, s), index(15, s)
#define INDICES_OF(lanes) INDICES_##lanes
#define INDICES(lanes) INDICES_OF(lanes)

#if defined(__clang__)
#define SHUFFLE(a, b, index, s) __builtin_shufflevector(a, b, INDICES(LANES)(index, s))
#elif IN_OPENCL
#define SHUFFLE(a, b, index, s) shuffle2(a, b, (VECTOR(UNSIGNED_NAME))(INDICES(LANES)(index, s)))
#else
#define SHUFFLE(a, b, index, s) __builtin_shuffle(a, b, (vint){INDICES(LANES)(index, s)})
#endif

/* Elements 0, 2, 4, ... of a run. `b` starts on the last element of `a`, so that nothing after the
 * last wanted element has to be read. */
INLINE vreal every_other(vreal a, vreal b) {
#if LANES == 1
    return (void)b, a;
#else
#define EVERY_OTHER(l, s) (2 * (l) + (2 * (l) >= LANES))
    return SHUFFLE(a, b, EVERY_OTHER, 0);
#endif
}

INLINE vreal load_every_other(GLOBAL const real *from) {
    return every_other(load(from), load(from + LANES - 1));
}

/* The elements between are not touched: another thread may be writing them. */
INLINE void store_every_other(GLOBAL real *to, vreal values) {
#if VECTOR_BYTES == 64 && defined(X86)
#define DOUBLED(l, half) ((l) / 2 + (half) * (LANES / 2))
    const vint even = (lane_numbers() & 1) == 0;
    store_where(to, even, SHUFFLE(values, values, DOUBLED, 0));
    store_where(to + LANES, even, SHUFFLE(values, values, DOUBLED, 1));
#else
    EACH_LANE_UNROLLED (l)
        to[2 * l] = LANE(values, l);
#endif
}

/* For pairs: a[0], b[0], a[1], b[1], ... */
INLINE void store_interleaved(GLOBAL real *to, vreal a, vreal b) {
#if LANES == 1
    to[0] = a;
    to[1] = b;
#else
#define ALTERNATING(l, half) ((l) / 2 + (half) * (LANES / 2) + (l) % 2 * LANES)
    store(to, SHUFFLE(a, b, ALTERNATING, 0));
    store(to + LANES, SHUFFLE(a, b, ALTERNATING, 1));
#endif
}

/* Rows r and r + s swap their off-diagonal blocks of s lanes. */
#define UPPER(l, s) ((l) & (s) ? LANES + (l) - (s) : (l))
#define LOWER(l, s) ((l) & (s) ? LANES + (l) : (l) + (s))
#define SWAP_BLOCKS(v, s)                             \
    UNROLL                                            \
    for (int r = 0; r < LANES; r++)                   \
        if (!(r & (s))) {                             \
            const vreal a = (v)[r], b = (v)[r + (s)]; \
            (v)[r] = SHUFFLE(a, b, UPPER, s);         \
            (v)[r + (s)] = SHUFFLE(a, b, LOWER, s);   \
        }

/* Transposes each square of `side` lanes where it lies. */
INLINE void transpose(vreal *v, int side) {
    (void)v, (void)side;
#if REAL_BITS == 32 && VECTOR_BYTES >= 16 && defined(X86)
    /* These are the shuffles that x86 has in one instruction. */
    UNROLL
    for (int r = 0; r < LANES; r += 4) {
        const vreal a = X86(unpacklo)(v[r], v[r + 1]), b = X86(unpackhi)(v[r], v[r + 1]);
        const vreal c = X86(unpacklo)(v[r + 2], v[r + 3]), d = X86(unpackhi)(v[r + 2], v[r + 3]);
        v[r] = X86(shuffle)(a, c, 0x44);
        v[r + 1] = X86(shuffle)(a, c, 0xee);
        v[r + 2] = X86(shuffle)(b, d, 0x44);
        v[r + 3] = X86(shuffle)(b, d, 0xee);
    }
#elif LANES > 1
    SWAP_BLOCKS(v, 1)
#if LANES > 2
    if (side > 2)
        SWAP_BLOCKS(v, 2)
#endif
#endif
#if LANES > 4
    if (side > 4)
        SWAP_BLOCKS(v, 4)
#endif
#if LANES > 8
    if (side > 8)
        SWAP_BLOCKS(v, 8)
#endif
}

/* LANES entries of each of LANES lines, as LANES rows. */
INLINE void load_block(GLOBAL const real *const *line, i64 j, vreal *rows) {
#if VECTOR_BYTES >= 32 && defined(X86)
    /* Loading halves does the one step that would cross the registers' two halves. */
    enum { H = LANES / 2 };
    EACH_LANE_UNROLLED (l) {
        const float *low = (const float *)(line[l % H] + j + l / H * H);
        const float *high = (const float *)(line[l % H + H] + j + l / H * H);
#if VECTOR_BYTES == 32
        rows[l] = (vreal)_mm256_loadu2_m128(high, low);
#else
        rows[l] = (vreal)_mm512_insertf32x8(_mm512_castps256_ps512(_mm256_loadu_ps(low)),
                                            _mm256_loadu_ps(high), 1);
#endif
    }
    transpose(rows, H);
#else
    EACH_LANE_UNROLLED (l)
        rows[l] = load(line[l] + j);
    transpose(rows, LANES);
#endif
}

#endif
