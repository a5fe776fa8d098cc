/* `seamline solve`: fills, solves and writes each chunk in turn. */
#include <inttypes.h>
#include <string.h>

#include "../report/report.h"
#include "commands.h"
#include "request.h"

enum { CHUNK_VALUES = 1 << 19, VALUES_AN_INTERFACE = 8 };

typedef struct run {
    request asked;
    writer writers[OUTPUTS];
    output *plot;
    int64_t failed;
    seam_report report;
} run;

/* Lines of a table differ in their layers, so each chunk has as many interfaces as it needs. */
static void size_chunk(const run *r, chunk *c) {
    const batch *b = &r->asked.batch;
    const int64_t fewest = r->plot && c->first == 0 ? LINES_SHOWN : 1;
    c->problem = b->model;
    c->problem.max_interfaces = b->layers ? 0 : b->model.max_interfaces;
    for (c->lines = 0; c->first + c->lines < b->lines; c->lines++) {
        const int64_t own = b->layers ? b->layers->lines[c->first + c->lines].layers - 1 : 0;
        const int64_t k = own > c->problem.max_interfaces ? own : c->problem.max_interfaces;
        if (c->lines >= fewest &&
            (c->lines + 1) * (b->model.nodes + VALUES_AN_INTERFACE * k) > CHUNK_VALUES)
            break;
        c->problem.max_interfaces = k;
    }
    c->problem.lines[0] = c->lines;
}

static bool make_room(const run *r, chunk *c) {
    const request *asked = &r->asked;
    const bool shown = c->first < LINES_SHOWN && (r->plot || !asked->out[OUT_U]);
    const int64_t n = c->problem.nodes, sides = 2 * c->problem.max_interfaces;
    const int64_t entries[OUTPUTS] = {n, n, n, sides, sides, 1};
    for (int what = 0; what < OUTPUTS; what++) {
        if (what == OUT_U || what == OUT_STATUS || shown || asked->derivatives || asked->out[what])
            NEED(c->out[what] =
                     take(&c->memory, c->lines * entries[what], real_size(c->problem.precision)));
    }
    seam_result *result = &c->result;
    *result = (seam_result){.size = sizeof *result,
                            .u = seam_strided(c->out[OUT_U], 1, n),
                            .du = seam_strided(c->out[OUT_DU], 1, n),
                            .flux = seam_strided(c->out[OUT_FLUX], 1, n),
                            .status = seam_per_line(c->out[OUT_STATUS])};
    for (int side = 0; side < 2; side++) {
        result->interface_u[side] = seam_strided(c->out[OUT_SIDE_U], 2, sides);
        result->interface_flux[side] = seam_strided(c->out[OUT_SIDE_FLUX], 2, sides);
        result->interface_u[side].offset = result->interface_flux[side].offset = side;
    }
    seam_array *const counts[] = {&result->cycles, &result->levels, &result->factor};
    for (int a = 0; a < COUNT(counts) && shown; a++) {
        *counts[a] = seam_per_line(take(&c->memory, c->lines, sizeof(double)));
        NEED(counts[a]->data);
    }
    return true;
}

/* A report explains only the first failed line, so each one that is shown is solved again alone. */
static void explain_line(const run *r, const chunk *c, int64_t line) {
    const batch *b = &r->asked.batch;
    if (b->layers && blame_table(b->layers, c->first + line))
        return;
    seam_problem alone = c->problem;
    seam_result result = {.size = sizeof result, .u = c->result.u};
    seam_report report = {.size = sizeof report};
    alone.lines[0] = 1;
    result.u.offset = line * alone.nodes;
    for (int which = 0; which < INPUTS; which++)
        input_array(&alone, which)->offset = line * input_array(&alone, which)->line_stride[0];
    const bool told = seam_solve(&alone, &result, &r->asked.options, &report) == SEAM_LINES_FAILED;
    char room[NAME_ROOM];
    print_error("line %s%s", line_name(b, c->first + line, room),
                told ? report.message + strlen("line 0") : " failed");
}

static bool solve_chunk(run *r, chunk *c) {
    const batch *b = &r->asked.batch;
    size_chunk(r, c);
    NEED(make_room(r, c) && fill_from_operands(b, c) && (!b->layers || fill_from_table(b, c)));
    const seam_status status = seam_solve(&c->problem, &c->result, &r->asked.options, &r->report);
    if (status != SEAM_OK && status != SEAM_LINES_FAILED)
        return complain("%s", r->report.message);
    for (int64_t line = 0; line < c->lines; line++)
        if (((const int32_t *)c->out[OUT_STATUS])[line] != SEAM_LINE_OK &&
            r->failed++ < LINES_SHOWN)
            explain_line(r, c, line);
    if (!r->asked.out[OUT_U])
        summarise_chunk(b, c);
    if (r->plot && c->first == 0)
        write_plot(r->plot->file, b, c);
    for (int what = 0; what < OUTPUTS; what++)
        NEED(!r->asked.out[what] || write_chunk(r->writers + what, b, c));
    return true;
}

static bool solve_batch(run *r) {
    const request *asked = &r->asked;
    const batch *b = &asked->batch;
    for (int what = 0; what < OUTPUTS; what++)
        NEED(!asked->out[what] || open_writer(r->writers + what, b, asked->out[what], what,
                                              what == OUT_U && asked->derivatives));
    NEED(!asked->plot || (r->plot = open_output(asked->plot)));
    for (int64_t first = 0; first == 0 || first < b->lines;) {
        chunk c = {.first = first};
        show_progress("solving", (double)first / ((double)b->lines + 1));
        const bool solved = solve_chunk(r, &c);
        drain(&c.memory);
        NEED(solved);
        first += c.lines + (c.lines == 0);
    }
    clear_progress();
    if (!asked->out[OUT_U])
        printf("Solved %" PRId64 " of %" PRId64 " line%s on %" PRId64
               " nodes in %s%s. The flux is gamma u'.\n",
               b->lines - r->failed, b->lines, b->lines == 1 ? "" : "s", b->model.nodes,
               b->model.precision == SEAM_F32 ? "f32" : "f64",
               b->lines > LINES_SHOWN ? "; the first 10 are shown" : "");
    /* Nothing but NaN is no reason to replace a file. */
    const bool useless = r->failed > 0 && r->failed == b->lines;
    if (r->failed > 0)
        print_error("%" PRId64 " of %" PRId64 " lines failed; %s", r->failed, b->lines,
                    useless ? "nothing is written" : "their values are NaN");
    return fflush(stdout) == 0 && (useless || commit_outputs());
}

int solve_command(int argc, char **argv) {
    static run r = {.report.size = sizeof r.report};
    int code = read_request(&r.asked, argc, argv);
    if (code < 0)
        code = !solve_batch(&r) ? EXIT_BAD_INPUT : r.failed ? EXIT_LINES_FAILED : EXIT_SOLVED;
    discard_outputs();
    close_request(&r.asked);
    return code;
}
