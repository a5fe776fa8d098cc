/* A layer table, read and sorted into lines. */
#ifndef SEAM_CLI_TABLE_H
#define SEAM_CLI_TABLE_H

#include "../common/input.h"
#include "header.h"

typedef struct layer {
    double value[NUMERIC]; /* in SI units where the table gives units */
    const char *name;
    int64_t row;
    struct layer *next; /* in its line */
} layer;

typedef struct stack {
    const char *label;
    layer *first, *last;
    int64_t layers;
} stack;

typedef struct table {
    header head;
    stack *lines; /* in the order of their first rows */
    int64_t line_count;
} table;

/* `mark` is POINT or COMMA, or 0 to tell the decimal mark from the numbers. */
bool read_table(table *t, const input *in, int mark, pool *memory);

#endif
