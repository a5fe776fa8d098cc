/* Statuses, and the messages that explain them. */
#ifndef SEAM_REPORT_H
#define SEAM_REPORT_H

#include <seamline.h>
#include <string.h>

#include "float_state.h"

/* The size of a struct in the first release, whose last field was `last`. */
#define FIRST_SIZE(type, last) (offsetof(type, last) + sizeof(((type *)0)->last))

/* Starts a call's report. Everything inside the library takes a whole, non-NULL one. */
static inline void report_begin(seam_report *report) {
    static const seam_report blank = {.line = -1, .node = -1};
    memcpy(report, &blank, offsetof(seam_report, message) + sizeof(int64_t));
    report->scheme = report->reserved = 0;
}

/* Copies as much of it as the caller's struct holds, and returns `status`. */
static inline seam_status report_deliver(seam_report *report, seam_status status,
                                         seam_report *callers) {
    if (!callers || callers->size < FIRST_SIZE(seam_report, message))
        return status;
    const size_t size = callers->size;
    memcpy(callers, report, offsetof(seam_report, message));
    callers->size = size;
    callers->status = (int32_t)status;
    callers->message[0] = '\0';
    if (report->message[0])
        memcpy(callers->message, report->message, strlen(report->message) + 1);
    if (callers->size >= sizeof *callers)
        callers->scheme = report->scheme;
    return status;
}

/* Sets the message, and returns `status`. */
__attribute__((format(printf, 3, 4))) seam_status fail(seam_report *report, seam_status status,
                                                       const char *format, ...);

#define REFUSE(...) fail(report, SEAM_BAD_ARGUMENT, __VA_ARGS__)

/* Reads a struct that starts with its size, from this release or any other. Returns `given` itself
 * if the sizes agree, or else `copy`, with the fields that the caller does not know set to zero.
 * Returns NULL with a message if it is missing, or sets a field that this release does not know. */
const void *adopt_struct(const void *given, void *copy, size_t size, size_t first_size,
                         const char *name, seam_report *report);

/* The body of a public function: makes `call`, which takes `&whole` as its report, and returns. */
#define DELIVER(callers, call)                     \
    seam_report whole;                             \
    report_begin(&whole);                          \
    const float_state saved = enter_float_state(); \
    const seam_status returned = (call);           \
    leave_float_state(saved);                      \
    return report_deliver(&whole, returned, callers)

#define TRY(call)                         \
    do {                                  \
        const seam_status tried = (call); \
        if (tried != SEAM_OK)             \
            return tried;                 \
    } while (0)

#endif
