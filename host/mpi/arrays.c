/* Single entries of the caller's arrays, in any precision. */
#include "split.h"

int64_t line_start(const split *s, const seam_array *array, int64_t line) {
    int64_t start = array->offset;
    for (int a = s->problem.line_axes - 1; a > 0; a--) {
        start += line % s->problem.lines[a] * array->line_stride[a];
        line /= s->problem.lines[a];
    }
    return start + line * array->line_stride[0];
}

static double read_real(const split *s, const seam_array *array, int64_t at) {
    return is_single(s) ? ((const float *)array->data)[at] : ((const double *)array->data)[at];
}

number read_entry(const split *s, const seam_array *array, int64_t start, int64_t j) {
    const int64_t at = s->parts * (start + j * array->stride);
    if (!array->data)
        return is_single(s) ? (float)array->value : array->value;
    return number_of(read_real(s, array, at), s->parts == 2 ? read_real(s, array, at + 1) : 0);
}

void write_real(const split *s, const seam_array *array, int64_t at, double value) {
    if (is_single(s))
        ((float *)array->data)[at] = (float)value;
    else
        ((double *)array->data)[at] = value;
}

void write_entry(const split *s, const seam_array *array, int64_t start, int64_t j, number value) {
    const int64_t at = s->parts * (start + j * array->stride);
    write_real(s, array, at, creal(value));
    if (s->parts == 2)
        write_real(s, array, at + 1, cimag(value));
}

seam_array packed(const split *s, void *data, int64_t entries) {
    seam_array array = seam_strided(data, 1, entries);
    for (int a = s->problem.line_axes - 1; a >= 0; a--) {
        array.line_stride[a] = entries;
        entries *= s->problem.lines[a];
    }
    return array;
}
