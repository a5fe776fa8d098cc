/* The direct method with complex entries: the same text as for real ones, under other names. */
#define IS_COMPLEX 1
#define seam_run_system seam_run_complex_system
#define seam_run_fused seam_run_complex_fused
#include "fused.c"  /* NOLINT(bugprone-suspicious-include) */
#include "system.c" /* NOLINT(bugprone-suspicious-include) */
