/* Solves long lines in windows, so that one line fills the lanes and the threads, and a tile stays
 * in cache. Each window is reduced to its two ends; the ends make a short line, which is solved;
 * and each window is solved between its ends. The windows depend on the line's length alone. */
#include <stdlib.h>
#include <string.h>

#include "cpu.h"

enum {
    WINDOW = 256 - 2 * WINDOW_HALO - 1, /* cells; with its halo a window is whole blocks of rows */
    GROUP_WINDOWS = 1 << 14,            /* lines are taken in groups of about this many windows */
    PORT_ROWS = PORT_GAP + 1,
    RECORD = PORT_ROWS + 1 /* a window's ports, then u at its first end */
};

static int is_end_input(const view *v) {
    if (v->region != REGIONS)
        return 0;
    return v->in_source_area ? v->row == S_LEFT || v->row == S_RIGHT
                             : v->row == M_H_LEFT || v->row == M_H_RIGHT;
}

/* Keeps only the inputs that describe the ends, or only the others. */
static void keep_inputs(batch *b, int ends) {
    int kept = 0;
    for (int a = 0; a < b->inputs; a++)
        if (is_end_input(&b->in[a].at) == ends)
            b->in[kept++] = b->in[a];
    b->inputs = kept;
}

int can_split(const batch *b) {
    /* A window reads its neighbours' sources, which an in-place solve would have overwritten. */
    int in_place = 0;
    for (int a = 0; a < b->inputs && b->outputs > 0; a++)
        in_place |= b->in[a].data == b->out[0].data;
    const job *work = &b->work;
    return b->mode == MODE_SOLVE && !in_place && !b->ragged && !work->derivatives &&
           !work->periodic && !(work->traits & IS_STEP) && b->neighbours == 0 &&
           work->interfaces <= WINDOW;
}

static i64 window_count(const batch *b) {
    return ceiling(b->work.nodes - 1, WINDOW);
}

static i64 group_lines(const batch *b) {
    return least(b->shape.size[0], most(16, GROUP_WINDOWS / window_count(b)));
}

/* Makes `v` a view of the lines from `first` along the fastest axis, as line axis `axis`. */
static void slice_view(view *v, const batch *whole, i64 first, int axis) {
    const i64 apart = v->line_stride[0];
    v->offset = line_offset(v, &whole->shape, first);
    memset(v->line_stride, 0, sizeof v->line_stride);
    v->line_stride[axis] = apart;
}

static void slice_batch(batch *part, const batch *whole, i64 first, i64 lines, int axis) {
    *part = *whole;
    part->shape = (line_shape){{1, 1}, lines, axis + 1, 0};
    part->shape.size[axis] = part->period = lines;
    slice_view(&part->number, whole, first, axis);
    for (int a = 0; a < part->inputs; a++)
        slice_view(&part->in[a].at, whole, first, axis);
    for (int a = 0; a < part->outputs; a++)
        slice_view(&part->out[a].at, whole, first, axis);
}

/* Lays a changed batch out afresh for another kernel. */
static void lay_out_again(const cpu_engine *e, batch *b, int lanes) {
    lay_out(&b->work, MODE_SOLVE, lanes, real_bytes(e->base.precision));
    for (int a = 0; a <= b->inputs; a++) {
        view *v = a < b->inputs ? &b->in[a].at : &b->out[0].at;
        if (v->region != REGIONS)
            aim_view(v, &b->work, v->region);
    }
}

/* Entry `entry` of each window's record. The records of a line lie together, one more than it has
 * windows. */
static operand record_view(const cpu_engine *e, i64 windows, int entry, int line_axis) {
    operand made = {e->ports.data, {.offset = entry, .stride = RECORD, .region = REGIONS}};
    made.at.line_stride[line_axis] = RECORD * (windows + 1);
    return made;
}

static operand window_entries(const cpu_engine *e, const batch *part, int entry, int row,
                              int count) {
    const int window_axis = part->windows.number.line_stride[1] != 0;
    operand made = record_view(e, part->windows.count, entry, !window_axis);
    made.at.line_stride[window_axis] = RECORD;
    made.at.stride = 1;
    made.at.row = row;
    made.at.in_source_area = 1;
    made.at.span = SPAN_FIXED;
    made.at.entries = count;
    return made;
}

/* The windows of some lines, with no ends and no outputs. */
static void cut_windows(const cpu_engine *e, batch *part, const batch *b, i64 first, i64 lines) {
    const int interleaved = llabs(b->out[0].at.stride) > 1 && lines >= e->wide->lanes;
    const int window_axis = interleaved;
    slice_batch(part, b, first, lines, !window_axis);
    part->windows = (windowing){.length = WINDOW, .count = (i32)window_count(b)};
    part->windows.number.line_stride[window_axis] = 1;
    part->shape.axes = 2;
    part->shape.size[window_axis] = part->windows.count;
    part->period = part->shape.lines = lines * part->windows.count;
    part->work.windows = 1;
    part->work.rows = WINDOW + 2 * WINDOW_HALO + 1;
    part->work.left = part->work.right = END_NONE;
    keep_inputs(part, 0);
    lay_out_again(e, part, e->wide->lanes);
    part->outputs = 1;
}

/* The line of the windows' ends. It has the whole line's end conditions. */
static void join_windows(const cpu_engine *e, batch *ends, const batch *b, i64 first, i64 lines) {
    static const int entries[] = {PORT_UP,       PORT_LO,       PORT_GAP,
                                  PORT_OWN_LEFT, PORT_RHS_LEFT, PORT_ROWS};
    static const int regions[] = {R_FACE, R_X, R_PREVIOUS, R_OWN, R_RHS, R_U};
    const i64 windows = window_count(b);
    slice_batch(ends, b, first, lines, 0);
    ends->work = (job){.nodes = (i32)windows + 1,
                       .rows = (i32)windows + 1,
                       .traits = HAS_OWN | HAS_BACK_FACES,
                       .left = b->work.left,
                       .right = b->work.right,
                       .anchored = 1};
    keep_inputs(ends, 1);
    for (int a = 0; a < 6; a++) {
        operand *array = regions[a] == R_U ? ends->out : ends->in + ends->inputs++;
        *array = record_view(e, windows, entries[a], 0);
        array->at.region = regions[a];
        array->at.span = a < 3 ? SPAN_FACES : SPAN_NODES;
    }
    lay_out_again(e, ends, 1);
    ends->outputs = 1;
}

/* Adds each window's right end to the next one's left end, which is the same node. */
#define DEFINE_MEET(name, real)                                       \
    static void name(real *records, i64 lines, i64 windows) {         \
        for (i64 at = 0; at < lines * (windows + 1); at++) {          \
            real *here = records + at * RECORD;                       \
            if (at % (windows + 1) == windows)                        \
                here[PORT_OWN_LEFT] = here[PORT_RHS_LEFT] = 0;        \
            if (at % (windows + 1) > 0) {                             \
                here[PORT_OWN_LEFT] += here[PORT_OWN_RIGHT - RECORD]; \
                here[PORT_RHS_LEFT] += here[PORT_RHS_RIGHT - RECORD]; \
            }                                                         \
        }                                                             \
    }
DEFINE_MEET(meet_f32, float)
DEFINE_MEET(meet_f64, double)

/* Writes the per-line results of lines that were solved in windows. */
static void report_solved(const cpu_engine *e, const batch *b, i64 line) {
    for (const operand *out = b->out + 1; out < b->out + b->outputs; out++) {
        const i64 at = line_offset(&out->at, &b->shape, line);
        if (out->at.holds != HOLDS_FACTOR)
            ((i32 *)out->data)[at] = (i32)out->at.literal;
        else if (e->base.precision == SEAM_F32)
            ((float *)out->data)[at] = 0;
        else
            ((double *)out->data)[at] = 0;
    }
}

static seam_status solve_group(cpu_engine *e, const batch *b, i64 first, i64 lines, faults *trouble,
                               seam_report *report) {
    batch part, ends;
    cut_windows(e, &part, b, first, lines);
    const operand u = part.out[0];
    part.mode = MODE_REDUCE;
    part.out[0] = window_entries(e, &part, 0, S_PORTS, PORT_ROWS);
    TRY(run_tiles(e, e->wide, &part, trouble, report));
    if (trouble->count > 0)
        return SEAM_OK;

    if (e->base.precision == SEAM_F32)
        meet_f32(e->ports.data, lines, part.windows.count);
    else
        meet_f64(e->ports.data, lines, part.windows.count);
    join_windows(e, &ends, b, first, lines);
    TRY(run_tiles(e, find_kernel(SCALAR_ISA, e->base.precision, 0), &ends, trouble, report));
    if (trouble->count > 0)
        return SEAM_OK;

    part.mode = MODE_SOLVE;
    part.out[0] = u;
    part.work.left = part.work.right = END_DIRICHLET;
    part.in[part.inputs++] = window_entries(e, &part, PORT_ROWS, S_LEFT, 1);
    part.in[part.inputs++] = window_entries(e, &part, PORT_ROWS + RECORD, S_RIGHT, 1);
    return run_tiles(e, e->wide, &part, trouble, report);
}

/* A line that windows cannot solve is solved whole, which gives it its own status and message. */
static seam_status solve_alone(cpu_engine *e, const batch *b, i64 line, faults *found,
                               seam_report *report) {
    faults trouble = {0};
    TRY(solve_group(e, b, line, 1, &trouble, report));
    if (trouble.count == 0) {
        report_solved(e, b, line);
        return SEAM_OK;
    }
    batch one;
    slice_batch(&one, b, line, 1, 0);
    lay_out_again(e, &one, 1);
    return run_tiles(e, find_kernel(SCALAR_ISA, e->base.precision, 0), &one, found, report);
}

seam_status reserve_windows(cpu_engine *e, const batch *b, seam_report *report) {
    const i64 lines = group_lines(b), bytes = real_bytes(e->base.precision);
    TRY(block_reserve(&e->ports, lines * (window_count(b) + 1), RECORD * bytes, "the windows' ends",
                      report));
    /* The largest first, so that the others find room. Pages that no solve touches cost nothing. */
    TRY(reserve_tiles(e, e->kernel, b, report));
    batch part;
    cut_windows(e, &part, b, 0, lines);
    return reserve_tiles(e, e->wide, &part, report);
}

seam_status run_windows(cpu_engine *e, const batch *b, faults *found, seam_report *report) {
    const i64 record_bytes = (i64)RECORD * real_bytes(e->base.precision);
    const i64 group = least(group_lines(b), e->ports.bytes / record_bytes / (window_count(b) + 1));
    if (group == 0)
        return outgrown(report);
    for (i64 first = 0, lines = 0; first < b->shape.lines; first += lines) {
        faults trouble = {0};
        lines = least(group, b->shape.size[0] - first % b->shape.size[0]);
        TRY(solve_group(e, b, first, lines, &trouble, report));
        for (i64 line = first; line < first + lines; line++) {
            if (trouble.count > 0)
                TRY(solve_alone(e, b, line, found, report));
            else
                report_solved(e, b, line);
        }
    }
    return SEAM_OK;
}
