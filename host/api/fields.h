/* The arrays of seam_problem and seam_result: the one table that checks and binds them. */
#ifndef SEAM_API_FIELDS_H
#define SEAM_API_FIELDS_H

#include "../model/job.h"

/* What an array has for each line. A material has nodes or layers. */
enum { ONE_VALUE, EACH_NODE, EACH_INTERFACE, MATERIAL };
enum { REALS, POSITIONS, INTEGERS_32, INTEGERS_64 };

typedef struct field {
    const char *name;
    size_t at; /* in its struct */
    int array; /* the kernels' name for it */
    int forms; /* a bit for each seam_form that has it */
    int extent, elements;
} field;

enum { INPUT_FIELDS = 24, FIELDS = INPUT_FIELDS + 12 };
extern const field array_fields[FIELDS];

static inline const seam_array *field_in(const seam_problem *problem, const seam_result *result,
                                         int at) {
    const void *owner = at < INPUT_FIELDS ? (const void *)problem : (const void *)result;
    return (const seam_array *)((const char *)owner + array_fields[at].at);
}

static inline int element_bytes(const seam_problem *problem, const field *what) {
    if (what->elements == INTEGERS_64 || (what->elements == POSITIONS && problem->f64_geometry))
        return 8;
    return what->elements == INTEGERS_32 ? 4 : real_bytes(problem->precision);
}

#endif
