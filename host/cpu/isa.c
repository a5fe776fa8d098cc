/* Chooses among the builds of the kernels. */
#include <stdlib.h>
#include <string.h>

#include "cpu.h"

#define DECLARE_BUILD(target, lanes)                                                               \
    tile_kernel seam_run_fused_##target, seam_run_system_##target,                                 \
        seam_run_complex_fused_##target, seam_run_complex_system_##target, seam_run_time_##target, \
        seam_run_gradient_##target, seam_run_cycles_##target;                                      \
    grid_kernel seam_run_grid_lines_##target, seam_run_grid_pieces_##target;                       \
    static const cpu_kernel target = {                                                             \
        lanes,                                                                                     \
        {seam_run_fused_##target, seam_run_complex_fused_##target},                                \
        {seam_run_system_##target, seam_run_complex_system_##target},                              \
        seam_run_time_##target,                                                                    \
        seam_run_gradient_##target,                                                                \
        seam_run_cycles_##target,                                                                  \
        seam_run_grid_lines_##target,                                                              \
        seam_run_grid_pieces_##target}

DECLARE_BUILD(scalar_64, 1);
DECLARE_BUILD(scalar_32, 1);
DECLARE_BUILD(baseline_64, 2);
DECLARE_BUILD(baseline_32, 4);
#if SEAM_X86_KERNELS
DECLARE_BUILD(avx2_64, 4);
DECLARE_BUILD(avx2_32, 8);
DECLARE_BUILD(avx512_64, 8);
DECLARE_BUILD(avx512_32, 16);
#endif

int seam_isa_available(int32_t isa) {
#if SEAM_X86_KERNELS
    if (isa == SEAM_ISA_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (isa == SEAM_ISA_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
#endif
    return isa == SEAM_ISA_AUTO || isa == SEAM_ISA_BASELINE;
}

seam_status choose_isa(int wanted, int *isa, seam_report *report) {
    const char *name = wanted == SEAM_ISA_AUTO ? getenv("SEAMLINE_ISA") : NULL;
    if (name && *name) {
        while (wanted <= SEAM_ISA_AVX512 && strcmp(name, seam_isa_name(wanted)) != 0)
            wanted++;
        if (wanted > SEAM_ISA_AVX512)
            return REFUSE("SEAMLINE_ISA is '%.40s': it must be auto, baseline, avx2 or avx512",
                          name);
    }
    if (!seam_isa_available(wanted))
        return fail(report, SEAM_UNSUPPORTED, "this machine cannot run the %s kernels",
                    seam_isa_name(wanted));
    *isa = wanted == SEAM_ISA_AUTO ? SEAM_ISA_AVX512 : wanted;
    while (!seam_isa_available(*isa))
        --*isa;
    return SEAM_OK;
}

const cpu_kernel *find_kernel(int isa, int precision) {
    static const cpu_kernel *const builds[][2] = {
        [SEAM_ISA_BASELINE] = {&baseline_64, &baseline_32},
#if SEAM_X86_KERNELS
        [SEAM_ISA_AVX2] = {&avx2_64, &avx2_32},
        [SEAM_ISA_AVX512] = {&avx512_64, &avx512_32},
#endif
    };
    return builds[isa][precision];
}

/* On x86 the scalar build uses the fused multiply-add, which the baseline lacks. */
const cpu_kernel *find_scalar_kernel(int isa, int precision) {
    if (SEAM_X86_KERNELS && isa == SEAM_ISA_BASELINE)
        return find_kernel(isa, precision);
    return precision == SEAM_F32 ? &scalar_32 : &scalar_64;
}

/* Stores that pass the caches gain a fifth on AMD's Zen 3, and lose more on Intel's Skylake. */
int gains_by_streaming(void) {
#if SEAM_X86_KERNELS
    return __builtin_cpu_is("amd") != 0;
#else
    return 0;
#endif
}
