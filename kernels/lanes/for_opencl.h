/* The vector types for OpenCL C. A GPU has one lane, and a CPU device has vectors as the host
 * does. */
#ifndef SEAM_LANES_FOR_OPENCL_H
#define SEAM_LANES_FOR_OPENCL_H

#pragma OPENCL FP_CONTRACT OFF

#if HAS_F64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif
#if REAL_BITS == 64
#define REAL_NAME double
#define INT_NAME long
#define UNSIGNED_NAME ulong
#else
#define REAL_NAME float
#define INT_NAME int
#define UNSIGNED_NAME uint
#endif
typedef REAL_NAME real;
typedef INT_NAME sint;

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#if LANES == 1
#define VECTOR(name) name
#define any_sign(bits) ((bits) < 0)
#define load(from) (*(from))
#define store(to, v) (*(to) = (v))
#else
#define VECTOR(name) JOIN(name, LANES)
#define any_sign(bits) any(bits)
#define load(from) VECTOR(vload)(0, from)
#define store(to, v) VECTOR(vstore)(v, 0, to)
#endif
typedef VECTOR(REAL_NAME) vreal;
typedef VECTOR(INT_NAME) vint;

#define ZEROS 0
#ifdef NO_INLINING /* Oclgrind cannot run what LLVM leaves of an inlined struct result */
#define INLINE static __attribute__((noinline))
#else
#define INLINE static inline __attribute__((always_inline))
#endif
#if (defined(PARTITIONED) && !defined(ON_CPU)) || defined(U_ON_CHIP)
#define ROUTINE                                                                       \
    INLINE /* a call would put its structs on a stack, which a GPU keeps off the chip \
            */
#else
#define ROUTINE static __attribute__((noinline)) /* which shortens the first call by much */
#endif
/* The hint keeps a CPU's compiler from widening such a kernel again, which takes Intel's 20 s. */
#define VECTOR_KERNEL __kernel __attribute__((vec_type_hint(vreal))) void
#define UNROLL _Pragma("unroll")
#define NOT_UNROLLED _Pragma("nounroll")
#define IN_THIS_ORDER(bits)
#define UNROLL_TILE UNROLL
#define SIDE_BY_SIDE
#define ASSERT_SIZE(type, vectors) \
    typedef char type##_fits[sizeof(type) <= (vectors) * sizeof(vnumber)]

#define LANE(v, l) ((real *)&(v))[l]
#define INT_LANE(v, l) ((sint *)&(v))[l]
#define as_vint(v) JOIN(as_, VECTOR(INT_NAME))(v)
#define as_vreal(v) JOIN(as_, VECTOR(REAL_NAME))((vint)(v))
#define to_vint(v) JOIN(convert_, VECTOR(INT_NAME))(v)
#define to_vreal(v) JOIN(convert_, VECTOR(REAL_NAME))(v)
#define wrapping_add(bits, more) \
    as_vint(JOIN(as_, VECTOR(UNSIGNED_NAME))(bits) + (UNSIGNED_NAME)(more))
#define square_root(v) sqrt(v)
#define fused(a, b, c) fma((vreal)(a), (vreal)(b), (vreal)(c))

INLINE vreal pick(vint mask, vreal yes, vreal no) {
    return mask ? yes : no;
}

INLINE vint pick_int(vint mask, vint yes, vint no) {
    return mask ? yes : no;
}

INLINE void prefetch_at(__global const void *start, long bytes) {
#if LANES > 1 && defined(__clang__) && (defined(__x86_64__) || defined(__aarch64__))
    __builtin_prefetch((const void *)((size_t)start + bytes), 0, 2);
#endif
}
#define prefetch_far prefetch_at

#endif
