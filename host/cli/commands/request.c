#include "request.h"

#include <string.h>
#include <strings.h>

enum { DEFAULT_NODES = 101, MAX_NODES = 2000000000 };
#define MOST_VALUES 0x1p48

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

static bool read_layers(request *r, const words *w, int mark) {
    batch *b = &r->batch;
    table_choices asked = {w->map, mark, 0, r->evolves || w->period};
    for (int which = 0; which <= IN_LENGTH; which++)
        if (b->in[which].text && which != IN_GUESS && which != IN_START)
            return complain("%s cannot go with --layers, which describes the whole line",
                            b->in[which].option);
    NEED(read_choice("--totals", w->totals, "refuse|skip|layer", &asked.totals));
    NEED(open_text(&r->table_file, w->layers) &&
         read_table(&r->table, &r->table_file, asked, &b->memory));
    adopt_table(b, &r->table);
    return true;
}

static bool read_geometry(batch *b, const words *w) {
    double *radius = &b->model.origin.value;
    bool is_sound = true;
    NEED(read_choice("--geometry", w->geometry, GEOMETRIES, &b->model.geometry));
    if (!w->inner_radius)
        return true;
    if (!b->model.geometry || b->in[IN_X].text)
        return complain("--inner-radius needs --geometry cylindrical or spherical, and no --x");
    is_sound = read_quantity(cell_from(w->inner_radius), METRE, radius, &is_sound);
    return (is_sound && *radius >= 0) || complain("--inner-radius is '%s': it must be a length "
                                                  "that is not negative, such as 0.05 or 50mm",
                                                  w->inner_radius);
}

static bool read_times(request *r, const words *w, int mark) {
    batch *b = &r->batch;
    bool has_unit = false;
    if (!w->layers && !b->in[IN_CAPACITY].text && (r->evolves || w->period))
        return complain("%s needs --capacity, or a layer table that gives one",
                        r->evolves ? "evolve" : "--period");
    if (!r->evolves)
        return read_time_span("--period", w->period, &r->period, &has_unit);
    if (!b->in[IN_START].text)
        return complain("give u at the start: --start VALUE, --start FILE.npy or --start steady");
    r->time.from_steady = strcmp(b->in[IN_START].text, "steady") == 0;
    b->in[IN_START].text = r->time.from_steady ? "0" : b->in[IN_START].text;
    b->model.left.kind = b->model.left.kind ? b->model.left.kind : SEAM_END_NEUMANN;
    b->model.right.kind = b->model.right.kind ? b->model.right.kind : SEAM_END_NEUMANN;
    return open_series(r, 0, mark) && open_series(r, 1, mark) && read_timeline(&r->time, &w->time);
}

static bool read_batch(request *r, const words *w) {
    batch *b = &r->batch;
    int64_t axis = -1;
    int32_t mark = 0;
    b->model = (seam_problem){.size = sizeof b->model, .periodic = w->periodic != NULL};
    if (!w->layers && !b->in[IN_GAMMA].text)
        return complain("give --layers FILE or --gamma FILE: see seamline %s --help",
                        r->evolves ? "evolve" : "solve");
    if (!w->layers && (w->map || w->totals))
        return complain("%s is for a layer table", w->map ? "--map" : "--totals");
    if (b->in[IN_X].text && b->in[IN_LENGTH].text)
        return complain("--x and --length both describe the grid: give one");
    NEED(read_count("--nodes", w->nodes, 2, MAX_NODES, &b->model.nodes));
    NEED(read_count("--axis", w->axis, -MAX_RANK, MAX_RANK, &axis));
    if (w->layers && w->axis)
        return complain("--axis is for arrays: a layer table gives (lines, nodes)");
    NEED(read_end(b, 0, w->end[0]) && read_end(b, 1, w->end[1]));
    NEED(read_choice("--decimal", w->decimal, "auto|point|comma", &mark));
    NEED(read_geometry(b, w) && read_times(r, w, mark) && (!w->layers || read_layers(r, w, mark)));
    NEED(open_operands(b) && broadcast_operands(b, axis));
    for (int which = 0; which <= IN_GUESS; which++)
        if (b->model.nodes == 0 && b->in[which].array.rank > 0 && !b->in[which].per_layer)
            return complain("%s has under 2 nodes along --axis", b->in[which].array.name);
    b->model.nodes = b->model.nodes ? b->model.nodes : DEFAULT_NODES;
    if (b->model.nodes > MAX_NODES)
        return complain("the lines have more than the limit of %d nodes", MAX_NODES);
    if ((double)b->lines * (double)(b->model.nodes + b->model.max_interfaces) > MOST_VALUES ||
        b->model.max_interfaces >= MOST_LAYERS)
        return complain("the inputs broadcast to %lld lines of %lld nodes and %lld interfaces: the "
                        "limits are 2^48 values, and %d interfaces in a line",
                        (long long)b->lines, (long long)b->model.nodes,
                        (long long)b->model.max_interfaces, MOST_LAYERS - 1);
    b->model.precision = all_single_precision(b) ? SEAM_F32 : SEAM_F64;
    return read_choice("--precision", w->precision, PRECISIONS, &b->model.precision);
}

static bool check_outputs(const request *r) {
    const char *ending = r->plot ? strrchr(r->plot, '.') : NULL;
    if (r->plot && (!ending || strcasecmp(ending, ".svg") != 0))
        return complain("%s: a plot's name must end in .svg", r->plot);
    for (int what = 0; what < OUTPUTS && r->json; what++)
        if (r->out[what] && strcmp(r->out[what], "-") == 0)
            return complain("--json and the output - would both go to standard output");
    return true;
}

int read_request(request *r, int argc, char **argv) {
    words w = {0};
    const int code = read_words(r, &w, argc, argv);
    if (code >= 0)
        return code;
    return check_outputs(r) && read_solver(&r->options, &w) && read_batch(r, &w) ? -1
                                                                                 : EXIT_BAD_INPUT;
}

void close_request(request *r) {
    close_input(&r->table_file);
    close_input(r->time.files);
    close_input(r->time.files + 1);
    for (int which = 0; which < INPUTS; which++)
        close_input(&r->batch.in[which].file);
    drain(&r->batch.memory);
}
