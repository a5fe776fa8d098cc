/* Walks through the rows below a layer table's header. */
#ifndef SEAM_CLI_ROWS_H
#define SEAM_CLI_ROWS_H

#include "header.h"
#include "numbers.h"

typedef struct row_reader {
    header *h;
    cells cells;
    const char *next;
    int64_t row, next_row;
    decimals marks;
} row_reader;

void start_rows(row_reader *r, header *h, const char *text);
/* Moves on to the next row that is neither empty, a rule nor a comment. */
bool advance(row_reader *r);

/* survey.c: reads the units, and looks through the rows for what the columns hold. It leaves the
 * reader before the first layer, and returns the count of rows; or -1 with a message. */
int64_t survey(row_reader *r);
/* Whether the run does without a column, so that whatever is wrong with it only has it ignored. */
bool is_spare(const header *h, int kind);

#endif
