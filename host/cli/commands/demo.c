/* `seamline demo`: layered columns, against resistances in series. */
#include <math.h>

#include "../common/median.h"
#include "../common/random.h"
#include "commands.h"

enum { LINES = 50000, NODES = 256, LAYERS = 5, REPEATS = 7 };

typedef struct columns {
    double interfaces[LINES][LAYERS - 1], gamma[LINES][LAYERS], top[LINES], u[LINES][NODES];
} columns;

static double resistance_to(const columns *c, int line, double x) {
    double sum = 0, from = 0;
    int i = 0;
    for (; i + 1 < LAYERS && c->interfaces[line][i] < x; i++) {
        sum += (c->interfaces[line][i] - from) / c->gamma[line][i];
        from = c->interfaces[line][i];
    }
    return sum + (x - from) / c->gamma[line][i];
}

static double largest_error(const columns *c) {
    double most = 0;
    for (int line = 0; line < LINES; line++) {
        const double flux = c->top[line] / resistance_to(c, line, 1);
        for (int j = 0; j < NODES; j++) {
            const double error =
                fabs(c->u[line][j] - flux * resistance_to(c, line, j / (NODES - 1.0)));
            most = error <= most ? most : error;
        }
    }
    return most;
}

static int solve_columns(columns *c) {
    uint64_t seed = 1;
    for (int line = 0; line < LINES; line++) {
        for (int i = 0; i < LAYERS; i++)
            c->gamma[line][i] = pow(10, 12 * random_unit(&seed));
        for (int i = 0; i + 1 < LAYERS; i++)
            c->interfaces[line][i] = random_unit(&seed);
        qsort(c->interfaces[line], LAYERS - 1, sizeof(double), by_value);
        c->top[line] = 1 + random_unit(&seed);
    }
    const seam_problem problem = {.size = sizeof problem,
                                  .nodes = NODES,
                                  .lines = {LINES},
                                  .gamma = seam_layers(c->gamma, 1, LAYERS),
                                  .max_interfaces = LAYERS - 1,
                                  .interfaces = seam_strided(c->interfaces, 1, LAYERS - 1),
                                  .right.value = seam_per_line(c->top)};
    const seam_result result = {.size = sizeof result, .u = seam_strided(c->u, 1, NODES)};
    seam_report report = {.size = sizeof report};
    double seconds[REPEATS];
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        const double start = seconds_now();
        if (seam_solve(&problem, &result, NULL, &report) != SEAM_OK) {
            print_error("%s", report.message);
            return EXIT_BAD_INPUT;
        }
        seconds[repeat] = seconds_now() - start;
    }

    const double error = largest_error(c);
    printf("Solved %d different columns of %d layers on %d nodes, at contrasts up to 1e12.\n"
           "  largest error against the exact solutions: %.1e\n"
           "  throughput: %.0f million unknowns per second (median of %d solves)\n"
           "  instruction set: %s, on %d threads\n",
           LINES, LAYERS, NODES, error, 1e-6 * LINES * NODES / median(seconds, REPEATS), REPEATS,
           seam_isa_name(report.isa), report.threads);
    return error < 1e-12 ? EXIT_SOLVED : EXIT_LINES_FAILED;
}

int demo_command(int argc, char **argv) {
    const command c = {
        "Usage: seamline demo\n\nSolves a built-in batch of layered columns, and prints "
        "its error and throughput.",
        "  SEAMLINE_ISA=baseline seamline demo\n", NULL, 0};
    int code = parse_options(&c, argc, argv);
    if (code >= 0)
        return code;
    pool memory = {0};
    columns *batch = take(&memory, 1, sizeof *batch);
    code = batch ? solve_columns(batch) : EXIT_BAD_INPUT;
    drain(&memory);
    return code;
}
