/* `seamline solve`: fills, solves and writes each chunk in turn. */
#include <string.h>

#include "commands.h"
#include "run.h"

/* A report explains only the first failed line, so each one that is shown is solved again alone. */
static void explain_line(const run *r, const chunk *c, int64_t line) {
    const batch *b = &r->asked.batch;
    if (b->layers && blame_table(b->layers, c->first + line))
        return;
    const chunk alone = one_line_of(c, line);
    seam_report report = {.size = sizeof report};
    const bool told =
        seam_solve(&alone.problem, &alone.result, &r->asked.options, &report) == SEAM_LINES_FAILED;
    char room[NAME_ROOM];
    print_error("line %s%s", line_name(b, c->first + line, room),
                told ? report.message + strlen("line 0") : " failed");
}

static bool solve_chunk(run *r, chunk *c) {
    const request *asked = &r->asked;
    const batch *b = &asked->batch;
    bool wanted[OUTPUTS];
    for (int what = 0; what < OUTPUTS; what++)
        wanted[what] = is_shown(r, c) || asked->derivatives || asked->out[what];
    NEED(open_chunk(b, c, r->plot && c->first == 0 ? LINES_SHOWN : 1, wanted));
    seam_array *const counts[] = {&c->result.cycles, &c->result.levels, &c->result.factor};
    for (int a = 0; a < COUNT(counts) && is_shown(r, c); a++) {
        *counts[a] = seam_per_line(take(&c->memory, c->lines, sizeof(double)));
        NEED(counts[a]->data);
    }
    if (seam_solve(&c->problem, &c->result, &asked->options, &r->report) > SEAM_LINES_FAILED)
        return complain("%s", r->report.message);
    for (int64_t line = 0; line < c->lines; line++)
        if (status_of(c, line) != SEAM_LINE_OK && r->failed++ < LINES_SHOWN)
            explain_line(r, c, line);
    if (asked->period > 0 && is_shown(r, c))
        NEED(find_responses(c, asked->period, &asked->options));
    if (r->plot && c->first == 0)
        plot_profiles(r->plot->file, b, c);
    for (int what = 0; what < OUTPUTS; what++)
        NEED(!asked->out[what] || write_chunk(r->writers + what, b, c));
    return true;
}

int solve_command(int argc, char **argv) {
    static run r;
    return run_command(&r, argc, argv, solve_chunk);
}
