/* The lines of a flight, and where each lies in the caller's arrays. */
#ifndef SEAM_CPU_FLIGHT_H
#define SEAM_CPU_FLIGHT_H

#include "batch.h"
#include "lanes.h"

#include "../pack.h"

/* Lanes count across the whole flight. Those past the last line repeat it, and so write the same
 * results again. */
typedef struct flight {
    pack packs[FLIGHT];
    i64 line;
    int lines;    /* lanes with a line of their own */
    int straight; /* the lanes are neighbours along the fastest axis */
    int even;     /* they all have the active range range[0], and the others are not set */
    node_range range[FLIGHT_LINES];
} flight;

typedef struct tile {
    const batch *b;
    int count;
    flight flights[MAX_TILE_FLIGHTS];
} tile;

/* The first line of a tile, and the end of its repeat of the matrices. */
INLINE i64 tile_line(const batch *b, const tile_range *tiles, i64 number, i64 *stop) {
    const i64 repeats = b->shape.lines == b->period ? 1 : b->shape.lines / b->period;
    const i64 repeat = repeats == 1 ? 0 : number % repeats;
    *stop = (repeat + 1) * b->period;
    return repeat * b->period + (repeats == 1 ? number : number / repeats) * tiles->packs * LANES;
}

INLINE vreal *stored_matrix(const batch *b, const tile_range *tiles, i64 line_in_period) {
    return (vreal *)tiles->factors +
           (b->one_matrix ? 0 : line_in_period / LANES) * pack_rows(b->work.matrix_rows);
}

#define EACH_LINE(l) for (int l = 0; l < FLIGHT_LINES; l++)

/* Lane l's value in row j from `rows`, which are those of the flight's first pack. */
#define ENTRY(rows, j, l) (((real *)((rows) + (i64)(j)*FLIGHT))[l])

INLINE sint int_entry(const vreal *rows, int j, int l) {
    sint value = 0;
    memcpy(&value, &ENTRY(rows, j, l), sizeof value);
    return value;
}

INLINE void set_int_entry(vreal *rows, int j, int l, sint value) {
    memcpy(&ENTRY(rows, j, l), &value, sizeof value);
}

INLINE i64 lane_line(const flight *at, int l) {
    return at->line + (l < at->lines ? l : at->lines - 1);
}

/* Every lane's offset in a view. */
INLINE void lane_offsets(const batch *b, const view *v, const flight *at, i64 *offsets) {
    const i64 first = line_offset(v, &b->shape, at->line), apart = v->line_stride[0];
    if (at->straight) {
        EACH_LINE (l)
            offsets[l] = first + l * apart;
        return;
    }
    i64 along = at->line % b->shape.size[0];
    offsets[0] = first;
    for (int l = 1; l < FLIGHT_LINES; l++) {
        along = along + 1 == b->shape.size[0] ? 0 : along + 1;
        offsets[l] = l >= at->lines ? offsets[l - 1]
                     : along > 0    ? offsets[l - 1] + apart
                                    : line_offset(v, &b->shape, at->line + l);
    }
}

INLINE vreal *view_rows(const flight *at, const view *v) {
    return (v->in_source_area ? at->packs->source : at->packs->matrix) + v->row * FLIGHT;
}

#endif
