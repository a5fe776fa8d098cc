/* Prints the machine's description and the rows, as a table, CSV or JSON. */
#include <math.h>
#include <omp.h>
#include <string.h>

#include "bench.h"

static void read_cpu_name(char *name, size_t room) {
    char row[256];
    FILE *file = fopen("/proc/cpuinfo", "r");
    (void)snprintf(name, room, "unknown");
    while (file && fgets(row, sizeof row, file))
        if (strncmp(row, "model name", 10) == 0 && strchr(row, ':'))
            (void)snprintf(name, room, "%.*s", (int)strcspn(strchr(row, ':') + 2, "\n"),
                           strchr(row, ':') + 2);
    if (file)
        (void)fclose(file);
}

static void describe(int format, const char *key, const char *value) {
    printf(format == JSON ? "    \"%s\": \"" : "# %s: ", key);
    for (; *value; value++)
        putchar(*value == '"' || *value == '\\' ? '\'' : *value);
    printf(format == JSON ? "\",\n" : "\n");
}

enum { MOST_FIELDS = 48 };

field *add_number(field *next, const char *key, const char *suffix, double value) {
    *next = (field){.quoted = false};
    (void)snprintf(next->key, sizeof next->key, "%s%s", key, suffix);
    if (isfinite(value))
        (void)snprintf(next->text, sizeof next->text, value == floor(value) ? "%.15g" : "%.4g",
                       value);
    return next + 1;
}

field *add_text(field *next, const char *key, const char *text) {
    add_number(next, key, "", NAN);
    next->quoted = true;
    (void)snprintf(next->text, sizeof next->text, "%s", text);
    return next + 1;
}

static field *add_knob(field *next, int which, int64_t value) {
    const char *choice = knobs[which].choices;
    add_number(next, knobs[which].option + 2, "", (double)value);
    for (; choice && value > 0; value--)
        choice = strchr(choice, '|') + 1;
    if ((next->quoted = choice != NULL))
        (void)snprintf(next->text, sizeof next->text, "%.*s", (int)strcspn(choice, "|"), choice);
    return next + 1;
}

/* Two arrays in and one out. */
static double gigabytes_per_second(const measurement *m) {
    return 3e-9 * m->rate.median * (double)real_size((int)m->of.is[PRECISION]);
}

static int list_fields(const measurement *m, field *fields) {
    field *next = fields;
    for (int which = 0; which < KNOBS; which++)
        next = add_knob(next, which, m->of.is[which]);
    next = add_number(next, "unknowns_per_second", "", m->rate.median);
    next = add_number(next, "spread", "", m->rate.spread);
    next = add_number(next, "gb_per_second", "", gigabytes_per_second(m));
    next = add_number(next, "error", "", m->error);
    for (int peer = 0; peer < PEERS; peer++) {
        const double absent = m->versus[peer].median > 0 ? 0 : NAN;
        next = add_number(next, peer_names[peer], "_ratio", m->versus[peer].median + absent);
        next = add_number(next, peer_names[peer], "_spread", m->versus[peer].spread + absent);
        if (peer != LIMIT)
            next = add_number(next, peer_names[peer], "_error", m->peer_error[peer] + absent);
    }
    next = add_number(next, "fresh_ratio", "", m->of.is[FACTORED] ? m->versus_fresh.median : NAN);
    next = add_number(next, "device_copy_ratio", "",
                      m->of.is[BACKEND] == RESIDENT ? m->of_copy.median : NAN);
    next = add_number(next, "core_gflops", "", 1e-9 * m->flops);
    next = add_number(next, "first_call_seconds", "", m->first_seconds);
    next = add_number(next, "workspace_bytes", "", (double)m->report.workspace_bytes);
    next = add_number(next, "device_seconds", "", m->report.device_seconds);
    next = add_number(next, "host_seconds", "", m->report.host_seconds);
    next = add_number(next, "overlap_seconds", "", m->report.overlap_seconds);
    return (int)(next - fields);
}

void begin_output(int format) {
    char text[600];
    if (format == JSON)
        printf("{\n  \"machine\": {\n");
    describe(format, "seamline", seam_version());
    describe(format, "compiler", BENCH_COMPILER);
    read_cpu_name(text, sizeof text);
    describe(format, "cpu", text);
    seam_report report = {.size = sizeof report};
    seam_solve(&(seam_problem){sizeof(seam_problem), .nodes = 2, .lines = {1}, .gamma.value = 1},
               &(seam_result){sizeof(seam_result), .u = seam_strided((double[2]){0}, 1, 0)}, NULL,
               &report);
    describe(format, "isa", seam_isa_name(report.isa));
    seam_device_info info = {.size = sizeof info};
    for (int index = 0; seam_device_describe(index, &info, NULL) == SEAM_OK; index++) {
        char key[32];
        (void)snprintf(key, sizeof key, "opencl_%d", index);
        (void)snprintf(text, sizeof text, "%s (%s)", info.name,
                       info.is_cpu ? "a CPU" : "not a CPU");
        describe(format, key, text);
    }
    printf(format == JSON ? "    \"threads\": %d\n  },\n  \"rows\": [" : "# threads: %d\n",
           omp_get_max_threads());
}

static void print_heading(void) {
    printf("# Medians, with their spread in %%. limit: our share of the rate of u = gamma + f.\n"
           "# ptsv, gtsv (LAPACK) and thomas: our rate over theirs, assembly included.\n"
           "# first: seconds to make the plan, compile and solve once.\n"
           "# core: Gflop/s of a thread in registers, which falls when its core is shared.\n"
           "%8s %8s %-11s %3s %2s %-16s %-8s %3s %12s %5s %9s %9s %9s %9s %7s %6s %8s %4s\n",
           "nodes", "lines", "layout", "", "K", "method", "backend", "thr", "Munknowns/s", "GB/s",
           "limit", "ptsv", "gtsv", "thomas", "error", "first", "work KiB", "core");
}

static void print_table_row(const measurement *m, const field *f) {
    printf("%8s %8s %-11s %3s %2s %-*s%s %-8s %3s %8.4g ±%-2.0f %5.1f", f[NODES].text,
           f[LINES].text, f[LAYOUT].text, f[PRECISION].text, f[INTERFACES].text,
           m->of.is[FACTORED] ? 7 : 16, f[METHOD].text, m->of.is[FACTORED] ? "factored " : "",
           f[BACKEND].text, f[THREADS].text, 1e-6 * m->rate.median, 100 * m->rate.spread,
           gigabytes_per_second(m));
    for (int peer = 0; peer < PEERS; peer++) {
        const figure ratio = m->versus[peer];
        if (ratio.median > 0)
            printf(peer == LIMIT ? " %4.0f%% ±%-2.0f" : " %5.3g ±%-2.0f",
                   (peer == LIMIT ? 100 : 1) * ratio.median, 100 * ratio.spread);
        else
            printf(" %5s    ", "-");
    }
    printf(" %7.0e %6.2f %8.0f %4.0f\n", m->error, m->first_seconds,
           (double)m->report.workspace_bytes / 1024, 1e-9 * m->flops);
    if (m->of.is[FACTORED])
        printf("#%17s %.2f ±%.0f times the rate of a fresh solve in the same rounds\n", "",
               m->versus_fresh.median, 100 * m->versus_fresh.spread);
    if (m->of.is[BACKEND] == RESIDENT)
        printf("#%17s %.0f %% of the bytes a second at which this device copies a buffer\n", "",
               100 * m->of_copy.median);
    if (m->report.host_seconds > 0)
        printf(
            "#%17s the host's coarse solves took %.1f ms, %.0f %% of it while the device worked\n",
            "", 1e3 * m->report.host_seconds,
            100 * m->report.overlap_seconds / m->report.host_seconds);
}

void print_fields(int format, const field *fields, int count, bool first) {
    clear_progress();
    for (int at = first ? 0 : count; format == TABLE && at < 2 * count; at++)
        printf("%11s%c",
               at < count                 ? fields[at].key
               : *fields[at - count].text ? fields[at - count].text
                                          : "-",
               at % count == count - 1 ? '\n' : ' ');
    for (int at = first ? 0 : count; format == CSV && at < 2 * count; at++)
        printf("%s%c", at < count ? fields[at].key : fields[at - count].text,
               at % count == count - 1 ? '\n' : ',');
    for (const field *f = fields; format == JSON && f < fields + count; f++)
        printf(f->quoted ? "%s\"%s\": \"%s\"%s" : "%s\"%s\": %s%s",
               f > fields ? ", "
               : first    ? "\n    {"
                          : ",\n    {",
               f->key, *f->text ? f->text : "null", f == fields + count - 1 ? "}" : "");
    (void)fflush(stdout);
}

void print_row(int format, const measurement *m, bool first) {
    field fields[MOST_FIELDS];
    const int count = list_fields(m, fields);
    if (format != TABLE) {
        print_fields(format, fields, count, first);
        return;
    }
    clear_progress();
    if (first)
        print_heading();
    print_table_row(m, fields);
    (void)fflush(stdout);
}

void end_output(int format) {
    clear_progress();
    if (format == JSON)
        printf("\n  ]\n}\n");
}
