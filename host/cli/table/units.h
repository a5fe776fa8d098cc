/* Units, as the headings of tables spell them. */
#ifndef SEAM_CLI_UNITS_H
#define SEAM_CLI_UNITS_H

#include "cells.h"

/* The powers of metre, kilogram, second, kelvin, ampere and mole, as the digits of one number. The
 * dimension of a product is then the sum. */
typedef int64_t dimension;
#define METRE ((dimension)1)
#define KILOGRAM ((dimension)1 << 10)
#define SECOND ((dimension)1 << 20)
#define KELVIN ((dimension)1 << 30)
#define AMPERE ((dimension)1 << 40)
#define MOLE ((dimension)1 << 50)
#define JOULE (KILOGRAM + 2 * METRE - 2 * SECOND)
#define WATT (JOULE - SECOND)
#define SIEMENS (2 * AMPERE - WATT)

/* Its size in SI units is `times` / `over`, so that 50 mm is the same double as 0.05. */
typedef struct unit {
    double times, over;
    dimension of;
    bool is_given, is_inch_pound;
} unit;

#define NO_UNIT ((unit){1, 1, 0, false, false})

typedef enum unit_reading {
    UNIT_READ,
    UNIT_UNKNOWN,
    UNIT_OTHER_DIMENSION,
    UNIT_AMBIGUOUS
} unit_reading;

/* Reads a unit that has one of `count` dimensions. An empty text, or a dash, is NO_UNIT. */
unit_reading read_unit(cell text, const dimension *wanted, int count, unit *found);

static inline double in_si(unit u, double value) {
    return value * u.times / u.over;
}

bool is_same_unit(unit a, unit b);

/* Reads "90", "1.5h" or "50 mm" into SI units. */
bool read_quantity(cell text, dimension of, double *value, bool *has_unit);

#endif
