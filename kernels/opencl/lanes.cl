/* The vector vocabulary of the kernels, for OpenCL C. The build sets REAL_BITS, LANES and ON_CPU.
 *
 * With one lane, for GPUs, a work item has one line, and each row lies across the lines of a chunk,
 * so that neighbouring items touch neighbouring words. With more, for CPU devices, a work item has
 * a pack whose rows are adjacent, as on the host. */
#pragma OPENCL FP_CONTRACT OFF

#if REAL_BITS == 64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#define REAL_NAME double
#define INT_NAME long
#else
#define REAL_NAME float
#define INT_NAME int
#endif
typedef REAL_NAME real;
typedef INT_NAME sint;

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#if LANES == 1
#define VECTOR(name) name
#define any_lane(mask) ((mask) != 0)
#define all_lanes(mask) ((mask) != 0)
#define ROW_STRIDE(p) ((p)->stride)
#else
#define VECTOR(name) JOIN(name, LANES)
#define any_lane(mask) any(mask)
#define all_lanes(mask) all(mask)
#define ROW_STRIDE(p) 1
#endif
typedef VECTOR(REAL_NAME) vreal;
typedef VECTOR(INT_NAME) vint;

#define ZEROS 0
#define GLOBAL __global
#ifdef NO_INLINING /* Oclgrind cannot run what LLVM leaves of an inlined struct result */
#define INLINE static __attribute__((noinline))
#else
#define INLINE static inline __attribute__((always_inline))
#endif
#if ON_CPU
#define ROUTINE static __attribute__((noinline)) /* which shortens the first call by much */
#else
#define ROUTINE static
#endif
#define UNROLL _Pragma("unroll")
#define SPECIALISE 0
#define FLIGHT 1
#define PACK_EXTRAS long stride;
#define PLACE_IN_FLIGHT(p) 0
#define OPEN_LOOKAHEAD(p)
#define LOOK_AHEAD()
#define CLOSE_LOOKAHEAD()

#define LANE(v, l) ((real *)&(v))[l]
#define INT_LANE(v, l) ((sint *)&(v))[l]
#define as_vint(v) JOIN(as_, VECTOR(INT_NAME))(v)
#define as_vreal(v) JOIN(as_, VECTOR(REAL_NAME))((vint)(v))
#define to_vint(v) JOIN(convert_, VECTOR(INT_NAME))(v)
#define to_vreal(v) JOIN(convert_, VECTOR(REAL_NAME))(v)

INLINE vreal pick(vint mask, vreal yes, vreal no) {
    return mask ? yes : no;
}

INLINE vint pick_int(vint mask, vint yes, vint no) {
    return mask ? yes : no;
}

INLINE vreal larger(vreal a, vreal b) {
    return a > b ? a : b;
}

INLINE vreal smaller(vreal a, vreal b) {
    return a < b ? a : b;
}
