/* seam_reduce(), and the first pass over the segments of a long line: each line as one cell. */
#ifndef SEAM_DIRECT_PORTS_H
#define SEAM_DIRECT_PORTS_H

#include "../system/results.h"
#include "../system/system.h"

ROUTINE vreal sum_of_noise(const line *l) {
    vreal sum = splat(0);
    for (i64 j = 0; j < l->rows && IS_SIGNED(l->maker); j++)
        sum += rounding_noise(l->maker, ROW(l->row_sum, j), ROW(l->center, j));
    return sum;
}

/* A line of one node has all its terms on the left. */
ROUTINE void write_ports(line *l, reduced_line whole, const end *ends) {
    vector *v = &l->v;
    cell c = whole.c;
    c.at[LEFT] = added(c.at[LEFT], end_terms(ends[LEFT], ZERO));
    const int last_side = l->rows > 1 ? RIGHT : LEFT;
    c.at[last_side] = added(c.at[last_side], end_terms(ends[RIGHT], ZERO));
    const terms sum = added(c.at[LEFT], c.at[RIGHT]);
    const vint lost = negate(is_finite(modulus(sum.row_sum) + modulus(sum.rhs)));
    if (any_lane(lost))
        check_sources(l);
    flag_line(v, negate(whole.growth <= MOST_GROWTH), FAULT_NEEDS_PIVOTING, BLAME_NOTHING,
              splat(0));
    flag_line(v, lost, FAULT_SINGULAR, BLAME_NOTHING, splat(0));
    const vnumber ports[CELL_VALUES] = {
        c.at[LEFT].row_sum, c.at[RIGHT].row_sum, c.up,   c.lo,
        c.at[LEFT].rhs,     c.at[RIGHT].rhs,     c.jump, number(sum_of_noise(l))};
    for (int port = 0; port < (v->t->b->segment_cells ? CELL_VALUES : PORT_JUMP); port++)
        scatter_entries(
            v, OUT_U, splat_int(port), every_lane(1),
            pick_number(v->failed.status == 0, ports[port], complex_of(splat(NAN), splat(NAN))));
}

ROUTINE void reduce_tile(const tile *t, failures *found) {
    const int maker = maker_of(t);
    line_system s;
    solve_pass p;
    end ends[ABREAST][2];
    open_system(&s, t, t->scratch);
    assemble_matrix(&s);
    assemble_rhs(&s);
    for (int v = 0; v < ABREAST; v++) {
        line *l = s.lines + v;
        EACH_SIDE (side) {
            ends[v][side] = l->ends[side];
            l->ends[side] = pinned_end(ZERO);
        }
        /* Without a grid, a node's terms all go with the cell after it. */
        if (t->b->leaves_last && !HAS_GRID(maker))
            ROW(l->row_sum, s.rows - 1) = ROW(l->rhs, s.rows - 1) = ZERO;
    }
    factor_matrix(&s, matrix_of(&s), pivot_rule(maker));
    open_own_pass(&p, &s);
    for (int v = 0; v * LANES < t->lines; v++) {
        line *l = s.lines + v;
        write_ports(
            l,
            reduce_line(&s, v, &p, OF_MATRIX | OF_RHS | (may_be_unstable(maker) ? OF_GROWTH : 0)),
            ends[v]);
        /* Only the whole line reports the left side of an interface on its last node. */
        for (int i = 0; i < t->b->interfaces; i++)
            flag_line(&l->v, l->cutting.cuts[i].on_last, FAULT_OUTSIDE, INTERFACES, splat(0));
        write_summary(&l->v, direct_summary(splat(0)), found);
    }
}

#endif
