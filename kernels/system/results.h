/* Writes a vector's results to the caller's arrays, and counts its failed lines. */
#ifndef SEAM_SYSTEM_RESULTS_H
#define SEAM_SYSTEM_RESULTS_H

#include "../rows/copies.h"

/* The results that a line has one of, beside its status. */
typedef struct summary {
    vint cycles;
    vreal factor, imbalance;
} summary;

INLINE summary direct_summary(vreal imbalance) {
    const summary s = {splat_int(0), splat(0), imbalance};
    return s;
}

INLINE int wants_summaries(CONSTANT_SPACE batch *b) {
    return b->present_count > 0 && b->present[b->present_count - 1] >= OUT_STATUS;
}

/* A lane whose line has no active nodes repeats another line, whose faults are not its own. */
INLINE vint own_status(const vector *v) {
    const vint status = v->failed.status;
    return pick_int(v->live | (status == FAULT_BAD_RANGE), status, splat_int(0));
}

/* The lanes whose results are NaN. */
INLINE vint voided(const vector *v) {
    const vint status = v->failed.status;
    const vint unconverged = (status >= FAULT_STALLED) & (status <= FAULT_NOT_CONVERGED);
    return (status != 0) & negate(unconverged & every_lane(v->t->b->keeps_iterate));
}

/* Writes a column whose row 0 is each line's first active node, if the output is wanted. */
ROUTINE void write_nodes(const vector *v, int name, GLOBAL vnumber *column) {
    if (!has_data(v->t, name))
        return;
    transfer x = transfer_of(v->t, name, v->at, column);
    x.to -= v->t->b->leaves_last;
    if (v->whole && all_lanes(v->live | (lane_numbers() >= x.lines))) {
        store_lines(&x);
        return;
    }
    const ragged_lines r = {lane_numbers(),
                            v->first,
                            {splat_int(0), pick_int(v->live, v->last - v->first, splat_int(-1))}};
    store_ragged(&x, &r);
}

/* Writes NaN over all the results of the failed lines. */
ROUTINE void void_results(const vector *v) {
    CONSTANT_SPACE batch *b = v->t->b;
    const vint mask = voided(v);
    for (int name = OUT_U; name < OUT_HISTORY && any_lane(mask & v->live); name++) {
        const int on_nodes = name < OUT_SIDE_U;
        for (i64 j = 0; j < (on_nodes ? b->nodes : b->interfaces) && has_data(v->t, name); j++) {
            const vint entry = splat_int((sint)j);
            scatter_entries(v, name, entry,
                            on_nodes ? mask & (entry >= v->first) & (entry <= v->last) : mask,
                            complex_of(splat(NAN), splat(NAN)));
        }
    }
}

/* Even a line with no active nodes gets these. */
ROUTINE void write_summary(const vector *v, summary s, failures *found) {
    const tile *t = v->t;
    fault f = v->failed;
    if (!wants_summaries(t->b) && !any_lane(f.status != 0))
        return;
    f.status = own_status(v);
    s.cycles = pick_int(v->live, s.cycles, splat_int(0));
    s.factor = only(v->live, s.factor);
    s.imbalance = only(v->live, s.imbalance);
    vint value_bits = as_vint(f.value), done = v->done;
    for (int l = 0, at = v->at; l < LANES && at < t->lines; l++, at++) {
        if (INT_LANE(done, l))
            continue;
        if (has_data(t, OUT_STATUS))
            ELEMENT(i32, t, OUT_STATUS, at, 0) = (i32)INT_LANE(f.status, l);
        if (has_data(t, OUT_CYCLES))
            ELEMENT(i32, t, OUT_CYCLES, at, 0) = (i32)INT_LANE(s.cycles, l);
        if (has_data(t, OUT_LEVELS))
            ELEMENT(i32, t, OUT_LEVELS, at, 0) = t->b->levels;
        if (has_data(t, OUT_FACTOR))
            ELEMENT(real, t, OUT_FACTOR, at, 0) = LANE(s.factor, l);
        if (has_data(t, OUT_IMBALANCE))
            ELEMENT(real, t, OUT_IMBALANCE, at, 0) = LANE(s.imbalance, l);
        if (INT_LANE(f.status, l) == 0)
            continue;
        CONSTANT_SPACE i64 *numbering = t->b->tiles.number_stride;
        const failures one = {1,
                              line_offset(t, numbering) + at * numbering[0],
                              INT_LANE(value_bits, l),
                              (i32)INT_LANE(f.status, l),
                              (i32)INT_LANE(f.blamed, l),
                              (i32)INT_LANE(f.entry, l),
                              0};
        *found = joined_failures(*found, one);
    }
}

#endif
