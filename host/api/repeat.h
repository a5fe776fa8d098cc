/* Recognises a call on a plan that differs from the last one only in where its arrays are. Such a
 * call needs no checks and no decisions, which would cost more than a small block's solve. */
#ifndef SEAM_API_REPEAT_H
#define SEAM_API_REPEAT_H

#include "request.h"

/* An array that the last call gave. */
typedef struct remembered_array {
    seam_array was;
    int is_output, at; /* where it is in the problem or in the result */
    int bytes;         /* of an element */
    int array;         /* or -1 if the job has no data for it */
} remembered_array;

typedef struct last_call {
    int task; /* or -1 */
    int given, absent_inputs, absent;
    unsigned short absent_at[FIELDS]; /* in their structs, with the inputs first */
    seam_problem problem;
    remembered_array arrays[FIELDS];
} last_call;

void remember_call(last_call *last, const request *call, const job *j);

/* Returns whether the call repeats the last one, and if so gives its job the new addresses. If not,
 * the job must be bound anew. */
int repeat_call(const last_call *last, const request *call, job *j);

#endif
