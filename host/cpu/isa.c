/* Chooses among the builds of the kernels. */
#include <stdlib.h>
#include <string.h>

#include "cpu.h"

extern const cpu_kernel seam_kernel_scalar_64, seam_kernel_scalar_32;
extern const cpu_kernel seam_kernel_baseline_64, seam_kernel_baseline_32;
#if SEAM_X86_KERNELS
extern const cpu_kernel seam_kernel_avx2_64, seam_kernel_avx2_32;
extern const cpu_kernel seam_kernel_avx512_64, seam_kernel_avx512_32;
#endif

int seam_isa_available(int32_t isa) {
#if SEAM_X86_KERNELS
    if (isa == SEAM_ISA_AVX2)
        return __builtin_cpu_supports("avx2") != 0;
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
            return REFUSE(
                        "SEAMLINE_ISA is '%.40s': it must be auto, baseline, avx2 or avx512", name);
    }
    if (!seam_isa_available(wanted))
        return fail(report, SEAM_UNSUPPORTED, "this machine cannot run the %s kernels",
                    seam_isa_name(wanted));
    *isa = wanted == SEAM_ISA_AUTO ? SEAM_ISA_AVX512 : wanted;
    while (!seam_isa_available(*isa))
        --*isa;
    return SEAM_OK;
}

#define IN_PRECISION(name) (precision == SEAM_F32 ? &seam_kernel_##name##_32 : &seam_kernel_##name##_64)

const cpu_kernel *vector_kernel(int isa, int precision) {
#if SEAM_X86_KERNELS
    if (isa == SEAM_ISA_AVX512)
        return IN_PRECISION(avx512);
    if (isa == SEAM_ISA_AVX2)
        return IN_PRECISION(avx2);
#endif
    (void)isa;
    return IN_PRECISION(baseline);
}

const cpu_kernel *scalar_kernel(int precision) {
    return IN_PRECISION(scalar);
}
