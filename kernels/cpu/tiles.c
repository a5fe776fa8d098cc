/* The CPU driver: stages a tile, runs the kernels on it, and writes the results. It is compiled for
 * each precision and instruction set, for the direct and the iterative methods, as KERNEL_NAME. */
#include "aim.h"
#include "neighbours.h"
#include "staging.h"

#if ITERATIVE
#include "cycles.h"
#else
#include "../direct.h"
#endif

/* The nodes that window w stages in lane l, and which of them are its ends. */
static node_range window_range(const batch *b, vreal *matrix, i64 w, int l) {
    const i64 first = w * b->windows.length, last = b->work.nodes - 1;
    const i64 final = w + 1 < b->windows.count ? first + b->windows.length : last;
    const i64 start = first > WINDOW_HALO ? first - WINDOW_HALO : 0;
    const i64 stop = (final + WINDOW_HALO < last ? final + WINDOW_HALO : last) + 1;
    set_int_entry(matrix, M_FIRST, l, (sint)(first - start));
    set_int_entry(matrix, M_FINAL, l, (sint)(final - start));
    return (node_range){(i32)start, (i32)(stop - start)};
}

/* Finds each lane's active range. A factored plan keeps it with the matrix. */
static void find_ranges(const batch *b, flight *at) {
    vreal *matrix = at->packs->matrix;
    const int stored = b->mode == MODE_SOLVE_FACTORED;
    at->even = 1;
    if (!b->ragged && !b->work.windows) {
        at->range[0] = (node_range){0, b->work.nodes};
        fill_rows(matrix, M_START, M_START + !stored, splat(0));
        fill_rows(matrix, M_COUNT, M_COUNT + !stored, as_vreal(splat_int(b->work.nodes)));
        return;
    }
    i64 windows[FLIGHT_LINES] = {0};
    if (b->work.windows)
        lane_offsets(b, &b->windows.number, at, windows);
    EACH_LINE (l) {
        node_range *range = at->range + l;
        if (stored) {
            *range = (node_range){(i32)int_entry(matrix, M_START, l),
                                  (i32)int_entry(matrix, M_COUNT, l)};
        } else {
            *range = b->work.windows ? window_range(b, matrix, windows[l], l)
                                     : active_range(b, lane_line(at, l));
            set_int_entry(matrix, M_START, l, range->start);
            set_int_entry(matrix, M_COUNT, l, range->count);
        }
        at->even &= range->start == at->range->start && range->count == at->range->count;
    }
}

static void place_tile(tile *t, const tile_range *tiles, i64 number, lookahead *ahead) {
    const batch *b = t->b;
    const int stored = b->mode == MODE_FACTOR || b->mode == MODE_SOLVE_FACTORED;
    i64 stop = 0, line = tile_line(b, tiles, number, &stop);
    for (t->count = 0; t->count * FLIGHT < tiles->packs && line < stop; line += FLIGHT_LINES) {
        vreal *scratch = (vreal *)tiles->scratch + scratch_rows(b) * FLIGHT * t->count;
        vreal *matrix = stored ? stored_matrix(b, tiles, line - (stop - b->period)) : scratch;
        vreal *source = stored ? scratch : scratch + b->work.matrix_rows * FLIGHT;
        flight *at = t->flights + t->count++;
        EACH_IN_FLIGHT (f)
            at->packs[f] = (pack){matrix + f, source + f, &b->work, ahead, f};
        at->line = line;
        at->lines = stop - line < FLIGHT_LINES ? (int)(stop - line) : FLIGHT_LINES;
        at->straight =
            at->lines == FLIGHT_LINES &&
            (b->shape.axes == 1 || line % b->shape.size[0] + FLIGHT_LINES <= b->shape.size[0]);
        find_ranges(b, at);
    }
}

/* Counts a flight's failed lines, and voids their results. */
static void settle_faults(const batch *b, const flight *at, faults *found) {
    vint any_code = splat_int(0);
    EACH_IN_FLIGHT (f) {
        const pack *p = at->packs + f;
        SOURCE(p, S_FAULT) = only(MATRIX_INT(p, M_COUNT) != 0, SOURCE(p, S_FAULT));
        any_code |= SOURCE_INT(p, S_FAULT);
    }
    if (!any_lane(any_code != 0))
        return;
    const vreal *source = at->packs->source;
    EACH_LINE (l) {
        const i32 code = (i32)int_entry(source, S_FAULT, l);
        if (code != 0 && l < at->lines) {
            const faults one = {1,
                                line_offset(&b->number, &b->shape, at->line + l),
                                code,
                                (i32)int_entry(source, S_FAULT_ENTRY, l),
                                at->range[at->even ? 0 : l].start,
                                ENTRY(source, S_FAULT_VALUE, l)};
            add_faults(found, &one);
        }
        for (const operand *out = b->out; out < b->out + b->outputs && fault_voids(&b->work, code);
             out++)
            for (int j = 0; out->at.holds == HOLDS_REALS && j < rows_of(&b->work, &out->at); j++)
                ENTRY(view_rows(at, &out->at), j, l) = NAN;
    }
}

/* Writes a result that has one value for each line, even an empty one. */
static void store_per_line(const batch *b, const flight *at, const operand *out) {
    const vreal *source = at->packs->source;
    const int holds = out->at.holds;
    i64 offsets[FLIGHT_LINES];
    lane_offsets(b, &out->at, at, offsets);
    for (int l = 0; l < at->lines; l++) {
        if (holds == HOLDS_FACTOR)
            ((real *)out->data)[offsets[l]] = ITERATIVE ? ENTRY(source, S_FACTOR, l) : 0;
        else
            ((i32 *)out->data)[offsets[l]] =
                (i32)(holds == HOLDS_STATUS ? int_entry(source, S_FAULT, l) & (FAULT_INPUT - 1)
                      : holds == HOLDS_CYCLES && ITERATIVE ? int_entry(source, S_CYCLES, l)
                                                           : out->at.literal);
    }
}

static void run_flight(const batch *b, const pack *packs) {
#if ITERATIVE
    iterate_pack(packs, b->iteration);
#else
    static void (*const modes[])(const pack *) = {[MODE_SOLVE] = solve_packs,
                                                  [MODE_FACTOR] = factor_packs,
                                                  [MODE_SOLVE_FACTORED] = solve_factored_packs,
                                                  [MODE_REDUCE] = reduce_packs};
    modes[b->mode](packs);
#endif
}

static void run_tiles(const batch *b, const tile_range *tiles, faults *found) {
    tile t;
    lookahead ahead;
    t.b = b;
    /* Stored factors lie apart for each tile, and a ring writes over its ends' values. */
    const int reused = b->mode != MODE_FACTOR && !b->work.periodic;
    int filled = 0;
    for (i64 number = tiles->first; number < tiles->stop; number++) {
        place_tile(&t, tiles, number, &ahead);
        aim_at_tile(&ahead, b, tiles, number + 1);
        load_inputs(&t, reused && t.count <= filled);
        filled = t.count;
        for (const flight *at = t.flights; at < t.flights + t.count; at++) {
            aim_past_flight(&ahead, b, tiles, at);
            for (int a = 0; a < b->neighbours && !ITERATIVE; a++)
                add_neighbour(b, at, b->beside + a);
            run_flight(b, at->packs);
            settle_faults(b, at, found);
        }
        for (const operand *out = b->out; out < b->out + b->outputs; out++) {
            if (out->at.holds == HOLDS_REALS)
                store_array(&t, out);
            for (int k = 0; k < t.count && out->at.holds != HOLDS_REALS; k++)
                store_per_line(b, t.flights + k, out);
        }
    }
}

const cpu_kernel KERNEL_NAME = {LANES, FLIGHT, run_tiles};
