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
                *array, at >= INPUT_FIELDS, (int)what->at,
                call->on_device ? 1 : part_bytes(call->problem, what), bound ? what->array : -1};
        else
            last->absent_at[last->absent++] = (unsigned short)what->at;
        last->absent_inputs = at < INPUT_FIELDS ? last->absent : last->absent_inputs;
    }
}

/* Two words, which every processor can compare at once. */
typedef uint64_t word_pair __attribute__((vector_size(16), aligned(8), may_alias));

static inline word_pair pair_at(const void *start, size_t at) {
    return *(const word_pair *)((const char *)start + at);
}

/* Not zero if two runs of at least two whole words differ. memcmp() would be a call. */
static inline word_pair difference(const void *a, const void *b, size_t bytes) {
    word_pair found = pair_at(a, bytes - sizeof found) ^ pair_at(b, bytes - sizeof found);
    for (size_t at = 0; at + sizeof found < bytes; at += sizeof found)
        found |= pair_at(a, at) ^ pair_at(b, at);
    return found;
}

static inline uint64_t word_difference(const void *a, const void *b) {
    uint64_t words[2];
    memcpy(words, a, sizeof *words);
    memcpy(words + 1, b, sizeof *words);
    return words[0] ^ words[1];
}

/* Not zero if one of some arrays in a struct has data or a value, which are its first two words. */
static inline word_pair any_given(const void *owner, const unsigned short *at,
                                  const unsigned short *stop) {
    word_pair found = {0, 0};
#pragma GCC unroll 8
    for (; at < stop; at++)
        found |= pair_at(owner, *at);
    return found;
}

_Static_assert(offsetof(seam_end, value) == sizeof(uint64_t), "an end's kind is one word");

int repeat_call(const last_call *last, const request *call, job *j) {
    const seam_problem *p = call->problem, *was = &last->problem;
    if (call->task != last->task || call->terms > 0)
        return 0;
    const unsigned short *outputs = last->absent_at + last->absent_inputs;
    word_pair changed = difference(p, was, offsetof(seam_problem, left.value)) |
                        any_given(p, last->absent_at, outputs) |
                        any_given(call->result, outputs, last->absent_at + last->absent);
    uint64_t strange = word_difference(&p->right, &was->right) |
                       word_difference(&p->max_interfaces, &was->max_interfaces) |
                       word_difference(&p->f64_geometry, &was->f64_geometry);
    const char *const owners[] = {(const char *)p, (const char *)call->result};
    for (const remembered_array *known = last->arrays; known < last->arrays + last->given;
         known++) {
        const seam_array *array = (const seam_array *)(owners[known->is_output] + known->at);
        strange |= ((uintptr_t)array->data & (uintptr_t)(known->bytes - 1)) |
                   (!array->data != !known->was.data);
        changed |= difference(&array->value, &known->was.value,
                              sizeof *array - offsetof(seam_array, value));
        if (known->array >= 0)
            j->data[known->array] = array->data;
    }
    j->b.in_place = is_in_place(j);
    return !(strange | changed[0] | changed[1]);
}
