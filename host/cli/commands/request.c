#include "request.h"

#include <string.h>
#include <strings.h>

enum { DEFAULT_NODES = 101, MAX_NODES = 2000000000 };

/* The options' texts, before they are read. */
typedef struct words {
    const char *layers, *decimal, *nodes, *axis, *precision, *end[2], *periodic;
    const char *scheme, *method, *smoother, *cycle, *backend, *device, *threads, *isa;
    const char *tolerance, *max_cycles, *sweeps[2], *mu_d, *mu_n, *coarsest;
} words;

static bool read_end(batch *b, int side, const char *text) {
    const char *name = side ? "--right" : "--left";
    seam_end *end = side ? &b->model.right : &b->model.left;
    if (!text)
        return true;
    if (b->model.periodic)
        return complain("%s is given, but a periodic line has no ends", name);
    char *kind = take(&b->memory, (int64_t)strlen(text) + 1, 1);
    NEED(kind);
    char *value = strchr(memcpy(kind, text, strlen(text) + 1), ':');
    if (value)
        *value++ = '\0';
    NEED(read_choice(name, kind, "dirichlet|neumann|robin", &end->kind));
    char *comma = value ? strchr(value, ',') : NULL;
    if (!value || !*value || (++end->kind == SEAM_END_ROBIN) != (comma != NULL))
        return complain("%s is '%s': it must be dirichlet:VALUE, neumann:INFLOW or robin:H,AMBIENT",
                        name, text);
    if (comma) {
        *comma = '\0';
        b->in[IN_LEFT_H + side] = (operand){.option = name, .text = value};
    }
    b->in[IN_LEFT + side] = (operand){.option = name, .text = comma ? comma + 1 : value};
    return true;
}

static bool read_solver(seam_options *o, const words *w) {
    *o = (seam_options){.size = sizeof *o, .device = -1};
    NEED(read_choice("--scheme", w->scheme, SCHEMES, &o->scheme));
    NEED(read_choice("--method", w->method, METHODS, &o->method));
    NEED(read_choice("--smoother", w->smoother, SMOOTHERS, &o->smoother));
    NEED(read_choice("--cycle", w->cycle, CYCLES, &o->cycle));
    NEED(read_choice("--backend", w->backend, BACKENDS, &o->backend));
    NEED(read_choice("--isa", w->isa, ISAS, &o->isa));
    NEED(read_small_count("--device", w->device, 0, &o->device));
    NEED(read_small_count("--threads", w->threads, 1, &o->threads));
    NEED(read_small_count("--max-cycles", w->max_cycles, 1, &o->max_cycles));
    NEED(read_small_count("--pre-sweeps", w->sweeps[0], 0, &o->pre_sweeps));
    NEED(read_small_count("--post-sweeps", w->sweeps[1], 0, &o->post_sweeps));
    NEED(read_count("--coarsest", w->coarsest, 1, MAX_NODES, &o->coarsest_cells));
    NEED(read_positive("--tol", w->tolerance, &o->tolerance));
    NEED(read_positive("--mu-d", w->mu_d, &o->mu_d) && read_positive("--mu-n", w->mu_n, &o->mu_n));
    o->device++;
    o->pre_sweeps = w->sweeps[0] && !o->pre_sweeps ? SEAM_NO_SWEEPS : o->pre_sweeps;
    o->post_sweeps = w->sweeps[1] && !o->post_sweeps ? SEAM_NO_SWEEPS : o->post_sweeps;
    const bool cycling = w->smoother || w->cycle || w->sweeps[0] || w->sweeps[1] || w->coarsest;
    if (cycling && o->method != SEAM_METHOD_MULTIGRID)
        warning("the smoother and the cycle matter only with --method multigrid");
    if (w->device && o->backend != SEAM_BACKEND_OPENCL)
        return complain("--device needs --backend opencl");
    return true;
}

static bool read_layers(request *r, const words *w) {
    batch *b = &r->batch;
    int32_t mark = 0;
    for (int which = 0; which <= IN_LENGTH; which++)
        if (b->in[which].text && which != IN_GUESS)
            return complain("%s cannot go with --layers, which describes the whole line",
                            b->in[which].option);
    NEED(read_choice("--decimal", w->decimal, "auto|point|comma", &mark));
    NEED(open_input(&r->table_file, w->layers));
    NEED(read_table(&r->table, &r->table_file, mark, &b->memory));
    adopt_table(b, &r->table);
    return true;
}

static bool read_batch(request *r, const words *w) {
    batch *b = &r->batch;
    int64_t axis = -1;
    b->model = (seam_problem){.size = sizeof b->model, .periodic = w->periodic != NULL};
    if (!w->layers && !b->in[IN_GAMMA].text)
        return complain("give --layers FILE or --gamma FILE: see seamline solve --help");
    if (b->in[IN_X].text && b->in[IN_LENGTH].text)
        return complain("--x and --length both describe the grid: give one");
    NEED(read_count("--nodes", w->nodes, 2, MAX_NODES, &b->model.nodes));
    NEED(read_count("--axis", w->axis, -MAX_RANK, MAX_RANK, &axis));
    if (w->layers && w->axis)
        return complain("--axis is for arrays: a layer table gives (lines, nodes)");
    NEED(read_end(b, 0, w->end[0]) && read_end(b, 1, w->end[1]));
    NEED(!w->layers || read_layers(r, w));
    NEED(open_operands(b) && broadcast_operands(b, axis));
    for (int which = 0; which <= IN_GUESS; which++)
        if (b->model.nodes == 0 && b->in[which].array.rank > 0 && !b->in[which].per_layer)
            return complain("%s has under 2 nodes along --axis", b->in[which].array.name);
    b->model.nodes = b->model.nodes ? b->model.nodes : DEFAULT_NODES;
    if (b->model.nodes > MAX_NODES)
        return complain("the lines have more than the limit of %d nodes", MAX_NODES);
    b->model.precision = all_single_precision(b) ? SEAM_F32 : SEAM_F64;
    return read_choice("--precision", w->precision, PRECISIONS, &b->model.precision);
}

int read_request(request *r, int argc, char **argv) {
    words w = {0};
    operand *in = r->batch.in;
#define ARRAY(which, name, help) \
    { in[which].option = (name), "ARRAY", help, &in[which].text }
    const option options[] = {
        {"--layers", "FILE", "a layer table; - for standard input", &w.layers},
        {"--decimal", "MARK", "its decimal mark, if in doubt: point or comma", &w.decimal},
        ARRAY(IN_GAMMA, "--gamma", "on the nodes, or layers:ARRAY for each layer"),
        ARRAY(IN_SIGMA, "--sigma", "likewise; default 0"),
        ARRAY(IN_F, "--f", "likewise; default 0"),
        ARRAY(IN_INTERFACES, "--interfaces", "positions, on the last axis; NaN pads"),
        ARRAY(IN_JUMP, "--jump", "in u at each interface"),
        ARRAY(IN_FLUX_JUMP, "--flux-jump", "in gamma u' at each interface"),
        ARRAY(IN_RESISTANCE, "--resistance", "contact resistance of each interface"),
        ARRAY(IN_X, "--x", "the nodes; default uniform"),
        ARRAY(IN_LENGTH, "--length", "of a uniform grid from 0; default 1"),
        {"--axis", "N", "the arrays' axis of nodes; default -1", &w.axis},
        {"--nodes", "N", "where no array gives them; default 101", &w.nodes},
        {"--left", "END", "dirichlet:VALUE, neumann:INFLOW or robin:H,AMBIENT", w.end},
        {"--right", "END", "likewise; both default to dirichlet:0", w.end + 1},
        {"--periodic", NULL, "the last node is the first one again", &w.periodic},
        {"--output", "FILE", "or -o: u as .npy or .csv; - for CSV on standard output",
         r->out + OUT_U},
        {"--derivatives", NULL, "add the columns du and flux to that CSV", &r->derivatives},
        {"--du", "FILE", "u' at the nodes", r->out + OUT_DU},
        {"--flux", "FILE", "gamma u' at the nodes", r->out + OUT_FLUX},
        {"--interface-u", "FILE", "u on both sides of each interface", r->out + OUT_SIDE_U},
        {"--interface-flux", "FILE", "the flux likewise", r->out + OUT_SIDE_FLUX},
        {"--status", "FILE", "each line's status", r->out + OUT_STATUS},
        {"--plot", "FILE.svg", "the first 10 profiles, with their layers", &r->plot},
        {"--precision", "P", PRECISIONS "; default f64, or f32 for float32 arrays", &w.precision},
        {"--scheme", "S", SCHEMES, &w.scheme},
        {"--method", "M", METHODS, &w.method},
        {"--smoother", "S", SMOOTHERS, &w.smoother},
        {"--cycle", "C", CYCLES, &w.cycle},
        {"--pre-sweeps", "N", "default 1", w.sweeps},
        {"--post-sweeps", "N", "default 1", w.sweeps + 1},
        {"--coarsest", "N", "cells of the coarsest grid; default 16", &w.coarsest},
        {"--mu-d", "X", "step of the jump relaxation; default 0.9", &w.mu_d},
        {"--mu-n", "X", "step of the flux relaxation; default 0.9", &w.mu_n},
        {"--tol", "X", "relative error; default 1e-10, or 1e-4 in f32", &w.tolerance},
        {"--max-cycles", "N", "default 50", &w.max_cycles},
        ARRAY(IN_GUESS, "--guess", "starting values"),
        {"--backend", "B", BACKENDS, &w.backend},
        {"--device", "N", "as `seamline devices` numbers them", &w.device},
        {"--threads", "N", "default: as OpenMP chooses", &w.threads},
        {"--isa", "I", ISAS, &w.isa},
    };
#undef ARRAY
    const command c = {
        "Usage: seamline solve (--layers FILE | --gamma ARRAY) [OPTIONS]\n\n"
        "Solves -(gamma u')' + sigma u = f on each line. Without -o it prints a summary.\n"
        "A layer table has the columns thickness and gamma, and may have line, name, f, sigma\n"
        "and resistance. An ARRAY is a .npy file, a number or a list such as 0.3,0.6.",
        "  seamline solve --layers wall.csv --nodes 101 --left dirichlet:20 --right robin:25,-5\n"
        "  seamline solve --layers wall.csv --left dirichlet:20 -o u.csv --plot wall.svg\n"
        "  seamline solve --gamma gamma.npy --f f.npy --interfaces alpha.npy --axis 0 -o u.npy\n"
        "  seamline solve --gamma layers:1,1000 --interfaces 0.3 --right dirichlet:1\n",
        options, COUNT(options)};
    const int code = parse_options(&c, argc, argv);
    if (code >= 0)
        return code;
    const char *ending = r->plot ? strrchr(r->plot, '.') : NULL;
    if (r->plot && (!ending || strcasecmp(ending, ".svg") != 0)) {
        print_error("%s: a plot's name must end in .svg", r->plot);
        return EXIT_BAD_INPUT;
    }
    return read_solver(&r->options, &w) && read_batch(r, &w) ? -1 : EXIT_BAD_INPUT;
}

void close_request(request *r) {
    close_input(&r->table_file);
    for (int which = 0; which < INPUTS; which++)
        close_input(&r->batch.in[which].file);
    drain(&r->batch.memory);
}
