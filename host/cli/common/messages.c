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

__attribute__((format(printf, 2, 0))) static void say(const char *prefix, const char *format,
                                                      va_list arguments) {
    char text[8192];
    (void)vsnprintf(text, sizeof text, format, arguments);
    /* Messages quote files, and must not pass their control characters to a terminal. */
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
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
