/* The direct method on a GPU. Each input is read once and u is written once; the rest stays on the
 * chip. A work item reduces a piece of a line to one cell, the items of the line join those, and
 * each finishes its own rows.
 *
 * A line too long for one work group is cut into segments. A first launch leaves their cells in
 * global memory, joints.cl solves the line that those make, and a third launch reads the inputs
 * again.
 *
 * A line that fails the screen is left unwritten, for the line system. */
#include "../system/results.h"
#include "buffers.h"
#include "piece.h"

/* A work item's line, segment and piece. */
typedef struct post {
    int line, segment, unit, piece, idle;
} post;

INLINE post find_post(partition shape) {
    const int me = get_local_id(0);
    post at;
    at.unit = shape.across ? me % shape.units : me / shape.pieces;
    at.piece = shape.across ? me / shape.units : me % shape.pieces;
    const i64 unit = get_group_id(0) * (i64)shape.units + at.unit;
    at.idle = me >= shape.units * shape.pieces || unit >= shape.lines * shape.segments;
    at.line = shape.segments == 1 ? unit
              : shape.across      ? unit % shape.lines
                                  : unit / shape.segments;
    at.segment = shape.segments == 1 ? 0
                 : shape.across      ? unit / shape.lines
                                     : unit % shape.segments;
    return at;
}

INLINE GLOBAL record *record_of(SHARED const head *line, partition shape, GLOBAL record *records) {
    return records + line->number * shape.segments + line->segment;
}

INLINE void write_piece(const reader *r, int start, const piece_state *kept, int lost) {
    const i64 stride = r->t->b->views[OUT_U].stride;
    for (int row = 0; row < PIECE_ROWS; row++)
        if (place_in_line(r->line, start + row).inside)
            r->line->arrays[NODE_ARRAYS][(start + row) * stride] = lost ? NAN : *kept_at(kept, row);
}

/* What a line's first work item tells the host, and the line system. */
ROUTINE void report_line(int phase, reader *r, int flagged, GLOBAL const record *mine,
                         GLOBAL char *deferred, GLOBAL outcome *outcomes) {
    if (phase == WHOLE_LINES)
        deferred[r->line->number] = flagged ? IS_DEFERRED : IS_DONE;
    else if (flagged && !mine->screen_flags)
        deferred[r->line->number] = HAS_OVERFLOWED;
    if (flagged) {
        atomic_xchg(&outcomes->found.deferred, 1);
    } else if (r->line->segment == 0) {
        vector v = {r->t};
        failures none = {0};
        reopen_tile(r->t, r->line);
        write_summary(&v, direct_summary(0), &none);
    }
}

/* `workspace` has the heads, then the work items' columns, then for each unit its cuts or its
 * ports. */
INLINE void run_partition(int phase, CONSTANT_SPACE batch *b, const memory *m,
                          GLOBAL char *deferred, GLOBAL outcome *outcomes, partition shape,
                          GLOBAL record *records, __local long *workspace) {
    const post at = find_post(shape);
    __local head *line = (__local head *)((__local char *)workspace +
                                          (at.idle ? 0 : at.unit) * HEAD_BYTES(sizeof(real)));
    __local real *columns =
        (__local real *)((__local char *)workspace + shape.units * HEAD_BYTES(sizeof(real)));
    __local real *shared = columns + PIECE_ROWS * get_local_size(0);
    CUT_SPACE cut *cuts = (CUT_SPACE cut *)shared + at.unit * b->interfaces;
    const int leads = !at.idle && at.piece == 0, ends = at.piece + 1 == shape.pieces;
    tile t;
    t.b = b;
    place_line(&t, m, at.line);
    if (leads) {
        line->number = at.line;
        line->segment = at.segment;
        prepare_head(&t, line, cuts);
        if (phase == FINISHING) {
            line->screen_flags |= record_of(line, shape, records)->screen_flags != 0;
            if (ONLY_MAKER == STEPS)
                line->halo = record_of(line, shape, records)->halo;
        }
    }
    WAIT_FOR_GROUP();

    const int working = !at.idle && line->last >= 0;
    reader r = {&t, line, cuts};
    const int start = (r.line->segment * shape.pieces + at.piece) * PIECE_ROWS;
    piece_state kept = {{0}, columns + get_local_id(0), get_local_size(0)};
    port whole = {even_cell(0, terms_of(1, 0), no_terms()), 0};
    if (working)
        whole = reduce_piece(&r, start, ONLY_MAKER == STEPS && phase == FINISHING && ends, &kept);
    if (working && ONLY_MAKER == STEPS && phase == REDUCING && ends)
        record_of(r.line, shape, records)->halo = r.here.extra;
    WAIT_FOR_GROUP();
    branch tree = {shared + at.unit * ((shape.pieces + 1) / 2 * PORT_SIZE), at.piece, shape.pieces,
                   at.idle};
    join_upward(&tree, &whole, &r.screen_flags);

    GLOBAL record *mine = record_of(r.line, shape, records);
    if (phase == REDUCING && leads)
        mine->whole = whole;
    tree.idle |= phase == REDUCING;
    const real beyond =
        phase == FINISHING && working && line->segment + 1 < shape.segments ? mine[1].u : 0;
    hand_downward(&tree,
                  !leads || phase == REDUCING ? 0
                  : phase == FINISHING        ? mine->u
                                              : first_value(&whole, &r.screen_flags),
                  beyond);
    if (working && phase != REDUCING)
        finish_piece(&r, &kept, tree.workspace[at.piece], value_at(&tree, at.piece + 1, beyond));
    if (working && r.screen_flags)
        atomic_or(&line->screen_flags, 1);
    WAIT_FOR_GROUP();

    const int flagged = line->screen_flags;
    if (phase == REDUCING && leads)
        mine->screen_flags = flagged;
    if (phase != REDUCING && working && has_data(&t, OUT_U) && (!flagged || shape.trusted))
        write_piece(&r, start, &kept, flagged);
    if (phase != REDUCING && leads && !shape.trusted)
        report_line(phase, &r, flagged, mine, deferred, outcomes);
}

/* The two lattices of a colour in 3D share a launch: the second has `other` and `other_factors`. */
__kernel void solve_lines(TILE_ARGUMENTS, partition shape, GLOBAL record *records,
                          __local long *workspace, CONSTANT_SPACE batch *other,
                          GLOBAL char *other_factors, i64 other_lines) {
    GLOBAL char *const data[ARRAYS] = ALL_BUFFERS;
    const int second = get_group_id(1) > 0;
    const memory m = {data, second ? other_factors : factors, scratch};
    shape.lines = second ? other_lines : shape.lines;
    run_partition(shape.phase, second ? other : b, &m, deferred, outcomes, shape, records,
                  workspace);
}
