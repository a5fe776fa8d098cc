/* Runs the multigrid's steps, on the CPU's threads or on a device. */
#include "../base/team.h"
#include "multigrid.h"

enum {
    THREAD_CELLS = 4096,
    FEWEST_STRIP_ROWS = 8,
    SLAB_CELLS = 2048,  /* the fewest that are worth a call of a kernel */
    BUNDLE_CELLS = 1024 /* side by side, in lines along a slow axis */
};

int threads_for(const seam_multigrid *m, i64 cells) {
    const int rests = !m->threads_are_named && cells < SHORT_WORK / 16 &&
                      cells >= 2 * (i64)THREAD_CELLS && is_crowded();
    return rests ? 1 : (int)most(least(least(cells / THREAD_CELLS, m->threads), MOST_MEMBERS), 1);
}

/* Steps that have the same pieces. Those are grouped in slabs, such that a step reads only its own
 * slab and the two beside it. Each step can then follow one slab behind the one before it, while
 * the arrays are in cache. */
typedef struct pipeline {
    const seam_multigrid *m;
    grid_kernel *kernel;
    grid_call call;
    const grid_step *steps;
    int count;
    int wraps; /* the first slab borders on the last */
    int members;
    i32 bundle[2];
    i64 pieces, slab_pieces, slabs, strips;
} pipeline;

static void run_pieces(const pipeline *p, int member, int stage, i64 first, i64 stop) {
    grid_step step = p->steps[stage];
    grid_call call = p->call;
    memcpy(step.bundle, p->bundle, sizeof step.bundle);
    call.step = &step;
    if (p->m->scratch.data)
        call.scratch = (char *)p->m->scratch.data + member * p->m->thread_bytes;
    p->kernel(&call, first, stop);
}

static void run_slabs(const pipeline *p, int member, int stage, i64 first, i64 stop) {
    run_pieces(p, member, stage, first * p->slab_pieces, least(stop * p->slab_pieces, p->pieces));
}

static void run_share(void *shared, int member, int members) {
    const pipeline *p = shared;
    run_pieces(p, member, 0, p->pieces * member / members, p->pieces * (member + 1) / members);
}

/* Where a member's slabs border on another's, step k stays k slabs away. A slab that is too large
 * for the cache is cut in strips of rows, and step k is then also k rows behind. */
static void run_inner_slabs(void *shared, int member, int members) {
    const pipeline *p = shared;
    const i64 first = p->slabs * member / members, stop = p->slabs * (member + 1) / members;
    const int low = member > 0 || p->wraps, high = member + 1 < members || p->wraps;
    for (i64 strip = 0; strip < p->strips; strip++) {
        const i64 from = p->slab_pieces * strip / p->strips,
                  to = p->slab_pieces * (strip + 1) / p->strips;
        for (i64 front = first; front < stop + p->count; front++) {
            for (int stage = 0; stage < p->count; stage++) {
                const i64 slab = front - stage, start = slab * p->slab_pieces;
                if (slab >= first + (low ? stage : 0) && slab < stop - (high ? stage : 0))
                    run_pieces(p, member, stage, start + most(from - stage, 0),
                               least(start + (strip + 1 < p->strips ? most(to - stage, 0) : to),
                                     p->pieces));
            }
        }
    }
}

static void run_borders(void *shared, int member, int members) {
    const pipeline *p = shared;
    for (int owner = member + !p->wraps; owner < p->members; owner += members) {
        const i64 border = p->slabs * owner / p->members, end = owner ? border : p->slabs;
        for (int stage = 1; stage < p->count; stage++) {
            run_slabs(p, member, stage, end - stage, end);
            run_slabs(p, member, stage, border, border + stage);
        }
    }
}

/* Memory is fast on long runs: a part of each row, or some whole rows of a plane. */
static void choose_bundle(const grid_level *g, int axis, i64 threads, int lanes, i32 *bundle) {
    const i64 pairs = ceiling(g->size[2], 2), across = g->size[OUTER_AXIS(axis)],
              fewest = across < 4 * threads && across % threads ? threads : 1;
    const i64 in_row = ceiling(ceiling(pairs, BUNDLE_CELLS), fewest) * fewest;
    bundle[0] = axis == 0 ? (i32)most(least(BUNDLE_CELLS / pairs, across / (16 * threads)), 1) : 1;
    bundle[1] = axis == 2 ? lanes : (i32)ceiling(ceiling(pairs, in_row), lanes) * lanes;
}

static void choose_slabs(pipeline *p, const grid_step *step, const level *l) {
    const grid_level *g = &l->g;
    const int by_lines = step->kind <= GRID_RELAX_LINES;
    const int outer = by_lines ? OUTER_AXIS(step->axis) : 0,
              inner = by_lines ? INNER_AXIS(step->axis) : 1;
    const i64 layer = g->size[outer] == 1 ? 1 : by_lines ? bundles_in_row(step, g) : g->size[1];
    p->wraps = is_periodic(g, g->size[outer] == 1 ? inner : outer);
    p->slab_pieces = layer * ceiling(SLAB_CELLS, ceiling(l->cells, p->pieces) * layer);
    p->slabs = ceiling(p->pieces, p->slab_pieces);
    const int is_plane =
        !by_lines && g->size[0] > 1 && p->slab_pieces == layer && !is_periodic(g, 1);
    p->strips = is_plane ? ceiling(layer, most(FEWEST_STRIP_ROWS, SLAB_CELLS / g->size[2])) : 1;
}

/* The number of the level whose block is a step's second one, and which of its blocks that is. */
static int second_block(const seam_multigrid *m, const level *l, const grid_step *step) {
    const int at = (int)(l - m->levels) * BLOCKS;
    if (step->kind == GRID_PROLONG || step->kind == GRID_RESTRICT)
        return at + BLOCKS + CELL_BLOCK;
    return at + (step->kind <= GRID_RELAX_LINES ? FACTOR_BLOCK
                 : step->kind >= GRID_SUM_SPANS ? DOMAIN_BLOCK
                                                : CELL_BLOCK);
}

static i64 cells_of_step(const level *l, const grid_step *step) {
    return step->kind == GRID_FIND_MEANS  ? l->g.span_count
           : step->kind >= GRID_SUM_SPANS ? least(l->cells / 2, 64 * l->g.span_count)
           : l->g.is_graph && step->kind == GRID_RELAX_CELLS
               ? 4 * (step->stop - step->first) * SLICE
               : l->cells;
}

static sums run_pipeline(const seam_multigrid *m, const level *l, const grid_step *steps,
                         int count) {
    const int threads = threads_for(m, cells_of_step(l, steps) * (count > 1 ? 2 : 1)),
              second = second_block(m, l, steps);
    const int by_lines = steps->kind <= GRID_RELAX_LINES;
    grid_step first = *steps;
    if (by_lines)
        choose_bundle(&l->g, first.axis, threads, m->kernel->lanes, first.bundle);
    pipeline p = {.m = m,
                  .kernel = by_lines ? m->kernel->grid_lines : m->kernel->grid_pieces,
                  .call = {NULL, &l->g, &l[1].g, l->blocks[CELL_BLOCK].data,
                           m->levels[second / BLOCKS].blocks[second % BLOCKS].data, NULL,
                           m->piece_sums.data},
                  .steps = steps,
                  .count = count,
                  .bundle = {first.bundle[0], first.bundle[1]},
                  .pieces = grid_pieces(&first, &l->g, &l[1].g)};
    if (count > 1 && l->cells > THREAD_CELLS)
        choose_slabs(&p, &first, l);
    if (p.slabs >= 2 * (i64)count * threads) {
        p.members = run_team(threads, run_inner_slabs, &p);
        if (p.members + p.wraps > 1)
            run_team(p.members - !p.wraps, run_borders, &p);
    } else {
        for (; p.steps < steps + count; p.steps++)
            run_team(threads, run_share, &p);
    }
    /* In the order of the pieces, so that the count of threads changes no bit. */
    sums total = {{0}};
    const int wanted = !has_sums(steps + count - 1)          ? 0
                       : steps[count - 1].kind == GRID_APPLY ? GRID_SUMS
                                                             : 1;
    for (i64 piece = 0; piece < p.pieces && wanted; piece++)
        for (int which = 0; which < wanted; which++)
            total.of[which] += p.call.sums[piece * GRID_SUMS + which];
    return total;
}

/* Whether a step has the pieces of the one before it, and needs no other second block. */
static int may_follow(const level *l, const grid_step *step) {
    const grid_step *before = step - 1;
    if (before->kind == GRID_RELAX_LINES)
        return step->kind == GRID_RELAX_LINES && step->axis == before->axis;
    return !l->g.is_graph && step->kind >= GRID_RELAX_CELLS && step->kind <= GRID_APPLY &&
           (before->kind == GRID_RELAX_CELLS || (before->kind == GRID_PROLONG && !l[1].g.is_graph));
}

/* A sweep over a graph goes colour by colour, unless one thread takes all its slices in order. */
static int goes_by_colours(const seam_multigrid *m, const level *l, const grid_step *step) {
    return l->g.is_graph && step->kind == GRID_RELAX_CELLS &&
           (step->backward || l->on_device ||
            (m->threads > 1 && cells_of_step(l, step) >= 2 * (i64)THREAD_CELLS));
}

static sums run_where_it_lies(seam_multigrid *m, const level *l, const grid_step *steps,
                              int count) {
    if (!l->on_device)
        return run_pipeline(m, l, steps, count);
    sums total = {{0}};
    const int blocks[2] = {(int)(l - m->levels) * BLOCKS, second_block(m, l, steps)};
    if (m->status == SEAM_OK)
        m->status = opencl_run_grid_step(m->device, *steps, (const grid_level *[]){&l->g, &l[1].g},
                                         blocks, total.of, m->report);
    return total;
}

sums run_steps(seam_multigrid *m, const level *l, const grid_step *steps, int count) {
    sums total = {{0}};
    for (int at = 0, together = 1; at < count; at += together) {
        grid_step step = steps[at];
        step.stop = l->g.length / SLICE;
        for (together = 1;
             !l->on_device && at + together < count && may_follow(l, steps + at + together);)
            together++;
        if (!goes_by_colours(m, l, &step)) {
            total = run_where_it_lies(m, l, together > 1 ? steps + at : &step, together);
            continue;
        }
        for (int turn = 0; turn < l->colours; turn++) {
            const i64 *starts =
                (const i64 *)l->colour_starts.data + (step.backward ? l->colours - 1 - turn : turn);
            step.first = starts[0];
            step.stop = starts[1];
            run_where_it_lies(m, l, &step, 1);
        }
    }
    return total;
}

seam_status reserve_step_workspace(seam_multigrid *m, seam_report *report) {
    i64 longest_line = 0, pieces = m->levels->g.size[0] * m->levels->g.size[1];
    for (const level *l = m->levels; l < m->levels + m->count; l++) {
        pieces = most(pieces, ceiling(l->g.length, (i64)PIECE_SLICES * SLICE));
        for (int axis = 0; axis < AXES; axis++)
            longest_line = most(longest_line, l->line_axes >> axis & 1 ? l->g.size[axis] : 0);
    }
    const i64 reals = longest_line ? LINE_COLUMNS * LINE_COLUMN(longest_line, m->kernel->lanes) : 0;
    m->thread_bytes = ceiling(reals * real_bytes(m->grid.precision), 64) * 64;
    TRY(block_reserve(&m->piece_sums, pieces * GRID_SUMS, sizeof(double), "the grids' sums",
                      report));
    return block_reserve(&m->scratch,
                         least(ceiling(2 * m->levels->cells, THREAD_CELLS), m->threads),
                         m->thread_bytes, "the lines' workspace", report);
}

double scale_vector(seam_multigrid *m, const level *l, double factor, int vector) {
    const grid_step step = {
        .kind = GRID_SCALE, .u = l->vector[vector], .scale = {real_bits(l->precision, factor)}};
    return run_steps(m, l, &step, 1).of[0];
}

/* Rounding gives a residual a mean, which no correction can remove. Once the rest is as small, that
 * mean would set the length of a step of conjugate gradients, and the solve would diverge. */
void remove_means(seam_multigrid *m, const level *l, int vector) {
    for (int kind = GRID_SUM_SPANS; kind <= GRID_SUBTRACT_MEANS && l->g.domain_count; kind++)
        run_steps(m, l, &(grid_step){.kind = kind, .u = l->vector[vector]}, 1);
}

void move_vector(seam_multigrid *m, const level *l, int vector, int sending) {
    const i64 bytes = real_bytes(l->precision);
    if (m->status == SEAM_OK && l[-(l > m->levels)].on_device)
        m->status =
            opencl_copy_grid(m->device, (int)(l - m->levels) * BLOCKS, l->blocks[CELL_BLOCK].data,
                             l->vector[vector] * bytes, l->g.length * bytes, sending, m->report);
}
