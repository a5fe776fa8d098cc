/* The CPU driver: stages a tile, runs the kernels on it, and writes the results.
 * It is compiled once for each precision and instruction set, as KERNEL_NAME. */
#include "cycles.h"
#include "neighbours.h"

/* The nodes that lane l stages, and which of them are its window's ends. */
static node_range window_range(const batch *b, const pack *p, i64 line, int l) {
    const i64 w = line_offset(&b->windows.number, &b->shape, line), last = b->work.nodes - 1;
    const i64 first = w * b->windows.length;
    const i64 final = w + 1 < b->windows.count ? first + b->windows.length : last;
    const i64 start = first > WINDOW_HALO ? first - WINDOW_HALO : 0;
    const i64 stop = (final + WINDOW_HALO < last ? final + WINDOW_HALO : last) + 1;
    const sint ends[2] = {(sint)(first - start), (sint)(final - start)};
    for (int side = LEFT; side <= RIGHT; side++)
        memcpy((real *)&MATRIX(p, M_FIRST + side) + l, ends + side, sizeof(sint));
    return (node_range){(i32)start, (i32)(stop - start)};
}

/* Finds each lane's active range. A factored plan keeps it with the matrix. */
static void find_ranges(const batch *b, const pack *p, place *at) {
    vint start = splat_int(0), count = splat_int(b->work.nodes);
    if (b->mode == MODE_SOLVE_FACTORED && b->ragged) {
        start = MATRIX_INT(p, M_START);
        count = MATRIX_INT(p, M_COUNT);
    } else if (b->ragged || b->work.windows) {
        EACH_LANE (l) {
            const i64 line = lane_line(at, l);
            const node_range range = b->work.windows ? window_range(b, p, line, l) : active_range(b, line);
            LANE(start, l) = range.start;
            LANE(count, l) = range.count;
        }
    }
    if (b->mode != MODE_SOLVE_FACTORED) {
        MATRIX(p, M_START) = as_vreal(start);
        MATRIX(p, M_COUNT) = as_vreal(count);
    }
    at->even = !any_lane((start != LANE(start, 0)) | (count != LANE(count, 0)));
    EACH_LANE (l)
        at->range[l] = (node_range){(i32)LANE(start, l), (i32)LANE(count, l)};
}

/* The first line of a tile, and the end of its repeat of the matrices. */
static i64 tile_line(const batch *b, const tile_range *tiles, i64 number, i64 *stop) {
    const i64 repeats = b->shape.lines == b->period ? 1 : b->shape.lines / b->period;
    const i64 repeat = repeats == 1 ? 0 : number % repeats;
    *stop = (repeat + 1) * b->period;
    return repeat * b->period + (repeats == 1 ? number : number / repeats) * tiles->packs * LANES;
}

static vreal *stored_matrix(const batch *b, const tile_range *tiles, i64 line_in_period, int k) {
    const i64 pack_number = b->one_matrix ? k % FLIGHT : line_in_period / LANES + k;
    return (vreal *)tiles->factors + pack_number * pack_rows(b->work.matrix_rows);
}

static void place_tile(tile *t, const tile_range *tiles, i64 number, lookahead *ahead) {
    const batch *b = t->b;
    i64 stop = 0;
    const i64 first = tile_line(b, tiles, number, &stop);
    const i64 flights = (stop - first + LANES * FLIGHT - 1) / (LANES * FLIGHT);
    t->count = flights * FLIGHT < tiles->packs ? (int)flights * FLIGHT : tiles->packs;
    for (int k = 0; k < t->count; k++) {
        pack *p = t->packs + k;
        vreal *scratch = (vreal *)tiles->scratch + k * scratch_rows(b);
        *p = (pack){scratch, scratch + b->work.matrix_rows, &b->work, ahead};
        if (b->mode == MODE_FACTOR || b->mode == MODE_SOLVE_FACTORED)
            *p = (pack){stored_matrix(b, tiles, first - (stop - b->period), k), scratch, &b->work,
                        ahead};
        place *at = t->places + k;
        const i64 left = stop - first - (i64)k * LANES;
        at->line = left > 0 ? stop - left : stop - 1;
        at->lines = left > LANES ? LANES : left > 0 ? (int)left : 0;
        at->straight = at->lines == LANES && (b->shape.axes == 1 ||
                                              at->line % b->shape.size[0] + LANES <= b->shape.size[0]);
        find_ranges(b, p, at);
    }
}

static void add_stream(lookahead *ahead, const void *start, ptrdiff_t bytes) {
    for (ptrdiff_t at = 0; at + ahead->end / 2 < bytes && ahead->streams < AHEAD_STREAMS;
         at += ahead->end)
        ahead->stream[ahead->streams++] = (const char *)start + at;
}

/* Aims the prefetcher at the parts of a tile that lie in one run of memory. */
static void aim(lookahead *ahead, const batch *b, const tile_range *tiles, i64 number) {
    i64 stop = 0;
    const i64 first = tile_line(b, tiles, number, &stop), nodes = b->work.nodes;
    const i64 lines = (i64)tiles->packs * LANES;
    ahead->streams = 0;
    ahead->at = ahead->end = 0;
    if (number >= tiles->stop || first + lines > stop || b->work.windows)
        return;
    ahead->end = lines * nodes * (ptrdiff_t)sizeof(real);
    for (int a = 0; a < b->inputs + b->outputs; a++) {
        const operand *array = a < b->inputs ? b->in + a : b->out + a - b->inputs;
        const view *v = &array->at;
        if (array->data && v->span != SPAN_FIXED && v->stride == 1 &&
            v->line_stride[0] >= nodes - 1 && v->line_stride[0] <= nodes + nodes / 4)
            add_stream(ahead, (const real *)array->data + line_offset(v, &b->shape, first),
                       ahead->end);
    }
}

/* Counts a pack's failed lines, and voids their results. */
static void settle_faults(const tile *t, int k, faults *found) {
    const batch *b = t->b;
    const pack *p = t->packs + k;
    const place *at = t->places + k;
    vint code = pick_int(MATRIX_INT(p, M_COUNT) != 0, SOURCE_INT(p, S_FAULT), splat_int(0));
    SOURCE(p, S_FAULT) = as_vreal(code);
    if (!any_lane(code != 0))
        return;
    vint entry = SOURCE_INT(p, S_FAULT_ENTRY);
    EACH_LANE (l) {
        if (LANE(code, l) != 0 && l < at->lines) {
            const faults one = {1, lane_offset(b, &b->number, at, l), (i32)LANE(code, l),
                                (i32)LANE(entry, l), at->range[l].start,
                                SCALAR(p, p->source, S_FAULT_VALUE, l)};
            add_faults(found, &one);
        }
        if (!fault_voids(&b->work, (i32)LANE(code, l)))
            continue;
        for (const operand *out = b->out; out < b->out + b->outputs; out++)
            for (int j = 0; out->at.holds == HOLDS_REALS && j < rows_of(&b->work, &out->at); j++)
                SCALAR(p, view_rows(p, &out->at), j, l) = NAN;
    }
}

/* Writes a result that has one value for each line, even an empty one. */
static void store_per_line(const tile *t, const operand *out) {
    const batch *b = t->b;
    const int iterated = b->mode == MODE_ITERATE, holds = out->at.holds;
    for (int k = 0; k < t->count; k++) {
        const pack *p = t->packs + k;
        vint number = splat_int((sint)out->at.literal);
        if (holds == HOLDS_STATUS)
            number = SOURCE_INT(p, S_FAULT) & (FAULT_INPUT - 1);
        else if (holds == HOLDS_CYCLES && iterated)
            number = SOURCE_INT(p, S_CYCLES);
        for (int l = 0; l < t->places[k].lines; l++) {
            const i64 offset = lane_offset(b, &out->at, t->places + k, l);
            if (holds == HOLDS_FACTOR)
                ((real *)out->data)[offset] = iterated ? SCALAR(p, p->source, S_FACTOR, l) : 0;
            else
                ((i32 *)out->data)[offset] = (i32)LANE(number, l);
        }
    }
}

static void run_flight(const batch *b, const pack *packs, const place *places) {
    switch (b->mode) {
    case MODE_SOLVE:
        solve_packs(packs);
        break;
    case MODE_FACTOR:
        factor_packs(packs);
        break;
    case MODE_SOLVE_FACTORED:
        solve_factored_packs(packs);
        break;
    case MODE_REDUCE:
        reduce_packs(packs);
        break;
    default:
        for (int f = 0; f < FLIGHT; f++) {
            if (places[f].lines > 0)
                iterate_pack(packs + f, b->iteration);
            else
                SOURCE(packs + f, S_FAULT) = splat(0);
        }
    }
}

static void run_tiles(const batch *b, const tile_range *tiles, faults *found) {
    tile t;
    lookahead ahead;
    t.b = b;
    for (i64 number = tiles->first; number < tiles->stop; number++) {
        place_tile(&t, tiles, number, &ahead);
        aim(&ahead, b, tiles, number + 1);
        for (int a = 0; a < b->inputs; a++)
            load_array(&t, b->in + a);
        for (int a = 0; a < b->neighbours; a++)
            add_neighbour(&t, b->beside + a);
        for (int k = 0; k < t.count; k += FLIGHT)
            run_flight(b, t.packs + k, t.places + k);
        for (int k = 0; k < t.count; k++)
            settle_faults(&t, k, found);
        for (const operand *out = b->out; out < b->out + b->outputs; out++) {
            if (out->at.holds == HOLDS_REALS)
                store_array(&t, out);
            else
                store_per_line(&t, out);
        }
    }
}

const cpu_kernel KERNEL_NAME = {LANES, FLIGHT, run_tiles};
