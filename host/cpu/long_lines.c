/* Solves long lines in segments, so that one line fills the lanes and the threads, and a tile stays
 * in cache. Each segment is reduced to one cell; the cells make a short line, which is solved; and
 * each segment is solved between its ends. The segments depend on the line's length alone. */
#include <stdlib.h>

#include "../schedule/parts.h"
#include "cpu.h"

enum {
    SEGMENT = 256,            /* cells */
    GROUP_SEGMENTS = 1 << 14, /* lines are taken in groups of about this many segments */
    RECORD = CELL_VALUES + 1  /* what a line keeps for each joint: its cell, and u there */
};

/* The jobs that a long line's is cut into. They are too large for a small stack. */
enum { GROUP_JOB, LINE_JOB, PART_JOB, JOBS };

static job *job_in(const cpu_engine *e, int which) {
    return (job *)e->parts.data + which;
}

int can_split(const job *j) {
    /* A segment reads its neighbours' sources, which an in-place solve would have overwritten. */
    const batch *b = &j->b;
    return b->task == SOLVE && j->data[OUT_U] != j->data[SOURCE] && !b->ragged && is_plain(b) &&
           b->maker != STEPS && b->neighbours == 0 && b->interfaces <= SEGMENT;
}

/* The last segment has from 1 to SEGMENT cells. */
static i64 joint_count(const job *j) {
    return ceiling(j->b.nodes - 1, SEGMENT) + 1;
}

static i64 group_lines(const job *j) {
    return least(j->size[0], most(16, GROUP_SEGMENTS / joint_count(j)));
}

static void drop_arrays(job *j, int first, int stop) {
    for (int name = first; name < stop; name++)
        j->b.views[name] = (view){0};
}

/* A line's records hold all its cells, and then all its values of u. */
static void set_records(const cpu_engine *e, job *part, int name, i64 joints, i64 offset,
                        i64 each) {
    const int axis = part->b.segment_axis;
    set_array(part, name, e->ports.data, name == OUT_U ? PER_INTERFACE : UNIFORM, offset, 1, 0);
    part->b.views[name].line_stride[axis] = each;
    part->b.views[name].line_stride[!axis] = RECORD * joints;
}

/* The whole segments of a group of lines, or with `tail` their last ones, for the given task. */
static void cut_segments(const cpu_engine *e, job *part, const job *group, int task, int tail) {
    const i64 joints = joint_count(group), first = tail ? joints - 2 : 0;
    const int axis =
        tail || (llabs(group->b.views[OUT_U].stride) > 1 && group->size[0] >= e->wide->lanes);
    batch *b = &part->b;
    *part = *group;
    part->lanes = e->wide->lanes;
    b->task = task;
    b->segment_cells = SEGMENT;
    b->segment_axis = axis;
    b->segment_start = (i32)(first * SEGMENT);
    b->nodes = tail ? b->line_nodes - b->segment_start : SEGMENT + 1;
    b->leaves_last = !tail;
    b->bare = b->one_matrix = 0;
    b->tiles = (tiling){.axes = 2};
    part->size[axis] = b->tiles.size[axis] = tail ? 1 : joints - 2;
    part->size[!axis] = b->tiles.size[!axis] = group->size[0];
    drop_arrays(part, END_H, END_H + 2);
    drop_arrays(part, END_VALUE, END_VALUE + 2);
    drop_arrays(part, OUT_STATUS, ARRAYS);
    for (view *v = b->views; v < b->views + ARRAYS; v++) {
        v->line_stride[!axis] = v->line_stride[0];
        v->line_stride[axis] = v->given == PER_NODE ? SEGMENT * v->stride : 0;
        v->offset += first * v->line_stride[axis];
    }
    for (int side = LEFT; side <= RIGHT; side++) {
        b->ends[side] = task == SOLVE ? END_DIRICHLET : END_NONE;
        b->closed[side] = task != SOLVE;
        if (task == SOLVE)
            set_records(e, part, END_VALUE + side, joints, CELL_VALUES * joints + first + side, 1);
    }
    if (task == REDUCE)
        set_records(e, part, OUT_U, joints, CELL_VALUES * first, CELL_VALUES);
}

/* The line of the segments' cells. It has the whole line's ends, and tells its per-line results. */
static void join_segments(const cpu_engine *e, job *joined, const job *group) {
    static const int kept[] = {END_H,      END_H + 1,  END_VALUE,  END_VALUE + 1, OUT_STATUS,
                               OUT_CYCLES, OUT_LEVELS, OUT_FACTOR, OUT_IMBALANCE};
    const i64 joints = joint_count(group), bytes = real_bytes(group->precision);
    describe_cells(joined, group->precision, e->scalar->lanes, joints, group->size[0]);
    for (size_t at = 0; at < sizeof kept / sizeof *kept; at++) {
        joined->data[kept[at]] = group->data[kept[at]];
        joined->b.views[kept[at]] = group->b.views[kept[at]];
    }
    joined->b.levels = 1;
    memcpy(joined->b.ends, group->b.ends, sizeof joined->b.ends);
    memcpy(joined->b.closed, group->b.closed, sizeof joined->b.closed);
    set_array(joined, FACE, e->ports.data, PER_NODE, 0, 1, RECORD * joints);
    set_array(joined, OUT_U, e->ports.data, PER_NODE, CELL_VALUES * joints, 1, RECORD * joints);
    for (i64 line = 0; line < group->size[0]; line++)
        memset((char *)e->ports.data +
                   (RECORD * joints * line + CELL_VALUES * (joints - 1)) * bytes,
               0, (size_t)(CELL_VALUES * bytes));
}

/* Runs the five parts in turn, until one fails. With `trouble` NULL it makes room for them. */
static seam_status solve_group(cpu_engine *e, const job *group, failures *trouble,
                               seam_report *report) {
    enum { JOINING = 2, PARTS = 5 };
    for (int turn = 0; turn < PARTS && (!trouble || trouble->count == 0); turn++) {
        job *part = job_in(e, PART_JOB);
        if (turn == JOINING)
            join_segments(e, part, group);
        else
            cut_segments(e, part, group, turn < JOINING ? REDUCE : SOLVE, turn % 3);
        TRY(arrange_tiles(e, part, !trouble, report));
        if (trouble)
            run_tiles(e, part, trouble, report);
    }
    return SEAM_OK;
}

/* The lines from `index` along axis 0. */
static i64 take_group(job *group, const job *j, const i64 *index, i64 lines) {
    const i64 extent[LINE_AXES] = {lines, 1, 1, 1, 1, 1, 1};
    *group = *j;
    return narrow_to_box(group, index, extent);
}

/* A line that segments cannot solve is solved whole, which gives it its own status and message. */
static seam_status solve_alone(cpu_engine *e, const job *group, i64 line, i64 number,
                               failures *found, seam_report *report) {
    job *one = job_in(e, LINE_JOB);
    failures trouble = {0}, own = {0};
    number += take_group(one, group, (const i64[LINE_AXES]){line}, 1);
    TRY(solve_group(e, one, &trouble, report));
    if (trouble.count == 0)
        return SEAM_OK;
    one->lanes = e->scalar->lanes;
    TRY(arrange_tiles(e, one, 0, report));
    run_tiles(e, one, &own, report);
    own.line = number;
    *found = joined_failures(*found, own);
    return SEAM_OK;
}

seam_status reserve_segments(cpu_engine *e, const job *j, seam_report *report) {
    if (j->b.maker == STEPS || j->b.is_complex || j->b.interfaces > SEGMENT)
        return SEAM_OK;
    TRY(block_reserve(&e->parts, JOBS, sizeof(job), "the segments' jobs", report));
    job *group = job_in(e, GROUP_JOB);
    take_group(group, j, (const i64[LINE_AXES]){0}, group_lines(j));
    TRY(block_reserve(&e->ports, group->size[0] * joint_count(j),
                      (i64)RECORD * real_bytes(j->precision), "the segments' ends", report));
    return solve_group(e, group, NULL, report);
}

seam_status run_segments(cpu_engine *e, const job *j, failures *found, seam_report *report) {
    const i64 line_bytes = joint_count(j) * RECORD * real_bytes(j->precision);
    const i64 step[LINE_AXES] = {
        least(group_lines(j), e->ports.bytes / line_bytes), 1, 1, 1, 1, 1, 1};
    i64 index[LINE_AXES] = {0};
    if (step[0] == 0)
        return outgrown(report);
    do {
        job *group = job_in(e, GROUP_JOB);
        failures trouble = {0};
        const i64 number = take_group(group, j, index, step[0]);
        TRY(solve_group(e, group, &trouble, report));
        for (i64 line = 0; line < group->size[0] && trouble.count > 0; line++)
            TRY(solve_alone(e, group, line, number, found, report));
    } while (next_box(index, step, j->size, j->b.tiles.axes));
    return SEAM_OK;
}
