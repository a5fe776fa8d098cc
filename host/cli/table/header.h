/* Finds a layer table's header, and brings each row into its columns. */
#ifndef SEAM_CLI_HEADER_H
#define SEAM_CLI_HEADER_H

#include "columns.h"

typedef struct header {
    const char *file;
    cells headings;
    int64_t row; /* from 1, as an editor counts */
    char separator;
    int place[KINDS]; /* the cell that holds each kind, or -1 */
    int known;        /* how many kinds it has */
    scale scales[NUMERIC];
} header;

/* Leaves the rows to come at h->headings.next. Warns of each column that it does not know. */
bool find_header(header *h, const char *file, const char *text);

/* Splits a row below the header, so that row->at[c] is under heading c. */
void split_under(const header *h, const char *text, cells *row);

static inline cell cell_of(const header *h, const cells *row, int kind) {
    const int place = h->place[kind];
    return place >= 0 && place < row->count ? row->at[place] : (cell){.text = ""};
}

/* Sets a column's unit, from its heading or from a row of units. */
bool set_unit(header *h, int kind, cell unit, int64_t row);

/* Says what is wrong with a cell, after the file, row and column. */
PRINTF(4) void blame(const header *h, int64_t row, int kind, const char *format, ...);

/* The length of the mark that makes a row a comment, with the blanks before it; or 0. */
int comment_mark(const char *text);

#endif
