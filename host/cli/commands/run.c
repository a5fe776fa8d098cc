#include "run.h"

#include <inttypes.h>

static bool open_outputs(run *r) {
    const request *asked = &r->asked;
    const timeline *time = &asked->time;
    for (int what = 0; what < OUTPUTS; what++) {
        writer *w = r->writers + what;
        w->what = what;
        w->derivatives = what == OUT_U && asked->derivatives;
        w->frames =
            what == OUT_U && asked->evolves ? 1 + (time->steps + time->every - 1) / time->every : 0;
        NEED(!asked->out[what] || open_writer(w, &asked->batch, asked->out[what]));
    }
    return !asked->plot || (r->plot = open_output(asked->plot));
}

static void print_ending(const run *r) {
    const batch *b = &r->asked.batch;
    printf("Solved %" PRId64 " of %" PRId64 " line%s on %" PRId64 " nodes in %s",
           b->lines - r->failed, b->lines, b->lines == 1 ? "" : "s", b->model.nodes,
           b->model.precision == SEAM_F32 ? "f32" : "f64");
    if (r->asked.evolves)
        printf(", through %" PRId64 " steps", r->asked.time.steps);
    printf("%s. The flux is gamma u'.\n", b->lines > LINES_SHOWN ? "; the first 10 are shown" : "");
}

static bool run_batch(run *r, bool (*work)(run *r, chunk *c)) {
    const request *asked = &r->asked;
    const batch *b = &asked->batch;
    const bool summarises = !asked->out[OUT_U] && !asked->json;
    NEED(open_outputs(r));
    for (int64_t first = 0; first == 0 || first < b->lines;) {
        chunk c = {.first = first};
        show_progress("solving", (double)first / ((double)b->lines + 1));
        const bool solved = work(r, &c);
        if (solved && summarises)
            summarise_chunk(b, &c);
        if (solved && asked->json)
            print_json(b, &c);
        drain(&c.memory);
        NEED(solved);
        first += c.lines + (c.lines == 0);
    }
    clear_progress();
    if (summarises)
        print_ending(r);
    /* Nothing but NaN is no reason to replace a file. */
    const bool useless = r->failed > 0 && r->failed == b->lines;
    if (r->failed > 0)
        print_error("%" PRId64 " of %" PRId64 " lines failed; %s", r->failed, b->lines,
                    useless ? "nothing is written" : "their values are NaN");
    return fflush(stdout) == 0 && (useless || commit_outputs());
}

int run_command(run *r, int argc, char **argv, bool (*work)(run *r, chunk *c)) {
    int code = read_request(&r->asked, argc, argv);
    r->report.size = sizeof r->report;
    if (code < 0)
        code = !run_batch(r, work) ? EXIT_BAD_INPUT : r->failed ? EXIT_LINES_FAILED : EXIT_SOLVED;
    discard_outputs();
    close_request(&r->asked);
    return code;
}
