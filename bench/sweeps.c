/* The rows of each named sweep. */
#include <stdarg.h>
#include <string.h>

#include "bench.h"

const setting standard = {{[NODES] = 256, [INTERFACES] = 1, [METHOD] = DIRECT, [BACKEND] = CPU}};

/* Adds the standard row, but for pairs of a knob and its value. */
static setting *add_row(setting *next, const int64_t *changes, int count) {
    *next = standard;
    for (int c = 0; c < count; c += 2)
        next->is[changes[c]] = changes[c + 1];
    return next + (next->is[BACKEND] < OPENCL || seam_device_count() > 0);
}
#define ROW(...) \
    (next = add_row(next, (const int64_t[]){__VA_ARGS__}, COUNT(((const int64_t[]){__VA_ARGS__}))))

static setting *add_quick(setting *next) {
    ROW(LAYOUT, CONTIGUOUS);
    ROW(LAYOUT, INTERLEAVED);
    ROW(PRECISION, SEAM_F32);
    ROW(INTERFACES, 8);
    ROW(FACTORED, 1);
    ROW(NODES, 64, LINES, 16, THREADS, 1);
    ROW(NODES, 10000000, LINES, 1);
    ROW(METHOD, RED_BLACK);
    ROW(BACKEND, RESIDENT);
    return next;
}

static setting *add_lengths(setting *next, const int *nodes, int count) {
    for (int at = 0; at < 2 * count; at++)
        ROW(NODES, nodes[at % count], LAYOUT, at / count);
    return next;
}

static setting *add_methods(setting *next) {
    for (int backend = CPU; backend <= RESIDENT; backend++) {
        for (int method = DIRECT; method <= GAUSS_SEIDEL; method++)
            ROW(METHOD, method, BACKEND, backend, LINES, 10000);
        ROW(METHOD, JACOBI, BACKEND, backend, NODES, 16, LINES, 256, INTERFACES, 0);
    }
    return next;
}

static setting *add_targets(setting *next) {
    static const int nodes[] = {32, 33, 64, 100, 1024, 1025, 4096};
    next = add_quick(next);
    ROW(NODES, 300, LINES, 100000);
    ROW(NODES, 300, LINES, 100000, LAYOUT, INTERLEAVED);
    ROW(LINES, 131072, LAYOUT, INTERLEAVED);
    return add_methods(add_lengths(next, nodes, COUNT(nodes)));
}

static setting *add_full(setting *next) {
    for (int64_t lines = 1; lines <= 1000000; lines *= 10) {
        const int nodes = lines > 100000 ? 64 : 256;
        ROW(LINES, lines, NODES, nodes, METHOD, AUTO, BACKEND, AUTO);
        for (int variant = 0; variant < 4; variant++)
            ROW(LINES, lines, NODES, nodes, METHOD, DIRECT + variant % 2, BACKEND,
                CPU + variant / 2);
    }
    for (int variant = 0; variant < 3 * 4; variant++)
        ROW(INTERFACES, (int[]){0, 1, 8}[variant / 4], LAYOUT, variant % 2, PRECISION,
            variant / 2 % 2);
    ROW(THREADS, 1);
    ROW(THREADS, 1, LAYOUT, INTERLEAVED);
    ROW(FACTORED, 1, LAYOUT, INTERLEAVED);
    return add_methods(next);
}

int list_sweep(int sweep, setting *rows) {
    static const int nodes[] = {16,   32,   65,   128,  256,   300,  512,
                                1025, 2048, 4096, 8191, 16384, 65536};
    setting *next = rows;
    if (sweep == QUICK) {
        next = add_quick(next);
        ROW(BACKEND, OPENCL, LINES, 10000);
        ROW(BACKEND, OPENCL, LINES, 10000, METHOD, RED_BLACK);
    } else {
        next = sweep == TARGETS ? add_targets(next) : add_lengths(next, nodes, COUNT(nodes));
    }
    return (int)((sweep == FULL ? add_full(next) : next) - rows);
}

bool is_wanted(const sweep_request *asked, const char *label, ...) {
    char words[96], padded[100], wanted[100];
    va_list arguments;
    va_start(arguments, label);
    (void)vsnprintf(words, sizeof words, label, arguments);
    va_end(arguments);
    (void)snprintf(padded, sizeof padded, " %s ", words);
    for (const char *at = asked->only; at && *at; at += *at == ',') {
        const int length = (int)strcspn(at, ",");
        (void)snprintf(wanted, sizeof wanted, " %.*s ", length, at);
        if (!strstr(padded, wanted))
            return false;
        at += length;
    }
    return true;
}
