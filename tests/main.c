/* Usage: suite TARGET [GROUP [PATTERN]]. TARGET is an instruction set, "opencl", or "opencl-gpu"
 * for the kernels as a GPU runs them, with a work item for each line. */
#include <stdio.h>

#include "support.h"

/* clang-format off */
#define EACH_GROUP(X) \
    X(interfaces) X(order) X(stacks) X(batches) X(sizes) X(forms) X(plans) X(multigrid) \
    X(properties) X(arguments) X(grids) X(faults) X(gradients) X(waves) X(evolve) \
    X(grid_solves) X(process) X(device) X(small)
/* clang-format on */

#define DECLARE(name) int run_##name(void);
EACH_GROUP(DECLARE)

enum { SKIPPED = 77 };

int main(int argc, char **argv) {
    if (argc < 2) {
        (void)fputs("usage: suite TARGET [GROUP [PATTERN]]\n", stderr);
        return 2;
    }
    if (strncmp(argv[1], "opencl", 6) == 0) {
        target.backend = SEAM_BACKEND_OPENCL;
        target.device_lanes = strcmp(argv[1], "opencl-gpu") == 0;
    } else {
        target.backend = SEAM_BACKEND_CPU;
        while (target.isa <= SEAM_ISA_AVX512 && strcmp(argv[1], seam_isa_name(target.isa)) != 0)
            target.isa++;
        if (!seam_isa_available(target.isa))
            return target.isa > SEAM_ISA_AVX512 ? 2 : SKIPPED;
    }
    if (argc > 3)
        cmocka_set_test_filter(argv[3]);
    int failed = 0, groups = 0;
#define RUN(name)                                  \
    if (argc < 3 || strcmp(argv[2], #name) == 0) { \
        groups++;                                  \
        failed += run_##name();                    \
    }
    EACH_GROUP(RUN)
    return failed > 0 || groups == 0;
}
