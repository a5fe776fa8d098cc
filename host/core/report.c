#include "report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define TEXT(table, index)                                                                         \
    ((index) >= 0 && (size_t)(index) < sizeof(table) / sizeof *(table) ? (table)[index] : "unknown")

const char *seam_status_text(int32_t status) {
    static const char *const texts[] = {"success",       "some lines failed", "bad argument",
                                        "out of memory", "not supported",     "no OpenCL device",
                                        "OpenCL error",  "MPI error"};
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
                                        "the smoother takes one interface a line"};
    return TEXT(texts, line_status);
}

const char *seam_isa_name(int32_t isa) {
    static const char *const texts[] = {"auto", "baseline", "avx2", "avx512"};
    return TEXT(texts, isa);
}

const char *seam_version(void) {
    return SEAM_VERSION_TEXT;
}

void report_begin(seam_report *report) {
    memset(report, 0, offsetof(seam_report, message) + 1);
    report->line = report->node = -1;
}

seam_status report_deliver(seam_report *report, seam_status status, seam_report *callers) {
    report->status = (int32_t)status;
    if (callers && callers->size >= FIRST_SIZE(seam_report, message)) {
        report->size = callers->size;
        memcpy(callers, report, offsetof(seam_report, message) + strlen(report->message) + 1);
    }
    return status;
}

seam_status fail(seam_report *report, seam_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(report->message, sizeof report->message, format, arguments);
    va_end(arguments);
    return status;
}

const void *adopt_struct(const void *given, void *copy, size_t size, size_t first_size,
                         const char *name, seam_report *report) {
    enum { IMPLAUSIBLE = 1 << 16 };
    if (!given) {
        REFUSE("%s is NULL", name);
        return NULL;
    }
    const size_t theirs = *(const size_t *)given;
    if (theirs == size)
        return given;
    if (theirs < first_size || theirs > IMPLAUSIBLE) {
        REFUSE("%s.size is %zu: set it to the struct's size, %zu", name,
             theirs, size);
        return NULL;
    }
    for (size_t at = size; at < theirs; at++) {
        if (((const unsigned char *)given)[at]) {
            REFUSE("%s sets a field that Seamline %s does not have", name,
                 seam_version());
            return NULL;
        }
    }
    memset(copy, 0, size);
    return memcpy(copy, given, theirs < size ? theirs : size);
}
