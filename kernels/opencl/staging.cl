/* Moves a chunk between the caller's strided buffers and the workspace. */

#define WORKSPACE GLOBAL vreal *matrices, GLOBAL vreal *sources, const chunk part, const job work

INLINE pack pack_at(GLOBAL vreal *matrices, GLOBAL vreal *sources, const chunk *part,
                    const job *work, i64 number) {
    const pack p = {matrices + number * part->matrix_pitch,
                    sources + part->source_start + number * part->source_pitch, work, part->stride};
    return p;
}

#define PACK_OF_SLOT(slot) pack_at(matrices, sources, &part, &work, (slot) / LANES)
#define INT_SCALAR(p, rows, row, l) ((GLOBAL sint *)&AT(p, rows, row))[l]

/* The offset in `v` of the line in a lane of the chunk. */
INLINE i64 slot_offset(const chunk *part, const view *v, i64 slot) {
    return line_offset(v, &part->shape, part->first_line + min(slot, part->lines - 1));
}

INLINE node_range range_in(const pack *p, int l) {
    const node_range range = {(i32)INT_SCALAR(p, p->matrix, M_START, l),
                              (i32)INT_SCALAR(p, p->matrix, M_COUNT, l)};
    return range;
}

INLINE i32 fault_in(const pack *p, int l) {
    return range_in(p, l).count == 0 ? 0 : (i32)INT_SCALAR(p, p->source, S_FAULT, l);
}

INLINE void set_range(const pack *p, const chunk *part, const transfer *limits, i64 slot,
                      GLOBAL const long *start, GLOBAL const long *stop) {
    const node_range range = make_range(
        p->work,
        limits->has_array ? start[slot_offset(part, &limits->array, slot)] : limits->array.literal,
        limits->has_value ? stop[slot_offset(part, &limits->value, slot)] : limits->value.literal);
    INT_SCALAR(p, p->matrix, M_START, slot % LANES) = range.start;
    INT_SCALAR(p, p->matrix, M_COUNT, slot % LANES) = range.count;
}

__kernel void set_ranges(WORKSPACE, const transfer limits, GLOBAL const long *start,
                         GLOBAL const long *stop) {
    const i64 slot = get_global_id(0);
    const pack p = PACK_OF_SLOT(slot);
    if (slot < part.packs * LANES)
        set_range(&p, &part, &limits, slot, start, stop);
}

/* One line's part in a transfer. */
typedef struct moved_line {
    i64 array_at, value_at; /* the offsets of row 0 */
    i32 first, stop, voided, reserved;
} moved_line;

INLINE moved_line find_line(const pack *p, const chunk *part, const transfer *t, i64 slot) {
    const int l = slot % LANES;
    const row_span span = span_of(p->work, &t->array, range_in(p, l));
    moved_line line = {slot_offset(part, &t->array, slot) + span.shift * t->array.stride,
                       slot_offset(part, &t->value, slot),
                       span.first,
                       span.stop,
                       0,
                       0};
    const i64 place = slot_offset(part, &t->place, slot);
    if ((t->sign && (place < 0 || place >= t->places)) || (t->storing && slot >= part->lines))
        line.stop = 0;
    line.voided = t->storing && fault_voids(p->work, fault_in(p, l));
    return line;
}

INLINE real scalar_from_bits(i64 bits) {
    return JOIN(as_, REAL_NAME)((sint)bits);
}

INLINE real read_entry(const transfer *t, const moved_line *line, GLOBAL const real *array,
                       GLOBAL const real *values, i64 j) {
    if (j < line->first || j >= line->stop)
        return t->array.pad < 0 ? NAN : (real)t->array.pad;
    if (!t->has_array)
        return scalar_from_bits(t->array.literal);
    const real entry = array[line->array_at + j * t->array.stride];
    return t->has_value ? entry * values[line->value_at + j * t->value.stride] : entry;
}

INLINE void write_entry(const transfer *t, const moved_line *line, GLOBAL real *array, i64 j,
                        real entry) {
    if (j >= line->first && j < line->stop)
        array[line->array_at + j * t->array.stride] = line->voided ? NAN : entry;
}

INLINE real add_term(const transfer *t, real ours, real entry) {
    return t->sign ? ours + (real)t->sign * entry : entry;
}

INLINE GLOBAL vreal *view_rows(const pack *p, const view *v) {
    return &AT(p, v->in_source_area ? p->source : p->matrix, v->row);
}

/* A work group of any size takes a square of lines and rows through local memory. On the caller's
 * side its items run along whichever axis is the closer in memory; on ours, along the lines. */
__kernel void move_array(WORKSPACE, const transfer t, GLOBAL real *array,
                         GLOBAL const real *values) {
    __local real square[MOVE_TILE][MOVE_TILE + 1];
    __local moved_line lines[MOVE_TILE];
    const i64 slots = part.packs * LANES, across = (slots + MOVE_TILE - 1) / MOVE_TILE;
    const i64 first_slot = get_group_id(0) % across * MOVE_TILE;
    const i64 first_row = get_group_id(0) / across * MOVE_TILE;
    const int width = min(slots - first_slot, (i64)MOVE_TILE);
    const int height = min(rows_of(&work, &t.array) - first_row, (i64)MOVE_TILE);
    const int along_line = abs(t.array.stride) < abs(t.array.line_stride[0]);
    const int item = get_local_id(0), items = get_local_size(0);

    for (int s = item; s < width; s += items) {
        const pack p = PACK_OF_SLOT(first_slot + s);
        lines[s] = find_line(&p, &part, &t, first_slot + s);
    }
    for (int phase = 0; phase < 2; phase++) {
        barrier(CLK_LOCAL_MEM_FENCE);
        const int theirs = phase == t.storing, rows_fastest = theirs && along_line;
        for (int e = item; e < MOVE_TILE * MOVE_TILE; e += items) {
            const int s = rows_fastest ? e / MOVE_TILE : e % MOVE_TILE;
            const int r = rows_fastest ? e % MOVE_TILE : e / MOVE_TILE;
            if (s >= width || r >= height)
                continue;
            const pack p = PACK_OF_SLOT(first_slot + s);
            GLOBAL real *ours =
                &SCALAR(&p, view_rows(&p, &t.array), first_row + r, (first_slot + s) % LANES);
            const moved_line line = lines[s];
            if (theirs && t.storing)
                write_entry(&t, &line, array, first_row + r, square[s][r]);
            else if (theirs)
                square[s][r] = read_entry(&t, &line, array, values, first_row + r);
            else if (t.storing)
                square[s][r] = *ours;
            else
                *ours = add_term(&t, t.sign ? *ours : 0, square[s][r]);
        }
    }
}

/* Writes a result that has one value for each line, even an empty one. */
INLINE void store_line_result(const pack *p, const chunk *part, const transfer *t, i64 slot,
                              GLOBAL int *array, int iterated) {
    const int l = slot % LANES;
    const i64 at = slot_offset(part, &t->array, slot);
    if (t->array.holds == HOLDS_FACTOR)
        ((GLOBAL real *)array)[at] = iterated ? SCALAR(p, p->source, S_FACTOR, l) : 0;
    else if (t->array.holds == HOLDS_STATUS)
        array[at] = fault_in(p, l) % FAULT_INPUT;
    else if (t->array.holds == HOLDS_CYCLES && iterated)
        array[at] = INT_SCALAR(p, p->source, S_CYCLES, l);
    else
        array[at] = t->array.literal;
}

__kernel void store_per_line(WORKSPACE, const transfer t, GLOBAL int *array, const int iterated) {
    const i64 slot = get_global_id(0);
    const pack p = PACK_OF_SLOT(slot);
    if (slot < part.lines)
        store_line_result(&p, &part, &t, slot, array, iterated);
}

INLINE line_state state_of(const pack *p, int l, int iterating) {
    line_state state = {0, fault_in(p, l), 0, range_in(p, l).start, 0};
    if (state.code != 0) {
        state.value = INT_SCALAR(p, p->source, S_FAULT_VALUE, l);
        state.entry = INT_SCALAR(p, p->source, S_FAULT_ENTRY, l);
    }
    if (iterating)
        state.live = INT_SCALAR(p, p->source, S_LIVE, l) != 0;
    return state;
}

__kernel void read_states(WORKSPACE, GLOBAL line_state *states, const int iterating) {
    const i64 slot = get_global_id(0);
    const pack p = PACK_OF_SLOT(slot);
    if (slot < part.lines)
        states[slot] = state_of(&p, slot % LANES, iterating);
}
