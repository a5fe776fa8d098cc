/* Cuts the rows of a text table into cells. */
#ifndef SEAM_CLI_CELLS_H
#define SEAM_CLI_CELLS_H

#include "../common/cli.h"

enum { MAX_CELLS = 1024 };

/* Separators that are not one character: any blanks, or a gap of two or more. */
enum { BY_BLANKS = ' ', BY_GAPS = 1 };

/* A piece of the text, without its blanks and quotes. Quotes inside it are still doubled. */
typedef struct cell {
    const char *text;
    int length;
    int from, to; /* its place in an aligned row, in characters */
    bool quoted;
} cell;

typedef struct cells {
    cell at[MAX_CELLS];
    int count;          /* up to the last that is not empty */
    const char *next;   /* the row after */
    const char *defect; /* what is wrong with the row, if anything */
} cells;

/* Splits the row that starts at `text`. With `multiline` a quoted cell may hold line ends. */
void split_row(const char *text, char separator, bool multiline, cells *row);

cell trimmed(cell c);

cell cell_from(const char *text);
/* Whether a cell is one of some words, with a bar after each. Case does not matter. */
bool is_one_of(cell c, const char *words);
/* Whether a cell is empty, or has NA, a dash or the like. */
bool is_empty_mark(cell c);
/* Whether the row at `text` is only a rule or a border. */
bool is_rule(const char *text);
/* The length in bytes of the blank at `text`, which may be a no-break or thin space; or 0. */
int blank_length(const char *text);

#define CELL_FORMAT "%.*s"
#define CELL_TEXT(c) (c).length < 60 ? (c).length : 60, (c).text

#endif
