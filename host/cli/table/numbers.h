/* Numbers as spreadsheets and Fortran write them. */
#ifndef SEAM_CLI_NUMBERS_H
#define SEAM_CLI_NUMBERS_H

#include "cells.h"

enum { POINT = 1, COMMA = 2 };

/* What a cell means if the decimal mark is a point, and if it is a comma. */
typedef struct reading {
    int marks; /* those under which it is a number */
    double with_point, with_comma;
} reading;

reading read_number(cell c);

#endif
