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

/* What is known of a file's decimal mark. */
typedef struct decimals {
    int marks; /* those that are allowed, or that its numbers show */
    bool is_given;
    char separator;
} decimals;

static inline void learn_marks(decimals *file, reading n) {
    file->marks |= file->is_given || n.marks == (POINT | COMMA) ? 0 : n.marks;
}

enum { CAUSE_ROOM = 256 };
/* Fails with the reason in `cause`. */
bool choose_number(cell c, decimals file, double *value, char *cause);
/* What the last decimal of a plain number counts, or 0. */
double last_place(cell c);

#endif
