/* One vector of a tile's lines: their active ranges, single entries of their arrays, and the record
 * of each one's first fault. */
#ifndef SEAM_ROWS_VECTOR_H
#define SEAM_ROWS_VECTOR_H

#include "tile.h"

typedef struct fault {
    vint status, blamed, entry;
    vreal value;
} fault;

/* A lane with nothing to solve repeats one that has, so that no lane reads what it must not. */
typedef struct vector {
    const tile *t;
    int at;           /* the tile's line in lane 0 */
    int whole;        /* all its lines have every node */
    vint line;        /* in the tile */
    vint live;        /* the lanes that have a line of their own to solve */
    vint done;        /* those that have been solved and reported elsewhere */
    vint first, last; /* active nodes */
    vint shift;       /* the node that is entry 0 of the arrays; not 0 in a segment */
    fault failed;
} vector;

/* Records a fault in the lanes of `mask` that have none yet. */
ROUTINE void note_fault(vector *v, vint mask, int status, int blamed, vint entry, vreal value) {
    fault *f = &v->failed;
    const vint fresh = mask & (f->status == 0);
    f->status = pick_int(fresh, splat_int(status), f->status);
    f->blamed = pick_int(fresh, splat_int(blamed), f->blamed);
    f->entry = pick_int(fresh, entry, f->entry);
    ASSIGN_WHERE(fresh, f->value, value);
}

INLINE void flag(vector *v, vint mask, int status, int blamed, vint entry, vreal value) {
    if (UNLIKELY(any_lane(mask)))
        note_fault(v, mask, status, blamed, entry, value);
}

/* A fault of a whole line. */
INLINE void flag_line(vector *v, vint mask, int status, int blamed, vreal value) {
    flag(v, mask, status, blamed, splat_int(-1), value);
}

enum { ANY_SIGN, NOT_NEGATIVE, POSITIVE };

/* Of a material of the interface form. */
INLINE int material_sign(int name) {
    return name == FACE || name == FROZEN_FACE ? POSITIVE
           : name == SOURCE || name == MELTING ? ANY_SIGN
                                               : NOT_NEGATIVE;
}

INLINE vint is_valid(vreal value, int sign) {
    if (sign == ANY_SIGN)
        return is_finite(value);
    return (sign == POSITIVE ? value > 0 : value >= 0) & (value <= LARGEST);
}

ROUTINE void note_invalid(vector *v, vint bad, int name, vint entry, vreal value) {
    note_fault(v, bad & negate(is_finite(value)), FAULT_NOT_FINITE, name, entry, value);
    note_fault(v, bad, FAULT_BAD_SIGN, name, entry, value);
}

/* Checks an input in the lanes of `mask`, and returns it. */
INLINE vreal require(vector *v, vint mask, vreal value, int sign, int name, vint entry) {
    const vint bad = mask & negate(is_valid(value, sign));
    if (UNLIKELY(any_lane(bad)))
        note_invalid(v, bad, name, entry, value);
    return value;
}

/* The same for a number. A complex one has no sign to check. */
INLINE vnumber require_number(vector *v, vint mask, vnumber value, int sign, int name, vint entry) {
    require(v, mask, worse_part(value), IS_COMPLEX ? ANY_SIGN : sign, name, entry);
    return value;
}

INLINE i32 limit_of_line(const tile *t, int side, i64 line) {
    return AS_LIMIT(has_data(t, RANGE + side) ? ELEMENT(i64, t, RANGE + side, line, 0)
                                              : t->b->views[RANGE + side].literal);
}

/* Of the vector from the tile's line `at`. */
INLINE vint read_limit(const tile *t, int side, int at) {
    if (!has_data(t, RANGE + side))
        return splat_int(limit_of_line(t, side, 0));
#if !IN_OPENCL && LANES > 1
    if (t->b->views[RANGE + side].line_stride[0] == 1 && at + LANES <= t->lines)
        return load_indices(&ELEMENT(i64, t, RANGE + side, at, 0));
#endif
    vint found = ZEROS;
    EACH_LANE (l)
        INT_LANE(found, l) = limit_of_line(t, side, lesser(at + l, t->lines - 1));
    return found;
}

/* Each lane's entries first <= j <= last. */
typedef struct extent {
    vint first, last;
} extent;

/* The active nodes of the lines from `at`. Returns the lanes whose range does not fit, and gives
 * those none. */
INLINE vint read_extent(const tile *t, int at, extent *e) {
    const vint start = read_limit(t, LEFT, at), stop = read_limit(t, RIGHT, at);
    const vint fits = FITS_LINE(t->b, start, stop);
    e->first = pick_int(fits, start, splat_int(0));
    e->last = pick_int(fits, stop, splat_int(0)) - 1;
    return negate(fits);
}

ROUTINE void read_ranges(vector *v) {
    CONSTANT_SPACE batch *b = v->t->b;
    extent e;
    flag_line(v, v->live & read_extent(v->t, v->at, &e), FAULT_BAD_RANGE, BLAME_NOTHING, splat(0));
    v->first = e.first;
    v->last = e.last;
    const vint used = v->last >= v->first;
    v->live &= used;
    if (any_lane(used) && !all_lanes(used)) {
        const i64 donor = highest_lane(pick_int(used, lane_numbers(), splat_int(0)));
        v->line = pick_int(used, v->line, splat_int(INT_LANE(v->line, donor)));
        v->first = pick_int(used, v->first, splat_int(INT_LANE(v->first, donor)));
        v->last = pick_int(used, v->last, splat_int(INT_LANE(v->last, donor)));
    }
    v->whole = all_lanes(used & (v->first == 0) & (v->last == b->nodes - 1));
}

/* Vector `number` of a tile. Nothing may be read from it if no lane is live. */
INLINE void open_vector(vector *v, const tile *t, int number) {
    CONSTANT_SPACE batch *b = t->b;
    const vint zero = splat_int(0), line = lane_numbers() + number * LANES;
    v->t = t;
    v->at = number * LANES;
    v->whole = 1;
    v->live = line < t->lines;
    v->line = pick_int(v->live, line, splat_int(t->lines - 1));
    v->done = v->first = v->shift = v->failed.status = v->failed.blamed = v->failed.entry = zero;
    v->failed.value = splat(0);
    v->last = splat_int(b->line_nodes - 1);
    if (b->segment_cells) {
        const vint segment =
            (b->segment_axis ? zero : v->line) + (sint)index_along(t, b->segment_axis);
        v->shift = segment * b->segment_cells + b->segment_start;
    }
    if (UNUSUAL(b->ragged))
        read_ranges(v);
}

INLINE vreal gather_reals(const vector *v, strided a, vint entry) {
    vint line = v->line;
    vreal values = ZEROS;
#if REAL_BITS == 64 /* and so a lane can hold an offset */
    vint offset = entry * a.stride + line * a.apart;
    EACH_LANE_UNROLLED (l)
        LANE(values, l) = a.at[INT_LANE(offset, l)];
#else
    EACH_LANE_UNROLLED (l)
        LANE(values, l) = a.at[INT_LANE(entry, l) * a.stride + INT_LANE(line, l) * a.apart];
#endif
    return values;
}

/* The imaginary parts of a complex array. */
INLINE strided second_part(strided a) {
    a.at += IS_COMPLEX;
    return a;
}

ROUTINE vnumber gather_entries(const vector *v, int name, vint entry) {
    const strided a = numbers_of(v->t, name);
    return complex_of(gather_reals(v, a, entry), gather_reals(v, second_part(a), entry));
}

/* The value of an array that has no data. It is real in a complex problem too. */
INLINE vreal constant_of(const tile *t, int name) {
    return from_bits(t->b->views[name].literal);
}

INLINE vnumber entry_of(const vector *v, int name, vint entry) {
    return has_data(v->t, name) ? gather_entries(v, name, entry) : number(constant_of(v->t, name));
}

INLINE vnumber at_node(const vector *v, int name, vint node) {
    return entry_of(v, name, node - v->shift);
}

/* The one value that a line has, checked. */
INLINE vnumber line_value(vector *v, int name, int sign) {
    return require_number(v, every_lane(1), entry_of(v, name, splat_int(0)), sign, name,
                          splat_int(-1));
}

/* Zero outside the mask, where nothing is read. */
ROUTINE vnumber at_node_where(const vector *v, int name, vint node, vint mask) {
    if (!has_data(v->t, name))
        return number(only(mask, constant_of(v->t, name)));
    const strided a = numbers_of(v->t, name);
    vint line = v->line, entry = node - v->shift;
    vreal parts[2] = {splat(0), splat(0)};
    EACH_LANE (l)
        for (int part = 0; part < PARTS && INT_LANE(mask, l); part++)
            LANE(parts[part], l) =
                a.at[INT_LANE(entry, l) * a.stride + INT_LANE(line, l) * a.apart + part];
    return complex_of(parts[0], parts[1]);
}

#if REAL_BITS == 32
/* An f64, given by its bits, as the sum of two f32. */
INLINE void split_f64(i64 bits, real *parts) {
#if HAS_F64
    const union {
        i64 bits;
        double value;
    } given = {bits};
    parts[0] = (real)given.value;
    parts[1] = (real)(given.value - parts[0]);
#else
    const i64 hidden_bit = (i64)1 << 52, fraction = bits & (hidden_bit - 1);
    const int exponent = (int)(bits >> 52) & 0x7ff;
    const i64 digits = bits < 0 ? -(hidden_bit | fraction) : hidden_bit | fraction;
    const real leading = (real)digits;
    parts[0] = exponent == 0x7ff && fraction ? NAN : ldexp(leading, exponent - 1075);
    parts[1] = ldexp((real)(digits - (i64)leading), exponent - 1075);
#endif
}

ROUTINE double_word wide_entry(const vector *v, int name, vint entry) {
    CONSTANT_SPACE view *array = v->t->b->views + name;
    vint line = v->line;
    const int alike = array->line_stride[0] == 0 && all_lanes(entry == INT_LANE(entry, 0));
    double_word p = exactly(splat(0));
    for (int l = 0; l < (alike ? 1 : LANES); l++) {
        real parts[2];
        split_f64(array->given == CONSTANT
                      ? array->literal
                      : ELEMENT(any_i64, v->t, name, INT_LANE(line, l), INT_LANE(entry, l)),
                  parts);
        const vint lanes = lane_mask(l) | every_lane(alike);
        ASSIGN_WHERE(lanes, p.high, splat(parts[0]));
        ASSIGN_WHERE(lanes, p.low, splat(parts[1]));
    }
    p.low = only(is_finite(p.high), p.low);
    return p;
}
#endif

/* An entry of x, origin, length or interfaces, which may have more digits than a real. */
INLINE double_word position_of(const vector *v, int name, vint entry) {
#if REAL_BITS == 32
    if (v->t->b->wide)
        return wide_entry(v, name, entry);
#endif
#if IS_COMPLEX
    return exactly(has_data(v->t, name) ? gather_reals(v, array_of(v->t, name), entry)
                                        : constant_of(v->t, name));
#else
    return exactly(entry_of(v, name, entry));
#endif
}

/* Writes entry `entry` of an output, in the live lanes of `mask`. */
ROUTINE void scatter_entries(const vector *v, int name, vint entry, vint mask, vnumber values) {
    const strided a = numbers_of(v->t, name);
    vreal parts[2] = {real_part(values), imaginary_part(values)};
    mask &= v->live;
    EACH_LANE (l)
        for (int part = 0; part < PARTS && INT_LANE(mask, l); part++)
            a.at[INT_LANE(entry, l) * a.stride + (v->at + l) * a.apart + part] =
                LANE(parts[part], l);
}

#endif
