/* The short path of a reduction: all the cells of each line, or of a segment, as one. */
#ifndef SEAM_CPU_REDUCE_H
#define SEAM_CPU_REDUCE_H

#include "../direct/results.h"
#include "../direct/two_port.h"
#include "forward.h"

/* A cut cell needs the stretch from before its row, so there is one for even rows and one for odd.
 */
typedef struct reduction {
    cell stretch[2];
    growth g;
} reduction;
ASSERT_SIZE(reduction, PORT_ROWS);

INLINE GLOBAL reduction *reductions_of(const sheet *s) {
    return (GLOBAL reduction *)(s->t->scratch + s->t->b->workspace.weights);
}

ROUTINE void rejoin_cuts(const sheet *s, i64 j) {
    EACH_MARK (m, s->index, j) {
        GLOBAL cell *stretches = reductions_of(s)[m->vector].stretch;
        const cell before = stretches[j & 1], c = marked_cell(s->cuts, m);
        stretches[~j & 1] =
            pick_cell(lane_mask(m->lane), j ? joined(LAYERS, &before, &c) : c, stretches[~j & 1]);
        if (s->layered)
            enter_layer(s, m);
    }
}

/* A row sum needs the dl of the first node, where the line goes on before it. */
ROUTINE GLOBAL real *first_below(const sheet *s) {
    for (int number = 0; number < s->width; number++) {
        vector v;
        open_vector(&v, s->t, number);
        spare_row(s, SPARE_FIRST)[number] =
            at_node_where(&v, SUBDIAGONAL, v.shift,
                          (v.shift > 0) | every_lane(s->t->b->ends[LEFT] == END_LINKED));
    }
    return (GLOBAL real *)spare_row(s, SPARE_FIRST);
}

INLINE vint join_rows(int maker, const sheet *s, streams *ahead, i64 from, i64 to) {
    const strip in[NODE_ARRAYS] = {s->in[0], s->in[1], s->in[2], s->in[3]};
    const int width = s->width, features = features_of(maker);
    GLOBAL reduction *all = reductions_of(s);
    const job of = {maker, ONCE};
    row r = start_row(maker, s, from);
    if (IS_SIGNED(maker) && from == 0)
        r.here.at[AT_EXTRA] = first_below(s);
    for (; r.j < to; leave_row(&r, width)) {
        find_next(&r, in);
        for (int v = 0; v < width; v++) {
            if (v % 4 == 0)
                fetch_inputs(of, in, ahead, &r, v, 4);
            const vint every = splat_int(-1);
            const nodal here = node_here(maker, &r.here, v, 0, every, every, every);
            const nodal next = node_next(maker, &r.next, v, 0, every);
            cell c = make_cell(maker, here, next, halves_if(maker, s->settings, v));
            r.screen_flags |= screen_node(maker, here) | screen_face(maker, here);
            if (IS_SIGNED(maker))
                all[v].g.noise += rounding_noise(maker, c.at[LEFT].row_sum, here.row_sum);
            if (r.j > 0) {
                const cell before = all[v].stretch[r.j & 1];
                const pivot p = joint_pivot(maker, features, &before, &c);
                c = joined_by(features, &before, &c, p);
                if (IS_SIGNED(maker))
                    all[v].g = grown(all[v].g, &before, p);
            }
            all[v].stretch[~r.j & 1] = c;
        }
        if (HAS_GRID(maker) && s->index.heads[r.j])
            rejoin_cuts(s, r.j);
    }
    return r.screen_flags;
}

#define DEFINE_JOINS(name, maker)                                         \
    ROUTINE vint name(const sheet *s, streams *ahead, i64 from, i64 to) { \
        return join_rows(maker, s, ahead, from, to);                      \
    }
DEFINE_JOINS(join_any, maker_of(s->t))
#if !IN_OPENCL
DEFINE_JOINS(join_samples, SAMPLES)
DEFINE_JOINS(join_conductances, CONDUCTANCES)
#endif

INLINE vint join_stretch(const sheet *s, streams *ahead, i64 from, i64 to) {
#if !IN_OPENCL
    if (maker_of(s->t) == SAMPLES || maker_of(s->t) == CONDUCTANCES)
        return (maker_of(s->t) == SAMPLES ? join_samples : join_conductances)(s, ahead, from, to);
#endif
    return join_any(s, ahead, from, to);
}

/* Adds the terms of a line's own last node. With `writing`, gives the results, and else the doubts.
 */
ROUTINE vint finish_reduction(const sheet *s, int number, int writing, failures *found) {
    CONSTANT_SPACE batch *b = s->t->b;
    reduction done = reductions_of(s)[number];
    const cell whole = done.stretch[(b->nodes - 1) & 1];
    vector v;
    open_vector(&v, s->t, number);
    terms final = no_terms();
    vint screen_flags =
        unless_finite(whole.at[LEFT].row_sum + whole.at[LEFT].rhs + whole.at[RIGHT].row_sum +
                      whole.at[RIGHT].rhs + whole.up + whole.lo);
    if (!HAS_GRID(b->maker) && !b->leaves_last) {
        const vint linked = every_lane(b->ends[RIGHT] == END_LINKED && IS_SIGNED(b->maker));
        const nodal last = {at_node_where(&v, FACE, v.last, linked), at_node(&v, CENTER, v.last),
                            at_node(&v, SOURCE, v.last), at_node(&v, SUBDIAGONAL, v.last)};
        final = make_cell(b->maker, last, last, halves_if(CONDUCTANCES, 0, 0)).at[LEFT];
        screen_flags |=
            screen_node(b->maker, last) | unless_finite(final.row_sum + final.rhs + last.face);
        done.g.noise += only(every_lane(IS_SIGNED(b->maker)),
                             rounding_noise(b->maker, final.row_sum, last.row_sum));
    }
    if (writing) {
        const end ends[2] = {read_end(&v, LEFT), read_end(&v, RIGHT)};
        write_ports(&v, whole, final, ends, done.g);
        write_summary(&v, direct_summary(splat(0)), found);
    }
    return screen_flags;
}

/* Returns whether every line passed the screen, and so has its results. */
ROUTINE int reduce_sheet(sheet *s, failures *found) {
    vint screen_flags = splat_int(0);
    for (int v = 0; v < s->width; v++)
        reductions_of(s)[v].g = no_growth();
    for (i64 from = 0, to = 0; to < s->rows; from = to) {
        to = window_end(s, from, s->rows);
        move_windows(s, from, to);
        screen_flags |= join_stretch(s, &s->ahead, greater(from - 1, 0), to - 1);
    }
    for (int writing = 0; writing < 2 && !any_sign(screen_flags); writing++)
        for (int v = 0; v < s->width; v++)
            screen_flags |= finish_reduction(s, v, writing, found);
    return !any_sign(screen_flags);
}

#endif
