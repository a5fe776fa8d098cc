/* A layer table, read and sorted into lines. */
#ifndef SEAM_CLI_TABLE_H
#define SEAM_CLI_TABLE_H

#include "../common/input.h"
#include "header.h"

enum { MOST_LAYERS = 10000001 };

typedef struct layer {
    double *value; /* see value_of() */
    const char *name;
    struct layer *next; /* in its line */
    int32_t row;
    float rounding; /* of its resistance, as that is written */
    bool says_total;
    bool is_film; /* it has a resistance and no thickness, which has become a contact */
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
    int slot[NUMERIC], slots; /* where a layer keeps each kind; or -1 */
} table;

static inline bool has_kind(const table *t, int kind) {
    return t->slot[kind] >= 0;
}

/* In SI units where the table gives units. A property that it does not give has its default. */
static inline double value_of(const table *t, const layer *l, int kind) {
    return has_kind(t, kind) ? l->value[t->slot[kind]] : kind == RATIO;
}

bool read_table(table *t, const input *in, table_choices asked, pool *memory);

/* limits.c: refuses a line of too many layers, from the file's bytes alone. */
bool check_length(const input *in, table_choices asked);
/* layers.c. The first gives a slot to each kind that is given or follows from others. The second
 * works out each layer's properties from its row's values, which are NaN where a cell is empty. */
void assign_slots(table *t);
bool interpret_rows(table *t);
/* totals.c */
bool says_total(cell c);
bool settle_totals(table *t);

#endif
