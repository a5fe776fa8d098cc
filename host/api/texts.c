/* The names of statuses and instruction sets. */
#include <seamline.h>

#define TEXT(table, index) \
    ((index) >= 0 && (size_t)(index) < sizeof(table) / sizeof *(table) ? (table)[index] : "unknown")

const char *seam_status_text(int32_t status) {
    static const char *const texts[] = {
        "success",          "some lines failed", "bad argument", "out of memory", "not supported",
        "no OpenCL device", "OpenCL error",      "MPI error",    "interrupted",   "not converged"};
    return TEXT(texts, status);
}

const char *seam_line_status_text(int32_t line_status) {
    static const char *const texts[] = {"solved",
                                        "an input is not finite",
                                        "an input has the wrong sign",
                                        "the grid does not increase",
                                        "the interfaces are not in ascending order",
                                        "an interface is outside the line",
                                        "a layer holds no node",
                                        "the active range does not fit the line",
                                        "the sources do not balance",
                                        "the matrix is singular",
                                        "the solution overflows",
                                        "the iteration stalled",
                                        "the iteration diverged",
                                        "the iteration ran out of cycles",
                                        "the line needs pivoting",
                                        "the smoother takes one interface a line",
                                        "the centre has a condition"};
    return TEXT(texts, line_status);
}

const char *seam_isa_name(int32_t isa) {
    static const char *const texts[] = {"auto", "baseline", "avx2", "avx512"};
    return TEXT(texts, isa);
}

const char *seam_version(void) {
    return SEAM_VERSION_TEXT;
}
