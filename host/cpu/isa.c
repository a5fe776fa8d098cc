/* Chooses among the builds of the kernels. */
#include <stdlib.h>
#include <string.h>

#include "cpu.h"

#define BUILDS(isa, mark) mark seam_kernels_##isa##_64, mark seam_kernels_##isa##_32

extern const cpu_kernel BUILDS(scalar, ), BUILDS(baseline, );
#if SEAM_X86_KERNELS
extern const cpu_kernel BUILDS(avx2, ), BUILDS(avx512, );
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
        [SCALAR_ISA] = {BUILDS(scalar, &)},
        [SEAM_ISA_BASELINE] = {BUILDS(baseline, &)},
#if SEAM_X86_KERNELS
        [SEAM_ISA_AVX2] = {BUILDS(avx2, &)},
        [SEAM_ISA_AVX512] = {BUILDS(avx512, &)},
#endif
    };
    return builds[isa][precision];
}

/* Stores that pass the caches gain a fifth on AMD's Zen 3, and lose more on Intel's Skylake. */
int gains_by_streaming(void) {
#if SEAM_X86_KERNELS
    return __builtin_cpu_is("amd") != 0;
#else
    return 0;
#endif
}
