/* The direct method on a CPU device, in one kernel. A work item stages, solves and stores one pack
 * after another in a workspace of its own, which stays in its core's cache. */
#if LANES > 1

__kernel void put_transfer(WORKSPACE, GLOBAL transfer *table, const int index, const transfer t) {
    if (get_global_id(0) == 0)
        table[index] = t;
}

typedef JOIN(REAL_NAME, 4) real4;

INLINE void transpose4(real4 *v) {
    const real4 a = (real4)(v[0].even, v[1].even), b = (real4)(v[0].odd, v[1].odd);
    const real4 c = (real4)(v[2].even, v[3].even), d = (real4)(v[2].odd, v[3].odd);
    v[0] = (real4)(a.even, c.even);
    v[1] = (real4)(b.even, d.even);
    v[2] = (real4)(a.odd, c.odd);
    v[3] = (real4)(b.odd, d.odd);
}

/* Rows first <= j < stop of four contiguous lines. The last block overlaps the one before it. */
INLINE void move_blocks(GLOBAL real *theirs, i64 apart, GLOBAL real *ours, i64 first, i64 stop,
                        int storing) {
    for (i64 next = first; next < stop; next += 4) {
        const i64 j = min(next, stop - 4);
        real4 v[4];
        UNROLL for (int l = 0; l < 4; l++) v[l] =
            storing ? *(GLOBAL real4 *)(ours + (j + l) * LANES) : vload4(0, theirs + l * apart + j);
        transpose4(v);
        UNROLL for (int l = 0; l < 4; l++) {
            if (storing)
                vstore4(v[l], 0, theirs + l * apart + j);
            else
                *(GLOBAL real4 *)(ours + (j + l) * LANES) = v[l];
        }
    }
}

/* Moves an array whose lanes are evenly spaced and alike. Returns 0 if its layout does not suit. */
INLINE int move_evenly(const pack *p, const transfer *t, const moved_line *line,
                       GLOBAL real *array) {
    const view *v = &t->array;
    GLOBAL vreal *rows = view_rows(p, v);
    const int in_blocks = LANES >= 4 && v->stride == 1 && line->stop - line->first >= 4;
    if (t->has_array && !in_blocks && v->line_stride[0] != 1)
        return 0;
    for (int j = 0, count = rows_of(p->work, v); j < count && !t->storing; j++) {
        if (j == line->first && t->has_array && (j = line->stop) >= count)
            break;
        rows[j] = splat(read_entry(t, line, array, array, j));
    }
    for (int l = 0; l < LANES && t->has_array && in_blocks; l += 4) {
        GLOBAL real *theirs = array + line->array_at + l * v->line_stride[0];
        if (t->storing)
            move_blocks(theirs, v->line_stride[0], (GLOBAL real *)rows + l, line->first, line->stop,
                        1);
        else
            move_blocks(theirs, v->line_stride[0], (GLOBAL real *)rows + l, line->first, line->stop,
                        0);
    }
    for (i64 j = line->first; j < line->stop && t->has_array && !in_blocks; j++) {
        if (t->storing)
            JOIN(vstore, LANES)(rows[j], 0, array + line->array_at + j * v->stride);
        else
            rows[j] = JOIN(vload, LANES)(0, array + line->array_at + j * v->stride);
    }
    return 1;
}

ROUTINE void move_pack(const pack *p, const chunk *part, const transfer *t, i64 slot, int even,
                       GLOBAL real *array, GLOBAL const real *values) {
    moved_line lines[LANES];
    lines[0] = find_line(p, part, t, slot);
    if (even && !t->sign && move_evenly(p, t, lines, array))
        return;
    for (int l = 1; l < LANES; l++)
        lines[l] = find_line(p, part, t, slot + l);
    GLOBAL real *ours = (GLOBAL real *)view_rows(p, &t->array);
    for (int j = 0, count = rows_of(p->work, &t->array); j < count; j++) {
        for (int l = 0; l < LANES; l++, ours++) {
            if (t->storing)
                write_entry(t, lines + l, array, j, *ours);
            else
                *ours =
                    add_term(t, t->sign ? *ours : 0, read_entry(t, lines + l, array, values, j));
        }
    }
}

/* The table has the ranges' transfer, then those that come before the solve, then the outputs. */
ROUTINE void move_all(const pack *p, const chunk *part, i64 slot, GLOBAL const transfer *first,
                      GLOBAL const transfer *stop, GLOBAL real *const *buffers) {
    const vint start = MATRIX_INT(p, M_START), count = MATRIX_INT(p, M_COUNT);
    const int even = slot + LANES <= part->lines &&
                     all((start == start.s0) & (count == count.s0)) &&
                     (part->first_line + slot) % part->shape.size[0] + LANES <= part->shape.size[0];
    for (; first < stop; first++) {
        const transfer t = *first;
        GLOBAL real *array = buffers[t.array_buffer];
        if (t.array.holds == HOLDS_REALS)
            move_pack(p, part, &t, slot, even && !(t.storing && any(SOURCE_INT(p, S_FAULT) != 0)),
                      array, buffers[t.value_buffer]);
        for (i64 s = slot; t.array.holds != HOLDS_REALS && s < min(slot + LANES, part->lines); s++)
            store_line_result(p, part, &t, s, (GLOBAL int *)array, 0);
    }
}

#define SEVEN(X, n) X(n##0), X(n##1), X(n##2), X(n##3), X(n##4), X(n##5), X(n##6)
#define EACH_BUFFER(X) SEVEN(X, a), SEVEN(X, b), SEVEN(X, c), SEVEN(X, d)
#define AS_PARAMETER(name) GLOBAL real *name
#define AS_VALUE(name) name

#define FUSED_KERNEL(name, routine, stored, sets_ranges)                                   \
    __kernel void name(WORKSPACE, GLOBAL const transfer *table, const int inputs,          \
                       const int transfers, GLOBAL line_state *states,                     \
                       EACH_BUFFER(AS_PARAMETER)) {                                        \
        GLOBAL real *const buffers[FUSED_BUFFERS] = {EACH_BUFFER(AS_VALUE)};               \
        const i64 me = get_global_id(0), items = get_global_size(0);                       \
        const job own = work;                                                              \
        const transfer limits = table[0];                                                  \
        for (i64 number = part.packs * me / items; number < part.packs * (me + 1) / items; \
             number++) {                                                                   \
            pack p = pack_at(matrices, sources, &part, &own, me);                          \
            if (stored)                                                                    \
                p.matrix = matrices + number * part.matrix_pitch;                          \
            const i64 slot = number * LANES;                                               \
            for (int l = 0; l < LANES && sets_ranges; l++)                                 \
                set_range(&p, &part, &limits, slot + l,                                    \
                          (GLOBAL const long *)buffers[limits.array_buffer],               \
                          (GLOBAL const long *)buffers[limits.value_buffer]);              \
            move_all(&p, &part, slot, table + 1, table + inputs, buffers);                 \
            routine(&p);                                                                   \
            move_all(&p, &part, slot, table + inputs, table + transfers, buffers);         \
            for (i64 s = slot; s < min(slot + LANES, part.lines); s++)                     \
                states[s] = state_of(&p, s % LANES, 0);                                    \
        }                                                                                  \
    }
FUSED_KERNEL(direct_solve, solve_packs, 0, 1)
FUSED_KERNEL(direct_factor, factor_packs, 1, 1)
FUSED_KERNEL(direct_solve_factored, solve_factored_packs, 1, 0)
FUSED_KERNEL(direct_reduce, reduce_packs, 0, 1)

#endif
