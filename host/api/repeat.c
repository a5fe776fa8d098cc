#include "repeat.h"

void remember_call(last_call *last, const request *call, const job *j) {
    last->task = call->terms > 0 || !call->result ? -1 : call->task;
    last->given = 0;
    last->absent = 0;
    last->problem = *call->problem;
    for (int at = 0; at < FIELDS && last->task >= 0; at++) {
        const field *what = array_fields + at;
        const seam_array *array = field_in(call->problem, call->result, at);
        const int bound = array->data && j->data[what->array] == array->data;
        if (is_given(array))
            last->arrays[last->given++] = (remembered_array){
                *array, at, call->on_device ? 1 : part_bytes(call->problem, what),
                bound ? what->array : -1};
        else
            last->absent_at[last->absent++] = (unsigned short)what->at;
        last->absent_inputs = at < INPUT_FIELDS ? last->absent : last->absent_inputs;
    }
}

/* Not zero if two runs of whole words differ. It is inlined, where memcmp() would be a call. */
static inline uint64_t difference(const void *a, const void *b, size_t bytes) {
    uint64_t found = 0;
    for (size_t at = 0; at < bytes; at += sizeof found) {
        uint64_t words[2];
        memcpy(words, (const char *)a + at, sizeof found);
        memcpy(words + 1, (const char *)b + at, sizeof found);
        found |= words[0] ^ words[1];
    }
    return found;
}

/* Not zero if one of some arrays in a struct has data or a value. */
static inline uint64_t any_given(const void *owner, const unsigned short *at,
                                 const unsigned short *stop) {
    uint64_t found[2] = {0, 0};
#pragma GCC unroll 4
    for (; at < stop; at++) {
        uint64_t words[2];
        memcpy(words, (const char *)owner + *at, sizeof words);
        found[0] |= words[0];
        found[1] |= words[1];
    }
    return found[0] | found[1];
}

int repeat_call(const last_call *last, const request *call, job *j) {
    const seam_problem *p = call->problem, *was = &last->problem;
    if (call->task != last->task || call->terms > 0)
        return 0;
    const unsigned short *outputs = last->absent_at + last->absent_inputs;
    uint64_t strange = difference(p, was, offsetof(seam_problem, left.value)) |
                       difference(&p->right, &was->right, offsetof(seam_end, value)) |
                       difference(&p->max_interfaces, &was->max_interfaces, sizeof(int64_t)) |
                       difference(&p->f64_geometry, &was->f64_geometry, sizeof(int64_t)) |
                       any_given(p, last->absent_at, outputs) |
                       any_given(call->result, outputs, last->absent_at + last->absent);
    for (const remembered_array *known = last->arrays; known < last->arrays + last->given;
         known++) {
        const seam_array *array = field_in(p, call->result, known->field);
        strange |= ((uintptr_t)array->data & (uintptr_t)(known->bytes - 1)) |
                   (!array->data != !known->was.data) |
                   difference(&array->value, &known->was.value,
                              sizeof *array - offsetof(seam_array, value));
        if (known->array >= 0)
            j->data[known->array] = array->data;
    }
    j->b.in_place = is_in_place(j);
    return !strange;
}
