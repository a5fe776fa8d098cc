/* The arrays of the public structs: the one table that checks and binds them. */
#ifndef SEAM_API_FIELDS_H
#define SEAM_API_FIELDS_H

#include "../model/job.h"

/* What an array has for each line. A material has nodes or layers. */
enum { ONE_VALUE, EACH_NODE, EACH_INTERFACE, MATERIAL, EACH_STEP, TWO_VALUES };
/* Numbers are complex in a complex problem. */
enum { NUMBERS, REALS, POSITIONS, INTEGERS_32, INTEGERS_64 };

typedef struct field {
    const char *name;
    size_t at; /* in its struct */
    int array; /* the kernels' name for it */
    int forms; /* a bit for each seam_form that has it */
    int extent, elements;
} field;

enum { INPUT_FIELDS = 27, FIELDS = INPUT_FIELDS + 12, EVOLUTION_FIELDS = 13 };
extern const field array_fields[FIELDS], evolution_fields[EVOLUTION_FIELDS], seed_field;

static inline const seam_array *array_in(const void *owner, const field *what) {
    return (const seam_array *)((const char *)owner + what->at);
}

static inline const seam_array *field_in(const seam_problem *problem, const seam_result *result,
                                         int at) {
    const void *owner = at < INPUT_FIELDS ? (const void *)problem : (const void *)result;
    return array_in(owner, array_fields + at);
}

/* Of an element, or of each part of a complex one. */
static inline int part_bytes(const seam_problem *problem, const field *what) {
    if (what->elements == INTEGERS_64 || (what->elements == POSITIONS && problem->f64_geometry))
        return 8;
    return what->elements == INTEGERS_32 ? 4 : real_bytes(problem->precision);
}

static inline int element_bytes(const seam_problem *problem, const field *what) {
    return part_bytes(problem, what)
           << (what->elements == NUMBERS && is_complex(problem->precision));
}

#endif
