/* An end's values in time, from a table of times and values. */
#ifndef SEAM_CLI_SERIES_H
#define SEAM_CLI_SERIES_H

#include "../common/input.h"

typedef struct series {
    const char *name;
    double *times, *values; /* in seconds, rising; from 1970 if they are dates */
    int64_t count;
    bool is_dated, has_unit;
} series;

/* `heading` chooses the column of values, or is NULL. `mark` is as in table_choices. */
bool read_series(series *s, const input *in, const char *heading, int mark, pool *memory);
/* Linear between the rows, and level beyond them. */
double series_value(const series *s, double time);

#endif
