/* A run without freezing. A tile is factored once, and goes through all its steps while it is in
 * cache, or on a GPU's chip. */
#ifndef SEAM_TIME_LINEAR_H
#define SEAM_TIME_LINEAR_H

#include "replay.h"

INLINE kept_rows find_kept_rows(const tile *t, HOT vreal *hot) {
    const i64 rows = t->b->nodes, size = (rows + 1) * ABREAST;
    GLOBAL vreal *cold = t->scratch + t->b->workspace.loop;
    const kept_rows k = {hot,
                         hot + size,
                         hot + 2 * size,
                         hot + 3 * size,
                         hot + 4 * size,
                         hot + 5 * size,
                         hot + 6 * size,
                         hot + 7 * size,
                         cold,
                         cold + size,
                         cold + 2 * size,
                         cold + 3 * size,
                         cold + 4 * size,
                         rows};
    return k;
}

INLINE GLOBAL vreal *hot_rows_in_scratch(const tile *t) {
    return t->scratch + t->b->workspace.loop + COLD_COLUMNS * ((i64)t->b->nodes + 1) * ABREAST;
}

/* A vector with nothing to solve is all zeros. */
ROUTINE void leave_idle(const kept_rows *k, runner *r, int v) {
    for (i64 at = v; at < (k->rows + 1) * ABREAST; at += ABREAST) {
        k->u[at] = k->total[at] = k->inverse[at] = k->weight[at] = k->share[at] = k->row_sum[at] =
            k->rhs[at] = splat(0);
        k->mass[at] = k->scale[at] = k->heavy[at] = k->f[at] = splat(0);
    }
    EACH_SIDE (side) {
        r->at.ends[side] = closed_end();
        r->at.unit[side] = splat(0);
    }
    r->last = r->absorbs = splat_int(0);
    r->first_share = r->last_inverse = r->last_total = r->velocity = r->supply = splat(0);
}

ROUTINE void keep_steady_terms(const line *given, const kept_rows *k, runner *r, int v) {
    const line l = *given;
    vreal supply = splat(0), absorbed = splat(0);
    for (i64 j = 0, at = v; j < l.rows; j++, at += ABREAST) {
        const terms steady = node_terms(&l, j);
        k->row_sum[at] = steady.row_sum;
        k->rhs[at] = k->f[at] = steady.rhs;
        supply += steady.rhs;
        absorbed += steady.row_sum;
    }
    r->supply = supply;
    r->absorbs = absorbed > 0;
}

/* The line's cells have the masses, and l->value has u. Returns the lanes with a light node. */
ROUTINE vint factor_rows(line *given, const kept_rows *kept, runner *r, int v) {
    const line l = *given;
    const kept_rows k = *kept;
    const vreal rate = stage_rate(&l.v.t->b->time);
    const int scaled_anywhere = any_lane(l.scale[RIGHT] != 1) || l.v.t->b->interfaces > 1;
    vint light = splat_int(0);
    vreal behind = splat(0);
    double_word content = exactly(splat(0));
    for (i64 j = 0, at = v; j < l.rows; j++, at += ABREAST) {
        const place p = place_in(&l, j);
        const vreal mass = node_terms(&l, j).row_sum,
                    inner = behind + (k.row_sum[at] + rate * mass);
        const vreal up = only(p.joined, l.cells[j].up), lo = only(p.joined, l.cells[j].lo);
        edge e = {even_cell(up, terms_of(inner, splat(0)), no_terms()), splat_int(0), splat(0)};
        e.c.lo = lo;
        if (any_lane(p.at_end[LEFT] | p.at_end[RIGHT]))
            EACH_SIDE (side)
                e = with_end(e, p.at_end[side], l.ends[side], splat(0));
        const pivot made = edge_pivot(STEPS, HAS_ANYTHING, &e, no_terms());
        const vint heavy =
            e.pinned | negate(p.inside) | (MASSLESS_RATIO * rate * mass * made.inverse >= 1);
        k.u[at] = scaled_anywhere ? l.value[j] / l.shape[j] : l.value[j];
        k.total[at] = only(p.joined, made.total);
        k.inverse[at] = pick(p.joined, made.inverse, only(p.inside, splat(1)));
        k.weight[at] = only(p.joined, made.weight);
        k.share[at] = only(p.joined, made.share);
        k.mass[at] = mass;
        k.scale[at] = l.shape[j];
        k.heavy[at] = only(heavy, splat(1));
        ASSIGN_WHERE(p.at_end[RIGHT], r->last_total, inner);
        ASSIGN_WHERE(p.at_end[RIGHT], r->last_inverse, made.inverse);
        behind = k.share[at] * k.total[at];
        light |= negate(heavy);
        content = plus(content, mass * k.u[at]);
    }
    k.u[l.rows * ABREAST + v] = splat(0);
    r->first_share = k.share[v];
    r->totals.content[0] = content;
    flag_line(&given->v, negate(is_finite(r->last_inverse)), FAULT_SINGULAR, BLAME_NOTHING,
              splat(0));
    return light;
}

/* Returns whether the vector has a light node. */
ROUTINE int open_runner(line *l, tile *t, const kept_rows *k, runner *r, int v) {
    int light = 0;
    r->totals = empty_budget();
    r->last_total = r->last_inverse = splat(0);
    open_vector(&l->v, t, v);
    if (v * LANES >= t->lines || !any_lane(l->v.live)) {
        leave_idle(k, r, v);
    } else {
        read_steady(l, t);
        keep_steady_terms(l, k, r, v);
        recast(l, t, FACE, CAPACITY, LATENT);
        open_boundary(l, &r->at);
        stage_state(l, PREVIOUS, OUT_U, l->value);
        light = any_lane(factor_rows(l, k, r, v));
        r->last = l->last * ABREAST;
        r->velocity = l->cutting.velocity;
        r->pinned_before = gather(k->u + v, r->last);
    }
    r->v = l->v;
    return light;
}

INLINE void pin_ends(const kept_rows *k, const runner *r, int v) {
    const end left = r->at.ends[LEFT], right = r->at.ends[RIGHT];
    ASSIGN_WHERE(left.pinned, k->u[v], left.level);
    if (any_lane(right.pinned))
        set_last(r, k->u + v, pick(right.pinned, right.level, at_last(r, k->u + v)));
}

ROUTINE void write_rows(const line *l, const kept_rows *k, const runner *r, int v, int name) {
    for (i64 j = 0; j < k->rows; j++)
        l->value[j] = plus_zero(k->u[j * ABREAST + v] * k->scale[j * ABREAST + v]);
    write_state(&r->v, name, l->value);
}

/* The rate of change at each node in the last stage, into l->spare, and u into l->value. */
ROUTINE void find_rates(const line *l, const kept_rows *k, const runner *r, int v, int light) {
    CONSTANT_SPACE timing *time = &l->v.t->b->time;
    vreal change = splat(0);
    for (i64 j = k->rows - 1, at = j * ABREAST + v; j >= 0; j--, at -= ABREAST) {
        change = substitute(k->value[at], k->weight[at], change);
        l->spare[j] = (light ? change - k->moved[at] : change) * stage_rate(time);
        l->value[j] = k->u[at];
    }
    for (int side = LEFT; side <= RIGHT; side++) {
        const stage before = {time->steps - 2, 1, 1, 1};
        if (has_series(l->v.t, side))
            scatter(l->spare, side == LEFT ? splat_int(0) : l->last, r->at.ends[side].pinned,
                    (r->at.ends[side].level - series_at(&l->v, side, before) * r->at.unit[side]) /
                        from_bits(time->dt));
    }
}

/* The fluxes are those of the steady line whose f has lost capacity * du/dt. */
ROUTINE void write_final_derivatives(line *l, tile *t, const kept_rows *k, const runner *r, int v,
                                     int light) {
    GLOBAL cut_detail *details = l->cutting.details;
    l->v = r->v;
    read_steady(l, t);
    recast(l, t, FACE, CAPACITY, LATENT);
    find_rates(l, k, r, v, light);
    for (int i = 0; i < t->b->interfaces; i++) {
        const vreal rate[2] = {gather(l->spare, cut_row(l, i)),
                               gather(l->spare, cut_row(l, i) + 1)};
        EACH_SIDE (side)
            details[i].stored[side] = details[i].density[side][LEFT].row_sum * rate[LEFT] +
                                      details[i].density[side][RIGHT].row_sum * rate[RIGHT];
    }
    for (i64 j = 0; j < l->rows; j++) {
        l->weight[j] = l->cells[j].at[LEFT].row_sum * l->spare[j];
        l->spare[j] = j + 1 < l->rows ? l->cells[j].at[RIGHT].row_sum * l->spare[j + 1] : splat(0);
    }
    recast(l, t, FACE, CENTER, SOURCE);
    for (i64 j = 0; j < l->rows; j++) {
        l->cells[j].at[LEFT].rhs -= l->weight[j];
        l->cells[j].at[RIGHT].rhs -= l->spare[j];
    }
    for (int i = 0; i < t->b->interfaces; i++)
        EACH_SIDE (side)
            details[i].density[side][side].rhs -= details[i].stored[side];
    EACH_SIDE (side)
        l->ends[side] = r->at.ends[side];
    /* Where both inflows are prescribed, the last node is held at the value that it has. */
    const vint unknown = (l->ends[LEFT].h == 0) & (l->ends[RIGHT].h == 0) &
                         negate(l->ends[LEFT].pinned | l->ends[RIGHT].pinned);
    l->ends[RIGHT].pinned |= unknown;
    ASSIGN_WHERE(unknown, l->ends[RIGHT].level, gather(l->value, l->last));
    write_derivatives(l, splat(0));
}

ROUTINE void close_runner(line *l, tile *t, const kept_rows *k, runner *r, int v, int light,
                          failures *found) {
    if (any_lane(r->v.live)) {
        double_word content = exactly(splat(0));
        for (i64 at = v; at < k->rows * ABREAST; at += ABREAST)
            content = plus(content, k->mass[at] * k->u[at]);
        r->totals.content[1] = content;
        /* No stage has counted what a pinned node itself has taken up. */
        const vreal taken =
            gather(k->mass + v, r->last) * (gather(k->u + v, r->last) - r->pinned_before);
        enter(r->totals.inflow + RIGHT,
              only(r->at.ends[RIGHT].pinned, taken / from_bits(t->b->time.dt)));
        flag_line(&r->v, negate(is_finite(rounded(content))), FAULT_OVERFLOW, BLAME_NOTHING,
                  splat(0));
        if (t->b->derivatives)
            write_final_derivatives(l, t, k, r, v, light);
        write_rows(l, k, r, v, OUT_U);
        void_results(&r->v);
    }
    write_budget(&r->v, &r->totals, found);
}

/* `hot` has HOT_COLUMNS columns. */
INLINE void run_linear(tile *t, HOT vreal *hot, failures *found) {
    CONSTANT_SPACE timing *time = &t->b->time;
    const kept_rows k = find_kept_rows(t, hot);
    const vreal rate = stage_rate(time);
    runner runners[ABREAST];
    int light[ABREAST], full = !is_zero(t, CENTER) || !is_zero(t, SOURCE) || !is_zero(t, VELOCITY);
    line l;
    find_room(&l, t, t->scratch);
    for (int v = 0; v < ABREAST; v++)
        full |= light[v] = open_runner(&l, t, &k, runners + v, v);
    for (int step = 0; step < time->steps; step++) {
        for (int turn = 0; turn < time->order; turn++) {
            const stage now = stage_of(time, step, turn);
            for (int v = 0; v < ABREAST; v++) {
                if (any_lane(runners[v].v.live))
                    move_boundary(&runners[v].v, &runners[v].at, now);
                pin_ends(&k, runners + v, v);
                if (light[v])
                    refer_light_nodes(&k, runners + v, v, rate);
            }
            replay(full, &k, runners, &now);
            for (int v = 0; v < ABREAST && now.reach != 1; v++)
                for (i64 at = v; at < k.rows * ABREAST && light[v]; at += ABREAST)
                    k.u[at] += (1 - now.reach) * k.moved[at];
        }
        if (!is_frame_due(time, step))
            continue;
        for (int v = 0; v < ABREAST; v++)
            if (any_lane(runners[v].v.live))
                write_rows(&l, &k, runners + v, v, OUT_HISTORY);
        next_frame(t);
    }
    for (int v = 0; v * LANES < t->lines; v++)
        close_runner(&l, t, &k, runners + v, v, light[v], found);
}

#endif
