/* Runs the multigrid's steps, on the CPU's threads or on a device. */
#include "../base/team.h"
#include "multigrid.h"

enum {
    THREAD_CELLS = 8192,
    /* Of a step. Their sums are added in order, so the count of threads changes no bit. */
    SHARES = 64,
    BUNDLE_CELLS = 1024 /* side by side, in lines along a slow axis */
};

typedef struct shared_step {
    grid_kernel *kernel;
    const grid_step *step;
    void *all;
    char *scratch;
    i64 thread_bytes;
    i64 pieces, shares;
    i64 reach; /* a bundle of lines borders on those within so many pieces */
    int members;
    sums found[SHARES];
} shared_step;

static void run_pieces(const shared_step *s, const grid_step *step, int member, i64 first, i64 stop,
                       sums *found) {
    s->kernel(step, s->all, s->scratch + member * s->thread_bytes, first, stop, found->of);
}

static void run_shares(void *argument, int member, int members) {
    shared_step *s = argument;
    for (i64 share = s->shares * member / members; share < s->shares * (member + 1) / members;
         share++) {
        sums own = {{0}};
        run_pieces(s, s->step, member, s->pieces * share / s->shares,
                   s->pieces * (share + 1) / s->shares, &own);
        s->found[share] = own;
    }
}

static grid_step second_colour(grid_step step) {
    step.colour ^= 1;
    step.fresh = 0;
    return step;
}

/* A member's pieces, and those of them that border on no other member's. */
typedef struct portion {
    i64 first, stop, inner_first, inner_stop;
} portion;

static portion portion_of(const shared_step *s, int member, int members) {
    portion p = {s->pieces * member / members, s->pieces * (member + 1) / members, 0, s->pieces};
    if (p.first > 0)
        p.inner_first = least(p.first + s->reach, p.stop);
    if (p.stop < s->pieces)
        p.inner_stop = most(p.stop - s->reach, p.inner_first);
    return p;
}

/* The second colour follows the first through a member's pieces, while they are in cache. Those
 * that border on another member's are left until all have finished the first colour. */
static void relax_both_colours(void *argument, int member, int members) {
    shared_step *s = argument;
    const grid_step second = second_colour(*s->step);
    const portion p = portion_of(s, member, members);
    sums none = {{0}};
    for (i64 part = p.first, behind = p.inner_first; part < p.stop; part += s->reach) {
        const i64 done = least(part + s->reach, p.stop),
                  safe = done == p.stop ? p.inner_stop : done - s->reach;
        run_pieces(s, s->step, member, part, done, &none);
        run_pieces(s, &second, member, behind, safe, &none);
        behind = most(behind, safe);
    }
    if (member == 0)
        s->members = members;
}

static void relax_borders(void *argument, int member, int members) {
    const shared_step *s = argument;
    sums none = {{0}};
    for (int owner = member; owner < s->members; owner += members) {
        const portion p = portion_of(s, owner, s->members);
        run_pieces(s, s->step, member, p.first, p.inner_first, &none);
        run_pieces(s, s->step, member, p.inner_stop, p.stop, &none);
    }
}

static void relax(shared_step *s, grid_step *step, int threads) {
    s->reach = step->fine.size[OUTER_AXIS(step->axis)] > 1 ? bundles_in_row(step) : 1;
    run_team(threads, relax_both_colours, s);
    *step = second_colour(*step);
    if (s->members > 1)
        run_team(threads, relax_borders, s);
}

/* Memory is fast on long runs: a part of each row, or some whole rows of a plane. */
static void choose_bundle(grid_step *step, i64 threads, int lanes) {
    const i64 *size = step->fine.size, pairs = ceiling(size[2], 2);
    const i64 across = size[OUTER_AXIS(step->axis)],
              fewest = across < 4 * threads && across % threads ? threads : 1;
    const i64 in_row = ceiling(ceiling(pairs, BUNDLE_CELLS), fewest) * fewest;
    step->bundle[0] =
        step->axis == 0 ? (i32)most(least(BUNDLE_CELLS / pairs, across / (4 * threads)), 1) : 1;
    step->bundle[1] = step->axis == 2 ? lanes : (i32)ceiling(ceiling(pairs, in_row), lanes) * lanes;
}

static i64 threads_worth(const seam_multigrid *m, const level *l) {
    return most(least(least(product(l->g.size, AXES) / THREAD_CELLS, m->threads), SHARES), 1);
}

seam_status reserve_line_workspace(seam_multigrid *m, seam_report *report) {
    i64 cells = 0;
    for (int axis = 0; axis < AXES; axis++)
        cells = most(cells, m->levels->g.size[axis]);
    m->thread_bytes =
        ceiling(LINE_WORKSPACE(cells, m->kernel->lanes) * real_bytes(m->grid.precision), 64) * 64;
    return block_reserve(&m->scratch, threads_worth(m, m->levels), m->thread_bytes,
                         "the lines' workspace", report);
}

sums run_step_on(seam_multigrid *m, const level *l, grid_step step) {
    sums total = {{0}};
    step.fine = l->g;
    step.coarse = l[1].g;
    if (l->on_device) {
        if (m->status == SEAM_OK)
            m->status = opencl_run_grid_step(m->device, step,
                                             step.kind >= GRID_APPLY ? total.of : NULL, m->report);
        if (m->status == SEAM_OK && step.kind == GRID_RELAX)
            m->status = opencl_run_grid_step(m->device, second_colour(step), NULL, m->report);
        return total;
    }
    const int rests =
        !m->threads_are_named && product(l->g.size, AXES) < SHORT_WORK / 16 && is_crowded();
    const i64 threads = rests ? 1 : threads_worth(m, l);
    choose_bundle(&step, threads, m->kernel->lanes);
    shared_step s;
    s.kernel = step.kind == GRID_FACTOR || step.kind == GRID_RELAX ? m->kernel->grid_lines
                                                                   : m->kernel->grid_rows;
    s.scratch = m->scratch.data;
    s.thread_bytes = m->thread_bytes;
    s.step = &step;
    s.all = m->all.data;
    s.pieces = grid_pieces(&step);
    s.shares = product(l->g.size, AXES) / THREAD_CELLS > 1 ? least(s.pieces, SHARES) : 1;
    s.members = 1;
    if (step.kind == GRID_RELAX) {
        relax(&s, &step, (int)threads);
        return total;
    }
    run_team((int)threads, run_shares, &s);
    for (int at = 0; at < s.shares * GRID_SUMS; at++)
        total.of[at % GRID_SUMS] += s.found[at / GRID_SUMS].of[at % GRID_SUMS];
    return total;
}

double combine(seam_multigrid *m, const level *l, double keep, i64 u, double add, i64 v) {
    const int precision = m->grid.precision;
    return run_step_on(
               m, l,
               (grid_step){.kind = GRID_COMBINE,
                           .u = u,
                           .v = v,
                           .scale = {real_bits(precision, keep), real_bits(precision, add)}})
        .of[0];
}

void move_vector(seam_multigrid *m, const level *l, i64 vector, int sending) {
    if (m->status == SEAM_OK && l[-(l > m->levels)].on_device)
        m->status = opencl_copy_grid(m->device, m->all.data, vector, l->span - l->g.stride[1],
                                     sending, m->report);
}
