/* What the headings of a layer table mean. */
#ifndef SEAM_CLI_COLUMNS_H
#define SEAM_CLI_COLUMNS_H

#include "cells.h"

/* The numeric columns come first. */
enum { THICKNESS, GAMMA, SOURCE, SIGMA, RESISTANCE, JUMP, FLUX_JUMP, NUMERIC };
enum { LINE_LABEL = NUMERIC, LAYER_NAME, KINDS, UNKNOWN = KINDS };

typedef struct column {
    int kind;
    cell unit; /* empty if the heading has none */
} column;

column identify_column(cell heading);

/* A unit's size in SI units, as `times` / `over`, so that 50 mm is the same double as 0.05.
 * `times` is 0 if the unit is not known for this kind of column. */
typedef struct scale {
    double times, over;
} scale;

scale unit_scale(int kind, cell unit);
const char *usual_units(int kind);

#endif
