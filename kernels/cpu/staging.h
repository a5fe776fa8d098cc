/* Moves a tile between the caller's strided arrays and its packs' rows. */
#ifndef SEAM_CPU_STAGING_H
#define SEAM_CPU_STAGING_H

#include "batch.h"
#include "transpose.h"

#include "../pack.h"

/* The lines of a pack. Lanes past the last line repeat it, and so write the same results again. */
typedef struct place {
    i64 line;
    int lines;    /* lanes with a line of their own; 0 in a pack that only fills the flight */
    int straight; /* the lines are LANES neighbours along the fastest axis */
    int even;     /* they all have the same active range */
    node_range range[LANES];
} place;

typedef struct tile {
    const batch *b;
    int count;
    pack packs[MAX_TILE_PACKS];
    place places[MAX_TILE_PACKS];
} tile;

INLINE i64 lane_line(const place *at, int l) {
    return at->line + (l < at->lines ? l : at->lines - (at->lines > 0));
}

INLINE i64 lane_offset(const batch *b, const view *v, const place *at, int l) {
    return line_offset(v, &b->shape, lane_line(at, l));
}

INLINE vreal *view_rows(const pack *p, const view *v) {
    return (v->in_source_area ? p->source : p->matrix) + v->row;
}

INLINE sint int_at(const pack *p, int field, int l) {
    vint values = MATRIX_INT(p, field);
    return LANE(values, l);
}

enum { BY_LANE, BY_ROW, BY_BLOCK, BY_SPLAT };

/* One array and one pack. Every lane has rows first <= j < stop, at lane[l][j * stride]. */
typedef struct mover {
    real *lane[LANES];
    vreal *rows;
    int first, stop, way;
} mover;

INLINE row_span lane_span(const batch *b, const view *v, const place *at, const pack *p, int l,
                          int storing) {
    row_span span = span_of(&b->work, v, at->range[l]);
    if (b->work.windows && storing && v->span != SPAN_FIXED) {
        /* A window writes from its first end up to the next window's. */
        const int last = at->range[l].count - 1, final = (int)int_at(p, M_FINAL, l);
        span.first = (int)int_at(p, M_FIRST, l);
        span.stop = final + (final == last);
    }
    return span;
}

INLINE mover make_mover(const tile *t, int k, const operand *array, int storing) {
    const view *v = &array->at;
    const place *at = t->places + k;
    const row_span span = lane_span(t->b, v, at, t->packs + k, 0, storing);
    mover m = {0};
    m.rows = view_rows(t->packs + k, v);
    m.first = span.first;
    m.stop = span.stop;
    m.way = v->stride == 1 ? BY_BLOCK : BY_LANE;
    if (at->straight && at->even) {
        const i64 apart = v->line_stride[0];
        m.way = apart == 1 && LANES > 1 ? BY_ROW : apart == 0 && !storing ? BY_SPLAT : m.way;
        if (array->data) {
            real *first = (real *)array->data + line_offset(v, &t->b->shape, at->line) +
                          span.shift * v->stride;
            EACH_LANE (l)
                m.lane[l] = first + l * apart;
        }
        return m;
    }
    EACH_LANE (l) {
        const row_span own = lane_span(t->b, v, at, t->packs + k, l, storing);
        if (array->data)
            m.lane[l] = (real *)array->data + lane_offset(t->b, v, at, l) + own.shift * v->stride;
        m.first = own.first > m.first ? own.first : m.first;
        m.stop = own.stop < m.stop ? own.stop : m.stop;
    }
    m.stop = m.stop < m.first ? m.first : m.stop;
    return m;
}

INLINE void move_block(const mover *m, int j, int storing) {
    vreal v[LANES];
    UNROLL EACH_LANE (l)
        v[l] = storing ? m->rows[j + l] : load_unaligned(m->lane[l] + j);
    transpose(v);
    UNROLL EACH_LANE (l) {
        if (storing)
            store_unaligned(m->lane[l] + j, v[l]);
        else
            m->rows[j + l] = v[l];
    }
}

INLINE void move_one(const mover *m, i64 stride, int j, int l, int storing) {
    real *mine = (real *)(m->rows + j) + l, *theirs = m->lane[l] + j * stride;
    if (storing)
        *theirs = *mine;
    else
        *mine = *theirs;
}

/* Interleaved lines are walked a few rows at a time across the whole tile, so that each row of the
 * caller's is read in one run, and the rows further on are fetched meanwhile. */
enum { ROWS_AT_ONCE = 4, ROWS_AHEAD = 8 };

INLINE void move_rows(const mover *shared, lookahead *ahead, i64 stride, int first, int stop,
                      int storing) {
    const mover m = *shared;
    if (m.way == BY_BLOCK && stop - first >= LANES) {
        /* The last block overlaps the one before it. */
        for (int j = first; j < stop; j += LANES) {
            look_ahead(ahead);
            move_block(&m, j + LANES <= stop ? j : stop - LANES, storing);
        }
    } else if (m.way == BY_SPLAT) {
        for (int j = first; j < stop; j++)
            m.rows[j] = splat(m.lane[0][j * stride]);
    } else {
        for (int j = first; j < stop; j++)
            UNROLL EACH_LANE (l)
                move_one(&m, stride, j, l, storing);
    }
}

INLINE void move_row_runs(const mover *m, i64 stride, int first, int stop, int storing) {
    real *theirs = m->lane[0] + first * stride;
    vreal *rows = m->rows;
    const int last = m->stop - 1;
    for (int j = first; j < stop; j++, theirs += j < stop ? stride : 0) {
        if (j + ROWS_AHEAD <= last)
            __builtin_prefetch(theirs + ROWS_AHEAD * stride + (LANES - 1), 0, 2);
        if (storing)
            store_unaligned(theirs, rows[j]);
        else
            rows[j] = load_unaligned(theirs);
    }
}

/* The rows that only some lanes have, and the padding. */
INLINE void move_fringe(const tile *t, int k, const operand *array, const mover *m, int storing) {
    const view *v = &array->at;
    const int rows = rows_of(&t->b->work, v);
    if (!storing) {
        const vreal pad = splat(v->pad < 0 ? NAN : (real)v->pad);
        for (int j = 0; j < m->first; j++)
            m->rows[j] = pad;
        for (int j = m->stop; j < rows; j++)
            m->rows[j] = pad;
    }
    if (t->places[k].even)
        return;
    vreal constant = from_bits(v->literal);
    EACH_LANE (l) {
        const row_span span = lane_span(t->b, v, t->places + k, t->packs + k, l, storing);
        for (int j = span.first; j < span.stop; j++) {
            if (j == m->first && (j = m->stop) >= span.stop)
                break;
            if (array->data)
                move_one(m, v->stride, j, l, storing);
            else
                ((real *)(m->rows + j))[l] = LANE(constant, 0);
        }
    }
}

INLINE void move_array(const tile *t, const operand *array, int storing) {
    mover movers[MAX_TILE_PACKS];
    const i64 stride = array->at.stride;
    int across = 0, deepest = 0;
    for (int k = 0; k < t->count; k++) {
        if (storing && t->places[k].lines == 0)
            continue;
        const mover *m = movers + across;
        movers[across] = make_mover(t, k, array, storing);
        move_fringe(t, k, array, m, storing);
        if (!array->data) {
            for (int j = m->first; j < m->stop; j++)
                m->rows[j] = from_bits(array->at.literal);
        } else if (m->way == BY_ROW || (m->way == BY_LANE && t->count > FLIGHT)) {
            deepest = m->stop > deepest ? m->stop : deepest;
            across++;
        } else {
            move_rows(m, t->packs->ahead, stride, m->first, m->stop, storing);
        }
    }
    for (int j = 0; j < deepest; j += ROWS_AT_ONCE) {
        for (const mover *m = movers; m < movers + across; m++) {
            const int first = j > m->first ? j : m->first;
            const int stop = j + ROWS_AT_ONCE < m->stop ? j + ROWS_AT_ONCE : m->stop;
            if (first >= stop)
                continue;
            if (m->way == BY_ROW)
                move_row_runs(m, stride, first, stop, storing);
            else
                move_rows(m, t->packs->ahead, stride, first, stop, storing);
        }
    }
}

ROUTINE void load_array(const tile *t, const operand *array) {
    /* Most of a problem's arrays are constants, one for each line. */
    int even = !array->data && array->at.span == SPAN_FIXED;
    for (int k = 0; k < t->count && even; k++)
        even = t->places[k].even && t->places[k].range[0].count > 0;
    if (!even) {
        move_array(t, array, 0);
        return;
    }
    for (int k = 0; k < t->count; k++)
        for (int j = 0; j < array->at.entries; j++)
            view_rows(t->packs + k, &array->at)[j] = from_bits(array->at.literal);
}

ROUTINE void store_array(const tile *t, const operand *array) {
    move_array(t, array, 1);
}

#endif
