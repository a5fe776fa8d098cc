/* Finds a layer table's header, and brings each row into its columns. */
#ifndef SEAM_CLI_HEADER_H
#define SEAM_CLI_HEADER_H

#include "columns.h"

/* The flags that say how to read a table. */
typedef struct table_choices {
    const char *map; /* or NULL */
    int mark;        /* POINT or COMMA, or 0 to tell the decimal mark from the numbers */
    int totals;
    bool in_time; /* the capacities are needed */
} table_choices;

enum { TOTALS_REFUSED, TOTALS_SKIPPED, TOTALS_ARE_LAYERS };

typedef struct header {
    table_choices asked;
    const char *file;
    cells headings;
    int64_t row; /* from 1, as an editor counts */
    char separator;
    int place[KINDS]; /* the cell that holds each kind, or -1 */
    int known;        /* how many kinds it has */
    bool gamma_is_diffusivity;
    bool is_mapped[KINDS];
    bool is_dropped[MAX_CELLS]; /* by --map */
    cell unit_texts[NUMERIC];
    unit units[NUMERIC];
    bool has_unit_from_map[NUMERIC];
} header;

/* Leaves the rows to come at h->headings.next. h->asked is set. */
bool find_header(header *h, const char *file, const char *text);
/* Reads a row as a header. Returns whether it has the columns that every table needs. */
bool try_header(header *h, const char *text, char separator);
#define SEPARATORS ";\t,|&"
/* Whether a column has no part in the table. */
bool is_ignored(const header *h, int place);

/* Splits a row below the header, so that row->at[c] is under heading c. */
void split_under(const header *h, const char *text, cells *row);

static inline cell cell_of(const header *h, const cells *row, int kind) {
    const int place = h->place[kind];
    return place >= 0 && place < row->count ? row->at[place] : (cell){.text = ""};
}

/* Says what is wrong with a cell, after the file, row and column. */
PRINTF(4) void blame(const header *h, int64_t row, int kind, const char *format, ...);

/* The length of the mark that makes a row a comment, with the blanks before it; or 0. */
int comment_mark(const char *text);

/* map.c: gives columns the kinds that --map says, and returns how many entries found theirs. With
 * `strict`, any other is an error, and the result is -1. */
int apply_map(header *h, bool strict);

#endif
