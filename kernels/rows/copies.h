/* Moves rows between a caller's array and vectors, for the layouts in which a vector of lines does
 * not lie side by side. */
#ifndef SEAM_ROWS_COPIES_H
#define SEAM_ROWS_COPIES_H

#include "../lanes/moves.h"
#include "vector.h"

/* Entries from <= j < to of one vector of lines, and their rows. Row j is rows[j * pitch]. */
typedef struct stretch {
    strided a; /* from the line in lane 0 */
    i64 from, to;
    GLOBAL vreal *rows;
    i64 pitch;
} stretch;

INLINE stretch next_vector(stretch s) {
    s.a.at += LANES * s.a.apart;
    s.rows++;
    return s;
}

/* Contiguous lines go in square blocks, of which the last overlaps the one before it. */
INLINE int goes_in_blocks(stretch s) {
    return LANES > 1 && s.a.stride == 1 && s.a.apart != 0 && s.to - s.from >= LANES;
}

#define EACH_BLOCK(j, s)                               \
    for (i64 next = (s).from, j = next; next < (s).to; \
         next += LANES, j = lesser(next, (s).to - LANES))

/* Only lanes low <= l < high have a line. The others repeat the nearest that has. */
INLINE void load_stretch(stretch s, int low, int high) {
    GLOBAL const real *line[LANES];
    const int all = low <= 0 && high >= LANES;
    if (all && s.a.apart == 1) {
        for (i64 j = s.from; j < s.to; j++)
            s.rows[j * s.pitch] = load(s.a.at + j * s.a.stride);
        return;
    }
    if (all && s.a.apart == 2) {
        for (i64 j = s.from; j < s.to; j++)
            s.rows[j * s.pitch] = load_every_other(s.a.at + j * s.a.stride);
        return;
    }
    if (s.a.apart == 0) {
        for (i64 j = s.from; j < s.to; j++)
            s.rows[j * s.pitch] = splat(s.a.at[j * s.a.stride]);
        return;
    }
    EACH_LANE_UNROLLED (l)
        line[l] = s.a.at + (all ? l : lesser(greater(l, low), high - 1)) * s.a.apart;
    if (goes_in_blocks(s)) {
        EACH_BLOCK (j, s) {
            vreal block[LANES];
            GLOBAL vreal *rows = s.rows + j * s.pitch;
            load_block(line, j, block);
            EACH_LANE_UNROLLED (l) {
                *rows = block[l];
                rows += s.pitch;
            }
        }
        return;
    }
    for (i64 j = s.from; j < s.to; j++) {
        vreal row = ZEROS;
        EACH_LANE_UNROLLED (l)
            LANE(row, l) = line[l][j * s.a.stride];
        s.rows[j * s.pitch] = row;
    }
}

/* A column of a whole vector of contiguous lines, which the loops around the sweep stage. */
INLINE int is_plain_column(stretch s, int lines) {
    return !IN_OPENCL && s.pitch == 1 && lines >= LANES && goes_in_blocks(s);
}

/* The same for several vectors, of whose lines those from `low` to before `high` exist. */
ROUTINE void load_rows(const stretch *given, int vectors, int low, int high) {
    stretch s = *given;
    if (low <= 0 && is_plain_column(s, high)) {
        s.pitch = 1;
        load_stretch(s, 0, LANES);
        return;
    }
    for (int v = 0; v < vectors; v++, s = next_vector(s), low -= LANES, high -= LANES)
        if (low < LANES && high > 0)
            load_stretch(s, low, high);
}

INLINE void store_stretch(stretch s, int lines) {
    if (lines >= LANES && s.a.apart == 1) {
        for (i64 j = s.from; j < s.to; j++)
            store(s.a.at + j * s.a.stride, s.rows[j * s.pitch]);
    } else if (goes_in_blocks(s)) {
        EACH_BLOCK (j, s) {
            vreal block[LANES];
            EACH_LANE_UNROLLED (l)
                block[l] = s.rows[(j + l) * s.pitch];
            transpose(block, LANES);
            EACH_LANE_UNROLLED (l)
                if (l < lines)
                    store(s.a.at + l * s.a.apart + j, block[l]);
        }
    } else {
        for (i64 j = s.from; j < s.to; j++)
            EACH_LANE_UNROLLED (l)
                if (l < lines)
                    s.a.at[j * s.a.stride + l * s.a.apart] = SCALAR(s.rows, j * s.pitch, l);
    }
}

ROUTINE void store_rows(const stretch *given, int lines) {
    stretch s = *given;
    if (is_plain_column(s, lines)) {
        s.pitch = 1;
        store_stretch(s, LANES);
        return;
    }
    for (; lines > 0; lines -= LANES, s = next_vector(s)) {
        if (!IN_OPENCL && lines >= LANES)
            store_stretch(s, LANES);
        else
            store_stretch(s, lines);
    }
}

INLINE vint holds(extent e, vint entry) {
    return (entry >= e.first) & (entry <= e.last);
}

/* Which of LANES entries from j lane l has. */
INLINE vint holds_along(GLOBAL const extent *e, int l, i64 j) {
    const vint entry = lane_numbers() + (sint)j;
    return (entry <= ((GLOBAL const sint *)&e->last)[l]) &
           (entry >= ((GLOBAL const sint *)&e->first)[l]);
}

/* Stores those. A store under a mask is slow on some cores, so it is only for a line's ends. */
INLINE void store_along(GLOBAL real *to, GLOBAL const extent *e, int l, i64 j, vreal values) {
    const i64 first = ((GLOBAL const sint *)&e->first)[l],
              last = ((GLOBAL const sint *)&e->last)[l];
    if (j > last)
        return;
    if (j >= first && j + LANES - 1 <= last)
        store(to, values);
    else
        store_where(to, holds_along(e, l, j), values);
}

/* With `begun`, no line starts after the stretch does. */
INLINE void load_ragged_blocks(stretch s, extent e, int begun) {
    vint earlier = e.first - 1, later = e.last + 1, before[LANES], after[LANES];
    EACH_LANE_UNROLLED (l) {
        before[l] = splat_int(INT_LANE(earlier, l));
        after[l] = splat_int(INT_LANE(later, l));
    }
    const i64 stop = lesser(s.to, highest_lane(e.last) + 1);
    for (i64 next = s.from; next < stop; next += LANES) {
        const i64 j = lesser(next, s.to - LANES);
        const vint row = lane_numbers() + (sint)j;
        vreal block[LANES];
        EACH_LANE_UNROLLED (l)
            block[l] = load_where(s.a.at + l * s.a.apart + j,
                                  begun ? after[l] > row : (after[l] > row) & (row > before[l]));
        transpose(block, LANES);
        EACH_LANE_UNROLLED (l)
            s.rows[(j + l) * s.pitch] = block[l];
    }
}

/* Touches no entry outside the extent. What the rows then have for those means nothing. */
INLINE void load_ragged(stretch s, extent e) {
    if (goes_in_blocks(s)) {
        if (!IN_OPENCL && all_lanes(e.first <= (sint)s.from))
            load_ragged_blocks(s, e, 1);
        else
            load_ragged_blocks(s, e, 0);
        return;
    }
    for (i64 j = s.from; j < s.to; j++) {
        vint mask = holds(e, splat_int((sint)j));
        vreal row = ZEROS;
        EACH_LANE (l)
            if (INT_LANE(mask, l))
                LANE(row, l) = s.a.at[j * s.a.stride + l * s.a.apart];
        s.rows[j * s.pitch] = row;
    }
}

INLINE void store_ragged(stretch s, extent e) {
    for (i64 j = s.from; j < s.to; j++) {
        vint mask = holds(e, splat_int((sint)j));
        EACH_LANE (l)
            if (INT_LANE(mask, l))
                s.a.at[j * s.a.stride + l * s.a.apart] = SCALAR(s.rows, j * s.pitch, l);
    }
}

INLINE void fill_rows(GLOBAL vreal *rows, i64 count, vreal value) {
    for (i64 j = 0; j < count; j++)
        rows[j] = value;
}

#endif
