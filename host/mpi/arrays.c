/* Single entries of the caller's arrays, in either precision. */
#include "split.h"

int64_t line_start(const split *s, const seam_array *array, int64_t line) {
    int64_t start = array->offset;
    for (int a = s->problem.line_axes - 1; a > 0; a--) {
        start += line % s->problem.lines[a] * array->line_stride[a];
        line /= s->problem.lines[a];
    }
    return start + line * array->line_stride[0];
}

double read_entry(const split *s, const seam_array *array, int64_t start, int64_t j) {
    const int64_t at = start + j * array->stride;
    if (s->problem.precision == SEAM_F32)
        return array->data ? ((const float *)array->data)[at] : (float)array->value;
    return array->data ? ((const double *)array->data)[at] : array->value;
}

void write_entry(const split *s, const seam_array *array, int64_t start, int64_t j, double value) {
    const int64_t at = start + j * array->stride;
    if (s->problem.precision == SEAM_F32)
        ((float *)array->data)[at] = (float)value;
    else
        ((double *)array->data)[at] = value;
}

seam_array packed(const split *s, void *data, int64_t entries) {
    seam_array array = seam_strided(data, 1, entries);
    for (int a = s->problem.line_axes - 1; a >= 0; a--) {
        array.line_stride[a] = entries;
        entries *= s->problem.lines[a];
    }
    return array;
}
