/* The options of `seamline solve` and `seamline evolve`, and their help. */
#include <string.h>

#include "request.h"

enum { MOST_OPTIONS = 64 };
#define ARRAY(which, name, help) \
    { in[which].option = (name), "ARRAY", help, &in[which].text }
#define APPEND(all, count, ...)                     \
    do {                                            \
        const option more[] = {__VA_ARGS__};        \
        memcpy((all) + (count), more, sizeof more); \
        (count) += COUNT(more);                     \
    } while (0)

static int list_inputs(request *r, words *w, option *all) {
    operand *in = r->batch.in;
    int count = 0;
    APPEND(
        all, count, {"--layers", "FILE", "a layer table; - for standard input", &w->layers},
        {"--map", "LIST", "its headings, such as thickness=Dicke,gamma=WLF,ignore=R", &w->map},
        {"--totals", "WHAT", "for a row that looks like totals: refuse, skip or layer", &w->totals},
        {"--decimal", "MARK", "its decimal mark, if in doubt: point or comma", &w->decimal},
        ARRAY(IN_GAMMA, "--gamma", "on the nodes, or layers:ARRAY for each layer"),
        ARRAY(IN_SIGMA, "--sigma", "likewise; default 0"),
        ARRAY(IN_F, "--f", "likewise; default 0"),
        ARRAY(IN_CAPACITY, "--capacity", "likewise; for evolve and --period"),
        ARRAY(IN_INTERFACES, "--interfaces", "positions, on the last axis; NaN pads"),
        ARRAY(IN_RESISTANCE, "--resistance", "contact resistance of each interface"),
        ARRAY(IN_RATIO, "--ratio", "u after each interface over u before it"),
        ARRAY(IN_X, "--x", "the nodes; default uniform"),
        ARRAY(IN_LENGTH, "--length", "of a uniform grid; default 1"),
        {"--geometry", "G", GEOMETRIES, &w->geometry},
        {"--inner-radius", "R", "where a shell's layers start; default 0", &w->inner_radius},
        {"--axis", "N", "the arrays' axis of nodes; default -1", &w->axis},
        {"--nodes", "N", "where no array gives them; default 101", &w->nodes},
        {"--left", "END", "dirichlet:VALUE, neumann:INFLOW or robin:H,AMBIENT", w->end},
        {"--right", "END",
         r->evolves ? "likewise; both default to neumann:0"
                    : "likewise; both default to dirichlet:0",
         w->end + 1});
    return count;
}

static int list_steady(request *r, words *w, option *all) {
    operand *in = r->batch.in;
    int count = 0;
    APPEND(all, count, ARRAY(IN_JUMP, "--jump", "in u at each interface"),
           ARRAY(IN_FLUX_JUMP, "--flux-jump", "in gamma u' at each interface"),
           {"--periodic", NULL, "the last node is the first one again", &w->periodic},
           {"--period", "TIME", "of a load, for its decrement factor and time lag", &w->period},
           {"--output", "FILE", "or -o: u as .npy or .csv; - for CSV on standard output",
            r->out + OUT_U},
           {"--derivatives", NULL, "add the columns du and flux to that CSV", &r->derivatives},
           {"--du", "FILE", "u' at the nodes", r->out + OUT_DU},
           {"--flux", "FILE", "gamma u' at the nodes", r->out + OUT_FLUX},
           {"--interface-u", "FILE", "u on both sides of each interface", r->out + OUT_SIDE_U},
           {"--interface-flux", "FILE", "the flux likewise", r->out + OUT_SIDE_FLUX},
           {"--plot", "FILE.svg", "the first 10 profiles, with their layers", &r->plot},
           {"--scheme", "S", SCHEMES, &w->scheme}, {"--method", "M", METHODS, &w->method},
           {"--smoother", "S", SMOOTHERS, &w->smoother}, {"--cycle", "C", CYCLES, &w->cycle},
           {"--pre-sweeps", "N", "default 1", w->sweeps},
           {"--post-sweeps", "N", "default 1", w->sweeps + 1},
           {"--coarsest", "N", "cells of the coarsest grid; default 16", &w->coarsest},
           {"--mu-d", "X", "step of the jump relaxation; default 0.9", &w->mu_d},
           {"--mu-n", "X", "step of the flux relaxation; default 0.9", &w->mu_n},
           {"--tol", "X", "relative error; default 1e-10, or 1e-4 in f32", &w->tolerance},
           {"--max-cycles", "N", "default 50", &w->max_cycles},
           ARRAY(IN_GUESS, "--guess", "starting values"));
    return count;
}

static int list_in_time(request *r, words *w, option *all) {
    operand *in = r->batch.in;
    int count = 0;
    APPEND(all, count,
           ARRAY(IN_START, "--start", "u at the start; or steady, for the ends' first values"),
           {"--dt", "TIME", "the step, such as 90s, 10min or 1h", &w->time.dt},
           {"--until", "TIME", "the length of the run; default: as long as its series",
            &w->time.until},
           {"--time-order", "N", "2; or 1, which is the default with latent heat", &w->time.order},
           {"--output", "FILE", "or -o: u in time, as .npy or .csv; - for standard output",
            r->out + OUT_U},
           {"--every", "TIME", "how often it is written; default: each step", &w->time.every},
           {"--plot", "FILE.svg", "depth against time, for the first 10 lines", &r->plot});
    return count;
}

int read_words(request *r, words *w, int argc, char **argv) {
    static const command steady = {
        "Usage: seamline solve (--layers FILE | --gamma ARRAY) [OPTIONS]\n\n"
        "Solves -(gamma u')' + sigma u = f on each line. Without -o it prints a summary.\n"
        "A layer table has the columns thickness and gamma, and may have line, name, f, sigma,\n"
        "resistance, ratio and capacity. An ARRAY is a .npy file, a number or a list such as "
        "0.3,0.6.",
        "  seamline solve --layers wall.csv --left robin:7.7,20 --right robin:25,-5 --period 24h\n"
        "  seamline solve --layers wall.csv --map thickness=Dicke,gamma=WLF --json\n"
        "  seamline solve --layers pipe.csv --geometry cylindrical --inner-radius 50mm --left "
        "dirichlet:150\n"
        "  seamline solve --gamma gamma.npy --f f.npy --interfaces alpha.npy --axis 0 -o u.npy\n"
        "  seamline solve --gamma layers:1,1000 --interfaces 0.3 --right dirichlet:1\n",
        NULL, 0};
    static const command in_time = {"Usage: seamline evolve (--layers FILE | --gamma ARRAY "
                                    "--capacity ARRAY) --start U --dt TIME [OPTIONS]\n\n"
                                    "Steps capacity du/dt - (gamma u')' + sigma u = f on each "
                                    "line. Without -o it prints a summary.\n"
                                    "A table needs a capacity, a density with a specific heat, or "
                                    "a diffusivity, and may have latent\n"
                                    "heat. An end's value may be a CSV file of times and values.",
                                    "  seamline evolve --layers soil.csv --start 5 --dt 1h --until "
                                    "30d --left dirichlet:air.csv -o u.csv\n"
                                    "  seamline evolve --layers wall.csv --start steady --dt 10min "
                                    "--left robin:25,air.csv --plot u.svg\n",
                                    NULL, 0};
    option all[MOST_OPTIONS];
    command c = r->evolves ? in_time : steady;
    c.options = all;
    c.option_count = list_inputs(r, w, all);
    c.option_count += (r->evolves ? list_in_time : list_steady)(r, w, all + c.option_count);
    APPEND(
        all, c.option_count, {"--json", NULL, "the summary of every line, for a program", &r->json},
        {"--status", "FILE", "each line's status", r->out + OUT_STATUS},
        {"--unit", "TEXT", "of u, for the plot", &r->batch.unit_of_u},
        {"--precision", "P", PRECISIONS "; default f64, or f32 for float32 arrays", &w->precision},
        {"--backend", "B", BACKENDS, &w->backend},
        {"--device", "N", "as `seamline devices` numbers them", &w->device},
        {"--threads", "N", "default: as OpenMP chooses", &w->threads},
        {"--isa", "I", ISAS, &w->isa});
    return parse_options(&c, argc, argv);
}
