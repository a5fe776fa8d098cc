/* Transposes a LANES x LANES block in registers. */
#ifndef SEAM_CPU_TRANSPOSE_H
#define SEAM_CPU_TRANSPOSE_H

#include "lanes.h"

/* A vector in the caller's memory. */
typedef vreal loose_vreal __attribute__((aligned(sizeof(real)), may_alias));

INLINE vreal load_unaligned(const real *from) {
    return *(const loose_vreal *)from;
}

INLINE void store_unaligned(real *to, vreal v) {
    *(loose_vreal *)to = v;
}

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
#else
#define SHUFFLE(a, b, index, s) __builtin_shuffle(a, b, (vint){INDICES(LANES)(index, s)})
#endif

/* Rows r and r + s swap their off-diagonal blocks of s lanes. */
#define UPPER(l, s) ((l) & (s) ? LANES + (l) - (s) : (l))
#define LOWER(l, s) ((l) & (s) ? LANES + (l) : (l) + (s))
#define SWAP_BLOCKS(v, s)                                    \
    UNROLL for (int r = 0; r < LANES; r++) if (!(r & (s))) { \
        const vreal a = (v)[r], b = (v)[r + (s)];            \
        (v)[r] = SHUFFLE(a, b, UPPER, s);                    \
        (v)[r + (s)] = SHUFFLE(a, b, LOWER, s);              \
    }

/* Transposes each square of `side` lanes where it lies. */
INLINE void transpose(vreal *v, int side) {
    (void)v;
    (void)side;
#if LANES > 1
    SWAP_BLOCKS(v, 1)
#endif
#if LANES > 2
    if (side > 2)
        SWAP_BLOCKS(v, 2)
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

#if VECTOR_BYTES >= 32 && defined(X86)
#define LOADS_HALVES
INLINE vreal load_halves(const real *low, const real *high) {
#if VECTOR_BYTES == 32
    return (vreal)_mm256_loadu2_m128((const float *)high, (const float *)low);
#else
    return (vreal)_mm512_insertf32x8(_mm512_castps256_ps512(_mm256_loadu_ps((const float *)low)),
                                     _mm256_loadu_ps((const float *)high), 1);
#endif
}
#endif

/* Entries j to j + LANES of a pack's lines, to or from as many of its rows. */
INLINE void load_block(real *const *lane, int64_t j, vreal *rows) {
    vreal v[LANES];
#ifdef LOADS_HALVES
    /* Loading halves does the one step that would cross the registers' two halves. */
    enum { H = LANES / 2 };
    UNROLL for (int l = 0; l < LANES; l++) v[l] =
        load_halves(lane[l % H] + j + l / H * H, lane[l % H + H] + j + l / H * H);
    transpose(v, H);
#else
    UNROLL for (int l = 0; l < LANES; l++) v[l] = load_unaligned(lane[l] + j);
    transpose(v, LANES);
#endif
    UNROLL for (int l = 0; l < LANES; l++) rows[l * FLIGHT] = v[l];
}

INLINE void store_block(real *const *lane, int64_t j, const vreal *rows) {
    vreal v[LANES];
    UNROLL for (int l = 0; l < LANES; l++) v[l] = rows[l * FLIGHT];
    transpose(v, LANES);
    UNROLL for (int l = 0; l < LANES; l++) store_unaligned(lane[l] + j, v[l]);
}

#endif
