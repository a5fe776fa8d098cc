/* What the headings of a layer table mean. */
#ifndef SEAM_CLI_COLUMNS_H
#define SEAM_CLI_COLUMNS_H

#include "units.h"

enum {
    /* What a layer keeps. */
    THICKNESS,
    GAMMA,
    SOURCE,
    SIGMA,
    CONTACT,
    JUMP,
    FLUX_JUMP,
    RATIO,
    CAPACITY, /* from here to DENSITY, only a run in time or a periodic load needs them */
    LATENT,
    FROZEN_GAMMA,
    FROZEN_CAPACITY,
    MELTING,
    PROPERTIES,
    /* Other ways to give those. */
    HEAT_CAPACITY = PROPERTIES, /* for a volume or for a mass */
    SPECIFIC_HEAT,
    DIFFUSIVITY,
    DENSITY,
    TOP,
    BOTTOM,
    OWN_RESISTANCE,
    RESISTANCE, /* a contact's or the layer's own */
    NUMERIC,
    LINE_LABEL = NUMERIC,
    LAYER_NAME,
    GROUP, /* a word that may label lines, such as "wall" */
    KINDS,
    UNKNOWN = KINDS
};

typedef struct column {
    int kind;
    cell unit; /* empty if the heading has none */
} column;

column identify_column(cell heading);
/* Whether a heading is this name, with or without a unit. */
bool has_name(cell heading, cell name, int kind, cell *unit_text);
/* A unit in brackets at the end of a heading; or an empty cell. */
cell bracketed_unit(cell heading);
unit_reading read_column_unit(int kind, cell text, unit *found);
const char *usual_units(int kind);
/* Its name for --map. */
const char *kind_name(int kind);

#endif
