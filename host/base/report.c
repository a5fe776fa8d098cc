#include "report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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
        REFUSE("%s.size is %zu: set it to the struct's size, %zu", name, theirs, size);
        return NULL;
    }
    for (size_t at = size; at < theirs; at++) {
        if (((const unsigned char *)given)[at]) {
            REFUSE("%s sets a field that Seamline %s does not have", name, seam_version());
            return NULL;
        }
    }
    memset(copy, 0, size);
    return memcpy(copy, given, theirs < size ? theirs : size);
}
