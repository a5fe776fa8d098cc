#include <stdarg.h>
#include <time.h>
#include <unistd.h>

#include "cli.h"

static bool progress_shown;

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void show_progress(const char *activity, double share) {
    static double next;
    const double now = seconds_now();
    if (next == 0)
        next = now + 0.5;
    if (now < next || !isatty(STDERR_FILENO))
        return;
    (void)fprintf(stderr, "\r\033[K%s: %.0f %%", activity, 100 * share);
    progress_shown = true;
    next = now + 0.1;
}

void clear_progress(void) {
    if (progress_shown)
        (void)fputs("\r\033[K", stderr);
    progress_shown = false;
}

/* The bytes of the character at `c`; or 0 if it is a control, a mark that turns text round, or no
 * UTF-8. */
static int printable_length(const unsigned char *c) {
    const int length = *c < 0x80   ? 1
                       : *c < 0xC2 ? 0
                       : *c < 0xE0 ? 2
                       : *c < 0xF0 ? 3
                       : *c < 0xF5 ? 4
                                   : 0;
    uint32_t code = length > 1 ? *c & 0x7FU >> length : *c;
    for (int at = 1; at < length; at++) {
        if ((c[at] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (c[at] & 0x3FU);
    }
    const bool turns = (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    const bool overlong = length > 2 && code < (length == 3 ? 0x800U : 0x10000U);
    return code < ' ' || (code >= 0x7F && code < 0xA0) || turns || overlong ? 0 : length;
}

void make_printable(char *text) {
    char *kept = text;
    while (*text) {
        const int length = printable_length((const unsigned char *)text);
        for (int at = 0; at < length; at++)
            *kept++ = *text++;
        if (length == 0) {
            *kept++ = ' ';
            while ((*++text & 0xC0) == 0x80) {
            }
        }
    }
    *kept = '\0';
}

__attribute__((format(printf, 2, 0))) static void say(const char *prefix, const char *format,
                                                      va_list arguments) {
    char text[8192];
    (void)vsnprintf(text, sizeof text, format, arguments);
    make_printable(text);
    clear_progress();
    (void)fprintf(stderr, "seamline: %s%s\n", prefix, text);
}

#define DEFINE_MESSAGE(name, prefix)     \
    void name(const char *format, ...) { \
        va_list arguments;               \
        va_start(arguments, format);     \
        say(prefix, format, arguments);  \
        va_end(arguments);               \
    }
DEFINE_MESSAGE(print_error, "")
DEFINE_MESSAGE(warning, "warning: ")
